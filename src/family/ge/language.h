/* The hand-held programmer's listing. */
#ifndef RUNGD_FAMILY_GE_LANGUAGE_H
#define RUNGD_FAMILY_GE_LANGUAGE_H

#include "family/list.h"

extern const struct dialect ge_dialect;

void ge_compile(struct builder *builder, char *text);
void ge_list_words(const struct vocabulary *out);

#endif
