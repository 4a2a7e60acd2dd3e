/* What each operator takes and gives. */
#include <inttypes.h>

#include "family/iec/helpers.h"
#include "family/iec/tree.h"

/* One application of a binary operator. */
struct operation {
	enum st_operator name;
	struct st_expression *left, *right;
	const struct type *hint;
	struct st_place place;
};

static struct st_expression *loosen(struct st_expression *value, bool is_loose)
{
	value->is_loose = is_loose && value->kind == ST_CONSTANT && st_is_number(value->type);
	return value;
}

struct st_expression *st_as_real(struct st_compiler *compiler, struct st_expression *value, const struct type *hint)
{
	const struct type *type = st_plain(value->type);

	if (value->is_loose)
		return loosen(st_cast(compiler, value, ST_TYPE(LREAL)), true);
	if (st_is_real(type))
		return value;
	if (!st_is_integer(type))
		return st_coerce(compiler, value, ST_TYPE(REAL));
	return st_cast(compiler, value,
		       hint && st_is_real(hint) ? st_plain(hint)
		       : type->size < 8		? ST_TYPE(REAL)
						: ST_TYPE(LREAL));
}

struct st_expression *st_help_real(struct st_compiler *compiler, const struct code_helper *helper, uint32_t variant,
				   struct st_expression *first, struct st_expression *second)
{
	struct st_expression *arguments[] = { st_cast(compiler, first, ST_TYPE(LREAL)),
					      second ? st_cast(compiler, second, ST_TYPE(LREAL)) : NULL };
	const struct type *type = st_plain(first->is_loose && second ? second->type : first->type);

	return loosen(
		st_cast(compiler, st_help(compiler, helper, variant, ST_TYPE(LREAL), arguments, second ? 2 : 1), type),
		first->is_loose && (!second || second->is_loose));
}

static struct st_expression *negate_loose(struct st_compiler *compiler, const struct st_expression *operand,
					  struct st_place place)
{
	if (st_computes_unsigned(operand->type) ? operand->integer > (uint64_t)INT64_MAX + 1
						: (int64_t)operand->integer == INT64_MIN)
		return ST_FAIL(compiler, place, "this number does not fit in 64 bits");
	return st_loose(compiler, (int64_t)(0 - operand->integer), place);
}

struct st_expression *st_apply_unary(struct st_compiler *compiler, enum st_operator operation,
				     struct st_expression *operand, const struct type *hint, struct st_place place)
{
	const struct type *type = st_plain(operand->type);

	if (st_is_wrong(type))
		return operand;
	if (operation == ST_NEGATE && operand->is_loose && st_is_integer(type))
		return negate_loose(compiler, operand, place);
	if (operation == ST_NOT && st_is_integer(type))
		return st_unary(compiler, operation,
				st_tighten(compiler, operand, hint && !st_is_real(hint) ? hint : NULL));
	if (operation == ST_NOT ? type->kind == TYPE_BOOL : st_is_number(type) || type->kind == TYPE_TIME)
		return loosen(st_unary(compiler, operation, st_cast(compiler, operand, type)), operand->is_loose);
	return ST_FAIL(compiler, place, "%s does not work on %s", st_operator_text(operation),
		       st_describe(compiler, operand));
}

static struct st_expression *refuse(struct st_compiler *compiler, const struct operation *operation)
{
	const struct type *left = operation->left->type, *right = operation->right->type;
	const char *advice = "";

	if (operation->name == ST_ADD && type_is_text(left))
		advice = "; CONCAT joins strings";
	else if (left->kind == TYPE_BLOCK || right->kind == TYPE_BLOCK)
		advice = "; name one of the block's outputs";
	else if ((left->kind == TYPE_TIME && st_is_number(right)) || (right->kind == TYPE_TIME && st_is_number(left)))
		advice = "; a duration is written like T#500ms";
	else if ((left->kind == TYPE_BOOL && st_is_number(right)) || (right->kind == TYPE_BOOL && st_is_number(left)))
		advice = operation->name <= ST_AND_THEN ? "; compare the number, as in n <> 0"
							: "; BOOL_TO_INT makes a number";
	return ST_FAIL(compiler, operation->place, "%s does not work on %s and %s%s", st_operator_text(operation->name),
		       st_describe(compiler, operation->left), st_describe(compiler, operation->right), advice);
}

