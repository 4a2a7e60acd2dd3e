/* The plain evaluator, which defines what a program means, and the flow of control. */
#include "logic/engine.h"

#include "core/plan/plan.h"
#include "logic/instructions.h"

/* Reading a clock costs, so the supervisor is asked only after this much work. */
enum { WORK_BETWEEN_CHECKS = 1024 };
/* Loops, calls and checkpoints ask it. A rung of heavy instructions may have none of these. */
enum { MOST_WORK_UNCHECKED = 64 * WORK_BETWEEN_CHECKS };

static void tell_mishap(struct plc *plc, enum mishap mishap, uint16_t detail)
{
	if (plc->family->mishap)
		plc->family->mishap(plc, mishap, detail);
}

uint8_t call_mishap(const struct call *call, enum mishap mishap)
{
	tell_mishap(call->plc, mishap, 0);
	return 0;
}

uint8_t call_fault(const struct call *call, const char *cause)
{
	plc_fault(call->plc, FAULT_PROGRAM, cause, call->node);
	return 0;
}

static bool apply_offset(const struct plc *plc, struct operand *operand)
{
	struct address *address = &operand->address;
	const int32_t index = address->index + (int16_t)image_word(&plc->image, operand->offset_cell);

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
		if (operands[i].offset_cell && !apply_offset(call.plc, &operands[i])) {
			const struct area *registers = family_area(call.plc->family, ROLE_REGISTERS);

			tell_mishap(call.plc, MISHAP_OFFSET,
				    (uint16_t)(operands[i].offset_cell - (registers ? registers->base : 0)));
			return 0;
		}
	}
	call.operands = operands;
	return call.node->instruction->execute(&call);
}

static uint32_t first_node_of(const struct program *program, uint32_t rung)
{
	return rung < program->rung_count ? program->rungs[rung].first_node : program->node_count;
}

static void watch(struct plc *plc, const struct node *node)
{
	plc->work_at_check = plc->work;
	if (plc->supervisor.is_overdue ? plc->supervisor.is_overdue(plc->supervisor.context)
				       : plc->work > PLC_WORK_BUDGET)
		plc_fault(plc, FAULT_WATCHDOG, "watchdog: the scan did not end in time", node);
}

/* Counting each node would cost, so the stretch that was solved is charged when the flow leaves it. */
static void settle_work(struct plc *plc, const struct node *node)
{
	if (plc->flow == FLOW_END)
		return;
	if (plc->flow != FLOW_NEXT)
		plc->work += (uint32_t)(node - plc->program->nodes) + 1 - plc->stretch_start;
	if (plc->flow == FLOW_JUMP)
		plc->stretch_start = first_node_of(plc->program, plc->jump_target);
	if (plc->work - plc->work_at_check >= MOST_WORK_UNCHECKED)
		watch(plc, node);
}

void engine_step(struct plc *plc, const struct node *node)
{
	const struct instruction *instruction = node->instruction;
	uint8_t *wires = plc->program->wires;
	const uint8_t power =
		(uint8_t)(wires[node->inputs[0]] | wires[node->inputs[1]] << 1 | wires[node->inputs[2]] << 2);
	uint8_t outputs = 0;

	if (power & 1 || instruction->flags & RUNS_UNPOWERED) {
		const struct call call = {
			plc, &plc->image, node, node->operands, &plc->program->memories[node->memory], power
		};

		if (node->has_offsets && (power || !(instruction->flags & LETS_GO_UNPOWERED)))
			outputs = execute_with_offsets(call);
		else
			outputs = instruction->execute(&call);
		if (plc->flow != FLOW_NEXT || plc->work - plc->work_at_check >= MOST_WORK_UNCHECKED)
			settle_work(plc, node);
	}
	for (uint8_t i = 0; i < instruction->outputs; i++)
		wires[node->output + i] = outputs >> i & 1;
}

static void run_plain(struct plc *plc, uint32_t rung)
{
	const struct program *program = plc->program;

	for (uint32_t next = first_node_of(program, rung); next < program->node_count;) {
		engine_step(plc, &program->nodes[next++]);
		if (plc->flow == FLOW_NEXT)
			continue;
		if (plc->flow != FLOW_JUMP)
			return;
		plc->flow = FLOW_NEXT;
		next = first_node_of(program, plc->jump_target);
	}
}

