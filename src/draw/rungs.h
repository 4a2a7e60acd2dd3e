/* Edits of whole pieces. Each yields a new sheet, or NULL if the pieces around would not stay as they are. */
#ifndef RUNGD_DRAW_RUNGS_H
#define RUNGD_DRAW_RUNGS_H

#include "draw/sheet.h"

enum { RUNGS_MAX_COMMENT = 4000 };

/* Puts text before a piece, or at the end. */
struct sheet *rungs_insert(const struct sheet *sheet, uint32_t index, const char *text, struct error *error);
/* Declarations within it stay. */
struct sheet *rungs_delete(const struct sheet *sheet, uint32_t index, struct error *error);
struct sheet *rungs_move(const struct sheet *sheet, uint32_t index, uint32_t to, struct error *error);
/* Removes the unfinished rungs in which nothing is drawn or written. */
struct sheet *rungs_drop_empty(const struct sheet *sheet);
struct sheet *rungs_set_comment(const struct sheet *sheet, uint32_t index, const char *comment);

/* The lines above a piece, without their signs. To free. */
char *rungs_comment(const struct sheet *sheet, uint32_t index);
/* Its comment and its lines, without declarations. To free. */
char *rungs_text(const struct sheet *sheet, uint32_t index);

#endif
