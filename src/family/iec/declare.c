/* Variables: where each one lives, and what a POU does with its own before its statements run. */
#include <string.h>
#include <strings.h>

#include "family/iec/tree.h"

static uint16_t flags_of(const struct st_declaration *declaration)
{
	static const uint16_t of_sections[ST_VAR_CONFIG + 1] = {
		[ST_VAR_INPUT] = SYMBOL_INPUT,	     [ST_VAR_OUTPUT] = SYMBOL_OUTPUT,
		[ST_VAR_IN_OUT] = SYMBOL_REFERENCE,  [ST_VAR_TEMP] = SYMBOL_TEMPORARY,
		[ST_VAR_EXTERNAL] = SYMBOL_EXTERNAL,
	};
	const enum st_section section = declaration->section;
	const uint8_t qualifiers = section == ST_VAR_EXTERNAL ? 0 : declaration->qualifiers;
	const bool is_parameter = section == ST_VAR_INPUT || section == ST_VAR_IN_OUT;

	return of_sections[section] | (qualifiers & ST_RETAIN ? SYMBOL_RETAIN : 0) |
	       (qualifiers & ST_NON_RETAIN ? SYMBOL_NON_RETAIN : 0) |
	       (qualifiers & ST_IS_CONSTANT && !is_parameter ? SYMBOL_CONSTANT : 0);
}

/* VAR_CONFIG or an io entry gives the place of one at %I*. */
static bool has_location(const struct st_declaration *declaration)
{
	return declaration->location.text && !strchr(declaration->location.text, '*');
}

struct st_variable *st_declare(struct st_compiler *compiler, struct st_scope *scope, struct st_declaration *declaration,
			       enum st_storage storage)
{
	struct st_variable variable = { .id = declaration->id,
					.declaration = declaration,
					.pou = compiler->pou,
					.section = declaration->section,
					.storage = storage,
					.flags = flags_of(declaration) };
	const struct st_declaration *before = scope->last ? scope->last->declaration : NULL;

	if (before && before->initial && before->initial == declaration->initial)
		variable.twin = scope->last->twin ? scope->last->twin : scope->last;
	if (!variable.id.name) {
		variable.id.text = declaration->location.text ? declaration->location.text : "";
		variable.flags |= SYMBOL_HIDDEN;
	}
	if (variable.id.place.library && variable.section == ST_VAR && compiler->pou)
		variable.flags |= SYMBOL_HIDDEN;
	/* The wires of a diagram. */
	if (strncmp(variable.id.text, "__", 2) == 0 && !variable.id.place.library &&
	    st_origin_of(&compiler->source, variable.id.place.line).label)
		variable.flags |= SYMBOL_HIDDEN;
	if (has_location(declaration) && variable.section != ST_VAR_EXTERNAL) {
		variable.storage = ST_IN_IMAGE;
		variable.flags |= SYMBOL_LOCATED;
	}
	return st_add_variable(compiler, scope, &variable);
}

static struct st_variable of_the_compiler(const struct type *type, enum st_storage storage)
{
	return (struct st_variable){ .id.text = "",
				     .type = type,
				     .storage = storage,
				     .type_progress = ST_DONE,
				     .initial_progress = ST_DONE,
				     .is_used = true };
}

struct st_variable *st_declare_hidden(struct st_compiler *compiler, struct st_scope *scope, const char *name,
				      const struct type *type)
{
	const bool is_global = scope == &compiler->globals;
	const bool in_function = !is_global && compiler->pou && compiler->pou->syntax->kind == ST_FUNCTION;
	struct st_variable variable = of_the_compiler(type, is_global	  ? ST_IN_ROOT
							    : in_function ? ST_IN_FRAME
									  : ST_IN_INSTANCE);

	variable.id = st_identifier_for(compiler, name, (struct st_place){ 0 });
	variable.flags = SYMBOL_HIDDEN;
	variable.pou = is_global ? NULL : compiler->pou;
	return st_add_variable(compiler, scope, &variable);
}

