#include "client/feed.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/number.h"

void feed_open(struct feed *feed, json_t *names)
{
	feed_close(feed);
	feed->names = json_incref(names);
	feed->count = json_array_size(names);
	feed->values = alloc_zeroed(feed->count + 1, sizeof(*feed->values));
}

void feed_close(struct feed *feed)
{
	feed_settle(feed);
	for (size_t i = 0; i < feed->count; i++)
		json_decref(feed->values[i].change);
	free(feed->values);
	json_decref(feed->names);
	json_decref(feed->views);
	json_decref(feed->batch);
	json_decref(feed->wanted);
	*feed = (struct feed){ 0 };
}

static void replace(json_t **place, json_t *json)
{
	json_incref(json);
	json_decref(*place);
	*place = json;
}

void feed_settle(struct feed *feed)
{
	for (size_t i = 0; i < feed->count; i++) {
		feed->values[i].count = 0;
		feed->values[i].was_lost = false;
		replace(&feed->values[i].low, NULL);
		replace(&feed->values[i].high, NULL);
	}
	feed->lost = 0;
	feed->is_rebound = false;
}

void feed_take(struct feed *feed, json_t *reply)
{
	json_decref(feed->batch);
	feed->batch = reply;
	feed->taken = 0;
	feed->scan = NULL;
	if (json_object_get(reply, "views")) {
		replace(&feed->views, json_object_get(reply, "views"));
		feed->is_rebound = true;
	}
}

static void widen(json_t **extreme, json_t *number, double sign)
{
	if (json_is_number(number) &&
	    (!*extreme || sign * json_number_value(number) > sign * json_number_value(*extreme)))
		replace(extreme, number);
}

/* A value also comes when only its quality has changed, or the program. What is not finite differs in its text. */
static bool differs(const json_t *before, const json_t *after)
{
	const json_t *old = json_object_get(before, "value"), *new = json_object_get(after, "value");

	if (!before || !old || !new)
		return !before || old || new;
	return !json_equal(old, new) ||
	       (json_is_null(new) && !json_equal(json_object_get(before, "text"), json_object_get(after, "text")));
}

static void apply(struct feed_value *value, json_t *change)
{
	const uint64_t counted = (uint64_t)json_integer_value(json_object_get(change, "count"));

	value->has_changed = differs(value->change, change);
	value->count += MAX_OF(counted, (uint64_t)(value->change && value->has_changed));
	value->was_lost |= json_is_true(json_object_get(change, "was_lost"));
	widen(&value->low, json_object_get(change, "low"), -1);
	widen(&value->high, json_object_get(change, "high"), 1);
	replace(&value->change, change);
}

bool feed_next(struct feed *feed)
{
	const json_t *scan = json_array_get(json_object_get(feed->batch, "scans"), feed->taken);
	const json_t *changes = json_object_get(scan, "changes");

	if (!scan)
		return false;
	feed->taken++;
	feed->scan = scan;
	feed->lost += (uint64_t)feed_number(feed, "lost");
	for (size_t i = 0; i < feed->count; i++)
		feed->values[i].has_changed = false;
	for (size_t i = 0; i < json_array_size(changes); i++) {
		json_t *change = json_array_get(changes, i);
		const size_t index = (size_t)json_integer_value(json_object_get(change, "index"));

		if (index < feed->count)
			apply(&feed->values[index], change);
	}
	return true;
}

static bool catch_up(struct feed *feed, struct client *client, struct error *error)
{
	do {
		json_t *reply = client_ask(client, json_pack("{s:s, s:b}", "command", "changes", "summary", 1), error);

		if (!reply)
			return false;
		feed_take(feed, reply);
		feed_next(feed);
	} while (json_is_true(json_object_get(feed->batch, "more")));
	return true;
}

bool feed_follow(struct feed *feed, struct client *client, json_t *addresses, struct error *error)
{
	/* A daemon that answers with a refusal has been restarted, and knows nothing of the subscription. */
	const bool is_same = client->is_up && json_equal(feed->wanted, addresses);
	const bool is_current = is_same && catch_up(feed, client, error);
	json_t *reply = is_current || (is_same && !client->is_up)
				? NULL
				: client_ask(client,
					     json_pack("{s:s, s:O, s:b}", "command", "subscribe", "addresses",
						       addresses, "lenient", 1),
					     error);

	if (reply) {
		feed_open(feed, json_object_get(reply, "addresses"));
		feed->wanted = json_incref(addresses);
		json_decref(reply);
	}
	json_decref(addresses);
	if (is_current || (reply && catch_up(feed, client, error)))
		return true;
	feed_close(feed);
	return false;
}

const char *feed_view(const struct feed *feed, size_t index)
{
	const char *view = json_string_value(json_array_get(feed->views, index));

	return view ? view : "";
}

json_t *feed_value(const struct feed *feed, size_t index)
{
	return json_object_get(feed->values[index].change, "value");
}

double feed_real(const struct feed *feed, size_t index)
{
	const json_t *change = feed->values[index].change, *number = json_object_get(change, "number");
	const json_t *value = number ? number : feed_value(feed, index);

	if (strcmp(feed_quality(feed, index), "lost") == 0)
		return NAN;
	/* What is not finite has only its spelling. */
	if (json_is_null(value)) {
		const double spelt = strtod(json_get_text(change, "text"), NULL);

		return isinf(spelt) ? spelt : NAN;
	}
	if (number && strncmp(json_get_text(change, "value"), "T#", strlen("T#")) == 0)
		return json_number_value(number) / (double)NS_PER_S;
	return json_is_number(value) ? json_number_value(value) : NAN;
}

const char *feed_quality(const struct feed *feed, size_t index)
{
	return json_get_text(feed->values[index].change, "quality");
}

int64_t feed_number(const struct feed *feed, const char *key)
{
	return json_integer_value(json_object_get(feed->scan, key));
}
