/*
 * What the history's tables hold, within a transaction of the caller's.
 *
 * Batches are written at level 0, in full detail. Every so many of one level are folded into one coarser batch of
 * the next, their parent, so a trend of any length reads about as many rows. Folding and forgetting go by the order
 * of writing, never by time, so no step of the clock can make them lose anything.
 */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_ARCHIVE_H
#define RUNGD_GATEWAY_WEB_HISTORY_ARCHIVE_H

#include "gateway/web/history/batch.h"
#include "gateway/web/history/database.h"

enum { ARCHIVE_LEVELS = 4, ARCHIVE_FOLDED = 24 };
/* The parts of the archive that have a share of its size. The first are the levels. */
enum { SHELF_ALARMS = ARCHIVE_LEVELS, SHELF_CHANGES, SHELF_COUNT };

struct stored_batch {
	int64_t id, first_ms;
};

struct stored_batches {
	struct stored_batch *items;
	size_t count;
};

void archive_add_batch(struct database *database, const struct batch *batch);
/* Forgets the oldest of what is most over its share, until the file is within the size. */
void archive_trim(struct database *database, int64_t most_bytes);

/* The batches that tell of that time in steps of about `step_ms`, or as finely as is left. Oldest first. */
struct stored_batches archive_select(struct database *database, int64_t from_ms, int64_t to_ms, int64_t step_ms);
/* 0 if that address was never recorded. */
int64_t archive_find_series(struct database *database, const char *address);
void archive_read(struct database *database, const struct stored_batch *batch, int64_t series, struct slices *out);

/* The members of an event that are strings, in the order of their columns. It also has a `time_ms`. */
#define EVENT_TEXTS "kind", "action", "subject", "text", "priority", "old", "new", "user", "origin"

struct event_query {
	int64_t from_ms, to_ms;
	int64_t before_id;
	const char *kind, *search; /* or NULL */
	uint32_t most;
};

void archive_add_event(struct database *database, const json_t *event);
/* The last written first, each with its `id`. */
json_t *archive_list_events(struct database *database, const struct event_query *query);
/* Both are for archive_trim(). The second returns false if there are none. */
void archive_count_bytes(struct database *database, int64_t shelf, int64_t bytes);
bool archive_forget_events(struct database *database, int64_t shelf);

#endif
