/* Bytes in registers: one in each low byte, or two a word with the first in the low byte. */
#ifndef RUNGD_FAMILY_XC_CODES_H
#define RUNGD_FAMILY_XC_CODES_H

#include "data/image.h"

struct xc_bytes {
	struct address first;
	uint8_t per_word;
};

uint32_t xc_bytes_room(const struct xc_bytes *bytes);
uint8_t xc_bytes_get(const struct image *image, const struct xc_bytes *bytes, uint32_t n);
/* Write them in order: a low byte clears the high one. */
void xc_bytes_set(struct image *image, const struct xc_bytes *bytes, uint32_t n, uint8_t byte);

#endif
