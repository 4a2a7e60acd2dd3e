/*
 * Cuts an instruction listing into statements, without comments, step numbers or column heading.
 * It knows no mnemonic. A line that cannot be cut is reported to the builder and left out.
 */
#ifndef RUNGD_FAMILY_LISTING_H
#define RUNGD_FAMILY_LISTING_H

#include "logic/builder.h"

struct statement {
	uint32_t line;
	uint32_t count; /* of words, at least 1 */
	char **word;
	const char *comment; /* the one just above it, else the one after it, else NULL */
};

struct listing {
	struct statement *statements;
	uint32_t count;
	struct arena arena;
};

/* The words point into `text`. The word `separator`, which may be NULL, ends a statement as a line's end does. */
void listing_read(struct listing *listing, struct builder *builder, char *text, const char *separator);
void listing_free(struct listing *listing);

#endif
