#include "family/tri/coils.h"

#include "family/tri/system.h"
#include "family/tri/task.h"

enum { TICK_NS = 100000000, FAST_TICK_NS = 10000000, INACTIVE = -1 };

static int32_t signed_word(const struct image *image, uint32_t cell)
{
	return (int16_t)image_word(image, cell);
}

static uint32_t index_of(const struct call *call)
{
	return call->operands[0].address.index;
}

static void put_timer(struct image *image, uint32_t timer, int32_t value)
{
	image_set_word(image, TRI_TIMER_VALUE + timer, (uint16_t)MAX_OF(value, 0));
	image_set_bit(image, TRI_TIMER + timer, value == 0);
	image_set_bit(image, TRI_TIMER_ACTIVE + timer, value != INACTIVE);
}

static void count_time(struct plc *plc, uint32_t timer, struct stopwatch *stopwatch, int32_t value)
{
	const uint32_t tick_ns = timer < tri_state(plc)->fast_timers ? FAST_TICK_NS : TICK_NS;
	const int64_t left = (int64_t)value - stopwatch_ticks(stopwatch, plc->logic_ns, true, tick_ns);

	put_timer(&plc->image, timer, (int32_t)MAX_OF(left, 0));
}

static uint8_t timer_coil(const struct call *call)
{
	struct image *image = call->image;
	const uint32_t timer = index_of(call);
	int32_t value = signed_word(image, TRI_TIMER_VALUE + timer);

	if (!call->power) {
		stopwatch_clear(call->state);
		put_timer(image, timer, INACTIVE);
		return 0;
	}
	/* A retained value or contact shows that it ran before the power failed. */
	if (value < 0 ||
	    (value == 0 && !image_bit(image, TRI_TIMER_ACTIVE + timer) && !image_bit(image, TRI_TIMER + timer))) {
		stopwatch_clear(call->state);
		value = signed_word(image, TRI_TIMER_PRESET + timer);
	}
	count_time(call->plc, timer, call->state, value);
	return 0;
}

void tri_timer_written(struct plc *plc, uint32_t timer)
{
	struct tri_state *state = tri_state(plc);
	const int32_t value = signed_word(&plc->image, TRI_TIMER_VALUE + timer);
	const uint64_t bit = UINT64_C(1) << timer;

	state->free_timers &= ~bit;
	if (value < 0) {
		put_timer(&plc->image, timer, INACTIVE);
	} else if (!(tri_program(plc)->coiled_timers & bit)) {
		state->free_timers |= bit;
		stopwatch_clear(&state->free_timer_stopwatches[timer]);
		count_time(plc, timer, &state->free_timer_stopwatches[timer], value);
	}
}

void tri_run_free_timers(struct plc *plc)
{
	struct tri_state *state = tri_state(plc);

	for (uint64_t left = state->free_timers; left; left &= left - 1) {
		const uint32_t timer = (uint32_t)__builtin_ctzll(left);

		count_time(plc, timer, &state->free_timer_stopwatches[timer],
			   signed_word(&plc->image, TRI_TIMER_VALUE + timer));
		if (image_bit(&plc->image, TRI_TIMER + timer))
			state->free_timers &= ~(UINT64_C(1) << timer);
	}
}

void tri_show_step(struct image *image, uint32_t counter)
{
	const uint32_t value = image_word(image, TRI_COUNTER_VALUE + counter);
	const bool active = value || image_bit(image, TRI_COUNTER_ACTIVE + counter);

	for (uint32_t step = 0; counter < TRI_SEQUENCERS && step < TRI_STEPS; step++)
		image_set_bit(image, TRI_STEP + counter * TRI_STEPS + step, active && step == value);
}

static uint8_t put_counter(struct image *image, uint32_t counter, int32_t value, bool closed)
{
	image_set_word(image, TRI_COUNTER_VALUE + counter, (uint16_t)MAX_OF(value, 0));
	image_set_bit(image, TRI_COUNTER + counter, closed);
	image_set_bit(image, TRI_COUNTER_ACTIVE + counter, value >= 0);
	tri_show_step(image, counter);
	return 0;
}

void tri_counter_written(struct image *image, uint32_t counter)
{
	const int32_t value = signed_word(image, TRI_COUNTER_VALUE + counter);

	put_counter(image, counter, value, value >= 0 && image_bit(image, TRI_COUNTER + counter));
}

static int32_t count_of(const struct call *call)
{
	return signed_word(call->image, TRI_COUNTER_VALUE + index_of(call));
}

