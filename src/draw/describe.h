/* The documents about a whole sheet. See rungd-draw(7). */
#ifndef RUNGD_DRAW_DESCRIBE_H
#define RUNGD_DRAW_DESCRIBE_H

#include <jansson.h>

#include "draw/sheet.h"

json_t *describe_palette(const struct palette *palette);
/* Where its pieces are, and which of them `running` has too. That may be NULL. */
json_t *describe_outline(const struct sheet *sheet, const struct sheet *running);
/* Its tags and start values, and a free address of each kind. */
json_t *describe_names(const struct sheet *sheet);
/* Every address that it names, with the pieces that read it and that write it. */
json_t *describe_uses(const struct sheet *sheet);

#endif
