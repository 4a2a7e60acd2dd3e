#include "draw/wiring.h"

#include <stdlib.h>
#include <string.h>

#include "family/sketch/notation.h"

static bool is_filled(const struct sketch *sketch, uint32_t row, uint32_t column)
{
	return sketch->cells[row][column].kind != SKETCH_EMPTY;
}

static bool is_covered(const struct sketch *sketch, uint32_t row, uint32_t column)
{
	return sketch_owner(sketch, &(struct spot){ row, column });
}

bool wiring_insert_row(struct sketch *sketch, uint32_t row, struct error *error)
{
	if (MAX_OF(sketch->rows, row) + 2 > SKETCH_MAX_ROWS)
		return FAIL(error, "a drawing has %d rows at most", SKETCH_MAX_ROWS - 1);
	for (uint32_t column = 0; sketch->palette->notation->is_placed && column < sketch->columns; column++) {
		if (sketch->cells[row][column].kind == SKETCH_PORT)
			return FAIL(error, "a new row here would cut a block in two");
	}
	memmove(sketch->cells[row + 1], sketch->cells[row], (SKETCH_MAX_ROWS - 1 - row) * sizeof(sketch->cells[0]));
	for (uint32_t column = 0; column < SKETCH_MAX_COLUMNS; column++)
		sketch->cells[row][column] =
			(struct sketch_cell){ .links_down = row > 0 && sketch->cells[row - 1][column].links_down };
	sketch_measure(sketch);
	return true;
}

bool wiring_insert_column(struct sketch *sketch, uint32_t column, bool is_behind, struct error *error)
{
	if (MAX_OF(sketch->columns, column) + 2 > SKETCH_MAX_COLUMNS)
		return FAIL(error, "a drawing has %d columns at most", SKETCH_MAX_COLUMNS - 1);
	for (uint32_t row = 0; row < sketch->rows; row++) {
		struct sketch_cell *cell = &sketch->cells[row][column];
		const bool is_met =
			column == 0 || is_filled(sketch, row, column - 1) || sketch_touches_link(sketch, row, column);
		const bool is_crossed = is_behind ? sketch_feeds(sketch, row, column - 1) &&
							    (is_filled(sketch, row, column) || cell[-1].links_down ||
							     (row > 0 && sketch->cells[row - 1][column].links_down))
						  : is_filled(sketch, row, column) && is_met;

		memmove(cell + 1, cell, (SKETCH_MAX_COLUMNS - 1 - column) * sizeof(*cell));
		*cell = (struct sketch_cell){ .kind = is_crossed ? SKETCH_WIRE : SKETCH_EMPTY };
		if (is_behind) {
			cell->links_down = cell[-1].links_down;
			cell[-1].links_down = false;
		}
	}
	sketch_measure(sketch);
	return true;
}

void wiring_remove_row(struct sketch *sketch, uint32_t row)
{
	for (uint32_t column = 0; row > 0 && column < SKETCH_MAX_COLUMNS; column++)
		sketch->cells[row - 1][column].links_down &= sketch->cells[row][column].links_down;
	memmove(sketch->cells[row], sketch->cells[row + 1], (SKETCH_MAX_ROWS - row) * sizeof(sketch->cells[0]));
	sketch_measure(sketch);
}

void wiring_remove_column(struct sketch *sketch, uint32_t column)
{
	for (uint32_t row = 0; row < sketch->rows; row++) {
		struct sketch_cell *cell = &sketch->cells[row][column];

		memmove(cell, cell + 1, (SKETCH_MAX_COLUMNS - column) * sizeof(*cell));
	}
	sketch_measure(sketch);
}

static bool only_carries_wires(const struct sketch *sketch, uint32_t column)
{
	for (uint32_t row = 0; row < sketch->rows; row++) {
		const struct sketch_cell *cell = &sketch->cells[row][column];

		if (cell->links_down || cell->kind == SKETCH_ELEMENT || cell->kind == SKETCH_PORT ||
		    (cell->kind == SKETCH_EMPTY && is_filled(sketch, row, column + 1)))
			return false;
	}
	return true;
}

