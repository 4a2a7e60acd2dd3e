/* The edits that the page asks for, by name. See rungd-draw(7). */
#ifndef RUNGD_DRAW_COMMAND_H
#define RUNGD_DRAW_COMMAND_H

#include <jansson.h>

#include "draw/sheet.h"

/*
 * Returns the reply, or NULL with an error. `next` gets the changed sheet; it gets NULL if the reply only asks what
 * a new name is to stand for.
 */
json_t *command_apply(const struct sheet *sheet, const json_t *request, struct sheet **next, struct error *error);

#endif
