libctl_a_SOURCES += \
	src/ctl/import/command.c \
	src/ctl/import/devices.c \
	src/ctl/import/devices.h
