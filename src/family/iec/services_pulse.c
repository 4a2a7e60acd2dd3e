/* Counters, frequencies and pulse outputs. Inputs and outputs go by their number from %IX0.0 and %QX0.0. */
#include <math.h>

#include "family/iec/location.h"
#include "family/iec/services.h"

#define CLAIM_WITHIN_NS NS_PER_S
#define MEAN_OVER_NS (100 * NS_PER_MS)
#define SILENCE_NS (2 * NS_PER_S)

/* What each counter has counted since its block last asked. These cells are in no area that has an address. */
static const struct area steps = { "", ROLE_OTHER, VIEW_I32, IMAGE_CELLS - 2 * PULSE_INPUTS,
				   .count = 2 * PULSE_INPUTS };

static uint32_t no_routine(struct plc *plc, uint32_t event)
{
	(void)plc;
	(void)event;
	return 0;
}

static void show_nothing(struct plc *plc)
{
	(void)plc;
}

const struct pulse_profile iec_pulse_profile = {
	.inputs = { &iec_areas[IEC_IX], 0, PULSE_INPUTS },
	.outputs = { &iec_areas[IEC_QX], 0, PULSE_OUTPUTS },
	.on_event = no_routine,
	.show = show_nothing,
};

/* __COUNT(a, b, counting) gives the steps since the last call. The counter has the number of its input a. */
bool st_count(void *state, const void *help, union code_word *words)
{
	struct plc *plc = state;
	const uint32_t a = words[0].u32;
	const enum pulse_counting counting = words[2].u32 <= COUNT_QUADRATURE ? words[2].u32 : COUNT_NOTHING;
	const uint32_t b = counting == COUNT_UP ? a : words[1].u32;

	(void)help;
	words[0].i32 = 0;
	if (a >= PULSE_INPUTS)
		return true;

	const struct pulse_counter wanted = {
		.counting = counting, .a = (uint8_t)a, .b = (uint8_t)b, .value = address_at(&steps, 2 * a)
	};
	const struct pulse_counter *present = &plc->pulse.counters[a];
	const bool is_counting = plc->pulse.active_counters >> a & 1;
	if (is_counting)
		words[0].i32 = (int32_t)image_get(&plc->image, &wanted.value);
	image_set(&plc->image, &wanted.value, 0);
	if (counting == COUNT_NOTHING || b >= PULSE_INPUTS)
		pulse_stop_counter(plc, a);
	else if (!is_counting || present->counting != counting || present->b != b)
		pulse_set_counter(plc, a, &wanted);
	return true;
}

/* __FREQUENCY(input) */
bool st_frequency(void *plc, const void *help, union code_word *words)
{
	const uint32_t input = words[0].u32;

	(void)help;
	words[0].f32 = 0;
	if (input < PULSE_INPUTS) {
		pulse_start_meter(plc, input, 1, MEAN_OVER_NS);
		words[0].f32 = (float)pulse_read_meter(plc, input, SILENCE_NS).hz;
	}
	return true;
}

static bool claim(struct plc *plc, uint32_t output)
{
	struct iec_state *state = plc->family_state;

	if (output < PULSE_OUTPUTS)
		state->unclaimed &= (uint8_t) ~(1U << output);
	return output < PULSE_OUTPUTS;
}

static bool is_rate(float hz)
{
	return isfinite(hz) && hz >= 0.01F;
}

/* __START_TRAIN(output, count, rate, acceleration) */
bool st_start_train(void *plc, const void *help, union code_word *words)
{
	const uint32_t output = words[0].u32;
	const float hz = words[2].f32, acceleration = words[3].f32;
	const struct train_plan plan = { .segments = { { hz, words[1].u32 } },
					 .segment_count = 1,
					 .acceleration = acceleration,
					 .duty = TRAIN_HALF_DUTY,
					 .step = 1 };

	(void)help;
	words[0].i32 = claim(plc, output) && words[1].i32 > 0 && is_rate(hz) &&
		       (acceleration == 0 || is_rate(acceleration)) && !pulse_progress(plc, output).is_busy &&
		       pulse_start(plc, output, &plan, (struct pulse_direction){ 0 }, NULL);
	return true;
}

/* __FOLLOW_TRAIN(output, brakes) gives whether it still runs. */
bool st_follow_train(void *plc, const void *help, union code_word *words)
{
	const uint32_t output = words[0].u32;

	(void)help;
	if (claim(plc, output) && words[1].i32)
		pulse_change(plc, output, train_brake);
	words[0].i32 = output < PULSE_OUTPUTS && pulse_progress(plc, output).is_busy;
	return true;
}

/* __SENT(output) */
bool st_sent(void *plc, const void *help, union code_word *words)
{
	(void)help;
	words[0].u32 = words[0].u32 < PULSE_OUTPUTS ? (uint32_t)pulse_progress(plc, words[0].u32).sent : 0;
	return true;
}

/* __WAVE(output, rate, duty). One that is refused is stopped, rather than left at its last values. */
bool st_wave(void *plc, const void *help, union code_word *words)
{
	const uint32_t output = words[0].u32;
	const float hz = words[1].f32, duty = words[2].f32;

	(void)help;
	words[0].i32 = claim(plc, output) && is_rate(hz) && duty >= 0 && duty <= 100 &&
		       pulse_hold_wave(plc, output, hz, (uint32_t)lroundf(duty * (TRAIN_FULL_DUTY / 100.0F)), 0, NULL);
	if (!words[0].i32 && output < PULSE_OUTPUTS)
		pulse_change(plc, output, train_stop);
	return true;
}

void iec_program_changed(struct plc *plc)
{
	struct iec_state *state = plc->family_state;

	/* Further changes must not put off the end of a train that has lost its block. */
	if (!state->unclaimed || plc->logic_ns >= state->claim_by_ns)
		state->claim_by_ns = plc->logic_ns + CLAIM_WITHIN_NS;
	for (uint32_t output = 0; plc->pulse.is_used && output < PULSE_OUTPUTS; output++)
		state->unclaimed |= (uint8_t)(pulse_progress(plc, output).is_busy << output);
}

void iec_end_scan(struct plc *plc)
{
	struct iec_state *state = plc->family_state;

	if (!state->unclaimed || plc->logic_ns < state->claim_by_ns)
		return;
	for (uint32_t output = 0; output < PULSE_OUTPUTS; output++) {
		if (state->unclaimed >> output & 1)
			pulse_change(plc, output, train_brake);
	}
	state->unclaimed = 0;
}
