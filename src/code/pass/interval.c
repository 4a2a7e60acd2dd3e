#include "code/pass/interval.h"

#include "util/alloc.h"

struct interval interval_of_cell(enum code_cell cell)
{
	static const struct interval narrow[] = { [CELL_U8] = { 0, UINT8_MAX },
						  [CELL_I8] = { INT8_MIN, INT8_MAX },
						  [CELL_U16] = { 0, UINT16_MAX },
						  [CELL_I16] = { INT16_MIN, INT16_MAX } };

	return cell < COUNT_OF(narrow) ? narrow[cell] : interval_of_type(code_cell_type(cell));
}

static struct interval truth(bool always, bool never)
{
	return (struct interval){ always, !never };
}

static struct interval compare(enum code_operation operation, struct interval a, struct interval b)
{
	const bool are_apart = a.most < b.least || b.most < a.least;
	const bool are_same = a.least == b.most && a.most == b.least;
	const bool is_unsigned = operation == CODE_LESS_UNSIGNED || operation == CODE_AT_MOST_UNSIGNED;

	if (operation == CODE_EQUAL || operation == CODE_UNEQUAL)
		return operation == CODE_EQUAL ? truth(are_same, are_apart) : truth(are_apart, are_same);
	if (is_unsigned && (a.least < 0 || b.least < 0))
		return truth(false, false);
	if (operation == CODE_LESS || operation == CODE_LESS_UNSIGNED)
		return truth(a.most < b.least, a.least >= b.most);
	return truth(a.most <= b.least, a.least > b.most);
}

/* The extremes of these lie at the corners. Fails if one does not fit in 64 bits. */
static bool try_corners(enum code_operation operation, struct interval a, struct interval b, struct interval *result)
{
	*result = (struct interval){ INT64_MAX, INT64_MIN };
	for (int corner = 0; corner < 4; corner++) {
		const int64_t x = corner & 1 ? a.most : a.least, y = corner & 2 ? b.most : b.least;
		int64_t z = 0;

		if (operation == CODE_ADD	 ? __builtin_add_overflow(x, y, &z)
		    : operation == CODE_SUBTRACT ? __builtin_sub_overflow(x, y, &z)
						 : __builtin_mul_overflow(x, y, &z))
			return false;
		*result = (struct interval){ MIN_OF(result->least, z), MAX_OF(result->most, z) };
	}
	return true;
}

/* The least number of the form 2^n - 1 that holds both ends, or for a negative end its complement. */
static int64_t bits_spanning(struct interval a)
{
	const uint64_t bits = (uint64_t)(a.least < 0 ? ~a.least : a.least) | (uint64_t)(a.most < 0 ? ~a.most : a.most);

	return bits ? (int64_t)(UINT64_MAX >> __builtin_clzll(bits)) : 0;
}

static struct interval combine_bits(enum code_operation operation, struct interval a, struct interval b)
{
	const int64_t span = bits_spanning(a) | bits_spanning(b);

	if (operation == CODE_AND && (a.least >= 0 || b.least >= 0))
		return (struct interval){ 0, MIN_OF(a.least >= 0 ? a.most : INT64_MAX,
						    b.least >= 0 ? b.most : INT64_MAX) };
	if (a.least >= 0 && b.least >= 0)
		return (struct interval){ operation == CODE_OR ? MAX_OF(a.least, b.least) : 0, span };
	return (struct interval){ ~span, span };
}

static struct interval divide(enum code_operation operation, struct interval a, struct interval b, struct interval any)
{
	const bool is_unsigned = operation == CODE_DIVIDE_UNSIGNED || operation == CODE_REMAINDER_UNSIGNED;
	const struct interval towards_zero = { MIN_OF(a.least, 0), MAX_OF(a.most, 0) };

	if (is_unsigned && a.least < 0)
		return operation == CODE_REMAINDER_UNSIGNED && b.least >= 0 ? (struct interval){ 0, b.most } : any;
	if (operation == CODE_REMAINDER || operation == CODE_REMAINDER_UNSIGNED)
		return b.least > 0 ? (struct interval){ MAX_OF(towards_zero.least, 1 - b.most),
							MIN_OF(towards_zero.most, b.most - 1) }
				   : towards_zero;
	if (b.least > 0)
		return (struct interval){ towards_zero.least / b.least, towards_zero.most / b.least };
	if (a.least == INT64_MIN)
		return any;

