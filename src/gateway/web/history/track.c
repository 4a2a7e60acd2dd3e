#include "gateway/web/history/track.h"

#include <math.h>

static void hold(struct track *track, double value, double present)
{
	track->held = value;
	track->low = track->high = present;
	track->waited_ms = 0;
}

/* An extreme on the way from the old value to the new says nothing that these two do not. */
static void take_sample(struct track *track, double value, struct slice *slice)
{
	if (track->low < fmin(track->held, value) - track->deadband)
		slice->low = track->low;
	if (track->high > fmax(track->held, value) + track->deadband)
		slice->high = track->high;
	hold(track, fabs(value - track->held) > track->deadband ? value : track->held, value);
}

bool track_take(struct track *track, const struct reading *reading, int64_t from_ms, int64_t to_ms, struct slice *out)
{
	const bool is_known = isfinite(reading->value);
	bool has_slice = track->is_holding && from_ms < to_ms;

	if (has_slice) {
		*out = (struct slice){ .start_ms = from_ms,
				       .end_ms = is_known ? to_ms : from_ms + 1,
				       .value = track->held,
				       .low = track->held,
				       .high = track->held,
				       .flags = (track->is_forced ? SLICE_FORCED : 0) |
						(reading->is_incomplete || !is_known ? SLICE_BROKEN : 0) };
		track->low = fmin(track->low, fmin(reading->low, is_known ? reading->value : NAN));
		track->high = fmax(track->high, fmax(reading->high, is_known ? reading->value : NAN));
		track->waited_ms += to_ms - from_ms;
		/* Readings come a little early or late; the nearest counts. */
		if (!is_known || track->waited_ms + (to_ms - from_ms) / 2 >= track->every_ms ||
		    reading->is_forced != track->is_forced)
			take_sample(track, is_known ? reading->value : track->held, out);
		has_slice = is_known || out->low < out->high;
	} else {
		hold(track, reading->value, reading->value);
	}
	track->is_holding = is_known;
	track->is_forced = reading->is_forced;
	return has_slice;
}
