/* Names with their members, indexes and bits: what they stand for, and whether they may be written. */
#include <inttypes.h>
#include <string.h>

#include "family/iec/tree.h"

/* One variable being followed from its first name on. */
struct path {
	enum st_access access;
	const struct type *hint;
	const struct st_expression *whole;
	struct st_variable *first; /* as declared where it is named */
	struct st_place start;
};

struct st_variable *st_find_variable(struct st_compiler *compiler, struct st_identifier id)
{
	struct st_variable *variable = compiler->pou ? st_find(compiler, compiler->pou->scope.number, id.name) : NULL;

	if (variable || id.place.library)
		return variable;
	variable = st_find(compiler, ST_GLOBALS, id.name);

	const struct st_definition *definition = variable ? NULL : st_find(compiler, ST_DEFINITIONS, id.name);
	if (definition && definition->pou && definition->pou->syntax->kind == ST_PROGRAM)
		return st_instance_of(compiler, definition->pou);
	return variable;
}

struct st_variable *st_find_in_pou(struct st_compiler *compiler, const struct st_pou *pou, struct st_identifier id)
{
	/* CODESYS spells out the inputs of the standard blocks. */
	static const char *const synonyms[][2] = {
		{ "RESET", "R" }, { "RESET1", "R1" }, { "SET", "S" }, { "SET1", "S1" }, { "LOAD", "LD" },
	};
	struct st_variable *variable = st_find(compiler, pou->scope.number, id.name);

	for (size_t i = 0; !variable && pou->syntax->id.place.library && i < COUNT_OF(synonyms); i++) {
		if (strcmp(id.name->upper, synonyms[i][0]) == 0)
			variable = st_find(compiler, pou->scope.number,
					   st_identifier_for(compiler, synonyms[i][1], id.place).name);
	}
	return variable;
}

struct st_variable *st_find_member(struct st_compiler *compiler, const struct type *type, struct st_identifier id)
{
	const struct st_type *details = st_details(type);
	struct st_variable *member = details->pou ? st_find_in_pou(compiler, details->pou, id)
						  : st_find(compiler, details->scope->number, id.name);

	if (member)
		member->is_used = true;
	else
		st_report_unknown(compiler, id, ST_WANTS_MEMBER, details->scope,
				  st_say(compiler, "%s of %s", type->kind == TYPE_ENUM ? "a value" : "a member",
					 st_type_name(compiler, type)));
	return member;
}

static bool writes(const struct path *path)
{
	return path->access >= ST_WRITES;
}

/* A scalar constant is its value, and any other variable is a place. */
static struct st_expression *use(struct st_compiler *compiler, const struct path *path, struct st_variable *variable,
				 struct st_expression *place, struct st_identifier id)
{
	const bool is_constant = variable->flags & SYMBOL_CONSTANT;

	if (writes(path) && is_constant)
		return ST_FAIL(compiler, id.place, "'%s' is a constant, and cannot be changed", id.text);
	if (path->access >= ST_CALLS) {
		variable->flags |= SYMBOL_WRITTEN;
		if (variable->symbol)
			variable->symbol->flags |= SYMBOL_WRITTEN;
	}
	if (writes(path) && variable->storage == ST_IN_IMAGE && !st_is_wrong(place->type))
		st_mention(compiler, (struct st_mention){ .place = id.place, .variable = variable });
	if (!is_constant || st_is_wrong(place->type))
		return place;

	struct st_expression *value = st_variable_initial(compiler, variable);
	if (value && st_is_wrong(value->type))
		return st_wrong(compiler);
	if (!value && st_is_scalar(place->type))
		value = st_default_value(compiler, place->type);
	if (!value || value->kind != ST_CONSTANT || (path->access != ST_READS && variable->declaration))
		return place;
	value = NEW(compiler, *value);
	if (type_is_text(value->type))
		value->size = MIN_OF(value->size, place->type->capacity);
	else
		value->type = place->type;
	return st_unary(compiler, ST_WRAP, value);
}

static struct st_variable *find_enumerator(struct st_compiler *compiler, struct st_identifier id,
					   const struct type *hint)
{
	return hint && hint->kind == TYPE_ENUM ? st_find(compiler, st_details(hint)->scope->number, id.name) : NULL;
}

