/* What AArch64 and 32-bit ARM have in common. */
#ifndef RUNGD_CODE_NATIVE_RISC_H
#define RUNGD_CODE_NATIVE_RISC_H

#include "code/native/machine.h"

/* Bit 0 negates. */
enum risc_condition {
	RISC_EQ,
	RISC_NE,
	RISC_HS,
	RISC_LO,
	RISC_MI,
	RISC_PL,
	RISC_VS,
	RISC_VC,
	RISC_HI,
	RISC_LS,
	RISC_GE,
	RISC_LT,
	RISC_GT,
	RISC_LE,
	RISC_ALWAYS,
};

enum risc_shift { RISC_LSL, RISC_LSR, RISC_ASR };

/* What holds once a has been compared with b, or tested against it. */
static inline enum risc_condition risc_condition_of(const struct native_condition *condition)
{
	static const uint8_t conditions[][2] = {
		[NATIVE_EQUAL] = { RISC_EQ, RISC_EQ }, [NATIVE_UNEQUAL] = { RISC_NE, RISC_NE },
		[NATIVE_LESS] = { RISC_LT, RISC_MI },  [NATIVE_AT_MOST] = { RISC_LE, RISC_LS },
		[NATIVE_BELOW] = { RISC_LO },	       [NATIVE_NOT_ABOVE] = { RISC_LS },
		[NATIVE_OVERLAPS] = { RISC_NE },
	};

	return conditions[condition->relation][code_is_float(condition->a.type)] ^ condition->negated;
}

static inline enum risc_shift risc_shift_of(enum code_operation operation)
{
	return operation == CODE_SHIFT_RIGHT ? RISC_ASR : operation == CODE_SHIFT_RIGHT_UNSIGNED ? RISC_LSR : RISC_LSL;
}

/* The second operand of the simplest instructions can be shifted on its way in, and that of "and" inverted. */
static inline bool risc_folds(const struct native_fold *fold)
{
	const enum code_operation user = fold->user->operation;

	if (fold->negates)
		return user == CODE_AND;
	return code_has_trait(fold->step->operation, CODE_SHIFTS) && fold->step->operands[0] > 0 &&
	       fold->step->operands[1] < 0 && fold->other > 0 &&
	       (user == CODE_ADD || (user >= CODE_AND && user <= CODE_XOR) ||
		(user == CODE_SUBTRACT && fold->position == 1));
}

/* Whether multiplying by it is adding a shifted copy, which is quicker. */
static inline bool risc_is_power_plus_one(struct native_operand factor)
{
	return factor.where == NATIVE_CONSTANT && __builtin_popcountll(factor.bits - 1) == 1;
}

static inline struct native_operand risc_copy_for(uint8_t number, struct native_operand factor)
{
	return (struct native_operand){ NATIVE_IN_REGISTER, factor.type, number, CODE_SHIFT_LEFT,
					.shift_count = (uint8_t)__builtin_ctzll(factor.bits - 1) };
}

/* Puts a distance, in instructions, into a signed field. */
static inline bool risc_patch_field(uint32_t *word, int32_t bytes, uint32_t width, uint32_t position)
{
	const int32_t distance = bytes / 4, limit = 1 << (width - 1);

	*word |= ((uint32_t)distance & ((1U << width) - 1)) << position;
	return distance >= -limit && distance < limit;
}

#endif
