/*
 * What follows from the order of a function's steps: its loops, how long values live, and which may be used.
 * It only reads the function.
 */
#ifndef RUNGD_CODE_FLOW_H
#define RUNGD_CODE_FLOW_H

#include "code/code.h"

/* For each label, whether it is jumped back to. The caller frees these two. */
bool *code_find_loops(const struct code_function *function);
/* For each step, the last step that uses its value, or 0. */
uint32_t *code_find_last_uses(const struct code_function *function);

/*
 * Follows a function from top to bottom, and knows which blocks every path to the present one has gone through.
 * Nothing is known of the paths to the head of a loop, so only forward jumps count, and one visit is enough.
 */
struct flow {
	struct flow_block {
		uint32_t parent, depth;
	} * blocks; /* block 0 is the root, and holds no steps */
	uint32_t *path; /* by depth, the blocks that lead to `block` */
	uint32_t *meetings; /* by label, one more than the last block that all jumps to it share; 0 without jumps */
	uint32_t block, block_count;
	bool is_reached;
};

void flow_open(struct flow *flow, const struct code_function *function);
void flow_close(struct flow *flow);
/* Notes a jump that may be made from here. */
void flow_leave(struct flow *flow, uint32_t label);
/* Starts the block that follows a branch which was not taken. */
void flow_go_on(struct flow *flow);
void flow_arrive(struct flow *flow, uint32_t label, bool is_loop);

static inline bool flow_has_passed(const struct flow *flow, uint32_t block)
{
	const uint32_t depth = flow->blocks[block].depth;

	return depth <= flow->blocks[flow->block].depth && flow->path[depth] == block;
}

#endif
