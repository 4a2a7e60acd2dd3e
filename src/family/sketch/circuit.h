/*
 * A rung as lists and equations can say it: contacts in series and in parallel, and a tree of branches that lead to
 * coils and blocks. Everything lives in the arena of its sketch.
 */
#ifndef RUNGD_FAMILY_SKETCH_CIRCUIT_H
#define RUNGD_FAMILY_SKETCH_CIRCUIT_H

#include "family/sketch/sketch.h"

enum term_shape { TERM_ELEMENT, TERM_SERIES, TERM_PARALLEL };

/* The parts of a series are no series themselves, and likewise for a parallel. */
struct term {
	enum term_shape kind;
	struct element *element;
	struct term *first, *last, *next;
	uint32_t row; /* the highest that it has in the sketch; parallel parts are sorted by it */
};

/* Contacts, then perhaps a coil or block, then the branches that go on from there. */
struct limb {
	struct term *feeds[NODE_MAX_WIRES]; /* NULL is a wire. Only the root has more than one. */
	struct element *action;
	struct limb *first, *last, *next;
};

struct term *term_of(struct sketch *sketch, struct element *element);
/* Takes both over. Either may be NULL, for nothing. */
struct term *term_join(struct sketch *sketch, enum term_shape kind, struct term *a, struct term *b);
struct element *term_first_element(const struct term *term);
/* `parent` may be NULL. */
struct limb *limb_add(struct sketch *sketch, struct limb *parent, struct term *feed, struct element *action);

/* Draws the circuit into the sketch, which is empty. Fails if it is too large. */
bool circuit_draw(struct sketch *sketch, struct limb *root, struct error *error);
/* The way back. Returns NULL if the sketch is no such circuit. */
struct limb *circuit_trace(struct sketch *sketch, struct problem *problem);

#endif
