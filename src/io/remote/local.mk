libio_a_SOURCES += \
	src/io/remote/direction.c \
	src/io/remote/direction.h \
	src/io/remote/driver.c \
	src/io/remote/items.c \
	src/io/remote/items.h \
	src/io/remote/line.c \
	src/io/remote/line.h \
	src/io/remote/options.c \
	src/io/remote/options.h \
	src/io/remote/plan.c \
	src/io/remote/plan.h
