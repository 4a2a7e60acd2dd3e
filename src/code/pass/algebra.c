/*
 * Identities of integer operations. Those of floats do not hold for all values, so floats are only folded.
 * Each rule returns CODE_NONE where it does not apply.
 */
#include "code/pass/values.h"
#include "util/alloc.h"

static enum code_type type_of(const struct values *values, code_value value)
{
	return code_type_of(values->function, value);
}

static bool is_truth(const struct values *values, code_value value)
{
	return interval_is_truth(values_interval(values, value));
}

static bool fits_32_bits(struct interval interval)
{
	return interval_is_within(interval, interval_of_type(CODE_I32));
}

static code_value convert(struct values *values, enum code_operation operation, enum code_type to, code_value a)
{
	return algebra_emit(values, operation, to, a, CODE_NONE, CODE_NONE);
}

code_value algebra_binary(struct values *values, enum code_operation operation, code_value a, code_value b)
{
	return algebra_emit(values, operation, code_has_trait(operation, CODE_COMPARES) ? CODE_I32 : type_of(values, a),
			    a, b, CODE_NONE);
}

code_value algebra_with(struct values *values, enum code_operation operation, code_value a, int64_t b)
{
	const enum code_type type = code_has_trait(operation, CODE_SHIFTS) ? CODE_I32 : type_of(values, a);

	return algebra_binary(values, operation, a, code_integer(values->function, type, b));
}

/* If the value is that operation on something and a constant: the something. */
static code_value apart_from_constant(const struct values *values, code_value value, enum code_operation operation,
				      int64_t *constant)
{
	const struct code_step *step = values_step(values, value, operation);

	return step && code_is_integer(values->function, step->operands[1], constant) ? step->operands[0] : CODE_NONE;
}

/* If the value is the opposite of a truth: that truth. */
static code_value negated_truth(const struct values *values, code_value value)
{
	int64_t constant = 0;
	const code_value inner = apart_from_constant(values, value, CODE_XOR, &constant);

	return inner && constant == 1 && is_truth(values, inner) ? inner : CODE_NONE;
}

code_value algebra_bare_condition(const struct values *values, code_value condition, bool *is_inverted)
{
	int64_t constant = 0;
	const bool is_equal = values_step(values, condition, CODE_EQUAL);
	code_value inner = apart_from_constant(values, condition, is_equal ? CODE_EQUAL : CODE_UNEQUAL, &constant);

	if (inner && constant == 0 && type_of(values, inner) == CODE_I32) {
		*is_inverted ^= is_equal;
		return inner;
	}
	inner = negated_truth(values, condition);
	*is_inverted ^= inner != CODE_NONE;
	return inner ? inner : condition;
}

static code_value invert_comparison(struct values *values, code_value value)
{
	const struct code_step step = values->function->steps[value];

	if (!code_has_trait(step.operation, CODE_COMPARES) ||
	    (step.operation > CODE_UNEQUAL && code_is_float(type_of(values, step.operands[0]))))
		return CODE_NONE;
	return algebra_binary(values, values_opposite(step.operation), step.operands[1], step.operands[0]);
}

static code_value with_constant(struct values *values, enum code_operation operation, code_value a, int64_t b)
{
	const struct interval of_a = values_interval(values, a);
	const bool is_power_of_2 = b > 0 && (b & (b - 1)) == 0;
	int64_t earlier = 0;
	const code_value inner = apart_from_constant(values, a, operation, &earlier);

	switch (operation) {
	case CODE_ADD:
		if (inner)
			return algebra_with(values, CODE_ADD, inner, (int64_t)((uint64_t)earlier + (uint64_t)b));
		return b == 0 ? a : CODE_NONE;
	case CODE_SUBTRACT:
		return algebra_with(values, CODE_ADD, a, (int64_t)(0 - (uint64_t)b));
	case CODE_MULTIPLY:
		return is_power_of_2 ? algebra_with(values, CODE_SHIFT_LEFT, a, __builtin_ctzll((uint64_t)b))
				     : CODE_NONE;
	case CODE_DIVIDE:
	case CODE_DIVIDE_UNSIGNED:
	case CODE_REMAINDER:
	case CODE_REMAINDER_UNSIGNED:
		return division_by_constant(values, operation, a, b);
	case CODE_AND:
		if (b == -1 || (b > 0 && ((uint64_t)b & ((uint64_t)b + 1)) == 0 && of_a.least >= 0 && of_a.most <= b))
			return a;
		return inner ? algebra_with(values, CODE_AND, inner, earlier & b) : CODE_NONE;
	case CODE_XOR:
		if (inner)
			return algebra_with(values, CODE_XOR, inner, earlier ^ b);
		return b == 0 ? a : b == 1 ? invert_comparison(values, a) : CODE_NONE;
	case CODE_OR:
	case CODE_SHIFT_LEFT:
	case CODE_SHIFT_RIGHT:
	case CODE_SHIFT_RIGHT_UNSIGNED:
		return b == 0 ? a : CODE_NONE;
	case CODE_EQUAL:
	case CODE_UNEQUAL:
		if (!interval_is_truth(of_a) || type_of(values, a) != CODE_I32 || (b != 0 && b != 1))
			return CODE_NONE;
		return (operation == CODE_EQUAL) == b ? a : algebra_with(values, CODE_XOR, a, 1);
	default:
		return CODE_NONE;
	}
}

