/* The table of commands, and those that change the mode. */
#include "daemon/control/request.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/field/field.h"
#include "daemon/keeper.h"
#include "daemon/port/ports.h"
#include "util/clock.h"
#include "util/log.h"

enum { MOST_STEPS = 1000000, MOST_JSON_ITEMS = 4 * REQUEST_MAX_VALUES };

bool request_pause(const struct request *request)
{
	const int64_t period_ns = controller_lock(request->controller)->period_ns;

	controller_unlock(request->controller);
	clock_sleep_until(clock_now_ns() + MAX_OF(period_ns / 4, NS_PER_MS / 2));
	return !atomic_load(&request->caller->is_leaving);
}

bool request_await_cycle(const struct request *request)
{
	const int64_t deadline_ns = clock_now_ns() + REQUEST_MOST_WAIT_MS * NS_PER_MS;
	atomic_uint *cycles = &request->daemon->scan.cycles;

	for (const unsigned before = atomic_load(cycles); atomic_load(cycles) - before < 2;) {
		if (clock_now_ns() > deadline_ns || !request_pause(request))
			return false;
	}
	return true;
}

bool request_expire(struct request *request)
{
	reply_with(request, "expired", json_true());
	return REFUSE(request, "it reached the controller too late");
}

static bool is_late(const struct request *request)
{
	return request->deadline_ns && clock_now_ns() > request->deadline_ns;
}

struct plc *request_lock(struct request *request)
{
	struct plc *plc = controller_lock(request->controller);

	if (!is_late(request))
		return plc;
	controller_unlock(request->controller);
	request_expire(request);
	return NULL;
}

/* A time on the clock of another start says nothing about this one. */
static bool read_deadline(struct request *request)
{
	const json_t *expires = json_object_get(request->body, "expires");
	const json_t *run_id = json_object_get(request->body, "run_id");
	const json_int_t expires_ms = json_integer_value(expires);

	if (!expires && !run_id)
		return true;
	if (!json_is_integer(expires) || !json_is_string(run_id) || expires_ms > INT64_MAX / 2 / NS_PER_MS)
		return FAIL(&request->error, "'expires' is a whole number of milliseconds, and goes with 'run_id'");

	json_t *own = json_of_hash(request->daemon->run_id);
	const bool is_own = json_equal(own, run_id);
	json_decref(own);
	request->deadline_ns = request->daemon->started_ns + MAX_OF(expires_ms, 0) * NS_PER_MS;
	if (is_own)
		return true;
	reply_with(request, "expired", json_true());
	return REFUSE(request, "the controller has restarted since it was given");
}

static bool await_store(struct request *request, const char *deed)
{
	struct error cause;

	if (keeper_flush(request->controller->keeper, &cause))
		return true;
	request->failure = FAILURE_NOT_STORED;
	return FAIL(&request->error, "%s, but not stored, so a restart may undo it: %s", deed, cause.text);
}

/* Lets go of the controller. The reply waits until pins and disk have followed, so a script can rely on both. */
static bool conclude(struct request *request, const char *deed)
{
	atomic_uint *cycles = &request->daemon->scan.cycles;
	const unsigned before = atomic_load(cycles);

	controller_unlock(request->controller);
	log_notice("%s: %s", request->caller->name, json_get_text(request->body, "command"));

	const bool is_stored = await_store(request, deed);
	while (atomic_load(cycles) - before < 2 && request_pause(request))
		continue;
	return is_stored;
}

static bool change_mode(struct request *request, void (*change)(struct plc *), const char *deed)
{
	struct plc *plc = request_lock(request);

	if (plc)
		change(plc);
	return plc && conclude(request, deed);
}

static bool answer_run(struct request *request)
{
	return change_mode(request, plc_run, "running");
}

static bool answer_stop(struct request *request)
{
	return change_mode(request, plc_stop, "stopped");
}

static bool answer_clear(struct request *request)
{
	struct snapshot *nothing = alloc_touched(1, sizeof(*nothing));
	struct plc *plc = request_lock(request);
	bool is_cleared = plc && plc->mode != MODE_RUN;

	if (is_cleared) {
		nothing->mode = MODE_STOP;
		nothing->calendar_offset_ns = plc->calendar_offset_ns;
		plc_power_up(plc, nothing);
		is_cleared = conclude(request, "cleared");
	} else if (plc) {
		controller_unlock(request->controller);
		(void)REFUSE(request, "the controller is running; stop it first");
	}
	free(nothing);
	return is_cleared;
}

static bool answer_step(struct request *request)
{
	const json_t *member = json_object_get(request->body, "scans");
	const json_int_t scans = member ? json_integer_value(member) : 1;

	if ((member && !json_is_integer(member)) || scans < 0 || scans > MOST_STEPS)
		return FAIL(&request->error, "the number of scans must be from 0 to %d", MOST_STEPS);

	struct plc *plc = request_lock(request);
	if (!plc)
		return false;

	const bool is_faulted = plc->mode == MODE_FAULT, starts = plc->mode == MODE_STOP;
	if (!is_faulted)
		plc_step(plc, (uint32_t)scans);
	controller_unlock(request->controller);
	if (is_faulted)
		return REFUSE(request, "the controller has a fault; stop or run it first");
	log_notice("%s: step %d", request->caller->name, (int)scans);

	/* A client would give up on a reply that took much longer. */
	const int64_t deadline_ns = clock_now_ns() + CONTROL_TIMEOUT_MS * NS_PER_MS / 2;
	uint32_t left = (uint32_t)scans;
	while (left && request_pause(request) && clock_now_ns() < deadline_ns) {
		left = controller_lock(request->controller)->steps_left;
		controller_unlock(request->controller);
	}
	reply_with(request, "left", json_integer(left));
	return !starts || await_store(request, "running");
}

