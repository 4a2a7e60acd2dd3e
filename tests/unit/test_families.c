/* What must hold for every family's tables. */
#include <stdlib.h>
#include <string.h>

#include "family/families.h"
#include "unit.h"

TEST(areas_lie_apart_within_the_image)
{
	for (const struct family *const *family = families; *family; family++) {
		for (const struct area *a = (*family)->areas; a < (*family)->areas + (*family)->area_count; a++) {
			ck_assert_msg(a->base >= CELL_FIRST && a->base + a->count <= IMAGE_CELLS, "%s %s",
				      (*family)->name, a->name);
			for (const struct area *b = (*family)->areas; b < a; b++) {
				const bool apart = area_holds_bits(a) != area_holds_bits(b) ||
						   a->base >= b->base + b->count || b->base >= a->base + a->count;

				ck_assert_msg(apart, "%s: %s overlaps %s", (*family)->name, a->name, b->name);
				ck_assert_msg(strcmp(a->name, b->name) != 0 || a->first != b->first,
					      "%s: two areas have the key %s", (*family)->name, a->name);
			}
		}
	}
}

TEST(every_visible_address_reads_back_as_it_is_printed)
{
	for (const struct family *const *family = families; *family; family++) {
		for (const struct area *area = (*family)->areas; area < (*family)->areas + (*family)->area_count;
		     area++) {
			for (uint32_t index = 0; !(area->flags & AREA_HIDDEN) && index < area->count;
			     index += area_item_width(area)) {
				const struct address address = address_at(area, index);
				const struct address_text text = address_format(*family, &address);
				struct address back;

				if (!address_parse(*family, NULL, text.text, &back, NULL) || back.area != area ||
				    back.index != index)
					ck_abort_msg("%s: %s", (*family)->name, text.text);
			}
		}
	}
}

TEST(modbus_spans_stay_within_their_areas)
{
	for (const struct family *const *family = families; *family; family++) {
		for (size_t i = 0; i < (*family)->modbus.span_count; i++) {
			const struct modbus_span *span = &(*family)->modbus.spans[i];
			const uint32_t bits =
				(uint32_t)(span->area->count - span->index) * (area_holds_bits(span->area) ? 1 : 16);

			ck_assert_uint_le(span->count, span->tables & MODBUS_ANY_BITS ? bits : (bits + 15) / 16);
		}
	}
}
