/* Turns the readings of one value into slices, by its period and deadband. No I/O; time is an argument. */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_TRACK_H
#define RUNGD_GATEWAY_WEB_HISTORY_TRACK_H

#include "gateway/web/history/slice.h"

/* A value now, and its extremes since the last reading. A value that is not finite is not known. */
struct reading {
	double value, low, high;
	bool is_forced;
	bool is_incomplete; /* some scans since the last reading are lost, or its device was */
};

/* Start one with the first two members set. */
struct track {
	int64_t every_ms;
	double deadband;

	bool is_holding, is_forced;
	double held, low, high;
	int64_t waited_ms; /* since `held` was last looked at */
};

/*
 * Takes the reading made at `to_ms`, after one at `from_ms`. Returns true with the slice between them, unless the
 * value was not known throughout. Extremes that a gap would swallow come as a slice of its first millisecond.
 */
bool track_take(struct track *track, const struct reading *reading, int64_t from_ms, int64_t to_ms, struct slice *out);

#endif
