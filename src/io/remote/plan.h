/*
 * What a station is asked, and when. Entries that touch and have the same period make one batch, which takes the
 * fewest requests; a gap is never covered, for it may not exist in the device. Each such entry also has a batch of
 * its own, for when the station refuses the whole.
 */
#ifndef RUNGD_IO_REMOTE_PLAN_H
#define RUNGD_IO_REMOTE_PLAN_H

#include "core/channel.h"
#include "io/remote/options.h"

#define REMOTE_DEFAULT_PERIOD_NS (50 * NS_PER_MS)

struct remote_entry {
	struct io_point *point;
	uint16_t *items;
	bool has_been_sent; /* the station has heard an output's `sent` items, whatever it made of them */
	struct error failure;
};

struct remote_batch {
	struct remote_entry *entries; /* none for a read that only shows that the station is there */
	size_t entry_count;
	enum io_direction direction;
	enum remote_table table;
	uint32_t start, count;
	uint16_t *items, *sent; /* one for each bit or register */
	int64_t period_ns;
	int64_t repeat_ns; /* the period, or an output's refresh */
	int64_t due_ns;

	struct remote_batch *whole; /* of which this is one entry, or NULL */
	bool is_split; /* its entries go alone, until it is due */
};

/* A zeroed plan is empty. */
struct remote_plan {
	const struct remote_station_options *options;
	struct remote_entry *entries;
	struct remote_batch *batches; /* a whole one stands right before its parts */
	size_t entry_count, batch_count;
	struct arena arena;
};

void remote_plan_make(struct remote_plan *plan, struct io_point *const *points, size_t count);
void remote_plan_free(struct remote_plan *plan);
/* Makes everything due, and forgets what the station has been told. */
void remote_plan_restart(struct remote_plan *plan, int64_t now_ns);
/* Copies the outputs that have changed to their items. */
void remote_plan_take_outputs(const struct remote_plan *plan);
/* The batch that has been due for longest, or will be first. NULL if none ever will. */
struct remote_batch *remote_plan_next(const struct remote_plan *plan);

/* Whether the station has yet to hear some of its outputs. */
bool remote_batch_has_news(const struct remote_batch *batch);
/* Has its entries go alone for a while. */
void remote_batch_split(struct remote_batch *batch, int64_t now_ns);
/* Fills in the request for the items from `done` on, as many as it may have. */
void remote_batch_request(const struct remote_plan *plan, const struct remote_batch *batch, uint32_t done,
			  struct master_request *request);
/* Takes in the items of a request that has been answered. */
void remote_batch_take(const struct remote_batch *batch, const struct master_request *request);

static inline bool remote_batch_is_in_use(const struct remote_batch *batch)
{
	return batch->whole ? batch->whole->is_split : !batch->is_split;
}

#endif
