libctl_a_SOURCES += \
	src/ctl/change.c \
	src/ctl/check.c \
	src/ctl/ask.c \
	src/ctl/ask.h \
	src/ctl/command.c \
	src/ctl/command.h \
	src/ctl/diff.c \
	src/ctl/offline.c \
	src/ctl/offline.h \
	src/ctl/online.c \
	src/ctl/status.c \
	src/ctl/scenario/changes.c \
	src/ctl/scenario/command.c \
	src/ctl/scenario/condition.c \
	src/ctl/scenario/condition.h \
	src/ctl/scenario/coverage.c \
	src/ctl/scenario/coverage.h \
	src/ctl/scenario/expect.c \
	src/ctl/scenario/junit.c \
	src/ctl/scenario/junit.h \
	src/ctl/scenario/machine.c \
	src/ctl/scenario/peers.c \
	src/ctl/scenario/pulses.c \
	src/ctl/scenario/run.h \
	src/ctl/scenario/scenario.c \
	src/ctl/scenario/scenario.h

dist_man_MANS += man/rungctl.1 man/rungd-scenario.5
