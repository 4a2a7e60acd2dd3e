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

/* What Home Assistant has been told of an entity. Both are NULL if nothing. */
struct announcement {
	char *topic;
	json_t *config;
};

enum availability { AVAILABILITY_UNTOLD, AVAILABILITY_OFFLINE, AVAILABILITY_ONLINE };

struct tag_state {
	json_t *published; /* NULL if the value is due whatever it is */
	char quality[16]; /* the last one seen */
	enum availability availability; /* as published */
	struct announcement announcement;
};

struct gateway {
	const struct mqtt_options *options;
	struct broker broker;
	struct client client;
	struct feed feed;
	struct tag_state *states; /* one for each of the options' tags */
	char mode[16]; /* as published */
	int64_t time_us; /* of the newest scan that the feed has brought */
	struct announcement mode_announcement;
	char *discovery_filter; /* NULL until it is subscribed to */
	int64_t window_start_ns;
	uint32_t commands_in_window;
};

/* Takes in what has changed. Publishes the mode if it is another, and the values if the program is. */
void values_follow_controller(struct gateway *gateway);
/* Publishes the values that have changed, all from one scan, each after any pulses that it has had. */
void values_publish(struct gateway *gateway);
/* Says that no value is known any more. */
void values_disown(struct gateway *gateway);
void values_forget(struct gateway *gateway);
/* For a retained message on the topic "available/" and that name: clears the topics of a tag that is not listed. */
void values_review(struct gateway *gateway, const char *name);

/* After the values of a new program have come, and before they are published. */
void discovery_follow_program(struct gateway *gateway);
/* Removes an announcement that no longer holds. Other messages are ignored. */
void discovery_review(struct gateway *gateway, const struct message *message);
void discovery_free(struct gateway *gateway);

/* Writes or refuses, and publishes which. */
void commands_obey(struct gateway *gateway, const struct command *command);

#endif
