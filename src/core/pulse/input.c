/* What edges do: they count, are measured, and cause events. */
#include <stdlib.h>

#include "core/pulse/parts.h"

/* One reading of a hardware counter passes no more targets than this. */
enum { MOST_TARGETS = 1024 };

static int pin_at(const struct range *pins, const struct address *address)
{
	return address->area == pins->area && address->view == VIEW_BIT && address->index >= pins->index &&
			       address->index < pins->index + pins->count
		       ? address->index - pins->index
		       : -1;
}

int pulse_input_at(const struct pulse_profile *profile, const struct address *address)
{
	return profile && profile->inputs.count ? pin_at(&profile->inputs, address) : -1;
}

int pulse_output_at(const struct pulse_profile *profile, const struct address *address)
{
	return profile && profile->outputs.count ? pin_at(&profile->outputs, address) : -1;
}

void pulse_await_edges(struct plc *plc, uint32_t input, uint32_t on_rising, uint32_t on_falling)
{
	pulse_use(plc);
	plc->pulse.inputs[input].events[true] = on_rising;
	plc->pulse.inputs[input].events[false] = on_falling;
}

void pulse_set_counter(struct plc *plc, uint32_t number, const struct pulse_counter *counter)
{
	pulse_use(plc);
	plc->pulse.counters[number] = *counter;
	plc->pulse.active_counters |= UINT32_C(1) << number;
}

void pulse_stop_counter(struct plc *plc, uint32_t number)
{
	plc->pulse.counters[number].counting = COUNT_NOTHING;
	plc->pulse.active_counters &= ~(UINT32_C(1) << number);
}

static uint32_t inputs_in_use(const struct pulse *pulse, bool with_events_only)
{
	uint32_t inputs = 0;

	for (uint32_t i = 0; pulse->is_used && i < PULSE_INPUTS; i++) {
		const struct pulse_input *input = &pulse->inputs[i];

		if (input->events[0] || input->events[1] || (input->meter.is_on && !with_events_only))
			inputs |= UINT32_C(1) << i;
	}
	for (uint32_t left = pulse->active_counters; left; left &= left - 1) {
		const struct pulse_counter *counter = &pulse->counters[__builtin_ctz(left)];

		if (counter->event || !with_events_only)
			inputs |= UINT32_C(1) << counter->a | (uint32_t)(counter->counting != COUNT_UP) << counter->b;
	}
	return inputs;
}

uint32_t pulse_urgent_inputs(const struct plc *plc)
{
	return inputs_in_use(&plc->pulse, true);
}

uint32_t pulse_watched_inputs(const struct plc *plc)
{
	return inputs_in_use(&plc->pulse, false);
}

struct pulse_needs pulse_needs(const struct plc *plc)
{
	const struct pulse *pulse = &plc->pulse;
	struct pulse_needs needs = { .watched = pulse_watched_inputs(plc) };

	for (uint32_t left = needs.watched; left; left &= left - 1) {
		const int i = __builtin_ctz(left);

		needs.falls |= (uint32_t)(pulse->inputs[i].events[false] != 0) << i;
		needs.meters |= (uint32_t)pulse->inputs[i].meter.is_on << i;
	}
	for (uint32_t left = pulse->active_counters; left; left &= left - 1) {
		const struct pulse_counter *counter = &pulse->counters[__builtin_ctz(left)];

		if (counter->counting != COUNT_UP)
			needs.falls |= UINT32_C(1) << counter->b | (uint32_t)(counter->counting != COUNT_DIRECTED)
									   << counter->a;
	}
	return needs;
}

uint64_t pulse_lost_edges(const struct plc *plc)
{
	uint64_t lost = 0;

	for (uint32_t i = 0; i < PULSE_INPUTS; i++)
		lost += plc->pulse.inputs[i].lost;
	return lost;
}

void pulse_start_meter(struct plc *plc, uint32_t input, uint32_t least_cycles, int64_t least_ns)
{
	struct pulse_meter *meter = &plc->pulse.inputs[input].meter;

	pulse_use(plc);
	meter->is_on = true;
	meter->least_cycles = least_cycles;
	meter->least_ns = least_ns;
}

void pulse_stop_meter(struct plc *plc, uint32_t input)
{
	plc->pulse.inputs[input].meter = (struct pulse_meter){ 0 };
}

struct pulse_meter pulse_read_meter(struct plc *plc, uint32_t input, int64_t patience_ns)
{
	struct pulse_meter *meter = &plc->pulse.inputs[input].meter;

	/* The last rise stays, so that the next one measures even a very slow signal. */
	if (plc->pulse.now_ns - meter->rose_ns > MAX_OF(patience_ns, 2 * meter->period_ns)) {
		meter->period_ns = meter->width_ns = 0;
		meter->hz = 0;
		meter->has_mean = false;
		meter->cycles = 0;
		meter->since_ns = meter->rose_ns;
	}
	return *meter;
}

static void measure_rises(struct pulse_meter *meter, uint32_t rises, int64_t time_ns)
{
	if (!meter->has_risen) {
		meter->has_risen = true;
		meter->rose_ns = meter->since_ns = time_ns;
	}
	if (time_ns <= meter->rose_ns)
		return;

	const int64_t span_ns = time_ns - meter->since_ns;
	meter->period_ns = (time_ns - meter->rose_ns) / rises;
	meter->rose_ns = time_ns;
	meter->cycles += rises;

	const bool is_complete = meter->cycles >= meter->least_cycles && span_ns >= meter->least_ns;
	if (is_complete || !meter->has_mean)
		meter->hz = (double)meter->cycles * NS_PER_S / (double)span_ns;
	if (is_complete) {
		meter->has_mean = true;
		meter->cycles = 0;
		meter->since_ns = time_ns;
	}
}

