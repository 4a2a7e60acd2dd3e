libcore_a_SOURCES += \
	src/logic/arithmetic.c \
	src/logic/builder.c \
	src/logic/builder.h \
	src/logic/engine.c \
	src/logic/engine.h \
	src/logic/executable.c \
	src/logic/executable.h \
	src/logic/flow.c \
	src/logic/functions.h \
	src/logic/instructions.h \
	src/logic/lower.c \
	src/logic/lower.h \
	src/logic/lower_operand.c \
	src/logic/lower_stamp.c \
	src/logic/probe.c \
	src/logic/probe.h \
	src/logic/program.c \
	src/logic/program.h \
	src/logic/quantity_functions.c \
	src/logic/relay.c \
	src/logic/stamp.c \
	src/logic/stamp.h \
	src/logic/timer.c \
	src/logic/word_functions.c
