/* The keywords for shifts, the EEPROM's strings, PID and the controller itself. */
#include <string.h>

#include "family/tri/keyword.h"
#include "family/tri/system.h"

enum { STATUS_WATCHDOG = 1, STATUS_EXCHANGE, STATUS_REFUSALS = 20, STATUS_LOST_EDGES, STATUS_MISSED_ROUTINES };
enum { STORED_TEXT_WORDS = 20, STORED_TEXTS = TRI_EEPROM_WORDS / STORED_TEXT_WORDS };

/* One place, through a chain of variables of which the first is the least significant. */
static int32_t shift(const struct use *use, bool left)
{
	const uint32_t count = (uint32_t)use->number[1];
	const uint32_t top = view_words(use->place.view) == 1 ? 15 : 31, mask = UINT32_MAX >> (31 - top);
	uint32_t carry = 0;

	if (!tri_place_holds(use, count))
		return 0;
	for (uint32_t i = 0; i < count; i++) {
		const struct address item = address_plus(use->place, left ? i : count - 1 - i);
		const uint32_t bits = (uint32_t)image_get(&use->plc->image, &item) & mask;

		tri_store(use->plc, &item, (int32_t)(left ? bits << 1 | carry : bits >> 1 | carry << top));
		carry = left ? bits >> top : bits & 1;
	}
	engine_charge(use->plc, count);
	return 0;
}

static int32_t shift_left(struct use *use)
{
	return shift(use, true);
}

static int32_t shift_right(struct use *use)
{
	return shift(use, false);
}

static int32_t make_timers_fast(struct use *use)
{
	tri_state(use->plc)->fast_timers = (uint8_t)use->number[0];
	return 0;
}

/* Texts fill the EEPROM from its top down, and end in a NUL if they are shorter than their place. */
static struct address word_of_text(int32_t number, uint32_t word)
{
	return tri_item(TRI_AREA_EEPROM, (uint32_t)(TRI_EEPROM_WORDS - number * STORED_TEXT_WORDS) + word);
}

static int32_t load_stored_text(struct use *use)
{
	char text[2 * STORED_TEXT_WORDS];

	for (uint32_t i = 0; i < sizeof(text); i++) {
		const struct address word = word_of_text(use->number[0], i / 2);

		text[i] = (char)((uint32_t)image_get(&use->plc->image, &word) >> i % 2 * 8);
	}
	return tri_append(&use->result, text, strnlen(text, sizeof(text)));
}

static int32_t save_text(struct use *use)
{
	uint8_t text[2 * STORED_TEXT_WORDS] = { 0 };

	memcpy(text, use->text[0].characters, MIN_OF(use->text[0].length, sizeof(text)));
	for (uint32_t i = 0; i < sizeof(text); i += 2) {
		const struct address word = word_of_text(use->number[1], i / 2);

		tri_store(use->plc, &word, text[i] | text[i + 1] << 8);
	}
	return 0;
}

static int32_t define_pid(struct use *use)
{
	const int32_t *number = use->number;

	tri_state(use->plc)->pids[number[0] - 1] = (struct tri_pid){
		.limit = number[1], .proportional = number[2], .integral = number[3], .derivative = number[4]
	};
	return 0;
}

/* In doubles, which are exact up to 2^53 and cannot wrap: a huge error must saturate, not change its sign. */
static int32_t compute_pid(struct use *use)
{
	struct tri_pid *pid = &tri_state(use->plc)->pids[use->number[0] - 1];
	const int32_t error = use->number[1];
	const double sum = pid->error_sum + error;
	const double output = (double)pid->proportional * error + pid->integral * sum +
			      pid->derivative * ((double)error - pid->last_error);

	pid->last_error = error;
	if (output > pid->limit || output < -pid->limit)
		return output > 0 ? pid->limit : -pid->limit;
	pid->error_sum = sum;
	return (int32_t)output;
}

static int32_t status(struct use *use)
{
	const struct tri_state *state = tri_state(use->plc);

	switch (use->number[0]) {
	case STATUS_WATCHDOG:
		return state->after_watchdog;
	case STATUS_REFUSALS:
		return (int32_t)pulse_refusals(use->plc);
	case STATUS_LOST_EDGES:
		return (int32_t)pulse_lost_edges(use->plc);
	case STATUS_MISSED_ROUTINES:
		return (int32_t)use->plc->pulse.missed_routines;
	default:
		return state->task.exchanged;
	}
}

static int32_t pause_controller(struct use *use)
{
	plc_step(use->plc, 0);
	return 0;
}

static int32_t restart(struct use *use)
{
	tri_restart(use->plc);
	return 0;
}

static int32_t delay(struct use *use)
{
	struct tri_wait *wait = &tri_state(use->plc)->task.wait;

	if (!wait->started)
		*wait = (struct tri_wait){ .started = true, .since_ns = use->plc->logic_ns };
	use->waits = use->plc->logic_ns - wait->since_ns < use->number[0] * NS_PER_MS;
	return 0;
}

/* Outputs are written and inputs read between two scans. */
static int32_t refresh(struct use *use)
{
	struct tri_wait *wait = &tri_state(use->plc)->task.wait;

	use->waits = !wait->started;
	wait->started = true;
	return 0;
}

const struct keyword tri_data_keywords[] = {
	{ "LSHIFT", STATEMENT, shift_left, { ANY(VARIABLE), OPTIONAL_IN(1, INT32_MAX) }, 0 },
	{ "RSHIFT", STATEMENT, shift_right, { ANY(VARIABLE), OPTIONAL_IN(1, INT32_MAX) }, 0 },
	{ "HSTIMER", STATEMENT, make_timers_fast, { NUMBER_IN(0, TRI_TIMED) }, 0 },
	{ "LOAD_EEP$", YIELDS_TEXT, load_stored_text, { NUMBER_IN(1, STORED_TEXTS) }, 0 },
	{ "SAVE_EEP$", STATEMENT, save_text, { ANY(TEXT), NUMBER_IN(1, STORED_TEXTS) }, 0 },
	{ "PIDDEF",
	  STATEMENT,
	  define_pid,
	  { NUMBER_IN(1, TRI_PID_CHANNELS), NUMBER_IN(0, INT32_MAX), ANY_NUMBER, ANY_NUMBER, ANY_NUMBER },
	  0 },
	{ "PIDCOMPUTE", YIELDS_NUMBER, compute_pid, { NUMBER_IN(1, TRI_PID_CHANNELS), ANY_NUMBER }, 0 },
	{ "STATUS",
	  YIELDS_NUMBER,
	  status,
	  { ONE_OF(1 << STATUS_WATCHDOG | 1 << STATUS_EXCHANGE | 1 << STATUS_REFUSALS | 1 << STATUS_LOST_EDGES |
		   1 << STATUS_MISSED_ROUTINES) },
	  0 },
	{ "PAUSE", STATEMENT, pause_controller, .flags = 0 },
	{ "RESET", STATEMENT, restart, .flags = 0 },
	{ "DELAY", STATEMENT, delay, { ANY_NUMBER }, KEYWORD_WAITS },
	{ "REFRESH", STATEMENT, refresh, .flags = KEYWORD_WAITS },
	{ 0 },
};
