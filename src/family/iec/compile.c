/* The compiler's stages, in their order. */
#include <stdlib.h>

#include "family/iec/emitter.h"

/* Of the names that are compared with mistyped ones, in all. It keeps a large file with many mistakes quick. */
enum { MOST_HINTS = 500000 };

static void declare_globals(struct st_compiler *compiler, struct st_declaration *declarations, bool in_program)
{
	for (struct st_declaration *declaration = declarations; declaration; declaration = declaration->next) {
		if (declaration->section == ST_VAR_GLOBAL || (declaration->section == ST_VAR_ACCESS && !in_program))
			st_declare(compiler, &compiler->globals, declaration, ST_IN_ROOT);
		else if (!in_program && declaration->section != ST_VAR_CONFIG)
			st_report(compiler, declaration->id.place,
				  "outside a POU, variables are declared in VAR_GLOBAL");
	}
}

static void declare(struct st_compiler *compiler)
{
	st_define(compiler, &compiler->syntax);
	declare_globals(compiler, compiler->syntax.globals, false);
	for (const struct st_pou_syntax *pou = compiler->syntax.pous; pou; pou = pou->next) {
		if (pou->kind == ST_PROGRAM)
			declare_globals(compiler, pou->declarations, true);
	}
	/* The values of enumerations are known by their bare names, to constants too. */
	for (struct st_definition *definition = compiler->definitions; definition; definition = definition->next) {
		const struct st_declaration *type = definition->declaration;

		if (type && type->specification && type->specification->form == ST_ENUMERATION)
			st_defined_type(compiler, definition, definition->id.place);
	}
	for (struct st_definition *definition = compiler->definitions; definition; definition = definition->next)
		st_defined_type(compiler, definition, definition->id.place);
	for (struct st_variable *global = compiler->globals.first; global; global = global->next)
		st_variable_type(compiler, global);
	st_declare_instances(compiler);
}

static void check_initials(struct st_compiler *compiler, const struct st_scope *scope)
{
	for (struct st_variable *variable = scope->first; variable; variable = variable->next)
		st_variable_initial(compiler, variable);
}

/* The list grows as the library is drawn on. Returns the link to whatever is added next. */
static struct st_definition **check_definitions(struct st_compiler *compiler, struct st_definition **link)
{
	for (; *link; link = &(*link)->next) {
		st_defined_type(compiler, *link, (*link)->id.place);
		st_definition_initial(compiler, *link);
		if ((*link)->pou)
			st_check_pou(compiler, (*link)->pou);
	}
	return link;
}

static void check(struct st_compiler *compiler)
{
	check_initials(compiler, &compiler->globals);

	struct st_definition **rest = check_definitions(compiler, &compiler->definitions);
	st_check_tasks(compiler);
	check_definitions(compiler, rest);
	for (uint32_t i = 0; i < compiler->struct_count; i++)
		check_initials(compiler, &compiler->structs[i]);
	st_check_calls(compiler);
}

static void hand_over(struct st_compiler *compiler)
{
	struct st_type *root = st_new_type(compiler, &(struct type){ .kind = TYPE_STRUCT });

	root->scope = &compiler->globals;

	struct variables *variables =
		st_lay_out(compiler, root, (struct st_place){ 0 }) ? st_emit(compiler, &root->type) : NULL;
	if (!variables)
		return;
	st_write_start_values(compiler, variables);
	for (uint32_t i = 0; i < compiler->use_count; i++) {
		compiler->uses[i].use.symbol = compiler->uses[i].variable->symbol;
		variables_add_use(variables, &compiler->uses[i].use);
	}
	iec_adopt_variables(compiler->builder, variables);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): as struct family has it */
void st_compile(struct builder *builder, char *text)
{
	struct st_compiler compiler = { .source = { .text = text, .report = builder->report },
					.builder = builder,
					.globals.number = ST_GLOBALS,
					.hints_left = MOST_HINTS };
	struct st_source *source = &compiler.source;

	compiler.scan.scope.number = st_new_scope(&compiler);
	st_names_start(&source->names, &source->arena);
	st_parse(source, text, (struct st_place){ .line = 1 }, false, &compiler.syntax);
	if (!source->dialect && source->has_trailer)
		source->dialect = ST_DIALECT_OPENPLC;
	if (!st_gives_up(source)) {
		declare(&compiler);
		check(&compiler);
	}
	if (!builder->report->errors) {
		st_warn_of_unused(&compiler);
		hand_over(&compiler);
	}
	code_unit_free(&compiler.folding);
	keymap_free(&compiler.bindings);
	free(compiler.bound);
	free(compiler.structs);
	free(compiler.settings);
	free(compiler.uses);
	free(source->origins);
	st_names_free(&source->names);
	arena_free(&source->arena);
}
