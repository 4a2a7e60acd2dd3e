/* Which nodes note when they last wrote. See stamp.h. */
#include <stdlib.h>

#include "logic/lower.h"

/* The calls and returns of TBASIC have a function's titled rung as their target. */
static bool is_loop(const struct program *program, const struct node *node)
{
	return (node->instruction->flags & (JUMPS | COMES_BACK)) == JUMPS && node->target &&
	       program_first_node(program, node->target) <= (uint32_t)(node - program->nodes) &&
	       !(program->rungs[node->target].is_code && program->rungs[node->target].title);
}

static enum stamping stamping_of(const struct node *node, bool is_in_loop)
{
	const uint8_t flags = node->instruction->flags;
	bool writes = false, reads = false;

	for (const struct operand *operand = node->operands; operand < END_OF(node->operands, node->operand_count);
	     operand++) {
		writes |= operand->written && operand->kind == OPERAND_ADDRESS;
		reads |= !operand->written && (operand->kind == OPERAND_ADDRESS || operand->kind == OPERAND_HELD);
	}
	if (!writes || flags & JUMPS || (is_in_loop && (reads || node->has_offsets || flags & RUNS_UNPOWERED)))
		return STAMP_NEVER;
	if (!(flags & RUNS_UNPOWERED))
		return STAMP_WHEN_POWERED;
	/* A counter or a block that waits for an edge is solved without writing. */
	return flags & DRIVES_COIL ? STAMP_WHEN_SOLVED : STAMP_NEVER;
}

uint8_t *lower_plan_stamps(const struct program *program)
{
	uint8_t *plan = alloc_zeroed(program->node_count, sizeof(*plan));
	uint32_t loop_start = UINT32_MAX;

	for (uint32_t at = program->node_count; at--;) {
		const struct node *node = &program->nodes[at];

		if (is_loop(program, node))
			loop_start = MIN_OF(loop_start, program_first_node(program, node->target));
		plan[at] = (uint8_t)stamping_of(node, at >= loop_start);
	}
	return plan;
}
