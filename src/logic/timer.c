/* Timers and counters that count up to a preset. */
#include "logic/instructions.h"
#include "logic/lower.h"

uint32_t stopwatch_ticks(struct stopwatch *stopwatch, int64_t logic_ns, bool running, uint32_t tick_ns)
{
	/* The time up to the scan that sees the coil off counts too, or each run would lose a period. */
	const uint64_t elapsed =
		stopwatch->rest_ns + (stopwatch->is_running ? (uint64_t)(logic_ns - stopwatch->read_ns) : 0);
	uint64_t ticks = 0;

	if (elapsed >= tick_ns)
		ticks = elapsed <= UINT32_MAX ? (uint32_t)elapsed / tick_ns : elapsed / tick_ns;
	*stopwatch = (struct stopwatch){ logic_ns, (uint32_t)(elapsed - ticks * tick_ns), running };
	return (uint32_t)MIN_OF(ticks, (uint64_t)INT32_MAX);
}

#define STOPWATCH(lowering, member, cell) lower_state_place(lowering, offsetof(struct stopwatch, member), cell)

/* As stopwatch_ticks() of the node's state. Call it before any store: over two seconds are left to execute(). */
static code_value lower_stopwatch_ticks(struct lowering *lowering, code_value running, uint32_t tick_ns)
{
	struct code_function *function = lowering->function;
	const code_value now = lower_logic_time(function);
	const code_value was_running = code_load(function, STOPWATCH(lowering, is_running, CELL_U8));
	const code_value since =
		code_select(function, was_running, code_load(function, STOPWATCH(lowering, read_ns, CELL_I64)), now);
	const code_value rest = code_load(function, STOPWATCH(lowering, rest_ns, CELL_I32));
	const code_value elapsed = code_binary(function, CODE_ADD, code_binary(function, CODE_SUBTRACT, now, since),
					       code_convert(function, CODE_WIDEN_UNSIGNED, CODE_I64, rest));

	lower_unless(lowering,
		     code_binary(function, CODE_LESS_UNSIGNED, code_integer(function, CODE_I64, INT32_MAX), elapsed));

	const code_value ticks = code_with(function, CODE_DIVIDE, elapsed, tick_ns);
	code_store(function, STOPWATCH(lowering, read_ns, CELL_I64), now);
	code_store(
		function, STOPWATCH(lowering, rest_ns, CELL_I32),
		code_convert(function, CODE_NARROW, CODE_I32, code_with(function, CODE_REMAINDER, elapsed, tick_ns)));
	code_store(function, STOPWATCH(lowering, is_running, CELL_U8), running);
	return ticks;
}

static int64_t read_preset(const struct call *call)
{
	const int64_t preset = call_get(call, TIMED_PRESET);

	call_set(call, TIMED_MIRROR, preset);
	return preset;
}

static code_value lower_read_preset(struct lowering *lowering)
{
	const code_value preset = lower_get(lowering, TIMED_PRESET);

	lower_set(lowering, TIMED_MIRROR, preset);
	return preset;
}

static code_value lesser(struct code_function *function, code_value a, code_value b)
{
	return code_select(function, code_binary(function, CODE_LESS, a, b), a, b);
}

static uint8_t clear_timed(const struct call *call)
{
	stopwatch_clear(call->state);
	call_set(call, TIMED_VALUE, 0);
	return call_set(call, TIMED_CONTACT, 0);
}

static bool lower_clear_timed(struct lowering *lowering)
{
	const code_value zero = code_i32(lowering->function, 0);

	code_store(lowering->function, STOPWATCH(lowering, rest_ns, CELL_I32), zero);
	code_store(lowering->function, STOPWATCH(lowering, is_running, CELL_U8), zero);
	lower_set_truth(lowering, TIMED_VALUE, 0, zero);
	lower_set_truth(lowering, TIMED_CONTACT, 0, zero);
	return true;
}

