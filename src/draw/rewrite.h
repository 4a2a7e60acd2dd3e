/* Puts a drawing into the text in place of a rung, and changes as little of the rung's lines as it can. */
#ifndef RUNGD_DRAW_REWRITE_H
#define RUNGD_DRAW_REWRITE_H

#include "draw/sheet.h"

enum { ORIGIN_MAX_LINES = 2000 };
/* So many unfinished rungs are tried again without an edit, since each takes a run of the compiler. */
enum { REWRITE_MAX_RETRIES = 8 };

/*
 * A rung's lines as they were before a run of edits. Each edit starts from these, so that spelling and comments
 * outlive a state in which the rung is unfinished. The strings are borrowed.
 */
struct origin {
	struct outline_line *lines;
	uint32_t count;
	uint64_t drawn; /* a hash of what their own drawing would be written as, or 0 */
};

/* `sketch` is the piece's own. Free `lines`. */
struct origin origin_of(const struct sheet *sheet, uint32_t index, struct sketch *sketch);

/*
 * The new sheet has the rung at the same index. If the family cannot say what is drawn, or would say something else,
 * the rung is kept there as an unfinished one, and `problem` tells why.
 */
struct sheet *rewrite_rung(const struct sheet *sheet, uint32_t index, struct sketch *sketch,
			   const struct origin *origin, struct problem *problem);

#endif
