/* Functions of numbers alone. They touch no memory, so the compiler calls them too, for constants. */
#include <math.h>

#include "code/evaluate.h"
#include "family/iec/helpers.h"

static bool mathematics(void *state, const void *data, union code_word *words)
{
	static double (*const of_one[])(double) = { log, log10, exp, sin, cos, tan, asin, acos, atan };
	static double (*const of_two[])(double, double) = { atan2, pow, fmod };
	const uint32_t variant = ((const struct st_help *)data)->variant;

	(void)state;
	words[0].f64 = variant < ST_ATAN2 ? of_one[variant](words[0].f64)
					  : of_two[variant - ST_ATAN2](words[0].f64, words[1].f64);
	return true;
}

static bool round_to_integer(void *state, const void *data, union code_word *words)
{
	static double (*const ways[])(
		double) = { [ST_ROUND_AWAY] = round, [ST_ROUND_EVEN] = nearbyint, [ST_ROUND_DOWN] = trunc };
	const struct st_help *help = data;
	const double whole = ways[help->variant & ~(uint32_t)ST_ROUND_UNSIGNED](words[0].f64);

	(void)state;
	if (whole < 0 && help->variant & ST_ROUND_UNSIGNED)
		words[0].u64 = 0;
	else if (whole >= 0x1p63 && (help->result->kind == TYPE_ULINT || help->result->kind == TYPE_LWORD))
		words[0].u64 = whole < 0x1p64 ? (uint64_t)whole : UINT64_MAX;
	else
		words[0].i64 = code_truncate(whole, INT64_MIN, INT64_MAX);
	return true;
}

static bool whole_power(void *state, const void *data, union code_word *words)
{
	uint64_t base = words[0].u64, power = 1;

	(void)state;
	(void)data;
	if (words[1].i64 < 0 && base != 1 && base != UINT64_MAX)
		power = 0;
	for (uint64_t exponent = words[1].u64; exponent; exponent >>= 1, base *= base)
		power *= exponent & 1 ? base : 1;
	words[0].u64 = power;
	return true;
}

static bool recode(void *state, const void *data, union code_word *words)
{
	static const uint16_t bases[][2] = {
		[ST_FROM_BCD] = { 16, 10 }, [ST_TO_BCD] = { 10, 16 }, [ST_IS_BCD] = { 16, 16 }
	};
	const struct st_help *help = data;
	uint64_t result = 0;
	bool is_bcd = true;

	(void)state;
	if (help->variant == ST_SWAP_BYTES) {
		words[0].u64 = __builtin_bswap64(words[0].u64);
		return true;
	}

	const uint16_t from = bases[help->variant][0], to = bases[help->variant][1];
	for (uint64_t rest = words[0].u64, weight = 1; rest; rest /= from, weight *= to) {
		result += rest % from * weight;
		is_bcd &= rest % from < 10;
	}
	words[0].u64 = help->variant == ST_IS_BCD ? is_bcd : result;
	return true;
}

const struct code_helper st_helper_mathematics = { .name = "mathematics", .call = mathematics, .result = CODE_F64 };
const struct code_helper st_helper_round = { .name = "round", .call = round_to_integer, .result = CODE_I64 };
const struct code_helper st_helper_whole_power = { .name = "power", .call = whole_power, .result = CODE_I64 };
const struct code_helper st_helper_recode = { .name = "recode", .call = recode, .result = CODE_I64 };
