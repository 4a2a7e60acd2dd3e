/* rungctl xref: the places where a program reads or writes an address. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/view/follow.h"
#include "data/extent.h"
#include "data/uses.h"
#include "family/folder.h"
#include "util/text.h"
#include "view/face.h"
#include "view/source.h"

enum access { READS = 1, WRITES = 2, STARTS = 4, NAMES = 8, DECLARES = 16 };

static const char *const access_names[] = { "read", "write", "init", "tag", "var" };

struct search {
	const struct ladder *ladder;
	struct extent wanted[3]; /* a timer or counter brings its value and preset */
	uint32_t wanted_count;
	uint8_t *lines; /* a set of enum access for each */
};

static void note(struct search *search, const struct address *address, uint32_t items, uint32_t line,
		 enum access access)
{
	const struct extent used = address_extent(address, items);

	for (const struct extent *wanted = search->wanted; wanted < search->wanted + search->wanted_count; wanted++) {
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
	struct source_view view;
	struct place place = place_root(variables);

	source_open(&view, search->ladder, NULL, NULL);
	source_choose(&view, wanted);
	note_declarations(search, variables, &place);
	for (uint32_t i = 0; i < view.scope_count; i++)
		note_declarations(search, variables, &view.scopes[i].place);
	for (uint32_t i = 0; i < variables->use_count; i++) {
		const struct symbol_use *use = &variables->uses[i];
		const struct source_scope *scope = source_scope_of(&view, use->scope);
		const struct path_context context = { variables, scope ? &scope->place : NULL, .is_lenient = true,
						      .near = wanted->address.offset };
		struct use_text name = use_text(use, program->source);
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
	source_close(&view);
}

static json_t *list_uses(const struct search *search)
{
	json_t *uses = json_array();
	const struct ladder *ladder = search->ladder;
	struct line_origin origin = { 0 };

	for (uint32_t line = 0; line <= ladder->line_count; line++) {
		if (line && ladder->program->tags.variables)
			origin_advance(&origin, ladder->program->source + ladder->line_starts[line - 1]);
		for (size_t i = 0; i < COUNT_OF(access_names); i++) {
			if (!(search->lines[line] >> i & 1))
				continue;

			char *text =
				line ? ladder_source_line(search->ladder, line) : alloc_string("has a start value");
			json_array_append_new(uses, json_pack("{s:o*, s:i, s:s, s:o}", "file",
							      *origin.file ? json_text(origin.file) : NULL, "line",
							      (int)(*origin.file ? origin.line : line), "access",
							      access_names[i], "text", json_text(text_trim(text))));
			free(text);
		}
	}
	return uses;
}

static void print_uses(const json_t *uses, const char *file)
{
	for (size_t i = 0; i < json_array_size(uses); i++) {
		const json_t *use = json_array_get(uses, i);
		const int line = (int)json_integer_value(json_object_get(use, "line"));
		struct error name;

		error_set(&name, "%s", json_object_get(use, "file") ? json_get_text(use, "file") : file);
		fputs(name.text, stdout);
		if (line)
			printf(":%d", line);
		printf(": %-5s  %s\n", json_get_text(use, "access"), json_get_text(use, "text"));
	}
}

static enum exit_status cross_reference(const struct invocation *invocation, const struct ladder *ladder,
					const char *file)
{
	static bool (*const companions[])(const struct family *, struct address *) = { address_to_value,
										       address_to_preset };
	const struct program *program = ladder->program;
	struct search search = { .ladder = ladder };
	const struct variables *variables = program->tags.variables;
	struct place place = { 0 };
	struct error error;
	uint32_t count = 0;

	if (variables &&
	    path_resolve(&(struct path_context){ .variables = variables }, invocation->arguments[0], &place, NULL))
		count = items_of(&place);
	else if (!address_parse_range(program->family, &program->tags, invocation->arguments[0], &place.address, &count,
				      &error))
		return complain(EXIT_USAGE, "%s", error.text);

	const struct address first = place.address;
	place.type = first.type;
	search.wanted[search.wanted_count++] = address_extent(&first, count);
	for (size_t i = 0; i < COUNT_OF(companions); i++) {
		struct address companion = first;

		if (companions[i](program->family, &companion))
			search.wanted[search.wanted_count++] = address_extent(&companion, count);
	}
	search.lines = alloc_zeroed(ladder->line_count + 1, sizeof(*search.lines));
	if (variables)
		search_text(&search, &place);
	else
		search_program(&search);

	json_t *uses = list_uses(&search);
	const bool found = json_array_size(uses) > 0;
	if (invocation->json)
		json_print_line(uses);
	else
		print_uses(uses, file);
	json_decref(uses);
	free(search.lines);
	return found ? EXIT_DONE : complain(EXIT_REFUSED, "%s does not use %s", file, invocation->arguments[0]);
}

enum exit_status command_xref(const struct invocation *invocation)
{
	enum exit_status status = EXIT_USAGE;

	if (invocation->count == 1) {
		struct follower follower;

		status = follow_open(&follower, invocation->socket);
		if (status == EXIT_DONE)
			status = cross_reference(invocation, &follower.live.ladder, follower.live.program->name);
		follow_close(&follower);
		return status;
	}

	struct program *program = compile_file(invocation, invocation->arguments[1], false);
	if (program) {
		struct ladder ladder;

		ladder_open(&ladder, program);
		status = cross_reference(invocation, &ladder, invocation->arguments[1]);
		ladder_close(&ladder);
	}
	program_free(program);
	return status;
}
