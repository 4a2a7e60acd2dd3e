panel_parser_sources = \
	src/gateway/web/panel/options.c \
	src/gateway/web/panel/panel.c \
	src/gateway/web/panel/panel.h \
	src/gateway/web/panel/reader.h
rungd_web_SOURCES += \
	$(panel_parser_sources) \
	src/gateway/web/panel/source.c \
	src/gateway/web/panel/source.h
