/*
 * Many writes to the image, gathered at leisure so that making them takes one short copy.
 * Gathering allocates, and needs no lock. Checking and applying a sealed patch do not allocate, and are done with the
 * controller locked. All variables in one patch must be of one program.
 */
#ifndef RUNGD_CORE_PATCH_H
#define RUNGD_CORE_PATCH_H

#include "data/family.h"
#include "data/spans.h"
#include "data/value.h"

struct patch {
	struct image values;
	struct image mask; /* the bits of `values` that count */
	struct range *runs; /* the cells that have any, once it is sealed */
	uint32_t run_count;

	/* Writes to variables lie in the segment of `values`, whose mask has the bits that count. */
	const struct area *variables;
	struct spans spans;
};

struct patch *patch_create(void);
void patch_destroy(struct patch *patch);

/* Of two writes to one place, the later wins. */
void patch_store(struct patch *patch, const struct address *address, const struct value *value);
void patch_set_bits(struct patch *patch, const struct area *area, uint32_t index, uint16_t mask, uint16_t value);
/* After the last write, and before any of what follows. */
void patch_seal(struct patch *patch, const struct family *family);

/* Finds a place that the patch would write and that is forced. */
bool patch_meets_force(const struct patch *patch, const struct image *image, struct address *place);
/* Honours forces. Returns whether a cell changed that is set in `watched`, or a retained variable. */
bool patch_apply(const struct patch *patch, struct image *image, const struct cells *watched);

/* Sets every bit of `items` items from an address on, so that the image serves as a set of places. */
void image_mark(struct image *image, const struct address *address, uint32_t items);
/* Finds the next cells of its area that are not 0, from the end of `run` on. Start with a count of 0. */
bool cells_next_run(const struct cells *cells, struct range *run);

#endif
