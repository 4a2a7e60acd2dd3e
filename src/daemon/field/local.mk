libctl_a_SOURCES += \
	src/ctl/io.c
libdaemon_a_SOURCES += \
	src/daemon/field/bus.c \
	src/daemon/field/config.c \
	src/daemon/field/describe.c \
	src/daemon/field/exchange.c \
	src/daemon/field/field.c \
	src/daemon/field/field.h \
	src/daemon/field/panel.c \
	src/daemon/field/parts.h \
	src/daemon/field/pulse.c \
	src/daemon/field/rebind.c \
	src/daemon/field/pulse_report.c
