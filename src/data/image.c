#include "data/image.h"

#include <string.h>

#include "data/segment.h"
#include "util/alloc.h"

static unsigned bit_weight(const struct area *area, unsigned position)
{
	return area->flags & AREA_HIGH_BIT_FIRST ? 15 - position : position;
}

/* Of a number in a bit area. */
static uint32_t end_of_bits(const struct address *address)
{
	return MIN_OF(address->index + address_width(address), (uint32_t)address->area->count);
}

/* The n-th word from an address, in memory order. */
static uint16_t load_word(const struct image *image, const struct address *address, uint32_t n)
{
	const struct area *area = address->area;
	uint16_t word = 0;

	if (!area_holds_bits(area))
		return address->index + n < area->count ? image_word(image, address_cell(address) + n) : 0;
	for (uint32_t i = 0, index = address->index + n * 16, end = end_of_bits(address); i < 16 && index < end;
	     i++, index++)
		word |= (uint16_t)(image_bit(image, area->base + index) << bit_weight(area, i));
	return word;
}

static void store_word(struct image *image, const struct address *address, uint32_t n, uint16_t word)
{
	const struct area *area = address->area;

	if (!area_holds_bits(area)) {
		if (address->index + n < area->count)
			image_set_word(image, address_cell(address) + n, word);
		return;
	}
	for (uint32_t i = 0, index = address->index + n * 16, end = end_of_bits(address); i < 16 && index < end;
	     i++, index++)
		image_set_bit(image, area->base + index, word >> bit_weight(area, i) & 1);
}

static unsigned word_shift(const struct address *address, uint32_t n)
{
	return 16 * (address->area->flags & AREA_HIGH_WORD_FIRST ? view_words(address->view) - 1 - n : n);
}

int64_t view_wrap(enum view view, int64_t value)
{
	switch (view) {
	case VIEW_BIT:
		return value != 0;
	case VIEW_I16:
		return (int16_t)value;
	case VIEW_U16:
	case VIEW_TEXT:
		return (uint16_t)value;
	case VIEW_I32:
		return (int32_t)value;
	case VIEW_U32:
	case VIEW_F32:
		return (uint32_t)value;
	case VIEW_I8:
		return (int8_t)value;
	case VIEW_U8:
		return (uint8_t)value;
	case VIEW_I64:
	case VIEW_U64:
	case VIEW_F64:
		break;
	}
	return value;
}

/* The usual operand. A variable's area has no cells, so it is never one. */
static bool is_one_word(const struct address *address)
{
	return (address->view == VIEW_I16 || address->view == VIEW_U16) && !area_holds_bits(address->area) &&
	       address->index < address->area->count;
}

int64_t image_get(const struct image *image, const struct address *address)
{
	uint64_t bits = 0;

	if (is_one_word(address))
		return view_wrap(address->view, image_word(image, address_cell(address)));
	if (address_is_variable(address))
		return segment_get(&image->segment, address);
	if (address->view == VIEW_BIT) {
		if (!area_holds_bits(address->area))
			return load_word(image, address, 0) >> address->bit & 1;
		return address->index < address->area->count && image_bit(image, address_cell(address));
	}
	for (uint32_t n = 0; n < view_words(address->view); n++)
		bits |= (uint64_t)load_word(image, address, n) << word_shift(address, n);
	return view_wrap(address->view, (int64_t)bits);
}

void image_set(struct image *image, const struct address *address, int64_t value)
{
	if (is_one_word(address)) {
		image_set_word(image, address_cell(address), (uint16_t)value);
	} else if (address_is_variable(address)) {
		segment_set(&image->segment, address, value);
	} else if (address->view != VIEW_BIT) {
		value = view_bits(address->view) == 8 ? (uint8_t)value : value;
		for (uint32_t n = 0; n < view_words(address->view); n++)
			store_word(image, address, n, (uint16_t)((uint64_t)value >> word_shift(address, n)));
	} else if (!area_holds_bits(address->area)) {
		const unsigned word = load_word(image, address, 0), mask = 1U << address->bit;

		store_word(image, address, 0, (uint16_t)(value ? word | mask : word & ~mask));
	} else if (address->index < address->area->count) {
		image_set_bit(image, address_cell(address), value != 0);
	}
}

float image_get_float(const struct image *image, const struct address *address)
{
	const struct address pair = address_as(*address, VIEW_F32);
	const uint32_t bits = (uint32_t)image_get(image, &pair);
	float value = 0;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

void image_set_float(struct image *image, const struct address *address, float value)
{
	const struct address pair = address_as(*address, VIEW_F32);
	uint32_t bits = 0;

	memcpy(&bits, &value, sizeof(bits));
	image_set(image, &pair, bits);
}

size_t image_get_text(const struct image *image, const struct address *address, char *text)
{
	const uint32_t stated = load_word(image, address, 0), length = MIN_OF(stated, address->area->text_capacity);

	for (uint32_t i = 0; i < length; i++)
		text[i] = (char)(load_word(image, address, 1 + i / 2) >> i % 2 * 8);
	return length;
}

void image_set_text(struct image *image, const struct address *address, const char *text, size_t length)
{
	uint8_t padded[UINT8_MAX + 1] = { 0 };

	length = MIN_OF(length, address->area->text_capacity);
	memcpy(padded, text, length);
	store_word(image, address, 0, (uint16_t)length);
	for (uint32_t i = 0; i < address->area->text_capacity; i += 2)
		store_word(image, address, 1 + i / 2, (uint16_t)(padded[i] | padded[i + 1] << 8));
}

void cells_fill(struct cells *cells, struct range range, bool ones)
{
	const struct area *area = range.area;
	const size_t first = MIN_OF(range.index, area->count), count = MIN_OF((size_t)range.count, area->count - first);

	if (area_holds_bits(area))
		memset(&cells->bits[area->base + first], ones, count);
	else
		memset(&cells->words[area->base + first], ones ? UINT8_MAX : 0, count * sizeof(uint16_t));
}

void cells_copy(struct cells *to, const struct cells *from, const struct area *area)
{
	if (area_holds_bits(area))
		memcpy(&to->bits[area->base], &from->bits[area->base], area->count);
	else
		memcpy(&to->words[area->base], &from->words[area->base], area->count * sizeof(uint16_t));
}
