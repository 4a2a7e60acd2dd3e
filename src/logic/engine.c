#include "logic/engine.h"

#include <assert.h>

#include "logic/instructions.h"

/* Reading a clock costs, so the host is asked only after this much work. */
enum { WORK_BETWEEN_CHECKS = 1024 };
/* Loops, calls and checkpoints ask it. A rung of heavy instructions may have none of these. */
enum { MOST_WORK_UNCHECKED = 64 * WORK_BETWEEN_CHECKS };

static int32_t position_of(const struct engine *engine, const struct node *node)
{
	return (int32_t)(node - engine->program->nodes);
}

static const char *function_holding(const struct program *program, const struct node *node)
{
	uint32_t rung = program_rung_of(program, (uint32_t)(node - program->nodes));

	while (rung > 0 && program->rungs[rung].is_code && !program->rungs[rung].title)
		rung--;
	return program->rungs[rung].is_code && program->rungs[rung].title ? program->rungs[rung].title : "";
}

void call_count_skip(const struct call *call, enum mishap mishap)
{
	struct skips *skips = &engine_of(call->plc)->program->skips;
	const uint32_t line = call->node->line;
	uint32_t i = 0;

	skips->count++;
	while (i < skips->place_count && (skips->places[i].line != line || skips->places[i].mishap != mishap))
		i++;
	if (i == SKIPS_MAX_PLACES)
		return;
	if (i == skips->place_count)
		skips->places[skips->place_count++] = (struct skip){ .line = line, .mishap = mishap };
	skips->places[i].count++;
}

static void tell_mishap(const struct call *call, enum mishap mishap, uint16_t detail)
{
	struct plc *plc = call->plc;
	const struct family *family = engine_of(plc)->program->family;

	call_count_skip(call, mishap);
	if (family->mishap)
		family->mishap(plc, mishap, detail);
}

uint8_t call_mishap(const struct call *call, enum mishap mishap)
{
	tell_mishap(call, mishap, 0);
	return 0;
}

uint8_t call_fault(const struct call *call, const char *cause)
{
	const struct engine *engine = engine_of(call->plc);

	engine->host->fault(call->plc, false, cause, call->node->line, function_holding(engine->program, call->node));
	return 0;
}

void engine_fault_at(struct plc *plc, const char *cause, uint32_t line)
{
	engine_of(plc)->host->fault(plc, false, cause, line, "");
}

static bool apply_offset(const struct image *image, struct operand *operand)
{
	struct address *address = &operand->address;
	const int32_t index = address->index + (int16_t)image_word(image, operand->offset_cell);

	if (index < 0 || index >= address->area->count)
		return false;
	address->index = (uint16_t)index;
	if (area_holds_bits(address->area) && operand->items <= 1)
		return true;
	return address_room(address) >= MAX_OF(operand->items, 1U);
}

static uint8_t execute_with_offsets(struct call call)
{
	struct operand operands[NODE_MAX_OPERANDS];

	for (uint8_t i = 0; i < call.node->operand_count; i++) {
		operands[i] = call.operands[i];
		if (operands[i].offset_cell && !apply_offset(call.image, &operands[i])) {
			const struct area *registers =
				family_area(engine_of(call.plc)->program->family, ROLE_REGISTERS);

			tell_mishap(&call, MISHAP_OFFSET,
				    (uint16_t)(operands[i].offset_cell - (registers ? registers->base : 0)));
			return 0;
		}
	}
	call.operands = operands;
	return call.node->instruction->execute(&call);
}

uint8_t engine_solve(struct plc *plc, const struct node *node, uint8_t power)
{
	const struct instruction *instruction = node->instruction;
	uint8_t *edges = program_edges(engine_of(plc)->program, node->memory);
	const struct call call = { .plc = plc,
				   .image = &((struct engine_prefix *)plc)->image,
				   .node = node,
				   .operands = node->operands,
				   .edges = edges,
				   .state = edges + MEMORY_STATE_OFFSET,
				   .power = power };

	if (!(power & 1) && !(instruction->flags & RUNS_UNPOWERED))
		return 0;
	if (node->has_offsets && (power || !(instruction->flags & LETS_GO_UNPOWERED)))
		return execute_with_offsets(call);
	return instruction->execute(&call);
}

/* `node` is NULL in code without nodes. */
static void watch(struct plc *plc, const struct node *node, uint32_t line)
{
	struct engine *engine = engine_of(plc);
	const int32_t refilled = WORK_BETWEEN_CHECKS + (node ? position_of(engine, node) : 0);

	engine->work += refilled - engine->fuel;
	engine->fuel = refilled;
	if (engine->host->is_overdue(plc, engine->work))
		engine->host->fault(plc, true, "watchdog: the scan did not end in time", line,
				    node ? function_holding(engine->program, node) : "");
}

/* Only in the main program: a routine may call the very subroutine that it would break into. */
static void admit_interrupts(struct plc *plc, const struct node *node)
{
	struct engine *engine = engine_of(plc);

	if (engine->depth > 0 || engine->flow != FLOW_NEXT)
		return;
	engine->fuel -= position_of(engine, node);
	engine->host->admit_interrupts(plc);
	engine->fuel += position_of(engine, node);
}

