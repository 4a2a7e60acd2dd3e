libproto_a_SOURCES += \
	src/proto/protocol.h \
	src/proto/protocols.c \
	src/proto/writing.c \
	src/proto/writing.h
libcore_a_SOURCES += \
	src/core/host/exposure.c \
	src/core/host/exposure.h \
	src/core/host/map.c \
	src/core/host/map.h \
	src/core/host/permit.c \
	src/core/host/permit.h \
	src/core/modbus_functions.h
