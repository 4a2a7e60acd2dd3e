rungd_web_SOURCES += \
	src/gateway/web/draw/desk.c \
	src/gateway/web/draw/desk.h \
	src/gateway/web/draw/routes.c
