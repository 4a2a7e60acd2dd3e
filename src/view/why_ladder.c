/* Reasons about nodes: a ladder by the power in its wires, and TBASIC by its lines. */
#include <stdlib.h>

#include "logic/instructions.h"
#include "view/face.h"
#include "view/solved.h"
#include "view/why_parts.h"

static bool is_live(const struct why *why, uint32_t wire)
{
	return wire < WIRE_FIRST ? wire == WIRE_RAIL : why->live->wires[wire] == '1';
}

static uint32_t rung_of(const struct program *program, const struct node *node)
{
	return program_rung_of(program, (uint32_t)(node - program->nodes));
}

static void follow_operands(struct why *why, const struct node *node, json_t *causes)
{
	for (const struct operand *operand = node->operands; operand < node->operands + node->operand_count;
	     operand++) {
		const struct address offset = face_offset(why->program->family, operand);

		if (offset.area)
			why_follow(why, &offset, causes);
		else if (!operand->written && face_can_name(why->program, operand))
			why_follow(why, &operand->address, causes);
	}
}

static bool read_number(struct why *why, const struct operand *operand, int64_t *number)
{
	struct value value = { .integer = view_wrap(operand->address.view, operand->integer) };

	if (view_is_real(operand->address.view) || operand->offset_cell ||
	    (operand->kind == OPERAND_ADDRESS && !why_read(why, &operand->address, &value)))
		return false;
	*number = value.integer;
	return true;
}

/* For a contact that no power reaches, so that its wires cannot tell. */
static bool is_surely_open(struct why *why, const struct node *node)
{
	const struct instruction *instruction = node->instruction;
	int64_t a = 0, b = 0;

	if (instruction == &core_compare)
		return read_number(why, &node->operands[0], &a) && read_number(why, &node->operands[1], &b) &&
		       !relation_holds((enum relation)node->parameter, a, b);
	return (instruction == &core_contact || instruction == &core_contact_not) &&
	       read_number(why, &node->operands[0], &a) && (a != 0) != (instruction == &core_contact);
}

/* What a node has to do with the state of its wire, or NULL if it only hands that on. */
static const char *role_of(struct why *why, const struct node *node, uint32_t wire)
{
	static const char *const outputs[][2] = {
		{ "has its first output off", "has its first output on" },
		{ "has its second output off", "has its second output on" },
		{ "has its third output off", "has its third output on" },
	};
	const struct instruction *instruction = node->instruction;
	const bool is_on = is_live(why, wire);

	if (instruction->shape == SHAPE_JOIN || instruction->shape == SHAPE_HIDDEN || instruction == &core_not ||
	    instruction == &core_bus)
		return NULL;
	if (instruction->outputs > 1)
		return outputs[wire - node->output][is_on];
	if (instruction->shape != SHAPE_CONTACT)
		return is_on ? "passes power" : "passes no power";
	if (is_on)
		return "conducts";
	return is_live(why, node->inputs[0]) || is_surely_open(why, node) ? "BLOCKS" : NULL;
}

/* A node that is passed over for want of power heeds no other input. */
static unsigned inputs_heeded(const struct why *why, const struct node *node)
{
	const struct instruction *instruction = node->instruction;

	return instruction->flags & RUNS_UNPOWERED || is_live(why, node->inputs[0]) ? instruction->inputs : 1;
}

static bool input_matters(const struct why *why, const struct node *node, uint32_t input, bool is_on)
{
	const struct instruction *instruction = node->instruction;

	if (instruction == &core_and || instruction == &core_or ||
	    (instruction->shape == SHAPE_CONTACT && node->operand_count))
		return is_live(why, input) == is_on;
	return true;
}

/* Lists the contacts and blocks that give the node's inputs their state. Wires only lead back, so one pass will do. */
static void explain_power(struct why *why, const struct node *node, json_t *causes)
{
	const struct program *program = why->program;
	bool *wanted = alloc_zeroed(program->wire_count, sizeof(*wanted));
	struct term {
		const struct node *node;
		const char *role;
	} *terms = NULL;
	uint32_t count = 0;

	for (unsigned i = 0; i < inputs_heeded(why, node); i++)
		wanted[node->inputs[i]] = true;
	for (uint32_t wire = program->wire_count; causes && wire-- > WIRE_FIRST && count < WHY_MAX_ENTRIES;) {
		if (!wanted[wire])
			continue;

		const struct node *source = &program->nodes[why->live->ladder.wire_sources[wire]];
		const char *role = role_of(why, source, wire);
		if (role)
			*APPEND(terms, count) = (struct term){ source, role };
		for (unsigned i = 0; i < (source->instruction == &core_and ? 2 : inputs_heeded(why, source)); i++)
			wanted[source->inputs[i]] |= input_matters(why, source, source->inputs[i], is_live(why, wire));
	}
	free(wanted);
	while (count--) {
		const struct node *term = terms[count].node;
		json_t *inner = why_add_statement(why, causes, term->line, term, terms[count].role);

		for (uint8_t i = 0; i < term->operand_count; i++) {
			if (term->operands[i].written && !term->has_offsets &&
			    face_can_name(program, &term->operands[i]))
				why_show(why, &term->operands[i].address, inner);
		}
		follow_operands(why, term, inner);
	}
	free(terms);
}

