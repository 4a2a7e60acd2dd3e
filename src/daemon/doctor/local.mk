libdaemon_a_SOURCES += \
	src/daemon/doctor/board.c \
	src/daemon/doctor/doctor.c \
	src/daemon/doctor/doctor.h \
	src/daemon/doctor/links.c \
	src/daemon/doctor/live.c \
	src/daemon/doctor/parts.h
libctl_a_SOURCES += src/ctl/doctor.c
AM_CPPFLAGS += -DSBINDIR='"$(sbindir)"'

dist_man_MANS += man/rungctl-doctor.1
tests_unit_run_SOURCES += tests/unit/test_doctor.c
