/*
 * A program's text, cut into pieces that can be drawn. A sheet never changes: each edit makes another.
 * The text need not compile.
 */
#ifndef RUNGD_DRAW_SHEET_H
#define RUNGD_DRAW_SHEET_H

#include "family/sketch/notation.h"

struct sheet {
	struct outline outline;
	const char *name, *text; /* every line of the text is ended */
	struct report report; /* of the text without its unfinished rungs */
	uint32_t unfinished_count;
	bool is_foreign; /* it has no pieces until it is converted */
};

/* `text` is decoded. The palette is borrowed. */
struct sheet *sheet_open(const struct palette *palette, const char *name, const char *text);
void sheet_close(struct sheet *sheet);

static inline const struct notation *sheet_notation(const struct sheet *sheet)
{
	return sheet->outline.palette->notation;
}

static inline const struct tags *sheet_tags(const struct sheet *sheet)
{
	return &sheet->outline.program->tags;
}

/* Like address_parse(), without an error. */
bool sheet_address(const struct sheet *sheet, const char *text, struct address *address);
/* The first piece that ends at or below a line; past the last, their number. */
uint32_t sheet_piece_at(const struct sheet *sheet, uint32_t line);
/* A piece as a drawing, whose elements know their nodes; or NULL, and why it can only be edited as text. */
struct sketch *sheet_sketch(const struct sheet *sheet, uint32_t index, struct error *error);
/* Appends the lines from `first` to just before `end`. */
void sheet_copy(const struct sheet *sheet, uint32_t first, uint32_t end, struct buffer *out);
/* A sheet with `text` in place of those lines. */
struct sheet *sheet_splice(const struct sheet *sheet, uint32_t first, uint32_t end, const char *text);
/* For each piece, the same one's index in `old`, or UINT32_MAX if it is new, changed or moved. To free. */
uint32_t *sheet_twins(const struct sheet *sheet, const struct sheet *old);

#endif
