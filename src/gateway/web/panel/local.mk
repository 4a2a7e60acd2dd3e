# These do no I/O, so the fuzzer has them too.
panel_logic_sources = \
	src/gateway/web/panel/binding.c \
	src/gateway/web/panel/binding.h \
	src/gateway/web/panel/document.c \
	src/gateway/web/panel/document.h \
	src/gateway/web/panel/document_screen.c \
	src/gateway/web/panel/made.c \
	src/gateway/web/panel/made.h \
	src/gateway/web/panel/options.c \
	src/gateway/web/panel/panel.c \
	src/gateway/web/panel/panel.h \
	src/gateway/web/panel/picture.c \
	src/gateway/web/panel/picture.h \
	src/gateway/web/panel/reader.h \
	src/gateway/web/panel/style.c \
	src/gateway/web/panel/style.h
rungd_web_SOURCES += \
	$(panel_logic_sources) \
	src/gateway/web/panel/command.c \
	src/gateway/web/panel/command.h \
	src/gateway/web/panel/routes.c \
	src/gateway/web/panel/source.c \
	src/gateway/web/panel/source.h
web_page += \
	src/gateway/web/page/keyboard.js \
	src/gateway/web/page/panel-actions.js \
	src/gateway/web/page/panel-picture.js \
	src/gateway/web/page/panel-screen.js \
	src/gateway/web/page/panel-value.js \
	src/gateway/web/page/panel-widgets.js \
	src/gateway/web/page/panel.css \
	src/gateway/web/page/panel.js
dist_man_MANS += man/rungd-panel.5