static code_value with_itself(struct values *values, enum code_operation operation, enum code_type type, code_value a)
{
	if (operation == CODE_AND || operation == CODE_OR)
		return a;
	if (operation == CODE_SUBTRACT || operation == CODE_XOR)
		return code_integer(values->function, type, 0);
	if (!code_has_trait(operation, CODE_COMPARES))
		return CODE_NONE;
	return code_i32(values->function,
			operation == CODE_EQUAL || operation == CODE_AT_MOST || operation == CODE_AT_MOST_UNSIGNED);
}

/* De Morgan's laws make one negation of two, which may then meet another. */
static code_value join_negations(struct values *values, enum code_operation operation, code_value a, code_value b)
{
	const code_value not_a = negated_truth(values, a), not_b = negated_truth(values, b);

	if ((operation != CODE_AND && operation != CODE_OR) || !not_a || !not_b)
		return CODE_NONE;
	return algebra_with(values, CODE_XOR,
			    algebra_binary(values, operation == CODE_AND ? CODE_OR : CODE_AND, not_a, not_b), 1);
}

static code_value on_low_halves(struct values *values, enum code_operation operation, code_value a, code_value b)
{
	const code_value low_a = convert(values, CODE_NARROW, CODE_I32, a);

	return algebra_binary(values, operation, low_a,
			      code_has_trait(operation, CODE_SHIFTS) ? b : convert(values, CODE_NARROW, CODE_I32, b));
}

/* Front ends compute in 64 bits to be exact. Where 32 are enough, a 32-bit processor gains much, and any a little. */
static code_value in_32_bits(struct values *values, enum code_operation operation, code_value a, code_value b)
{
	const struct interval of_a = values_interval(values, a), of_b = values_interval(values, b);
	const bool needs_positives = operation == CODE_DIVIDE_UNSIGNED || operation == CODE_REMAINDER_UNSIGNED ||
				     operation == CODE_SHIFT_RIGHT_UNSIGNED;

	if (!fits_32_bits(of_a) || !fits_32_bits(of_b) || (needs_positives && (of_a.least < 0 || of_b.least < 0)) ||
	    (code_has_trait(operation, CODE_SHIFTS) && !interval_is_within(of_b, (struct interval){ 0, 31 })) ||
	    !fits_32_bits(interval_after(operation, CODE_I64, of_a, of_b)))
		return CODE_NONE;

	const code_value low = on_low_halves(values, operation, a, b);
	return code_has_trait(operation, CODE_COMPARES) ? low : convert(values, CODE_WIDEN, CODE_I64, low);
}

static code_value simplify_binary(struct values *values, enum code_operation operation, enum code_type type,
				  code_value a, code_value b)
{
	int64_t constant = 0;
	code_value result = type_of(values, a) == CODE_I64 ? in_32_bits(values, operation, a, b) : CODE_NONE;

	if (result)
		return result;
	if (code_is_integer(values->function, b, &constant))
		return with_constant(values, operation, a, constant);
	return a == b ? with_itself(values, operation, type, a) : join_negations(values, operation, a, b);
}

