/* A project's ladder diagram on a terminal, in its author's layout with the empty space taken out. */
#ifndef RUNGD_CTL_VIEW_RUNGS_H
#define RUNGD_CTL_VIEW_RUNGS_H

#include "ctl/view/draw.h"

/* `diagram` and `readings` are as in view/diagram.h; the second is NULL for a program that is not running. */
void rungs_draw(const struct drawing *drawing, const json_t *diagram, const json_t *readings, bool has_power,
		struct buffer *out);

#endif
