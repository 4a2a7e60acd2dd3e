/* The routes that change the controller: each passes a command on to rungd. */
#include <string.h>

#include "gateway/web/history/audit.h"
#include "gateway/web/http.h"
#include "util/log.h"

static void copy_members(json_t *command, const json_t *body, const char *const *members)
{
	for (const char *const *member = members; *member; member++) {
		if (json_object_get(body, *member))
			json_object_set(command, *member, json_object_get(body, *member));
	}
}

/* Only the route's own members are passed on, so that no body can name another command. */
static json_t *make_command(const struct route *route, const json_t *body)
{
	const char *name = strrchr(route->path, '/') + 1;
	const bool is_check = strcmp(name, "check") == 0;
	json_t *command = is_check ? json_pack("{s:s, s:b}", "command", "load", "check", true)
				   : json_pack("{s:s}", "command", name);

	copy_members(command, body, route->members);
	return command;
}

static unsigned status_of_failure(const json_t *reply)
{
	const char *code = json_get_text(reply, "code");

	if (json_is_true(json_object_get(reply, "outdated")))
		return MHD_HTTP_PRECONDITION_FAILED;
	if (strcmp(code, "not_sent") == 0)
		return MHD_HTTP_SERVICE_UNAVAILABLE;
	if (strcmp(code, "not_stored") == 0)
		return MHD_HTTP_INSUFFICIENT_STORAGE;
	return strcmp(code, "invalid") == 0 ? MHD_HTTP_BAD_REQUEST : MHD_HTTP_CONFLICT;
}

json_t *commands_send(struct request *request, json_t *command, struct error *error)
{
	copy_members(command, request->members, (const char *const[]){ "expires", "run_id", "verify", NULL });

	json_t *events = audit_begin(request, command);
	json_t *reply = upstream_write(&request->server->upstream, command, error);
	audit_end(request, events, reply);
	return reply;
}

enum MHD_Result commands_pass_on(struct request *request, json_t *command)
{
	const bool changes = !json_is_true(json_object_get(command, "check")) &&
			     strcmp(json_get_text(command, "phase"), "hold") != 0;
	struct error error;
	json_t *reply = commands_send(request, command, &error);

	if (!reply)
		return reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error.text);

	const unsigned status = json_is_true(json_object_get(reply, "ok")) ? MHD_HTTP_OK : status_of_failure(reply);
	if (changes && (status == MHD_HTTP_OK || status == MHD_HTTP_INSUFFICIENT_STORAGE))
		log_info("%s by %s (%s)", request->path, net_format_peer(&request->peer).text, request->user.name);
	return reply_json(request, status, reply);
}

static enum MHD_Result serve_command(struct request *request)
{
	json_t *command = make_command(request->route, request->members);

	/* For the history of programs. */
	if (json_object_get(command, "source") || json_object_get(command, "number"))
		json_object_set_new(command, "by", json_text(request->user.name));
	return commands_pass_on(request, command);
}

static enum MHD_Result serve_press(struct request *request)
{
	json_t *command = client_request("press");

	copy_members(command, request->members,
		     (const char *const[]){ "address", "value", "lease", "lease_ms", "phase", NULL });
	return commands_pass_on(request, command);
}

const struct route command_routes[] = {
	{ "/api/run", serve_command, .max_body = HTTP_MAX_BODY },
	{ "/api/stop", serve_command, .max_body = HTTP_MAX_BODY },
	{ "/api/set", serve_command, HTTP_MAX_BODY, .members = { "writes" } },
	{ "/api/force", serve_command, HTTP_MAX_BODY, .members = { "address", "value", "text" } },
	{ "/api/unforce", serve_command, HTTP_MAX_BODY, .members = { "address" } },
	{ "/api/press", serve_press, .max_body = HTTP_MAX_BODY },
	{ "/api/check", serve_command, HTTP_MAX_PROGRAM_BODY, .members = { "name", "source" } },
	{ "/api/load", serve_command, HTTP_MAX_PROGRAM_BODY, .members = { "name", "source", "replaces" } },
	{ "/api/rollback", serve_command, HTTP_MAX_BODY, .members = { "number", "replaces", "check" } },
	{ 0 },
};
