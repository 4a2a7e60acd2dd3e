/* Arithmetic and comparisons of floats and of times of day. */
#include <float.h>
#include <math.h>

#include "logic/functions.h"
#include "logic/lower.h"
#include "util/calendar.h"

/* Turns on one of the three bits at the last operand. */
static uint8_t set_outcome(const struct call *call, bool first, bool third)
{
	const struct address *bits = &call->operands[call->node->operand_count - 1].address;

	image_set_at(call->image, bits, 0, first);
	image_set_at(call->image, bits, 1, !first && !third);
	image_set_at(call->image, bits, 2, third);
	return 0;
}

static uint8_t compare(const struct call *call, double a, double b)
{
	return isunordered(a, b) ? call_mishap(call, MISHAP_RANGE) : set_outcome(call, a > b, a < b);
}

/* A high limit below the low one counts as equal to it. */
static uint8_t zone(const struct call *call, double low, double high, double value)
{
	if (isunordered(low, high) || isnan(value))
		return call_mishap(call, MISHAP_RANGE);
	return set_outcome(call, value<low, value> fmax(low, high));
}

static float operate(enum float_operation operation, float a, float b)
{
	switch (operation) {
	case FLOAT_ADD:
		return a + b;
	case FLOAT_SUBTRACT:
		return a - b;
	case FLOAT_ROOT:
		return sqrtf(a);
	case FLOAT_MULTIPLY:
		return a * b;
	case FLOAT_DIVIDE:
		return a / b;
	case FLOAT_SINE:
		return sinf(a);
	case FLOAT_COSINE:
		return cosf(a);
	case FLOAT_TANGENT:
		break;
	}
	return tanf(a);
}

static uint8_t float_arithmetic(const struct call *call)
{
	const enum float_operation operation = (enum float_operation)call->node->parameter;
	const unsigned last = call->node->operand_count - 1U;
	const float a = call_get_float(call, 0), b = call_get_float(call, last - 1);

	if (operation == FLOAT_DIVIDE && b == 0)
		return call_mishap(call, MISHAP_DIVISION);

	const float result = operate(operation, a, b);
	if (!isfinite(result))
		return call_mishap(call, MISHAP_RANGE);
	if (operation <= FLOAT_ROOT)
		image_set_bit(call->image, call_flags(call)->zero, result == 0);
	return call_set_float(call, last, result);
}

static bool has_floats(const struct lowering *lowering, unsigned first, unsigned count)
{
	for (unsigned n = first; n < first + count; n++) {
		if (!lower_is_float(lowering, n))
			return false;
	}
	return true;
}

/* Also a NaN is left to execute(). */
static void lower_within(struct lowering *lowering, code_value real, float largest)
{
	struct code_function *function = lowering->function;
	const code_value size = code_unary(function, CODE_ABSOLUTE, real);

	lower_unless(lowering, lower_not(lowering, code_binary(function, CODE_AT_MOST, size,
							       code_real(function, CODE_F32, largest))));
}

/* A division by zero shows as a result that is not finite. */
static bool lower_float_arithmetic(struct lowering *lowering)
{
	static const enum code_operation operations[] = { [FLOAT_ADD] = CODE_ADD,
							  [FLOAT_SUBTRACT] = CODE_SUBTRACT,
							  [FLOAT_ROOT] = CODE_ROOT,
							  [FLOAT_MULTIPLY] = CODE_MULTIPLY,
							  [FLOAT_DIVIDE] = CODE_DIVIDE };
	struct code_function *function = lowering->function;
	const enum float_operation operation = (enum float_operation)lowering->node->parameter;
	const unsigned last = lowering->node->operand_count - 1U;

	if (operation >= COUNT_OF(operations) || !has_floats(lowering, 0, last + 1))
		return false;

	const code_value a = lower_get_float(lowering, 0), b = lower_get_float(lowering, last - 1);
	const code_value result = operation == FLOAT_ROOT ? code_unary(function, CODE_ROOT, a)
							  : code_binary(function, operations[operation], a, b);
	lower_within(lowering, result, FLT_MAX);
	if (operation <= FLOAT_ROOT)
		lower_set_flag(lowering, lowering->program->family->flags.zero,
			       code_binary(function, CODE_EQUAL, result, code_real(function, CODE_F32, 0)));
	lower_set_float(lowering, last, result);
	return true;
}

static uint8_t to_float(const struct call *call)
{
	return call_set_float(call, 1, (float)call_get(call, 0));
}

static bool lower_to_float(struct lowering *lowering)
{
	if (!has_floats(lowering, 1, 1))
		return false;
	lower_set_float(lowering, 1, code_convert(lowering->function, CODE_TO_FLOAT, CODE_F32, lower_get(lowering, 0)));
	return true;
}

static uint8_t from_float(const struct call *call)
{
	const struct family_flags *flags = call_flags(call);
	const float real = call_get_float(call, 0);
	const int64_t integer = fabsf(real) < 0x1p62F ? (int64_t)real : INT64_MAX;
	const bool fits = view_wrap(call->operands[1].address.view, integer) == integer;

	image_set_bit(call->image, flags->zero, integer == 0);
	image_set_bit(call->image, flags->carry, !fits);
	return fits ? call_set(call, 1, integer) : call_mishap(call, MISHAP_RANGE);
}