/* Returns false if the scan must not go on. */
static bool supervise(struct plc *plc, const struct node *node, bool is_in_ladder)
{
	const struct engine *engine = engine_of(plc);

	if (engine->fuel <= position_of(engine, node)) {
		watch(plc, node, node->line);
		if (is_in_ladder)
			admit_interrupts(plc, node);
	}
	return engine->flow == FLOW_NEXT;
}

bool engine_help_solve(void *plc, const void *data, union code_word *words)
{
	struct engine *engine = engine_of(plc);
	const struct node *node = data;
	const int32_t position = position_of(engine, node);

	words[0].u32 = engine_solve(plc, node, (uint8_t)words[0].u32) & (ENGINE_JUMPED - 1U);
	if (engine->fuel - position <= -MOST_WORK_UNCHECKED && engine->flow != FLOW_END)
		watch(plc, node, node->line);
	if (engine->flow == FLOW_NEXT)
		return true;
	engine->fuel -= position + 1;
	if (engine->flow != FLOW_JUMP || engine->jump_target != node->target || !(node->instruction->flags & JUMPS))
		return false;
	engine->fuel += (int32_t)program_first_node(engine->program, node->target);
	engine->flow = FLOW_NEXT;
	words[0].u32 |= ENGINE_JUMPED;
	return true;
}

bool engine_help_loop(void *plc, const void *data, union code_word *words)
{
	const struct node *node = data;

	(void)words;
	return supervise(plc, node, !engine_of(plc)->program->rungs[node->target].is_code);
}

bool engine_help_watch(void *plc, const void *unused, union code_word *words)
{
	(void)unused;
	watch(plc, NULL, words[0].u32);
	return engine_of(plc)->flow == FLOW_NEXT;
}

bool engine_help_fault(void *plc, const void *cause, union code_word *words)
{
	engine_fault_at(plc, cause, words[0].u32);
	return false;
}

static void reset_watchdog(struct engine *engine)
{
	engine->work = 0;
	engine->fuel = WORK_BETWEEN_CHECKS;
}

void engine_begin_scan(struct plc *plc, int64_t logic_ns)
{
	struct engine *engine = engine_of(plc);

	engine->logic_ns = logic_ns;
	engine->stamp = logic_ns + 1;
	engine->flow = FLOW_NEXT;
	engine->depth = 0;
	reset_watchdog(engine);
}

/* A jump that the code does not know of ends its run, and the next one begins at the target. */
void engine_run(struct plc *plc, uint32_t rung)
{
	struct engine *engine = engine_of(plc);
	const struct program *program = engine->program;
	const enum variant variant = engine->host->choose_variant(plc);

	engine->runs++;
	for (bool goes_on = true; goes_on; rung = engine->jump_target) {
		engine->fuel += (int32_t)program_first_node(program, rung);
		executable_run(program, variant, MIN_OF(rung, program->rung_count), plc);
		goes_on = engine->flow == FLOW_JUMP;
		if (engine->flow != FLOW_END)
			engine->flow = FLOW_NEXT;
	}
	engine->runs--;
}

void engine_jump(const struct call *call, uint32_t rung)
{
	struct engine *engine = engine_of(call->plc);
	const bool goes_back = (int32_t)program_first_node(engine->program, rung) <= position_of(engine, call->node);

	if (goes_back ? supervise(call->plc, call->node, !engine->program->rungs[rung].is_code)
		      : engine->flow == FLOW_NEXT) {
		engine->flow = FLOW_JUMP;
		engine->jump_target = rung;
	}
}

void engine_return(struct plc *plc)
{
	if (engine_of(plc)->flow == FLOW_NEXT)
		engine_of(plc)->flow = FLOW_RETURN;
}

void engine_end_scan(struct plc *plc)
{
	engine_of(plc)->flow = FLOW_END;
}

void engine_call(const struct call *call, uint32_t rung, uint32_t max_depth)
{
	enum { WORK_OF_A_CALL = 16 };
	struct engine *engine = engine_of(call->plc);

	if (engine->depth >= MIN_OF(max_depth, (uint32_t)ENGINE_MAX_DEPTH)) {
		call_fault(call, "subroutine calls are nested too deeply");
		return;
	}
	engine_charge(call->plc, WORK_OF_A_CALL);
	if (!supervise(call->plc, call->node, false))
		return;
	engine->depth++;
	engine->fuel -= position_of(engine, call->node);
	engine_run(call->plc, rung);
	engine->fuel += position_of(engine, call->node);
	engine->depth--;
	admit_interrupts(call->plc, call->node);
	/* A routine that calls itself has solved this very rung meanwhile. */
	engine->program->wires[call->node->inputs[0]] = call->power & 1;
}

void engine_interrupt(struct plc *plc, uint32_t rung)
{
	struct engine *engine = engine_of(plc);
	const enum flow_order before = engine->flow;

	if (engine->runs == 0)
		reset_watchdog(engine);
	engine->flow = FLOW_NEXT;
	engine->depth++;
	engine_run(plc, rung);
	engine->depth--;
	if (engine->flow == FLOW_NEXT)
		engine->flow = before;
}

static uint8_t checkpoint(const struct call *call)
{
	engine_charge(call->plc, WORK_BETWEEN_CHECKS);
	supervise(call->plc, call->node, true);
	return 0;
}

const struct instruction core_checkpoint = { "checkpoint", SHAPE_HIDDEN, 0, 0, RUNS_UNPOWERED, .execute = checkpoint };
