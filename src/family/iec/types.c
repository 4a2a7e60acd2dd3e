/* From types as they are written to types with a layout. */
#include <inttypes.h>
#include <string.h>

#include "family/iec/tree.h"
#include "util/text.h"

/* What one declaration that waits for another costs in stack, in operators of an expression. */
enum { DECLARATION_DEPTH = 4 };

const struct st_type st_wrong_type = { .type = { .kind = TYPE_STRUCT, .name = "?", .size = 1, .alignment = 1 } };
const struct st_type st_no_type = { .type = { .kind = TYPE_STRUCT, .name = "nothing", .alignment = 1 } };

static const struct type *const wrong = &st_wrong_type.type;

const struct st_type *st_details(const struct type *type)
{
	const bool is_elementary = type->kind < TYPE_ELEMENTARY_COUNT && type == &elementary_types[type->kind];

	return is_elementary ? &st_no_type : (const struct st_type *)type;
}

const char *st_type_name(struct st_compiler *compiler, const struct type *type)
{
	return st_say(compiler, "%s", type_format(type).text);
}

struct st_type *st_new_type(struct st_compiler *compiler, const struct type *like)
{
	return builder_keep(compiler->builder, &(struct st_type){ .type = *like }, sizeof(struct st_type));
}

static uint64_t bulk_of(const struct type *type)
{
	return MAX_OF(MAX_OF(st_details(type)->bulk, type->size), 1U);
}

static bool weigh(struct st_type *type)
{
	type->bulk = type->type.kind == TYPE_ARRAY ? bulk_of(type->type.base) * type_length(&type->type) : 0;
	for (uint32_t i = 0; type_has_members(&type->type) && i < type->type.count; i++)
		type->bulk += symbol_takes_room(&type->type.members[i]) ? bulk_of(type->type.members[i].type) : 1;
	return type->bulk <= UINT64_C(4) * TYPE_MAX_SIZE;
}

static const struct type *complete(struct st_compiler *compiler, struct st_type *type, struct st_place place)
{
	if (type_lay_out(&type->type, &compiler->builder->program->arena) && weigh(type))
		return &type->type;
	st_report(compiler, place, "this is too large: data takes up to %d MiB, and nests up to %d deep",
		  TYPE_MAX_SIZE >> 20, TYPE_MAX_DEPTH);
	return wrong;
}

const struct type *st_pointer_to(struct st_compiler *compiler, const struct type *target, bool is_reference)
{
	struct st_type *pointer = st_new_type(compiler, &(struct type){ .kind = TYPE_POINTER, .base = target });

	pointer->is_reference = is_reference;
	return st_is_wrong(target) ? wrong : complete(compiler, pointer, (struct st_place){ 0 });
}

const struct type *st_text_type(struct st_compiler *compiler, enum type_kind kind, uint64_t capacity)
{
	/* Every literal asks, so they are shared, under a scope that no name has. */
	const struct st_name key = { .number = (uint32_t)MIN_OF(capacity, (uint64_t)ST_MAX_STRING) };
	const uint32_t scope = UINT32_MAX - kind;
	struct st_type *type = st_find(compiler, scope, &key);

	if (!type) {
		type = st_new_type(compiler, &(struct type){ .kind = kind, .capacity = key.number });
		complete(compiler, type, (struct st_place){ 0 });
		st_bind(compiler, scope, &key, type);
	}
	return &type->type;
}

bool st_spend(struct st_compiler *compiler, struct st_place place, uint32_t effort)
{
	compiler->effort += effort;
	if (compiler->effort > ST_MOST_EFFORT) {
		st_report(compiler, place, "the program comes to more operations than the limit of %d",
			  ST_MOST_EFFORT / ST_NODE_EFFORT);
		compiler->source.is_too_long = true;
	}
	return !compiler->source.is_too_long;
}

bool st_may_depend(struct st_compiler *compiler, struct st_place place, uint32_t depth)
{
	if (!st_spend(compiler, place, 0))
		return false;
	if (compiler->dependence + depth > 2 * ST_MAX_DEPENDENCE) {
		st_report(compiler, place, "this depends on too long a chain of later declarations; move them ahead");
		return false;
	}
	compiler->dependence += depth;
	return true;
}

static bool has_symbol(const struct st_variable *variable)
{
	return variable->storage != ST_IN_FRAME;
}

static const char *comment_of(struct arena *arena, const struct st_variable *variable)
{
	char *comment = variable->declaration && variable->declaration->comment
				? arena_string(arena, variable->declaration->comment)
				: NULL;

	if (comment)
		text_sanitize(comment);
	return comment;
}

