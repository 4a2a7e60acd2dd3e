/*
 * Splits a line into words at blanks and commas, keeping quoted text whole.
 * The words point into the line, which is changed in place. Nothing here allocates.
 */
#ifndef RUNGD_UTIL_WORDS_H
#define RUNGD_UTIL_WORDS_H

#include <stdint.h>

#include "util/error.h"
#include "util/text.h"

enum comment_style { COMMENTS_SEMICOLON, /* ";" and "//" */ COMMENTS_HASH };

struct words {
	uint32_t count;
	char *word[TEXT_MAX_LINE / 2 + 1]; /* quoted ones keep their quotes */
};

/* Ends `line` where a comment starts outside quotes. Returns the comment's text, or NULL. */
char *words_cut_comment(char *line, enum comment_style style);
/* Splits `line` in place. Fails on a quote that is never closed. */
bool words_split(char *line, struct words *words, struct error *error);
/*
 * Both at once, for words that may be IEC literals and paths: a # starts a comment only at the start of a
 * word, text stands in either kind of quotes with $ for escapes, and brackets keep their commas.
 */
bool words_split_literals(char *line, enum comment_style style, struct words *words, struct error *error);
/* Copies a quoted word without its quotes, resolving \" \\ \r \n \t and \xHH. `out` is not terminated. */
bool words_unquote(const char *word, char *out, size_t room, size_t *size, struct error *error);

#endif
