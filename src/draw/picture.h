/* One piece of a sheet as the page draws it: a rung of rungd-api(7), with what rungd-draw(7) adds. */
#ifndef RUNGD_DRAW_PICTURE_H
#define RUNGD_DRAW_PICTURE_H

#include <jansson.h>

#include "draw/sheet.h"

enum { PICTURE_MAX_RUNGS = 100 };

/* `sketch` stands in for the piece's own, and `problem` is why that is unfinished. */
json_t *picture_of_sketch(const struct sheet *sheet, uint32_t index, const struct sketch *sketch,
			  const struct problem *problem);
json_t *picture_of_piece(const struct sheet *sheet, uint32_t index);
/* A scan of the sheet's program, as in struct live. Without `wires` nothing has power. */
struct scan_picture {
	const struct program *program;
	const char *wires, *reached;
};

/*
 * For each piece in the array `rungs`, a '0' or '1' for each signal of its picture. The addresses that they show
 * become null members of `values`.
 */
json_t *picture_powers(const struct sheet *sheet, const json_t *rungs, const struct scan_picture *scan, json_t *values);

#endif