static uint8_t timer_accumulating(const struct call *call)
{
	const int64_t preset = read_preset(call);
	const uint32_t ticks = stopwatch_ticks(call->state, engine_of(call->plc)->logic_ns, call->power,
					       (uint32_t)call->node->parameter);
	int64_t value = call_get(call, TIMED_VALUE);

	if (value < preset) {
		value = MIN_OF(value + ticks, preset);
		call_set(call, TIMED_VALUE, value);
	}
	return call->power || ticks ? call_set(call, TIMED_CONTACT, value >= preset) : 0;
}

static void lower_counting_time(struct lowering *lowering, code_value power)
{
	struct code_function *function = lowering->function;
	const code_value ticks = lower_stopwatch_ticks(lowering, power, (uint32_t)lowering->node->parameter);
	const code_value preset = lower_read_preset(lowering), before = lower_get(lowering, TIMED_VALUE);
	const code_value sum = code_binary(function, CODE_ADD, before, ticks);

	lower_set(lowering, TIMED_VALUE,
		  code_select(function, code_binary(function, CODE_LESS, before, preset), lesser(function, sum, preset),
			      before));
	lower_done_if(lowering, code_binary(function, CODE_AND, lower_not(lowering, power),
					    code_with(function, CODE_EQUAL, ticks, 0)));
	lower_set_truth(lowering, TIMED_CONTACT, 0, code_binary(function, CODE_AT_MOST, preset, sum));
}

static bool lower_timer_accumulating(struct lowering *lowering)
{
	lower_counting_time(lowering, lowering->power[0]);
	return true;
}

static uint8_t timer(const struct call *call)
{
	if (call->power)
		return timer_accumulating(call);
	read_preset(call);
	return clear_timed(call);
}

static bool lower_timer(struct lowering *lowering)
{
	const uint32_t powered = code_add_label(lowering->function);
	const code_value yes = code_i32(lowering->function, 1);

	code_branch(lowering->function, lowering->power[0], powered);
	lower_read_preset(lowering);
	lower_clear_timed(lowering);
	lower_done_if(lowering, yes);
	code_label(lowering->function, powered);
	lower_counting_time(lowering, yes);
	return true;
}

static uint8_t counter(const struct call *call)
{
	const int64_t stated = read_preset(call), preset = MAX_OF(stated, 1);
	int64_t value = call_get(call, TIMED_VALUE);

	if (!call_rose(call, 0))
		return 0;
	value = MIN_OF(value + 1, preset);
	call_set(call, TIMED_VALUE, value);
	return call_set(call, TIMED_CONTACT, value >= preset);
}

static bool lower_counter(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const code_value stated = lower_read_preset(lowering), one = code_integer(function, CODE_I64, 1);

	lower_done_if(lowering, lower_not(lowering, lower_edge(lowering, 0, lowering->power[0], true)));

	const code_value preset = code_select(function, code_binary(function, CODE_LESS, stated, one), one, stated);
	const code_value next = code_binary(function, CODE_ADD, lower_get(lowering, TIMED_VALUE), one);
	lower_set(lowering, TIMED_VALUE, lesser(function, next, preset));
	lower_set_truth(lowering, TIMED_CONTACT, 0, code_binary(function, CODE_AT_MOST, preset, next));
	return true;
}

const struct instruction core_timer = { "timer",
					SHAPE_COIL,
					1,
					0,
					RUNS_UNPOWERED | SHARES_MEMORY | DRIVES_COIL,
					LOWERED(timer),
					.state_size = sizeof(struct stopwatch) };
const struct instruction core_timer_accumulating = { "accumulating timer",
						     SHAPE_COIL,
						     1,
						     0,
						     RUNS_UNPOWERED | SHARES_MEMORY | DRIVES_COIL,
						     LOWERED(timer_accumulating),
						     .state_size = sizeof(struct stopwatch) };
const struct instruction core_counter = {
	"counter", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL, LOWERED(counter)
};
const struct instruction core_clear_timed = {
	"clear", SHAPE_COIL, 1, 0, SHARES_MEMORY, LOWERED(clear_timed), .state_size = sizeof(struct stopwatch)
};
