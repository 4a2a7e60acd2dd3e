#include "code/flow.h"

#include <stdlib.h>

#include "util/alloc.h"

bool *code_find_loops(const struct code_function *function)
{
	bool *loops = alloc_zeroed(function->label_count, sizeof(*loops));
	bool *placed = alloc_zeroed(function->label_count, sizeof(*placed));

	for (const struct code_step *step = function->steps; step < function->steps + function->step_count; step++) {
		const uint32_t *labels = NULL;

		if (step->operation == CODE_LABEL)
			placed[step->target] = true;
		for (uint32_t i = code_targets(function, step, &labels); i > 0; i--)
			loops[labels[i - 1]] |= placed[labels[i - 1]];
	}
	free(placed);
	return loops;
}

uint32_t *code_find_last_uses(const struct code_function *function)
{
	uint32_t *last_uses = alloc_zeroed(function->step_count, sizeof(*last_uses));

	for (uint32_t at = 1; at < function->step_count; at++) {
		for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++) {
			if (function->steps[at].operands[i] > 0)
				last_uses[function->steps[at].operands[i]] = at;
		}
	}
	return last_uses;
}

static void begin_block(struct flow *flow, uint32_t parent)
{
	const uint32_t depth = flow->blocks[parent].depth + 1;
	uint32_t block = parent;

	/* Where the old path is met, the rest of it is right already. */
	for (; !flow_has_passed(flow, block); block = flow->blocks[block].parent)
		flow->path[flow->blocks[block].depth] = block;
	flow->block = flow->block_count++;
	flow->blocks[flow->block] = (struct flow_block){ parent, depth };
	flow->path[depth] = flow->block;
	flow->is_reached = true;
}

void flow_open(struct flow *flow, const struct code_function *function)
{
	uint32_t most_blocks = 2;

	for (uint32_t at = 0; at < function->step_count; at++)
		most_blocks += function->steps[at].operation >= CODE_LABEL;
	*flow = (struct flow){ .blocks = alloc_zeroed(most_blocks, sizeof(*flow->blocks)),
			       .path = alloc_zeroed(most_blocks, sizeof(*flow->path)),
			       .meetings = alloc_zeroed(function->label_count, sizeof(*flow->meetings)),
			       .block_count = 1 };
	begin_block(flow, 0);
}

void flow_close(struct flow *flow)
{
	free(flow->blocks);
	free(flow->path);
	free(flow->meetings);
}

void flow_leave(struct flow *flow, uint32_t label)
{
	uint32_t shared = flow->meetings[label] ? flow->meetings[label] - 1 : flow->block;

	while (!flow_has_passed(flow, shared))
		shared = flow->blocks[shared].parent;
	flow->meetings[label] = shared + 1;
}

void flow_go_on(struct flow *flow)
{
	begin_block(flow, flow->block);
}

void flow_arrive(struct flow *flow, uint32_t label, bool is_loop)
{
	if (flow->is_reached)
		flow_leave(flow, label);
	if (is_loop || flow->meetings[label])
		begin_block(flow, is_loop ? 0 : flow->meetings[label] - 1);
}
