#include "family/tri/system.h"

#include <string.h>

#include "family/tri/coils.h"
#include "family/tri/pulse.h"
#include "family/tri/task.h"

/* Every clock bit changes at a multiple of this, and all of them repeat within a minute. */
enum { CLOCK_STEP_MS = 5, MS_PER_MINUTE = 60000 };
enum { RECEIVE_BUFFER_BYTES = 256, FIRST_LIKELY_YEAR = 2000, SUNDAY = 7, DRAFT_SECONDS = 5 };

void tri_keep_defaults(struct plc *plc)
{
	if (!image_bit(&plc->image, TRI_RETAIN_SWITCH))
		return;
	for (size_t area = TRI_AREA_OUT; area <= TRI_AREA_EMEVENT; area++)
		plc_keep(plc, (struct range){ &tri_areas[area], 0, tri_areas[area].count });
}

static void show_calendar(struct plc *plc)
{
	struct tri_state *state = tri_state(plc);
	const struct date now = plc_date(plc);
	const struct date *day = plc->now_ns < state->draft_until_ns ? &state->draft : &now;
	const int32_t fields[] = {
		now.hour, now.minute, now.second, day->year, day->month, day->day, now.weekday ? now.weekday : SUNDAY
	};

	for (uint32_t i = 0; i < COUNT_OF(fields); i++)
		image_set_word(&plc->image, TRI_TIME + i, (uint16_t)fields[i]);
	image_set_bit(&plc->image, TRI_SPECIAL + TRI_CLOCK_ERROR, now.year < FIRST_LIKELY_YEAR);
	state->next_second_ns = ((plc->local_ns + plc->calendar_offset_ns) / NS_PER_S + 1) * NS_PER_S;
}

/* The way from 31 January to 15 February leads through a date that does not exist, so that one is held as a draft. */
static void set_calendar_field(struct plc *plc, uint32_t cell)
{
	struct tri_state *state = tri_state(plc);
	const int64_t fraction = (plc->local_ns + plc->calendar_offset_ns) % NS_PER_S;
	struct date date = plc_date(plc);
	int32_t *const fields[] = { &date.hour,	 &date.minute, &date.second, &date.year,
				    &date.month, &date.day,    &date.weekday };
	int32_t *field = fields[cell - TRI_TIME];

	if (cell >= TRI_DATE && plc->now_ns < state->draft_until_ns) {
		date.year = state->draft.year;
		date.month = state->draft.month;
		date.day = state->draft.day;
	}
	*field = image_word(&plc->image, cell);
	if (date.year < 100)
		date.year += FIRST_LIKELY_YEAR;

	const bool exists = plc_set_date(plc, &date);
	if (exists && field != &date.second)
		plc->calendar_offset_ns += fraction;
	if (cell >= TRI_DATE) {
		state->draft = date;
		state->draft_until_ns = exists ? 0 : plc->now_ns + DRAFT_SECONDS * NS_PER_S;
	}
	show_calendar(plc);
}

/* Presets are kept, as in the original's EEPROM, until the program states another value. */
static void adopt_presets(struct plc *plc)
{
	for (uint32_t i = 0; i < 2 * TRI_TIMED; i++) {
		const uint16_t stated = tri_program(plc)->presets[i];

		if (image_word(&plc->image, TRI_STATED_PRESET + i) == stated)
			continue;
		image_set_word(&plc->image, TRI_STATED_PRESET + i, stated);
		image_set_word(&plc->image, TRI_TIMER_PRESET + i, stated);
	}
}

static void show_all_steps(struct plc *plc)
{
	for (uint32_t counter = 0; counter < TRI_SEQUENCERS; counter++)
		tri_show_step(&plc->image, counter);
}

/* The state is zeroed when a run begins, so STATUS(1) needs a cell that tells how the last one ended. */
static void note_watchdog(struct plc *plc)
{
	if (plc->mode == MODE_FAULT)
		image_set_bit(&plc->image, TRI_WATCHDOG_MARK, plc->fault.kind == FAULT_WATCHDOG);
	if (plc->mode != MODE_RUN)
		return;
	tri_state(plc)->after_watchdog = image_bit(&plc->image, TRI_WATCHDOG_MARK);
	image_set_bit(&plc->image, TRI_WATCHDOG_MARK, false);
}

void tri_mode_changed(struct plc *plc)
{
	adopt_presets(plc);
	show_all_steps(plc);
	show_calendar(plc);
	note_watchdog(plc);
}

void tri_program_changed(struct plc *plc)
{
	adopt_presets(plc);
	tri_state(plc)->free_timers &= ~tri_program(plc)->coiled_timers;
	tri_drop_changed_tasks(plc);
	tri_stop_abandoned_waves(plc);
}

