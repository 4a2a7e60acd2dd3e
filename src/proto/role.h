/* Finds a protocol's devices in any family, by their role. */
#ifndef RUNGD_PROTO_ROLE_H
#define RUNGD_PROTO_ROLE_H

#include "data/family.h"

/*
 * `count` items in `view`, from the cell `index` of the area with that role; image_get_at() and
 * address_plus() reach the rest. Fails if the family lacks any of them. VIEW_BIT wants a bit area.
 */
static inline bool role_find(const struct family *family, enum role role, uint32_t index, enum view view,
			     uint32_t count, struct address *first)
{
	const struct area *area = family_area(family, role);

	if (!area || index >= area->count || (view == VIEW_BIT && !area_holds_bits(area)))
		return false;
	*first = address_as(address_at(area, index), view);
	return address_room(first) >= count;
}

#endif
