libproto_a_SOURCES += \
	src/proto/modbus/ascii.c \
	src/proto/modbus/data.c \
	src/proto/modbus/data.h \
	src/proto/modbus/finder.c \
	src/proto/modbus/finder.h \
	src/proto/modbus/mapped.c \
	src/proto/modbus/mapped.h \
	src/proto/modbus/master.c \
	src/proto/modbus/master.h \
	src/proto/modbus/modbus.h \
	src/proto/modbus/request.c \
	src/proto/modbus/request.h \
	src/proto/modbus/rtu.c \
	src/proto/modbus/slave.c \
	src/proto/modbus/tcp.c
tests_unit_run_SOURCES += \
	tests/unit/hex.h \
	tests/unit/test_modbus.c \
	tests/unit/test_modbus_master.c
dist_man_MANS += man/rungd-modbus.7
