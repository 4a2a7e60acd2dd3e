/* Timers and counters that count up to a preset. */
#include "logic/engine.h"
#include "logic/instructions.h"

uint32_t timer_ticks(const struct plc *plc, struct memory *memory, bool running, uint32_t tick_ns)
{
	/* The time up to the scan that sees the coil off counts too, or each run would lose a period. */
	const uint64_t elapsed = memory->count + (memory->phase ? (uint64_t)(plc->logic_ns - memory->time_ns) : 0);
	uint64_t ticks = 0;

	if (elapsed >= tick_ns)
		ticks = elapsed <= UINT32_MAX ? (uint32_t)elapsed / tick_ns : elapsed / tick_ns;
	memory->count = (uint32_t)(elapsed - ticks * tick_ns);
	memory->time_ns = plc->logic_ns;
	memory->phase = running;
	return (uint32_t)MIN_OF(ticks, (uint64_t)INT32_MAX);
}

static int64_t read_preset(const struct call *call)
{
	const int64_t preset = call_get(call, TIMED_PRESET);

	call_set(call, TIMED_MIRROR, preset);
	return preset;
}

static uint8_t clear_timed(const struct call *call)
{
	timer_clear(call->memory);
	call_set(call, TIMED_VALUE, 0);
	return call_set(call, TIMED_CONTACT, 0);
}

static uint8_t timer_accumulating(const struct call *call)
{
	const int64_t preset = read_preset(call);
	const uint32_t ticks = timer_ticks(call->plc, call->memory, call->power, (uint32_t)call->node->parameter);
	int64_t value = call_get(call, TIMED_VALUE);

	if (value < preset) {
		value = MIN_OF(value + ticks, preset);
		call_set(call, TIMED_VALUE, value);
	}
	return call->power || ticks ? call_set(call, TIMED_CONTACT, value >= preset) : 0;
}

static uint8_t timer(const struct call *call)
{
	if (call->power)
		return timer_accumulating(call);
	read_preset(call);
	return clear_timed(call);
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

const struct instruction core_timer = {
	"timer", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | SHARES_MEMORY | DRIVES_COIL, timer
};
const struct instruction core_timer_accumulating = {
	"accumulating timer", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | SHARES_MEMORY | DRIVES_COIL, timer_accumulating
};
const struct instruction core_counter = { "counter", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL,
					  counter };
const struct instruction core_clear_timed = { "clear", SHAPE_COIL, 1, 0, SHARES_MEMORY, clear_timed };
