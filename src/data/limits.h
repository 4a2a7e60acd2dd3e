/* Whether a value, as it would be stored, lies within limits. No allocation, so the controller may be locked. */
#ifndef RUNGD_DATA_LIMITS_H
#define RUNGD_DATA_LIMITS_H

#include "data/value.h"
#include "util/write_list.h"

/* `item` is as image_get() has it, and `type` may be NULL. Text and floats that are not finite pass no limit. */
bool limits_admit(struct limits limits, enum view view, const struct type *type, int64_t item);
/* The same, with a sentence for the user. */
bool value_check_limits(const struct value *value, struct limits limits, struct error *error);

#endif
