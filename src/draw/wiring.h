/* Room and wires in a sketch: what the edits of draw/edit.h are made of. */
#ifndef RUNGD_DRAW_WIRING_H
#define RUNGD_DRAW_WIRING_H

#include "family/sketch/sketch.h"

/* Wires and links that cross the new row or column grow. Each fails if the sketch is full. */
bool wiring_insert_row(struct sketch *sketch, uint32_t row, struct error *error);
/* With `is_behind` it belongs to the column before it, whose links move on to its right edge. */
bool wiring_insert_column(struct sketch *sketch, uint32_t column, bool is_behind, struct error *error);
/* The row may hold no part of a block that has others. */
void wiring_remove_row(struct sketch *sketch, uint32_t row);
void wiring_remove_column(struct sketch *sketch, uint32_t column);
/* Removes one column from `first` on that only carries wires, if there is one. */
void wiring_shorten(struct sketch *sketch, uint32_t first);

/* Whether a row has neither cells nor links from `first` to just before `end`. */
bool wiring_is_free(const struct sketch *sketch, uint32_t row, uint32_t first, uint32_t end);
void wiring_link_rows(struct sketch *sketch, uint32_t edge, uint32_t top, uint32_t bottom);
/* Draws a wire from that cell to the left as far as the rail or whatever it meets. */
void wiring_reach_left(struct sketch *sketch, struct spot spot);
/* The same to the right, if there is anything to meet. */
void wiring_reach_right(struct sketch *sketch, struct spot spot);
/* Whether power could get to that edge if all contacts were closed. */
bool wiring_is_fed(struct sketch *sketch, uint32_t row, uint32_t edge);
/* Removes wires and links with a loose end, and then the rows that are left empty. */
void wiring_prune(struct sketch *sketch);

#endif
