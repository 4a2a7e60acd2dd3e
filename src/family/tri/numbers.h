/*
 * TBASIC's numbers, as code. All arithmetic is signed, in 32 bits, and wraps.
 *
 * Each step of a statement is a node, so that the watchdog, xref and the rest see it as they see a rung's. But these
 * instructions have no execute(): they exist only as code, and hand their results on as held operands.
 * An "item" is two operands: an address, and an index from 1 that is checked at run time.
 */
#ifndef RUNGD_FAMILY_TRI_NUMBERS_H
#define RUNGD_FAMILY_TRI_NUMBERS_H

#include "family/tri/state.h"
#include "logic/lower.h"

#define TRI_CODE(name, flags, function) \
	{ \
		name, SHAPE_BLOCK, 1, 0, flags, .lower = (function) \
	}

struct tri_operation {
	enum code_operation code;
	bool swaps; /* its operands */
	bool on_truths; /* each operand counts as 1 unless it is 0 */
};

/* The data of the first two is a struct tri_operation. */
extern const struct instruction tri_operate; /* result a b */
extern const struct instruction tri_branch; /* a b: jumps if the result is 0 */
extern const struct instruction tri_copy; /* result value */
extern const struct instruction tri_load_item; /* result item */
extern const struct instruction tri_store_item; /* item value */

static inline bool tri_divides(const struct tri_operation *operation)
{
	return operation->code == CODE_DIVIDE || operation->code == CODE_REMAINDER;
}

/* For constants. A divisor must not be 0. */
int32_t tri_compute(const struct tri_operation *operation, int32_t a, int32_t b);

enum tri_fault { TRI_BAD_INDEX, TRI_ZERO_DIVISOR, TRI_ZERO_STEP, TRI_TOO_MANY_CALLS };

/* Both name the node's line and function. The first yields false. */
bool tri_fault(const struct call *call, enum tri_fault fault);
void tri_fault_if(struct lowering *lowering, code_value condition, enum tri_fault fault);

/* A variable in the node's operands. */
struct tri_variable {
	unsigned operand;
	code_value item; /* how many items further on it lies, or CODE_NONE */
};

/* The item in the operands n and n + 1, or a fault. */
struct tri_variable tri_find_item(struct lowering *lowering, unsigned n);
/* Values are CODE_I32. */
code_value tri_read(struct lowering *lowering, struct tri_variable variable);
/* As tri_store() does. */
void tri_write(struct lowering *lowering, struct tri_variable variable, code_value value);
/* Any operand that is a number. */
code_value tri_get(struct lowering *lowering, unsigned n);
void tri_set(struct lowering *lowering, unsigned n, code_value value);

#endif
