/*
 * Shifts, conversions, floats and times of day, in the manner of instructions.h. An operand that is
 * out of range is a mishap and leaves the destination alone.
 */
#ifndef RUNGD_LOGIC_FUNCTIONS_H
#define RUNGD_LOGIC_FUNCTIONS_H

#include "logic/program.h"

enum shift_kind { SHIFT_LEFT, SHIFT_RIGHT, SHIFT_RIGHT_SIGNED, ROTATE_LEFT, ROTATE_RIGHT };
enum { STACK_MAX_STEP = 1024 };

extern const struct instruction core_shift; /* word n: parameter is a shift_kind; the last bit out is the carry */
extern const struct instruction core_shift_stack; /* from stack length step: SHIFT_LEFT is towards higher addresses */
extern const struct instruction core_exchange; /* a b */
extern const struct instruction core_swap_bytes; /* word */
extern const struct instruction core_negate; /* word */
extern const struct instruction core_mean; /* from to n: truncates; parameter is the largest n */
extern const struct instruction core_to_bcd; /* from to */
extern const struct instruction core_from_bcd; /* from to */

enum float_operation {
	FLOAT_ADD,
	FLOAT_SUBTRACT,
	FLOAT_ROOT,
	FLOAT_MULTIPLY,
	FLOAT_DIVIDE,
	FLOAT_SINE,
	FLOAT_COSINE,
	FLOAT_TANGENT
};

/* a [b] result: parameter is a float_operation. Sums, differences and roots set the zero flag. */
extern const struct instruction core_float;
extern const struct instruction core_to_float; /* integer float */
extern const struct instruction core_from_float; /* float integer: truncates; sets zero, and carry if it does not fit */
extern const struct instruction core_float_compare; /* a b bits: a is greater, equal, less */
extern const struct instruction core_float_zone; /* low high value bits: it is below, within, above */

/* A time is three words: hour, minute, second. */
extern const struct instruction
	core_time_compare; /* hour minute second time bits: the first is later, equal, earlier */
extern const struct instruction core_time_zone; /* low high time bits: it is before, within, after */
extern const struct instruction core_time_add; /* a b result: b counts parameter times, 1 or -1; sets the three flags */

#endif
