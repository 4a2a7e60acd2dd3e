/*
 * The lines on which a program reads or writes an address, or has a constant or an instruction.
 * It goes by the compiled program alone, and asks no daemon, so it cannot follow a pointer or an offset. The ladder
 * must outlive it.
 */
#ifndef RUNGD_VIEW_XREF_H
#define RUNGD_VIEW_XREF_H

#include "data/extent.h"
#include "view/source.h"

enum xref_access {
	XREF_READS = 1 << 0,
	XREF_WRITES = 1 << 1,
	XREF_STARTS = 1 << 2, /* a start value, which is noted for line 0 */
	XREF_NAMES = 1 << 3,
	XREF_DECLARES = 1 << 4,
	XREF_HAS_CONSTANT = 1 << 5,
	XREF_HAS_INSTRUCTION = 1 << 6,
};
enum { XREF_ACCESS_COUNT = 7 };

/* By the number of the bit. */
extern const char *const xref_access_names[XREF_ACCESS_COUNT];

struct xref {
	const struct ladder *ladder;
	uint8_t *lines; /* a set of enum xref_access for each */
	struct address address; /* the first that was asked for; without an area for a constant or an instruction */
	struct source_view view; /* in a program with variables: the instances that hold the address */
	struct extent wanted[3]; /* a timer or counter brings its value and preset */
	uint32_t wanted_count;
};

/* Fails if the text is no address, range, constant or instruction of the program. Close it either way. */
bool xref_open(struct xref *xref, const struct ladder *ladder, const char *text, struct error *error);
void xref_close(struct xref *xref);

#endif
