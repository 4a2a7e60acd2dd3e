/* EMTH 9 to 38: single-precision floats, low word first. They are worked out as doubles and rounded once. */
#include <float.h>
#include <math.h>

#include "family/modicon/emth.h"

/* The result follows the second operand in the middle node. */
enum { RESULT = 2, LARGEST_ANGLE = 65536 };

/* The error log's low byte. Its high byte is the code of the last function that failed. */
enum math_error {
	MATH_UNDERFLOW = MODICON_BIT(16),
	MATH_OVERFLOW = MODICON_BIT(15),
	MATH_INVALID = MODICON_BIT(14),
	MATH_EXPONENT = MODICON_BIT(13),
	MATH_CONVERSION = MODICON_BIT(12),
};

enum number { NONE, INTEGER, FLOAT, POWER };

struct function {
	enum number top, middle;
	/* Either of these gives a float to store, */
	double (*unary)(double a);
	double (*binary)(double a, double b);
	/* or this does the rest itself and returns the outputs. */
	uint8_t (*finish)(const struct call *call, double a, double b);
};

static uint8_t log_error(const struct call *call, enum math_error error)
{
	uint16_t *errors = &modicon_state_of(call->plc)->math_errors;

	if (error != MATH_UNDERFLOW)
		call_count_skip(call, MISHAP_RANGE);
	*errors = (uint16_t)((uint32_t)block_get(call, BOTTOM, 0) << 8 | (*errors & 0xFFU) | error);
	return 0;
}

static uint8_t store_float(const struct call *call, double value)
{
	const struct address result = address_plus(call->operands[MIDDLE].address, RESULT);

	if (isnan(value))
		return log_error(call, MATH_INVALID);
	if (fabs(value) > FLT_MAX)
		return log_error(call, MATH_OVERFLOW);
	if (value != 0 && fabs(value) < FLT_MIN) {
		log_error(call, MATH_UNDERFLOW);
		value = 0;
	}
	image_set_float(call->image, &result, (float)value);
	return OUT_TOP;
}

static double same(double a)
{
	return a;
}

static double negate(double a)
{
	return -a;
}

static double pi(double unused)
{
	(void)unused;
	return M_PI;
}

static double to_degrees(double radians)
{
	return radians * 180 / M_PI;
}

static double to_radians(double degrees)
{
	return degrees * M_PI / 180;
}

static double sine(double a)
{
	return fabs(a) < LARGEST_ANGLE ? sin(a) : NAN;
}

static double cosine(double a)
{
	return fabs(a) < LARGEST_ANGLE ? cos(a) : NAN;
}

static double tangent(double a)
{
	return fabs(a) < LARGEST_ANGLE ? tan(a) : NAN;
}

static double natural_log(double a)
{
	return a > 0 ? log(a) : NAN;
}

static double common_log(double a)
{
	return a > 0 ? log10(a) : NAN;
}

static double add(double a, double b)
{
	return a + b;
}

static double subtract(double a, double b)
{
	return a - b;
}

static double multiply(double a, double b)
{
	return a * b;
}

static double divide(double a, double b)
{
	return b != 0 ? a / b : NAN;
}

static uint8_t exponential(const struct call *call, double a, double unused)
{
	(void)unused;
	return exp(a) > FLT_MAX ? log_error(call, MATH_EXPONENT) : store_float(call, fmax(exp(a), DBL_MIN));
}

static uint8_t compare(const struct call *call, double a, double b)
{
	(void)call;
	return OUT_TOP | (a >= b ? OUT_MIDDLE : 0) | (a <= b ? OUT_BOTTOM : 0);
}

static uint8_t to_integer(const struct call *call, double a, double unused)
{
	(void)unused;
	if (fabs(a) >= EMTH_PAIR_BASE)
		return log_error(call, MATH_CONVERSION);
	block_set_pair(call, MIDDLE, RESULT, (uint32_t)fabs(a));
	return OUT_TOP | (a <= -1 ? OUT_BOTTOM : 0);
}

