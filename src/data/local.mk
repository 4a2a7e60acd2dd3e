libcore_a_SOURCES += \
	src/family/iec/map.h \
	src/data/address.c \
	src/data/address.h \
	src/data/area.h \
	src/data/family.h \
	src/data/image.c \
	src/data/image.h \
	src/data/literal.c \
	src/data/literal.h \
	src/data/type.c \
	src/data/type.h \
	src/data/variables.c \
	src/data/variables.h \
	src/data/value.c \
	src/data/value.h
