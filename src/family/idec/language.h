/* The FC4A mnemonic list. */
#ifndef RUNGD_FAMILY_IDEC_LANGUAGE_H
#define RUNGD_FAMILY_IDEC_LANGUAGE_H

#include "logic/builder.h"

void idec_compile(struct builder *builder, char *text);

#endif
