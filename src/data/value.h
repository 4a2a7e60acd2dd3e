/*
 * A value on its way between a user and the image.
 * A value holds its text itself, and can be copied; only its type is borrowed from the program. Loading and storing
 * never allocate, and storing honours forces.
 */
#ifndef RUNGD_DATA_VALUE_H
#define RUNGD_DATA_VALUE_H

#include "data/image.h"
#include "util/error.h"

/* Of a longer string, hosts see this many bytes. */
enum { VALUE_MAX_TEXT = 255 };

struct value {
	enum view view; /* says which member holds it */
	const struct type *type; /* as its address has it; it decides the spelling */
	union {
		int64_t integer;
		float real;
		double lreal;
		struct {
			uint16_t length;
			bool is_cut;
			char text[VALUE_MAX_TEXT]; /* a WSTRING as UTF-8 */
		};
	};
};

struct value_text {
	char text[5 * VALUE_MAX_TEXT + 6];
};

/* Decimal, 0x hex, a float or quoted text. An integer must fit its view, signed or unsigned. */
bool value_parse(const char *text, enum view view, struct value *value, struct error *error);
/* The same for an address. One with a type takes IEC literals and the names in an enumeration, within its range. */
bool value_parse_at(const char *text, const struct address *address, struct value *value, struct error *error);
/* The very bytes, for a value that comes with the type of a string. Fails if they do not fit. */
bool value_from_text(const char *text, size_t length, struct value *value, struct error *error);
/* What those read back. Text comes in quotes, with escapes for all but printable ASCII. */
struct value_text value_format(const struct value *value);
/* An integer as 0x and all the digits of its width. Other values, bits too, are spelt as ever. */
struct value_text value_format_hex(const struct value *value);
bool value_equals(const struct value *a, const struct value *b);
/* A number of any view as a double. */
double value_as_double(const struct value *value);

/* Between a number and an item as image_get() has it. */
double view_to_number(enum view view, int64_t item);
/* An integer is rounded, and stops at the ends of its view. What is not a number gives 0. */
int64_t view_from_number(enum view view, double number);

struct value value_load(const struct image *image, const struct address *address);
void value_store(struct image *image, const struct address *address, const struct value *value);

#endif
