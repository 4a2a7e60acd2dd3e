/* The statements of a list as its compiler took them, for whoever edits the text. See builder_read(). */
#ifndef RUNGD_FAMILY_TRANSCRIPT_H
#define RUNGD_FAMILY_TRANSCRIPT_H

#include <stdbool.h>
#include <stdint.h>

#include "util/alloc.h"

struct mnemonic;

struct spoken {
	const struct mnemonic *mnemonic; /* NULL for what is in no table */
	const char *const *words; /* the operands, from whatever lines; without a mnemonic, all words */
	uint32_t count;
	uint32_t line, last_line;
	bool is_pulsed;
	bool is_known; /* it gave no error */
};

struct transcript {
	struct spoken *statements;
	uint32_t count;
	struct arena arena;
};

#endif
