/* The passes of code_optimise(), in their order, and the copying of steps that they share. */
#ifndef RUNGD_CODE_PASS_PASSES_H
#define RUNGD_CODE_PASS_PASSES_H

#include "code/emit.h"
#include "code/runner.h"

/* Writes one function from another. Labels and locals keep their numbers. */
struct rewrite {
	const struct code_function *from;
	struct code_function *to;
	code_value *values; /* for each value of `from`, constants too, what stands for it in `to` */
};

void rewrite_open(struct rewrite *rewrite, const struct code_function *from, struct code_function *to);
void rewrite_close(struct rewrite *rewrite);
/* A step of `from` with the operands of `to`. What is emitted next takes its line and its coldness. */
struct code_step rewrite_begin_step(struct rewrite *rewrite, uint32_t at);
/* Appends such a step, with its helper or its cases. */
code_value rewrite_append(struct rewrite *rewrite, const struct code_step *step);

/* Forwards: folds, shares values, spares loads, and drops what cannot be reached. */
void pass_simplify(struct rewrite *rewrite, struct code_options options);
/* Backwards, in place: turns unused values, overwritten stores and idle jumps into CODE_NOTHING. */
void pass_prune(struct code_function *function);
/* Closes the gaps, and spells out the guards that are left. */
void pass_finish(struct rewrite *rewrite, const uint32_t mask_distances[CODE_SPACES]);

#endif
