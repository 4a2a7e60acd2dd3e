libclient_a_SOURCES += \
	src/client/client.c \
	src/client/client.h \
	src/client/feed.c \
	src/client/feed.h
