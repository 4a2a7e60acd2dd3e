/* From the daemon to the broker. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/mqtt/gateway.h"
#include "util/log.h"

#define UNREACHABLE "unreachable"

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

static void publish_value(struct gateway *gateway, size_t index, json_t *value)
{
	char *payload = json_dumps(value, JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(digits_for(value)));

	if (payload) {
		broker_publish(&gateway->broker, "value/", gateway->options->tags[index].name, payload, true);
		remember(&gateway->states[index], value);
	}
	free(payload);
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
	broker_publish(&gateway->broker, "value/", name, "", true);
}

static void publish_changes(struct gateway *gateway)
{
	struct feed *feed = &gateway->feed;

	if (feed->lost)
		log_warning("fell behind: pulses in %" PRIu64 " scans may be lost", feed->lost);
	for (size_t i = 0; i < feed->count; i++) {
		const bool is_missing = !feed_value(feed, i);

		if (is_missing && !gateway->states[i].is_missing)
			withdraw(gateway, i);
		gateway->states[i].is_missing = is_missing;
		if (!is_missing)
			publish_pulses(gateway, i);
		publish_news(gateway, i, feed_value(feed, i));
	}
	feed_settle(feed);
}

static bool take_changes(struct gateway *gateway, struct error *error)
{
	json_t *addresses = json_array();

	for (size_t i = 0; i < gateway->options->tag_count; i++)
		json_array_append_new(addresses, json_text(gateway->options->tags[i].address));
	return feed_follow(&gateway->feed, &gateway->client, addresses, error);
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
