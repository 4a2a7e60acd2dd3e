/* rungctl xref: the places where a program reads or writes an address, or has a constant or an instruction. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/view/follow.h"
#include "family/folder.h"
#include "util/text.h"
#include "view/face.h"
#include "view/xref.h"

enum { MOST_LINES_WITH_VALUES = 200 };

struct search {
	struct xref found;
	const struct live *live; /* NULL offline */
	struct error error;
};

static void add_value(json_t *values, const char *name, const char *text, const json_t *reading)
{
	json_array_append_new(values, json_pack("{s:o, s:O?, s:o, s:b}", "name", json_text(name), "value",
						json_object_get(reading, "value"), "text", json_text(text), "forced",
						json_is_true(json_object_get(reading, "forced"))));
}

static json_t *values_in_text(struct search *search, uint32_t line)
{
	json_t *lines = source_lines(&search->found.view, search->live, line, 1, &search->error);
	const json_t *notes = json_object_get(json_array_get(lines, 0), "values");
	json_t *values = lines ? json_array() : NULL;

	for (size_t i = 0; i < json_array_size(notes); i++) {
		const json_t *note = json_array_get(notes, i);

		add_value(values, json_get_text(note, "name"), json_get_text(note, "text"), note);
	}
	json_decref(lines);
	return values;
}

static void want_line(const struct live *live, uint32_t line, json_t *readings)
{
	const struct program *program = live->program;

	for (uint32_t i = 0; i < program->tags.count; i++) {
		if (program->tags.items[i].line == line)
			live_want(live, &program->tags.items[i].address, readings);
	}
	for (const struct node *node = program->nodes; node < END_OF(program->nodes, program->node_count); node++) {
		for (uint8_t k = 0; node->line == line && k < node->operand_count; k++) {
			const struct operand *operand = &node->operands[k];

			if (!operand->offset_cell && face_can_name(program, operand) &&
			    (!operand->implied || operand->address.area->role == ROLE_TIMER_VALUES ||
			     operand->address.area->role == ROLE_COUNTER_VALUES) &&
			    json_object_size(readings) < SOURCE_MAX_VALUES_A_LINE)
				live_want(live, &operand->address, readings);
		}
	}
}

static json_t *values_in_rung(struct search *search, uint32_t line)
{
	const struct program *program = search->live->program;
	json_t *readings = json_object();

	want_line(search->live, line, readings);

	json_t *values = live_read(search->live, readings, &search->error) ? json_array() : NULL;
	for (void *at = json_object_iter(readings); values && at; at = json_object_iter_next(readings, at)) {
		const json_t *reading = json_object_iter_value(at);
		struct address address;

		if (!address_parse(program->family, NULL, json_object_iter_key(at), &address, NULL))
			continue;

		const struct tag *tag = tags_at(&program->tags, &address);
		add_value(values, tag && tag->address.view == address.view ? tag->name : json_object_iter_key(at),
			  live_spell(reading, &address).text, reading);
	}
	json_decref(readings);
	return values;
}

static bool add_use(struct search *search, json_t *uses, uint32_t line, const struct line_origin *origin,
		    const char *access)
{
	char *text = line ? ladder_source_line(search->found.ladder, line) : alloc_string("has a start value");
	json_t *use = json_pack("{s:o*, s:i, s:s, s:o}", "file", *origin->file ? json_text(origin->file) : NULL, "line",
				(int)(*origin->file ? origin->line : line), "access", access, "text",
				json_text(text_trim(text)));

	free(text);
	json_array_append_new(uses, use);
	if (!search->live || !line || json_array_size(uses) > MOST_LINES_WITH_VALUES)
		return true;
	return json_object_set_new(use, "values",
				   (search->found.view.variables ? values_in_text : values_in_rung)(search, line)) == 0;
}

static bool list_uses(struct search *search, json_t *uses)
{
	const struct ladder *ladder = search->found.ladder;
	struct line_origin origin = { 0 };

	for (uint32_t line = 0; line <= ladder->line_count; line++) {
		if (line && ladder->program->tags.variables)
			origin_advance(&origin, ladder->program->text + ladder->line_starts[line - 1]);
		for (size_t i = 0; i < XREF_ACCESS_COUNT; i++) {
			if (search->found.lines[line] >> i & 1 &&
			    !add_use(search, uses, line, &origin, xref_access_names[i]))
				return false;
		}
	}
	return true;
}

static void print_uses(const json_t *uses, const char *file)
{
	for (size_t i = 0; i < json_array_size(uses); i++) {
		const json_t *use = json_array_get(uses, i), *values = json_object_get(use, "values");
		const int line = (int)json_integer_value(json_object_get(use, "line"));
		struct error name;

		error_set(&name, "%s", json_object_get(use, "file") ? json_get_text(use, "file") : file);
		fputs(name.text, stdout);
		if (line)
			printf(":%d", line);
		printf(": %-5s  %s", json_get_text(use, "access"), json_get_text(use, "text"));
		for (size_t k = 0; k < json_array_size(values); k++) {
			const json_t *value = json_array_get(values, k);

			error_set(&name, "%s=%s%s", json_get_text(value, "name"), json_get_text(value, "text"),
				  json_is_true(json_object_get(value, "forced")) ? "!" : "");
			printf("%s%s", k ? " " : "  -- ", name.text);
		}
		putchar('\n');
	}
}

static enum exit_status cross_reference(const struct invocation *invocation, const struct ladder *ladder,
					const struct follower *follower, const char *file)
{
	struct search search = { .live = follower ? &follower->live : NULL };
	enum exit_status status = EXIT_DONE;
	json_t *uses = json_array();

	if (!xref_open(&search.found, ladder, invocation->arguments[0], &search.error))
		status = complain(EXIT_USAGE, "%s", search.error.text);
	else if (!list_uses(&search, uses))
		status = follow_complain(follower, &search.error);
	else if (invocation->json)
		json_print_line(uses);
	else
		print_uses(uses, file);
	if (status == EXIT_DONE && !json_array_size(uses))
		status = complain(EXIT_REFUSED, "%s does not use %s", file, invocation->arguments[0]);
	xref_close(&search.found);
	json_decref(uses);
	return status;
}

enum exit_status command_xref(const struct invocation *invocation)
{
	enum exit_status status = EXIT_USAGE;

	if (invocation->count == 1) {
		struct follower follower;

		status = follow_open(&follower, invocation->socket);
		if (status == EXIT_DONE)
			status = cross_reference(invocation, &follower.live.ladder, &follower,
						 follower.live.program->name);
		follow_close(&follower);
		return status;
	}

	struct program *program = compile_file(invocation, invocation->arguments[1], false);
	if (program) {
		struct ladder ladder;

		ladder_open(&ladder, program);
		status = cross_reference(invocation, &ladder, NULL, invocation->arguments[1]);
		ladder_close(&ladder);
	}
	program_free(program);
	return status;
}
