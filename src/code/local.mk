libcore_a_SOURCES += \
	src/code/code.h \
	src/code/dump.c \
	src/code/emit.c \
	src/code/emit.h \
	src/code/evaluate.h \
	src/code/flow.c \
	src/code/flow.h \
	src/code/interpreter.c \
	src/code/orders.c \
	src/code/orders.h \
	src/code/runner.h \
	src/code/verify.c \
	src/code/pass/algebra.c \
	src/code/pass/contents.c \
	src/code/pass/contents.h \
	src/code/pass/division.c \
	src/code/pass/finish.c \
	src/code/pass/interval.c \
	src/code/pass/interval.h \
	src/code/pass/passes.c \
	src/code/pass/passes.h \
	src/code/pass/prune.c \
	src/code/pass/simplify.c \
	src/code/pass/values.c \
	src/code/pass/values.h
include src/code/native/local.mk
