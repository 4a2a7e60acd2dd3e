/* Skipping networks, and subroutines. Each network is one rung. */
#include <inttypes.h>
#include <string.h>

#include "family/modicon/block.h"
#include "family/modicon/network.h"

/* A cell drives one wire, and its vertical short another. */
enum { MOST_NETWORK_WIRES = 2 * NETWORK_ROWS * NETWORK_COLUMNS };

static uint32_t own_rung(const struct call *call)
{
	const struct program *program = call->plc->program;

	return program_rung_of(program, (uint32_t)(call->node - program->nodes));
}

/* A count of 0 skips the rest of the segment. */
static uint32_t rung_after_skip(const struct program *program, uint32_t rung, uint32_t count)
{
	const struct modicon_setup *setup = program->family_data;
	const uint32_t end = rung < setup->end_of_segment_1 ? setup->end_of_segment_1 : program->rung_count;

	return count ? MIN_OF(rung + count, end) : end;
}

uint8_t modicon_skip(const struct call *call)
{
	engine_jump(call, call->operands[TOP].kind == OPERAND_INTEGER
				  ? call->node->target
				  : rung_after_skip(call->plc->program, own_rung(call), block_get(call, TOP, 0)));
	return 0;
}

void modicon_aim_skips(struct program *program)
{
	uint32_t first_free = program->rung_count; /* a count in a register may lead to any rung from here on */

	for (uint32_t i = 0; i < program->node_count; i++) {
		struct node *node = &program->nodes[i];

		if (node->instruction->execute != modicon_skip)
			continue;
		if (node->operands[TOP].kind == OPERAND_INTEGER)
			node->target = rung_after_skip(program, program_rung_of(program, i),
						       (uint32_t)node->operands[TOP].integer);
		else
			first_free = MIN_OF(first_free, program_rung_of(program, i) + 1);
	}
	for (uint32_t rung = first_free; rung < program->rung_count; rung++)
		program->rungs[rung].is_entry = true;
}

/* A subroutine that calls itself solves the calling network again, which must then go on with its own power. */
static void call_keeping_wires(const struct call *call, uint32_t rung)
{
	const struct program *program = call->plc->program;
	const struct node *first = &program->nodes[program->rungs[own_rung(call)].first_node];
	uint8_t saved[MOST_NETWORK_WIRES];

	while (!first->instruction->outputs)
		first++;

	const size_t count = call->node->output - first->output;
	memcpy(saved, &program->wires[first->output], count);
	engine_call(call, rung, ENGINE_MAX_DEPTH);
	memcpy(&program->wires[first->output], saved, count);
}

uint8_t modicon_call(const struct call *call)
{
	const struct routine *routine = program_routine(call->plc->program, block_get(call, TOP, 0));

	if (!routine || call->plc->engine.depth >= ENGINE_MAX_DEPTH)
		return OUT_TOP | OUT_LOWER;
	call_keeping_wires(call, routine->rung);
	return OUT_TOP;
}

uint8_t modicon_label(const struct call *call)
{
	if (!call_powered(call, TOP))
		engine_return(call->plc);
	return 0;
}

uint8_t modicon_return(const struct call *call)
{
	const bool is_in_subroutine = call->node->parameter;

	if (!is_in_subroutine)
		return OUT_TOP;
	engine_return(call->plc);
	return 0;
}

bool modicon_prepare_label(struct modicon_compiler *compiler, const struct network_cell *bottom, struct slot *slots,
			   struct node *node)
{
	const struct program *program = compiler->builder->program;
	const uint32_t number = (uint32_t)bottom->operand.integer;
	const struct routine *twin = program_routine(program, number);

	(void)node;
	if (!compiler->in_subroutines)
		return CELL_FAIL(compiler, bottom, "LAB belongs after the line SEGMENT 2");
	if (twin)
		return CELL_FAIL(compiler, bottom,
				 "subroutine %" PRIu32 " already starts in the network at line %" PRIu32, number,
				 program->rungs[twin->rung].line);
	/* The caller reports any other number. */
	if (number >= slots[TOP].least && number <= slots[TOP].most)
		builder_routine(compiler->builder, number, program->rung_count - 1);
	return true;
}

bool modicon_prepare_return(struct modicon_compiler *compiler, const struct network_cell *bottom, struct slot *slots,
			    struct node *node)
{
	(void)slots;
	node->parameter = compiler->in_subroutines;
	if (!compiler->in_subroutines)
		builder_warning(compiler->builder, "column %u: in segment 1, RET only turns its error output on",
				bottom->column);
	return true;
}

void modicon_check_calls(struct modicon_compiler *compiler)
{
	const struct program *program = compiler->builder->program;

	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];

		if (node->instruction->execute == modicon_call && node->operands[TOP].kind == OPERAND_INTEGER &&
		    !program_routine(program, (uint32_t)node->operands[TOP].integer))
			report_warning(compiler->builder->report, node->line,
				       "column %u: there is no LAB #%" PRId32
				       ", so this JSR only turns its error output on",
				       node->column, node->operands[TOP].integer);
	}
}
