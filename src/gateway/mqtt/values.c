/* From the daemon to the broker. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/mqtt/gateway.h"
#include "util/calendar.h"
#include "util/clock.h"
#include "util/log.h"

#define UNREACHABLE "unreachable"
#define LOST "lost"
#define MISSING "missing"

/* Of one bit in one period. */
enum { MOST_PULSES = 50 };

static void remember(struct tag_state *state, json_t *value)
{
	json_decref(state->published);
	state->published = json_incref(value);
}

void values_forget(struct gateway *gateway)
{
	for (size_t i = 0; i < gateway->options->tag_count; i++)
		remember(&gateway->states[i], NULL);
	feed_close(&gateway->feed);
}

static void publish_mode(struct gateway *gateway, const char *mode, const struct error *error)
{
	if (strcmp(mode, gateway->mode) == 0)
		return;
	if (strcmp(mode, UNREACHABLE) == 0)
		log_warning("%s", error->text);
	else if (strcmp(gateway->mode, UNREACHABLE) == 0)
		log_notice("the daemon answers");
	snprintf(gateway->mode, sizeof(gateway->mode), "%s", mode);
	broker_publish(&gateway->broker, "", "mode", mode, true);
}

static bool is_news(const struct mqtt_tag *tag, const json_t *before, const json_t *now)
{
	if (json_equal(before, now))
		return false;
	return !json_is_number(before) || !json_is_number(now) ||
	       fabs(json_number_value(now) - json_number_value(before)) >= tag->deadband;
}

/* The daemon has dropped the needless digits, and fifteen do not bring them back. Few LREALs need more. */
static size_t digits_for(const json_t *value)
{
	size_t digits = 15;
	char text[40];

	while (digits < 17 && snprintf(text, sizeof(text), "%.*g", (int)digits, json_real_value(value)) &&
	       strtod(text, NULL) != json_real_value(value))
		digits++;
	return digits;
}

static char *stamp(const char *value, const char *quality, int64_t time_us)
{
	const struct date date = calendar_from_seconds(time_us / 1000000);

	return alloc_format("{\"value\":%s,\"quality\":\"%s\",\"time\":\"%04d-%02d-%02dT%02d:%02d:%02d.%03dZ\"}", value,
			    quality, (int)date.year, (int)date.month, (int)date.day, (int)date.hour, (int)date.minute,
			    (int)date.second, (int)(time_us % 1000000 / 1000));
}

static bool is_stamped(const struct gateway *gateway)
{
	return gateway->options->format == FORMAT_STAMPED;
}

static void publish_value(struct gateway *gateway, size_t index, json_t *value)
{
	char *payload = json_dumps(value, JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(digits_for(value)));
	char *stamped = payload && is_stamped(gateway)
				? stamp(payload, gateway->states[index].quality, gateway->time_us)
				: NULL;

	if (payload) {
		broker_publish(&gateway->broker, "value/", gateway->options->tags[index].name,
			       stamped ? stamped : payload, true);
		remember(&gateway->states[index], value);
	}
	free(stamped);
	free(payload);
}

static void publish_availability(struct gateway *gateway, size_t index, enum availability availability)
{
	if (gateway->options->tells_availability && gateway->states[index].availability != availability)
		broker_publish(&gateway->broker, "available/", gateway->options->tags[index].name,
			       availability == AVAILABILITY_ONLINE ? "online" : "offline", true);
	gateway->states[index].availability = availability;
}

/* Returns whether it is another. A stamped value is then due. */
static bool take_quality(struct gateway *gateway, size_t index, const char *quality)
{
	struct tag_state *state = &gateway->states[index];

	if (strcmp(state->quality, quality) == 0)
		return false;
	snprintf(state->quality, sizeof(state->quality), "%s", quality);
	if (is_stamped(gateway))
		remember(state, NULL);
	return true;
}

/* For a quality that has no value to it. Returns whether that is news. */
static bool publish_absence(struct gateway *gateway, size_t index, const char *quality)
{
	if (!take_quality(gateway, index, quality))
		return false;
	publish_availability(gateway, index, AVAILABILITY_OFFLINE);
	if (is_stamped(gateway))
		publish_value(gateway, index, json_null());
	return true;
}

void values_disown(struct gateway *gateway)
{
	gateway->time_us = clock_wall_ns() / NS_PER_US;
	for (size_t i = 0; i < gateway->options->tag_count; i++)
		publish_absence(gateway, i, UNREACHABLE);
}

void values_review(struct gateway *gateway, const char *name)
{
	if (mqtt_options_find(gateway->options, name))
		return;
	broker_publish(&gateway->broker, "value/", name, "", true);
	broker_publish(&gateway->broker, "available/", name, "", true);
}

