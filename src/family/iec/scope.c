/* Which name stands for what, and what a mistyped one may have meant. */
#include <string.h>

#include "data/literal.h"
#include "family/iec/functions.h"
#include "family/iec/library.h"
#include "util/nearest.h"

uint32_t st_new_scope(struct st_compiler *compiler)
{
	return ST_FIRST_SCOPE + compiler->scope_count++;
}

void *st_find(const struct st_compiler *compiler, uint32_t scope, const struct st_name *name)
{
	uint32_t index = 0;

	return name && keymap_get(&compiler->bindings, (uint64_t)scope << 32 | name->number, &index)
		       ? compiler->bound[index]
		       : NULL;
}

void st_bind(struct st_compiler *compiler, uint32_t scope, const struct st_name *name, void *thing)
{
	keymap_put(&compiler->bindings, (uint64_t)scope << 32 | name->number, compiler->bound_count);
	*APPEND(compiler->bound, compiler->bound_count) = thing;
}

struct st_identifier st_identifier_for(struct st_compiler *compiler, const char *text, struct st_place place)
{
	return (struct st_identifier){ st_name_of(&compiler->source.names, text, strlen(text)), text, place };
}

static void report_twice(struct st_compiler *compiler, struct st_identifier id, struct st_place earlier)
{
	const struct st_origin origin = st_origin_of(&compiler->source, earlier.line);

	st_report(compiler, id.place, "'%s' is declared already, in line %u%s%s", id.text, (unsigned)origin.line,
		  origin.file ? " of " : "", origin.file ? origin.file : "");
}

struct st_variable *st_add_variable(struct st_compiler *compiler, struct st_scope *scope,
				    const struct st_variable *variable)
{
	struct st_variable *added = NEW(compiler, *variable);
	const struct st_variable *earlier = st_find(compiler, scope->number, added->id.name);

	if (earlier) {
		report_twice(compiler, added->id, earlier->id.place);
		added->is_used = true;
	} else if (added->id.name) {
		st_bind(compiler, scope->number, added->id.name, added);
	}
	*(scope->last ? &scope->last->next : &scope->first) = added;
	scope->last = added;
	return added;
}

static struct st_definition *define(struct st_compiler *compiler, struct st_identifier id)
{
	struct st_definition *definition = NEW(compiler, (struct st_definition){ .id = id });
	const uint32_t scope = id.place.library ? ST_LIBRARY : ST_DEFINITIONS;
	const struct st_definition *earlier = st_find(compiler, scope, id.name);

	definition->type = st_new_type(compiler, &(struct type){ .kind = TYPE_STRUCT, .alignment = 1 });
	definition->type->type.name = arena_string(&compiler->builder->program->arena, id.text);
	definition->type->definition = definition;
	if (type_elementary(id.text, strlen(id.text)))
		st_report(compiler, id.place, "'%s' is the name of an elementary type", id.text);
	else if (earlier)
		report_twice(compiler, id, earlier->id.place);
	else
		st_bind(compiler, scope, id.name, definition);
	*(compiler->last_definition ? &compiler->last_definition->next : &compiler->definitions) = definition;
	compiler->last_definition = definition;
	return definition;
}

struct st_definition *st_define(struct st_compiler *compiler, const struct st_syntax *syntax)
{
	struct st_definition *definition = NULL;

	for (struct st_declaration *type = syntax->types; type; type = type->next) {
		if (!type->id.name)
			continue;
		definition = define(compiler, type->id);
		definition->declaration = type;
	}
	for (struct st_pou_syntax *pou = syntax->pous; pou; pou = pou->next) {
		if (!pou->id.name)
			continue;
		definition = define(compiler, pou->id);
		definition->pou = NEW(compiler, (struct st_pou){ .syntax = pou,
								 .definition = definition,
								 .scope.number = st_new_scope(compiler),
								 .counts_in = ST_TYPE(INT) });
	}
	return definition;
}

/* CTU_DINT is CTU counting in DINT, and TON_LTIME is TON. */
static struct st_definition *load(struct st_compiler *compiler, struct st_identifier id)
{
	const char *name = id.name->upper, *suffix = strrchr(name, '_');
	const struct type *type = suffix ? type_elementary(suffix + 1, strlen(suffix + 1)) : NULL;
	struct st_library_entry entry = { 0 };
	struct st_syntax syntax = { 0 };

