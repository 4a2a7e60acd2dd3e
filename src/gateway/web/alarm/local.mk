alarm_logic_sources = \
	src/gateway/web/alarm/alarms.c \
	src/gateway/web/alarm/alarms.h \
	src/gateway/web/alarm/describe.c \
	src/gateway/web/alarm/ledger.c \
	src/gateway/web/alarm/ledger.h
rungd_web_SOURCES += \
	$(alarm_logic_sources) \
	src/gateway/web/alarm/board.c \
	src/gateway/web/alarm/board.h \
	src/gateway/web/alarm/health.c \
	src/gateway/web/alarm/health.h \
	src/gateway/web/alarm/monitor.c \
	src/gateway/web/alarm/monitor.h \
	src/gateway/web/alarm/publisher.c \
	src/gateway/web/alarm/publisher.h \
	src/gateway/web/alarm/routes.c \
	src/gateway/web/alarm/watch.c \
	src/gateway/web/alarm/watch.h
if HAVE_MICROHTTPD
dist_man_MANS += man/rungd-alarms.7
endif
tests_unit_run_SOURCES += $(alarm_logic_sources) src/gateway/web/panel/options.c src/gateway/web/panel/panel.c tests/unit/test_alarms.c
