#include "logic/lower.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "data/variables.h"
#include "logic/probe.h"

/* A wire that is read farther on than this, or in another rung, goes through memory. That bounds the live values. */
enum { FARTHEST_HELD = 48 };
/* Code takes many times the room of a call. Past this many steps, a huge program goes on in calls. */
enum { MOST_STEPS_INLINE = 300000 };

_Static_assert(FARTHEST_HELD *NODE_MAX_WIRES < CODE_MAX_LIVE_VALUES - 64, "instructions need values too");

static const struct code_helper loop_helper = { "watchdog",   engine_help_loop, CODE_VOID,
						CODE_IN_BOTH, CODE_IN_BOTH,	true };
static const struct code_helper watch_helper = { "watchdog",   engine_help_watch, CODE_VOID,
						 CODE_IN_BOTH, CODE_IN_STATE,	  true };
static const struct code_helper fault_helper = {
	"fault", engine_help_fault, CODE_VOID, CODE_IN_BOTH, CODE_IN_BOTH, true
};

struct walk {
	struct lowering lowering;
	struct wire {
		code_value value;
		uint32_t node; /* that drives it */
		bool is_far;
	} * wires;
	uint32_t rung_start; /* the first node of this rung */
	uint32_t mark; /* the next of the program's */
	uint32_t result; /* the local in which a helper's result waits for the end of its gate */
	/* Neighbours that are passed over while the same wire is off share one gate. */
	bool has_gate;
	uint32_t gate_wire, gate_label;
	/* The last stamps on the rail and on another wire, while the flow has gone straight on since. */
	struct stamp rail_stamp, wire_stamp;
	uint32_t stamped_wire;
};

void lower_fault_if(struct code_function *function, code_value condition, const char *cause)
{
	const code_value line = code_i32(function, (int32_t)function->line);
	const uint32_t after = code_begin_rare(function, condition);

	code_help(function, &fault_helper, cause, &line, 1);
	/* It is never reached, but tells the passes that the condition is 0 from here on. */
	code_return(function);
	code_end_rare(function, after);
}

static code_value add_to_fuel(struct code_function *function, code_value amount)
{
	const struct code_place place = LOWER_ENGINE_PLACE(fuel, CELL_I32);
	const code_value fuel = code_binary(function, CODE_ADD, code_load(function, place), amount);

	code_store(function, place, fuel);
	return fuel;
}

static code_value add_fuel(struct code_function *function, int32_t amount)
{
	return add_to_fuel(function, code_i32(function, amount));
}

void lower_watch(struct code_function *function, uint32_t work)
{
	const code_value line = code_i32(function, (int32_t)function->line);
	const code_value fuel = add_fuel(function, -(int32_t)MIN_OF(MAX_OF(work, 1U), (uint32_t)PROGRAM_MAX_NODES));
	const uint32_t after = code_begin_rare(function, code_with(function, CODE_LESS, fuel, 0));

	code_help(function, &watch_helper, NULL, &line, 1);
	code_end_rare(function, after);
}

static uint32_t label_in(struct lowering *lowering, uint32_t *kept)
{
	if (!*kept)
		*kept = code_add_label(lowering->function) + 1;
	return *kept - 1;
}

static uint32_t target_of(const struct program *program, const struct node *node)
{
	return MIN_OF(node->target, program->rung_count);
}

static uint32_t label_of_target(struct lowering *lowering)
{
	assert(lowering->node->instruction->flags & JUMPS);
	return label_in(lowering, &lowering->labels[target_of(lowering->program, lowering->node)]);
}

static int32_t position(const struct lowering *lowering)
{
	return (int32_t)(lowering->node - lowering->program->nodes);
}

