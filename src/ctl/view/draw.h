/* A laid-out rung as lines of text. */
#ifndef RUNGD_CTL_VIEW_DRAW_H
#define RUNGD_CTL_VIEW_DRAW_H

#include <jansson.h>

#include "ctl/view/canvas.h"
#include "view/ladder.h"

struct drawing {
	const struct ladder *ladder;
	struct canvas_style style;
	uint32_t width; /* a wider rung is continued below */
	/* As in struct live. They are NULL for a program that is not running. */
	const char *wires, *reached;
	const json_t *values;
	const json_t *passed; /* in a project, the labels of elements that were passed over; may be NULL */
	const char *instance; /* in a program with variables, the one whose block is drawn; NULL for the whole text */
};

void draw_rung(const struct drawing *drawing, const struct ladder_rung *rung, struct buffer *out);
/* The table of tags, if there are any. */
void draw_tags(const struct drawing *drawing, struct buffer *out);

#endif
