/* A run of bits in an area, so that a bit, its word and a pair around that all overlap. */
#ifndef RUNGD_DATA_EXTENT_H
#define RUNGD_DATA_EXTENT_H

#include "data/type.h"

struct extent {
	const struct area *area;
	uint64_t start, end;
};

static inline struct extent address_extent(const struct address *address, uint32_t items)
{
	if (address_is_variable(address)) {
		const uint64_t start = UINT64_C(8) * address->offset + address->bit;
		const uint64_t bytes = address->type ? address->type->size : address_bytes(address);

		return (struct extent){ address->area, start,
					start + (address->flags & ADDRESS_PART ? 1 : 8 * bytes * items) };
	}

	const bool is_bit_of_word = address->view == VIEW_BIT && !area_holds_bits(address->area);
	const uint64_t cell = area_holds_bits(address->area) ? 1 : 16;
	const uint64_t start = address->index * cell + (is_bit_of_word ? address->bit : 0);

	return (struct extent){ address->area, start,
				start + MAX_OF(items, 1U) * (is_bit_of_word ? 1 : address_width(address) * cell) };
}

static inline bool extents_overlap(struct extent a, struct extent b)
{
	return a.area == b.area && a.start < b.end && b.start < a.end;
}

#endif
