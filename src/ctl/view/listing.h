/* The text of a program with variables on a terminal, with their values beside it. */
#ifndef RUNGD_CTL_VIEW_LISTING_H
#define RUNGD_CTL_VIEW_LISTING_H

#include "ctl/view/draw.h"
#include "view/live.h"

/* It is drawn in stretches of this many lines, which stand where a ladder has rungs. */
enum { LISTING_STRETCH = 64 };

/* The instance in the drawing decides which lines there are. Fails if there is no such instance. */
bool listing_lines(const struct drawing *drawing, uint32_t *first, uint32_t *count, struct error *error);
/* `live` is NULL for a program that is not running. */
bool listing_draw(const struct drawing *drawing, const struct live *live, uint32_t stretch, struct buffer *out,
		  struct error *error);

#endif
