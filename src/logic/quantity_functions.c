/* Arithmetic and comparisons of floats and of times of day. */
#include <math.h>

#include "logic/engine.h"
#include "logic/functions.h"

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
		image_set_bit(call->image, call->plc->family->flags.zero, result == 0);
	return call_set_float(call, last, result);
}

static uint8_t to_float(const struct call *call)
{
	return call_set_float(call, 1, (float)call_get(call, 0));
}

static uint8_t from_float(const struct call *call)
{
	const struct family_flags *flags = &call->plc->family->flags;
	const float real = call_get_float(call, 0);
	const int64_t integer = fabsf(real) < 0x1p62F ? (int64_t)real : INT64_MAX;
	const bool fits = view_wrap(call->operands[1].address.view, integer) == integer;

	image_set_bit(call->image, flags->zero, integer == 0);
	image_set_bit(call->image, flags->carry, !fits);
	return fits ? call_set(call, 1, integer) : call_mishap(call, MISHAP_RANGE);
}

static uint8_t float_compare(const struct call *call)
{
	return compare(call, call_get_float(call, 0), call_get_float(call, 1));
}

static uint8_t float_zone(const struct call *call)
{
	return zone(call, call_get_float(call, 0), call_get_float(call, 1), call_get_float(call, 2));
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
	const struct family_flags *flags = &call->plc->family->flags;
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

const struct instruction core_float = FUNCTION("float", float_arithmetic);
const struct instruction core_to_float = FUNCTION("to float", to_float);
const struct instruction core_from_float = FUNCTION("from float", from_float);
const struct instruction core_float_compare = FUNCTION("float compare", float_compare);
const struct instruction core_float_zone = FUNCTION("float zone", float_zone);
const struct instruction core_time_compare = FUNCTION("time compare", time_compare);
const struct instruction core_time_zone = FUNCTION("time zone", time_zone);
const struct instruction core_time_add = FUNCTION("time add", time_add);
