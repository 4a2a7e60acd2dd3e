#include "family/idec/instructions.h"

#include "core/plc.h"
#include "family/idec/presets.h"
#include "family/idec/special.h"
#include "logic/instructions.h"

static uint32_t slot_of(const struct call *call)
{
	return address_cell(&call->operands[TIMED_CONTACT].address) - IDEC_CONTACTS;
}

/* A constant is only the start value of the preset, which hosts may change. */
static uint16_t read_preset(const struct call *call, uint32_t slot)
{
	if (call->operands[TIMED_PRESET].kind == OPERAND_ADDRESS)
		idec_program_preset(call->image, slot, (uint16_t)call_get(call, TIMED_PRESET));
	return image_word(call->image, IDEC_PRESETS + slot);
}

static uint16_t read_value(const struct call *call, uint32_t slot)
{
	return image_word(call->image, IDEC_VALUES + slot);
}

static uint8_t pass_on(const struct call *call, uint32_t slot, uint16_t value, bool done)
{
	image_set_word(call->image, IDEC_VALUES + slot, value);
	image_set_bit(call->image, IDEC_CONTACTS + slot, done);
	return image_bit(call->image, IDEC_CONTACTS + slot);
}

uint32_t idec_ticks(const struct call *call, uint32_t tick_ns)
{
	struct stopwatch *stopwatch = call->state;
	const struct plc *plc = call->plc;

	stopwatch->read_ns = MAX_OF(stopwatch->read_ns, plc->logic_ns - plc->elapsed_ns);
	return stopwatch_ticks(stopwatch, plc->logic_ns, true, tick_ns);
}

static uint8_t timer(const struct call *call)
{
	const struct plc *plc = call->plc;
	const uint32_t slot = slot_of(call);
	const uint16_t preset = read_preset(call, slot);
	bool *just_started = &((struct idec_state *)plc->family_state)->just_started[slot];
	struct stopwatch *stopwatch = call->state;
	int64_t left = preset;

	*just_started = call->power && !stopwatch->is_running;
	if (call->power) {
		const uint32_t ticks = idec_ticks(call, (uint32_t)call->node->parameter);

		/* A new preset waits for the next start, unless it is 0. */
		if (!*just_started && preset)
			left = (int64_t)read_value(call, slot) - ticks;
	} else {
		stopwatch_clear(stopwatch);
	}
	return pass_on(call, slot, left < 0 ? 0 : (uint16_t)left, call->power && left <= 0);
}

/* A retained count must not gain one from an input that stayed on while the controller was off. */
static bool has_pulse(const struct call *call, unsigned input)
{
	return call_rose(call, input) && !(call->plc->first_scan && read_value(call, slot_of(call)));
}

static uint8_t adding_counter(const struct call *call)
{
	const uint32_t slot = slot_of(call);
	const uint16_t preset = read_preset(call, slot);
	const bool pulse = has_pulse(call, 1);
	uint16_t value = read_value(call, slot);

	if (call_powered(call, 0))
		return pass_on(call, slot, 0, false);
	if (pulse && value < preset)
		value++;
	return pass_on(call, slot, value, value >= preset);
}

static uint8_t count_either_way(const struct call *call, int step)
{
	const uint32_t slot = slot_of(call);
	const uint16_t preset = read_preset(call, slot);
	const uint16_t value = call_powered(call, 0) ? preset : (uint16_t)(read_value(call, slot) + step);

	return pass_on(call, slot, value, value == 0);
}

static uint8_t dual_pulse_counter(const struct call *call)
{
	const bool up = has_pulse(call, 1), down = has_pulse(call, 2);

	return count_either_way(call, up - down);
}

static uint8_t directed_counter(const struct call *call)
{
	const int step = call_powered(call, 2) ? 1 : -1;

	return count_either_way(call, has_pulse(call, 1) ? step : 0);
}

static uint8_t shift(const struct call *call)
{
	const uint32_t first = address_cell(&call->operands[0].address), count = call->operands[0].items;
	const bool pulse = call_rose(call, 1), reset = call_powered(call, 0);
	bool carried = call_powered(call, 2);

	for (uint32_t i = 0; (reset || pulse) && i < count; i++) {
		const uint32_t cell = first + (call->node->parameter ? count - 1 - i : i);
		const bool old = image_bit(call->image, cell);

		image_set_bit(call->image, cell, carried && !reset);
		carried = old;
	}
	return 0;
}

