/* The edits of a sketch. They draw the wires that an element needs, and only erasing takes anything away. */
#ifndef RUNGD_DRAW_EDIT_H
#define RUNGD_DRAW_EDIT_H

#include "family/sketch/sketch.h"

enum edit_kind {
	EDIT_PUT, /* on a contact, another goes behind it; on a coil, another goes below it */
	EDIT_CHANGE,
	EDIT_ERASE,
	EDIT_MOVE,
	EDIT_LINE, /* from one corner to another, first up or down; it erases a line that is there already */
	EDIT_INSERT_ROW,
	EDIT_DELETE_ROW,
	EDIT_INSERT_COLUMN,
	EDIT_DELETE_COLUMN,
	EDIT_KINDS
};

struct edit {
	enum edit_kind kind;
	struct spot at, to; /* cells; of a line, the corners at their left */
	struct element *element;
	enum joint joint; /* as it was typed */
};

/* Whether the edit types a load where a list would begin the next rung. */
bool edit_starts_rung(const struct sketch *sketch, const struct edit *edit);
/* `cursor` gets the cell at which to go on. After a failure the sketch is of no more use. */
bool edit_apply(struct sketch *sketch, const struct edit *edit, struct spot *cursor, struct error *error);

#endif
