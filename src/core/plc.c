/* Modes, the cycle, online changes and the calendar. */
#include "core/plc.h"

#include <stdlib.h>
#include <string.h>

#include "core/startup.h"

static void call_hook(struct plc *plc, void (*hook)(struct plc *))
{
	if (hook)
		hook(plc);
}

static const struct engine_host engine_host;

struct plc *plc_create(struct program *program)
{
	struct plc *plc = alloc_touched(1, PLC_FAMILY_STATE + program->family->state_size);

	executable_need(program);
	plc->engine = (struct engine){ .program = program, .host = &engine_host };
	plc->family = program->family;
	plc->program = program;
	plc->image.segment = variables_segment(program->tags.variables);
	plc->family_state = (uint8_t *)plc + PLC_FAMILY_STATE;
	plc->period_ns = program_period(program, 0);
	return plc;
}

void plc_destroy(struct plc *plc)
{
	free(plc);
}

const char *plc_mode_name(enum mode mode)
{
	return mode == MODE_RUN ? "run" : mode == MODE_STOP ? "stop" : "fault";
}

static bool flag_is_on(const struct plc *plc, uint16_t cell)
{
	return cell != CELL_NONE && image_bit(&plc->image, cell);
}

enum output_state plc_output_state(const struct plc *plc)
{
	const struct family_flags *flags = &plc->family->flags;

	if (plc->mode == MODE_RUN)
		return flag_is_on(plc, flags->outputs_off) ? OUTPUTS_OFF : OUTPUTS_FOLLOW;
	return plc->mode == MODE_STOP && flag_is_on(plc, flags->hold_outputs) ? OUTPUTS_HOLD : OUTPUTS_SAFE;
}

void plc_make_outputs_safe(struct plc *plc)
{
	for (size_t i = 0; i < plc->family->area_count; i++) {
		const struct area *area = &plc->family->areas[i];

		for (uint32_t index = 0; area_is_output(area) && index < area->count; index++) {
			if (!cells_get(&plc->kept, area, index) && !cells_get(&plc->held, area, index))
				image_set_cell(&plc->image, area, index, cells_get(&plc->safe, area, index));
		}
	}
}

static void enter_mode(struct plc *plc, enum mode mode)
{
	presses_end_all(plc);
	if (plc->pulse.is_used)
		pulse_end_run(plc);
	plc->mode = mode;
	plc->mode_changes++;
	plc->frozen = false;
	plc->steps_left = 0;
	engine_end_scan(plc);
	if (mode != MODE_FAULT)
		plc->fault = (struct fault){ 0 };
	if (plc_output_state(plc) == OUTPUTS_SAFE)
		plc_make_outputs_safe(plc);
	for (size_t i = 0; i < CHANNEL_COUNT; i++)
		channel_clear(&plc->channels[i]);
	call_hook(plc, plc->family->mode_changed);
}

void plc_power_up(struct plc *plc, const struct snapshot *stored)
{
	pulse_reset(plc);
	plc_unforce_all(plc);
	startup_cold(plc, stored);
	plc->calendar_offset_ns = stored ? stored->calendar_offset_ns : 0;
	if (stored)
		plc->fault = stored->fault;
	enter_mode(plc, stored ? stored->mode : MODE_RUN);
}

void plc_run(struct plc *plc)
{
	plc->frozen = false;
	plc->steps_left = 0;
	if (plc->mode == MODE_RUN)
		return;
	startup_warm(plc);
	enter_mode(plc, MODE_RUN);
}

void plc_stop(struct plc *plc)
{
	if (plc->mode != MODE_STOP)
		enter_mode(plc, MODE_STOP);
}

void plc_step(struct plc *plc, uint32_t scans)
{
	plc_run(plc);
	plc->frozen = true;
	plc->steps_left = scans;
}

static void copy_text(char *to, size_t room, const char *from)
{
	const size_t length = strnlen(from, room - 1);

	memcpy(to, from, length);
	to[length] = '\0';
}

static void enter_fault(struct plc *plc, enum fault_kind kind, const char *cause, uint32_t line, const char *routine)
{
	if (plc->mode == MODE_FAULT) {
		engine_end_scan(plc);
		return;
	}
	plc->fault = (struct fault){ .kind = kind, .line = line };
	copy_text(plc->fault.cause, sizeof(plc->fault.cause), cause);
	copy_text(plc->fault.routine, sizeof(plc->fault.routine), routine);
	enter_mode(plc, MODE_FAULT);
}

void plc_fault(struct plc *plc, enum fault_kind kind, const char *cause)
{
	enter_fault(plc, kind, cause, 0, "");
}

static void fault_in_program(struct plc *plc, bool is_watchdog, const char *cause, uint32_t line, const char *routine)
{
	enter_fault(plc, is_watchdog ? FAULT_WATCHDOG : FAULT_PROGRAM, cause, line, routine);
}

static enum variant choose_variant(const struct plc *plc)
{
	return plc->forced_cells || plc->now_ns < plc->watched_until_ns ? VARIANT_CAREFUL : VARIANT_PLAIN;
}

