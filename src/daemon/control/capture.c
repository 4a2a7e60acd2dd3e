/* Captures. One with a name is the daemon's; one without is its connection's, and ends with it. */
#include <string.h>

#include "daemon/control/frames.h"
#include "util/log.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

enum { DEFAULT_SCANS = 100 };

static struct recorder *find(const struct request *request)
{
	const char *name = json_get_text(request->body, "name");
	struct recorder *recorder = request->controller->recorders;

	if (!*name)
		return request->caller->capture;
	while (recorder && strcmp(recorder->name, name) != 0)
		recorder = recorder->next;
	return recorder;
}

static struct recorder *need(struct request *request)
{
	struct recorder *recorder = find(request);

	if (!recorder)
		(void)REFUSE(request, "there is no capture named '%.40s'", json_get_text(request->body, "name"));
	return recorder;
}

static bool arm(struct request *request)
{
	const char *name = json_get_text(request->body, "name");
	const json_t *condition = json_object_get(request->body, "trigger");
	uint32_t before = DEFAULT_SCANS, after = DEFAULT_SCANS;

	if (strlen(name) > CAPTURE_MAX_NAME || name[strspn(name, NAME_CHARACTERS)])
		return FAIL(&request->error, "a capture's name has up to %d letters, digits, _ and -",
			    CAPTURE_MAX_NAME);
	if (condition && !json_is_string(condition))
		return FAIL(&request->error, "'trigger' must be a string");
	if (!request_member_number(request, "before", CAPTURE_MAX_SCANS, &before) ||
	    !request_member_number(request, "after", CAPTURE_MAX_SCANS, &after))
		return false;
	if (find(request))
		return REFUSE(request, "there is a capture named '%s' already; cancel it first", name);

	struct recorder *recorder = alloc_zeroed(1, sizeof(*recorder));
	recorder->state = RECORDER_ARMED;
	recorder->before = before;
	recorder->after = after;
	recorder->condition = condition ? alloc_string(json_string_value(condition)) : NULL;
	memcpy(recorder->name, name, strlen(name) + 1);
	if (!frames_start(request, recorder, CAPTURE_MAX_VALUES, false))
		return false;
	if (*name)
		log_notice("%s: armed the capture %s", request->caller->name, name);
	else
		request->caller->capture = recorder;
	return true;
}

static bool arm_for_program(struct request *request)
{
	return with_recorders(request, arm);
}

bool answer_capture(struct request *request)
{
	return with_program(request, arm_for_program);
}

/* What the scan writes of a trigger stands still once the state tells of it. */
static json_t *describe(const struct recorder *recorder)
{
	static const char *const states[] = {
		[RECORDER_ARMED] = "armed", [RECORDER_TRIGGERED] = "triggered", [RECORDER_DONE] = "done"
	};
	const enum recorder_state state = recorder->state;
	json_t *out =
		json_pack("{s:s, s:s, s:o, s:o, s:i, s:i}", "name", recorder->name, "state", states[state], "trigger",
			  recorder->condition ? json_text(recorder->condition) : json_null(), "addresses",
			  frames_names(recorder), "before", (int)recorder->before, "after", (int)recorder->after);

	if (state == RECORDER_ARMED && *recorder->bound.trouble.text)
		json_object_set_new(out, "trouble", json_text(recorder->bound.trouble.text));
	if (state != RECORDER_ARMED) {
		json_object_set_new(out, "frame", json_integer((json_int_t)recorder->trigger_frame));
		json_object_set_new(out, "time_us", json_integer(recorder->trigger_wall_ns / NS_PER_US));
		json_object_set_new(out, "steady_us", json_integer(recorder->trigger_monotonic_ns / NS_PER_US));
	}
	if (state == RECORDER_DONE && recorder->fault.kind != FAULT_NONE)
		json_object_set_new(out, "fault",
				    json_pack("{s:o, s:i}", "cause", json_text(recorder->fault.cause), "line",
					      (int)recorder->fault.line));
	return out;
}

static bool list(struct request *request)
{
	json_t *captures = json_array();

	for (const struct recorder *recorder = request->controller->recorders; recorder; recorder = recorder->next) {
		if (recorder->state != RECORDER_SUBSCRIBED)
			json_array_insert_new(captures, 0, describe(recorder));
	}
	reply_with(request, "captures", captures);
	return true;
}

bool answer_captures(struct request *request)
{
	return with_recorders(request, list);
}

static bool fire(struct request *request)
{
	struct recorder *recorder = need(request);

	if (recorder) {
		controller_lock(request->controller);
		recorder->fires_by_hand = true;
		controller_unlock(request->controller);
	}
	return recorder;
}

bool answer_fire(struct request *request)
{
	return with_recorders(request, fire);
}

static bool cancel(struct request *request)
{
	struct recorder *recorder = need(request);

	if (!recorder)
		return false;
	if (recorder == request->caller->capture)
		request->caller->capture = NULL;
	else
		log_notice("%s: cancelled the capture %s", request->caller->name, recorder->name);
	recorders_remove(request->controller, recorder);
	return true;
}

bool answer_cancel(struct request *request)
{
	return with_recorders(request, cancel);
}

static bool is_over(struct request *request)
{
	const struct recorder *recorder = find(request);

	return !recorder || recorder->state == RECORDER_DONE;
}

static bool is_ready(struct request *request)
{
	return with_recorders(request, is_over);
}

static bool fetch(struct request *request)
{
	struct recorder *recorder = need(request);

	if (!recorder)
		return false;

	json_t *described = describe(recorder);
	reply_with(request, "capture", described);
	if (strcmp(json_get_text(described, "state"), "done") != 0)
		return true;

	const json_int_t from = json_integer_value(json_object_get(request->body, "from"));
	uint64_t next = MAX_OF((uint64_t)MAX_OF(from, 0), recorder_wanted(recorder));
	frames_reply(request, recorder, &next, false);
	reply_with(request, "next", json_integer((json_int_t)next));
	return true;
}

bool answer_fetch(struct request *request)
{
	return request_wait(request, is_ready) && with_recorders(request, fetch);
}