static void overlay(struct st_type *type)
{
	uint32_t size = 0;

	for (uint32_t i = 0; i < type->type.count; i++) {
		type->type.members[i].offset = 0;
		size = MAX_OF(size, type->type.members[i].type->size);
	}
	type->type.size = (size + type->type.alignment - 1) / type->type.alignment * type->type.alignment;
	type->type.shape = ~type->type.shape;
}

bool st_lay_out(struct st_compiler *compiler, struct st_type *type, struct st_place place)
{
	struct arena *arena = &compiler->builder->program->arena;
	uint32_t count = 0;

	for (struct st_variable *variable = type->scope->first; variable; variable = variable->next) {
		st_variable_type(compiler, variable);
		count += has_symbol(variable);
	}
	type->type.members = arena_alloc(arena, count * sizeof(struct symbol));
	for (struct st_variable *variable = type->scope->first; variable; variable = variable->next) {
		if (!has_symbol(variable))
			continue;
		variable->symbol = &type->type.members[type->type.count++];
		*variable->symbol = (struct symbol){ .name = arena_string(arena, variable->id.text),
						     .comment = comment_of(arena, variable),
						     .type = variable->type,
						     .line = variable->id.place.library ? 0 : variable->id.place.line,
						     .flags = variable->flags,
						     .location = variable->location };
	}
	if (st_is_wrong(complete(compiler, type, place)))
		return false;
	if (type->is_union)
		overlay(type);
	for (struct st_variable *variable = type->scope->first; variable; variable = variable->next)
		variable->offset = variable->symbol ? variable->symbol->offset : 0;
	return true;
}

static struct st_scope *new_scope(struct st_compiler *compiler)
{
	return NEW(compiler, (struct st_scope){ .number = st_new_scope(compiler) });
}

static bool read_constant(struct st_compiler *compiler, struct st_expression *expression, const struct type *type,
			  int64_t *value)
{
	const struct st_expression *constant = st_check_constant(compiler, expression, type);

	*value = (int64_t)constant->integer;
	return !st_is_wrong(constant->type);
}

static bool read_range(struct st_compiler *compiler, const struct st_range *range, const struct type *of,
		       struct type *type)
{
	if (!read_constant(compiler, range->low, of, &type->low) ||
	    !read_constant(compiler, range->high, of, &type->high))
		return false;
	if (type->low <= type->high)
		return true;
	st_report(compiler, range->low->place, "the range %" PRId64 "..%" PRId64 " is empty", type->low, type->high);
	return false;
}

static const struct type *resolve_array(struct st_compiler *compiler, const struct st_range *range,
					struct st_specification *specification)
{
	struct st_type *array = st_new_type(compiler, &(struct type){ .kind = TYPE_ARRAY });
	const bool has_bounds = read_range(compiler, range, ST_TYPE(LINT), &array->type);

	array->type.has_more_dimensions = range->next;
	array->type.base = range->next ? resolve_array(compiler, range->next, specification)
				       : st_resolve(compiler, specification->element);
	if (has_bounds && (array->type.low < INT32_MIN || array->type.high > INT32_MAX)) {
		st_report(compiler, range->low->place, "an array's bounds must fit in a DINT");
		return wrong;
	}
	return has_bounds && !st_is_wrong(array->type.base) ? complete(compiler, array, specification->place) : wrong;
}

/* With `later`, a definition is left as it is for now, so that a type can point to itself. */
static const struct type *resolve_name(struct st_compiler *compiler, struct st_identifier id, bool later)
{
	const struct type *type = type_elementary(id.text, strlen(id.text));

	if (type)
		return type;
	if (id.place.library && compiler->pou && strcmp(id.name->upper, "ANY_INT") == 0)
		return compiler->pou->counts_in;
	if (id.place.library && strcmp(id.name->upper, "__CLOCK") == 0) {
		struct st_type *clock = st_new_type(compiler, ST_TYPE(TIME));

		clock->is_clocked = true;
		return &clock->type;
	}

	struct st_definition *definition = st_find_definition(compiler, id);
	if (!definition && strncmp(id.name->upper, "ANY", 3) == 0 && (!id.text[3] || id.text[3] == '_'))
		st_report(compiler, id.place, "generic types such as %s are not supported in declarations", id.text);
	else if (!definition)
		st_report_unknown(compiler, id, ST_WANTS_TYPE, NULL, "a type");
	else if (definition->pou && definition->pou->syntax->kind != ST_FUNCTION_BLOCK)
		st_report(compiler, id.place, "'%s' is a %s; only a FUNCTION_BLOCK can be a variable's type", id.text,
			  definition->pou->syntax->kind == ST_FUNCTION ? "FUNCTION" : "PROGRAM");
	else
		return later ? &definition->type->type : st_defined_type(compiler, definition, id.place);
	return wrong;
}

