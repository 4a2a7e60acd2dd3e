/*
 * The literals of IEC 61131-3, as programs and users write them. Each reader takes all of its
 * `length` bytes or fails. Nothing here allocates, and without an `error` nothing calls printf, so
 * conversions may use it in a scan.
 */
#ifndef RUNGD_DATA_LITERAL_H
#define RUNGD_DATA_LITERAL_H

#include "data/type.h"
#include "util/error.h"

struct literal_integer {
	uint64_t magnitude;
	bool is_negative;
};

/* -12, 1_000, 2#1010, 8#17 or 16#FF, without a type in front. */
bool literal_read_integer(const char *text, size_t length, struct literal_integer *integer);
/* What follows the # of a TIME, DATE, TOD or DT: 1h_2.5s, 2024-02-29, 06:30:00.5, 2024-02-29-06:30:00. */
bool literal_read_time(enum type_kind kind, const char *text, size_t length, int64_t *ns, struct error *error);
/* The type that stands before a #, in any letter case: an elementary one, T, LT, D or LD. NULL for any other. */
const struct type *literal_prefix(const char *text, size_t length);
/*
 * What stands between the quotes, with its $ escapes, as bytes or, if `is_wide`, as 16-bit units from UTF-8.
 * `out` needs room for `length` of them.
 */
bool literal_read_text(const char *text, size_t length, bool is_wide, void *out, size_t *count, struct error *error);

struct literal_text {
	char text[48];
};

/* With its prefix: T#1s500ms, D#2024-02-29, TOD#06:30:00, DT#2024-02-29-06:30:00. */
struct literal_text literal_format_time(enum type_kind kind, int64_t ns);

#endif
