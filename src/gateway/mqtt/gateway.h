/* What passes between the daemon and the broker during one session. */
#ifndef RUNGD_GATEWAY_MQTT_GATEWAY_H
#define RUNGD_GATEWAY_MQTT_GATEWAY_H

#include "client/client.h"
#include "gateway/mqtt/broker.h"

struct tag_state {
	json_t *published; /* NULL if the value is due whatever it is */
	bool is_missing; /* from the running program */
};

struct gateway {
	const struct mqtt_options *options;
	struct broker broker;
	struct client client;
	struct tag_state *states; /* one for each of the options' tags */
	char mode[16]; /* as published */
	char program_hash[24]; /* of the program in which the tags were looked up */
	int64_t window_start_ns;
	uint32_t commands_in_window;
};

/* Publishes the mode if it has changed, and looks the tags up in a new program. */
void values_follow_controller(struct gateway *gateway);
/* Publishes the values that have changed, all from one scan. */
void values_publish(struct gateway *gateway);
void values_forget(struct gateway *gateway);

/* Writes or refuses, and publishes which. The context is the gateway. */
void commands_obey(void *context, const struct command *command);

#endif