void engine_run(struct plc *plc, uint32_t rung)
{
	const uint32_t outer_stretch = plc->stretch_start;

	plc->stretch_start = first_node_of(plc->program, rung);
	if (!plc->wants_wires)
		rung = plan_run(plc, rung);
	if (rung != PLAN_FINISHED)
		run_plain(plc, rung);
	if (plc->flow == FLOW_NEXT)
		plc->work += plc->program->node_count - plc->stretch_start;
	if (plc->flow == FLOW_RETURN)
		plc->flow = FLOW_NEXT;
	plc->stretch_start = outer_stretch;
}

/* Only in the main program: a routine may call the very subroutine that it would break into. */
static void admit_interrupts(struct plc *plc)
{
	if (plc->pulse.is_used && plc->depth == 0 && plc->flow == FLOW_NEXT && plc->supervisor.catch_up)
		plc->supervisor.catch_up(plc->supervisor.context);
}

/* Returns false if the scan must not go on. */
static bool supervise(const struct call *call, uint32_t work, bool is_in_ladder)
{
	struct plc *plc = call->plc;

	plc->work += work;
	if (plc->work - plc->work_at_check >= WORK_BETWEEN_CHECKS) {
		watch(plc, call->node);
		if (is_in_ladder)
			admit_interrupts(plc);
	}
	return plc->flow == FLOW_NEXT;
}

void engine_jump(const struct call *call, uint32_t rung)
{
	struct plc *plc = call->plc;
	const uint32_t from = (uint32_t)(call->node - plc->program->nodes), to = first_node_of(plc->program, rung);

	if (to > from ? plc->flow == FLOW_NEXT : supervise(call, 0, !plc->program->rungs[rung].is_code)) {
		plc->flow = FLOW_JUMP;
		plc->jump_target = rung;
	}
}

void engine_return(struct plc *plc)
{
	if (plc->flow == FLOW_NEXT)
		plc->flow = FLOW_RETURN;
}

void engine_end_scan(struct plc *plc)
{
	plc->flow = FLOW_END;
}

void engine_call(const struct call *call, uint32_t rung, uint32_t max_depth)
{
	enum { WORK_OF_A_CALL = 16 };
	struct plc *plc = call->plc;

	if (plc->depth >= MIN_OF(max_depth, (uint32_t)ENGINE_MAX_DEPTH)) {
		call_fault(call, "subroutine calls are nested too deeply");
		return;
	}
	if (!supervise(call, WORK_OF_A_CALL, false))
		return;
	plc->depth++;
	engine_run(plc, rung);
	plc->depth--;
	admit_interrupts(plc);
	/* A routine that calls itself has solved this very rung meanwhile. */
	plc->program->wires[call->node->inputs[0]] = call->power & 1;
}

void engine_interrupt(struct plc *plc, uint32_t rung)
{
	const enum flow before = plc->flow;

	if (!plc->pulse.is_in_scan)
		plc->work = plc->work_at_check = 0;
	plc->flow = FLOW_NEXT;
	plc->depth++;
	engine_run(plc, rung);
	plc->depth--;
	if (plc->flow == FLOW_NEXT)
		plc->flow = before;
}

static uint8_t jump(const struct call *call)
{
	engine_jump(call, call->node->target);
	return 0;
}

static uint8_t jump_unless(const struct call *call)
{
	return call->power ? 0 : jump(call);
}

static uint8_t call_routine(const struct call *call)
{
	engine_call(call, call->node->target, (uint32_t)call->node->parameter);
	return 0;
}

static uint8_t leave_routine(const struct call *call)
{
	engine_return(call->plc);
	return 0;
}

static uint8_t end(const struct call *call)
{
	engine_end_scan(call->plc);
	return 0;
}

static uint8_t checkpoint(const struct call *call)
{
	supervise(call, WORK_BETWEEN_CHECKS, true);
	return 0;
}

const struct instruction core_jump = { "jump", SHAPE_BLOCK, 1, 0, JUMPS, jump };
const struct instruction core_jump_unless = { "jump unless", SHAPE_BLOCK, 1, 0, JUMPS | RUNS_UNPOWERED, jump_unless };
const struct instruction core_call = { "call", SHAPE_BLOCK, 1, 0, JUMPS, call_routine };
const struct instruction core_return = { "return", SHAPE_BLOCK, 1, 0, JUMPS, leave_routine };
const struct instruction core_end = { "end", SHAPE_BLOCK, 1, 0, JUMPS, end };
const struct instruction core_checkpoint = { "checkpoint", SHAPE_HIDDEN, 0, 0, JUMPS | RUNS_UNPOWERED, checkpoint };
