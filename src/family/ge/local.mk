libfamily_a_SOURCES += \
	src/family/ge/instructions.c \
	src/family/ge/instructions.h \
	src/family/ge/keys.c \
	src/family/ge/keys.h \
	src/family/ge/language.c \
	src/family/ge/language.h \
	src/family/ge/map.c \
	src/family/ge/map.h \
	src/family/ge/notation.c \
	src/family/ge/pairs.c \
	src/family/ge/pairs.h \
	src/family/ge/setup.c \
	src/family/ge/setup.h
tests_unit_run_SOURCES += tests/unit/test_ge_family.c
dist_man_MANS += man/rungd-ge.7
