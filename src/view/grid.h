/* What the two layouts share: one for rungs that are only a graph, one for networks whose nodes have places. */
#ifndef RUNGD_VIEW_GRID_H
#define RUNGD_VIEW_GRID_H

#include "logic/instructions.h"
#include "view/ladder.h"

uint32_t grid_signal(struct ladder_rung *rung, uint32_t wire, uint32_t gate);
/* Lines without length are left out, and so is a link on the rail. */
void grid_wire(struct ladder_rung *rung, uint32_t row, uint32_t from, uint32_t to, uint32_t signal);
void grid_link(struct ladder_rung *rung, uint32_t column, uint32_t from, uint32_t to, uint32_t signal);
/* Returns its index. It has no ports yet. */
uint32_t grid_element(struct ladder_rung *rung, const struct node *node, uint32_t row, uint32_t column);

static inline bool grid_is_parallel(const struct node *node)
{
	return node->instruction->shape == SHAPE_JOIN && node->instruction->flags & RUNS_UNPOWERED;
}

/* An inverter without a label is a front end's own, and not in the source. */
static inline bool grid_is_element(const struct node *node)
{
	if (node->instruction == &core_not && !node->label)
		return false;
	return node->instruction->shape != SHAPE_JOIN && node->instruction->shape != SHAPE_HIDDEN;
}

/* Each fails if the rung is past the limits. */
bool grid_from_graph(const struct ladder *ladder, struct ladder_rung *rung);
bool grid_from_places(const struct ladder *ladder, struct ladder_rung *rung);

#endif
