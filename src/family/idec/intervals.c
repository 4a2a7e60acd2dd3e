/* The dual timers, which flash a bit, and the teaching timer, which measures how long its rung is on. */
#include "core/plc.h"
#include "family/idec/instructions.h"
#include "family/idec/language.h"
#include "family/idec/special.h"

enum { ON_TIME, OFF_TIME, FLASHER, WORK };
/* The first work register holds the ticks of the present phase, the second which it is. */
enum { PHASE_ON, PHASE_OFF };

static uint8_t flash(const struct call *call)
{
	const struct address *work = &call->operands[WORK].address;
	struct stopwatch *stopwatch = call->state;
	const bool was_running = stopwatch->is_running;

	if (!call->power) {
		stopwatch_clear(stopwatch);
		return call_set(call, FLASHER, 0);
	}

	const uint32_t on = (uint32_t)call_get(call, ON_TIME), off = (uint32_t)call_get(call, OFF_TIME);
	const int64_t phase = was_running ? image_get_at(call->image, work, 1) : PHASE_ON;
	const uint32_t before = was_running ? (uint32_t)image_get_at(call->image, work, 0) : 0;
	const uint32_t ticks = idec_ticks(call, (uint32_t)call->node->parameter);
	if (phase > PHASE_OFF) {
		stopwatch_clear(stopwatch);
		return idec_fail(call, IDEC_ERROR_WORK_AREA);
	}

	/* A phase whose time has just been shortened ends now, and takes nothing from the next. */
	const uint32_t start = phase == PHASE_ON ? MIN_OF(before, on) : on + MIN_OF(before, off);
	const uint32_t place = on + off ? (start + ticks) % (on + off) : 0;
	image_set_at(call->image, work, 0, place < on ? place : place - on);
	image_set_at(call->image, work, 1, place < on ? PHASE_ON : PHASE_OFF);
	return call_set(call, FLASHER, place < on);
}

static uint8_t teach(const struct call *call)
{
	struct stopwatch *stopwatch = call->state;
	const bool was_running = stopwatch->is_running;

	if (!call->power && !was_running)
		return 0;

	const int64_t ticks = (was_running ? call_get(call, 0) : 0) + idec_ticks(call, 100 * NS_PER_MS);
	if (!call->power)
		stopwatch_clear(stopwatch);
	return call_set(call, 0, MIN_OF(ticks, UINT16_MAX));
}

const struct instruction idec_dual_timer = { "dual timer",
					     SHAPE_BLOCK,
					     1,
					     0,
					     RUNS_UNPOWERED | REMEMBERS_POWER,
					     .execute = flash,
					     .state_size = sizeof(struct stopwatch) };
static const struct instruction teaching_timer = { "teaching timer",
						   SHAPE_BLOCK,
						   1,
						   0,
						   RUNS_UNPOWERED | REMEMBERS_OPERAND,
						   .execute = teach,
						   .state_size = sizeof(struct stopwatch) };

static void lower_dual(struct list *list)
{
	idec_check_destination(list, FLASHER);
	idec_needs_register(list, WORK);
	idec_act(list);
}

static void lower_teaching(struct list *list)
{
	idec_needs_register(list, 0);
	idec_act(list);
}

const struct mnemonic idec_interval_mnemonics[] = {
	{ "DTML", "w w B W2", lower_dual, &idec_dual_timer, NS_PER_S },
	{ "DTIM", "w w B W2", lower_dual, &idec_dual_timer, 100 * NS_PER_MS },
	{ "DTMH", "w w B W2", lower_dual, &idec_dual_timer, 10 * NS_PER_MS },
	{ "DTMS", "w w B W2", lower_dual, &idec_dual_timer, NS_PER_MS },
	{ "TTIM", "W3", lower_teaching, &teaching_timer, 0 },
	{ 0 },
};