void tri_begin_cycle(struct plc *plc)
{
	const int64_t left = tri_state(plc)->next_second_ns - (plc->local_ns + plc->calendar_offset_ns);

	if (left <= 0 || left > NS_PER_S)
		show_calendar(plc);
	/* In the original's buffer the newest bytes overwrite the oldest. */
	for (size_t i = 0; tri_program(plc)->reads_ports && i < CHANNEL_COUNT; i++) {
		struct byte_queue *received = &plc->channels[i].receive;

		if (received->count > RECEIVE_BUFFER_BYTES)
			byte_queue_take(received, NULL, received->count - (size_t)RECEIVE_BUFFER_BYTES);
	}
}

static void show_clock_bits(struct plc *plc)
{
	const int64_t steps = plc_clock_ns(plc) / (CLOCK_STEP_MS * NS_PER_MS);
	const uint32_t ms = (uint32_t)(steps % (MS_PER_MINUTE / CLOCK_STEP_MS)) * CLOCK_STEP_MS;

	for (uint32_t i = 0; i < COUNT_OF(tri_clocks); i++)
		image_set_bit(&plc->image, TRI_SPECIAL + TRI_FIRST_CLOCK + i,
			      ms % tri_clocks[i].period_ms < tri_clocks[i].period_ms / 2U);
	tri_state(plc)->next_clock_ns = (steps + 1) * CLOCK_STEP_MS * NS_PER_MS;
}

void tri_begin_scan(struct plc *plc)
{
	struct tri_state *state = tri_state(plc);

	image_set_bit(&plc->image, TRI_SPECIAL + TRI_ALWAYS_ON, true);
	image_set_bit(&plc->image, TRI_SPECIAL + TRI_FIRST_SCAN, plc->first_scan || state->restarted);
	state->restarted = false;
	if (plc_clock_ns(plc) >= state->next_clock_ns)
		show_clock_bits(plc);
	if (plc->forced_cells)
		show_all_steps(plc);
	if (state->free_timers)
		tri_run_free_timers(plc);
	if (state->waiting)
		tri_resume_tasks(plc);
}

bool tri_is_plain(const struct address *address)
{
	return !tri_is_in(address, TRI_AREA_TIMER_VALUE) && !tri_is_in(address, TRI_AREA_COUNTER_VALUE) &&
	       !tri_is_in(address, TRI_AREA_TIME) && !tri_is_in(address, TRI_AREA_DATE) &&
	       !tri_is_in(address, TRI_AREA_EEPROM);
}

static void follow_write(struct plc *plc, const struct address *address)
{
	const uint32_t end = MIN_OF(address->index + address_width(address), (uint32_t)address->area->count);

	for (uint32_t index = address->index; index < end; index++) {
		if (tri_is_in(address, TRI_AREA_COUNTER_VALUE))
			tri_counter_written(&plc->image, index);
		else if (tri_is_in(address, TRI_AREA_TIME) || tri_is_in(address, TRI_AREA_DATE))
			set_calendar_field(plc, address->area->base + index);
	}
}

void tri_host_wrote(struct plc *plc, const struct address *address)
{
	if (tri_is_in(address, TRI_AREA_RETAIN_SWITCH))
		plc_update_kept(plc);
	else if (!tri_is_plain(address))
		follow_write(plc, address);
}

void tri_store(struct plc *plc, const struct address *address, int32_t value)
{
	/* What the original puts in its EEPROM reaches the disk as soon as a host's write would. */
	if (address->area->flags & AREA_ALWAYS_KEPT)
		plc->host_writes += image_get(&plc->image, address) != view_wrap(address->view, value);
	image_set(&plc->image, address, value);
	if (tri_is_in(address, TRI_AREA_TIMER_VALUE))
		tri_timer_written(plc, address->index);
	else if (!tri_is_plain(address))
		follow_write(plc, address);
}

void tri_master_reset(struct plc *plc)
{
	for (size_t i = TRI_AREA_OUT; i <= TRI_AREA_PWM; i++) {
		for (uint32_t index = 0; index < tri_areas[i].count; index++)
			image_set_cell(&plc->image, &tri_areas[i], index, 0);
		engine_charge(plc, tri_areas[i].count);
	}
	tri_state(plc)->free_timers = 0;
	tri_stop_outputs(plc);
	tri_drop_tasks(plc);
}

void tri_restart(struct plc *plc)
{
	const struct program *program = plc->program;

	tri_master_reset(plc);
	tri_reset_pulses(plc);
	for (uint32_t i = 0; i < program->initial_count; i++) {
		const struct initial *initial = &program->initials[i];

		if (!area_is_input(initial->address.area) && !(initial->address.area->flags & AREA_ALWAYS_KEPT))
			value_store(&plc->image, &initial->address, &initial->value);
	}
	show_all_steps(plc);
	memset(tri_state(plc)->pids, 0, sizeof(tri_state(plc)->pids));
	tri_state(plc)->restarted = true;
	engine_end_scan(plc);
}
