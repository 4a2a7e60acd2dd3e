/*
 * For the interpreter: turns operations on truths, with the loads, negations and stores around them, into gates.
 * A gate looks its result up in a table, so a long stretch of relay logic is one loop without a branch to mispredict.
 *
 * The usual operations on 32 bits take in their loads and stores too, as direct orders, and an index its shift.
 */
#ifndef RUNGD_CODE_GATES_H
#define RUNGD_CODE_GATES_H

#include "code/code.h"

struct gate {
	uint8_t table; /* bit a + 2 * b is the result */
	uint8_t kind; /* of its order, if it is a gate or direct; else 0 */
	uint8_t shift; /* of the index of a load or store */
	/* The steps that load its operands and that store its result, where it has taken them in; else 0. */
	uint32_t loads[2], store;
};

/*
 * `function` has its own copy of the steps. Those that a gate takes in become CODE_NOTHING, and a gate keeps only
 * the operands that it does not load. Returns a gate for each step, for the caller to free.
 */
struct gate *gates_find(struct code_function *function);

#endif