static bool is_call(const struct program *program, const struct node *node)
{
	return node->instruction == &core_call ||
	       (node->instruction->flags & JUMPS && node->operand_count == 1 && node->target < program->rung_count &&
		program->rungs[node->target].is_code && program->rungs[node->target].title);
}

/* The first rung of the subroutine or function that holds the node; 0 in the main program. */
static uint32_t routine_of(const struct program *program, const struct node *node)
{
	const uint32_t rung = rung_of(program, node);
	uint32_t start = 0;

	if (program->rungs[rung].is_code) {
		for (start = rung; start && !program->rungs[start].title;)
			start--;
		return start;
	}
	for (const struct node *call = program->nodes; call < END_OF(program->nodes, program->node_count); call++) {
		if (call->instruction == &core_call && call->target <= rung)
			start = MAX_OF(start, call->target);
	}
	for (const struct node *end = &program->nodes[program->rungs[start].first_node]; end < node; end++) {
		if (end->instruction == &core_return && end->inputs[0] == WIRE_RAIL)
			return 0;
	}
	return start;
}

static void explain_calls(struct why *why, uint32_t routine, json_t *causes)
{
	const struct program *program = why->program;

	for (const struct node *call = program->nodes; call < END_OF(program->nodes, program->node_count); call++) {
		if (call->target != routine || !is_call(program, call))
			continue;

		const bool has_power = is_live(why, call->inputs[0]),
			   is_code = program->rungs[rung_of(program, call)].is_code;
		json_t *inner = why_add_statement(why, causes, call->line, NULL,
						  is_code     ? "calls it"
						  : has_power ? "calls it, and has power"
							      : "calls it, but has NO POWER");
		if (inner && !is_code)
			explain_power(why, call, inner);
	}
}

static bool is_solved(const struct why *why, const struct node *node)
{
	return solved_node(why->program, why->live->reached, node);
}

static void follow_line(struct why *why, const struct node *node, json_t *causes)
{
	const struct node *first = node;

	while (first > why->program->nodes && first[-1].line == node->line && !(first[-1].instruction->flags & JUMPS))
		first--;
	for (; first <= node; first++)
		follow_operands(why, first, causes);
}

/* A condition jumps past its THEN, to an ELSE that the THEN in turn jumps past. */
static bool encloses(const struct program *program, const struct node *test, uint32_t rung)
{
	const struct node *last = &program->nodes[MAX_OF(program_first_node(program, test->target), 1U) - 1];

	return test->instruction->flags & JUMPS && test->operand_count > 1 &&
	       (test->target > rung || (last > test && last->instruction == &core_jump && last->target > rung));
}

static void explain_statement(struct why *why, const struct node *node, const struct past *past, json_t *causes)
{
	const struct program *program = why->program;
	const uint32_t routine = routine_of(program, node), rung = rung_of(program, node);
	const bool is_known = past->is_known && why->live->wires;
	json_t *inner = why_add_statement(why, causes, node->line, NULL,
					  !is_known	      ? "writes it when it runs"
					  : past->ago_ns == 0 ? "runs"
							      : "DOES NOT RUN");

	follow_line(why, node, inner);
	for (const struct node *test = &program->nodes[program->rungs[routine].first_node]; inner && test < node;
	     test++) {
		if (encloses(program, test, rung))
			follow_line(why, test,
				    why_add_statement(why, inner, test->line, NULL, "decides whether it runs"));
	}
	if (why->live->wires)
		explain_calls(why, routine, inner);
}

