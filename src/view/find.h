/*
 * Searches a program, and tells where in its drawings a line is. A place has the "line" of the whole text and the
 * "number" that users see. In a ladder it has its "rung". In a program with variables it may have its "file", the
 * "instance" to show it in, and the label of its "element" in a diagram.
 */
#ifndef RUNGD_VIEW_FIND_H
#define RUNGD_VIEW_FIND_H

#include <jansson.h>

#include "view/ladder.h"

enum { FIND_MAX_TEXT = 200, FIND_MAX_HITS = 100 /* of each kind */ };

/*
 * { "groups", and "address" if the text is one }. A group has a "kind", its "total", and the first "hits", which are
 * places with their "text". With `only_uses`, text that merely holds the same letters is left out.
 */
json_t *find_all(const struct ladder *ladder, const char *text, bool only_uses);
/* The nearest place to a line. */
json_t *find_place(const struct ladder *ladder, uint32_t line);
/* Gives a "place" to each statement in a tree of view/why.h. */
void find_statements(const struct ladder *ladder, json_t *tree);

#endif
