/*
 * The history as its users see it, from any thread. What is added waits in memory for a thread of its own, so no
 * disk, however slow or full, holds up whoever adds it.
 */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_HISTORY_H
#define RUNGD_GATEWAY_WEB_HISTORY_HISTORY_H

#include "gateway/web/history/archive.h"

/* Of what waits to be written. Past these, the oldest is dropped. */
enum { HISTORY_MOST_WAITING_SLICES = 400000, HISTORY_MOST_WAITING_BATCHES = 1000, HISTORY_MOST_WAITING_EVENTS = 10000 };
enum { HISTORY_MOST_TEXT = 400, HISTORY_MOST_SERIES = 32 };

struct history_options {
	const char *folder; /* NULL keeps it in memory */
	int64_t most_bytes, flush_ns;
};

struct history *history_open(const struct history_options *options);
/* Writes what waits. */
void history_close(struct history *history);
bool history_is_on_disk(const struct history *history);

struct sample {
	const char *address;
	struct slice slice;
};

/* Those of one call go into the same batch. */
void history_add_samples(struct history *history, const struct sample *samples, size_t count);
/* Ends the present batch, as is due when the clock has been set. */
void history_cut(struct history *history);
/* Takes over an object with a `kind`, an `action` and any other of EVENT_TEXTS, which it cuts to length. */
void history_add_event(struct history *history, int64_t time_ms, json_t *event);

/* Why nothing can be written at present; false if all is well. */
bool history_has_trouble(struct history *history, struct error *out);
/* Tells, once, that something is gone for good. */
bool history_take_loss(struct history *history, struct error *out);

json_t *history_list_events(struct history *history, const struct event_query *query, struct error *error);

/* Goes through the slices of some values, one batch at a time. Fill in the first members and zero the rest. */
struct history_reader {
	struct history *history;
	const char *addresses[HISTORY_MOST_SERIES];
	size_t count;
	int64_t from_ms, to_ms, step_ms;

	struct slices slices[HISTORY_MOST_SERIES]; /* of the present batch; some may lie outside the time */
	bool is_known[HISTORY_MOST_SERIES]; /* the history has ever had that address */
	struct error trouble; /* not empty if the file could not be read */

	int64_t series[HISTORY_MOST_SERIES];
	struct stored_batches stored;
	struct slices waiting[HISTORY_MOST_SERIES];
	size_t taken;
	uint32_t opening;
};

void history_reader_open(struct history_reader *reader);
bool history_reader_next(struct history_reader *reader);
void history_reader_close(struct history_reader *reader);

#endif
