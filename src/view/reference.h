/* The GE Display program's references, R, I or Q and a number, in any family's memory. */
#ifndef RUNGD_VIEW_REFERENCE_H
#define RUNGD_VIEW_REFERENCE_H

#include "data/address.h"

#define REFERENCE_TABLES "RIQ"

enum { REFERENCE_MAX_DIGITS = 5, REFERENCE_MAX_NUMBER = 99999, REFERENCE_MAX_TARGET = 255 };

/* The register, input or output that the family spells with this number. Registers are signed. */
bool reference_find(const struct family *family, char table, uint32_t number, struct address *address,
		    struct error *error);

#endif
