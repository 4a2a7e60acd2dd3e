libfamily_a_SOURCES += \
	src/draw/declare.c \
	src/draw/edit.c \
	src/draw/edit.h \
	src/draw/guard.c \
	src/draw/guard.h \
	src/draw/names.c \
	src/draw/names.h \
	src/draw/rewrite.c \
	src/draw/rewrite.h \
	src/draw/rungs.c \
	src/draw/rungs.h \
	src/draw/sheet.c \
	src/draw/sheet.h \
	src/draw/wiring.c \
	src/draw/wiring.h
