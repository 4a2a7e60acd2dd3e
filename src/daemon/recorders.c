#include "daemon/recorders.h"

#include <stdlib.h>

#include "daemon/field/field.h"
#include "util/clock.h"
#include "util/log.h"

static void prepare(const struct controller *controller, struct recorder *recorder, const struct program *program,
		    const struct field *layout)
{
	struct tap_plan plan = { .program = program };
	struct tap_source *sources = field_list_sources(controller->field, layout, &plan.source_count);

	plan.sources = sources;
	recorder_prepare(recorder, plan);
	free(sources);
}

void recorders_bind(struct controller *controller, struct recorder *recorder)
{
	prepare(controller, recorder, controller->plc->program, controller->field);
}

bool recorders_add(struct controller *controller, struct recorder *recorder, struct error *error)
{
	uint32_t bytes = recorder->is_sampled ? 0 : recorder->spare.tap->value_bytes, captures = 0;

	for (const struct recorder *other = controller->recorders; other; other = other->next) {
		bytes += other->state == RECORDER_DONE || other->is_sampled ? 0 : other->bound.tap->value_bytes;
		captures += other->state != RECORDER_SUBSCRIBED;
	}
	if (bytes > RECORDERS_MAX_BYTES)
		return FAIL(error, "all subscriptions and captures together would pass the limit of 1 MiB of values");
	if (recorder->state != RECORDER_SUBSCRIBED && captures == RECORDERS_MAX_CAPTURES)
		return FAIL(error, "the limit of %d captures is reached; cancel one first", RECORDERS_MAX_CAPTURES);

	const struct plc *plc = controller_lock(controller);
	recorder_swap(recorder);
	recorder->next = controller->recorders;
	controller->recorders = recorder;
	/* So that an edge in the very next scan is one. */
	if (recorder->bound.trigger)
		trigger_holds(recorder->bound.trigger, plc);
	if (recorder->state == RECORDER_SUBSCRIBED)
		recorders_look(controller, recorder);
	controller_unlock(controller);
	return true;
}

void recorders_remove(struct controller *controller, struct recorder *recorder)
{
	if (!recorder)
		return;
	controller_lock(controller);
	for (struct recorder **link = &controller->recorders; *link; link = &(*link)->next) {
		if (*link == recorder) {
			*link = recorder->next;
			break;
		}
	}
	controller_unlock(controller);
	recorder_destroy(recorder);
}

void recorders_tidy(struct controller *controller, struct recorder *recorder)
{
	controller_lock(controller);
	const uint64_t wanted = recorder_wanted(recorder);
	controller_unlock(controller);
	recorder_tidy(recorder, wanted);
}

void recorders_after_cycle(struct controller *controller, int64_t wall_ns, bool has_scanned)
{
	for (struct recorder *recorder = controller->recorders; recorder; recorder = recorder->next) {
		if (!recorder->is_sampled)
			recorder_note(recorder, controller->plc, wall_ns, controller->plc->now_ns, has_scanned);
	}
}

void recorders_look(const struct controller *controller, struct recorder *recorder)
{
	recorder_note(recorder, controller->plc, clock_wall_ns(), clock_now_ns(), false);
}

void recorders_begin_change(struct controller *controller, const struct program *program, const struct field *next)
{
	pthread_mutex_lock(&controller->recorders_lock);
	for (struct recorder *recorder = controller->recorders; recorder; recorder = recorder->next) {
		if (recorder->state != RECORDER_DONE)
			prepare(controller, recorder, program, next);
	}
}

void recorders_commit(struct controller *controller)
{
	for (struct recorder *recorder = controller->recorders; recorder; recorder = recorder->next)
		recorder_swap(recorder);
}

void recorders_end_change(struct controller *controller)
{
	for (struct recorder *recorder = controller->recorders; recorder; recorder = recorder->next) {
		recorders_tidy(controller, recorder);
		if (recorder->state == RECORDER_ARMED && *recorder->bound.trouble.text)
			log_warning("a capture cannot trigger under this program: %s", recorder->bound.trouble.text);
	}
	pthread_mutex_unlock(&controller->recorders_lock);
}
