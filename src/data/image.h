/*
 * The process image. Every write goes through these functions, because they honour forces.
 * The cells_ functions are the exception: they are for sets and copies, and know no forces. Nothing here allocates,
 * fails or locks, so whoever shares an image must lock it.
 */
#ifndef RUNGD_DATA_IMAGE_H
#define RUNGD_DATA_IMAGE_H

#include <stddef.h>

#include "data/area.h"

struct cells {
	uint8_t bits[IMAGE_CELLS]; /* each 0 or 1 */
	uint16_t words[IMAGE_CELLS];
};

/* The values of a program's named variables, then as many bytes again that mark the forced bits. */
struct segment {
	uint8_t *bytes;
	uint32_t size; /* of the values */
};

struct image {
	struct cells value;
	/* A load waits for a recent store that lies a whole number of pages away, as each cell would from its mask. */
	uint8_t gap[2048 + 64];
	struct cells forced; /* a set bit here keeps that bit of `value` from changing */
	struct segment segment; /* the running program's */
};

enum { IMAGE_MASK_DISTANCE = offsetof(struct image, forced) - offsetof(struct image, value) };

/* Where an address in an area lies within a struct image, in bytes. */
static inline uint32_t image_offset(const struct address *address)
{
	return area_holds_bits(address->area)
		       ? (uint32_t)offsetof(struct image, value.bits) + address_cell(address)
		       : (uint32_t)offsetof(struct image, value.words) + 2 * address_cell(address);
}

/* By cell number, unchecked: for cells that a family names itself. */

static inline bool image_bit(const struct image *image, uint32_t cell)
{
	return image->value.bits[cell];
}

static inline uint16_t image_word(const struct image *image, uint32_t cell)
{
	return image->value.words[cell];
}

static inline void image_set_bit(struct image *image, uint32_t cell, bool on)
{
	if (!image->forced.bits[cell])
		image->value.bits[cell] = on;
}

static inline void image_set_word(struct image *image, uint32_t cell, uint16_t word)
{
	const uint16_t forced = image->forced.words[cell];

	image->value.words[cell] = (uint16_t)((image->value.words[cell] & forced) | (word & ~forced));
}

/* By address, checked: what lies past the area's end reads as 0 and is not written. */

/* Extended as the view says; a float gives its bit pattern and VIEW_TEXT the length. */
int64_t image_get(const struct image *image, const struct address *address);
/* Keeps the low bits that fit. */
void image_set(struct image *image, const struct address *address, int64_t value);
float image_get_float(const struct image *image, const struct address *address);
void image_set_float(struct image *image, const struct address *address, float value);
/* Returns the length. The text is not terminated, and needs room for the area's capacity. */
size_t image_get_text(const struct image *image, const struct address *address, char *text);
/* Cuts the text to that capacity. */
void image_set_text(struct image *image, const struct address *address, const char *text, size_t length);

/* The n-th item from an address. */
static inline int64_t image_get_at(const struct image *image, const struct address *address, uint32_t n)
{
	const struct address item = address_plus(*address, n);

	return image_get(image, &item);
}

static inline void image_set_at(struct image *image, const struct address *address, uint32_t n, int64_t value)
{
	const struct address item = address_plus(*address, n);

	image_set(image, &item, value);
}

/* Whether any part of the item is forced. */
bool image_is_forced(const struct image *image, const struct address *address);

/* What `value` reads as after being stored in that view. */
int64_t view_wrap(enum view view, int64_t value);

/* A cell of either kind, for code that treats both alike. */
static inline uint16_t cells_get(const struct cells *cells, const struct area *area, uint32_t index)
{
	return area_holds_bits(area) ? cells->bits[area->base + index] : cells->words[area->base + index];
}

static inline void cells_set(struct cells *cells, const struct area *area, uint32_t index, uint16_t value)
{
	if (area_holds_bits(area))
		cells->bits[area->base + index] = value != 0;
	else
		cells->words[area->base + index] = value;
}

static inline void image_set_cell(struct image *image, const struct area *area, uint32_t index, uint16_t value)
{
	if (area_holds_bits(area))
		image_set_bit(image, area->base + index, value);
	else
		image_set_word(image, area->base + index, value);
}

/* Sets or clears every bit of the cells. */
void cells_fill(struct cells *cells, struct range range, bool ones);
void cells_copy(struct cells *to, const struct cells *from, const struct area *area);

#endif