/* The usual way takes one branch. The other undoes its count, as the watchdog looks at it from this node. */
static void jump_watched(struct lowering *lowering, code_value distance, uint32_t label)
{
	struct code_function *function = lowering->function;
	const code_value least = code_with(function, CODE_ADD, distance, position(lowering));

	code_branch(function, code_binary(function, CODE_LESS, least, add_to_fuel(function, distance)), label);
	function->flags |= CODE_COLD;
	add_to_fuel(function, code_binary(function, CODE_SUBTRACT, code_i32(function, 0), distance));
	code_help(function, &loop_helper, lowering->node, NULL, 0);
	add_to_fuel(function, distance);
	code_jump(function, label);
	function->flags &= (uint8_t)~CODE_COLD;
}

void lower_jump_if(struct lowering *lowering, code_value condition)
{
	struct code_function *function = lowering->function;
	const int32_t distance =
		(int32_t)program_first_node(lowering->program, lowering->node->target) - position(lowering) - 1;

	if (distance == 0) {
		code_branch(function, condition, label_of_target(lowering));
		return;
	}

	const uint32_t stay = code_add_label(function);
	code_branch_if_zero(function, condition, stay);
	if (distance < 0) {
		jump_watched(lowering, code_i32(function, distance), label_of_target(lowering));
	} else {
		add_fuel(function, distance);
		code_jump(function, label_of_target(lowering));
	}
	code_label(function, stay);
}

void lower_jump_to_entry(struct lowering *lowering, code_value entry, code_value first_node)
{
	code_put(lowering->function, 0, entry);
	jump_watched(lowering, code_with(lowering->function, CODE_SUBTRACT, first_node, position(lowering) + 1),
		     lowering->start);
}

void lower_return(struct lowering *lowering)
{
	add_fuel(lowering->function, -position(lowering) - 1);
	code_return(lowering->function);
}

/* One for each instruction, so that a dump names it. */
static const struct code_helper *helper_for(struct lowering *lowering)
{
	const struct instruction *instruction = lowering->node->instruction;
	uint32_t index = lowering->helper_count;

	assert(instruction->execute);
	if (!keymap_get(&lowering->helper_by_instruction, (uintptr_t)instruction, &index)) {
		const struct code_helper helper = { instruction->name, engine_help_solve, CODE_I32,
						    CODE_IN_BOTH,      CODE_IN_BOTH,	  true };

		keymap_put(&lowering->helper_by_instruction, (uintptr_t)instruction, index);
		/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
		*APPEND(lowering->helpers, lowering->helper_count) =
			arena_copy(lowering->arena, &helper, sizeof(helper));
	}
	return lowering->helpers[index];
}

static code_value call_execute(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	code_value power = lowering->power[0];

	for (unsigned i = 1; i < NODE_MAX_WIRES; i++) {
		if (lowering->node->inputs[i] != WIRE_OFF)
			power = code_binary(function, CODE_OR, power,
					    code_with(function, CODE_SHIFT_LEFT, lowering->power[i], i));
	}
	return code_help(function, helper_for(lowering), lowering->node, &power, 1);
}

static void follow_jump(struct lowering *lowering, code_value result)
{
	if ((lowering->node->instruction->flags & (JUMPS | COMES_BACK)) == JUMPS)
		code_branch(lowering->function, code_with(lowering->function, CODE_AND, result, ENGINE_JUMPED),
			    label_of_target(lowering));
}

void lower_unless(struct lowering *lowering, code_value condition)
{
	const uint32_t usual = code_begin_rare(lowering->function, condition);

	assert(lowering->node->instruction->outputs == 0);
	follow_jump(lowering, call_execute(lowering));
	code_jump(lowering->function, label_in(lowering, &lowering->after));
	code_end_rare(lowering->function, usual);
}

void lower_done_if(struct lowering *lowering, code_value condition)
{
	code_branch(lowering->function, condition, label_in(lowering, &lowering->after));
}

static struct code_place wire_place(uint32_t wire, uint8_t flags)
{
	return (struct code_place){ CODE_DATA, CELL_U8, .offset = wire, .flags = CODE_TRUTH | flags };
}

static bool is_far(const struct wire *wire, uint32_t reader, uint32_t rung_start)
{
	return wire->node < rung_start || reader - wire->node > FARTHEST_HELD;
}