	const int64_t largest = MAX_OF(-towards_zero.least, towards_zero.most);
	return (struct interval){ -largest, largest };
}

static struct interval shift(enum code_operation operation, uint32_t width, struct interval a, struct interval b,
			     struct interval any)
{
	const uint32_t places = (uint32_t)b.least % width;
	struct interval result;

	if (b.least != b.most)
		return any;
	if (operation == CODE_SHIFT_LEFT) {
		const int64_t factor = INT64_C(1) << MIN_OF(places, 62U);

		return places <= 62 && try_corners(CODE_MULTIPLY, a, (struct interval){ factor, factor }, &result)
			       ? result
			       : any;
	}
	if (operation == CODE_SHIFT_RIGHT || a.least >= 0 || places == 0)
		return (struct interval){ a.least >> places, a.most >> places };
	return (struct interval){ 0, any.most >> (places - 1) };
}

static struct interval unless_wrapped(struct interval result, struct interval any)
{
	return interval_is_within(result, any) ? result : any;
}

struct interval interval_after(enum code_operation operation, enum code_type from, struct interval a, struct interval b)
{
	const struct interval any = interval_of_type(from);
	struct interval result;

	switch (operation) {
	case CODE_ADD:
	case CODE_SUBTRACT:
	case CODE_MULTIPLY:
		return try_corners(operation, a, b, &result) ? unless_wrapped(result, any) : any;
	case CODE_MULTIPLY_HIGH:
		return try_corners(CODE_MULTIPLY, a, b, &result)
			       ? (struct interval){ result.least >> 32, result.most >> 32 }
			       : any;
	case CODE_DIVIDE:
	case CODE_DIVIDE_UNSIGNED:
	case CODE_REMAINDER:
	case CODE_REMAINDER_UNSIGNED:
		return unless_wrapped(divide(operation, a, b, any), any);
	case CODE_AND:
	case CODE_OR:
	case CODE_XOR:
		return combine_bits(operation, a, b);
	case CODE_SHIFT_LEFT:
	case CODE_SHIFT_RIGHT:
	case CODE_SHIFT_RIGHT_UNSIGNED:
		return unless_wrapped(shift(operation, from == CODE_I32 ? 32 : 64, a, b, any), any);
	case CODE_EXTEND_8:
		return unless_wrapped(a, interval_of_cell(CELL_I8));
	case CODE_EXTEND_16:
		return unless_wrapped(a, interval_of_cell(CELL_I16));
	case CODE_WIDEN:
		return a;
	case CODE_WIDEN_UNSIGNED:
		return unless_wrapped(a, (struct interval){ 0, UINT32_MAX });
	case CODE_NARROW:
		return unless_wrapped(a, interval_of_type(CODE_I32));
	default:
		return compare(operation, a, b);
	}
}

void interval_assume(enum code_operation comparison, struct interval *a, struct interval *b)
{
	const bool is_strict = comparison == CODE_LESS || comparison == CODE_LESS_UNSIGNED;
	struct interval x = *a, y = *b;

	if (comparison == CODE_UNEQUAL || (is_strict && (y.most == INT64_MIN || x.least == INT64_MAX)))
		return;
	if (comparison == CODE_LESS_UNSIGNED || comparison == CODE_AT_MOST_UNSIGNED) {
		if (y.least < 0)
			return;
		x.least = MAX_OF(x.least, 0);
	}
	x.most = MIN_OF(x.most, y.most - is_strict);
	y.least = MAX_OF(y.least, x.least + is_strict);
	if (comparison == CODE_EQUAL)
		x = y = (struct interval){ y.least, x.most };
	/* Else this path is never taken, which shows elsewhere or not at all. */
	if (x.least <= x.most && y.least <= y.most) {
		*a = x;
		*b = y;
	}
}
