#include "core/recorder.h"

#include <stdlib.h>

static uint32_t captured_frames(const struct recorder *recorder)
{
	return recorder->before + 1 + recorder->after;
}

void recorder_prepare(struct recorder *recorder, struct tap_plan plan)
{
	const bool is_capture = recorder->state != RECORDER_SUBSCRIBED;
	struct recorder_binding *spare = &recorder->spare;

	plan.names = recorder->names;
	plan.count = recorder->count;
	plan.most_bytes = recorder->is_sampled ? SAMPLE_MAX_BYTES : RECORDER_MAX_BYTES;
	if (is_capture)
		plan.most_bytes = MIN_OF(plan.most_bytes, CAPTURE_RING_BYTES / captured_frames(recorder));
	*spare = (struct recorder_binding){ .tap = tap_create(&plan) };

	const uint32_t fitting =
		MIN_OF(SUBSCRIPTION_RING_BYTES / spare->tap->frame_size, (uint32_t)SUBSCRIPTION_MOST_FRAMES);
	if (is_capture)
		tap_reserve(spare->tap, captured_frames(recorder));
	else
		tap_reserve(spare->tap,
			    recorder->is_sampled ? 1 : MAX_OF(fitting, (uint32_t)SUBSCRIPTION_LEAST_FRAMES));
	if (recorder->condition) {
		struct error error;

		spare->trigger = trigger_parse(plan.program, recorder->condition, &error);
		if (!spare->trigger)
			spare->trouble = error;
	}
}

void recorder_swap(struct recorder *recorder)
{
	const struct recorder_binding old = recorder->bound;

	if (!recorder->spare.tap)
		return;
	recorder->spare.tap->older = old.tap;
	recorder->spare.tap->first = old.tap ? recorder_end(recorder) : 0;
	if (old.trigger && recorder->spare.trigger)
		trigger_inherit(recorder->spare.trigger, old.trigger);
	recorder->bound = recorder->spare;
	recorder->spare = (struct recorder_binding){ .trigger = old.trigger };
}

void recorder_tidy(struct recorder *recorder, uint64_t wanted)
{
	uint32_t kept = 1;

	tap_destroy(recorder->spare.tap);
	free(recorder->spare.trigger);
	recorder->spare = (struct recorder_binding){ 0 };
	if (!recorder->bound.tap)
		return;

	/* A subscriber that has stalled keeps no more than a ring's worth, besides the newest two. */
	size_t bytes = 0;
	for (struct tap **link = &recorder->bound.tap->older; *link;) {
		struct tap *tap = *link;

		if (tap->written && tap->first + tap->written > wanted && kept < RECORDER_MAX_TAPS &&
		    (recorder->state != RECORDER_SUBSCRIBED || bytes < SUBSCRIPTION_RING_BYTES)) {
			tap_shrink(tap);
			bytes += (size_t)(tap->written - tap_oldest(tap)) * tap->frame_size;
			kept++;
			link = &tap->older;
		} else {
			*link = tap->older;
			tap_destroy(tap);
		}
	}
}

void recorder_destroy(struct recorder *recorder)
{
	if (!recorder)
		return;
	recorder_tidy(recorder, UINT64_MAX);
	tap_destroy(recorder->bound.tap);
	free(recorder->bound.trigger);
	for (uint32_t i = 0; i < recorder->count; i++)
		free(recorder->names[i]);
	free(recorder->names);
	free(recorder->condition);
	free(recorder);
}

static bool fires(struct recorder *recorder, const struct plc *plc)
{
	return recorder->fires_by_hand || !recorder->condition ||
	       (recorder->bound.trigger && trigger_holds(recorder->bound.trigger, plc));
}

void recorder_note(struct recorder *recorder, const struct plc *plc, int64_t wall_ns, int64_t monotonic_ns,
		   bool has_scanned)
{
	const enum recorder_state state = atomic_load_explicit(&recorder->state, memory_order_relaxed);

	if (state == RECORDER_DONE)
		return;

	const bool is_trigger = state == RECORDER_ARMED && fires(recorder, plc);
	tap_take(recorder->bound.tap, plc, wall_ns, monotonic_ns,
		 is_trigger || (has_scanned && state != RECORDER_SUBSCRIBED));
	if (is_trigger) {
		recorder->trigger_frame = recorder_end(recorder) - 1;
		recorder->trigger_wall_ns = wall_ns;
		recorder->trigger_monotonic_ns = monotonic_ns;
		recorder->state = RECORDER_TRIGGERED;
	}
	/* After a stop or a fault, no scan may come for days. */
	if ((is_trigger || state == RECORDER_TRIGGERED) &&
	    (plc->mode != MODE_RUN || recorder_end(recorder) > recorder->trigger_frame + recorder->after)) {
		recorder->fault = plc->fault;
		recorder->state = RECORDER_DONE;
	}
}

uint64_t recorder_end(const struct recorder *recorder)
{
	return recorder->bound.tap->first + recorder->bound.tap->written;
}

uint64_t recorder_wanted(const struct recorder *recorder)
{
	if (recorder->state == RECORDER_SUBSCRIBED)
		return recorder->is_sampled ? UINT64_MAX : recorder->unread;

	const uint64_t centre = recorder->state == RECORDER_ARMED ? recorder_end(recorder) : recorder->trigger_frame;
	return centre - MIN_OF(centre, recorder->before);
}

struct tap *recorder_find(const struct recorder *recorder, uint64_t *number)
{
	struct tap *found = NULL;

	for (struct tap *tap = recorder->bound.tap; tap; tap = tap->older) {
		if (tap->written && tap->first + tap->written > *number)
			found = tap;
	}
	if (found)
		*number = MAX_OF(*number, found->first + tap_oldest(found));
	return found;
}
