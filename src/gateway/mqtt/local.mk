if HAVE_MOSQUITTO
sbin_PROGRAMS += rungd-mqtt
dist_man_MANS += man/rungd-mqtt.8
endif
rungd_mqtt_SOURCES = \
	src/gateway/mqtt/commands.c \
	src/gateway/mqtt/discovery.c \
	src/gateway/mqtt/gateway.h \
	src/gateway/mqtt/main.c \
	src/gateway/mqtt/options.c \
	src/gateway/mqtt/options.h \
	src/gateway/mqtt/values.c
rungd_mqtt_LDADD = $(broker_libraries) $(base_libraries)

libutil_a_SOURCES += \
	src/util/ending.c \
	src/util/ending.h

EXTRA_DIST += etc/mqtt.conf
