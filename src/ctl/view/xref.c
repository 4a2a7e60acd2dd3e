/* rungctl xref: the places where a program reads or writes an address, or has a constant or an instruction. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/view/follow.h"
#include "ctl/view/mention.h"
#include "data/extent.h"
#include "data/uses.h"
#include "family/folder.h"
#include "util/text.h"
#include "view/face.h"
#include "view/source.h"

enum access { READS = 1, WRITES = 2, STARTS = 4, NAMES = 8, DECLARES = 16, HAS_CONSTANT = 32, HAS_INSTRUCTION = 64 };
enum { MOST_LINES_WITH_VALUES = 200 };

static const char *const access_names[] = { "read", "write", "init", "tag", "var", "const", "instr" };

struct search {
	const struct ladder *ladder;
	struct extent wanted[3]; /* a timer or counter brings its value and preset */
	uint32_t wanted_count;
	uint8_t *lines; /* a set of enum access for each */
	struct source_view view; /* in a program with variables */
	const struct live *live; /* NULL offline */
	struct error error;
};

static void note(struct search *search, const struct address *address, uint32_t items, uint32_t line,
		 enum access access)
{
	const struct extent used = address_extent(address, items);

	for (const struct extent *wanted = search->wanted; wanted < END_OF(search->wanted, search->wanted_count);
	     wanted++) {
		if (extents_overlap(*wanted, used) && line <= search->ladder->line_count)
			search->lines[line] |= access;
	}
}

static void search_program(struct search *search)
{
	const struct program *program = search->ladder->program;

	for (uint32_t i = 0; i < program->tags.count; i++)
		note(search, &program->tags.items[i].address, 1, program->tags.items[i].line, NAMES);
	for (uint32_t i = 0; i < program->initial_count; i++)
		note(search, &program->initials[i].address, 1, 0, STARTS);
	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];

		for (uint8_t k = 0; k < node->operand_count; k++) {
			const struct operand *operand = &node->operands[k];
			const struct address offset = face_offset(program->family, operand);

			if (operand->kind == OPERAND_ADDRESS)
				note(search, &operand->address, operand->items, node->line,
				     operand->written ? WRITES : READS);
			if (offset.area)
				note(search, &offset, 1, node->line, READS);
		}
	}
}

/* As address_extent() counts them. */
static uint32_t items_of(const struct place *place)
{
	const struct type *item = place->type;

	while (!address_is_variable(&place->address) && item->kind == TYPE_ARRAY)
		item = item->base;
	return item->size ? place->type->size / item->size : 1;
}

static void note_declarations(struct search *search, const struct variables *variables, const struct place *holder)
{
	for (uint32_t i = 0; i < holder->type->count; i++) {
		const struct symbol *member = &holder->type->members[i];
		const struct place place = place_member(variables, holder, member);

		/* An instance holds the variable, but does not declare it. */
		if (!(member->flags & SYMBOL_HIDDEN) &&
		    (member->type->kind != TYPE_BLOCK || !member->type->line ||
		     search->wanted->end - search->wanted->start >= 8 * (uint64_t)member->type->size))
			note(search, &place.address, items_of(&place), member->line, DECLARES);
	}
}

/* A block's text is read for the instance that holds what is wanted. */
static void search_text(struct search *search, const struct place *wanted)
{
	const struct program *program = search->ladder->program;
	const struct variables *variables = program->tags.variables;
	struct source_view *view = &search->view;
	struct place place = place_root(variables);

	source_choose(view, wanted);
	note_declarations(search, variables, &place);
	for (uint32_t i = 0; i < view->scope_count; i++)
		note_declarations(search, variables, &view->scopes[i].place);
	for (uint32_t i = 0; i < variables->use_count; i++) {
		const struct symbol_use *use = &variables->uses[i];
		const struct source_scope *scope = source_scope_of(view, use->scope);
		const struct path_context context = { variables, scope ? &scope->place : NULL, .is_lenient = true,
						      .near = wanted->address.offset };
		struct use_text name = use_text(use, program->text);
		char *caret = strchrnul(name.text, '^');
		/* Writing through a pointer only reads the pointer. */
		const enum access access = use->is_written && !*caret ? WRITES : READS;

		*caret = '\0';
		if (*name.text == '%' && address_parse(program->family, NULL, name.text, &place.address, NULL))
			note(search, &place.address, 1, use->line, access);
		else if (use->symbol && (scope || !use->scope) && path_resolve(&context, name.text, &place, NULL) &&
			 (place.type->kind != TYPE_BLOCK || !place.type->line || place.type == wanted->type))
			note(search, &place.address, items_of(&place), use->line, access);
	}
}

