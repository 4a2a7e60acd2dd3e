libfamily_a_SOURCES += \
	src/family/xc/checks.c \
	src/family/xc/clock.c \
	src/family/xc/codes.c \
	src/family/xc/codes.h \
	src/family/xc/data.c \
	src/family/xc/fast.c \
	src/family/xc/flow.c \
	src/family/xc/interrupt.c \
	src/family/xc/language.c \
	src/family/xc/language.h \
	src/family/xc/map.c \
	src/family/xc/map.h \
	src/family/xc/master.c \
	src/family/xc/notation.c \
	src/family/xc/port.c \
	src/family/xc/port.h \
	src/family/xc/pulse.c \
	src/family/xc/settings.c \
	src/family/xc/special.c \
	src/family/xc/special.h \
	src/family/xc/state.h \
	src/family/xc/stream.c \
	src/family/xc/terminals.c \
	src/family/xc/timed.c \
	src/family/xc/zone.c
dist_man_MANS += man/rungd-xc.7
tests_unit_run_SOURCES += tests/unit/test_xc.c

check_PROGRAMS += tests/unit/xc_mnemonics
tests_unit_xc_mnemonics_SOURCES = tests/unit/xc_mnemonics.c
tests_unit_xc_mnemonics_LDADD = $(base_libraries)