struct st_variable *st_temporary(struct st_compiler *compiler, const struct type *type)
{
	const struct st_variable variable = of_the_compiler(type, ST_IN_FRAME);

	return st_add_variable(compiler, &compiler->frames, &variable);
}

static bool locate(struct st_compiler *compiler, struct st_variable *variable, struct st_identifier location)
{
	struct error error;

	if (iec_locate(location.text, variable->type, &variable->location, &error))
		return true;
	st_report(compiler, location.place, "%s", error.text);
	return false;
}

struct st_variable *st_location(struct st_compiler *compiler, struct st_identifier id, const struct type *type)
{
	const struct st_variable located = of_the_compiler(type, ST_IN_IMAGE);
	struct st_variable *variable = NEW(compiler, located);

	variable->id = id;
	variable->type = locate(compiler, variable, id) ? variable->location.type : &st_wrong_type.type;
	return variable;
}

static const struct type *link_external(struct st_compiler *compiler, struct st_variable *external)
{
	struct st_variable *global = st_find(compiler, ST_GLOBALS, external->id.name);

	if (!global) {
		if (!compiler->syntax.lacks_names)
			st_report_unknown(compiler, external->id, ST_WANTS_MEMBER, &compiler->globals,
					  "declared in any VAR_GLOBAL");
		return &st_wrong_type.type;
	}

	const struct type *type = st_variable_type(compiler, global);
	external->stands_for = global;
	if (!st_is_wrong(type) && !st_is_wrong(external->type) && !st_alike(type, external->type))
		st_report(compiler, external->id.place, "the global '%s' is of the type %s, not %s", global->id.text,
			  st_type_name(compiler, type), st_type_name(compiler, external->type));
	return type;
}

const struct type *st_variable_type(struct st_compiler *compiler, struct st_variable *variable)
{
	struct st_pou *outer = compiler->pou;

	if (variable->type_progress == ST_DONE)
		return variable->type;
	if (variable->type_progress == ST_UNDER_WAY) {
		st_report(compiler, variable->id.place, "the type of '%s' depends on itself", variable->id.text);
		return &st_wrong_type.type;
	}

	struct st_specification *specification = variable->declaration->specification;
	variable->type_progress = ST_UNDER_WAY;
	compiler->pou = variable->pou;
	variable->type = specification && specification->form == ST_OPEN_ARRAY && variable->section == ST_VAR_IN_OUT &&
					 variable->pou
				 ? st_declare_open_array(compiler, variable)
				 : st_resolve(compiler, specification);
	if (variable->section == ST_VAR_EXTERNAL)
		variable->type = link_external(compiler, variable);
	else if (variable->section == ST_VAR_IN_OUT)
		variable->type = st_pointer_to(compiler, variable->type, true);
	if (variable->storage == ST_IN_IMAGE && !st_is_wrong(variable->type) &&
	    !locate(compiler, variable, variable->declaration->location))
		variable->type = &st_wrong_type.type;
	if (st_details(variable->type)->is_clocked)
		variable->flags |= SYMBOL_CLOCKED;
	compiler->pou = outer;
	variable->type_progress = ST_DONE;
	return variable->type;
}

static void declare_edge(struct st_compiler *compiler, struct st_pou *pou, struct st_variable *input)
{
	if (input->section != ST_VAR_INPUT || pou->syntax->kind == ST_FUNCTION ||
	    st_variable_type(compiler, input)->kind != TYPE_BOOL) {
		st_report(compiler, input->id.place,
			  "R_EDGE and F_EDGE are for the BOOL inputs of blocks and programs");
		return;
	}
	/* The memory of the level follows the pulse. */
	input->stands_for =
		st_declare_hidden(compiler, &pou->scope, st_say(compiler, "%s$Q", input->id.text), ST_TYPE(BOOL));
	st_declare_hidden(compiler, &pou->scope, st_say(compiler, "%s$M", input->id.text), ST_TYPE(BOOL));
}

