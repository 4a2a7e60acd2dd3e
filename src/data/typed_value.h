/* The spelling of values that have a type: IEC literals and the names in enumerations. For data/value.c. */
#ifndef RUNGD_DATA_TYPED_VALUE_H
#define RUNGD_DATA_TYPED_VALUE_H

#include "data/value.h"

/* `value` comes with its view and type set. */
bool typed_value_parse(const char *text, struct value *value, struct error *error);
/* False if it is spelt as a plain number. */
bool typed_value_format(const struct value *value, struct value_text *out);

#endif
