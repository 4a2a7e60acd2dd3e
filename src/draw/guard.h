/* Holds what the compiler has made of a rung's text to the rung's drawing. */
#ifndef RUNGD_DRAW_GUARD_H
#define RUNGD_DRAW_GUARD_H

#include "draw/sheet.h"

/* Gives each element its node, by its line and order or by its place. Fails if one has none, or another's. */
bool guard_bind(const struct sheet *sheet, const struct piece *piece, struct sketch *sketch, struct problem *problem);
/*
 * Whether every coil and block gets the same power from its nodes as from the drawn wires, whatever the contacts and
 * blocks before it do. Up to 12 of those, all cases are tried; beyond, 4096.
 */
bool guard_agrees(const struct sheet *sheet, const struct piece *piece, struct sketch *sketch, struct problem *problem);
/* The element that a finding within the piece is about, or NULL. */
const struct element *guard_blame(const struct sketch *sketch, const struct finding *finding);
/* Whether two programs have the same nodes on the same addresses, and the same start values. */
bool guard_same_logic(const struct program *a, const struct program *b);

#endif
