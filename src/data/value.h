/* A value on its way between a user and the image. */
#ifndef RUNGD_DATA_VALUE_H
#define RUNGD_DATA_VALUE_H

#include "data/image.h"
#include "util/error.h"

struct value {
	enum view view; /* says which member holds it */
	union {
		int64_t integer;
		float real;
		struct {
			uint8_t length;
			char text[TEXT_CAPACITY];
		};
	};
};

struct value_text {
	char text[4 * TEXT_CAPACITY + 3];
};

/* Decimal, 0x hex, a float or quoted text. An integer must fit its view, signed or unsigned. */
bool value_parse(const char *text, enum view view, struct value *value, struct error *error);
/* What value_parse() reads back. Text comes in quotes, with escapes for all but printable ASCII. */
struct value_text value_format(const struct value *value);
bool value_equals(const struct value *a, const struct value *b);
/* A number of any view as a double. */
double value_as_double(const struct value *value);

struct value value_load(const struct image *image, const struct address *address);
void value_store(struct image *image, const struct address *address, const struct value *value);

#endif
