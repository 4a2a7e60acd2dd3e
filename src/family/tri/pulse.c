#include "family/tri/pulse.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "family/tri/keyword.h"
#include "family/tri/task.h"

/* The pulse inputs are In3 to In6, and the outputs Out5 to Out8: two steppers, then two for PWM. */
enum { FIRST_INPUT = 2, INPUTS = 4, FIRST_OUTPUT = 4, FIRST_PWM = TRI_PULSE_CHANNELS };
enum { FULL_DUTY = 10000, START_DIVISOR = 8, LONGEST_RAMP = 1000000 };

#define MEAN_NS (10 * NS_PER_MS)
#define PATIENCE_NS NS_PER_S

static uint32_t channel_of(const struct use *use)
{
	return (uint32_t)use->number[0] - 1;
}

static struct tri_stepper *stepper_of(const struct use *use)
{
	return &tri_state(use->plc)->steppers[channel_of(use)];
}

/* Also sets the relay of a move that has arrived, once. */
static struct train_progress follow_stepper(struct plc *plc, uint32_t channel)
{
	struct tri_stepper *stepper = &tri_state(plc)->steppers[channel];
	const struct train_progress progress = pulse_progress(plc, channel);

	if (!progress.is_busy && stepper->relay_cell != CELL_NONE) {
		if (progress.has_arrived)
			image_set_bit(&plc->image, stepper->relay_cell, true);
		stepper->relay_cell = CELL_NONE;
	}
	return progress;
}

static int32_t set_speed(struct use *use)
{
	stepper_of(use)->hz = use->number[1];
	stepper_of(use)->ramp_steps = use->number[2];
	return 0;
}

static int32_t move(struct use *use, bool is_absolute)
{
	const uint32_t channel = channel_of(use);
	const struct train_progress progress = follow_stepper(use->plc, channel);
	struct tri_stepper *stepper = stepper_of(use);
	const int64_t steps = use->number[1] - (is_absolute ? progress.position - stepper->home : 0);
	const uint16_t relay_cell = (uint16_t)(TRI_RELAY + use->number[2] - 1);
	const double hz = stepper->hz, floor_hz = hz / START_DIVISOR;

	if (!stepper->hz)
		return call_fault(use->call, "this stepper has no speed yet; STEPSPEED must come before a move");
	if (progress.is_busy)
		return 0;
	image_set_bit(&use->plc->image, relay_cell, steps == 0);
	stepper->has_moved = false;

	const struct train_plan plan = {
		.segments = { { hz, (uint64_t)llabs(steps) } },
		.segment_count = 1,
		.floor_hz = floor_hz,
		.acceleration = stepper->ramp_steps ? (hz * hz - floor_hz * floor_hz) / (2.0 * stepper->ramp_steps) : 0,
		.duty = TRAIN_HALF_DUTY,
		.step = steps < 0 ? -1 : 1,
	};
	const struct pulse_direction direction = { (uint16_t)(TRI_OUT + channel), steps < 0 };
	if (steps && pulse_start(use->plc, channel, &plan, direction, use->call->node)) {
		stepper->relay_cell = relay_cell;
		stepper->has_moved = true;
	}
	return 0;
}

static int32_t move_by(struct use *use)
{
	return move(use, false);
}

static int32_t move_to(struct use *use)
{
	return move(use, true);
}

static int32_t stop_stepper(struct use *use)
{
	pulse_change(use->plc, channel_of(use), train_stop);
	return 0;
}

static int32_t set_home(struct use *use)
{
	stepper_of(use)->home = follow_stepper(use->plc, channel_of(use)).position;
	return 0;
}

static int32_t count_steps(struct use *use)
{
	return stepper_of(use)->has_moved ? (int32_t)follow_stepper(use->plc, channel_of(use)).sent : 0;
}

static int32_t find_position(struct use *use)
{
	return (int32_t)(follow_stepper(use->plc, channel_of(use)).position - stepper_of(use)->home);
}