static void measure(struct pulse_meter *meter, const struct pulse_signal *signal)
{
	if (signal->value)
		measure_rises(meter, (uint32_t)llabs(signal->value), signal->time_ns);
	else if (signal->change == PULSE_EDGE && meter->has_risen)
		meter->width_ns = signal->time_ns - meter->rose_ns;
}

static int32_t decode(const struct pulse *pulse, const struct pulse_counter *counter, const struct pulse_signal *signal)
{
	const bool is_a = signal->input == counter->a, rose = signal->value;
	const bool other = pulse->inputs[is_a ? counter->b : counter->a].level;

	if (signal->change == PULSE_STEPS)
		return is_a ? signal->value : 0;
	if (!is_a && signal->input != counter->b)
		return 0;
	switch (counter->counting) {
	case COUNT_UP:
		return is_a && rose;
	case COUNT_DIRECTED:
		return is_a && rose ? 1 - 2 * other : 0;
	case COUNT_LEADER:
		return rose && !other ? 2 * is_a - 1 : 0;
	case COUNT_QUADRATURE:
		return (rose != other) == is_a ? 1 : -1;
	default:
		return 0;
	}
}

/* It halts at each target on the way, because the event may move the target, set the value or stop the counter. */
static void count(struct plc *plc, const struct pulse_counter *counter, int32_t steps)
{
	for (uint32_t passed = 0; steps && counter->counting != COUNT_NOTHING; passed++) {
		const int64_t value = image_get(&plc->image, &counter->value);
		const int32_t ahead = (int32_t)((uint32_t)counter->target - (uint32_t)value);
		const bool reaches =
			counter->event && (steps > 0 ? ahead > 0 && ahead <= steps : ahead < 0 && ahead >= steps);
		const int32_t taken = reaches && passed < MOST_TARGETS ? ahead : steps;

		image_set(&plc->image, &counter->value, value + taken);
		steps -= taken;
		if (reaches)
			pulse_raise(plc, counter->event);
	}
}

/* An edge that arrives after a later one of its partner may have been read in the wrong direction. */
static bool is_out_of_order(const struct pulse *pulse, const struct pulse_counter *counter,
			    const struct pulse_signal *signal)
{
	const struct pulse_input *partner = &pulse->inputs[signal->input == counter->a ? counter->b : counter->a];

	return counter->counting != COUNT_UP && (signal->input == counter->a || signal->input == counter->b) &&
	       partner->wiring == WIRING_LINE && partner->changed_ns > signal->time_ns;
}

static void take(struct plc *plc, const struct pulse_signal *signal)
{
	struct pulse *pulse = &plc->pulse;
	struct pulse_input *input = &pulse->inputs[signal->input];
	const bool is_edge = signal->change == PULSE_EDGE;

	if (signal->change != PULSE_STEPS) {
		input->level = signal->value;
		/* A scan keeps the inputs that it began with. */
		if (!pulse->is_in_scan)
			image_set_bit(&plc->image, pulse_cell(&plc->family->pulse->inputs, signal->input),
				      input->level);
	}
	if (signal->change == PULSE_LEVEL)
		return;
	input->edges += is_edge ? 1 : (uint64_t)llabs(signal->value);
	if (is_edge)
		input->changed_ns = signal->time_ns;
	if (input->meter.is_on)
		measure(&input->meter, signal);
	for (uint32_t left = pulse->active_counters; left; left &= left - 1) {
		const struct pulse_counter *counter = &pulse->counters[__builtin_ctz(left)];

		input->lost += is_edge && input->wiring == WIRING_LINE && is_out_of_order(pulse, counter, signal);
		count(plc, counter, decode(pulse, counter, signal));
	}
	if (is_edge && input->events[input->level])
		pulse_raise(plc, input->events[input->level]);
}

static bool is_forced(const struct plc *plc, uint32_t input)
{
	return plc->image.forced.bits[pulse_cell(&plc->family->pulse->inputs, input)];
}

void pulse_feed(struct plc *plc, const struct pulse_signal *signal)
{
	pulse_pass_time(plc, signal->time_ns);
	if (!is_forced(plc, signal->input))
		take(plc, signal);
	else
		plc->pulse.inputs[signal->input].was_forced = true;
}

static bool is_sampled(const struct plc *plc, uint32_t input)
{
	return plc->pulse.inputs[input].wiring < WIRING_LINE || is_forced(plc, input);
}

void pulse_adopt_levels(struct plc *plc)
{
	const struct range *pins = &plc->family->pulse->inputs;

	for (uint32_t i = 0; i < pins->count; i++) {
		if (is_sampled(plc, i))
			plc->pulse.inputs[i].level = image_bit(&plc->image, pulse_cell(pins, i));
	}
}

void pulse_sample_inputs(struct plc *plc)
{
	if (!plc->pulse.is_used)
		return;

	const struct range *pins = &plc->family->pulse->inputs;

	for (uint32_t i = 0; i < pins->count; i++) {
		struct pulse_input *input = &plc->pulse.inputs[i];
		const bool level = image_bit(&plc->image, pulse_cell(pins, i));

		if (level != input->level && is_sampled(plc, i)) {
			pulse_pass_time(plc, plc->now_ns);
			take(plc, &(struct pulse_signal){ plc->pulse.now_ns, level, (uint8_t)i, PULSE_EDGE });
		} else if (input->was_forced) {
			input->level = level;
		}
		input->was_forced = is_forced(plc, i);
	}
}