void wiring_shorten(struct sketch *sketch, uint32_t first)
{
	for (uint32_t column = sketch->columns - 1; column-- > first;) {
		if (only_carries_wires(sketch, column)) {
			wiring_remove_column(sketch, column);
			return;
		}
	}
}

bool wiring_is_free(const struct sketch *sketch, uint32_t row, uint32_t first, uint32_t end)
{
	for (uint32_t column = first; column < end && column < SKETCH_MAX_COLUMNS; column++) {
		if (is_filled(sketch, row, column) || is_covered(sketch, row, column) ||
		    sketch_touches_link(sketch, row, column + 1))
			return false;
	}
	return true;
}

void wiring_link_rows(struct sketch *sketch, uint32_t edge, uint32_t top, uint32_t bottom)
{
	while (edge > 0 && top < bottom)
		sketch->cells[top++][edge - 1].links_down = true;
}

void wiring_reach_left(struct sketch *sketch, struct spot spot)
{
	for (uint32_t edge = spot.column;
	     edge > 0 && !sketch_touches_link(sketch, spot.row, edge) && !is_filled(sketch, spot.row, edge - 1) &&
	     !is_covered(sketch, spot.row, edge - 1);
	     edge--)
		sketch->cells[spot.row][edge - 1].kind = SKETCH_WIRE;
}

void wiring_reach_right(struct sketch *sketch, struct spot spot)
{
	uint32_t edge = spot.column + 1;

	for (; !sketch_touches_link(sketch, spot.row, edge) && !is_filled(sketch, spot.row, edge); edge++) {
		if (edge == SKETCH_MAX_COLUMNS || is_covered(sketch, spot.row, edge))
			return;
	}
	while (--edge > spot.column)
		sketch->cells[spot.row][edge].kind = SKETCH_WIRE;
}

bool wiring_is_fed(struct sketch *sketch, uint32_t row, uint32_t edge)
{
	struct levels *levels = alloc_zeroed(1, sizeof(*levels));
	struct element *element = NULL;
	struct spot spot;

	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));)
		memset(element->outputs, 0xFF, sizeof(element->outputs));
	sketch_flow(sketch, 1, levels);

	const bool is_fed = levels->at[row][edge];
	free(levels);
	return is_fed;
}

/* How many wires, elements and links meet there. */
static unsigned meeting(const struct sketch *sketch, uint32_t row, uint32_t edge)
{
	return (edge == 0 || sketch_feeds(sketch, row, edge - 1)) + is_filled(sketch, row, edge) +
	       sketch_links(sketch, row, edge) + (row > 0 && sketch_links(sketch, row - 1, edge));
}

static bool prune_cell(struct sketch *sketch, uint32_t row, uint32_t column)
{
	struct sketch_cell *cell = &sketch->cells[row][column];

	if (cell->kind == SKETCH_WIRE && (meeting(sketch, row, column) < 2 || meeting(sketch, row, column + 1) < 2))
		cell->kind = SKETCH_EMPTY;
	else if (cell->links_down && (meeting(sketch, row, column + 1) < 2 || meeting(sketch, row + 1, column + 1) < 2))
		cell->links_down = false;
	else
		return false;
	return true;
}

void wiring_prune(struct sketch *sketch)
{
	for (bool goes_on = true; goes_on;) {
		goes_on = false;
		for (uint32_t i = 0; i < sketch->rows * sketch->columns; i++)
			goes_on |= prune_cell(sketch, i / sketch->columns, i % sketch->columns);
	}
	sketch_measure(sketch);
	for (uint32_t row = sketch->rows; row-- > 0;) {
		uint32_t column = 0;

		while (column < sketch->columns && !is_filled(sketch, row, column))
			column++;
		if (column == sketch->columns)
			wiring_remove_row(sketch, row);
	}
}
