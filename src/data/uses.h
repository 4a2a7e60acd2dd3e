/* The places in a program's text that name variables. */
#ifndef RUNGD_DATA_USES_H
#define RUNGD_DATA_USES_H

#include "data/variables.h"

/* Puts the uses in the order of the text, and finds them in it. */
void uses_settle(struct variables *variables, const char *source);

struct use_text {
	char text[256];
};

struct use_text use_text(const struct symbol_use *use, const char *source);
/* The global for an external, else the symbol itself. */
const struct symbol *use_symbol(const struct variables *variables, const struct symbol_use *use);

#endif
