/* How a family's text stands for drawings: where its rungs are, how one is read, and how one is written. */
#ifndef RUNGD_FAMILY_SKETCH_NOTATION_H
#define RUNGD_FAMILY_SKETCH_NOTATION_H

#include "family/sketch/sketch.h"
#include "logic/builder.h"

enum piece_kind { PIECE_RUNG, PIECE_UNFINISHED, PIECE_TEXT };

/* The lines of one rung, or of something that stands between rungs. Lines count from 1. */
struct piece {
	enum piece_kind kind;
	uint32_t head; /* the first line of the comment above it, else `first` */
	uint32_t first, last;
	uint32_t first_statement, statement_count; /* the notation's own */
	uint32_t first_node, end_node;
	const char *reason; /* why it is text */
	bool ends_scan, is_code;
};

struct outline_line {
	const char *text;
	const char *code; /* without step number, comment and blanks; empty in a declaration or an unfinished rung */
	/* Its statement as write() would spell it; "" if it goes on with the one before; NULL if it holds none. */
	const char *key;
	bool is_unfinished, is_declaration;
};

/* A text, and what it compiled to. The program may have errors, and is not lowered. */
struct outline {
	const struct palette *palette;
	struct program *program;
	struct transcript *transcript;
	struct outline_line *lines; /* from 1 */
	struct piece *pieces;
	uint32_t line_count, piece_count;
	struct arena arena;
};

struct list_notation;

struct notation {
	const struct family *family;
	void (*list_forms)(struct palette *palette);
	/* Appends the pieces in the order of the text, and gives their lines keys. */
	void (*split)(struct outline *outline);
	/* Fills an empty sketch, and tells each element its line and order. */
	bool (*read)(const struct outline *outline, const struct piece *piece, struct sketch *sketch,
		     struct error *error);
	/* Appends the lines, and tells each element its statement and order. */
	bool (*write)(struct sketch *sketch, struct script *script, struct problem *problem);

	const char *homes[HOME_COUNT]; /* where the search for a free address starts; NULL if there is no such kind */
	const char *constant_marks; /* letters that may start a constant; the first is the usual one */
	const char *example; /* of what to type */
	bool is_placed; /* its text is a grid, which has a title */
	bool has_start_presets; /* timers and counters get their presets from INIT lines */
	bool is_dense; /* no blank line stands between its rungs */

	/* All that follows is optional. */

	const struct list_notation *list;
	/* Turns what is typed in the family's own way into a name and operands. The result is to free. */
	char *(*respell)(const char *typed);
	/* Corrects an element that a user has made. */
	void (*polish)(struct arena *arena, struct element *element);
	/* For a kind of file that is read but never written. convert() yields a text to free, or NULL. */
	bool (*is_foreign)(const char *text);
	char *(*convert)(const char *text);
	const char *foreign_name;
};

/* NULL for a family that is drawn elsewhere. */
const struct notation *notation_of(const struct family *family);

static inline struct piece *outline_add(struct outline *outline, enum piece_kind kind, uint32_t line)
{
	struct piece *piece = APPEND(outline->pieces, outline->piece_count);

	*piece = (struct piece){ .kind = kind, .head = line, .first = line, .last = line };
	return piece;
}

/* Whether an unfinished rung stands between those two lines. */
bool outline_is_parted(const struct outline *outline, uint32_t above, uint32_t below);
/* What follows the first word of `code` if that is `word` in any letter case; else NULL. */
const char *after_word(const char *code, const char *word);

/*
 * Appends one line, with each name put through `replace`, which yields NULL to leave it. Comments and quoted text
 * stay as they are, those of TBASIC if `is_code`. `rest` is what follows the name.
 */
typedef const char *name_replacer(void *context, const char *name, bool is_first, const char *rest);
void replace_names(const char *line, bool is_code, name_replacer *replace, void *context, struct buffer *out);

#endif