static void publish_news(struct gateway *gateway, size_t index, json_t *value)
{
	if (value && is_news(&gateway->options->tags[index], gateway->states[index].published, value))
		publish_value(gateway, index, value);
}

/* A bit's edges are all there, up to a limit. A number that has gone and come back shows how far it went. */
static void publish_pulses(struct gateway *gateway, size_t index)
{
	const struct feed_value *value = &gateway->feed.values[index];
	const json_t *published = gateway->states[index].published;

	if (value->count < 2 || !json_is_number(published))
		return;
	if (strcmp(feed_view(&gateway->feed, index), "bit") == 0) {
		const bool was_on = json_integer_value(published);
		json_t *levels[] = { json_integer(!was_on), json_integer(was_on) };

		for (uint64_t i = 0; i < 2 * MIN_OF(value->count / 2, (uint64_t)MOST_PULSES); i++) {
			if (i >= 2 && i % 2 == 0 && broker_is_behind(&gateway->broker))
				break;
			publish_news(gateway, index, levels[i % 2]);
		}
		json_decref(levels[0]);
		json_decref(levels[1]);
	} else if (!is_news(&gateway->options->tags[index], published, feed_value(&gateway->feed, index))) {
		const double before = json_number_value(published);
		const bool is_dip = before - json_number_value(value->low) > json_number_value(value->high) - before;

		publish_news(gateway, index, is_dip ? value->low : value->high);
	}
}

/* A tag that the program lacks must not silence the others, nor leave its last value standing. */
static void withdraw(struct gateway *gateway, size_t index)
{
	const char *name = gateway->options->tags[index].name;

	log_warning("%s is not published: %s", name, json_get_text(gateway->feed.values[index].change, "error"));
	remember(&gateway->states[index], NULL);
	if (!is_stamped(gateway))
		broker_publish(&gateway->broker, "value/", name, "", true);
}

/* Offline goes ahead of what is no reading, and online follows the first one that is. */
static void publish_tag(struct gateway *gateway, size_t index)
{
	const struct feed *feed = &gateway->feed;
	const char *quality = feed_quality(feed, index);
	const bool is_lost = strcmp(quality, LOST) == 0;

	if (!feed_value(feed, index)) {
		if (publish_absence(gateway, index, MISSING))
			withdraw(gateway, index);
		return;
	}
	/* What it did since the last look may be the work of the loss, and no pulse. */
	if (is_lost || feed->values[index].was_lost)
		publish_absence(gateway, index, LOST);
	else
		publish_pulses(gateway, index);
	take_quality(gateway, index, quality);
	if (!is_lost || !is_stamped(gateway))
		publish_news(gateway, index, feed_value(feed, index));
	if (!is_lost)
		publish_availability(gateway, index, AVAILABILITY_ONLINE);
}

static void publish_changes(struct gateway *gateway)
{
	struct feed *feed = &gateway->feed;

	if (feed->lost)
		log_warning("fell behind: pulses in %" PRIu64 " scans may be lost", feed->lost);
	if (feed->is_rebound)
		discovery_follow_program(gateway);
	for (size_t i = 0; i < feed->count; i++)
		publish_tag(gateway, i);
	feed_settle(feed);
}

static bool take_changes(struct gateway *gateway, struct error *error)
{
	json_t *addresses = json_array();

	for (size_t i = 0; i < gateway->options->tag_count; i++)
		json_array_append_new(addresses, json_text(gateway->options->tags[i].address));
	if (!feed_follow(&gateway->feed, &gateway->client, addresses, error))
		return false;
	if (gateway->feed.scan)
		gateway->time_us = feed_number(&gateway->feed, "time_us");
	return true;
}

void values_publish(struct gateway *gateway)
{
	if (gateway->feed.names && take_changes(gateway, NULL))
		publish_changes(gateway);
}

void values_follow_controller(struct gateway *gateway)
{
	struct error error;
	json_t *status = client_ask(&gateway->client, client_request("status"), &error);

	if (!status || !take_changes(gateway, &error)) {
		values_disown(gateway);
		values_forget(gateway);
		publish_mode(gateway, UNREACHABLE, &error);
	} else {
		/* Fresh values go first, so that whoever sees the mode come back may trust them. */
		if (gateway->feed.is_rebound)
			publish_changes(gateway);
		publish_mode(gateway,
			     json_is_true(json_object_get(status, "frozen")) ? "frozen" : json_get_text(status, "mode"),
			     NULL);
	}
	json_decref(status);
}
