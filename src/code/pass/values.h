/*
 * Emits operations in their simplest form, and no more often than needed. It knows the interval of each integer,
 * and what the branches on the way here have shown.
 */
#ifndef RUNGD_CODE_PASS_VALUES_H
#define RUNGD_CODE_PASS_VALUES_H

#include "code/emit.h"
#include "code/flow.h"
#include "code/pass/interval.h"

/* A value is used again only within this many steps: keeping it longer costs more than making it anew. */
enum { VALUES_REACH = 64, VALUES_RECENT = 256 };
/* Facts are kept of the values in this many steps, so that they stay in the cache. */
enum { VALUES_KNOWN = 1024 };

struct values {
	struct code_function *function;
	struct flow flow;
	struct value_facts {
		struct interval always, narrowed;
		uint32_t block, narrowed_in; /* the second is 0 if no branch has narrowed it */
	} facts[VALUES_KNOWN];
	code_value first_usable; /* nothing before the last head of a loop is */
	code_value recent[VALUES_RECENT]; /* by a hash of operation and operands */
};

struct interval values_interval(const struct values *values, code_value value);
/* Whether an earlier value is worth using here, and may be. */
bool values_is_at_hand(const struct values *values, code_value value);
/* Tells of a value that the caller has appended. Returns it. */
code_value values_note(struct values *values, code_value value, struct interval interval);
/* These two tell what holds from here on, in this block and in those that are reached only through it. */
void values_narrow(struct values *values, code_value value, struct interval interval);
void values_assume(struct values *values, code_value condition, bool holds);
/* Appends an operation as it is, unless its value is known or at hand. */
code_value values_share(struct values *values, enum code_operation operation, enum code_type type, code_value a,
			code_value b, code_value c);

/* The step behind a value, if it has that operation. Good until the next one is appended. */
static inline const struct code_step *values_step(const struct values *values, code_value value,
						  enum code_operation operation)
{
	return value > 0 && values->function->steps[value].operation == operation ? &values->function->steps[value]
										  : NULL;
}

/* The integer comparison that holds, with the operands swapped, exactly when this one does not. */
static inline enum code_operation values_opposite(enum code_operation comparison)
{
	return CODE_EQUAL + ((comparison - CODE_EQUAL) ^ 1U);
}

/* algebra.c */

/* Any operation that does not act. */
code_value algebra_emit(struct values *values, enum code_operation operation, enum code_type type, code_value a,
			code_value b, code_value c);
code_value algebra_binary(struct values *values, enum code_operation operation, code_value a, code_value b);
code_value algebra_with(struct values *values, enum code_operation operation, code_value a, int64_t b);
/* What is 0 exactly when the condition is, or with `*is_inverted` flipped exactly when it is not. */
code_value algebra_bare_condition(const struct values *values, code_value condition, bool *is_inverted);

/* division.c: the quotient or remainder without a division, or CODE_NONE. */
code_value division_by_constant(struct values *values, enum code_operation operation, code_value a, int64_t divisor);

#endif
