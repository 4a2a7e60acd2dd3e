/* Listings of the keys that were pressed on the hand-held programmer. See rungd-ge(7). */
#ifndef RUNGD_FAMILY_GE_KEYS_H
#define RUNGD_FAMILY_GE_KEYS_H

#include "family/list.h"

/* Replaces the programmer's keys in the listing by what they select. */
void ge_read_keys(struct list *list);
/* Reports a statement that is a menu's key and no more, and tells whether it was. */
bool ge_explain_key(struct list *list);

#endif
