/* A connection's subscription. The client fetches its changes, so one that is slow holds nobody up. */
#include "daemon/control/frames.h"
#include "util/clock.h"

/* With a longer period than this, a host's write shows before the next scan. */
#define STALE_NS (50 * NS_PER_MS)

static bool subscribe(struct request *request)
{
	struct recorder *recorder = alloc_zeroed(1, sizeof(*recorder));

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

bool answer_changes(struct request *request)
{
	if (!request->caller->subscription)
		return REFUSE(request, "this connection has no subscription");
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
