/*
 * The keys that say how to reach an MQTT broker. See rungd-mqtt(8).
 * Settling reads the password and checks the other files, but connects to nothing.
 */
#ifndef RUNGD_GATEWAY_BROKER_OPTIONS_H
#define RUNGD_GATEWAY_BROKER_OPTIONS_H

#include "util/net.h"
#include "util/settings.h"

enum { MQTT_MAX_NAME = 200 };
enum mqtt_version { MQTT_VERSION_5, MQTT_VERSION_3_1_1 };

/* Its strings belong to the settings. */
struct broker_options {
	const char *address, *password_file; /* as typed */
	const char *topic, *client_id;
	const char *id_suffix; /* the caller's: the default client id is the topic and this */
	struct endpoint endpoint;
	enum mqtt_version version;
	const char *user, *password;
	bool tls;
	const char *ca_file, *certificate, *key;
	int64_t keepalive_ns, qos;
};

/* Sets the defaults. Read a group with this table, then settle it. */
struct setting_table broker_options_table(struct broker_options *options);
bool broker_options_settle(struct broker_options *options, struct settings *settings, const config_setting_t *group);

bool broker_is_topic(const char *text);

#define TOPIC_RULE "a topic has 1 to 200 bytes, no + or #, no / at either end and no $ at its start"

#endif
