/* Retentive ranges, snapshots of them, and the clearing of everything else. */
#include "core/startup.h"

#include <string.h>

#include "data/retained.h"

static struct range whole(const struct area *area)
{
	return (struct range){ area, 0, area->count };
}

void plc_keep(struct plc *plc, struct range range)
{
	cells_fill(&plc->kept, range, true);
}

void plc_update_kept(struct plc *plc)
{
	const struct family *family = plc->family;

	for (size_t i = 0; i < family->area_count; i++)
		cells_fill(&plc->kept, whole(&family->areas[i]), family->areas[i].flags & AREA_ALWAYS_KEPT);
	if (!plc->configured_kept && family->keep_defaults)
		family->keep_defaults(plc);
	for (size_t i = 0; plc->configured_kept && i < plc->configured_kept_count; i++)
		plc_keep(plc, plc->configured_kept[i]);
	for (uint32_t i = 0; i < plc->program->kept_count; i++)
		plc_keep(plc, plc->program->kept[i]);
}

void plc_clear_area(struct plc *plc, const struct area *area, bool retentive)
{
	for (uint32_t index = 0; index < area->count; index++) {
		if ((cells_get(&plc->kept, area, index) != 0) == retentive)
			image_set_cell(&plc->image, area, index, 0);
	}
}

bool plc_take_snapshot(const struct plc *plc, struct snapshot *snapshot)
{
	for (size_t i = 0; i < plc->family->area_count; i++) {
		cells_copy(&snapshot->value, &plc->image.value, &plc->family->areas[i]);
		cells_copy(&snapshot->present, &plc->kept, &plc->family->areas[i]);
	}
	snapshot->calendar_offset_ns = plc->calendar_offset_ns;
	snapshot->mode = plc->mode;
	snapshot->fault = plc->fault;
	return retained_take(&snapshot->variables, plc->program->tags.variables, plc->logic_ns);
}

static void restore(struct plc *plc, const struct snapshot *stored)
{
	for (size_t i = 0; stored && i < plc->family->area_count; i++) {
		const struct area *area = &plc->family->areas[i];

		for (uint32_t index = 0; index < area->count; index++) {
			if (cells_get(&stored->present, area, index) && cells_get(&plc->kept, area, index))
				image_set_cell(&plc->image, area, index, cells_get(&stored->value, area, index));
		}
	}
}

static void forget_the_last_run(struct plc *plc)
{
	program_forget(plc->program);
	memset(plc->family_state, 0, plc->family->state_size);
	plc->first_scan = true;
	plc->logic_ns = plc->engine.logic_ns = 0;
	plc->elapsed_ns = 0;
	plc->wanted_period_ns = 0;
}

void startup_cold(struct plc *plc, const struct snapshot *stored)
{
	const struct family *family = plc->family;
	const struct program *program = plc->program;

	forget_the_last_run(plc);
	for (size_t i = 0; i < family->area_count; i++) {
		cells_fill(&plc->image.value, whole(&family->areas[i]), false);
		cells_fill(&plc->kept, whole(&family->areas[i]), family->areas[i].flags & AREA_ALWAYS_KEPT);
	}
	variables_reset(program->tags.variables);
	if (stored)
		retained_restore(&stored->variables, program->tags.variables);
	if (family->cold_start)
		family->cold_start(plc);
	for (uint32_t i = 0; i < program->initial_count; i++)
		value_store(&plc->image, &program->initials[i].address, &program->initials[i].value);
	/* In two passes, because what is always kept may say what else is. */
	restore(plc, stored);
	plc_update_kept(plc);
	restore(plc, stored);
}

void startup_warm(struct plc *plc)
{
	const struct program *program = plc->program;

	retained_restart(program->tags.variables, plc->logic_ns, plc->forced_cells);
	forget_the_last_run(plc);
	for (size_t i = 0; i < plc->family->area_count; i++) {
		if (!area_is_input(&plc->family->areas[i]))
			plc_clear_area(plc, &plc->family->areas[i], false);
	}
	for (uint32_t i = 0; i < program->initial_count; i++) {
		const struct initial *initial = &program->initials[i];

		if (!cells_get(&plc->kept, initial->address.area, initial->address.index))
			value_store(&plc->image, &initial->address, &initial->value);
	}
}
