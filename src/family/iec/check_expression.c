/* Literals, and the walk over an expression. */
#include <string.h>

#include "data/literal.h"
#include "family/iec/tree.h"

static const struct type *prefix_type(struct st_compiler *compiler, struct st_identifier id)
{
	return st_resolve(compiler, NEW(compiler, (struct st_specification){ .place = id.place, .id = id }));
}

static struct st_expression *check_qualified(struct st_compiler *compiler, const struct st_expression *literal)
{
	const struct type *type = prefix_type(compiler, literal->id);

	if (st_is_wrong(type))
		return st_wrong(compiler);
	if (type->kind != TYPE_ENUM)
		return ST_FAIL(compiler, literal->left->place, "this is no value of %s", literal->id.text);

	const struct st_variable *value = st_find_member(compiler, type, literal->left->id);
	return value ? ST_MAKE(compiler, .kind = ST_CONSTANT, .type = type, .integer = value->initial->integer,
			       .place = literal->place)
		     : st_wrong(compiler);
}

/* CHAR#65 means more than would convert by itself. */
static struct st_expression *apply_prefix(struct st_compiler *compiler, struct st_expression *value,
					  struct st_identifier prefix)
{
	const struct type *type = prefix_type(compiler, prefix);

	if (st_is_character(type) && value->is_loose && st_is_integer(value->type) && st_fits(value, type))
		return st_cast(compiler, value, type);
	return st_coerce(compiler, value, type);
}

static struct st_expression *check_literal(struct st_compiler *compiler, struct st_expression *literal)
{
	const enum st_expression_kind kind = literal->kind;

	literal->kind = ST_CONSTANT;
	literal->is_loose = kind == ST_INTEGER || kind == ST_REAL;
	if (kind == ST_NANOSECONDS) {
		literal->type = type_elementary(literal->id.text, strlen(literal->id.text));
		return literal;
	}
	if (kind == ST_TEXT || kind == ST_WIDE_TEXT)
		literal->type = st_text_type(compiler, kind == ST_TEXT ? TYPE_STRING : TYPE_WSTRING, literal->size);
	else if (kind == ST_INTEGER)
		literal->type = literal->integer > INT64_MAX ? ST_TYPE(ULINT) : ST_TYPE(LINT);
	else
		literal->type = kind == ST_REAL ? ST_TYPE(LREAL) : ST_TYPE(BOOL);
	if (kind == ST_INTEGER && literal->is_negative)
		return apply_prefix(compiler, st_apply_unary(compiler, ST_NEGATE, literal, NULL, literal->place),
				    literal->id);
	return literal->id.name ? apply_prefix(compiler, literal, literal->id) : literal;
}

/* Whether it is a bare name that only the other operand can explain. */
static bool needs_hint(struct st_compiler *compiler, const struct st_expression *expression)
{
	const struct st_variable *value =
		expression->kind == ST_NAME ? st_find(compiler, ST_ENUMERATORS, expression->id.name) : NULL;

	return value && value->is_ambiguous;
}

static struct st_expression *check_binary(struct st_compiler *compiler, struct st_expression *expression,
					  const struct type *hint)
{
	const enum st_operator operation = expression->operation;
	const bool compares = operation >= ST_EQUAL && operation <= ST_AT_LEAST;
	const bool swaps = needs_hint(compiler, expression->left);

	hint = compares ? NULL : hint;

	struct st_expression *first = st_check(compiler, swaps ? expression->right : expression->left, hint);
	struct st_expression *second = st_check(
		compiler, swaps ? expression->left : expression->right,
		first->is_loose || (hint && (st_is_real(hint) || !st_is_integer(first->type))) ? hint : first->type);
	return st_apply(compiler, operation, swaps ? second : first, swaps ? first : second, hint, expression->place);
}

/* The elements or members of a constant, written where a value is expected. */
static struct st_expression *check_aggregate(struct st_compiler *compiler, struct st_expression *expression,
					     const struct type *type)
{
	struct st_variable *constant = st_temporary(compiler, type);

	constant->initial = st_check_initial(compiler, expression, type);
	return st_variable(compiler, constant);
}

static struct st_expression *check(struct st_compiler *compiler, struct st_expression *expression,
				   const struct type *hint)
{
	switch (expression->kind) {
	case ST_INTEGER:
	case ST_REAL:
	case ST_TRUTH:
	case ST_NANOSECONDS:
	case ST_TEXT:
	case ST_WIDE_TEXT:
		return check_literal(compiler, expression);
	case ST_QUALIFIED:
		return check_qualified(compiler, expression);
	case ST_ARRAY_VALUE:
	case ST_STRUCT_VALUE:
		return check_aggregate(compiler, expression, hint ? hint : &st_wrong_type.type);
	case ST_UNARY:
		return st_apply_unary(compiler, expression->operation, st_check(compiler, expression->left, hint), hint,
				      expression->place);
	case ST_BINARY:
		return check_binary(compiler, expression, hint);
	case ST_CALL: {
		struct st_expression *result = st_check_call(compiler, expression, hint);

		if (result->type != &st_no_type.type)
			return result;
		return ST_FAIL(compiler, expression->place,
			       "this call gives no value; make it a statement, and then read its outputs");
	}
	case ST_WRONG:
		return st_wrong(compiler);
	default:
		return st_check_variable(compiler, expression, ST_READS, hint);
	}
}

struct st_expression *st_check(struct st_compiler *compiler, struct st_expression *expression, const struct type *hint)
{
	if (expression->type)
		return expression;
	if (!st_may_depend(compiler, expression->place, 1))
		return st_wrong(compiler);

	const struct st_place place = expression->place;
	struct st_expression *checked = check(compiler, expression, hint);
	compiler->dependence--;
	checked->place = place;
	return checked;
}

struct st_expression *st_check_as(struct st_compiler *compiler, struct st_expression *expression,
				  const struct type *type)
{
	return st_coerce(compiler, st_check(compiler, expression, type), type);
}

struct st_expression *st_check_integer(struct st_compiler *compiler, struct st_expression *expression)
{
	struct st_expression *value = st_check(compiler, expression, NULL);

	if (st_is_wrong(value->type) || st_is_integer(value->type))
		return value;
	if (st_is_integer(st_stored_type(value->type)))
		return st_cast(compiler, value, st_plain(st_stored_type(value->type)));
	return ST_FAIL(compiler, value->place, "expected an integer, not %s", st_describe(compiler, value));
}

struct st_expression *st_check_constant(struct st_compiler *compiler, struct st_expression *expression,
					const struct type *type)
{
	struct st_expression *value = st_check_as(compiler, expression, type);

	if (value->kind == ST_CONSTANT || st_is_wrong(value->type))
		return value;
	return ST_FAIL(compiler, expression->place, "this must be a constant: a literal, or declared in VAR CONSTANT");
}
