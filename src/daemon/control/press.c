/* The press command: the three phases of a momentary button. */
#include <string.h>

#include "daemon/control/data.h"
#include "data/value_json.h"
#include "util/checksum.h"
#include "util/clock.h"
#include "util/log.h"

enum { USUAL_LEASE_MS = 1000, LONGEST_LEASE_MS = 10000, LEASE_MAX_NAME = 64 };

static bool read_lease(struct request *request, struct press *press)
{
	const char *name = json_get_text(request->body, "lease");
	const json_t *member = json_object_get(request->body, "lease_ms");
	const json_int_t length_ms = member ? json_integer_value(member) : USUAL_LEASE_MS;

	if (!*name || strlen(name) > LEASE_MAX_NAME)
		return FAIL(&request->error, "'lease' must be a string of 1 to %d bytes", LEASE_MAX_NAME);
	if (length_ms < 1 || length_ms > LONGEST_LEASE_MS)
		return FAIL(&request->error, "'lease_ms' must be from 1 to %d", LONGEST_LEASE_MS);
	press->lease = checksum_hash(0, name, strlen(name));
	press->until_ns = clock_now_ns() + length_ms * NS_PER_MS;
	return true;
}

static bool read_bit(struct request *request, struct press *press)
{
	const struct program *program = request->controller->plc->program;
	const json_t *level = json_object_get(request->body, "value");
	const char *name = json_get_text(request->body, "address");
	struct value value = { .integer = 1 };

	if (!is_address(request, json_object_get(request->body, "address")) ||
	    !address_parse(program->family, &program->tags, name, &press->address, &request->error) ||
	    !address_check_writable(program->family, &press->address, &request->error))
		return false;
	if (press->address.view != VIEW_BIT)
		return FAIL(&request->error, "%s is not a bit, so it cannot be pressed", name);
	if (level && !value_from_json(level, &press->address, &value, &request->error))
		return false;
	press->level = value.integer != 0;
	return true;
}

static bool push_down(struct request *request)
{
	static const char *const obstacles[] = { [PRESS_NOT_RUNNING] = "the program is not running",
						 [PRESS_FORCED] = "it is forced",
						 [PRESS_TAKEN] = "it is being held already",
						 [PRESS_TOO_MANY] = "the limit of buttons held at once is reached" };
	const char *name = json_get_text(request->body, "address");
	struct press press = { 0 };
	struct plc *plc = read_lease(request, &press) && read_bit(request, &press) ? request_lock(request) : NULL;

	if (!plc)
		return false;

	const enum press_verdict verdict = press_begin(plc, &press);
	controller_unlock(request->controller);
	if (verdict != PRESS_HELD)
		return REFUSE(request, "%s cannot be pressed: %s", name, obstacles[verdict]);
	log_info("%s: press %s", request->caller->name, name);
	return true;
}

/* What has let go, or is about to, is never taken up again. */
static bool hold(struct request *request)
{
	struct press renewed = { 0 };
	struct plc *plc = read_lease(request, &renewed) ? request_lock(request) : NULL;

	if (!plc)
		return false;

	struct press *press = press_find(plc, renewed.lease);
	const bool is_held = press && press->until_ns > plc->now_ns;
	if (is_held)
		press->until_ns = renewed.until_ns;
	controller_unlock(request->controller);
	return is_held || REFUSE(request, "the press has ended");
}

/* The reply waits until the program has seen the bit at rest, so that the next press is an edge of its own. */
static bool lift(struct request *request)
{
	const int64_t deadline_ns = clock_now_ns() + REQUEST_MOST_WAIT_MS * NS_PER_MS;
	struct press ended = { 0 };
	bool is_held = true;

	if (!read_lease(request, &ended))
		return false;
	do {
		struct press *press = press_find(controller_lock(request->controller), ended.lease);

		is_held = press;
		if (press)
			press->until_ns = 0;
		controller_unlock(request->controller);
	} while (is_held && clock_now_ns() < deadline_ns && request_pause(request));
	return true;
}

bool answer_press(struct request *request)
{
	const char *phase = json_get_text(request->body, "phase");

	if (strcmp(phase, "down") == 0)
		return with_program(request, push_down);
	if (strcmp(phase, "hold") == 0)
		return hold(request);
	return strcmp(phase, "up") == 0 ? lift(request) : FAIL(&request->error, "'phase' must be down, hold or up");
}