static const struct type *resolve_base(struct st_compiler *compiler, const struct st_specification *specification)
{
	const struct type *base =
		specification->id.name ? st_plain(resolve_name(compiler, specification->id, false)) : ST_TYPE(INT);

	if (st_is_integer(base) || st_is_wrong(base))
		return base;
	st_report(compiler, specification->id.place, "subranges and enumerations are of integers, not of %s",
		  specification->id.text);
	return wrong;
}

static const struct type *resolve_subrange(struct st_compiler *compiler, struct st_specification *specification)
{
	struct st_type *type = st_new_type(
		compiler, &(struct type){ .kind = TYPE_SUBRANGE, .base = resolve_base(compiler, specification) });

	return read_range(compiler, specification->ranges, type->type.base, &type->type)
		       ? complete(compiler, type, specification->place)
		       : wrong;
}

static void add_enumerator(struct st_compiler *compiler, struct st_type *type, struct st_identifier id, int64_t number)
{
	struct st_variable *value =
		st_add_variable(compiler, type->scope,
				&(struct st_variable){ .id = id,
						       .type = &type->type,
						       .initial = st_integer(compiler, &type->type, number),
						       .type_progress = ST_DONE,
						       .initial_progress = ST_DONE,
						       .flags = SYMBOL_CONSTANT });
	struct st_variable *namesake = st_find(compiler, ST_ENUMERATORS, id.name);

	if (!namesake || (namesake->id.place.library && !id.place.library))
		st_bind(compiler, ST_ENUMERATORS, id.name, value);
	else if (!id.place.library)
		namesake->is_ambiguous = true;
}

static const struct type *resolve_enumeration(struct st_compiler *compiler, struct st_specification *specification)
{
	struct arena *arena = &compiler->builder->program->arena;
	const struct type *base = resolve_base(compiler, specification);
	struct st_type *type = st_new_type(
		compiler, &(struct type){ .kind = TYPE_ENUM, .base = st_is_wrong(base) ? ST_TYPE(LINT) : base });
	uint32_t count = 0;
	int64_t number = 0;

	for (const struct st_declaration *value = specification->members; value; value = value->next)
		count++;

	struct enumerator *enumerators = arena_alloc(arena, count * sizeof(*enumerators));
	type->scope = new_scope(compiler);
	type->is_numbered = specification->id.name;
	type->type.enumerators = enumerators;
	type->type.size = type->type.base->size;
	for (const struct st_declaration *value = specification->members; value; value = value->next) {
		struct st_expression *given =
			value->initial ? value->initial : st_loose(compiler, number, value->id.place);

		type->is_numbered |= value->initial != NULL;
		read_constant(compiler, given, type->type.base, &number);
		enumerators[type->type.count++] = (struct enumerator){ arena_string(arena, value->id.text), number };
		add_enumerator(compiler, type, value->id, number);
		number = (int64_t)((uint64_t)number + 1);
	}
	return complete(compiler, type, specification->place);
}

static const struct type *resolve_struct(struct st_compiler *compiler, struct st_specification *specification)
{
	struct st_type *type = st_new_type(compiler, &(struct type){ .kind = TYPE_STRUCT });

	type->scope = new_scope(compiler);
	type->is_union = specification->form == ST_UNION;
	for (struct st_declaration *member = specification->members; member; member = member->next) {
		if (member->location.text)
			st_report(compiler, member->location.place, "a member of a STRUCT cannot have a location");
		else
			st_declare(compiler, type->scope, member, ST_IN_INSTANCE);
	}
	*APPEND(compiler->structs, compiler->struct_count) = *type->scope;
	return st_lay_out(compiler, type, specification->place) ? &type->type : wrong;
}

static const struct type *resolve_string(struct st_compiler *compiler, struct st_specification *specification)
{
	int64_t capacity = 0;

	if (!read_constant(compiler, specification->ranges->low, ST_TYPE(LINT), &capacity))
		return wrong;
	if (capacity >= 1 && capacity <= ST_MAX_STRING)
		return st_text_type(compiler, specification->id.name->word == WORD_STRING ? TYPE_STRING : TYPE_WSTRING,
				    (uint64_t)capacity);
	st_report(compiler, specification->ranges->low->place, "a string holds 1 to %d characters", ST_MAX_STRING);
	return wrong;
}

