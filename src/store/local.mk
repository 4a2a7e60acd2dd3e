libstore_a_SOURCES += \
	src/store/bytes.h \
	src/store/exchange.c \
	src/store/exchange.h \
	src/store/generations.c \
	src/store/generations.h \
	src/store/history.c \
	src/store/history.h \
	src/store/payload.c \
	src/store/payload.h \
	src/store/shelf.c \
	src/store/shelf.h \
	src/store/store.c \
	src/store/store.h