/* The daemon never changes its folder, and a client's may be another. */
static json_t *whole_path(const char *path)
{
	char *folder = *path && *path != '/' ? getcwd(NULL, 0) : NULL;
	char *whole = folder ? alloc_format("%s/%s", folder, path) : NULL;
	json_t *text = *path ? json_text(whole ? whole : path) : json_null();

	free(whole);
	free(folder);
	return text;
}

static bool answer_io(struct request *request)
{
	const struct config *config = &request->daemon->config;

	reply_with(request, "files",
		   json_pack("{s:o, s:o, s:o, s:s}", "config", whole_path(config->settings.path), "program",
			     whole_path(config->program), "state_dir", whole_path(config->state_dir), "family",
			     config->family->name));
	field_describe(request->daemon->field, request->reply);
	return true;
}

static bool answer_trace(struct request *request)
{
	return ports_trace(request->daemon->ports, request->body, request->reply, &request->error);
}

static const struct {
	const char *name;
	answer_function *answer;
} commands[] = {
	{ "status", answer_status },	 { "get", answer_get },
	{ "peek", answer_peek },	 { "set", answer_set },
	{ "force", answer_force },	 { "unforce", answer_unforce },
	{ "press", answer_press },	 { "run", answer_run },
	{ "stop", answer_stop },	 { "step", answer_step },
	{ "load", answer_load },	 { "reload", answer_reload },
	{ "upload", answer_upload },	 { "wires", answer_wires },
	{ "stamps", answer_stamps },	 { "backup", answer_backup },
	{ "restore", answer_restore },	 { "io", answer_io },
	{ "trace", answer_trace },	 { "map", answer_map },
	{ "clear", answer_clear },	 { "history", answer_history },
	{ "rollback", answer_rollback }, { "configured", answer_configured },
	{ "symbols", answer_symbols },	 { "subscribe", answer_subscribe },
	{ "changes", answer_changes },	 { "capture", answer_capture },
	{ "captures", answer_captures }, { "fetch", answer_fetch },
	{ "fire", answer_fire },	 { "cancel", answer_cancel },
};

static bool dispatch(struct request *request)
{
	const json_t *version = json_object_get(request->body, "version");
	const char *name = json_get_text(request->body, "command");

	if (version && json_integer_value(version) != CONTROL_VERSION)
		return FAIL(&request->error, "this daemon speaks version %d of the protocol", CONTROL_VERSION);
	if (!read_deadline(request))
		return false;
	if (is_late(request))
		return request_expire(request);
	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		if (strcmp(name, commands[i].name) == 0)
			return commands[i].answer(request);
	}
	return FAIL(&request->error, "unknown command '%.40s'", name);
}

/* A parsed item takes far more memory than its text, so they are counted first. */
static bool has_few_items(const char *line, size_t size)
{
	size_t items = 0;
	bool quoted = false;

	for (size_t i = 0; i < size && items <= MOST_JSON_ITEMS; i++) {
		if (quoted && line[i] == '\\')
			i++;
		else if (line[i] == '"')
			quoted = !quoted;
		else if (!quoted)
			items += line[i] == ',' || line[i] == '[' || line[i] == '{';
	}
	return items <= MOST_JSON_ITEMS;
}

static json_t *parse(const char *line, size_t size, struct error *error)
{
	json_error_t cause = { .text = "it has too many items" };
	json_t *body = has_few_items(line, size) ? json_loadb(line, size, JSON_ALLOW_NUL, &cause) : NULL;

	if (!body)
		error_set(error, "the request is not one JSON object on a line: %s", cause.text);
	return body;
}

static json_t *finish(struct request *request, bool done)
{
	static const char *const codes[] = {
		[FAILURE_INVALID] = "invalid", [FAILURE_REFUSED] = "refused", [FAILURE_NOT_STORED] = "not_stored"
	};

	reply_with(request, "ok", json_boolean(done));
	if (!done) {
		reply_with(request, "code", json_string(codes[request->failure]));
		reply_with(request, "error", json_text(request->error.text));
	}
	return request->reply;
}

static json_t *new_reply(void)
{
	return json_pack("{s:i, s:b}", "version", CONTROL_VERSION, "ok", false);
}

json_t *request_answer(struct daemon *daemon, struct caller *caller, const char *line, size_t size)
{
	struct request request = {
		.daemon = daemon, .controller = &daemon->controller, .caller = caller, .reply = new_reply()
	};
	json_t *body = parse(line, size, &request.error);
	json_t *id = json_object_get(body, "id");

	request.body = body;
	if (id)
		reply_with(&request, "id", json_incref(id));
	finish(&request, body && dispatch(&request));
	json_decref(body);
	return request.reply;
}

json_t *request_refusal(const char *why)
{
	struct request request = { .reply = new_reply() };

	return finish(&request, REFUSE(&request, "%s", why));
}