static int32_t set_pwm(struct use *use)
{
	const uint32_t channel = channel_of(use);
	const uint32_t duty = (uint32_t)MIN_OF(MAX_OF(use->number[1], 0), (int32_t)FULL_DUTY);

	if (!duty)
		pulse_change(use->plc, FIRST_PWM + channel, train_stop);
	if (!duty || pulse_hold_wave(use->plc, FIRST_PWM + channel, use->number[2],
				     duty * (TRAIN_FULL_DUTY / FULL_DUTY), 0, use->call->node))
		image_set_word(&use->plc->image, TRI_PWM + channel, (uint16_t)duty);
	return 0;
}

/* An input serves one function at a time, and the last one defined wins. */
static void free_input(struct plc *plc, uint32_t input)
{
	pulse_stop_counter(plc, input / 2);
	pulse_stop_meter(plc, input);
	pulse_await_edges(plc, input, 0, 0);
}

static int32_t define_counter(struct use *use)
{
	const uint32_t channel = channel_of(use);
	const struct pulse_counter counter = {
		.counting = COUNT_LEADER,
		.a = (uint8_t)(2 * channel),
		.b = (uint8_t)(2 * channel + 1),
		.value = tri_item(TRI_AREA_HSCPV, channel),
		.event = (uint32_t)use->number[1],
		.target = use->number[2],
	};

	free_input(use->plc, counter.a);
	free_input(use->plc, counter.b);
	pulse_set_counter(use->plc, channel, &counter);
	return 0;
}

static int32_t stop_counter(struct use *use)
{
	pulse_stop_counter(use->plc, channel_of(use));
	return 0;
}

static int32_t define_interrupt(struct use *use)
{
	const uint32_t function = (uint32_t)use->number[1];
	const bool on_rising = use->number[2] > 0;

	free_input(use->plc, channel_of(use));
	pulse_await_edges(use->plc, channel_of(use), on_rising ? function : 0, on_rising ? 0 : function);
	return 0;
}

static int32_t stop_interrupt(struct use *use)
{
	pulse_await_edges(use->plc, channel_of(use), 0, 0);
	return 0;
}

static int32_t start_meter(struct use *use)
{
	if (!use->plc->pulse.inputs[channel_of(use)].meter.is_on)
		free_input(use->plc, channel_of(use));
	pulse_start_meter(use->plc, channel_of(use), 1, MEAN_NS);
	return 0;
}

static int32_t stop_meter(struct use *use)
{
	pulse_stop_meter(use->plc, channel_of(use));
	return 0;
}

static int32_t in_us(int64_t ns)
{
	return (int32_t)MIN_OF((ns + NS_PER_US / 2) / NS_PER_US, INT32_MAX);
}

static int32_t read_width(struct use *use)
{
	return in_us(pulse_read_meter(use->plc, channel_of(use), PATIENCE_NS).width_ns);
}

static int32_t read_period(struct use *use)
{
	return in_us(pulse_read_meter(use->plc, channel_of(use), PATIENCE_NS).period_ns);
}

static int32_t read_frequency(struct use *use)
{
	return (int32_t)lround(fmin(pulse_read_meter(use->plc, channel_of(use), PATIENCE_NS).hz, INT32_MAX));
}

#define CHANNEL NUMBER_IN(1, TRI_PULSE_CHANNELS)
#define INTERRUPT NUMBER_IN(1, INPUTS)
#define RELAY NUMBER_IN(1, TRI_POINTS)
#define HERTZ NUMBER_IN(1, INT32_MAX)