static void add_value(json_t *values, const char *name, const char *text, const json_t *reading)
{
	json_array_append_new(values, json_pack("{s:o, s:O?, s:o, s:b}", "name", json_text(name), "value",
						json_object_get(reading, "value"), "text", json_text(text), "forced",
						json_is_true(json_object_get(reading, "forced"))));
}

static json_t *values_in_text(struct search *search, uint32_t line)
{
	json_t *lines = source_lines(&search->view, search->live, line, 1, &search->error);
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
	char *text = line ? ladder_source_line(search->ladder, line) : alloc_string("has a start value");
	json_t *use = json_pack("{s:o*, s:i, s:s, s:o}", "file", *origin->file ? json_text(origin->file) : NULL, "line",
				(int)(*origin->file ? origin->line : line), "access", access, "text",
				json_text(text_trim(text)));

	free(text);
	json_array_append_new(uses, use);
	if (!search->live || !line || json_array_size(uses) > MOST_LINES_WITH_VALUES)
		return true;
	return json_object_set_new(use, "values",
				   (search->view.variables ? values_in_text : values_in_rung)(search, line)) == 0;
}

static bool list_uses(struct search *search, json_t *uses)
{
	const struct ladder *ladder = search->ladder;
	struct line_origin origin = { 0 };

	for (uint32_t line = 0; line <= ladder->line_count; line++) {
		if (line && ladder->program->tags.variables)
			origin_advance(&origin, ladder->program->text + ladder->line_starts[line - 1]);
		for (size_t i = 0; i < COUNT_OF(access_names); i++) {
			if (search->lines[line] >> i & 1 && !add_use(search, uses, line, &origin, access_names[i]))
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

static bool search_address(struct search *search, const char *text, struct error *error)
{
	static bool (*const companions[])(const struct family *, struct address *) = { address_to_value,
										       address_to_preset };
	const struct program *program = search->ladder->program;
	const struct variables *variables = program->tags.variables;
	struct place place = { 0 };
	uint32_t count = 0;

	if (variables && path_resolve(&(struct path_context){ .variables = variables }, text, &place, NULL))
		count = items_of(&place);
	else if (!address_parse_range(program->family, &program->tags, text, &place.address, &count, error))
		return false;

	const struct address first = place.address;
	place.type = first.type;
	search->wanted[search->wanted_count++] = address_extent(&first, count);
	for (size_t i = 0; i < COUNT_OF(companions); i++) {
		struct address companion = first;

		if (companions[i](program->family, &companion))
			search->wanted[search->wanted_count++] = address_extent(&companion, count);
	}
	if (variables)
		search_text(search, &place);
	else
		search_program(search);
	return true;
}

/* A name that is no instruction of this program was most likely meant for an address, so the error is that one's. */
static bool search_for(struct search *search, const char *text, struct error *error)
{
	double constant = 0;

	if (search_address(search, text, error))
		return true;
	if (mention_parse_constant(text, &constant)) {
		mention_find_constant(search->ladder, constant, search->lines, HAS_CONSTANT);
		return true;
	}
	mention_find_instruction(search->ladder, text, search->lines, HAS_INSTRUCTION);
	return memchr(search->lines, HAS_INSTRUCTION, search->ladder->line_count + 1);
}

static enum exit_status cross_reference(const struct invocation *invocation, const struct ladder *ladder,
					const struct follower *follower, const char *file)
{
	struct search search = { .ladder = ladder,
				 .lines = alloc_zeroed(ladder->line_count + 1, sizeof(*search.lines)),
				 .live = follower ? &follower->live : NULL };
	enum exit_status status = EXIT_DONE;
	json_t *uses = json_array();

	if (ladder->program->tags.variables)
		source_open(&search.view, ladder, NULL, NULL);
	if (!search_for(&search, invocation->arguments[0], &search.error))
		status = complain(EXIT_USAGE, "%s", search.error.text);
	else if (!list_uses(&search, uses))
		status = follow_complain(follower, &search.error);
	else if (invocation->json)
		json_print_line(uses);
	else
		print_uses(uses, file);
	if (status == EXIT_DONE && !json_array_size(uses))
		status = complain(EXIT_REFUSED, "%s does not use %s", file, invocation->arguments[0]);
	source_close(&search.view);
	json_decref(uses);
	free(search.lines);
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