/* `function.name` stands for that variable of the function. */
static struct st_expression *check_sample(struct st_compiler *compiler, struct st_expression *sample,
					  const struct type *hint)
{
	const struct st_expression *name = sample->kind == ST_MEMBER ? sample->left : NULL;
	struct st_definition *function =
		name && name->kind == ST_NAME ? st_find(compiler, ST_DEFINITIONS, name->id.name) : NULL;

	if (!function || !function->pou || function->pou->syntax->kind != ST_FUNCTION)
		return st_check(compiler, sample, hint);
	if (st_is_wrong(st_defined_type(compiler, function, sample->place)))
		return st_wrong(compiler);

	struct st_variable *variable = st_find(compiler, function->pou->scope.number, sample->id.name);
	return variable ? st_variable(compiler, variable)
			: ST_FAIL(compiler, sample->place, "%s has no '%s'", name->id.text, sample->id.text);
}

/* For the wires of diagrams, which are drawn without types. */
static const struct type *resolve_type_of(struct st_compiler *compiler, const struct st_range *samples)
{
	const uint32_t use_count = compiler->use_count;
	const struct type *hint = samples->high ? check_sample(compiler, samples->high, NULL)->type : NULL;

	hint = hint && !st_is_wrong(hint) ? hint : NULL;

	const struct type *type = st_tighten(compiler, check_sample(compiler, samples->low, hint), hint)->type;
	compiler->use_count = use_count;
	return st_plain(type);
}

static const struct type *resolve(struct st_compiler *compiler, struct st_specification *specification)
{
	struct st_specification *element = specification->element;

	switch (specification->form) {
	case ST_NAMED:
		return resolve_name(compiler, specification->id, false);
	case ST_SUBRANGE:
		return resolve_subrange(compiler, specification);
	case ST_ENUMERATION:
		return resolve_enumeration(compiler, specification);
	case ST_ARRAY:
		return resolve_array(compiler, specification->ranges, specification);
	case ST_OPEN_ARRAY:
		st_report(compiler, specification->place, "ARRAY[*] is for VAR_IN_OUT only; give the bounds");
		return wrong;
	case ST_STRING:
		return resolve_string(compiler, specification);
	case ST_TYPE_OF:
		return resolve_type_of(compiler, specification->ranges);
	case ST_POINTER:
	case ST_REFERENCE:
		return st_pointer_to(compiler,
				     element->form == ST_NAMED ? resolve_name(compiler, element->id, true)
							       : st_resolve(compiler, element),
				     specification->form == ST_REFERENCE);
	default:
		return resolve_struct(compiler, specification);
	}
}

const struct type *st_resolve(struct st_compiler *compiler, struct st_specification *specification)
{
	if (!specification)
		return wrong;
	if (!specification->type) {
		/* What comes back to it meanwhile is part of a circle, which is reported where it closes. */
		specification->type = wrong;
		if (st_may_depend(compiler, specification->place, DECLARATION_DEPTH)) {
			specification->type = resolve(compiler, specification);
			compiler->dependence -= DECLARATION_DEPTH;
		}
	}
	return specification->type;
}

static void define_type(struct st_compiler *compiler, struct st_definition *definition)
{
	const struct type *meant = st_resolve(compiler, definition->declaration->specification);
	struct st_type *type = definition->type;
	const char *name = type->type.name;

	definition->is_wrong = st_is_wrong(meant);
	if (definition->is_wrong)
		return;
	*type = *st_details(meant);
	type->type = *meant;
	type->type.name = name;
	if (type->definition && type->definition->declaration && type->definition->declaration->initial)
		type->renames = meant;
	type->definition = definition;
	/* Its values are then known by its name in messages. */
	if (definition->declaration->specification->form == ST_ENUMERATION) {
		for (struct st_variable *value = type->scope->first; value; value = value->next)
			value->type = value->initial->type = &type->type;
	}
}

const struct type *st_defined_type(struct st_compiler *compiler, struct st_definition *definition,
				   struct st_place place)
{
	if (definition->progress == ST_UNDER_WAY) {
		st_report(compiler, place, "'%s' would contain itself", definition->id.text);
		return wrong;
	}
	if (definition->progress == ST_UNSEEN) {
		struct st_pou *outer = compiler->pou;

		definition->progress = ST_UNDER_WAY;
		compiler->pou = definition->pou;
		if (definition->pou)
			st_declare_pou(compiler, definition->pou);
		else
			define_type(compiler, definition);
		compiler->pou = outer;
		definition->progress = ST_DONE;
	}
	return definition->is_wrong ? wrong : &definition->type->type;
}

const struct type *st_target_type(struct st_compiler *compiler, const struct type *pointer, struct st_place place)
{
	struct st_definition *definition = st_details(pointer->base)->definition;

	return definition ? st_defined_type(compiler, definition, place) : pointer->base;
}
