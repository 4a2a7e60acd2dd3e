/* The words of a family's language, as its own tables have them, for an editor to colour and to complete. */
#ifndef RUNGD_FAMILY_VOCABULARY_H
#define RUNGD_FAMILY_VOCABULARY_H

#include "data/family.h"

struct dialect;

enum term_kind {
	TERM_KEYWORD,
	TERM_SOFT_KEYWORD, /* a variable may have that name too */
	TERM_INSTRUCTION, /* it opens a statement, or is a coil or a block of a rung */
	TERM_FUNCTION,
	TERM_TYPE,
	TERM_AREA, /* with a number it is an address */
	TERM_ADDRESS, /* one that has a name of its own */
};

struct vocabulary {
	/* `usage` tells what follows the word, and may be empty. A word may come twice. */
	void (*add)(void *context, enum term_kind kind, const char *word, const char *usage);
	void *context;
};

void vocabulary_list(const struct family *family, const struct vocabulary *out);

/* For a family's list_words(). */

/* Passes over what has no letter, so a table of operators can be given whole. */
void vocabulary_add(const struct vocabulary *out, enum term_kind kind, const char *word, const char *usage);
void vocabulary_add_dialect(const struct vocabulary *out, const struct dialect *dialect);

#endif
