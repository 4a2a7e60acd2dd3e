/* Changes of type that lose nothing. Nothing here allocates. */
#ifndef RUNGD_DATA_CONVERT_H
#define RUNGD_DATA_CONVERT_H

#include "data/type.h"

/* Whether any value of one type that is not compound could be one of the other. */
bool convert_is_possible(const struct type *from, const struct type *to);
/* For all but strings, on values as image_get() has them. Fails if `to` has no such value. */
bool convert_number(const struct type *from, const struct type *to, int64_t *value);
/* With `out` NULL it only tells whether the text fits. */
bool convert_text(const struct type *from, const struct type *to, const uint8_t *text, uint8_t *out);

#endif
