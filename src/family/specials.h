/* Warns of special relays and registers that mean nothing in rungd, so that a program would wait for them in vain. */
#ifndef RUNGD_FAMILY_SPECIALS_H
#define RUNGD_FAMILY_SPECIALS_H

#include "logic/builder.h"

/* Cells of the image, both ends included. */
struct special_cells {
	uint16_t first, last;
	/* NULL if rungd sets or obeys them. Else they are idle, and this says what to use; it may be empty. */
	const char *instead;
};

/* Each table ends with a zeroed row. The first row that holds a cell counts. */
struct specials {
	const struct special_cells *bits, *words;
};

/* Call it once the whole program is built. */
void specials_check(struct builder *builder, const struct specials *specials);

#endif
