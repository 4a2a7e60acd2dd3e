/* What watch, log and capture share: a subscription that shows every scan, and its values as text. */
#ifndef RUNGD_CTL_TOOLS_STREAM_H
#define RUNGD_CTL_TOOLS_STREAM_H

#include "client/feed.h"
#include "ctl/ask.h"

/* A request with `addresses`, from a list that ends with NULL. */
json_t *stream_request(const char *command, char *const *names);
/* One for the next changes. It is answered soon enough for a signal to be heeded. */
json_t *stream_changes(void);

/* As `rungctl get` prints it. */
struct value_text stream_spell(const struct feed *feed, size_t index);
/* Adds a comma and the value, or nothing after it if that is missing. */
void stream_add_csv(struct buffer *out, const struct feed *feed, size_t index);

static inline int64_t stream_time_ns(const struct feed *feed)
{
	return feed_number(feed, "time_us") * NS_PER_US;
}

#endif
