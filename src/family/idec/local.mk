libfamily_a_SOURCES += \
	src/family/idec/conversions.c \
	src/family/idec/curves.c \
	src/family/idec/flow.c \
	src/family/idec/instructions.c \
	src/family/idec/instructions.h \
	src/family/idec/intervals.c \
	src/family/idec/language.c \
	src/family/idec/language.h \
	src/family/idec/map.c \
	src/family/idec/map.h \
	src/family/idec/notation.c \
	src/family/idec/presets.c \
	src/family/idec/presets.h \
	src/family/idec/special.c \
	src/family/idec/special.h \
	src/family/idec/week.c

dist_man_MANS += man/rungd-idec.7
