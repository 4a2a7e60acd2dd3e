/* The outputs that hosts have written since the start. An online change leaves them alone when in doubt. */
#ifndef RUNGD_CORE_HOST_MARKS_H
#define RUNGD_CORE_HOST_MARKS_H

#include "data/area.h"

struct host_marks {
	uint8_t cells[2][IMAGE_CELLS / 8]; /* a bit for each word, then for each bit */
};

static inline void host_marks_add(struct host_marks *marks, struct range range)
{
	const struct area *area = range.area;

	for (uint32_t index = range.index;
	     area_is_output(area) && index < (uint32_t)range.index + range.count && index < area->count; index++)
		marks->cells[area_holds_bits(area)][(area->base + index) / 8] |=
			(uint8_t)(1U << (area->base + index) % 8);
}

static inline bool host_marks_has(const struct host_marks *marks, const struct area *area, uint32_t index)
{
	return marks->cells[area_holds_bits(area)][(area->base + index) / 8] >> (area->base + index) % 8 & 1;
}

#endif
