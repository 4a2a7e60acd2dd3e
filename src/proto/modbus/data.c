#include "proto/modbus/data.h"

#include <string.h>

#include "proto/modbus/mapped.h"
#include "proto/modbus/modbus.h"
#include "proto/packed.h"

/* The part of a block that lies in one span. */
struct stretch {
	struct address first;
	uint32_t offset, count; /* in items of the block */
};

/* Moves a stretch, zeroed at first, on to the next. Fails at the block's end and at a hole in the map. */
static bool next_stretch(const struct family *family, struct modbus_block block, struct stretch *stretch)
{
	stretch->offset += stretch->count;

	const uint32_t item = block.start + stretch->offset;
	for (size_t i = 0; stretch->offset < block.count && i < family->modbus.span_count; i++) {
		const struct modbus_span *span = &family->modbus.spans[i];
		const uint32_t end = (uint32_t)span->start + span->count;

		if (!(span->tables & block.table) || item < span->start || item >= end)
			continue;

		const enum view view = block.table & MODBUS_ANY_BITS ? VIEW_BIT : VIEW_U16;
		stretch->first =
			address_plus(address_as(address_at(span->area, span->index), view), item - span->start);
		stretch->count = MIN_OF(block.count - stretch->offset, end - item);
		if (span->area->flags & AREA_SERVED_HIGH_FIRST) {
			stretch->first.index ^= (uint16_t)(view_words(span->area->view) - 1);
			stretch->count = 1;
		}
		return true;
	}
	return false;
}

static const struct map *own_map(const struct link *link)
{
	return link->writing->exposure->has_map ? &link->writing->exposure->map : NULL;
}

struct plc *modbus_lock_to_write(struct link *link, struct modbus_block block)
{
	return link_lock_to_write(link, own_map(link) ? mapped_block_items(link->plc->family, block) : block.count);
}

bool modbus_block_exists(const struct link *link, struct modbus_block block, bool is_written)
{
	struct stretch stretch = { 0 };

	if (own_map(link))
		return mapped_block_exists(own_map(link), block, is_written);
	while (next_stretch(link->plc->family, block, &stretch))
		continue;
	return stretch.offset == block.count;
}

/* One cell for each item, which is nearly always so, allows a plain copy while the scan waits. */
static bool is_cell_for_item(const struct stretch *stretch)
{
	return area_holds_bits(stretch->first.area) == (stretch->first.view == VIEW_BIT) &&
	       stretch->count <= address_room(&stretch->first);
}

static void read_bits(const struct image *image, const struct stretch *stretch, uint8_t *data)
{
	const bool plain = is_cell_for_item(stretch);
	const uint32_t cell = address_cell(&stretch->first), count = stretch->count;

	for (uint32_t n = 0, at = stretch->offset; n < count; n++, at++)
		data[at / 8] |= (uint8_t)((plain ? image_bit(image, cell + n) : image_get_at(image, &stretch->first, n))
					  << at % 8);
}

static void read_words(const struct image *image, const struct stretch *stretch, uint8_t *data)
{
	const bool plain = is_cell_for_item(stretch);
	const uint32_t cell = address_cell(&stretch->first), count = stretch->count;

	data += 2 * stretch->offset;
	for (uint32_t n = 0; n < count; n++)
		modbus_put_word(data + 2 * n, plain ? image_word(image, cell + n)
						    : (uint16_t)image_get_at(image, &stretch->first, n));
}

void modbus_block_read(const struct link *link, struct modbus_block block, uint8_t *data)
{
	const struct plc *plc = link->plc;

	memset(data, 0, modbus_block_bytes(block));
	if (own_map(link)) {
		mapped_block_read(own_map(link), &plc->image, block, data);
		return;
	}
	for (struct stretch stretch = { 0 }; next_stretch(plc->family, block, &stretch);)
		(block.table & MODBUS_ANY_BITS ? read_bits : read_words)(&plc->image, &stretch, data);
}

static enum verdict stage(struct link *link, struct modbus_block block, const uint8_t *data)
{
	if (own_map(link))
		return mapped_block_stage(link, block, data);
	for (struct stretch stretch = { 0 }; next_stretch(link->plc->family, block, &stretch);) {
		for (uint32_t n = 0; n < stretch.count; n++) {
			const struct address item = address_plus(stretch.first, n);

			link_stage(link, &item, packed_get(data, block.table & MODBUS_ANY_BITS, stretch.offset + n));
		}
	}
	return VERDICT_DONE;
}

enum verdict modbus_block_write(struct link *link, struct modbus_block block, const uint8_t *data)
{
	const enum verdict verdict = stage(link, block, data);

	return verdict == VERDICT_DONE ? link_commit(link, true) : verdict;
}
