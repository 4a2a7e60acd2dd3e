libfamily_a_SOURCES += \
	src/family/tri/coils.c \
	src/family/tri/coils.h \
	src/family/tri/compiler.c \
	src/family/tri/compiler.h \
	src/family/tri/convert.c \
	src/family/tri/equation.c \
	src/family/tri/expression.c \
	src/family/tri/frames.c \
	src/family/tri/frames.h \
	src/family/tri/keyword.c \
	src/family/tri/keyword.h \
	src/family/tri/keywords_data.c \
	src/family/tri/keywords_number.c \
	src/family/tri/keywords_port.c \
	src/family/tri/keywords_text.c \
	src/family/tri/map.c \
	src/family/tri/map.h \
	src/family/tri/notation.c \
	src/family/tri/numbers.c \
	src/family/tri/numbers.h \
	src/family/tri/pc6.c \
	src/family/tri/project.c \
	src/family/tri/project.h \
	src/family/tri/pulse.c \
	src/family/tri/pulse.h \
	src/family/tri/spelling.c \
	src/family/tri/state.h \
	src/family/tri/statement.c \
	src/family/tri/system.c \
	src/family/tri/system.h \
	src/family/tri/task.c \
	src/family/tri/task.h \
	src/family/tri/tokens.c \
	src/family/tri/tokens.h

tests_unit_run_SOURCES += tests/unit/test_tri.c tests/unit/test_tri_model.c
dist_man_MANS += man/rungd-tri.7