/* Numbers that meet need no warning unless the sign of 32 bits or more is in doubt. */
static struct st_expression *meet(struct st_compiler *compiler, struct st_expression *value, const struct type *type)
{
	const struct type *from = st_stored_type(value->type);

	if (st_is_number(from) && st_is_number(type) && !value->is_loose &&
	    !(st_computes_unsigned(from) && st_is_signed(type) && from->size == type->size) &&
	    !(st_is_signed(from) && type->size == 8 && st_computes_unsigned(type)))
		return st_cast(compiler, value, type);
	return from->kind == TYPE_POINTER || type->kind == TYPE_POINTER ? st_cast(compiler, value, type)
									: st_coerce(compiler, value, type);
}

static struct st_expression *apply_in(struct st_compiler *compiler, const struct operation *operation,
				      const struct type *type)
{
	struct st_expression *left = meet(compiler, operation->left, type),
			     *right = meet(compiler, operation->right, type);

	return loosen(st_binary(compiler, operation->name, left, right),
		      operation->left->is_loose && operation->right->is_loose);
}

static struct st_expression *apply_logic(struct st_compiler *compiler, struct operation *operation)
{
	const struct type *type = st_common_type(operation->left, operation->right, operation->hint);
	const bool is_lazy = operation->name == ST_AND_THEN || operation->name == ST_OR_ELSE;
	const struct st_expression *mask = operation->left->is_loose ? operation->left : operation->right;
	const struct type *other = st_plain((mask == operation->left ? operation->right : operation->left)->type);

	if (!type || !(type->kind == TYPE_BOOL || (st_is_integer(st_stored_type(type)) && !is_lazy)))
		return refuse(compiler, operation);
	/* 16#FF00 is a mask for an INT too. */
	if (mask->is_loose && st_is_signed(other) && st_is_integer(other) && other->size < 8 &&
	    mask->integer >> (8 * other->size) == 0)
		type = other;
	if (type->kind == TYPE_BOOL || (operation->left->is_loose && operation->right->is_loose))
		return apply_in(compiler, operation, type);
	type = st_plain(st_stored_type(type));
	return st_unary(compiler, ST_WRAP,
			st_binary(compiler, operation->name, st_cast(compiler, operation->left, type),
				  st_cast(compiler, operation->right, type)));
}

static struct st_expression *apply_comparison(struct st_compiler *compiler, struct operation *operation)
{
	const struct type *type = st_common_type(operation->left, operation->right, NULL);
	const struct type *left = operation->left->type, *right = operation->right->type;

	if (!type || type_is_compound(type))
		return refuse(compiler, operation);
	if (type_is_text(type)) {
		struct st_expression *texts[] = { st_coerce(compiler, operation->left, type),
						  st_coerce(compiler, operation->right, type) };

		return st_binary(compiler, operation->name,
				 st_help(compiler, &st_helper_compare, 0, ST_TYPE(DINT), texts, 2),
				 st_integer(compiler, ST_TYPE(DINT), 0));
	}
	if (st_is_integer(type) && type->size == 4 && !operation->left->is_loose && !operation->right->is_loose &&
	    st_is_signed(left) != st_is_signed(right) && (st_computes_unsigned(left) || st_computes_unsigned(right)))
		type = ST_TYPE(LINT);
	return apply_in(compiler, operation, type);
}

static struct st_expression *scale_time(struct st_compiler *compiler, const struct operation *operation,
					struct st_expression *time, struct st_expression *factor)
{
	const struct type *type = st_is_real(factor->type) ? ST_TYPE(LREAL) : ST_TYPE(LINT);
	struct st_expression *scaled = st_apply(compiler, operation->name, st_cast(compiler, time, type),
						st_cast(compiler, factor, type), NULL, operation->place);

