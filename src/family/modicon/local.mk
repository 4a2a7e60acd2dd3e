libfamily_a_SOURCES += \
	src/family/modicon/analog.c \
	src/family/modicon/block.h \
	src/family/modicon/blocks.c \
	src/family/modicon/clock.c \
	src/family/modicon/comm.c \
	src/family/modicon/compile.c \
	src/family/modicon/counting.c \
	src/family/modicon/ctif.c \
	src/family/modicon/emth.c \
	src/family/modicon/emth.h \
	src/family/modicon/emth_float.c \
	src/family/modicon/flow.c \
	src/family/modicon/lower.c \
	src/family/modicon/map.c \
	src/family/modicon/map.h \
	src/family/modicon/math.c \
	src/family/modicon/matrix.c \
	src/family/modicon/move.c \
	src/family/modicon/network.h \
	src/family/modicon/notation.c \
	src/family/modicon/pid2.c \
	src/family/modicon/row.c \
	src/family/modicon/sequencer.c \
	src/family/modicon/special.c \
	src/family/modicon/special.h \
	src/family/modicon/status.c \
	src/family/modicon/xmit.c

tests_unit_run_SOURCES += \
	tests/unit/test_modicon.c \
	tests/unit/test_modicon_networks.c \
	tests/unit/test_modicon_pid2.c

dist_man_MANS += man/rungd-modicon.7