static void explain_unsolved(struct why *why, const struct node *node, json_t *causes)
{
	const struct node *leaver = solved_leaver(why->program, why->live->reached, node);
	const uint32_t routine = routine_of(why->program, node);
	json_t *inner =
		why_add_statement(why, causes, node->line, node,
				  leaver || routine ? "is NOT SOLVED" : "is NOT SOLVED: its routine was not called");

	if (!leaver && routine)
		explain_calls(why, routine, inner);
	if (!leaver)
		return;
	inner = why_add_statement(why, inner, leaver->line, leaver,
				  solved_is_step(leaver) ? "is idle, so its rungs are passed over" : "jumps over it");
	explain_power(why, leaver, inner);
	follow_operands(why, leaver, inner);
}

/* What is left of a rung that writes when the others have had their turn. */
enum standing { STANDING_OVERRIDDEN, STANDING_LAST, STANDING_IDLE };

static void explain_rung(struct why *why, const struct node *node, enum standing standing, bool is_on, json_t *causes)
{
	const bool has_power = is_live(why, node->inputs[0]);
	const bool is_needless = node->instruction == (is_on ? &core_set : &core_reset) ||
				 (!is_on && node->instruction == &core_clear_timed);
	const char *note = standing == STANDING_IDLE	     ? "has no power, so it leaves it as it is"
			   : standing == STANDING_OVERRIDDEN ? "writes it, but not last"
			   : has_power			     ? "has power, and writes it last"
							     : "has NO POWER, and writes it last";
	json_t *inner = why_add_statement(why, causes, node->line, node, note);

	if (standing == STANDING_OVERRIDDEN || (standing == STANDING_IDLE && is_needless))
		return;
	explain_power(why, node, inner);
	if (has_power)
		follow_operands(why, node, inner);
}

static bool writes(const struct node *node, struct extent wanted)
{
	for (const struct operand *operand = node->operands; operand < node->operands + node->operand_count;
	     operand++) {
		if (operand->written && operand->kind == OPERAND_ADDRESS &&
		    extents_overlap(address_extent(&operand->address, operand->items), wanted))
			return true;
	}
	return false;
}

/* Some instructions run without power only to follow its edge or its time. */
static bool acts(const struct why *why, const struct node *node)
{
	const struct instruction *instruction = node->instruction;

	for (unsigned i = 0; i < inputs_heeded(why, node); i++) {
		if (is_live(why, node->inputs[i]))
			return true;
	}
	return instruction->flags & RUNS_UNPOWERED && instruction != &core_counter &&
	       instruction != &core_timer_accumulating &&
	       (instruction->flags & (DRIVES_COIL | SHARES_MEMORY) || instruction->shape == SHAPE_COIL);
}

static enum truth bit_written(const struct node *node)
{
	return node->instruction == &core_set	  ? TRUTH_TRUE
	       : node->instruction == &core_reset ? TRUTH_FALSE
						  : TRUTH_UNKNOWN;
}

bool why_ladder_writers(struct why *why, const struct address *address, json_t *causes)
{
	enum { MOST_WRITERS = 64 };
	const struct program *program = why->program;
	const struct extent wanted = address_extent(address, 1);
	struct value value = { 0 };
	struct why_writers pasts = { 0 };
	uint32_t writers[MOST_WRITERS], count = 0, last = MOST_WRITERS;

	for (uint32_t at = 0; at < program->node_count; at++) {
		const struct node *node = &program->nodes[at];

		if (!writes(node, wanted))
			continue;
		why->is_cut |= count == MOST_WRITERS;
		if (count == MOST_WRITERS)
			break;
		writers[count++] = at;
		if (why->live->wires && !program->rungs[rung_of(program, node)].is_code && acts(why, node) &&
		    is_solved(why, node))
			last = count - 1;
	}
	why_read(why, address, &value);
	for (uint32_t i = 0; i < count; i++) {
		const struct node *node = &program->nodes[writers[i]];
		const struct past past = why_past(why, writers[i], 0);
		const size_t entry = json_array_size(causes);

		if (program->rungs[rung_of(program, node)].is_code)
			explain_statement(why, node, &past, causes);
		else if (!why->live->wires)
			why_add_statement(why, causes, node->line, node, "writes it while the program runs");
		else if (!is_solved(why, node))
			explain_unsolved(why, node, causes);
		else
			explain_rung(why, node,
				     i == last	       ? STANDING_LAST
				     : acts(why, node) ? STANDING_OVERRIDDEN
						       : STANDING_IDLE,
				     value.integer, causes);
		why_add_writer(&pasts, json_array_get(causes, entry), &past, bit_written(node));
	}
	pasts.is_in_doubt |= count == MOST_WRITERS;
	why_close_writers(why, &pasts, address);
	return count;
}
