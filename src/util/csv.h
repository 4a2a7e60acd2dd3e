/*
 * Fields of CSV files that neither a terminal nor a spreadsheet will act on.
 * Any bytes may go in. Text always comes out quoted, on one line, and as valid UTF-8.
 */
#ifndef RUNGD_UTIL_CSV_H
#define RUNGD_UTIL_CSV_H

#include <stdint.h>

#include "util/buffer.h"

#define CSV_BYTE_ORDER_MARK "\xEF\xBB\xBF"

/* What becomes \xHH, besides control characters. The first two can be read back exactly. */
enum csv_style {
	CSV_ASCII, /* a backslash, and all that is not ASCII */
	CSV_UTF8, /* a backslash, and what is not UTF-8 */
	CSV_READABLE, /* only what is not UTF-8 */
};

/* Adds bytes as a quoted field. What would be a formula gets an apostrophe in front. */
void csv_add_text(struct buffer *out, const char *bytes, size_t size, enum csv_style style);

/* Local time, as 2024-02-29 13:05:00.250, and its zone, as UTC+01:00. */
struct csv_time {
	char text[48], zone[24];
};
struct csv_time csv_time(int64_t wall_ms);

#endif