static bool lower_from_float(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const struct family_flags *flags = &lowering->program->family->flags;

	if (!has_floats(lowering, 0, 1))
		return false;

	const code_value real = lower_get_float(lowering, 0);
	lower_within(lowering, real, 0x1p30F);

	const code_value integer =
		code_convert(function, CODE_WIDEN, CODE_I64, code_convert(function, CODE_TRUNCATE, CODE_I32, real));
	lower_unless(lowering,
		     code_binary(function, CODE_UNEQUAL,
				 lower_wrap(lowering, lowering->node->operands[1].address.view, integer), integer));
	lower_set_flag(lowering, flags->zero, code_with(function, CODE_EQUAL, integer, 0));
	lower_set_flag(lowering, flags->carry, code_i32(function, 0));
	lower_set(lowering, 1, integer);
	return true;
}

/* Whether the node is floats and then three bits. If so it gets the floats, and leaves any NaN to execute(). */
static bool lower_compared(struct lowering *lowering, code_value *reals)
{
	const unsigned count = lowering->node->operand_count - 1U;

	if (!has_floats(lowering, 0, count) || lowering->node->operands[count].items < 3)
		return false;
	for (unsigned n = 0; n < count; n++) {
		reals[n] = lower_get_float(lowering, n);
		lower_unless(lowering, code_binary(lowering->function, CODE_UNEQUAL, reals[n], reals[n]));
	}
	return true;
}

static bool lower_outcome(struct lowering *lowering, code_value first, code_value third)
{
	const unsigned bits = lowering->node->operand_count - 1U;

	lower_set_truth(lowering, bits, 0, first);
	lower_set_truth(lowering, bits, 1, lower_not(lowering, code_binary(lowering->function, CODE_OR, first, third)));
	lower_set_truth(lowering, bits, 2, third);
	return true;
}

static uint8_t float_compare(const struct call *call)
{
	return compare(call, call_get_float(call, 0), call_get_float(call, 1));
}

static bool lower_float_compare(struct lowering *lowering)
{
	code_value reals[NODE_MAX_OPERANDS] = { CODE_NONE };

	if (!lower_compared(lowering, reals))
		return false;

	const code_value is_greater = code_binary(lowering->function, CODE_LESS, reals[1], reals[0]);
	return lower_outcome(lowering, is_greater, code_binary(lowering->function, CODE_LESS, reals[0], reals[1]));
}

static uint8_t float_zone(const struct call *call)
{
	return zone(call, call_get_float(call, 0), call_get_float(call, 1), call_get_float(call, 2));
}

static bool lower_float_zone(struct lowering *lowering)
{
	enum { LOW, HIGH, VALUE };
	struct code_function *function = lowering->function;
	code_value reals[NODE_MAX_OPERANDS] = { CODE_NONE };

	if (!lower_compared(lowering, reals))
		return false;

	const code_value is_below = code_binary(function, CODE_LESS, reals[VALUE], reals[LOW]);
	const code_value is_past_low = code_binary(function, CODE_LESS, reals[LOW], reals[VALUE]);
	const code_value is_past_high = code_binary(function, CODE_LESS, reals[HIGH], reals[VALUE]);
	return lower_outcome(lowering, is_below, code_binary(function, CODE_AND, is_past_low, is_past_high));
}

/* NAN stands for a time that does not exist. */
static double seconds_of(int64_t hour, int64_t minute, int64_t second)
{
	if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 59)
		return NAN;
	return (double)((hour * 60 + minute) * 60 + second);
}

static double time_at(const struct call *call, unsigned n)
{
	const struct address *time = &call->operands[n].address;

	return seconds_of(image_get_at(call->image, time, 0), image_get_at(call->image, time, 1),
			  image_get_at(call->image, time, 2));
}

static uint8_t time_compare(const struct call *call)
{
	return compare(call, seconds_of(call_get(call, 0), call_get(call, 1), call_get(call, 2)), time_at(call, 3));
}

static uint8_t time_zone(const struct call *call)
{
	return zone(call, time_at(call, 0), time_at(call, 1), time_at(call, 2));
}

static uint8_t time_add(const struct call *call)
{
	const struct family_flags *flags = call_flags(call);
	const struct address *result = &call->operands[2].address;
	const double exact = time_at(call, 0) + call->node->parameter * time_at(call, 1);

	if (isnan(exact))
		return call_mishap(call, MISHAP_RANGE);

	const int32_t seconds = ((int32_t)exact + SECONDS_PER_DAY) % SECONDS_PER_DAY;
	image_set_at(call->image, result, 0, seconds / 3600);
	image_set_at(call->image, result, 1, seconds / 60 % 60);
	image_set_at(call->image, result, 2, seconds % 60);
	image_set_bit(call->image, flags->zero, seconds == 0);
	image_set_bit(call->image, flags->borrow, exact < 0);
	image_set_bit(call->image, flags->carry, exact >= SECONDS_PER_DAY);
	return 0;
}

const struct instruction core_float = LOWERED_FUNCTION("float", float_arithmetic);
const struct instruction core_to_float = LOWERED_FUNCTION("to float", to_float);
const struct instruction core_from_float = LOWERED_FUNCTION("from float", from_float);
const struct instruction core_float_compare = LOWERED_FUNCTION("float compare", float_compare);
const struct instruction core_float_zone = LOWERED_FUNCTION("float zone", float_zone);
const struct instruction core_time_compare = FUNCTION("time compare", time_compare);
const struct instruction core_time_zone = FUNCTION("time zone", time_zone);
const struct instruction core_time_add = FUNCTION("time add", time_add);
