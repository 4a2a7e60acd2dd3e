libfamily_a_SOURCES += \
	src/config/config.c \
	src/config/config.h \
	src/config/entries.c \
	src/config/entries.h \
	src/config/exposures.c \
	src/config/exposures.h \
	src/config/plant.c \
	src/config/plant.h
