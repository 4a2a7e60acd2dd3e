libcore_a_SOURCES += \
	src/data/address.c \
	src/data/address.h \
	src/data/area.h \
	src/data/family.h \
	src/data/image.c \
	src/data/image.h \
	src/data/value.c \
	src/data/value.h
