/*
 * The client's side of a subscription or a capture: the values as they stand, one recorded scan after another.
 * For one thread at a time. The JSON and the texts that it hands out stay its own, and last until it moves on or is
 * closed. If feed_follow() fails the feed is closed, so no old value passes for a present one.
 */
#ifndef RUNGD_CLIENT_FEED_H
#define RUNGD_CLIENT_FEED_H

#include <stdint.h>

#include "client/client.h"

struct feed_value {
	json_t *change; /* the last: value, quality and perhaps text, or an error; NULL before the first */
	bool has_changed; /* in its value, with the last feed_next() */

	/* Since feed_settle(). */
	uint64_t count; /* of changes */
	json_t *low, *high; /* the extremes that a number has changed to, or NULL */
	bool was_lost; /* at some time, so these may be no readings */
};

/* A zeroed one is closed. */
struct feed {
	json_t *names, *views;
	struct feed_value *values;
	size_t count;

	json_t *batch;
	size_t taken;
	const json_t *scan; /* the one that the values are at */

	json_t *wanted; /* what feed_follow() has subscribed to */
	uint64_t lost; /* scans, since feed_settle() */
	bool is_rebound; /* likewise: the values are of another program, or the first */
};

/* `names` are the `addresses` of a reply, and are not taken over. */
void feed_open(struct feed *feed, json_t *names);
void feed_close(struct feed *feed);
/* Takes over a reply that has `scans`. Then each feed_next() goes on by one of them. */
void feed_take(struct feed *feed, json_t *reply);
bool feed_next(struct feed *feed);

/*
 * For those who show or pass on values at a pace of their own: catches up by summaries. It subscribes first if
 * `addresses`, which it takes over, are others than last time, or the connection is. Each is one value, or missing.
 */
bool feed_follow(struct feed *feed, struct client *client, json_t *addresses, struct error *error);
void feed_settle(struct feed *feed);

static inline const char *feed_name(const struct feed *feed, size_t index)
{
	return json_string_value(json_array_get(feed->names, index));
}

/* "" for a value that is missing. */
const char *feed_view(const struct feed *feed, size_t index);
/* NULL for one that is missing. */
json_t *feed_value(const struct feed *feed, size_t index);
/* As a number, also of an enumerator; a TIME in seconds. NaN if it is missing or a text, or its device is lost. */
double feed_real(const struct feed *feed, size_t index);
/* "good", "forced", "lost" or "missing". */
const char *feed_quality(const struct feed *feed, size_t index);
/* A member of the present scan. */
int64_t feed_number(const struct feed *feed, const char *key);

#endif
