#include "view/xref.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "data/uses.h"
#include "view/face.h"
#include "view/mention.h"

const char *const xref_access_names[XREF_ACCESS_COUNT] = { "read", "write", "init", "tag", "var", "const", "instr" };

static void note(struct xref *xref, const struct address *address, uint32_t items, uint32_t line,
		 enum xref_access access)
{
	const struct extent used = address_extent(address, items);

	for (const struct extent *wanted = xref->wanted; wanted < END_OF(xref->wanted, xref->wanted_count); wanted++) {
		if (extents_overlap(*wanted, used) && line <= xref->ladder->line_count)
			xref->lines[line] |= access;
	}
}

static void search_program(struct xref *xref)
{
	const struct program *program = xref->ladder->program;

	for (uint32_t i = 0; i < program->tags.count; i++)
		note(xref, &program->tags.items[i].address, 1, program->tags.items[i].line, XREF_NAMES);
	for (uint32_t i = 0; i < program->initial_count; i++)
		note(xref, &program->initials[i].address, 1, 0, XREF_STARTS);
	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];

		for (uint8_t k = 0; k < node->operand_count; k++) {
			const struct operand *operand = &node->operands[k];
			const struct address offset = face_offset(program->family, operand);

			if (operand->kind == OPERAND_ADDRESS)
				note(xref, &operand->address, operand->items, node->line,
				     operand->written ? XREF_WRITES : XREF_READS);
			if (offset.area)
				note(xref, &offset, 1, node->line, XREF_READS);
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

static void note_declarations(struct xref *xref, const struct variables *variables, const struct place *holder)
{
	for (uint32_t i = 0; i < holder->type->count; i++) {
		const struct symbol *member = &holder->type->members[i];
		const struct place place = place_member(variables, holder, member);

		/* An instance holds the variable, but does not declare it. */
		if (!(member->flags & SYMBOL_HIDDEN) &&
		    (member->type->kind != TYPE_BLOCK || !member->type->line ||
		     xref->wanted->end - xref->wanted->start >= 8 * (uint64_t)member->type->size))
			note(xref, &place.address, items_of(&place), member->line, XREF_DECLARES);
	}
}

/* A call writes the inputs that it names, and reads the outputs. `at` is behind the name of its instance. */
static void note_arguments(struct xref *xref, const struct place *instance, const char *at, uint32_t line)
{
	const struct path_context context = { .variables = xref->view.variables, .scope = instance };

	for (int depth = 0; *at && *at != ';' && (depth || *at == '(' || isspace((unsigned char)*at)); at++) {
		size_t length = 0;
		char name[ADDRESS_MAX_TEXT];
		struct place place;

		line += *at == '\n';
		depth += (*at == '(') - (*at == ')');
		while (isalnum((unsigned char)at[length]) || at[length] == '_')
			length++;
		if (!length)
			continue;

		const char *sign = at + length + strspn(at + length, " \t");
		const bool is_input = strncmp(sign, ":=", 2) == 0;
		snprintf(name, sizeof(name), "%.*s", (int)MIN_OF(length, sizeof(name) - 1), at);
		if (depth == 1 && (is_input || strncmp(sign, "=>", 2) == 0) &&
		    path_resolve(&context, name, &place, NULL))
			note(xref, &place.address, items_of(&place), line, is_input ? XREF_WRITES : XREF_READS);
		at += length - 1;
	}
}

/* A block's text is read for the instance that holds what is wanted. */
static void search_text(struct xref *xref, const struct place *wanted)
{
	const struct program *program = xref->ladder->program;
	const struct variables *variables = program->tags.variables;
	struct source_view *view = &xref->view;
	struct place place = place_root(variables);

	source_choose(view, wanted);
	note_declarations(xref, variables, &place);
	for (uint32_t i = 0; i < view->scope_count; i++)
		note_declarations(xref, variables, &view->scopes[i].place);
	for (uint32_t i = 0; i < variables->use_count; i++) {
		const struct symbol_use *use = &variables->uses[i];
		const struct source_scope *scope = source_scope_of(view, use->scope);
		const struct path_context context = { variables, scope ? &scope->place : NULL, .is_lenient = true,
						      .near = wanted->address.offset };
		struct use_text name = use_text(use, program->text);
		char *caret = strchrnul(name.text, '^');
		/* Writing through a pointer only reads the pointer. */
		const enum xref_access access = use->is_written && !*caret ? XREF_WRITES : XREF_READS;

		*caret = '\0';
		if (*name.text == '%' && address_parse(program->family, NULL, name.text, &place.address, NULL))
			note(xref, &place.address, 1, use->line, access);
		else if (!use->symbol || (!scope && use->scope) || !path_resolve(&context, name.text, &place, NULL))
			continue;
		else if (place.type->kind != TYPE_BLOCK || !place.type->line || place.type == wanted->type)
			note(xref, &place.address, items_of(&place), use->line, access);
		else
			note_arguments(xref, &place, program->text + use->offset + use->length, use->line);
	}
}

static bool search_address(struct xref *xref, const char *text, struct error *error)
{
	static bool (*const companions[])(const struct family *, struct address *) = { address_to_value,
										       address_to_preset };
	const struct program *program = xref->ladder->program;
	const struct variables *variables = program->tags.variables;
	struct place place = { 0 };
	uint32_t count = 0;

	if (variables && path_resolve(&(struct path_context){ .variables = variables }, text, &place, NULL))
		count = items_of(&place);
	else if (!address_parse_range(program->family, &program->tags, text, &place.address, &count, error))
		return false;

	const struct address first = place.address;
	xref->address = first;
	place.type = first.type;
	xref->wanted[xref->wanted_count++] = address_extent(&first, count);
	for (size_t i = 0; i < COUNT_OF(companions); i++) {
		struct address companion = first;

		if (companions[i](program->family, &companion))
			xref->wanted[xref->wanted_count++] = address_extent(&companion, count);
	}
	if (variables)
		search_text(xref, &place);
	else
		search_program(xref);
	return true;
}

/* A name that is no instruction of this program was most likely meant for an address, so the error is that one's. */
bool xref_open(struct xref *xref, const struct ladder *ladder, const char *text, struct error *error)
{
	double constant = 0;

	*xref = (struct xref){ .ladder = ladder, .lines = alloc_zeroed(ladder->line_count + 1, sizeof(*xref->lines)) };
	if (ladder->program->tags.variables)
		source_open(&xref->view, ladder, NULL, NULL);
	if (search_address(xref, text, error))
		return true;
	if (mention_parse_constant(text, &constant)) {
		mention_find_constant(xref->ladder, constant, xref->lines, XREF_HAS_CONSTANT);
		return true;
	}
	mention_find_instruction(xref->ladder, text, xref->lines, XREF_HAS_INSTRUCTION);
	return memchr(xref->lines, XREF_HAS_INSTRUCTION, xref->ladder->line_count + 1);
}

void xref_close(struct xref *xref)
{
	source_close(&xref->view);
	free(xref->lines);
}