static code_value read_wire(struct walk *walk, uint32_t wire)
{
	if (wire < WIRE_FIRST)
		return walk->wires[wire].value;
	if (is_far(&walk->wires[wire], (uint32_t)position(&walk->lowering), walk->rung_start))
		return code_load(walk->lowering.function, wire_place(wire, 0));
	return walk->wires[wire].value;
}

static void close_gate(struct walk *walk)
{
	if (walk->has_gate)
		code_label(walk->lowering.function, walk->gate_label);
	walk->has_gate = false;
}

static void open_gate(struct walk *walk, uint32_t wire)
{
	if (walk->has_gate && walk->gate_wire == wire)
		return;
	close_gate(walk);
	if (wire == WIRE_RAIL)
		return;
	walk->has_gate = true;
	walk->gate_wire = wire;
	walk->gate_label = code_add_label(walk->lowering.function);
	code_branch_if_zero(walk->lowering.function, read_wire(walk, wire), walk->gate_label);
}

/* A contact or a comparison has no effect but its output, so with a bad offset it can be solved and then ignored. */
static bool lower_with_offsets(struct lowering *lowering)
{
	const struct instruction *instruction = lowering->node->instruction;
	struct code_function *function = lowering->function;

	if (instruction->outputs && (instruction->shape != SHAPE_CONTACT || instruction->flags))
		return false;

	const code_value is_outside = lower_offsets(lowering);
	if (!instruction->outputs) {
		lower_unless(lowering, is_outside);
		return instruction->lower(lowering);
	}
	if (!instruction->lower(lowering))
		return false;
	lowering->outputs[0] = code_binary(function, CODE_AND, lowering->outputs[0], lower_not(lowering, is_outside));

	const uint32_t after = code_begin_rare(function, is_outside);
	call_execute(lowering);
	code_end_rare(function, after);
	return true;
}

static bool is_crowded(const struct lowering *lowering)
{
	return lowering->function->step_count > MOST_STEPS_INLINE && lowering->node->instruction->execute;
}

/* Whether its code is no longer than a call. */
static bool is_slight(const struct node *node)
{
	const uint8_t remembers = REMEMBERS_POWER | REMEMBERS_OPERAND | SHARES_MEMORY;
	const struct address *first = node->operand_count ? &node->operands[0].address : NULL;

	return !(node->instruction->flags & remembers) && !node->has_offsets && node->operand_count <= 1 &&
	       (!first || (first->view == VIEW_BIT && first->area && area_holds_bits(first->area)));
}

static bool lower_inline(struct lowering *lowering)
{
	const struct node *node = lowering->node;

	if (!node->instruction->lower || (node->instruction->execute && !lower_can_reach(node)) ||
	    (is_crowded(lowering) && !is_slight(node)))
		return false;
	return node->has_offsets ? lower_with_offsets(lowering) : node->instruction->lower(lowering);
}

static code_value lower_as_call(struct walk *walk)
{
	struct lowering *lowering = &walk->lowering;
	const struct instruction *instruction = lowering->node->instruction;
	struct code_function *function = lowering->function;
	code_value result = CODE_NONE;

	if (instruction->outputs && !(instruction->flags & RUNS_UNPOWERED) && !is_crowded(lowering)) {
		code_put(function, walk->result, code_i32(function, 0));
		open_gate(walk, lowering->node->inputs[0]);
		code_put(function, walk->result, call_execute(lowering));
		close_gate(walk);
		result = code_get(function, walk->result);
	} else {
		result = call_execute(lowering);
	}
	for (unsigned i = 0; i < instruction->outputs; i++)
		lowering->outputs[i] = code_with(
			function, CODE_AND, i ? code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, result, i) : result, 1);
	return result;
}

static void probe_node(struct walk *walk, enum probe_event event, uint32_t wire)
{
	const struct lowering *lowering = &walk->lowering;

	if (!lowering->program->probes)
		return;
	close_gate(walk);
	probe_emit(lowering->program, lowering->function, lowering->node, (struct probe){ .kind = PROBE_NODE }, event,
		   read_wire(walk, wire));
}

