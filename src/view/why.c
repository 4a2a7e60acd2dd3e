/* The entries of the answer, and the ends of the trail: forces, devices and what nothing writes. */
#include <stdlib.h>
#include <string.h>

#include "data/path.h"
#include "data/value_json.h"
#include "family/folder.h"
#include "util/text.h"
#include "view/face.h"
#include "view/why_parts.h"

static const json_t *reading_of(struct why *why, const struct address *address)
{
	const struct address_text name = address_format(why->program->family, address);

	if (!why->has_failed && !json_object_get(why->values, name.text)) {
		json_t *values = json_object();

		live_want(why->live, address, values);
		why->has_failed = !live_read(why->live, values, &why->error);
		json_object_update(why->values, values);
		json_decref(values);
	}
	return why->has_failed ? NULL : json_object_get(why->values, name.text);
}

bool why_read(struct why *why, const struct address *address, struct value *value)
{
	const json_t *reading = reading_of(why, address);

	return reading && live_value(reading, address, value);
}

static bool has_room(struct why *why, const json_t *causes)
{
	why->is_cut |= causes && why->entries == WHY_MAX_ENTRIES;
	if (!causes || why->entries == WHY_MAX_ENTRIES || why->has_failed)
		return false;
	why->entries++;
	return true;
}

static json_t *add_value(struct why *why, const struct address *address, json_t *causes)
{
	const struct program *program = why->program;
	const struct address_text text = address_format(program->family, address);
	const struct tag *tag = tags_at(&program->tags, address);

	for (size_t i = 0; i < json_array_size(causes); i++) {
		if (strcmp(json_get_text(json_array_get(causes, i), "address"), text.text) == 0)
			return NULL;
	}

	const json_t *reading = has_room(why, causes) ? reading_of(why, address) : NULL;
	if (!reading)
		return NULL;

	const char *name = tag				  ? tag->name
			   : address_is_variable(address) ? path_shorten(program->tags.variables, text.text)
							  : text.text;
	json_t *entry = json_pack("{s:o, s:o, s:O?, s:o, s:b, s:s, s:[]}", "address", json_text(text.text), "name",
				  json_text(name), "value", json_object_get(reading, "value"), "text",
				  json_text(live_spell(reading, address).text), "forced",
				  json_is_true(json_object_get(reading, "forced")), "note", "", "causes");
	json_array_append_new(causes, entry);
	return entry;
}

void why_add_note(json_t *entry, const char *note)
{
	const char *before = json_get_text(entry, "note");
	struct error both;

	error_set(&both, "%s%s%s", before, *before ? "; " : "", note);
	json_object_set_new(entry, "note", json_text(both.text));
}

void why_show(struct why *why, const struct address *address, json_t *causes)
{
	add_value(why, address, causes);
}

static bool names(const struct why *why, const json_t *point, const char *key, uint32_t count, struct extent wanted)
{
	struct address first;

	return address_parse(why->program->family, &why->program->tags, json_get_text(point, key), &first, NULL) &&
	       extents_overlap(address_extent(&first, count), wanted);
}

/* Tells whether a device gives the address its value. */
static bool note_devices(const struct why *why, const struct address *address, json_t *entry)
{
	const struct extent wanted = address_extent(address, 1);
	bool is_fed = false;

	for (size_t i = 0; i < json_array_size(why->points); i++) {
		const json_t *point = json_array_get(why->points, i), *device = json_object_get(point, "device");
		const bool is_input = strcmp(json_get_text(point, "direction"), "input") == 0;
		const bool is_health = names(why, point, "health", 1, wanted);
		const bool is_lost = !json_is_true(json_object_get(device, "healthy"));
		struct error note;

		if (!is_health && !names(why, point, "address",
					 (uint32_t)json_integer_value(json_object_get(point, "count")), wanted))
			continue;
		error_set(&note, "%s %s %s%s%s",
			  is_health  ? "tells the health of"
			  : is_input ? "comes from"
				     : "goes to",
			  json_get_text(point, "driver"), json_get_text(point, "place"),
			  is_lost ? ", which is LOST: " : "", is_lost ? json_get_text(device, "error") : "");
		why_add_note(entry, note.text);
		is_fed |= is_input || is_health;
	}
	return is_fed;
}

static void note_progress(struct why *why, const struct address *contact, json_t *entry)
{
	struct address reached = *contact, preset = *contact;
	struct value values[2];
	struct error note;

	if (address_to_value(why->program->family, &reached) && address_to_preset(why->program->family, &preset) &&
	    why_read(why, &reached, &values[0]) && why_read(why, &preset, &values[1])) {
		error_set(&note, "it stands at %.20s with a preset of %.20s", value_format(&values[0]).text,
			  value_format(&values[1]).text);
		why_add_note(entry, note.text);
	}
}

