/* The routes of the alarms. See rungd-alarms(7). */
#include <inttypes.h>
#include <string.h>

#include "gateway/web/http.h"

/* An acknowledgement of all names each one. */
enum { MOST_BODY = 1024 * 1024 };

static enum MHD_Result serve_alarms(struct request *request)
{
	struct board *board = request->server->monitor.board;
	const char *known = request_argument(request, "revision");
	const struct alarms *alarms = board_enter(board);
	const struct moment now = moment_now();
	json_t *revision = json_sprintf("%" PRIu64, alarms->revision);
	const bool is_known = known && strcmp(known, json_string_value(revision)) == 0;
	json_t *reply = json_pack("{s:o, s:I, s:I, s:o*}", "revision", revision, "now_ms", (json_int_t)now.wall_ms,
				  "declared", (json_int_t)(alarms->panel ? alarms->panel->alarm_count : 0), "alarms",
				  is_known ? NULL : alarms_describe(alarms, now));

	board_leave(board);
	return reply_json(request, MHD_HTTP_OK, reply);
}

static bool names_alarms(const json_t *list)
{
	for (size_t i = 0; i < json_array_size(list); i++) {
		const json_t *serial = json_object_get(json_array_get(list, i), "serial");

		if (!*json_get_text(json_array_get(list, i), "id") || (serial && !json_is_integer(serial)))
			return false;
	}
	return json_array_size(list) && json_array_size(list) <= PANEL_MAX_ALARMS + ALARM_MOST_BUILT_IN;
}

/* With a serial, only the occurrence that the user has seen. NULL if it needs no acknowledgement. */
static struct alarm *find_meant(const struct alarms *alarms, const json_t *named)
{
	const json_t *serial = json_object_get(named, "serial");
	struct alarm *alarm = alarms_find(alarms, json_get_text(named, "id"));

	return alarm && (!serial || json_integer_value(serial) == alarm->serial) ? alarm : NULL;
}

/* Each by itself, so that one which is forced or missing keeps no other from being set. */
static void set_bits(struct request *request, json_t *bits, json_t *reply)
{
	const char *address = NULL;
	json_t *unused = NULL;

	json_object_foreach(bits, address, unused)
	{
		struct error error;
		json_t *outcome = commands_send(request,
						json_pack("{s:s, s:[{s:s, s:[i]}]}", "command", "set", "writes",
							  "address", address, "values", 1),
						&error);
		const bool is_answered = outcome;

		if (!json_is_true(json_object_get(outcome, "ok")))
			json_object_set_new(reply, "warning",
					    json_sprintf("%s may not have been set: %s", address,
							 outcome ? json_get_text(outcome, "error") : error.text));
		json_decref(outcome);
		if (!is_answered)
			return;
	}
}

static enum MHD_Result serve_acknowledge(struct request *request)
{
	struct board *board = request->server->monitor.board;
	const json_t *list = json_object_get(request->members, "alarms");

	if (!names_alarms(list))
		return reply_error(request, MHD_HTTP_BAD_REQUEST,
				   "'alarms' must list from 1 to %d objects, each with an 'id' and perhaps a 'serial'",
				   PANEL_MAX_ALARMS + ALARM_MOST_BUILT_IN);

	json_t *done = json_array(), *bits = json_object();
	struct alarms *alarms = board_enter(board);
	for (size_t i = 0; i < json_array_size(list); i++) {
		struct alarm *alarm = find_meant(alarms, json_array_get(list, i));

		if (!alarm || !alarms_acknowledge(alarms, alarm, request->user.name, moment_now()))
			continue;
		json_array_append_new(done, json_text(alarm->id));
		if (alarm->rule && alarm->rule->ack != PANEL_NONE)
			json_object_set_new(bits, alarms->panel->points[alarm->rule->ack].address, json_true());
	}
	board_leave(board);

	json_t *reply = json_pack("{s:o}", "acknowledged", done);
	set_bits(request, bits, reply);
	json_decref(bits);
	board_save(board);
	if (json_array_size(done))
		return reply_json(request, MHD_HTTP_OK, reply);
	json_decref(reply);
	return reply_error(request, MHD_HTTP_CONFLICT, "no such alarm waits for an acknowledgement");
}

static enum MHD_Result serve_shelve(struct request *request)
{
	struct board *board = request->server->monitor.board;
	const json_t *seconds = json_object_get(request->members, "seconds");

	if (!json_is_integer(seconds) || json_integer_value(seconds) < 0 ||
	    json_integer_value(seconds) > ALARM_LONGEST_SHELF_S)
		return reply_error(request, MHD_HTTP_BAD_REQUEST, "'seconds' must be from 0 to %d",
				   ALARM_LONGEST_SHELF_S);

	struct alarms *alarms = board_enter(board);
	struct alarm *alarm = alarms_find(alarms, json_get_text(request->members, "id"));
	const bool is_found = alarm;
	const bool is_allowed = is_found && (alarm->priority != PANEL_CRITICAL || !json_integer_value(seconds) ||
					     request->user.role == USER_ENGINEER);
	if (is_allowed)
		alarms_shelve(alarms, alarm, json_integer_value(seconds) * 1000, request->user.name, moment_now());
	board_leave(board);
	if (!is_allowed)
		return is_found ? reply_error(request, MHD_HTTP_FORBIDDEN,
					      "only an engineer may shelve a critical alarm")
				: reply_error(request, MHD_HTTP_CONFLICT, "there is no such alarm");
	board_save(board);
	return reply_json(request, MHD_HTTP_OK, json_object());
}

const struct route alarm_routes[] = {
	{ "/api/alarms", .handle = serve_alarms },
	{ "/api/acknowledge", serve_acknowledge, MOST_BODY, .role = USER_OPERATOR },
	{ "/api/shelve", serve_shelve, HTTP_MAX_BODY, .role = USER_OPERATOR },
	{ 0 },
};
