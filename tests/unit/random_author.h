/* The state of writing one random function, and its random expressions. `depth` bounds their nesting. */
#ifndef RUNGD_TESTS_RANDOM_AUTHOR_H
#define RUNGD_TESTS_RANDOM_AUTHOR_H

#include "code/emit.h"
#include "random_unit.h"
#include "unit.h"

enum {
	MAX_KEPT = 400,
	MAX_NESTING = 4,
	MAX_HEADS = 16,
	MAX_CASES = 6,
	BACKWARD_JUMPS = 5,
	FUEL = 1,
	FIRST_FREE_LOCAL = 2
};

enum statement {
	KEEP,
	STORE,
	PUT,
	HELP,
	CALL,
	CROWD,
	IF,
	RARE,
	CHECKED,
	LOOP,
	SWITCH,
	EXIT,
	HEAD,
	GO_BACK,
	STATEMENTS
};

struct author {
	uint64_t seed;
	const struct random_layout *layout;
	const struct code_options *spelled;
	struct code_function *function;
	uint32_t tastes[STATEMENTS], appetite; /* the odds of each statement, and their sum */
	uint32_t usual_type, span, free_locals;
	int32_t budget;

	code_value kept[MAX_KEPT]; /* values that may be used here */
	uint32_t kept_count;
	uint32_t heads[MAX_HEADS], head_count; /* labels that may be jumped back to */
	uint32_t epoch; /* counts the heads of loops, which no value crosses */
	uint32_t exits[MAX_NESTING + 1], nesting; /* the labels that end the enclosing blocks */
};

static inline uint32_t below(struct author *author, uint32_t bound)
{
	return unit_random(&author->seed, bound);
}

static inline enum code_type any_type(struct author *author)
{
	return below(author, 2) ? author->usual_type : CODE_I32 + below(author, CODE_F64);
}

static inline code_value keep(struct author *author, code_value value)
{
	if (value > 0 && author->kept_count < MAX_KEPT)
		author->kept[author->kept_count++] = value;
	return value;
}

code_value any_value(struct author *author, enum code_type type, uint32_t depth);
code_value any_truth(struct author *author, uint32_t depth);
code_value any_condition(struct author *author, uint32_t depth);
code_value any_argument(struct author *author, uint32_t depth);
struct code_place any_place(struct author *author, enum code_cell cell, bool among_truths, uint32_t depth);
enum code_cell any_cell(struct author *author, enum code_type type);
/* The value, but always the same NaN. */
code_value canonical(struct author *author, code_value value);

#endif
