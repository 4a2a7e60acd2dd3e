libfamily_a_SOURCES += \
	src/draw/command.c \
	src/draw/command.h \
	src/draw/declare.c \
	src/draw/describe.c \
	src/draw/describe.h \
	src/draw/edit.c \
	src/draw/edit.h \
	src/draw/guard.c \
	src/draw/guard.h \
	src/draw/job.h \
	src/draw/job_sketch.c \
	src/draw/names.c \
	src/draw/names.h \
	src/draw/picture.c \
	src/draw/picture.h \
	src/draw/rewrite.c \
	src/draw/rewrite.h \
	src/draw/rungs.c \
	src/draw/rungs.h \
	src/draw/sheet.c \
	src/draw/sheet.h \
	src/draw/trial.c \
	src/draw/trial.h \
	src/draw/wiring.c \
	src/draw/wiring.h
tests_unit_run_SOURCES += tests/unit/test_draw.c tests/unit/test_draw_random.c
