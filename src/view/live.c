#include "view/live.h"

#include <stdlib.h>
#include <string.h>

#include "data/value_json.h"
#include "family/families.h"
#include "logic/builder.h"
#include "view/face.h"

static void forget_program(struct live *live)
{
	ladder_close(&live->ladder);
	program_free(live->program);
	free(live->hash);
	live->program = NULL;
	live->hash = NULL;
}

static bool is_current(const struct live *live, const json_t *program)
{
	return live->hash && strcmp(live->hash, json_get_text(program, "hash")) == 0;
}

static bool fetch_program(struct live *live, struct error *error)
{
	json_t *reply = client_ask(live->client, client_request("upload"), error);
	const struct family *family = reply ? family_named(json_get_text(reply, "family"), error) : NULL;
	struct report report = { .file = "" };

	forget_program(live);
	if (family) {
		live->program =
			builder_compile(family, json_get_text(reply, "name"), json_get_text(reply, "source"), &report);
		if (!live->program)
			error_set(error, "the running program does not compile here: is rungd of another release?");
	}
	if (live->program) {
		live->hash = alloc_string(json_get_text(reply, "hash"));
		ladder_open(&live->ladder, live->program);
	}
	report_free(&report);
	json_decref(reply);
	return live->program;
}

/* If the program has changed meanwhile, this frame shows no power and the next one catches up. */
static bool fetch_wires(struct live *live, struct error *error)
{
	json_t *reply = client_ask(live->client, client_request("wires"), error);
	const char *wires = json_get_text(reply, "wires");
	const char *reached = json_get_text(reply, "reached");
	const bool answered = reply;

	if (is_current(live, reply) && strlen(wires) == live->program->wire_count)
		live->wires = alloc_string(wires);
	/* Every scan reaches the first mark. Without it, the controller was frozen before any was watched. */
	if (live->wires && *reached == '1' && strlen(reached) == live->program->mark_count)
		live->reached = alloc_string(reached);
	json_decref(reply);
	return answered;
}

static void forget_scan(struct live *live)
{
	json_decref(live->status);
	free(live->wires);
	free(live->reached);
	live->status = NULL;
	live->wires = live->reached = NULL;
}

bool live_refresh(struct live *live, bool with_wires, struct error *error)
{
	forget_scan(live);
	live->status = client_ask(live->client, client_request("status"), error);
	if (!live->status)
		return false;

	const json_t *program = json_object_get(live->status, "program");
	const bool is_same = is_current(live, program) &&
			     strcmp(json_get_text(program, "name"), live->program->name) == 0 &&
			     strcmp(json_get_text(live->status, "family"), live->program->family->name) == 0;
	if (!is_same && !fetch_program(live, error))
		return false;
	return !with_wires || live->program->tags.variables ||
	       strcmp(json_get_text(live->status, "mode"), "run") != 0 || fetch_wires(live, error);
}

void live_free(struct live *live)
{
	forget_program(live);
	forget_scan(live);
}

void live_want(const struct live *live, const struct address *address, json_t *values)
{
	if (address->area && json_object_size(values) < LIVE_MAX_VALUES)
		json_object_set_new(values, address_format(live->program->family, address).text, json_null());
}

void live_want_rung(const struct live *live, const struct ladder_rung *rung, json_t *values)
{
	for (uint32_t i = 0; i < rung->item_count; i++) {
		struct face face;

		if (!rung->items[i].node)
			continue;
		face_describe(live->program, rung->items[i].node, &face);
		for (uint32_t k = 0; k < face.count; k++)
			live_want(live, &face.operands[k].shown, values);
	}
}

/* A browser would round the number. */
static void spell_long_integers(json_t *values)
{
	for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at)) {
		json_t *member = json_object_iter_value(at);
		const json_int_t integer = json_integer_value(json_object_get(member, "value"));

		if ((integer > INT64_C(1) << 53 || integer < -(INT64_C(1) << 53)) && !json_object_get(member, "text"))
			json_object_set_new(member, "text", json_sprintf("%" JSON_INTEGER_FORMAT, integer));
	}
}

bool live_read(const struct live *live, json_t *values, struct error *error)
{
	if (json_object_size(values) == 0)
		return true;

	json_t *addresses = json_array();
	for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at))
		json_array_append_new(addresses, json_string(json_object_iter_key(at)));

	json_t *reply = client_ask(
		live->client, json_pack("{s:s, s:o, s:b}", "command", "get", "addresses", addresses, "details", true),
		error);
	if (!reply)
		return false;

	if (json_array_size(json_object_get(reply, "values")) != json_object_size(values)) {
		json_decref(reply);
		return FAIL(error, "the program has just changed");
	}

	size_t i = 0;
	for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at), i++)
		json_object_iter_set_new(values, at,
					 json_pack("{s:O*, s:O?, s:O?, s:O?}", "text",
						   json_array_get(json_object_get(reply, "texts"), i), "value",
						   json_array_get(json_object_get(reply, "values"), i), "view",
						   json_array_get(json_object_get(reply, "views"), i), "forced",
						   json_array_get(json_object_get(reply, "forced"), i)));
	json_decref(reply);
	spell_long_integers(values);
	return true;
}

/* The daemon reads a location in its plain view, whatever the type of the variable there. */
bool live_value(const json_t *member, const struct address *address, struct value *value)
{
	const json_t *json = json_object_get(member, "value");

	if (json_is_integer(json) && !view_is_real(address->view)) {
		*value = (struct value){ address->view, address->type,
					 .integer = view_wrap(address->view, json_integer_value(json)) };
		return true;
	}
	return value_from_json(json, address, value, NULL);
}

struct value_text live_spell(const json_t *member, const struct address *address)
{
	struct value_text out = { "nan" };
	struct value value;

	if (live_value(member, address, &value))
		return value_format(&value);
	if (json_object_get(member, "text"))
		snprintf(out.text, sizeof(out.text), "%s", json_get_text(member, "text"));
	return out;
}
