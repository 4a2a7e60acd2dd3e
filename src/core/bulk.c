#include "core/bulk.h"

#include "data/segment.h"

static void tell_of_run(struct plc *plc, struct range run)
{
	void (*host_wrote)(struct plc *, const struct address *) = plc->family->host_wrote;
	struct address address =
		address_as(address_at(run.area, run.index), area_holds_bits(run.area) ? VIEW_BIT : VIEW_U16);

	host_marks_add(&plc->set_by_host, run);
	for (; host_wrote && address.index < run.index + run.count; address.index++)
		host_wrote(plc, &address);
}

void bulk_store(struct plc *plc, const struct patch *patch)
{
	plc->host_writes += patch_apply(patch, &plc->image, &plc->kept);
	for (uint32_t i = 0; i < patch->run_count; i++)
		tell_of_run(plc, patch->runs[i]);
}

static void mark(struct plc *plc, const struct patch *patch, bool forced)
{
	for (uint32_t i = 0; i < patch->spans.count; i++) {
		for (uint32_t at = patch->spans.items[i].offset, end = at + patch->spans.items[i].size; at < end;
		     at++) {
			uint8_t *mask = &segment_mask(&plc->image.segment)[at];
			const uint8_t bits = segment_mask(&patch->values.segment)[at], before = *mask;

			*mask = (uint8_t)(forced ? before | bits : before & ~bits);
			plc->forced_cells += (uint32_t)((*mask != 0) - (before != 0));
		}
	}
	for (uint32_t i = 0; i < patch->run_count; i++) {
		const struct range run = patch->runs[i];

		for (uint32_t index = run.index; index < (uint32_t)run.index + run.count; index++) {
			const uint16_t before = cells_get(&plc->image.forced, run.area, index);
			const uint16_t bits = cells_get(&patch->mask.value, run.area, index);
			const uint16_t after = (uint16_t)(forced ? before | bits : before & ~bits);

			cells_set(&plc->image.forced, run.area, index, after);
			plc->forced_cells += (uint32_t)((after != 0) - (before != 0));
		}
	}
	plc->force_changes++;
}

void bulk_force(struct plc *plc, const struct patch *patch)
{
	mark(plc, patch, false);
	bulk_store(plc, patch);
	mark(plc, patch, true);
}

void bulk_unforce(struct plc *plc, const struct patch *patch)
{
	mark(plc, patch, false);
}