static const char *last_word(const struct why *why, const struct address *address)
{
	const struct family *family = why->program->family;
	const enum role role = address->area->role;

	if (area_is_input(address->area) && json_object_get(why->live->status, "plant"))
		return "an input, which the plant model may feed";
	if (area_is_input(address->area))
		return "an input that no device is bound to";
	if (role == ROLE_STEPS)
		return "a step, which moves with its flow or shift register";
	if (role == ROLE_SPECIAL_RELAYS || role == ROLE_SPECIAL_REGISTERS ||
	    (address->view == VIEW_BIT && family->sets_relay && family->sets_relay(why->program, address)))
		return "one of the controller's own";
	return address->flags & ADDRESS_READ_ONLY ? "a constant" : "no statement names it as its target";
}

void why_follow(struct why *why, const struct address *address, json_t *causes)
{
	json_t *entry = add_value(why, address, causes);

	if (!entry)
		return;
	if (json_is_true(json_object_get(entry, "forced"))) {
		why_add_note(entry, "FORCED");
		return;
	}
	if (json_object_get(why->explained, json_get_text(entry, "address"))) {
		why_add_note(entry, "see above");
		return;
	}
	if (why->depth == WHY_MAX_DEPTH) {
		why_add_note(entry, "ask again from here");
		return;
	}
	json_object_set_new(why->explained, json_get_text(entry, "address"), json_true());

	const bool is_fed = note_devices(why, address, entry);
	note_progress(why, address, entry);
	why->depth++;

	struct address sequencer;
	const struct family *family = why->program->family;
	if (family->find_sequencer && family->find_sequencer(address, &sequencer)) {
		why_add_note(entry, "a step of a sequencer");
		why_follow(why, &sequencer, json_object_get(entry, "causes"));
	} else if (!(why->text ? why_text_writers : why_ladder_writers)(why, address,
									json_object_get(entry, "causes")) &&
		   !is_fed) {
		why_add_note(entry, last_word(why, address));
	}
	why->depth--;
}

static void note_skips(const struct why *why, uint32_t line, json_t *entry)
{
	const json_t *places = json_object_get(json_object_get(why->live->status, "skipped"), "places");

	for (size_t i = 0; i < json_array_size(places); i++) {
		const json_t *place = json_array_get(places, i);
		struct error note;

		error_set(&note, "SKIPPED %lld times: %s",
			  (long long)json_integer_value(json_object_get(place, "count")),
			  json_get_text(place, "cause"));
		if (json_integer_value(json_object_get(place, "line")) == line)
			why_add_note(entry, note.text);
	}
}

json_t *why_add_statement(struct why *why, json_t *causes, uint32_t line, const struct node *node, const char *note)
{
	const struct program *program = why->program;

	if (!has_room(why, causes))
		return NULL;

	const struct line_origin origin =
		why->text ? origin_of_line(program->text, line) : (struct line_origin){ .line = line };
	char *source = node ? face_text(program, node) : ladder_source_line(&why->live->ladder, line);
	json_t *entry =
		json_pack("{s:o, s:i, s:o, s:s, s:[]}", "file", json_text(*origin.file ? origin.file : program->name),
			  "line", (int)origin.line, "source", json_text(text_trim(source)), "note", note, "causes");

	free(source);
	if (!node || node->instruction->shape != SHAPE_CONTACT)
		note_skips(why, line, entry);
	json_array_append_new(causes, entry);
	return json_object_get(entry, "causes");
}

static void note_mode(const struct why *why, json_t *entry)
{
	const json_t *status = why->live->status, *fault = json_object_get(status, "fault");
	struct error note;

	if (json_is_object(fault))
		error_set(&note, "the controller has a FAULT: %s", json_get_text(fault, "cause"));
	else if (strcmp(json_get_text(status, "mode"), "run") != 0)
		error_set(&note, "the controller is STOPPED");
	else if (json_is_true(json_object_get(status, "frozen")))
		error_set(&note, "the controller is frozen");
	else
		return;
	why_add_note(entry, note.text);
}

json_t *why_explain(const struct live *live, const struct address *address, struct error *error)
{
	json_t *io = client_ask(live->client, client_request("io"), error);

	if (!io)
		return NULL;

	struct why why = { .live = live,
			   .program = live->program,
			   .points = json_object_get(io, "points"),
			   .values = json_object(),
			   .explained = json_object(),
			   .text = live->program->tags.variables ? why_text_open(live->program) : NULL };
	json_t *top = json_array(), *answer = NULL;

	why_follow(&why, address, top);
	if (why.has_failed) {
		error_set(error, "%s", why.error.text);
	} else {
		answer = json_incref(json_array_get(top, 0));
		note_mode(&why, answer);
		if (why.is_cut)
			why_add_note(answer, "the answer is cut short");
	}
	why_text_close(why.text);
	json_decref(why.values);
	json_decref(why.explained);
	json_decref(top);
	json_decref(io);
	return answer;
}
