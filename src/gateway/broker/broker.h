/* One session with an MQTT broker, for one thread. Nothing is carried into the next: no queued value and no command. */
#ifndef RUNGD_GATEWAY_BROKER_BROKER_H
#define RUNGD_GATEWAY_BROKER_BROKER_H

#include "gateway/broker/options.h"

struct message {
	const char *topic;
	const char *payload;
	size_t size;
	bool is_retained;
};

/* The caller fills in the first group of members and zeroes the rest. The functions may be NULL. */
struct broker {
	const struct broker_options *options;
	const char *status; /* where "online" and "offline" go, below the configured topic */
	void (*on_message)(void *context, const struct message *message);
	bool (*is_cancelled)(void *context); /* ends the wait to be accepted */
	void *context;

	struct mosquitto *client;
	bool is_accepted;
	uint32_t unconfirmed;
	struct error trouble;
};

/* Connects and says "online". Close it even if this fails. */
bool broker_open(struct broker *broker);
/* The same in two steps, for one who has something to do between them. */
bool broker_connect(struct broker *broker);
void broker_say_online(struct broker *broker);
/* A broker queues only so many messages that need confirming. So ask for a mass of retained ones with `qos` 0. */
bool broker_subscribe(struct broker *broker, const char *filter, int64_t qos);
bool broker_matches(const char *filter, const char *topic);
/* Exchanges what is due, waiting until the deadline at most. Returns false once the session is over. */
bool broker_serve(struct broker *broker, int64_t deadline_ns);
/* `folder` and `name` are joined below the configured topic. */
void broker_publish(struct broker *broker, const char *folder, const char *name, const char *payload, bool retain);
void broker_publish_at(struct broker *broker, const char *topic, const char *payload, bool retain);
/* True while so much is unconfirmed that no more should be published. */
bool broker_is_behind(const struct broker *broker);
/* Says "offline" and leaves in good order. Without this, closing makes the broker publish the will. */
void broker_take_leave(struct broker *broker);
void broker_close(struct broker *broker);

#endif