static struct st_expression *report_undeclared(struct st_compiler *compiler, struct st_identifier id)
{
	const struct st_definition *definition = st_find_definition(compiler, id);

	if (definition && definition->pou && definition->pou->syntax->kind == ST_FUNCTION)
		st_report(compiler, id.place, "'%s' is a function; call it with ( )", id.text);
	else if (definition)
		st_report(compiler, id.place, "'%s' is a type; declare a variable of it, and use that", id.text);
	else
		st_report_unknown(compiler, id, ST_WANTS_VARIABLE, NULL, "declared");
	/* Once in each POU is enough. */
	if (compiler->pou && !definition)
		st_bind(compiler, compiler->pou->scope.number, id.name, st_temporary(compiler, &st_wrong_type.type));
	return st_wrong(compiler);
}

static struct st_expression *follow_name(struct st_compiler *compiler, struct path *path, struct st_identifier id,
					 const struct type *hint)
{
	struct st_variable *variable = st_find_variable(compiler, id), *value = find_enumerator(compiler, id, hint);

	/* A value may share its name with a variable of another type. */
	if (value && (!variable || !st_alike(st_variable_type(compiler, variable), hint)))
		variable = value;
	if (!variable && id.name->word == WORD_NULL && !writes(path))
		return st_integer(compiler, st_pointer_to(compiler, ST_TYPE(BYTE), false), 0);
	if (!variable && (variable = st_find(compiler, ST_ENUMERATORS, id.name)) && variable->is_ambiguous)
		return ST_FAIL(compiler, id.place,
			       "several enumerations have '%s'; write the type before it, as in %s#%s", id.text,
			       variable->type->name ? variable->type->name : "Type", id.text);
	if (!variable)
		return report_undeclared(compiler, id);
	variable->is_used = true;
	path->first = variable;
	st_variable_type(compiler, variable);
	if (variable->stands_for && writes(path) && variable->declaration->qualifiers & ST_IS_CONSTANT)
		return ST_FAIL(compiler, id.place, "'%s' is CONSTANT here, and cannot be changed", id.text);
	variable = variable->stands_for ? variable->stands_for : variable;
	variable->is_used = true;
	return use(compiler, path, variable, st_variable(compiler, variable), id);
}

static struct st_expression *follow(struct st_compiler *compiler, struct path *path, struct st_expression *expression);

static struct st_expression *follow_part(struct st_compiler *compiler, struct st_expression *whole,
					 const struct st_expression *part)
{
	static const enum type_kind kinds[] = { TYPE_BOOL, TYPE_BYTE, TYPE_WORD, 0, TYPE_DWORD, 0, 0, 0, TYPE_LWORD };
	const uint32_t count = 8 * whole->type->size / part->size;

	if (!st_is_integer(st_stored_type(whole->type)))
		return ST_FAIL(compiler, part->place, "only integers have bits, and this is %s",
			       st_describe(compiler, whole));
	if (part->integer >= count)
		return ST_FAIL(compiler, part->place, "%s has no such part: it has %u bits, numbered from 0",
			       st_type_name(compiler, whole->type), (unsigned)(8 * whole->type->size));
	return ST_MAKE(compiler, .kind = ST_PART, .type = &elementary_types[kinds[part->size / 8]], .left = whole,
		       .size = part->size, .integer = part->integer);
}

/* `flags.READY`, where READY is a constant. */
static struct st_expression *follow_named_bit(struct st_compiler *compiler, struct st_expression *whole,
					      const struct st_expression *member)
{
	struct st_expression *name =
		NEW(compiler, (struct st_expression){ .kind = ST_NAME, .place = member->place, .id = member->id });
	const struct st_expression *bit = st_check_constant(compiler, name, ST_TYPE(LINT));

	if (st_is_wrong(bit->type))
		return st_wrong(compiler);
	return follow_part(compiler, whole,
			   &(struct st_expression){ .place = member->place, .size = 1, .integer = bit->integer });
}

