/* Forces. A forced bit is one that image writes leave alone. */
#include <string.h>

#include "core/plc.h"
#include "data/segment.h"

static uint16_t bits_of(const struct address *address)
{
	return address->view == VIEW_BIT && !area_holds_bits(address->area) ? (uint16_t)(1U << address->bit)
									    : UINT16_MAX;
}

static uint32_t end_of(const struct address *address)
{
	return MIN_OF(address->index + address_width(address), (uint32_t)address->area->count);
}

static void mark(struct plc *plc, const struct address *address, bool forced)
{
	if (address_is_variable(address))
		plc->forced_cells += (uint32_t)segment_mark(&plc->image.segment, address, forced);
	for (uint32_t index = address->index; index < end_of(address); index++) {
		const uint16_t before = cells_get(&plc->image.forced, address->area, index);
		const uint16_t after = (uint16_t)(forced ? before | bits_of(address) : before & ~bits_of(address));

		cells_set(&plc->image.forced, address->area, index, after);
		plc->forced_cells += (uint32_t)((after != 0) - (before != 0));
	}
	plc->force_changes++;
}

void plc_force(struct plc *plc, const struct address *address, const struct value *value)
{
	mark(plc, address, false);
	plc_host_store(plc, address, value);
	mark(plc, address, true);
}

void plc_unforce(struct plc *plc, const struct address *address)
{
	mark(plc, address, false);
}

void plc_unforce_all(struct plc *plc)
{
	for (size_t i = 0; plc->forced_cells && i < plc->family->area_count; i++)
		cells_fill(&plc->image.forced, (struct range){ &plc->family->areas[i], 0, plc->family->areas[i].count },
			   0);
	if (plc->forced_cells && plc->image.segment.size)
		memset(segment_mask(&plc->image.segment), 0, plc->image.segment.size);
	plc->forced_cells = 0;
	plc->force_changes++;
}

bool image_is_forced(const struct image *image, const struct address *address)
{
	if (address_is_variable(address))
		return segment_is_forced(&image->segment, address);
	for (uint32_t index = address->index; index < end_of(address); index++) {
		if (cells_get(&image->forced, address->area, index) & bits_of(address))
			return true;
	}
	return false;
}