static void declare_eno(struct st_compiler *compiler, struct st_pou *pou)
{
	if (!compiler->source.mentions_eno ||
	    st_find(compiler, pou->scope.number, st_identifier_for(compiler, "ENO", (struct st_place){ 0 }).name))
		return;
	pou->eno = st_declare_hidden(compiler, &pou->scope, "ENO", ST_TYPE(BOOL));
	pou->eno->initial = st_integer(compiler, ST_TYPE(BOOL), true);
}

static void declare_own(struct st_compiler *compiler, struct st_pou *pou, struct st_declaration *declaration)
{
	const enum st_section section = declaration->section;

	if (section == ST_VAR_GLOBAL && pou->syntax->kind == ST_PROGRAM)
		return;
	if (section >= ST_VAR_GLOBAL) {
		st_report(compiler, declaration->id.place, "declare this outside of %s, or in the CONFIGURATION",
			  pou->syntax->id.text);
		pou->syntax->lacks_declarations = true;
	} else if (has_location(declaration) && (section == ST_VAR_IN_OUT || section == ST_VAR_TEMP)) {
		st_report(compiler, declaration->location.place, "VAR_IN_OUT and VAR_TEMP cannot have locations");
		pou->syntax->lacks_declarations = true;
	} else {
		st_declare(compiler, &pou->scope, declaration,
			   pou->syntax->kind == ST_FUNCTION ? ST_IN_FRAME : ST_IN_INSTANCE);
	}
}

void st_declare_pou(struct st_compiler *compiler, struct st_pou *pou)
{
	const struct st_pou_syntax *syntax = pou->syntax;
	struct st_type *type = pou->definition->type;
	struct st_variable **parameters = &pou->first_parameter;

	if (syntax->result)
		pou->result = st_declare(
			compiler, &pou->scope,
			NEW(compiler, (struct st_declaration){ .id = syntax->id, .specification = syntax->result }),
			ST_IN_FRAME);
	for (struct st_declaration *declaration = syntax->declarations; declaration; declaration = declaration->next)
		declare_own(compiler, pou, declaration);
	for (struct st_variable *variable = pou->scope.first; variable; variable = variable->next) {
		const struct st_specification *written =
			variable->declaration ? variable->declaration->specification : NULL;

		/* A sample may name a step. Laying out, or checking, comes back to it. */
		if (!written || written->form != ST_TYPE_OF)
			st_variable_type(compiler, variable);
		if (st_is_parameter(variable)) {
			*parameters = variable;
			parameters = &variable->next_parameter;
		}
		if (variable->declaration && variable->declaration->qualifiers & (ST_R_EDGE | ST_F_EDGE))
			declare_edge(compiler, pou, variable);
	}
	declare_eno(compiler, pou);
	if (syntax->kind != ST_FUNCTION) {
		st_declare_chart(compiler, pou);
		type->type.kind = TYPE_BLOCK;
		type->type.line = syntax->id.place.library ? 0 : syntax->id.place.line;
		type->type.last_line = syntax->id.place.library ? 0 : syntax->last_line;
		type->scope = &pou->scope;
		type->pou = pou;
		pou->definition->is_wrong = !st_lay_out(compiler, type, syntax->id.place);
	}
	pou->definition->is_wrong |= syntax->lacks_declarations;
}

static void detect_edge(struct st_compiler *compiler, struct st_block *block, struct st_variable *input)
{
	struct st_expression *level = st_variable(compiler, input),
			     *memory = st_variable(compiler, input->stands_for->next);
	const bool rises = input->declaration->qualifiers & ST_R_EDGE;

	st_assign(compiler, block, st_variable(compiler, input->stands_for),
		  st_binary(compiler, ST_AND, rises ? level : memory,
			    st_unary(compiler, ST_NOT, rises ? memory : level)));
	st_assign(compiler, block, memory, level);
}

