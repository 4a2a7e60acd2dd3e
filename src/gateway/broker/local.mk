if HAVE_MOSQUITTO
noinst_LIBRARIES += libbroker.a
broker_libraries = libbroker.a $(MOSQUITTO_LIBS)
endif
libbroker_a_SOURCES = \
	src/gateway/broker/broker.c \
	src/gateway/broker/broker.h \
	src/gateway/broker/options.c \
	src/gateway/broker/options.h
