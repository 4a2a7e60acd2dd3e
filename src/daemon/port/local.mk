libctl_a_SOURCES += \
	src/ctl/map.c \
	src/ctl/trace.c
libdaemon_a_SOURCES += \
	src/daemon/port/channel.c \
	src/daemon/port/config.c \
	src/daemon/port/listener.c \
	src/daemon/port/loop.c \
	src/daemon/port/map_rows.c \
	src/daemon/port/port.h \
	src/daemon/port/ports.c \
	src/daemon/port/ports.h \
	src/daemon/port/stream.c \
	src/daemon/port/trace.c \
	src/daemon/port/trace.h \
	src/daemon/port/wire.c \
	src/daemon/port/write_log.c \
	src/daemon/port/write_log.h
libutil_a_SOURCES += \
	src/util/net.c \
	src/util/net.h \
	src/util/serial.c \
	src/util/serial.h
tests_unit_run_SOURCES += \
	tests/unit/test_net.c \
	tests/unit/test_writable.c \
	tests/unit/test_write_log.c
dist_man_MANS += man/rungd-ports.7
