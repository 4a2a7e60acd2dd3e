/*
 * Places in a program's text, and messages about them.
 *
 * A place counts the lines of the text as it was handed over. Pragmas can say that a stretch of it came from
 * elsewhere, from one file of a folder or from an element of a diagram; messages then name that origin.
 */
#ifndef RUNGD_FAMILY_IEC_SOURCE_H
#define RUNGD_FAMILY_IEC_SOURCE_H

#include "family/iec/names.h"
#include "util/report.h"

struct st_place {
	uint32_t line;
	uint16_t column; /* in bytes, from 1 */
	uint8_t length;
	uint8_t library; /* 0 in the user's text, else which file of the library, from 1 */
};

struct st_origin {
	uint32_t from; /* the first line of the text that it covers */
	uint32_t line;
	const char *file;
	const char *label; /* NULL if lines count on from `line`; else they all stand for that one */
};

enum st_dialect { ST_DIALECT_UNCHOSEN, ST_DIALECT_STANDARD, ST_DIALECT_OPENPLC };

struct st_source {
	const char *text;
	struct report *report;
	struct arena arena; /* of all that lives only while compiling */
	struct st_names names;
	struct st_origin *origins;
	uint32_t origin_count;
	enum st_dialect dialect;
	struct st_place logger; /* of the C in the LOGGER block that OpenPLC's editor adds to every program */
	bool mentions_eno; /* if not, no block needs one */
	bool is_too_long; /* then nothing more is said */
	bool has_trailer; /* OpenPLC's editor made it */
};

#define ST_NEW(source, ...) arena_copy(&(source)->arena, &(__VA_ARGS__), sizeof(__VA_ARGS__))

static inline bool st_gives_up(const struct st_source *source)
{
	return source->is_too_long || report_is_full(source->report);
}

void st_error(struct st_source *source, struct st_place place, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void st_warning(struct st_source *source, struct st_place place, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* The origin of a line, with `line` moved on to it. Its file is NULL where no pragma has spoken. */
struct st_origin st_origin_of(const struct st_source *source, uint32_t line);
/* A string that lives as long as the source. */
const char *st_format(struct st_source *source, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
