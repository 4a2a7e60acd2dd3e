/* Division by a constant, as shifts or as a multiplication. ARMv6 has no instruction to divide, and others' are slow.
 */
#include "code/pass/values.h"

static code_value sign_bit(struct values *values, code_value a)
{
	return algebra_with(values, CODE_SHIFT_RIGHT_UNSIGNED, a,
			    code_type_of(values->function, a) == CODE_I32 ? 31 : 63);
}

/* A shift rounds down, so a negative dividend first gets the divisor less one added. */
static code_value shifted_quotient(struct values *values, code_value a, int64_t divisor)
{
	const int64_t width = code_type_of(values->function, a) == CODE_I32 ? 32 : 64;
	const code_value bias =
		algebra_with(values, CODE_AND, algebra_with(values, CODE_SHIFT_RIGHT, a, width - 1), divisor - 1);

	return algebra_with(values, CODE_SHIFT_RIGHT, algebra_binary(values, CODE_ADD, a, bias),
			    __builtin_ctzll((uint64_t)divisor));
}

/*
 * With m = floor(2^(32+s) / d) + 1, the product a * m / 2^(32+s) is too large by less than 1 / d for every
 * |a| <= 2^31, provided that m * d - 2^(32+s) <= 2^(s+1) (Granlund and Montgomery, 1994). Such an m is below 2^32.
 */
static code_value multiplied_quotient(struct values *values, code_value a, uint32_t divisor)
{
	uint32_t shift = 0;

	while (divisor - (UINT64_C(1) << (32 + shift)) % divisor > UINT64_C(2) << shift)
		shift++;

	const uint64_t factor = (UINT64_C(1) << (32 + shift)) / divisor + 1;
	code_value high = algebra_with(values, CODE_MULTIPLY_HIGH, a, (int64_t)factor);
	/* Read as signed, such a factor is 2^32 too small. */
	if (factor > INT32_MAX)
		high = algebra_binary(values, CODE_ADD, high, a);
	high = algebra_with(values, CODE_SHIFT_RIGHT, high, shift);
	return algebra_binary(values, CODE_ADD, high, sign_bit(values, a));
}

code_value division_by_constant(struct values *values, enum code_operation operation, code_value a, int64_t divisor)
{
	const struct interval of_a = values_interval(values, a);
	const bool is_unsigned = operation == CODE_DIVIDE_UNSIGNED || operation == CODE_REMAINDER_UNSIGNED;
	const bool wants_remainder = operation == CODE_REMAINDER || operation == CODE_REMAINDER_UNSIGNED;

	if (divisor <= 0)
		return CODE_NONE;
	if (wants_remainder && of_a.least >= 0 && of_a.most < divisor)
		return a;

	const bool is_power_of_2 = (divisor & (divisor - 1)) == 0;
	if (is_power_of_2 && (is_unsigned || of_a.least >= 0))
		return wants_remainder
			       ? algebra_with(values, CODE_AND, a, divisor - 1)
			       : algebra_with(values, CODE_SHIFT_RIGHT_UNSIGNED, a, __builtin_ctzll((uint64_t)divisor));
	if ((is_unsigned && of_a.least < 0) || (!is_power_of_2 && code_type_of(values->function, a) != CODE_I32))
		return CODE_NONE;

	code_value result = is_power_of_2 ? shifted_quotient(values, a, divisor)
					  : multiplied_quotient(values, a, (uint32_t)divisor);
	if (wants_remainder)
		result = algebra_binary(values, CODE_SUBTRACT, a, algebra_with(values, CODE_MULTIPLY, result, divisor));
	/* The steps hide what is plain of the division. */
	values_narrow(values, result,
		      interval_after(operation, code_type_of(values->function, a), of_a,
				     (struct interval){ divisor, divisor }));
	return result;
}
