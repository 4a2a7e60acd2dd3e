libfamily_a_SOURCES += \
	src/family/sketch/circuit.c \
	src/family/sketch/circuit.h \
	src/family/sketch/form.c \
	src/family/sketch/form.h \
	src/family/sketch/list_forms.c \
	src/family/sketch/list_notation.h \
	src/family/sketch/list_read.c \
	src/family/sketch/list_write.c \
	src/family/sketch/notation.c \
	src/family/sketch/notation.h \
	src/family/sketch/sketch.c \
	src/family/sketch/sketch.h \
	src/family/sketch/trace.c