	if (st_is_real(type))
		scaled = st_help(compiler, &st_helper_round, ST_ROUND_AWAY, ST_TYPE(LINT), &scaled, 1);
	return st_cast(compiler, scaled, ST_TYPE(TIME));
}

static struct st_expression *apply_to_times(struct st_compiler *compiler, struct operation *operation)
{
	const enum st_operator name = operation->name;
	const bool commutes = name == ST_ADD || name == ST_MULTIPLY;
	const bool swaps = commutes && operation->right->type->kind != TYPE_TIME
				   ? operation->left->type->kind == TYPE_TIME && type_is_time(operation->right->type)
				   : commutes && !type_is_time(operation->left->type);
	struct st_expression *left = swaps ? operation->right : operation->left,
			     *right = swaps ? operation->left : operation->right;
	const enum type_kind kind = left->type->kind;
	const bool divides = name == ST_DIVIDE || name == ST_DIV;

	if (kind == TYPE_TIME && st_is_number(st_plain(right->type)) && (divides || name == ST_MULTIPLY))
		return scale_time(compiler, operation, left, right);
	if (kind == TYPE_TIME && right->type->kind == TYPE_TIME && divides)
		return st_cast(compiler, st_binary(compiler, name, left, right), ST_TYPE(LINT));
	if (kind == right->type->kind && (name == ST_SUBTRACT || (kind == TYPE_TIME && name != ST_MULTIPLY)))
		return st_cast(compiler, st_binary(compiler, name, left, right), ST_TYPE(TIME));
	if (!type_is_time(left->type) || right->type->kind != TYPE_TIME || (name != ST_ADD && name != ST_SUBTRACT))
		return refuse(compiler, operation);

	struct st_expression *moved = st_binary(compiler, name, left, right);
	return kind == TYPE_DT ? moved : st_unary(compiler, kind == TYPE_TOD ? ST_TIME_OF_DAY : ST_MIDNIGHT, moved);
}

static struct st_expression *apply_to_pointers(struct st_compiler *compiler, struct operation *operation)
{
	const bool on_left = operation->left->type->kind == TYPE_POINTER;
	const struct type *pointer = (on_left ? operation->left : operation->right)->type;
	const struct type *other = st_plain((on_left ? operation->right : operation->left)->type);
	const bool measures = other->kind == TYPE_POINTER && operation->name == ST_SUBTRACT;
	const bool moves =
		st_is_integer(other) && (operation->name == ST_ADD || (operation->name == ST_SUBTRACT && on_left));

	if (!measures && !st_is_integer(other))
		return refuse(compiler, operation);
	return st_cast(compiler,
		       st_apply(compiler, operation->name, st_cast(compiler, operation->left, ST_TYPE(DWORD)),
				st_cast(compiler, operation->right, ST_TYPE(DWORD)), NULL, operation->place),
		       moves ? pointer : ST_TYPE(DWORD));
}

static bool overflows(const struct operation *operation)
{
	const int64_t a = (int64_t)operation->left->integer, b = (int64_t)operation->right->integer;
	int64_t result = 0;

	return (operation->name == ST_ADD && __builtin_add_overflow(a, b, &result)) ||
	       (operation->name == ST_SUBTRACT && __builtin_sub_overflow(a, b, &result)) ||
	       (operation->name == ST_MULTIPLY && __builtin_mul_overflow(a, b, &result));
}

static struct st_expression *apply_power(struct st_compiler *compiler, const struct operation *operation)
{
	const struct type *hint = operation->hint;
	const bool is_whole =
		st_is_integer(st_plain(operation->left->type)) && st_is_integer(st_plain(operation->right->type));
	const bool is_loose = operation->left->is_loose && operation->right->is_loose;

	if (is_whole && (hint ? st_is_integer(st_plain(hint)) : is_loose)) {
		struct st_expression *operands[] = { st_cast(compiler, operation->left, ST_TYPE(LINT)),
						     st_cast(compiler, operation->right, ST_TYPE(LINT)) };
		struct st_expression *power = st_help(compiler, &st_helper_whole_power, 0, ST_TYPE(LINT), operands, 2);

		return is_loose ? loosen(power, true)
				: st_cast(compiler, power, st_tighten(compiler, operation->left, hint)->type);
	}
	return st_help_real(compiler, &st_helper_mathematics, ST_POW, st_as_real(compiler, operation->left, hint),
			    st_as_real(compiler, operation->right, operation->left->is_loose ? hint : ST_TYPE(LREAL)));
}

