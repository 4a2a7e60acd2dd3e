/* Jumps, calls and returns. */
#include "logic/instructions.h"
#include "logic/lower.h"

static uint8_t jump(const struct call *call)
{
	engine_jump(call, call->node->target);
	return 0;
}

static bool lower_jump(struct lowering *lowering)
{
	lower_jump_if(lowering, code_i32(lowering->function, 1));
	return true;
}

static uint8_t jump_unless(const struct call *call)
{
	return call->power ? 0 : jump(call);
}

static bool lower_jump_unless(struct lowering *lowering)
{
	lower_jump_if(lowering, lower_not(lowering, lowering->power[0]));
	return true;
}

static uint8_t call_routine(const struct call *call)
{
	engine_call(call, call->node->target, (uint32_t)call->node->parameter);
	return 0;
}

static bool lower_invoke(struct lowering *lowering)
{
	code_call(lowering->function, (uint32_t)lowering->node->parameter, code_i32(lowering->function, 0));
	return true;
}

static uint8_t leave_routine(const struct call *call)
{
	engine_return(call->plc);
	return 0;
}

static bool lower_leave_routine(struct lowering *lowering)
{
	lower_return(lowering);
	return true;
}

static uint8_t end(const struct call *call)
{
	engine_end_scan(call->plc);
	return 0;
}

static bool lower_end(struct lowering *lowering)
{
	_Static_assert(sizeof(enum flow_order) == sizeof(int32_t), "it is stored as one");
	code_store(lowering->function, LOWER_ENGINE_PLACE(flow, CELL_I32), code_i32(lowering->function, FLOW_END));
	lower_return(lowering);
	return true;
}

const struct instruction core_jump = { "jump", SHAPE_BLOCK, 1, 0, JUMPS, LOWERED(jump) };
const struct instruction core_jump_unless = { "jump unless",	      SHAPE_BLOCK,	   1, 0,
					      JUMPS | RUNS_UNPOWERED, LOWERED(jump_unless) };
const struct instruction core_call = { "call", SHAPE_BLOCK, 1, 0, JUMPS | COMES_BACK, .execute = call_routine };
const struct instruction core_invoke = { "invoke", SHAPE_HIDDEN, 1, 0, 0, .lower = lower_invoke };
const struct instruction core_return = { "return", SHAPE_BLOCK, 1, 0, JUMPS, LOWERED(leave_routine) };
const struct instruction core_end = { "end", SHAPE_BLOCK, 1, 0, JUMPS, LOWERED(end) };
