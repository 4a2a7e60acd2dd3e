/* The thread that takes alarms to an MQTT broker. None of these calls waits for the broker, but the last. */
#ifndef RUNGD_GATEWAY_WEB_ALARM_PUBLISHER_H
#define RUNGD_GATEWAY_WEB_ALARM_PUBLISHER_H

#include <jansson.h>

#include "gateway/broker/options.h"

/* Events wait while the broker is away. Past this many, the oldest is dropped. */
enum { PUBLISHER_MOST_WAITING = 5000 };

struct publisher *publisher_start(const struct broker_options *options);
void publisher_add_event(struct publisher *publisher, const json_t *event);
void publisher_set_list(struct publisher *publisher, const json_t *list);
/* True once the broker has been out of reach for some seconds. */
bool publisher_has_trouble(struct publisher *publisher, struct error *out);
void publisher_stop(struct publisher *publisher);

#endif
