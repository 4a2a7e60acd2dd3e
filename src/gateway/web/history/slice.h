/*
 * What a value did, as a run of slices. Time that no slice covers is a gap. Merging slices gives slices again, so one
 * form serves from single samples to years. rungd-history(7) describes their bytes.
 */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_SLICE_H
#define RUNGD_GATEWAY_WEB_HISTORY_SLICE_H

#include <stdbool.h>
#include <stdint.h>

#include "util/buffer.h"

/* The end of the year 9999. */
#define SLICE_LAST_MS INT64_C(253402300799999)

enum slice_flag {
	SLICE_FORCED = 1, /* for some of the time */
	SLICE_BROKEN = 2, /* it has a gap within */
	SLICE_MEAN = 4, /* `value` is a mean over time */
};

struct slice {
	int64_t start_ms, end_ms; /* since 1970; the end is later, and not part of it */
	double value, low, high; /* finite */
	uint8_t flags;
};

/* In the order of recording, which is that of time unless the clock was set back. A zeroed run is empty. */
struct slices {
	struct slice *items;
	size_t count;
};

/*
 * Appends a slice. It merges with the last if it only continues that, or if both start in the same of the stretches
 * of `width_ms` into which time is cut. A width of 0 keeps every detail.
 */
void slices_add(struct slices *slices, const struct slice *slice, int64_t width_ms);
void slices_free(struct slices *slices);

void slices_encode(const struct slices *slices, int64_t origin_ms, struct buffer *out);
/* Adds them as slices_add() does. Returns false at the first that is damaged. */
bool slices_decode(struct slices *slices, const uint8_t *bytes, size_t size, int64_t origin_ms, int64_t width_ms);

#endif
