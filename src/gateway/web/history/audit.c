#include "gateway/web/history/audit.h"

#include <string.h>

#include "gateway/web/history/spelling.h"
#include "util/number.h"

/* Of one command. The rest are counted. */
enum { MOST_WRITES = 200, MOST_VALUES = 16 };

static json_t *ask(struct request *request, json_t *question)
{
	struct error error;

	return upstream_write(&request->server->upstream, question, &error);
}

static const char *state_text(const struct panel_point *point, const char *key)
{
	for (uint32_t i = 0; i < point->states.count; i++) {
		if (strcmp(point->states.items[i].key, key) == 0)
			return point->states.items[i].text;
	}
	return NULL;
}

/* As the panel shows it. No digit is rounded away, or a change might look like none. */
static void add_value(struct buffer *out, const struct panel_point *point, const json_t *value, const json_t *text)
{
	json_t *spelling = spell_json(value, text);
	const char *plain = json_string_value(spelling), *state = state_text(point, plain);
	double raw = 0;

	if (state)
		buffer_format(out, "%s (%s)", state, plain);
	else if ((point->unit || point->factor != 1 || point->offset != 0) && number_parse_real(plain, &raw))
		buffer_format(out, "%s%s%s", spell_scaled(point, raw).text, point->unit ? " " : "",
			      point->unit ? point->unit : "");
	else
		buffer_add_text(out, plain);
	json_decref(spelling);
}

/* The `values` and `texts` of a write or of the reply to a get. NULL if there are none. */
static json_t *spell_values(const struct panel_point *point, const json_t *holder)
{
	const json_t *values = json_object_get(holder, "values"), *texts = json_object_get(holder, "texts");
	const size_t count = json_array_size(values);
	struct buffer out = { 0 };

	for (size_t i = 0; i < MIN_OF(count, MOST_VALUES); i++) {
		buffer_add_text(&out, i ? ", " : "");
		add_value(&out, point, json_array_get(values, i), json_array_get(texts, i));
	}
	if (count > MOST_VALUES)
		buffer_format(&out, " and %zu more", count - MOST_VALUES);

	json_t *spelling = count ? json_text(buffer_text(&out)) : NULL;
	buffer_free(&out);
	return spelling;
}

struct auditor {
	struct request *request;
	const struct panel *panel;
	json_t *events;
	bool may_ask; /* not for what must be quick, nor of a daemon that has just kept one question waiting */
};

static void add_write(struct auditor *auditor, const char *action, const char *address, const json_t *write)
{
	const struct panel_point *point = spelling_find_point(auditor->panel, address);
	json_t *before = auditor->may_ask ? ask(auditor->request,
						json_pack("{s:s, s:[s]}", "command", "get", "addresses", address))
					  : NULL;

	auditor->may_ask = before;
	json_array_append_new(auditor->events,
			      json_pack("{s:s, s:s, s:s*, s:o*, s:o*}", "action", action, "subject", address, "text",
					point->label, "old", spell_values(point, before), "new",
					spell_values(point, write)));
	json_decref(before);
}

static void add_writes(struct auditor *auditor, const json_t *writes)
{
	const size_t count = json_array_size(writes);

	for (size_t i = 0; i < MIN_OF(count, MOST_WRITES); i++)
		add_write(auditor, "set", json_get_text(json_array_get(writes, i), "address"),
			  json_array_get(writes, i));
	if (count > MOST_WRITES)
		json_array_append_new(auditor->events,
				      json_pack("{s:s, s:o}", "action", "set", "text",
						json_sprintf("%zu more addresses", count - MOST_WRITES)));
}

static void add_force(struct auditor *auditor, const json_t *command)
{
	json_t *write = json_pack("{s:[O*], s:[O*]}", "values", json_object_get(command, "value"), "texts",
				  json_object_get(command, "text"));

	add_write(auditor, "force", json_get_text(command, "address"), write);
	json_decref(write);
}

static void add_load(struct auditor *auditor, const char *action, const json_t *command)
{
	json_t *status = ask(auditor->request, client_request("status"));

	json_array_append_new(auditor->events,
			      json_pack("{s:s, s:o*, s:o*}", "action", action, "old",
					json_object_get(status, "program") ? spell_program(status) : NULL, "new",
					json_deep_copy(json_object_get(command, "name"))));
	json_decref(status);
}

json_t *audit_begin(struct request *request, const json_t *command)
{
	struct auditor auditor = { request, panel_source_take(&request->server->panels), json_array(), true };
	const char *name = json_get_text(command, "command"), *address = json_get_text(command, "address");
	const char *phase = json_get_text(command, "phase");

	if (strcmp(name, "set") == 0) {
		add_writes(&auditor, json_object_get(command, "writes"));
	} else if (strcmp(name, "force") == 0) {
		add_force(&auditor, command);
	} else if (strcmp(name, "load") == 0 || strcmp(name, "rollback") == 0) {
		if (!json_is_true(json_object_get(command, "check")))
			add_load(&auditor, name, command);
	} else if (*address && (!*phase || strcmp(phase, "down") == 0)) {
		auditor.may_ask = !*phase;
		add_write(&auditor, name, address, NULL);
	} else if (!*phase) {
		json_array_append_new(auditor.events, json_pack("{s:s}", "action", name));
	}
	panel_release(auditor.panel);
	return auditor.events;
}

void audit_end(struct request *request, json_t *events, const json_t *reply)
{
	const bool is_done =
		json_is_true(json_object_get(reply, "ok")) || strcmp(json_get_text(reply, "code"), "not_stored") == 0;
	const int64_t now_ms = moment_now().wall_ms;
	struct endpoint_text peer = net_format_peer(&request->peer);
	char *port = strrchr(peer.text, ':');

	if (port)
		*port = '\0';
	for (size_t i = 0; (is_done || !reply) && i < json_array_size(events); i++) {
		/* A copy, since JSON's counts of references are not for sharing with the history's thread. */
		json_t *event = json_deep_copy(json_array_get(events, i));

		if (!reply)
			json_object_set_new(event, "action",
					    json_sprintf("%s, outcome unknown", json_get_text(event, "action")));
		json_object_update_new(event, json_pack("{s:s, s:s, s:s}", "kind", "change", "user", request->user.name,
							"origin", peer.text));
		history_add_event(request->server->monitor.history, now_ms, event);
	}
	json_decref(events);
}
