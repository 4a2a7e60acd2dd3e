libcore_a_SOURCES += \
	src/code/code.h \
	src/code/emit.c \
	src/code/emit.h \
	src/code/evaluate.h \
	src/code/runner.h
