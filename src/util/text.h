/*
 * The one reader for files that people save: programs, scenarios, configs, screens and recipes.
 * Whatever it returns as decoded is valid UTF-8 without a NUL, and within the limits below, so parsers need check
 * neither. It keeps no state.
 */
#ifndef RUNGD_UTIL_TEXT_H
#define RUNGD_UTIL_TEXT_H

#include <stddef.h>
#include <stdint.h>

#include "util/report.h"

enum { TEXT_MAX_SIZE = 8 * 1024 * 1024, TEXT_MAX_LINE = 4096, TEXT_MAX_LINES = 1000000 };

/*
 * Turns UTF-8, UTF-16, Windows-1252 or GBK with any line ends into UTF-8 in which every line ends
 * in LF and all kinds of space are plain ones. A code page is a guess, so it gets a warning.
 * Returns a string to free, or NULL after reporting.
 */
char *text_decode(const void *bytes, size_t size, struct report *report);
/* The same for what tools write, whose lines may be as long as the file. */
char *text_decode_long(const void *bytes, size_t size, struct report *report);
char *text_load(const char *path, struct report *report);

/* Cuts the next line off `*rest` in place. Returns NULL at the end. */
char *text_next_line(char **rest);
/* Cuts blanks off both ends, in place. */
char *text_trim(char *text);

/* Returns the length of the UTF-8 character at `text`, or 0 if it is malformed. */
size_t text_read_utf8(const char *text, size_t size, uint32_t *code_point);
/* Replaces control characters and malformed UTF-8 by '?', so that the text is safe to print. */
void text_sanitize(char *text);

#endif