static uint8_t compare(const struct call *call)
{
	const enum relation relation = (enum relation)call->node->parameter;
	const int64_t a = call_get(call, 0), b = call_get(call, 1);

	if (relation == IS_EQUAL) {
		image_set_bit(call->image, IDEC_SPECIAL_M(8150), a > b);
		image_set_bit(call->image, IDEC_SPECIAL_M(8151), a == b);
		image_set_bit(call->image, IDEC_SPECIAL_M(8152), a < b);
	}
	return call_set(call, 2, relation_holds(relation, a, b));
}

static uint8_t compare_interval(const struct call *call)
{
	const int64_t high = call_get(call, 0), value = call_get(call, 1), low = call_get(call, 2);

	if (high < low)
		return idec_fail(call, IDEC_ERROR_INTERVAL);
	image_set_bit(call->image, IDEC_SPECIAL_M(8150), value > high);
	image_set_bit(call->image, IDEC_SPECIAL_M(8151), value < low);
	image_set_bit(call->image, IDEC_SPECIAL_M(8152), value < high && value > low);
	return call_set(call, 3, value <= high && value >= low);
}

static uint8_t multiply(const struct call *call)
{
	const int64_t product = call_get(call, 0) * call_get(call, 1);

	if (view_wrap(call->operands[2].address.view, product) == product)
		return call_set(call, 2, product);
	return idec_fail(call, IDEC_ERROR_PRODUCT);
}

static uint8_t preset_error(const struct call *call)
{
	return idec_fail(call, IDEC_ERROR_PRESET);
}

enum { COUNTS = RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL };

const struct instruction idec_timer = { "down timer",
					SHAPE_BLOCK,
					1,
					1,
					RUNS_UNPOWERED | SHARES_MEMORY | DRIVES_COIL,
					.execute = timer,
					.state_size = sizeof(struct stopwatch) };
const struct instruction idec_adding_counter = {
	"adding counter", SHAPE_BLOCK, 2, 1, COUNTS, .execute = adding_counter
};
const struct instruction idec_dual_pulse_counter = { "dual pulse counter",	   SHAPE_BLOCK, 3, 1, COUNTS,
						     .execute = dual_pulse_counter };
const struct instruction idec_directed_counter = { "directed counter",	       SHAPE_BLOCK, 3, 1, COUNTS,
						   .execute = directed_counter };
const struct instruction idec_shift = { "shift register", SHAPE_BLOCK, 3, 0, RUNS_UNPOWERED | REMEMBERS_POWER,
					.execute = shift };
const struct instruction idec_compare = FUNCTION("compare to bit", compare);
const struct instruction idec_compare_interval = FUNCTION("compare interval", compare_interval);
const struct instruction idec_multiply = FUNCTION("checked multiply", multiply);
const struct instruction idec_preset_error = FUNCTION("preset error", preset_error);

static bool describe_timer(const struct program *program, const struct node *node, struct timer_facts *facts)
{
	(void)program;
	if (node->instruction == &idec_dual_timer) {
		*facts = (struct timer_facts){ .tick_ns = node->parameter,
					       .preset = MIN_OF(pace_preset(&node->operands[0]),
								pace_preset(&node->operands[1])) };
		return true;
	}
	if (node->instruction != &idec_timer)
		return false;
	*facts = (struct timer_facts){ .tick_ns = node->parameter,
				       .preset = pace_preset(&node->operands[TIMED_PRESET]),
				       .has_contact = true,
				       .done_outputs = 1,
				       .reset = RESET_WHILE_OFF };
	return true;
}

static const struct clock_bit clocks[] = { { IDEC_SPECIAL_M(8121), 1000 },
					   { IDEC_SPECIAL_M(8122), 100 },
					   { IDEC_SPECIAL_M(8123), 10 } };

const struct pace idec_pace = { clocks, COUNT_OF(clocks), describe_timer };