static void stamp_node(struct walk *walk, struct program *program, uint32_t at, enum stamping stamping)
{
	const uint32_t wire = stamping == STAMP_WHEN_POWERED ? program->nodes[at].inputs[0] : WIRE_RAIL;
	struct stamp *stamp = wire == WIRE_RAIL ? &walk->rail_stamp : &walk->wire_stamp;

	if (stamping == STAMP_NEVER || walk->lowering.function->step_count > MOST_STEPS_INLINE)
		return;
	if (!stamp->offset || (wire != WIRE_RAIL && wire != walk->stamped_wire)) {
		stamp->offset = program->own_size;
		program->own_size += stamp_size(stamp);
		open_gate(walk, wire);
		stamp_emit(walk->lowering.function, stamp, CODE_NONE);
	}
	if (wire != WIRE_RAIL)
		walk->stamped_wire = wire;
	*APPEND(program->stamped, program->stamped_count) = (struct stamped_write){ at, *stamp };
}

static void forget_stamps(struct walk *walk)
{
	walk->rail_stamp.offset = walk->wire_stamp.offset = 0;
}

static void lower_mark(struct walk *walk)
{
	const struct program *program = walk->lowering.program;

	if (walk->mark == program->mark_count || program->marks[walk->mark] != (uint32_t)position(&walk->lowering))
		return;
	close_gate(walk);
	code_store(walk->lowering.function, wire_place(program->marks_offset + walk->mark++, CODE_OBSERVED),
		   walk->wires[WIRE_RAIL].value);
}

static void lower_node(struct walk *walk, const struct node *node)
{
	struct lowering *lowering = &walk->lowering;
	const struct instruction *instruction = node->instruction;
	const bool is_gated = !instruction->outputs && !(instruction->flags & RUNS_UNPOWERED);

	memset(lowering->indexes, 0, sizeof(lowering->indexes));
	lower_mark(walk);
	probe_node(walk, PROBE_REACHED, WIRE_RAIL);
	probe_node(walk, PROBE_ON, node->inputs[0]);
	open_gate(walk, is_gated ? node->inputs[0] : WIRE_RAIL);
	for (unsigned i = 0; i < NODE_MAX_WIRES; i++)
		lowering->power[i] = read_wire(walk, is_gated && i == 0 ? WIRE_RAIL : node->inputs[i]);

	const code_value result = lower_inline(lowering) ? CODE_NONE : lower_as_call(walk);
	for (unsigned i = 0; i < instruction->outputs; i++) {
		struct wire *wire = &walk->wires[node->output + i];

		wire->value = lowering->outputs[i];
		code_store(lowering->function, wire_place(node->output + i, wire->is_far ? 0 : CODE_OBSERVED),
			   wire->value);
	}
	if (instruction->outputs)
		probe_node(walk, PROBE_PASSED, node->output);
	if (result)
		follow_jump(lowering, result);
	if (lowering->after)
		code_label(lowering->function, lowering->after - 1);
	lowering->after = 0;
	if (instruction->flags & JUMPS)
		forget_stamps(walk);
}

static void find_far_wires(const struct program *program, struct wire *wires)
{
	for (const struct rung *rung = program->rungs; rung < END_OF(program->rungs, program->rung_count); rung++) {
		for (uint32_t at = rung->first_node; at < rung->first_node + rung->node_count; at++) {
			const struct node *node = &program->nodes[at];

			for (unsigned i = 0; i < NODE_MAX_WIRES; i++) {
				assert(node->inputs[i] < WIRE_FIRST || wires[node->inputs[i]].node < at);
				wires[node->inputs[i]].is_far |= is_far(&wires[node->inputs[i]], at, rung->first_node);
			}
			for (unsigned i = 0; i < node->instruction->outputs; i++)
				wires[node->output + i].node = at;
		}
	}
}

