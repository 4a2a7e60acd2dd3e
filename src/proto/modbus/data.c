#include "proto/modbus/data.h"

#include <string.h>

#include "proto/modbus/modbus.h"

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

bool modbus_block_exists(const struct family *family, struct modbus_block block)
{
	struct stretch stretch = { 0 };

	while (next_stretch(family, block, &stretch))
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

void modbus_block_read(const struct plc *plc, struct modbus_block block, uint8_t *data)
{
	memset(data, 0, modbus_block_bytes(block));
	for (struct stretch stretch = { 0 }; next_stretch(plc->family, block, &stretch);)
		(block.table & MODBUS_ANY_BITS ? read_bits : read_words)(&plc->image, &stretch, data);
}

static int64_t item_in(struct modbus_block block, const uint8_t *data, uint32_t at)
{
	return block.table & MODBUS_ANY_BITS ? data[at / 8] >> at % 8 & 1 : modbus_word(data + 2 * at);
}

/* Sets each item to its value in `first`, and then as a host to that in `then`. Either may be NULL. */
static void store(struct plc *plc, struct modbus_block block, const uint8_t *first, const uint8_t *then)
{
	for (struct stretch stretch = { 0 }; next_stretch(plc->family, block, &stretch);) {
		for (uint32_t n = 0; n < stretch.count; n++) {
			const struct address item = address_plus(stretch.first, n);

			if (first)
				image_set(&plc->image, &item, item_in(block, first, stretch.offset + n));
			if (then)
				plc_host_set(plc, &item, item_in(block, then, stretch.offset + n));
		}
	}
}

void modbus_block_write(struct plc *plc, struct modbus_block block, const uint8_t *data)
{
	uint8_t old[MODBUS_MAX_MESSAGE];

	if (block.count == 1 || !plc->family->host_wrote) {
		store(plc, block, NULL, data);
		return;
	}
	/*
	 * A family that acts on one item must find the others written: half of a new date may be no date
	 * at all. The item itself goes back to its old value first, or the store would not hear of a change.
	 */
	modbus_block_read(plc, block, old);
	store(plc, block, data, NULL);
	store(plc, block, old, data);
}
