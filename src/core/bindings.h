/* What the config has bound to a program's addresses and tags, as far as an online change must know. */
#ifndef RUNGD_CORE_BINDINGS_H
#define RUNGD_CORE_BINDINGS_H

#include "data/image.h"

/* An output that a variable in the segment drives. */
struct bound_variable {
	struct address address;
	int64_t safe;
	bool is_held;
	bool is_abandoned; /* the change's own */
};

/* Each image is a set of places, but for `safe`. */
struct bound_outputs {
	struct image bound;
	struct image safe; /* their safe values */
	struct image held; /* those whose safe value is "hold" */
	struct bound_variable *variables; /* whoever lists the outputs frees them */
	uint32_t variable_count;
};

/* A binding whose tag the new program puts elsewhere. Its values go with it. */
struct move {
	struct address from, to;
	uint32_t count; /* of items */
	bool is_input; /* the place that it leaves is cleared, or it would keep the last reading for ever */
};

struct moves {
	struct move *items;
	uint32_t count;
};

/* Adds the move unless both are the same place, or its value goes by name: see data/carry.h. */
void moves_add(struct moves *moves, const struct move *move);

#endif