	if (st_library_find(name, strlen(name), &entry))
		type = NULL;
	else if (!type || !(st_is_integer(type) || type->kind == TYPE_TIME) ||
		 !st_library_find(name, (size_t)(suffix - name), &entry) ||
		 !st_library_mentions(&entry, st_is_integer(type) ? "ANY_INT" : "__CLOCK"))
		return NULL;
	st_parse(&compiler->source, entry.text, entry.place, true, &syntax);
	if (type && syntax.pous)
		syntax.pous->id = st_identifier_for(compiler, name, syntax.pous->id.place);

	struct st_definition *definition = st_define(compiler, &syntax);
	if (definition && definition->pou && type && st_is_integer(type))
		definition->pou->counts_in = type;
	return definition;
}

struct st_definition *st_find_definition(struct st_compiler *compiler, struct st_identifier id)
{
	struct st_definition *definition = id.place.library ? NULL : st_find(compiler, ST_DEFINITIONS, id.name);

	if (!definition)
		definition = st_find(compiler, ST_LIBRARY, id.name);
	return definition || !id.name ? definition : load(compiler, id);
}

static void offer(struct st_compiler *compiler, struct nearest *nearest, const char *name)
{
	if (!compiler->hints_left || !name || strchr(name, '$') || strncmp(name, "__", 2) == 0)
		return;
	compiler->hints_left--;
	nearest_offer(nearest, name);
}

static void offer_scope(struct st_compiler *compiler, struct nearest *nearest, const struct st_scope *scope)
{
	for (const struct st_variable *variable = scope ? scope->first : NULL; variable && compiler->hints_left;
	     variable = variable->next) {
		if (!(variable->flags & SYMBOL_HIDDEN))
			offer(compiler, nearest, variable->id.text);
	}
}

static void offer_definitions(struct st_compiler *compiler, struct nearest *nearest, enum st_wanted wanted)
{
	struct st_library_entry entry = { 0 };

	for (const struct st_definition *definition = compiler->definitions; definition && compiler->hints_left;
	     definition = definition->next) {
		const bool is_function = definition->pou && definition->pou->syntax->kind == ST_FUNCTION;

		if (wanted == ST_WANTS_VARIABLE && definition->type->type.kind == TYPE_ENUM)
			offer_scope(compiler, nearest, definition->type->scope);
		else if (wanted == (is_function ? ST_WANTS_CALLEE : ST_WANTS_TYPE))
			offer(compiler, nearest, definition->id.text);
	}
	while (wanted != ST_WANTS_VARIABLE && st_library_next(&entry)) {
		if (entry.is_function == (wanted == ST_WANTS_CALLEE))
			offer(compiler, nearest, st_say(compiler, "%.*s", (int)entry.name_length, entry.name));
	}
	for (size_t i = 0; wanted == ST_WANTS_TYPE && i < TYPE_ELEMENTARY_COUNT; i++)
		offer(compiler, nearest, elementary_types[i].name);
	for (size_t i = 0; wanted == ST_WANTS_CALLEE && st_function_at(i); i++)
		offer(compiler, nearest, st_function_at(i)->name);
}

void st_report_unknown(struct st_compiler *compiler, struct st_identifier id, enum st_wanted wanted,
		       const struct st_scope *members, const char *what)
{
	struct nearest nearest = { .typed = id.text };

	if ((compiler->syntax.lacks_names && wanted != ST_WANTS_MEMBER) || st_gives_up(&compiler->source) || !id.name)
		return;
	if (strncmp(id.name->upper, "PYTHON_", strlen("PYTHON_")) == 0 && wanted == ST_WANTS_TYPE) {
		st_report(compiler, id.place, "embedded Python is not supported");
		return;
	}
	if (id.name->word == WORD_THIS || id.name->word == WORD_SUPER) {
		st_report(compiler, id.place, "%s is not supported: there are no methods or inheritance",
			  id.name->upper);
		return;
	}
	if (wanted == ST_WANTS_VARIABLE || wanted == ST_WANTS_CALLEE) {
		offer_scope(compiler, &nearest, compiler->pou ? &compiler->pou->scope : NULL);
		offer_scope(compiler, &nearest, &compiler->globals);
	}
	if (wanted == ST_WANTS_MEMBER)
		offer_scope(compiler, &nearest, members);
	else
		offer_definitions(compiler, &nearest, wanted);
	st_report(compiler, id.place, "'%s' is not %s%s", id.text, what, nearest_hint(&nearest));
}
