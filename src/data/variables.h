/*
 * A program's named variables: their symbols, the segment that holds their values, and where the text uses them.
 * The segment is allocated once, with its pages present, and never moves. Symbols and addresses that come from here
 * last as long as the program.
 */
#ifndef RUNGD_DATA_VARIABLES_H
#define RUNGD_DATA_VARIABLES_H

#include "data/image.h"
#include "data/spans.h"
#include "data/type.h"
#include "util/buffer.h"

/* Where the root lies in the segment. Nothing lies before it, so that a pointer of 0 is none. */
enum { VARIABLES_FIRST = 16, VARIABLES_MAX_SIZE = 2 * TYPE_MAX_SIZE };

/* A place in the text that names a variable, with its members and subscripts: `belt[i].lane`. */
struct symbol_use {
	const struct type *scope; /* the block whose text it is in; NULL in a function or a configuration */
	const struct symbol *symbol; /* what its first name stands for; NULL for a function's own or a location */
	uint32_t line;
	uint16_t column, length; /* in bytes, from 1, within that line */
	bool is_written;
	uint32_t offset; /* in the whole text; see data/uses.h */
};

struct variables {
	struct area area; /* of every address in the segment */
	const struct type *root; /* a struct of the globals and the programs' instances */
	struct segment segment; /* past the root it is the compiler's own: constants, temporaries, frames */
	uint8_t *start; /* the start values, as large as the segment */
	struct symbol_use *uses;
	uint32_t use_count;

	/* See data/retained.h. */
	struct spans retained;
	struct spans clocked; /* those of them that are readings of the logic clock */
	uint32_t retained_size;
	struct buffer layout;
};

/* `size` is at least VARIABLES_FIRST and the root's. Values and start values are 0. The root is borrowed. */
struct variables *variables_create(const struct type *root, uint32_t size);
void variables_add_use(struct variables *variables, const struct symbol_use *use);
/* Gives each its start value, and lifts every force. `variables` may be NULL. */
void variables_reset(struct variables *variables);
void variables_free(struct variables *variables);

static inline struct segment variables_segment(const struct variables *variables)
{
	return variables ? variables->segment : (struct segment){ 0 };
}

static inline const struct variables *variables_of(const struct address *variable)
{
	return (const struct variables *)variable->area;
}

#endif
