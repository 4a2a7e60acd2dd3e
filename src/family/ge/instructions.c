#include "family/ge/instructions.h"

#include "core/plc.h"
#include "family/ge/map.h"
#include "logic/instructions.h"

enum { INPUT_RUN, INPUT_RESET };
enum { OPERAND_VALUE, OPERAND_PRESET };
enum { TICK_NS = 100 * NS_PER_MS };

static uint8_t on_timer(const struct call *call)
{
	const struct plc *plc = call->plc;
	struct stopwatch *stopwatch = call->state;
	const bool running = call_powered(call, INPUT_RUN);
	const int64_t preset = call_get(call, OPERAND_PRESET);
	int64_t value = call_get(call, OPERAND_VALUE);

	if (call_powered(call, INPUT_RESET)) {
		stopwatch_clear(stopwatch);
		return call_set(call, OPERAND_VALUE, 0);
	}
	/* The time that it spent in a skipped zone does not count. */
	stopwatch->read_ns = MAX_OF(stopwatch->read_ns, plc->logic_ns - plc->elapsed_ns);

	const uint32_t ticks = stopwatch_ticks(stopwatch, plc->logic_ns, running, TICK_NS);
	if (value < preset) {
		value = MIN_OF(value + ticks, preset);
		call_set(call, OPERAND_VALUE, value);
	}
	/* A preset of 0 must not switch an output before the timer has been started. */
	return value >= preset && (value > 0 || running);
}

static uint8_t off_timer(const struct call *call)
{
	return !on_timer(call);
}

bool ge_describe_timer(const struct program *program, const struct node *node, struct timer_facts *facts)
{
	(void)program;
	if (node->instruction != &ge_on_timer && node->instruction != &ge_off_timer)
		return false;
	*facts = (struct timer_facts){ .tick_ns = TICK_NS,
				       .preset = pace_preset(&node->operands[OPERAND_PRESET]),
				       .done_outputs = node->instruction == &ge_on_timer,
				       .reset = RESET_WHILE_ON,
				       .reset_input = INPUT_RESET };
	return true;
}

static uint8_t up_counter(const struct call *call)
{
	const int64_t value = call_get(call, OPERAND_VALUE);

	if (call_powered(call, INPUT_RESET))
		return call_set(call, OPERAND_VALUE, 0);
	if (call_powered(call, INPUT_RUN) && value < UINT16_MAX)
		call_set(call, OPERAND_VALUE, value + 1);
	return call_get(call, OPERAND_VALUE) == call_get(call, OPERAND_PRESET);
}

static uint8_t down_counter(const struct call *call)
{
	const int64_t value = call_get(call, OPERAND_VALUE);

	if (call_powered(call, INPUT_RESET))
		return call_set(call, OPERAND_VALUE, call_get(call, OPERAND_PRESET));
	if (call_powered(call, INPUT_RUN) && value > 0)
		call_set(call, OPERAND_VALUE, value - 1);
	return call_get(call, OPERAND_VALUE) == 0;
}

static uint8_t divide(const struct call *call)
{
	struct ge_state *state = call->plc->family_state;
	const uint32_t dividend = (uint32_t)call_get(call, 0), divisor = (uint32_t)call_get(call, 1);

	state->divided_by_zero |= divisor == 0;
	image_set_bit(call->image, GE_COIL(GE_ZERO_DIVISOR_COIL), state->divided_by_zero);
	if (divisor == 0)
		return call_mishap(call, MISHAP_DIVISION);

	const bool fits = dividend / divisor <= UINT16_MAX;
	image_set_at(call->image, &call->operands[2].address, 1, fits ? dividend % divisor : 0);
	return call_set(call, 2, fits ? dividend / divisor : 0);
}

static unsigned places(const struct call *call)
{
	const int64_t wanted = call_get(call, 1);

	return (unsigned)MIN_OF(wanted, 16);
}

static uint8_t shift_left(const struct call *call)
{
	return call_set(call, 2, call_get(call, 0) << places(call));
}

static uint8_t shift_right(const struct call *call)
{
	return call_set(call, 2, call_get(call, 0) >> places(call));
}

static uint8_t move_block(const struct call *call)
{
	const struct operand *from = &call->operands[0], *to = &call->operands[2];
	const struct operand reordered[] = { *from, *to, call->operands[1] };
	const int64_t count = call_get(call, 1);
	const bool copies = from->kind == OPERAND_ADDRESS;
	struct call core = *call;

	if (count > address_room(&to->address) || (copies && count > address_room(&from->address)))
		return call_fault(call, "BMOVE: the length runs past the end of an area");
	core.operands = reordered;
	return (copies ? &core_move_block : &core_fill)->execute(&core);
}

static uint8_t move_indirect(const struct call *call)
{
	const int64_t number = call_get(call, 1);

	if (number < 1 || number > GE_LAST_USER_REGISTER)
		return call_fault(call, "IMOVE: the pointer must hold a register's number, from 1 to 500");
	image_set_word(call->image, GE_REGISTER((uint32_t)number), (uint16_t)call_get(call, 0));
	return 0;
}

static uint8_t master_control(const struct call *call)
{
	return !call->power;
}

static uint8_t pass(const struct call *call)
{
	(void)call;
	return 0;
}

enum { TIMER_FLAGS = RUNS_UNPOWERED | REMEMBERS_OPERAND | DRIVES_COIL };

const struct instruction ge_on_timer = {
	"on timer", SHAPE_BLOCK, 2, 1, TIMER_FLAGS, .execute = on_timer, .state_size = sizeof(struct stopwatch)
};
const struct instruction ge_off_timer = {
	"off timer", SHAPE_BLOCK, 2, 1, TIMER_FLAGS, .execute = off_timer, .state_size = sizeof(struct stopwatch)
};
const struct instruction ge_up_counter = { "up counter", SHAPE_BLOCK, 2, 1, RUNS_UNPOWERED, .execute = up_counter };
const struct instruction ge_down_counter = {
	"down counter", SHAPE_BLOCK, 2, 1, RUNS_UNPOWERED, .execute = down_counter
};
const struct instruction ge_divide = FUNCTION("divide pair", divide);
const struct instruction ge_shift_left = FUNCTION("shift left", shift_left);
const struct instruction ge_shift_right = FUNCTION("shift right", shift_right);
const struct instruction ge_move_block = FUNCTION("move whole block", move_block);
const struct instruction ge_move_indirect = FUNCTION("move indirect", move_indirect);
const struct instruction ge_master_control = { "master control",	 SHAPE_BLOCK, 1, 1, RUNS_UNPOWERED,
					       .execute = master_control };
const struct instruction ge_zone_end = FUNCTION("zone end", pass);
