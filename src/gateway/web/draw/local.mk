rungd_web_SOURCES += \
	src/gateway/web/draw/desk.c \
	src/gateway/web/draw/desk.h \
	src/gateway/web/draw/routes.c
web_page += \
	src/gateway/web/page/draw-actions.js \
	src/gateway/web/page/draw-bar.js \
	src/gateway/web/page/draw-complete.js \
	src/gateway/web/page/draw-dialogs.js \
	src/gateway/web/page/draw-names.js \
	src/gateway/web/page/draw-print.js \
	src/gateway/web/page/draw-rung.js \
	src/gateway/web/page/draw-sheet.js \
	src/gateway/web/page/draw-watch.js \
	src/gateway/web/page/draw.css \
	src/gateway/web/page/draw.js
if HAVE_MICROHTTPD
dist_man_MANS += man/rungd-draw.7
endif
