/*
 * Many items of the image at once. They end as if each had been written by itself, so forces hold.
 * Nothing here allocates, and what lies past an area's end is left out.
 */
#ifndef RUNGD_DATA_BLOCK_H
#define RUNGD_DATA_BLOCK_H

#include "data/image.h"

/* The two may overlap. */
void image_move(struct image *image, const struct address *to, const struct address *from, uint32_t count);
void image_fill(struct image *image, const struct address *to, uint32_t count, int64_t value);

#endif