static bool may_write_member(const struct st_type *whole, const struct st_variable *member)
{
	if (whole->is_step)
		return false;
	return !whole->pou || whole->pou->syntax->kind == ST_PROGRAM || member->section == ST_VAR_INPUT ||
	       member->section == ST_VAR_IN_OUT;
}

static struct st_expression *follow_member(struct st_compiler *compiler, struct path *path, struct st_expression *whole,
					   const struct st_expression *expression)
{
	const struct st_identifier id = expression->id;

	if (st_is_integer(st_stored_type(whole->type)) && st_find_variable(compiler, id))
		return follow_named_bit(compiler, whole, expression);
	if (!type_has_members(whole->type) || !st_details(whole->type)->scope)
		return ST_FAIL(compiler, id.place, "%s has no members%s", st_describe(compiler, whole),
			       whole->type->kind == TYPE_POINTER ? "; write ^ after a pointer to reach its target"
								 : "");

	struct st_variable *member = st_find_member(compiler, whole->type, id);
	if (!member)
		return st_wrong(compiler);
	if (member->section == ST_VAR_IN_OUT && member->type->base && st_is_open(member->type->base))
		return ST_FAIL(compiler, id.place, "an ARRAY[*] can be used only inside its block");
	if (writes(path) && !may_write_member(st_details(whole->type), member))
		return ST_FAIL(compiler, id.place, "'%s' is not an input of %s, so only that can change it", id.text,
			       st_type_name(compiler, whole->type));
	return use(compiler, path, member, st_member(compiler, whole, member), id);
}

static struct st_expression *dereference(struct st_compiler *compiler, struct st_expression *pointer,
					 struct st_place place)
{
	if (pointer->type->kind != TYPE_POINTER)
		return ST_FAIL(compiler, place, "^ follows a pointer, and this is %s; a power is written **",
			       st_describe(compiler, pointer));
	return ST_MAKE(compiler, .kind = ST_DEREFERENCE, .type = st_target_type(compiler, pointer->type, place),
		       .left = pointer, .place = place);
}

static struct st_expression *follow_index(struct st_compiler *compiler, struct st_expression *array,
					  const struct st_expression *expression)
{
	struct st_expression *index = st_check_integer(compiler, expression->right);
	const struct type *type = array->type;

	if (st_is_wrong(index->type) || st_is_wrong(type))
		return st_wrong(compiler);
	if (type->kind == TYPE_POINTER) {
		struct st_expression *size =
			st_integer(compiler, ST_TYPE(DINT), st_target_type(compiler, type, index->place)->size);
		struct st_expression *distance =
			st_binary(compiler, ST_MULTIPLY, st_cast(compiler, index, size->type), size);

		return dereference(compiler, st_apply(compiler, ST_ADD, array, distance, NULL, index->place),
				   index->place);
	}
	if (type->kind != TYPE_ARRAY)
		return ST_FAIL(compiler, index->place, "%s takes no index%s", st_describe(compiler, array),
			       type_is_text(type) ? "; MID gives a part of a string" : "");
	if (st_is_open(type))
		return st_open_element(compiler, array, index);
	if (index->kind == ST_CONSTANT && (!st_fits(index, ST_TYPE(LINT)) || (int64_t)index->integer < type->low ||
					   (int64_t)index->integer > type->high))
		return ST_FAIL(compiler, index->place,
			       "the index %" PRId64 " is outside the array's %" PRId64 "..%" PRId64,
			       (int64_t)index->integer, type->low, type->high);
	return ST_MAKE(compiler, .kind = ST_INDEX, .type = type->base, .left = array, .right = index);
}

/* `Colour.Red` */
static const struct type *named_enumeration(struct st_compiler *compiler, const struct st_expression *expression)
{
	struct st_definition *definition = NULL;

	if (expression->kind == ST_NAME && !st_find_variable(compiler, expression->id))
		definition = st_find_definition(compiler, expression->id);
	if (!definition || definition->pou)
		return NULL;

	const struct type *type = st_defined_type(compiler, definition, expression->place);
	return type->kind == TYPE_ENUM ? type : NULL;
}

static struct st_expression *follow_selector(struct st_compiler *compiler, struct path *path,
					     struct st_expression *expression)
{
	const struct type *enumeration =
		expression->kind == ST_MEMBER ? named_enumeration(compiler, expression->left) : NULL;
	const enum st_access access = path->access;

