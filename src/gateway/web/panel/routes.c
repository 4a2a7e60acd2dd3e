/* The panel's routes. An operator's write names a widget, never an address, so only what the panel offers is written.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/web/http.h"
#include "gateway/web/panel/document.h"
#include "gateway/web/panel/made.h"

enum { MOST_VERIFIED = 32 };

/* The panel in use, with the running program. */
struct visit {
	struct server *server;
	const struct live *live;
	struct binding binding;
	char version[48];
};

struct refusal {
	unsigned status;
	struct error error;
};

static void format_version(const struct panel *panel, char *version, size_t size)
{
	snprintf(version, size, "%016" PRIx64, panel->fingerprint);
}

static const struct panel *make_panel(const struct program *program, struct error *error)
{
	struct report report = { .file = "" };
	char *text = made_panel_text(program);
	const struct panel *panel = panel_parse(text, &report);

	if (!panel)
		error_set(error, "no panel can be made from this program: %s", report.findings[0].message.text);
	report_free(&report);
	free(text);
	return panel;
}

static void end_visit(struct visit *visit)
{
	if (visit->live)
		upstream_leave(&visit->server->upstream);
	panel_release(visit->binding.panel);
}

/* End it even if this fails. */
static bool begin_visit(struct visit *visit, struct server *server, struct error *error)
{
	*visit = (struct visit){ .server = server, .binding.panel = panel_source_take(&server->panels) };
	format_version(visit->binding.panel, visit->version, sizeof(visit->version));
	visit->live = upstream_enter(&server->upstream, false, error);
	if (!visit->live)
		return false;
	visit->binding.program = visit->live->program;
	if (!server->config->chosen.panel) {
		panel_release(visit->binding.panel);
		visit->binding.panel = make_panel(visit->live->program, error);
		snprintf(visit->version, sizeof(visit->version), "%s", visit->live->hash);
	}
	return visit->binding.panel;
}

static json_t *describe(const struct visit *visit)
{
	const struct panel *panel = visit->binding.panel;
	struct report report = { .file = panel->path ? panel->path : "panel" };
	struct buffer findings = { 0 };
	json_t *pages = document_pages(&visit->binding, &report);

	if (report.errors)
		report_format(&report, &findings);

	json_t *document = json_pack("{s:s, s:s, s:b, s:o, s:o, s:o}", "version", visit->version, "hash",
				     visit->live->hash, "is_made", !visit->server->config->chosen.panel, "title",
				     json_text(panel->title ? panel->title : ""), "pages", pages, "mistakes",
				     json_text(buffer_text(&findings)));
	buffer_free(&findings);
	report_free(&report);
	return document;
}

static enum MHD_Result serve_panel(struct request *request)
{
	struct visit visit;
	struct error error;
	json_t *document = begin_visit(&visit, request->server, &error) ? describe(&visit) : NULL;

	end_visit(&visit);
	return document ? reply_json(request, MHD_HTTP_OK, document)
			: reply_error(request, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", error.text);
}

/* Cheap enough for pages to ask again and again. It does not need rungd. */
static enum MHD_Result serve_file_state(struct request *request)
{
	const struct panel *panel = panel_source_take(&request->server->panels);
	char *mistakes = panel_source_mistakes(&request->server->panels), version[24];

	format_version(panel, version, sizeof(version));

	json_t *state = json_pack("{s:b, s:b, s:s, s:o}", "has_file", request->server->config->chosen.panel != NULL,
				  "has_pages", panel->item_count > 0, "version", version, "mistakes",
				  json_text(mistakes ? mistakes : ""));
	free(mistakes);
	panel_release(panel);
	return reply_json(request, MHD_HTTP_OK, state);
}

static enum MHD_Result serve_picture(struct request *request)
{
	const struct panel *panel = panel_source_take(&request->server->panels);
	const char *wanted = request_argument(request, "version");
	struct buffer text = { 0 };
	uint32_t index = PANEL_MAX_FILES;
	char version[24];

