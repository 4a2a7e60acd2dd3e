/* The input is a byte that picks the family, then lines for the control socket of a daemon without threads. */
#include <stdlib.h>

#include "daemon/control/request.h"
#include "daemon/recorders.h"
#include "fuzz.h"

static void ask(struct daemon *daemon, struct caller *caller, const char *line, size_t size)
{
	json_t *reply = request_answer(daemon, caller, line, size);
	char *text = json_dumps(reply, JSON_COMPACT);

	REQUIRE(text && json_is_boolean(json_object_get(reply, "ok")));
	if (json_is_false(json_object_get(reply, "ok")))
		require_printable(json_get_text(reply, "error"));
	free(text);
	json_decref(reply);
}

void fuzz_control(struct reader *input, const char *variant)
{
	struct fixture *fixture = sample_controller(take_number(input, 1));
	struct daemon *daemon = sample_daemon(fixture->plc);
	struct caller caller = { .name = "fuzz", .is_leaving = true };

	(void)variant;
	while (input->left) {
		const uint8_t *end = memchr(input->at, '\n', input->left);
		const size_t size = end ? (size_t)(end + 1 - input->at) : input->left;

		ask(daemon, &caller, (const char *)take_bytes(input, size), size);
		fixture_scan(fixture, 1);
		recorders_after_cycle(&daemon->controller, 0, true);
	}
	caller_leave(&caller, &daemon->controller);
	sample_daemon_destroy(daemon);
	fixture_destroy(fixture);
}