static struct st_expression *apply_arithmetic(struct st_compiler *compiler, struct operation *operation)
{
	const struct type *left = operation->left->type, *right = operation->right->type;
	const struct type *type = st_common_type(operation->left, operation->right, operation->hint);

	if (operation->name == ST_DIVIDE && operation->right->kind == ST_CONSTANT && !operation->right->integer &&
	    !(type && st_is_real(type)) && st_is_scalar(right) && !st_is_real(right))
		return ST_FAIL(compiler, operation->place, "this divides by zero");
	if (operation->name != ST_POWER && (type_is_time(left) || type_is_time(right)))
		return apply_to_times(compiler, operation);
	if (operation->name != ST_POWER && (left->kind == TYPE_POINTER || right->kind == TYPE_POINTER))
		return apply_to_pointers(compiler, operation);
	if (!type || !st_is_number(type = st_plain(st_stored_type(type))))
		return refuse(compiler, operation);
	if (operation->name == ST_POWER)
		return apply_power(compiler, operation);
	if (operation->name == ST_MOD && st_is_real(type))
		return ST_FAIL(compiler, operation->place,
			       "MOD works on integers; FMOD gives the remainder of real numbers");
	if (operation->left->is_loose && operation->right->is_loose && type->kind == TYPE_LINT && overflows(operation))
		return ST_FAIL(compiler, operation->place, "the result does not fit in 64 bits");
	return apply_in(compiler, operation, type);
}

static struct st_expression *apply_extreme(struct st_compiler *compiler, struct operation *operation)
{
	const struct type *type = st_common_type(operation->left, operation->right, operation->hint);
	struct st_block block = { 0 };

	if (!type || type_is_compound(type))
		return refuse(compiler, operation);
	if (!type_is_text(type))
		return apply_in(compiler, operation, type);

	struct st_expression *best = st_variable(compiler, st_temporary(compiler, type));
	st_assign(compiler, &block, best, st_coerce(compiler, operation->left, type));

	struct st_expression *other = st_once(compiler, &block, st_coerce(compiler, operation->right, type));
	st_assign_if(
		compiler, &block,
		st_apply(compiler, operation->name == ST_MIN ? ST_LESS : ST_MORE, other, best, NULL, operation->place),
		best, other);
	return st_sequence(compiler, block, best);
}

static struct st_expression *apply_shift(struct st_compiler *compiler, struct operation *operation)
{
	const struct type *hint = operation->hint;
	struct st_expression *value = operation->left;

	if (!st_is_integer(st_plain(value->type)) || !st_is_integer(st_plain(operation->right->type)))
		return refuse(compiler, operation);
	value = st_tighten(compiler, value, hint && st_is_integer(st_plain(hint)) ? hint : ST_TYPE(DWORD));
	return st_binary(compiler, operation->name, value, st_tighten(compiler, operation->right, NULL));
}

struct st_expression *st_apply(struct st_compiler *compiler, enum st_operator operation, struct st_expression *left,
			       struct st_expression *right, const struct type *hint, struct st_place place)
{
	struct operation applied = { operation, left, right, hint, place };
	struct st_expression *result = NULL;

	if (st_is_wrong(left->type) || st_is_wrong(right->type))
		return st_wrong(compiler);
	if (operation <= ST_AND_THEN)
		result = apply_logic(compiler, &applied);
	else if (operation <= ST_AT_LEAST)
		result = apply_comparison(compiler, &applied);
	else if (operation == ST_MIN || operation == ST_MAX)
		result = apply_extreme(compiler, &applied);
	else if (operation >= ST_SHL)
		result = apply_shift(compiler, &applied);
	else
		result = apply_arithmetic(compiler, &applied);
	result->place = place;
	return result;
}
