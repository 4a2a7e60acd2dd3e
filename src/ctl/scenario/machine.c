/* What surrounds the controller in a scenario: its config, and a model of the plant. */
#include <stdlib.h>
#include <string.h>

#include "ctl/scenario/run.h"
#include "util/file.h"
#include "util/words.h"

static void declare_safe_values(struct plc *plc, const struct bound_ranges *bound)
{
	struct image *safe = alloc_zeroed(2, sizeof(*safe)), *held = safe + 1;

	for (uint32_t i = 0; i < bound->count; i++) {
		const struct bound_range *range = &bound->items[i];

		for (uint32_t n = 0; range->is_output && n < range->count; n++)
			image_set_at(range->safe.holds ? held : safe, &range->first, n,
				     range->safe.holds ? -1 : range->safe.item);
	}
	plc->safe = safe->value;
	plc->held = held->value;
	free(safe);
}

void machine_configure(struct run *run)
{
	const struct config *config = run->bench->config;
	struct plc *plc = run->plc;

	plc->configured_period_ns = config->scan.period_ns;
	plc->period_ns = program_period(plc->program, config->scan.period_ns);
	plc->health.watchdog_ns = config->scan.watchdog_ns;
	plc->configured_kept = config->retain.places.ranges;
	plc->configured_kept_count = config->retain.places.range_count;
	declare_safe_values(plc, run->bench->bound);
	run->plant = config->plant;
	if (run->plant)
		plant_reset(run->plant);
}

static bool load_plant(struct run *run)
{
	char name[TEXT_MAX_LINE] = "";
	size_t length = 0;

	if (!words_unquote(run->arguments[0], name, sizeof(name) - 1, &length, NULL))
		snprintf(name, sizeof(name), "%s", run->arguments[0]);

	char *path = file_beside(run->report->file, name);
	struct report own = { .file = path };
	struct plant *plant = *run->own_plant = plant_load(path, run->bench->engine, &own);

	plant_pass_findings_on(&own, run->line, run->report);
	report_free(&own);
	free(path);
	return plant ? plant_link(plant, run->plc->program, run->bench->bound, &plant->links, &run->error)
		     : FAIL(&run->error, "the plant cannot be loaded");
}

bool step_plant(struct run *run)
{
	if (!run->bench->may_read_files)
		return FAIL(&run->error, "no file can be read here");
	if (run->plant && run->plant == *run->own_plant)
		return FAIL(&run->error, "the scenario has a plant already");
	if (!*run->own_plant && !load_plant(run))
		return false;
	run->plant = *run->own_plant;
	return true;
}
