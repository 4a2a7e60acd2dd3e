libcore_a_SOURCES += \
	src/code/native/a64.c \
	src/code/native/a64.h \
	src/code/native/a64_compute.c \
	src/code/native/a64_encode.c \
	src/code/native/anchors.c \
	src/code/native/anchors.h \
	src/code/native/arm.c \
	src/code/native/arm.h \
	src/code/native/arm_compute.c \
	src/code/native/arm_encode.c \
	src/code/native/assembler.c \
	src/code/native/assembler.h \
	src/code/native/lives.c \
	src/code/native/machine.h \
	src/code/native/native.c \
	src/code/native/native.h \
	src/code/native/plan.h \
	src/code/native/registers.c \
	src/code/native/risc.h \
	src/code/native/schedule.c \
	src/code/native/translate.c \
	src/code/native/translate.h \
	src/code/native/x86.c \
	src/code/native/x86.h \
	src/code/native/x86_compute.c \
	src/code/native/x86_encode.c

libutil_a_SOURCES += src/util/executable.c src/util/executable.h

tests_unit_run_SOURCES += \
	tests/unit/random_author.h \
	tests/unit/random_unit.c \
	tests/unit/random_unit.h \
	tests/unit/random_value.c \
	tests/unit/random_world.c \
	tests/unit/test_native.c \
	tests/unit/test_native_random.c
