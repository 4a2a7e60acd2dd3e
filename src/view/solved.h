/*
 * What the last scan has passed over. The wires there keep the power of the scan that last solved them, which a
 * drawing must not show. `reached` is that of struct live; with NULL everything counts as solved.
 */
#ifndef RUNGD_VIEW_SOLVED_H
#define RUNGD_VIEW_SOLVED_H

#include "view/ladder.h"

struct passing {
	uint32_t line; /* where the scan went elsewhere, or else its own; 0 if it solved the whole rung */
	bool is_whole; /* else only the rung's end was passed over */
	char note[128];
};

/* The start of a step, which jumps over its rungs while it is idle. */
bool solved_is_step(const struct node *node);
/* Nothing is known of a node in a rung of code. */
bool solved_node(const struct program *program, const char *reached, const struct node *node);
/* For a node that was not solved: the one at which the scan went elsewhere, or NULL if its routine was not called. */
const struct node *solved_leaver(const struct program *program, const char *reached, const struct node *node);
struct passing solved_passing(const struct program *program, const char *reached, const struct rung *rung);
/* As ladder_power(), but without power in what was passed over. */
char *solved_power(const struct ladder *ladder, const struct ladder_rung *rung, const char *wires, const char *reached);

#endif