/*
 * Nothing is known of memory at an entry, so no more rungs are made entries than C code may start at. An instruction
 * that has a lower() promises to start none.
 */
static void lower_entries(struct lowering *lowering, struct program *program)
{
	uint32_t *entries = alloc_zeroed(program->rung_count + 1, sizeof(*entries));
	uint32_t *cases = alloc_zeroed(program->rung_count + 1, sizeof(*cases));
	uint32_t count = 0;

	entries[program->rung_count] = true;
	for (uint32_t i = 0; i < program->routine_count; i++)
		entries[MIN_OF(program->routines[i].rung, program->rung_count)] = true;
	for (const struct node *node = program->nodes; node < END_OF(program->nodes, program->node_count); node++) {
		if (node->instruction->flags & JUMPS) {
			entries[target_of(program, node)] |= !node->instruction->lower;
			label_in(lowering, &lowering->labels[target_of(program, node)]);
		}
	}
	for (uint32_t rung = 1; rung <= program->rung_count; rung++) {
		if (entries[rung] || program->rungs[rung].is_entry) {
			cases[count] = label_in(lowering, &lowering->labels[rung]);
			entries[rung] = count++;
		} else {
			entries[rung] = LOWER_NO_ENTRY;
		}
	}
	entries[0] = count;
	lowering->start = code_add_label(lowering->function);
	code_label(lowering->function, lowering->start);
	code_switch(lowering->function, code_get(lowering->function, 0), cases, count);
	program->entries = entries;
	free(cases);
}

static void describe_spaces(struct program *program)
{
	const struct variables *variables = program->tags.variables;
	struct code_unit *unit = &program->code;

	assert(!variables || (program->wire_count == WIRE_FIRST && program->memory_count == 1));
	unit->sizes[CODE_STATE] = MAX_OF(unit->sizes[CODE_STATE], (uint32_t)sizeof(struct engine_prefix));
	unit->mask_distances[CODE_STATE] = offsetof(struct image, forced) - offsetof(struct image, value);
	unit->sizes[CODE_DATA] = variables ? 2 * variables->segment.size : program->own_size;
	unit->mask_distances[CODE_DATA] = variables ? variables->segment.size : 0;
}

void lower_program(struct program *program)
{
	struct code_function *function = code_add_function(&program->code, "rungs");
	struct walk walk = { .lowering = { .function = function,
					   .program = program,
					   .labels = alloc_zeroed(program->rung_count + 1, sizeof(uint32_t)),
					   .arena = &program->arena },
			     .wires = alloc_zeroed(program->wire_count, sizeof(struct wire)),
			     .result = code_add_local(function, CODE_I32) };
	uint8_t *stamps = lower_plan_stamps(program);

	program->own_size = program->memory_offsets[program->memory_count];
	program_place_marks(program);
	walk.wires[WIRE_OFF].value = code_i32(function, 0);
	walk.wires[WIRE_RAIL].value = code_i32(function, 1);
	find_far_wires(program, walk.wires);
	lower_entries(&walk.lowering, program);
	for (uint32_t rung = 0; rung <= program->rung_count; rung++) {
		close_gate(&walk);
		if (walk.lowering.labels[rung]) {
			code_label(function, walk.lowering.labels[rung] - 1);
			forget_stamps(&walk);
		}
		walk.rung_start = program_first_node(program, rung);
		for (uint32_t at = walk.rung_start; at < program_first_node(program, rung + 1); at++) {
			walk.lowering.node = &program->nodes[at];
			function->line = program->nodes[at].line;
			stamp_node(&walk, program, at, (enum stamping)stamps[at]);
			lower_node(&walk, &program->nodes[at]);
		}
	}
	add_fuel(function, -(int32_t)program->node_count);
	code_return(function);
	describe_spaces(program);
	free(stamps);
	free(walk.wires);
	free(walk.lowering.labels);
	free(walk.lowering.helpers);
	keymap_free(&walk.lowering.helper_by_instruction);
}
