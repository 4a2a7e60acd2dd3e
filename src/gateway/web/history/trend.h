/*
 * A value over some time, as a row of equal columns that each tell its mean and its extremes.
 * The caller brings the columns, zeroed. What lies outside their time is passed over, and a column that nothing covers
 * has no value, not 0.
 */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_TREND_H
#define RUNGD_GATEWAY_WEB_HISTORY_TREND_H

#include "gateway/web/history/slice.h"
#include "gateway/web/panel/panel.h"

struct trend_column {
	double mean, low, high;
	int64_t covered_ms;
	uint8_t flags;
};

struct trend {
	int64_t from_ms, step_ms;
	uint32_t count;
	struct trend_column *columns;
	int64_t latest_ms; /* from `from_ms` to the end of the latest value, or 0 */
	double latest;
};

/* Slices may come in any order, and overlap. */
void trend_add(struct trend *trend, const struct slices *slices);
/* Adds the JSON members `mean`, `low`, `high`, `latest` and `marks`. What is yet to come after `now_ms` is no gap. */
void trend_format(const struct trend *trend, const struct panel_point *point, int64_t now_ms, struct buffer *out);

#endif
