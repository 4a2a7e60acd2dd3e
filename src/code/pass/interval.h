/*
 * The least and the most that an integer can be, read as signed.
 * An interval may be wider than needed, but never too narrow: where a result could wrap, it is that of the whole type.
 * Passes drop checks on the strength of that.
 */
#ifndef RUNGD_CODE_PASS_INTERVAL_H
#define RUNGD_CODE_PASS_INTERVAL_H

#include "code/code.h"

struct interval {
	int64_t least, most;
};

static inline struct interval interval_of_type(enum code_type type)
{
	return type == CODE_I32 ? (struct interval){ INT32_MIN, INT32_MAX } : (struct interval){ INT64_MIN, INT64_MAX };
}

static inline bool interval_is_within(struct interval inner, struct interval outer)
{
	return inner.least >= outer.least && inner.most <= outer.most;
}

static inline bool interval_is_truth(struct interval interval)
{
	return interval.least >= 0 && interval.most <= 1;
}

struct interval interval_of_cell(enum code_cell cell);
/* Of the result of an operation on one or two integers of the type `from`. */
struct interval interval_after(enum code_operation operation, enum code_type from, struct interval a,
			       struct interval b);
/* Narrows the operands of a comparison that is known to hold. */
void interval_assume(enum code_operation comparison, struct interval *a, struct interval *b);

#endif