static uint8_t report_errors(const struct call *call, double unused_a, double unused_b)
{
	struct modicon_state *state = modicon_state_of(call->plc);
	const uint16_t errors = state->math_errors;

	(void)unused_a;
	(void)unused_b;
	state->math_errors = 0;
	block_set(call, MIDDLE, RESULT, errors);
	block_set(call, MIDDLE, RESULT + 1, 0);
	return OUT_TOP | (errors ? OUT_MIDDLE : 0);
}

static const struct function functions[1 + EMTH_FUNCTIONS] = {
	[9] = { INTEGER, NONE, .unary = same },
	[10] = { INTEGER, FLOAT, .binary = add },
	[11] = { INTEGER, FLOAT, .binary = subtract },
	[12] = { INTEGER, FLOAT, .binary = multiply },
	[13] = { INTEGER, FLOAT, .binary = divide },
	[14] = { FLOAT, INTEGER, .binary = subtract },
	[15] = { FLOAT, INTEGER, .binary = divide },
	[16] = { INTEGER, FLOAT, .finish = compare },
	[17] = { FLOAT, NONE, .finish = to_integer },
	[18] = { FLOAT, FLOAT, .binary = add },
	[19] = { FLOAT, FLOAT, .binary = subtract },
	[20] = { FLOAT, FLOAT, .binary = multiply },
	[21] = { FLOAT, FLOAT, .binary = divide },
	[22] = { FLOAT, FLOAT, .finish = compare },
	[23] = { FLOAT, NONE, .unary = sqrt },
	[24] = { FLOAT, NONE, .unary = negate },
	[25] = { NONE, NONE, .unary = pi },
	[26] = { FLOAT, NONE, .unary = sine },
	[27] = { FLOAT, NONE, .unary = cosine },
	[28] = { FLOAT, NONE, .unary = tangent },
	[29] = { FLOAT, NONE, .unary = asin },
	[30] = { FLOAT, NONE, .unary = acos },
	[31] = { FLOAT, NONE, .unary = atan },
	[32] = { FLOAT, NONE, .unary = to_degrees },
	[33] = { FLOAT, NONE, .unary = to_radians },
	[34] = { FLOAT, POWER, .binary = pow },
	[35] = { FLOAT, NONE, .finish = exponential },
	[36] = { FLOAT, NONE, .unary = natural_log },
	[37] = { FLOAT, NONE, .unary = common_log },
	[38] = { NONE, NONE, .finish = report_errors },
};

static bool load(const struct call *call, unsigned row, enum number number, double *value)
{
	uint32_t integer = 0;
	bool valid = true;

	if (number == INTEGER) {
		valid = emth_get_integer(call, row, &integer);
		*value = integer;
	} else if (number == FLOAT) {
		*value = image_get_float(call->image, &call->operands[row].address);
		valid = isfinite(*value);
	} else if (number == POWER) {
		valid = block_get(call, row, 0) == 0;
		*value = (int16_t)block_get(call, row, 1);
	}
	if (!valid)
		log_error(call, number == FLOAT ? MATH_INVALID : MATH_CONVERSION);
	return valid;
}

uint8_t modicon_emth_float(const struct call *call, uint32_t code)
{
	const struct function *function = &functions[code];
	/* With #0 on top, a lone operand lies in the middle node. */
	const unsigned first = call->operands[TOP].kind == OPERAND_ADDRESS ? TOP : MIDDLE;
	double a = 0, b = 0;

	if (!load(call, first, function->top, &a) || !load(call, MIDDLE, function->middle, &b))
		return 0;
	if (function->finish)
		return function->finish(call, a, b);
	return store_float(call, function->unary ? function->unary(a) : function->binary(a, b));
}

bool modicon_emth_takes_two_numbers(uint32_t code)
{
	return functions[code].middle != NONE;
}