const struct keyword tri_pulse_keywords[] = {
	{ "STEPSPEED", STATEMENT, set_speed, { CHANNEL, HERTZ, NUMBER_IN(0, LONGEST_RAMP) }, 0 },
	{ "STEPMOVE", STATEMENT, move_by, { CHANNEL, ANY_NUMBER, RELAY }, 0 },
	{ "STEPMOVEABS", STATEMENT, move_to, { CHANNEL, ANY_NUMBER, RELAY }, 0 },
	{ "STEPSTOP", STATEMENT, stop_stepper, { CHANNEL }, 0 },
	{ "STEPHOME", STATEMENT, set_home, { CHANNEL }, 0 },
	{ "STEPCOUNT", YIELDS_NUMBER, count_steps, { CHANNEL }, 0 },
	{ "STEPCOUNTABS", YIELDS_NUMBER, find_position, { CHANNEL }, 0 },
	{ "SETPWM", STATEMENT, set_pwm, { CHANNEL, ANY_NUMBER, HERTZ }, KEYWORD_DRIVES_PWM },
	{ "HSCDEF", STATEMENT, define_counter, { CHANNEL, ANY(FUNCTION), ANY_NUMBER }, 0 },
	{ "HSCOFF", STATEMENT, stop_counter, { CHANNEL }, 0 },
	{ "INTRDEF", STATEMENT, define_interrupt, { INTERRUPT, ANY(FUNCTION), ANY_NUMBER }, 0 },
	{ "INTDEF", STATEMENT, define_interrupt, { INTERRUPT, ANY(FUNCTION), ANY_NUMBER }, 0 },
	{ "INTROFF", STATEMENT, stop_interrupt, { INTERRUPT }, 0 },
	{ "INTOFF", STATEMENT, stop_interrupt, { INTERRUPT }, 0 },
	{ "PMON", STATEMENT, start_meter, { CHANNEL }, 0 },
	{ "PMOFF", STATEMENT, stop_meter, { CHANNEL }, 0 },
	{ "PULSEWIDTH", YIELDS_NUMBER, read_width, { CHANNEL }, 0 },
	{ "PULSEPERIOD", YIELDS_NUMBER, read_period, { CHANNEL }, 0 },
	{ "PULSEFREQUENCY", YIELDS_NUMBER, read_frequency, { CHANNEL }, 0 },
	{ 0 },
};

void tri_stop_outputs(struct plc *plc)
{
	for (uint32_t channel = 0; channel < TRI_PULSE_CHANNELS; channel++) {
		pulse_change(plc, channel, train_stop);
		pulse_change(plc, FIRST_PWM + channel, train_stop);
		tri_state(plc)->steppers[channel].relay_cell = CELL_NONE;
	}
}

void tri_stop_abandoned_waves(struct plc *plc)
{
	for (uint32_t channel = 0; plc->pulse.is_used && channel < TRI_PULSE_CHANNELS; channel++) {
		if (image_word(&plc->image, TRI_PWM + channel) == 0)
			pulse_change(plc, FIRST_PWM + channel, train_stop);
	}
}

void tri_reset_pulses(struct plc *plc)
{
	pulse_reset(plc);
	memset(tri_state(plc)->steppers, 0, sizeof(tri_state(plc)->steppers));
}

/* An event is the number of its function. */
static uint32_t on_event(struct plc *plc, uint32_t event)
{
	(void)plc;
	return event;
}

static void run_routine(struct plc *plc, uint32_t function)
{
	const struct tri_entry *entry = &tri_program(plc)->functions[function];

	if (tri_is_waiting(plc, function))
		plc->pulse.missed_routines++;
	else if (entry->hash)
		engine_interrupt(plc, entry->rung);
}

static void show(struct plc *plc)
{
	for (uint32_t channel = 0; channel < TRI_PULSE_CHANNELS; channel++) {
		const struct train_progress pwm = pulse_progress(plc, FIRST_PWM + channel);

		follow_stepper(plc, channel);
		image_set_word(&plc->image, TRI_PWM + channel,
			       pwm.is_busy ? (uint16_t)(pwm.duty / (TRAIN_FULL_DUTY / FULL_DUTY)) : 0);
	}
}

const struct pulse_profile tri_pulse_profile = {
	.inputs = { &tri_areas[TRI_AREA_IN], FIRST_INPUT, INPUTS },
	.outputs = { &tri_areas[TRI_AREA_OUT], FIRST_OUTPUT, 2 * TRI_PULSE_CHANNELS },
	.on_event = on_event,
	.run_routine = run_routine,
	.show = show,
};
