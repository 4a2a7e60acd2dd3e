libcore_a_SOURCES += \
	src/core/bindings.c \
	src/core/bindings.h \
	src/core/bulk.c \
	src/core/bulk.h \
	src/core/change.c \
	src/core/change.h \
	src/core/channel.c \
	src/core/channel.h \
	src/core/force.c \
	src/core/handover.c \
	src/core/handover.h \
	src/core/host_marks.h \
	src/core/maintenance.h \
	src/core/patch.c \
	src/core/patch.h \
	src/core/plc.c \
	src/core/plc.h \
	src/core/press.c \
	src/core/press.h \
	src/core/recorder.c \
	src/core/recorder.h \
	src/core/startup.c \
	src/core/startup.h \
	src/core/tap.c \
	src/core/tap.h \
	src/core/trigger.c \
	src/core/trigger.h \
	src/core/usage.c \
	src/core/usage.h

libcore_a_SOURCES += \
	src/core/pulse/events.c \
	src/core/pulse/input.c \
	src/core/pulse/output.c \
	src/core/pulse/parts.h \
	src/core/pulse/pulse.h \
	src/core/pulse/train.c \
	src/core/pulse/train.h
tests_unit_run_SOURCES += tests/unit/test_pulse.c