/* What starts afresh in every call may start from any expression, such as one of the inputs. */
static bool compute_initial(struct st_compiler *compiler, struct st_block *block, struct st_variable *variable)
{
	struct st_expression *value = variable->declaration ? variable->declaration->initial : NULL;
	struct st_statement *assignment =
		NEW(compiler, (struct st_statement){ .kind = ST_ASSIGN, .place = variable->id.place });

	if (!value || variable->initial_progress != ST_UNSEEN || st_details(variable->type)->is_reference ||
	    type_is_compound(variable->type) || (variable->twin && variable->twin->initial))
		return false;
	variable->initial_progress = ST_DONE;
	assignment->target = st_variable(compiler, variable);
	assignment->value =
		variable->twin ? st_variable(compiler, variable->twin) : st_check_as(compiler, value, variable->type);
	st_append(block, assignment);
	return true;
}

static void prepare(struct st_compiler *compiler, struct st_block *block, struct st_variable *variable)
{
	struct st_pou *pou = compiler->pou;
	const bool in_function = variable->storage == ST_IN_FRAME && variable->declaration &&
				 !(variable->flags & SYMBOL_CONSTANT) &&
				 (variable->section == ST_VAR || variable->section == ST_VAR_OUTPUT);

	if ((in_function || variable->section == ST_VAR_TEMP) && compute_initial(compiler, block, variable))
		return;
	st_variable_type(compiler, variable);
	st_variable_initial(compiler, variable);
	if (variable->section == ST_VAR_INPUT && variable->stands_for)
		detect_edge(compiler, block, variable);
	if (in_function || variable->section == ST_VAR_TEMP || variable == pou->eno)
		st_reset(compiler, block, variable);
	if (variable->storage == ST_IN_FRAME && variable->section == ST_VAR && variable->type->kind == TYPE_BLOCK)
		st_warn(compiler, variable->id.place,
			"'%s' starts afresh in every call; only a FUNCTION_BLOCK remembers", variable->id.text);
}

static void warn_of_unused(struct st_compiler *compiler, const struct st_scope *scope, const struct st_variable *result)
{
	for (const struct st_variable *variable = scope->first; variable; variable = variable->next) {
		const bool is_offered = st_is_parameter(variable) || variable->section == ST_VAR_EXTERNAL ||
					(variable->section == ST_VAR_GLOBAL && variable->flags & SYMBOL_CONSTANT);

		/* Screens and devices may be all that use what is located or retained. */
		if (variable->is_used || is_offered ||
		    variable->flags & (SYMBOL_HIDDEN | SYMBOL_RETAIN | SYMBOL_PROGRAM) ||
		    variable->declaration->location.text)
			continue;
		st_warn(compiler, variable->id.place,
			variable == result ? "the result of '%s' is never set" : "'%s' is never used",
			variable->id.text);
	}
}

void st_check_pou(struct st_compiler *compiler, struct st_pou *pou)
{
	struct st_block block = { 0 };

	if (pou->definition->is_wrong)
		return;
	compiler->pou = pou;
	for (struct st_variable *variable = pou->scope.first; variable; variable = variable->next)
		prepare(compiler, &block, variable);
	if (pou->syntax->steps || pou->syntax->actions || pou->syntax->transitions)
		st_append(&block, st_check_chart(compiler, pou));
	else
		st_append(&block, st_check_body(compiler, pou->syntax->body));
	pou->body = block.first;
	compiler->pou = NULL;
}

void st_warn_of_unused(struct st_compiler *compiler)
{
	for (const struct st_definition *definition = compiler->definitions; definition;
	     definition = definition->next) {
		if (definition->pou && !definition->id.place.library)
			warn_of_unused(compiler, &definition->pou->scope, definition->pou->result);
	}
	if (compiler->scan.mentions)
		warn_of_unused(compiler, &compiler->globals, NULL);
}