	if (enumeration) {
		struct st_variable *value = st_find_member(compiler, enumeration, expression->id);

		return value ? use(compiler, path, value, st_variable(compiler, value), expression->id)
			     : st_wrong(compiler);
	}
	if (expression->kind == ST_DEREFERENCE)
		path->access = ST_READS;

	struct st_expression *left = follow(compiler, path, expression->left);
	path->access = access;
	if (expression->kind == ST_INDEX)
		return follow_index(compiler, left, expression);
	if (st_is_wrong(left->type))
		return left;
	if (expression->kind == ST_MEMBER)
		return follow_member(compiler, path, left, expression);
	return expression->kind == ST_PART ? follow_part(compiler, left, expression)
					   : dereference(compiler, left, expression->place);
}

static struct st_expression *follow(struct st_compiler *compiler, struct path *path, struct st_expression *expression)
{
	const bool is_last = expression == path->whole;
	struct st_expression *place = NULL;

	if (expression->type)
		return expression;
	if (expression->kind == ST_NAME) {
		path->start = expression->place;
		place = follow_name(compiler, path, expression->id, is_last ? path->hint : NULL);
	} else if (expression->kind == ST_LOCATION) {
		struct st_variable *variable = st_location(compiler, expression->id, NULL);

		path->start = expression->place;
		path->first = variable;
		place = use(compiler, path, variable, st_variable(compiler, variable), expression->id);
	} else if (expression->kind >= ST_MEMBER && expression->kind <= ST_DEREFERENCE) {
		if (!st_may_depend(compiler, expression->place, 1))
			return st_wrong(compiler);
		place = follow_selector(compiler, path, expression);
		compiler->dependence--;
	} else if (path->access == ST_READS) {
		return st_check(compiler, expression, NULL);
	} else {
		return ST_FAIL(compiler, expression->place, "a variable is needed here");
	}
	if (st_details(place->type)->is_reference && !(is_last && path->access == ST_REBINDS))
		place = dereference(compiler, place, expression->place);
	return place;
}

static void note_use(struct st_compiler *compiler, const struct path *path)
{
	const struct st_pou *pou = compiler->pou;
	const bool has_scope = pou && pou->definition && pou->syntax->kind != ST_FUNCTION;

	if (!path->first || !path->whole->span || path->start.library)
		return;
	/* An enumeration's value is no variable. */
	if (path->first->flags & SYMBOL_CONSTANT && !path->first->declaration)
		return;
	*APPEND(compiler->uses, compiler->use_count) = (struct st_use){
		.use = { .scope = has_scope ? &pou->definition->type->type : NULL,
			 .line = path->start.line,
			 .column = path->start.column,
			 .length = path->whole->span,
			 .is_written = path->access >= ST_CALLS },
		.variable = path->first,
	};
}

struct st_expression *st_check_variable(struct st_compiler *compiler, struct st_expression *expression,
					enum st_access access, const struct type *hint)
{
	struct path path = { .access = access, .hint = hint, .whole = expression };
	struct st_expression *place = follow(compiler, &path, expression);

	if (!st_is_wrong(place->type))
		note_use(compiler, &path);
	place->place = expression->place;
	return place;
}

bool st_has_address(const struct st_expression *place)
{
	while (place->kind == ST_MEMBER || place->kind == ST_INDEX)
		place = place->left;
	return place->kind == ST_DEREFERENCE || place->kind == ST_CALLEE ||
	       (place->kind == ST_VARIABLE && place->variable->storage != ST_IN_IMAGE);
}

struct st_expression *st_address(struct st_compiler *compiler, struct st_expression *place)
{
	const struct type *type = place->type;

	/* A pointer knows nothing of the bounds. */
	while (st_is_open(type))
		type = type->base;
	if (!st_is_wrong(type) && !st_has_address(place))
		return ST_FAIL(
			compiler, place->place,
			"a pointer cannot point to a located variable, a bit or a value; copy it to a variable first");
	return ST_MAKE(compiler, .kind = ST_ADDRESS, .type = st_pointer_to(compiler, type, false), .left = place);
}
