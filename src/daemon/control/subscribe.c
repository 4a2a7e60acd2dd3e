/* A connection's subscription. The client fetches its changes, so one that is slow holds nobody up. */
#include <string.h>

#include "daemon/control/frames.h"
#include "data/value_json.h"
#include "util/clock.h"

/* With a longer period than this, a host's write shows before the next scan. */
#define STALE_NS (50 * NS_PER_MS)

static bool subscribe(struct request *request)
{
	struct recorder *recorder = alloc_zeroed(1, sizeof(*recorder));

	recorder->is_sampled = json_is_true(json_object_get(request->body, "sampled"));
	if (!frames_start(request, recorder, REQUEST_MAX_VALUES,
			  json_is_true(json_object_get(request->body, "lenient"))))
		return false;
	recorders_remove(request->controller, request->caller->subscription);
	request->caller->subscription = recorder;
	return true;
}

static bool subscribe_to_program(struct request *request)
{
	return with_recorders(request, subscribe);
}

bool answer_subscribe(struct request *request)
{
	return with_program(request, subscribe_to_program);
}

static bool has_unread(struct request *request)
{
	struct recorder *recorder = request->caller->subscription;
	const struct plc *plc = controller_lock(request->controller);

	if (clock_now_ns() - plc->now_ns > STALE_NS)
		recorders_look(request->controller, recorder);

	const bool has_any = recorder_end(recorder) > recorder->unread;
	controller_unlock(request->controller);
	return has_any;
}

static bool reply_with_changes(struct request *request)
{
	struct recorder *recorder = request->caller->subscription;

	frames_reply(request, recorder, &recorder->unread, json_is_true(json_object_get(request->body, "summary")));
	recorders_tidy(request->controller, recorder);
	return true;
}

/* Nothing is spelt, which is most of what a change costs, and nothing is lost of a float or a time. */
static json_t *item_of(const struct value *value)
{
	uint32_t bits = 0;

	if (value->view == VIEW_TEXT)
		return json_of_value(value);
	memcpy(&bits, &value->real, sizeof(bits));
	return json_integer(value->view == VIEW_F32 ? bits : value->integer);
}

static void reply_with_differences(struct request *request, const struct tap *tap)
{
	static const char letters[] = {
		[QUALITY_GOOD] = 'g', [QUALITY_FORCED] = 'f', [QUALITY_LOST] = 'l', [QUALITY_MISSING] = 'm'
	};
	json_t *indexes = json_array(), *items = json_array();
	struct buffer qualities = { 0 };

	for (uint32_t i = 0; i < tap->count; i++) {
		const enum quality quality = tap_quality(tap, tap->current, i);

		if (tap->has_previous && quality == tap_quality(tap, tap->previous, i) && !tap_has_changed(tap, i))
			continue;
		json_array_append_new(indexes, json_integer(i));
		if (tap->values[i].trouble) {
			json_array_append_new(items, json_null());
			buffer_add_char(&qualities, letters[QUALITY_MISSING]);
			continue;
		}

		const struct value value = tap_value(tap, tap->current, i);
		json_array_append_new(items, item_of(&value));
		if (value.view == VIEW_TEXT && value.is_cut)
			buffer_add_char(&qualities, 'c');
		else
			buffer_add_char(&qualities, letters[quality]);
	}
	reply_with(request, "indexes", indexes);
	reply_with(request, "items", items);
	reply_with(request, "qualities", json_string(buffer_text(&qualities)));
	buffer_free(&qualities);
}

/* The scan never touches this tap, so the controller is locked for the one copy alone. */
static bool reply_with_sample(struct request *request)
{
	struct tap *tap = request->caller->subscription->bound.tap;
	const int64_t zone_ns = atomic_load(&request->daemon->scan.zone_s) * NS_PER_S;
	const struct plc *plc = controller_lock(request->controller);
	const int64_t wall_ns = plc->local_ns - zone_ns;

	tap_take(tap, plc, wall_ns, plc->now_ns, true);
	controller_unlock(request->controller);
	tap_fetch(tap, tap->written - 1);
	if (!tap->has_previous)
		reply_with_views(request, tap);
	reply_with_differences(request, tap);
	tap->has_previous = true;
	reply_with(request, "scan", json_integer((json_int_t)tap->current->scans));
	reply_with(request, "time_us", json_integer(wall_ns / NS_PER_US));
	return true;
}

bool answer_changes(struct request *request)
{
	if (!request->caller->subscription)
		return REFUSE(request, "this connection has no subscription");
	if (request->caller->subscription->is_sampled)
		return with_recorders(request, reply_with_sample);
	return request_wait(request, has_unread) && with_recorders(request, reply_with_changes);
}

void caller_leave(struct caller *caller, struct controller *controller)
{
	if (!caller->subscription && !caller->capture)
		return;
	pthread_mutex_lock(&controller->recorders_lock);
	recorders_remove(controller, caller->subscription);
	recorders_remove(controller, caller->capture);
	pthread_mutex_unlock(&controller->recorders_lock);
	caller->subscription = caller->capture = NULL;
}