/* Whether the low half of a value can be computed without the high halves of anything. */
static bool has_plain_low_half(const struct values *values, code_value value, uint32_t depth)
{
	const struct code_step *step = &values->function->steps[MAX_OF(value, 0)];

	switch (step->operation) {
	case CODE_ADD:
	case CODE_SUBTRACT:
	case CODE_MULTIPLY:
	case CODE_AND:
	case CODE_OR:
	case CODE_XOR:
		return depth > 0 && has_plain_low_half(values, step->operands[0], depth - 1) &&
		       has_plain_low_half(values, step->operands[1], depth - 1);
	default:
		return value < 0 || step->operation == CODE_WIDEN || step->operation == CODE_WIDEN_UNSIGNED;
	}
}

static code_value simplify_unary(struct values *values, enum code_operation operation, enum code_type type,
				 code_value a)
{
	enum { DEEPEST_NARROWED = 2 };
	const struct code_step inner = values->function->steps[a];
	const struct interval of_a = values_interval(values, a);

	switch (operation) {
	case CODE_EXTEND_8:
	case CODE_EXTEND_16:
		return interval_is_within(of_a, interval_of_cell(operation == CODE_EXTEND_8 ? CELL_I8 : CELL_I16))
			       ? a
			       : CODE_NONE;
	case CODE_NARROW:
		if (inner.operation == CODE_WIDEN || inner.operation == CODE_WIDEN_UNSIGNED)
			return inner.operands[0];
		return has_plain_low_half(values, a, DEEPEST_NARROWED)
			       ? on_low_halves(values, inner.operation, inner.operands[0], inner.operands[1])
			       : CODE_NONE;
	case CODE_TO_FLOAT:
		return inner.type == CODE_I64 && fits_32_bits(of_a)
			       ? convert(values, CODE_TO_FLOAT, type, convert(values, CODE_NARROW, CODE_I32, a))
			       : CODE_NONE;
	case CODE_REINTERPRET:
		return inner.operation == CODE_REINTERPRET ? inner.operands[0] : CODE_NONE;
	default:
		return CODE_NONE;
	}
}

static code_value choose(struct values *values, enum code_type type, code_value condition, code_value yes,
			 code_value no)
{
	bool is_inverted = false;
	const code_value bare = algebra_bare_condition(values, condition, &is_inverted);
	const struct interval of_bare = values_interval(values, bare);
	const code_value b = is_inverted ? no : yes, c = is_inverted ? yes : no;

	if (b == c || of_bare.least > 0 || of_bare.most < 0)
		return b;
	if (of_bare.least == 0 && of_bare.most == 0)
		return c;
	if (type == CODE_I64 && fits_32_bits(values_interval(values, b)) && fits_32_bits(values_interval(values, c))) {
		const code_value low_b = convert(values, CODE_NARROW, CODE_I32, b);

		return convert(values, CODE_WIDEN, CODE_I64,
			       choose(values, CODE_I32, bare, low_b, convert(values, CODE_NARROW, CODE_I32, c)));
	}
	if (type == CODE_I32 && interval_is_truth(of_bare) && is_truth(values, b) && is_truth(values, c)) {
		if (c == code_i32(values->function, 0))
			return algebra_binary(values, CODE_AND, bare, b);
		if (b == code_i32(values->function, 1))
			return algebra_binary(values, CODE_OR, bare, c);
	}
	return values_share(values, CODE_SELECT, type, bare, b, c);
}

/* A branch may have left a value only one thing that it can be. */
static code_value pin(struct values *values, code_value value)
{
	if (value <= 0)
		return value;

	const struct interval interval = values_interval(values, value);
	return interval.least == interval.most ? code_integer(values->function, type_of(values, value), interval.least)
					       : value;
}

code_value algebra_emit(struct values *values, enum code_operation operation, enum code_type type, code_value a,
			code_value b, code_value c)
{
	code_value result = CODE_NONE;

	if (operation == CODE_SELECT)
		return choose(values, type, a, b, c);
	a = pin(values, a);
	b = pin(values, b);
	if (a < 0 && b <= 0)
		return b ? code_binary(values->function, operation, a, b)
			 : code_convert(values->function, operation, type, a);
	if (a < 0 && code_has_trait(operation, CODE_COMMUTES))
		return algebra_emit(values, operation, type, b, a, CODE_NONE);
	if (!b)
		result = simplify_unary(values, operation, type, a);
	else if (!code_is_float(type_of(values, a)))
		result = simplify_binary(values, operation, type, a, b);
	return result ? result : values_share(values, operation, type, a, b, CODE_NONE);
}
