#include "data/block.h"

#include <string.h>

#include "util/alloc.h"

/* The bytes of one item, if the items lie side by side in their area, each in whole cells; else 0. */
static size_t plain_size(const struct address *address, uint32_t count)
{
	if (address_is_variable(address) || area_holds_bits(address->area) != (address->view == VIEW_BIT) ||
	    address->view > VIEW_F32 || address->index + count * view_words(address->view) > address->area->count)
		return 0;
	return address->view == VIEW_BIT ? 1 : view_words(address->view) * sizeof(uint16_t);
}

static uint8_t *bytes_at(struct image *image, const struct address *address)
{
	return (uint8_t *)image + image_offset(address);
}

/* All of a mask is 0 if its first byte is, and each equals the next. */
static bool is_free(struct image *image, const struct address *address, size_t size)
{
	const uint8_t *mask = bytes_at(image, address) + offsetof(struct image, forced) - offsetof(struct image, value);

	return size && !mask[0] && memcmp(mask, mask + 1, size - 1) == 0;
}

void image_move(struct image *image, const struct address *to, const struct address *from, uint32_t count)
{
	const size_t size = count * plain_size(to, count);
	const bool backwards = address_cell(to) > address_cell(from);

	if (from->view == to->view && plain_size(from, count) &&
	    !((from->area->flags ^ to->area->flags) & AREA_HIGH_WORD_FIRST) && is_free(image, to, size)) {
		memmove(bytes_at(image, to), bytes_at(image, from), size);
		return;
	}
	for (uint32_t i = 0; i < count; i++) {
		const uint32_t n = backwards ? count - 1 - i : i;

		image_set_at(image, to, n, image_get_at(image, from, n));
	}
}

void image_fill(struct image *image, const struct address *to, uint32_t count, int64_t value)
{
	const size_t item = plain_size(to, count), size = count * item;

	if (!is_free(image, to, size)) {
		for (uint32_t n = 0; n < count; n++)
			image_set_at(image, to, n, value);
		return;
	}

	uint8_t *bytes = bytes_at(image, to);
	image_set(image, to, value);
	/* Each copy doubles what is filled. */
	for (size_t done = item; done < size; done *= 2)
		memcpy(bytes + done, bytes, MIN_OF(done, size - done));
}