	format_version(panel, version, sizeof(version));
	if (request_number(request, "file", PANEL_MAX_FILES, &index, NULL) && index < panel->file_count &&
	    panel->files[index].kind == PANEL_PICTURE && wanted && strcmp(wanted, version) == 0)
		buffer_format(&text, "{\"tree\":%s,\"ok\":true}\n", panel->files[index].text);
	panel_release(panel);
	return text.size ? reply_text(request, MHD_HTTP_OK, "application/json", &text)
			 : reply_error(request, MHD_HTTP_NOT_FOUND, "this version of the panel has no such picture");
}

#define REFUSE(refusal, code, ...) ((refusal)->status = (code), FAIL(&(refusal)->error, __VA_ARGS__))

static const struct panel_item *find_control(const struct panel *panel, const json_t *line)
{
	for (uint32_t i = 0; i < panel->item_count; i++) {
		if (panel->items[i].line == json_integer_value(line) && panel_is_control(panel->items[i].kind))
			return &panel->items[i];
	}
	return NULL;
}

/* Only a subscription tells that a bit's device is lost, which may have left it on. */
static json_t *sample_bit(const struct visit *visit, const char *name, struct error *error)
{
	struct client client = { .socket = visit->server->upstream.reader.socket };
	json_t *accepted = client_ask(
		&client, json_pack("{s:s, s:[s], s:b}", "command", "subscribe", "addresses", name, "sampled", true),
		error);
	json_t *sample = accepted ? client_ask(&client, client_request("changes"), error) : NULL;

	json_decref(accepted);
	client_close(&client);
	return sample;
}

static bool is_enabled(const struct visit *visit, const struct panel_item *item, struct refusal *refusal)
{
	struct address address;

	if (item->enable == PANEL_NONE)
		return true;

	const char *name = visit->binding.panel->points[item->enable].address;
	json_t *sample = binding_find(&visit->binding, item->enable, SORT_BIT, &address, &refusal->error)
				 ? sample_bit(visit, name, &refusal->error)
				 : NULL;
	const bool is_read = sample, is_lost = strcmp(json_get_text(sample, "qualities"), "l") == 0;
	const bool is_on = !is_lost && json_integer_value(json_array_get(json_object_get(sample, "items"), 0));
	json_decref(sample);
	refusal->status = MHD_HTTP_CONFLICT;
	return is_read && (is_on || FAIL(&refusal->error, "this works only while %s is on%s", name,
					 is_lost ? ", and its device is lost" : ""));
}

static bool may_use(const struct request *request, const struct visit *visit, const struct panel_item *item,
		    struct refusal *refusal)
{
	/* A button can always be let go. */
	const bool is_letting_go = item && item->kind == PANEL_BUTTON && !item->set &&
				   strcmp(json_get_text(request->members, "phase"), "up") == 0;

	if (strcmp(json_get_text(request->members, "version"), visit->version) != 0)
		return REFUSE(refusal, MHD_HTTP_PRECONDITION_FAILED, "the panel has changed meanwhile");
	if (!item)
		return REFUSE(refusal, MHD_HTTP_FORBIDDEN, "the panel has no control on that line");
	if (item->needs_engineer && request->user.role < USER_ENGINEER)
		return REFUSE(refusal, MHD_HTTP_FORBIDDEN, "only an engineer may do this");
	return is_letting_go || is_enabled(visit, item, refusal);
}

/* Takes the writes over. A program may well take back what a button has set, so that is not verified. */
static json_t *make_command(const struct panel_item *item, json_t *writes, const char *hash, const json_t *body)
{
	if (item->kind != PANEL_BUTTON || item->set)
		return json_pack("{s:s, s:s, s:b, s:o}", "command", "set", "program", hash, "verify",
				 item->kind != PANEL_BUTTON && json_array_size(writes) <= MOST_VERIFIED, "writes",
				 writes);

	/* Each button has leases of its own, or one that is enabled could keep another held that no longer is. */
	const char *given = json_get_text(body, "lease");
	json_t *lease = *given ? json_sprintf("%u/%s", item->line, given) : NULL;
	const json_t *write = json_array_get(writes, 0);
	json_t *press = json_pack("{s:s, s:O, s:O, s:o*, s:O*}", "command", "press", "address",
				  json_object_get(write, "address"), "value",
				  json_array_get(json_object_get(write, "values"), 0), "lease", lease, "phase",
				  json_object_get(body, "phase"));
	json_decref(writes);
	return press;
}

static json_t *admit(const struct request *request, const struct visit *visit, struct refusal *refusal)
{
	const json_t *body = request->members;
	const struct panel_item *item = find_control(visit->binding.panel, json_object_get(body, "line"));

	if (!may_use(request, visit, item, refusal))
		return NULL;

	json_t *writes = binding_writes(&visit->binding, item, json_object_get(body, "value"), &refusal->error);
	refusal->status = MHD_HTTP_BAD_REQUEST;
	return writes ? make_command(item, writes, visit->live->hash, body) : NULL;
}

static enum MHD_Result serve_write(struct request *request)
{
	struct refusal refusal = { .status = MHD_HTTP_SERVICE_UNAVAILABLE };
	struct visit visit;
	json_t *command =
		begin_visit(&visit, request->server, &refusal.error) ? admit(request, &visit, &refusal) : NULL;

	end_visit(&visit);
	return command ? commands_pass_on(request, command)
		       : reply_json(
				 request, refusal.status,
				 json_pack("{s:o, s:s}", "error", json_text(refusal.error.text), "code", "not_sent"));
}

const struct route panel_routes[] = {
	{ "/api/panel", .handle = serve_panel },
	{ "/api/panel/file", .handle = serve_file_state },
	{ "/api/panel/picture", .handle = serve_picture },
	{ "/api/panel/write", serve_write, HTTP_MAX_BODY, .role = USER_OPERATOR },
	{ 0 },
};