static bool is_overdue(struct plc *plc, int64_t work)
{
	return plc->supervisor.is_overdue ? plc->supervisor.is_overdue(plc->supervisor.context)
					  : work > PLC_WORK_BUDGET;
}

static void admit_interrupts(struct plc *plc)
{
	if (plc->pulse.is_used && plc->supervisor.catch_up)
		plc->supervisor.catch_up(plc->supervisor.context);
}

static const struct engine_host engine_host = { choose_variant, is_overdue, admit_interrupts, fault_in_program };

static void scan(struct plc *plc)
{
	engine_begin_scan(plc, plc->logic_ns);
	plc->wants_wires |= plc->frozen;
	/* Viewers ask several times a second. Changing to and fro would find the code out of the caches each time. */
	if (plc->wants_wires) {
		plc->watched_until_ns = plc->now_ns + NS_PER_S;
		memset(plc->program->wires + plc->program->marks_offset, 0, plc->program->mark_count);
	}
	plc->pulse.is_in_scan = true;
	if (plc->pulse.is_used)
		pulse_begin_scan(plc);
	if (plc->engine.flow == FLOW_NEXT)
		call_hook(plc, plc->family->begin_scan);
	if (plc->engine.flow == FLOW_NEXT)
		engine_run(plc, 0);
	if (plc->mode == MODE_RUN) {
		plc->engine.flow = FLOW_NEXT;
		call_hook(plc, plc->family->end_scan);
	}
	if (plc->pulse.is_used)
		pulse_end_scan(plc);
	plc->pulse.is_in_scan = false;
	if (plc->wants_wires) {
		const struct program *program = plc->program;

		memcpy(program->shown_wires, program->wires, program->wire_count);
		memcpy(program->shown_marks, program->wires + program->marks_offset, program->mark_count);
	}
	plc->wants_wires = false;
	plc->scans++;
}

bool plc_cycle(struct plc *plc, struct plc_time time)
{
	const int64_t passed = time.monotonic_ns - plc->now_ns;

	plc->now_ns = time.monotonic_ns;
	plc->local_ns = time.local_ns;
	if (plc->presses.count)
		presses_begin_cycle(plc);
	call_hook(plc, plc->family->begin_cycle);
	if (plc->pulse.is_used)
		pulse_begin_cycle(plc);
	if (plc->mode != MODE_RUN || (plc->frozen && plc->steps_left == 0))
		return false;
	if (plc->frozen)
		plc->steps_left--;
	plc->elapsed_ns = plc->first_scan ? 0 : passed;
	plc->logic_ns += plc->elapsed_ns;

	/* A scan that restarts the controller is followed by another first one. */
	const uint32_t mode_changes = plc->mode_changes;
	scan(plc);
	if (plc->mode_changes == mode_changes)
		plc->first_scan = false;
	if (plc->presses.count)
		presses_end_scan(plc);
	return true;
}

struct program *plc_swap(struct plc *plc, struct program *program)
{
	struct program *old = plc->program;

	if (!plc->first_scan)
		program_inherit(program, old);
	plc->program = plc->engine.program = program;
	plc->image.segment = variables_segment(program->tags.variables);
	plc->force_changes++;
	if (old->kept_count || program->kept_count)
		plc_update_kept(plc);
	call_hook(plc, plc->family->program_changed);
	if (plc->mode == MODE_FAULT)
		plc_stop(plc);
	return old;
}

/* Only a change to retentive data hurries the store: hosts rewrite their values many times a second. */
static void note_host_write(struct plc *plc, const struct address *address, bool changed)
{
	if (address_is_variable(address)) {
		plc->host_writes += changed && spans_meet(&variables_of(address)->retained, address->offset, 1);
		return;
	}
	for (uint32_t i = 0; changed && i < address_width(address) && address->index + i < address->area->count; i++)
		plc->host_writes += cells_get(&plc->kept, address->area, address->index + i) != 0;
	host_marks_add(&plc->set_by_host,
		       (struct range){ address->area, address->index, (uint16_t)address_width(address) });
	if (plc->family->host_wrote)
		plc->family->host_wrote(plc, address);
}

void plc_host_set(struct plc *plc, const struct address *address, int64_t value)
{
	const bool changed = image_get(&plc->image, address) != view_wrap(address->view, value);

	image_set(&plc->image, address, value);
	note_host_write(plc, address, changed);
}

void plc_host_store(struct plc *plc, const struct address *address, const struct value *value)
{
	const struct value before = value_load(&plc->image, address);

	value_store(&plc->image, address, value);
	note_host_write(plc, address, !value_equals(&before, value));
}

struct date plc_date(const struct plc *plc)
{
	return calendar_from_seconds((plc->local_ns + plc->calendar_offset_ns) / NS_PER_S);
}

bool plc_set_date(struct plc *plc, const struct date *date)
{
	if (!calendar_is_valid(date) || date->year < 1970 || date->year > 2199)
		return false;

	const int64_t offset_ns = calendar_to_seconds(date) * NS_PER_S - plc->local_ns;
	plc->host_writes += llabs(offset_ns - plc->calendar_offset_ns) >= NS_PER_S;
	plc->calendar_offset_ns = offset_ns;
	return true;
}
