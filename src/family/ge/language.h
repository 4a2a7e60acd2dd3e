/* The hand-held programmer's listing. */
#ifndef RUNGD_FAMILY_GE_LANGUAGE_H
#define RUNGD_FAMILY_GE_LANGUAGE_H

#include "logic/builder.h"

void ge_compile(struct builder *builder, char *text);

#endif
