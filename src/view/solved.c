#include "view/solved.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "logic/instructions.h"
#include "view/face.h"

/* The last mark at or before the node. */
static uint32_t mark_of(const struct program *program, uint32_t node)
{
	uint32_t low = 0;

	for (uint32_t high = program->mark_count; high - low > 1;)
		*(program->marks[(low + high) / 2] <= node ? &low : &high) = (low + high) / 2;
	return low;
}

bool solved_node(const struct program *program, const char *reached, const struct node *node)
{
	return !reached || reached[mark_of(program, (uint32_t)(node - program->nodes))] == '1';
}

bool solved_is_step(const struct node *node)
{
	return strcmp(node->instruction->name, "flow") == 0;
}

/* Whether a subroutine or an interrupt routine begins after the one rung, and no later than the other. */
static bool has_routine_between(const struct program *program, uint32_t after, uint32_t last)
{
	for (uint32_t i = 0; i < program->routine_count; i++) {
		if (program->routines[i].rung > after && program->routines[i].rung <= last)
			return true;
	}
	for (uint32_t rung = after + 1; rung <= last; rung++) {
		if (program->rungs[rung].is_called)
			return true;
	}
	return false;
}

const struct node *solved_leaver(const struct program *program, const char *reached, const struct node *node)
{
	const uint32_t at = (uint32_t)(node - program->nodes);
	/* The last stretch that was solved before it ends in a node that jumps. */
	const char *solved = memrchr(reached, '1', mark_of(program, at));
	const uint32_t last = program->marks[solved - reached + 1] - 1;
	const struct node *leaver = &program->nodes[last];

	if (has_routine_between(program, program_rung_of(program, last), program_rung_of(program, at)))
		return NULL;
	/* A loop's jump is a hidden node behind its FOR. */
	while (leaver->instruction->shape == SHAPE_HIDDEN && leaver > program->nodes && leaver[-1].line == leaver->line)
		leaver--;
	return leaver;
}

static void explain(const struct program *program, const struct node *leaver, struct passing *passing)
{
	const char *start = passing->is_whole ? "not solved" : "not solved to its end";
	struct face face;

	if (!leaver) {
		snprintf(passing->note, sizeof(passing->note), "%s: not called in the last scan", start);
		return;
	}

	const bool ends = leaver->instruction == &core_end || leaver->instruction == &core_return;
	face_describe(program, leaver, &face);
	passing->line = MAX_OF(leaver->line, 1U);
	if (solved_is_step(leaver))
		snprintf(passing->note, sizeof(passing->note), "%s: step %.64s is idle", start,
			 face.operands[0].tag ? face.operands[0].tag->name : face.operands[0].text);
	else if (leaver->instruction->shape == SHAPE_HIDDEN)
		snprintf(passing->note, sizeof(passing->note), "%s: the main program ends before it", start);
	else
		snprintf(passing->note, sizeof(passing->note), "%s: %s %.32s at line %" PRIu32, start,
			 ends ? "it comes after" : "jumped over by", face_name(leaver), leaver->line);
}

struct passing solved_passing(const struct program *program, const char *reached, const struct rung *rung)
{
	struct passing passing = { 0 };

	for (uint32_t at = rung->first_node; !rung->is_code && at < rung->first_node + rung->node_count; at++) {
		if (solved_node(program, reached, &program->nodes[at]))
			continue;
		passing.is_whole = at == rung->first_node;
		if (!passing.is_whole && program->nodes[at].instruction->shape == SHAPE_HIDDEN)
			continue;
		passing.line = MAX_OF(rung->line, 1U);
		explain(program, solved_leaver(program, reached, &program->nodes[at]), &passing);
		break;
	}
	return passing;
}

char *solved_power(const struct ladder *ladder, const struct ladder_rung *rung, const char *wires, const char *reached)
{
	const struct program *program = ladder->program;
	const bool is_entered =
		!rung->rung->node_count || solved_node(program, reached, &program->nodes[rung->rung->first_node]);
	char *power = ladder_power(rung, is_entered ? wires : NULL);

	for (uint32_t i = 0; i < rung->signal_count; i++) {
		const uint32_t wire = rung->signals[i].wire;

		if (wire >= WIRE_FIRST && !solved_node(program, reached, &program->nodes[ladder->wire_sources[wire]]))
			power[i] = '0';
	}
	return power;
}
