/*
 * All the errors and warnings found in one file, each with its place.
 * A report copies what it is given, without control characters. Readers go on after a mistake, so callers tell failure
 * by `errors`, which also counts the findings that were not kept.
 */
#ifndef RUNGD_UTIL_REPORT_H
#define RUNGD_UTIL_REPORT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "util/buffer.h"
#include "util/error.h"

/* Of each severity. Further findings are counted but not kept. */
enum { REPORT_MAX_FINDINGS = 200 };

struct finding {
	uint32_t line; /* 0: the file as a whole */
	bool is_warning;
	struct error message;

	/* From readers that know more than the line. */
	uint32_t column; /* in characters from 1, or 0 */
	uint32_t order;
	char *file; /* NULL: the report's */
	char *excerpt; /* NULL, or lines to show below it, such as a part of the text with a mark under the place */
};

struct report_place {
	const char *file; /* NULL: the report's */
	uint32_t line;
	uint32_t order; /* findings are sorted by this */
	const char *text; /* the start of that line, or NULL */
	uint32_t offset, length; /* of the bytes to mark in it */
};

/* Start one as `{ .file = name }`; the name is borrowed. */
struct report {
	const char *file;
	struct finding *findings; /* in the order of the text */
	uint32_t count, errors, warnings;
};

void report_error(struct report *report, uint32_t line, const char *format, ...) __attribute__((format(printf, 3, 4)));
void report_warning(struct report *report, uint32_t line, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void report_at(struct report *report, const struct report_place *place, bool is_warning, const char *format, ...)
	__attribute__((format(printf, 4, 5)));
/* Copies a finding that was made elsewhere. */
void report_add(struct report *report, const struct finding *finding);
/* Takes a warning back. */
void report_drop(struct report *report, uint32_t index);
/* True once a reader may as well stop. */
bool report_is_full(const struct report *report);
/* One "file:line: message" or "file:line:column: message" a line, with its excerpt indented below. */
void report_format(const struct report *report, struct buffer *out);
void report_print(const struct report *report, FILE *stream);
void report_free(struct report *report);

#endif
