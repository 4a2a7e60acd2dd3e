/* What passes between the daemon and the broker during one session. */
#ifndef RUNGD_GATEWAY_MQTT_GATEWAY_H
#define RUNGD_GATEWAY_MQTT_GATEWAY_H

#include "client/feed.h"
#include "gateway/broker/broker.h"
#include "gateway/mqtt/options.h"

struct command {
	const char *name; /* the topic after "set/" */
	const char *payload;
	size_t size;
	bool is_retained;
};

struct tag_state {
	json_t *published; /* NULL if the value is due whatever it is */
	bool is_missing; /* from the running program */
};

struct gateway {
	const struct mqtt_options *options;
	struct broker broker;
	struct client client;
	struct feed feed;
	struct tag_state *states; /* one for each of the options' tags */
	char mode[16]; /* as published */
	int64_t window_start_ns;
	uint32_t commands_in_window;
};

/* Takes in what has changed. Publishes the mode if it is another, and the values if the program is. */
void values_follow_controller(struct gateway *gateway);
/* Publishes the values that have changed, all from one scan, each after any pulses that it has had. */
void values_publish(struct gateway *gateway);
void values_forget(struct gateway *gateway);

/* Writes or refuses, and publishes which. */
void commands_obey(struct gateway *gateway, const struct command *command);

#endif
