/*
 * Values as the control socket and the gateways pass them.
 * A number is read through its spelling, so it gets the same checks as one that a user types.
 */
#ifndef RUNGD_DATA_VALUE_JSON_H
#define RUNGD_DATA_VALUE_JSON_H

#include <jansson.h>

#include "data/value.h"

/* A number, or null if it is not finite. A string for text, a time, an enumerator, and above 2^63. */
json_t *json_of_value(const struct value *value);
/* A string is the very text for an address that holds text, and for any other is read as a user's spelling. */
bool value_from_json(const json_t *json, const struct address *address, struct value *value, struct error *error);

#endif
