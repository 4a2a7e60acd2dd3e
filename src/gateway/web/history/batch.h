/*
 * The slices of several values over one stretch of time, as they wait in memory to be written.
 * It copies what it is given, and has no lock.
 */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_BATCH_H
#define RUNGD_GATEWAY_WEB_HISTORY_BATCH_H

#include <jansson.h>

#include "gateway/web/history/slice.h"

struct batch_series {
	char *address;
	struct slices slices;
};

/* A zeroed one is empty. */
struct batch {
	struct batch_series *series;
	size_t count;
	json_t *indexes; /* by address */
	int64_t first_ms, last_ms;
	size_t slice_count;
};

void batch_add(struct batch *batch, const char *address, const struct slice *slice);
/* NULL if it has none. */
const struct slices *batch_find(const struct batch *batch, const char *address);
void batch_free(struct batch *batch);

#endif