static int32_t preset_of(const struct call *call)
{
	const int32_t preset = signed_word(call->image, TRI_COUNTER_PRESET + index_of(call));

	return MAX_OF(preset, 0);
}

static uint8_t counter_coil(const struct call *call)
{
	if (!call_rose(call, 0))
		return 0;

	const bool is_fresh = count_of(call) <= 0 && !image_bit(call->image, TRI_COUNTER + index_of(call));
	const int32_t left = (is_fresh ? preset_of(call) : count_of(call)) - 1;
	return put_counter(call->image, index_of(call), MAX_OF(left, 0), left <= 0);
}

static uint8_t count_up(const struct call *call)
{
	if (!call_rose(call, 0))
		return 0;

	const bool wraps = count_of(call) >= preset_of(call);
	return put_counter(call->image, index_of(call), wraps ? 0 : count_of(call) + 1, wraps);
}

static uint8_t count_down(const struct call *call)
{
	if (!call_rose(call, 0))
		return 0;

	const bool wraps = count_of(call) <= 0;
	return put_counter(call->image, index_of(call), wraps ? preset_of(call) : count_of(call) - 1, wraps);
}

static uint8_t clear_counter(const struct call *call)
{
	return call_rose(call, 0) ? put_counter(call->image, index_of(call), INACTIVE, false) : 0;
}

static uint8_t go_to_step(const struct call *call)
{
	return call_rose(call, 0) ? put_counter(call->image, index_of(call), call->operands[1].integer, false) : 0;
}

static uint8_t clear_all(const struct call *call)
{
	tri_master_reset(call->plc);
	return 0;
}

static uint8_t end_of_ladder(const struct call *call)
{
	engine_end_scan(call->plc);
	return 0;
}

static uint8_t call_powered_function(const struct call *call)
{
	if (!tri_is_waiting(call->plc, (uint32_t)call->operands[0].integer))
		engine_call(call, call->node->target, ENGINE_MAX_DEPTH);
	return 0;
}

/* An edge that comes while the function waits is served afterwards, if the rung is still powered. */
static uint8_t call_rising_function(const struct call *call)
{
	if (call->power && tri_is_waiting(call->plc, (uint32_t)call->operands[0].integer))
		return 0;
	return call_rose(call, 0) ? call_powered_function(call) : 0;
}

enum { ON_EDGES = RUNS_UNPOWERED | REMEMBERS_POWER };

const struct instruction tri_timer = { "timer",
				       SHAPE_COIL,
				       1,
				       0,
				       RUNS_UNPOWERED | SHARES_MEMORY | DRIVES_COIL,
				       .execute = timer_coil,
				       .state_size = sizeof(struct stopwatch) };
const struct instruction tri_counter = { "counter", SHAPE_COIL, 1, 0, ON_EDGES, .execute = counter_coil };
const struct instruction tri_count_up = { "count up", SHAPE_BLOCK, 1, 0, ON_EDGES, .execute = count_up };
const struct instruction tri_count_down = { "count down", SHAPE_BLOCK, 1, 0, ON_EDGES, .execute = count_down };
const struct instruction tri_clear_counter = { "clear counter", SHAPE_BLOCK, 1, 0, ON_EDGES, .execute = clear_counter };
const struct instruction tri_go_to_step = { "go to step", SHAPE_BLOCK, 1, 0, ON_EDGES, .execute = go_to_step };
const struct instruction tri_clear_all = FUNCTION("master reset", clear_all);
const struct instruction tri_end_of_ladder = { "end of ladder", SHAPE_HIDDEN, 1, 0, JUMPS, .execute = end_of_ladder };
const struct instruction tri_call_powered = { "function", SHAPE_BLOCK, 1, 0, JUMPS, .execute = call_powered_function };
const struct instruction tri_call_rising = {
	"function on edge", SHAPE_BLOCK, 1, 0, JUMPS | ON_EDGES, .execute = call_rising_function
};

static bool describe_timer(const struct program *program, const struct node *node, struct timer_facts *facts)
{
	const struct tri_program *own = program->family_data;

	if (node->instruction != &tri_timer)
		return false;
	*facts = (struct timer_facts){ .tick_ns = node->operands[0].address.index < own->stated_fast_timers
							  ? FAST_TICK_NS
							  : TICK_NS,
				       .preset = (int16_t)own->presets[node->operands[0].address.index],
				       .has_contact = true,
				       .reset = RESET_WHILE_OFF };
	return true;
}

const struct pace tri_pace = { tri_clocks, COUNT_OF(tri_clocks), describe_timer };
