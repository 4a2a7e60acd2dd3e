/*
 * A rung as it is drawn: a grid of elements and wires, which need not make sense yet. Edge n is the left side of
 * column n, so edge 0 is the rail. Power flows to the right, and both ways along a link between two rows.
 */
#ifndef RUNGD_FAMILY_SKETCH_SKETCH_H
#define RUNGD_FAMILY_SKETCH_SKETCH_H

#include "family/sketch/form.h"

enum { SKETCH_MAX_ROWS = 48, SKETCH_MAX_COLUMNS = 32, SKETCH_LEAST_COLUMNS = 6 };

enum cell_kind {
	SKETCH_EMPTY,
	SKETCH_WIRE,
	SKETCH_ELEMENT,
	SKETCH_PORT, /* a further input of the block above it. The cells between are empty. */
};

struct sketch_cell {
	struct element *element;
	enum cell_kind kind;
	bool links_down; /* on its right edge */
};

struct sketch {
	const struct palette *palette;
	const char *title; /* never NULL */
	uint32_t rows, columns; /* as sketch_measure() last found them */
	/* The last row and column stay empty, so that every cell has neighbours. */
	struct sketch_cell cells[SKETCH_MAX_ROWS + 1][SKETCH_MAX_COLUMNS + 1];
	struct arena arena;
};

struct spot {
	uint32_t row, column;
};

/* Why a sketch cannot be written. */
struct problem {
	struct spot spot;
	struct error reason;
};

/* Fills in a problem at an element, and yields false. */
#define PROBLEM_AT(problem, place, ...) ((problem)->spot = (place), FAIL(&(problem)->reason, __VA_ARGS__))

/* A bit for each of 64 cases, at every edge of every row. */
struct levels {
	uint64_t at[SKETCH_MAX_ROWS + 1][SKETCH_MAX_COLUMNS + 1];
};

/* Lines of text without their ends. A zeroed one is empty; the strings are borrowed. */
struct script {
	const char **lines;
	uint32_t count;
};

struct sketch *sketch_create(const struct palette *palette);
void sketch_destroy(struct sketch *sketch);
void sketch_measure(struct sketch *sketch);

static inline struct sketch_cell *sketch_at(struct sketch *sketch, struct spot spot)
{
	return &sketch->cells[spot.row][spot.column];
}

/* Whether a link runs down from that row, on that edge. */
static inline bool sketch_links(const struct sketch *sketch, uint32_t row, uint32_t edge)
{
	return edge > 0 && sketch->cells[row][edge - 1].links_down;
}

static inline bool sketch_touches_link(const struct sketch *sketch, uint32_t row, uint32_t edge)
{
	return sketch_links(sketch, row, edge) || (row > 0 && sketch_links(sketch, row - 1, edge));
}

/* Steps through the elements, row by row. Start `cursor` at 0. */
struct element *sketch_next(const struct sketch *sketch, uint32_t *cursor, struct spot *spot);
struct spot sketch_find(const struct sketch *sketch, const struct element *element);
/* The rows of an element's inputs, which are those of its outputs too. Returns how many it has in the grid. */
uint32_t sketch_ports(const struct sketch *sketch, struct spot spot, uint32_t rows[NODE_MAX_WIRES]);
/* The element that fills or covers a cell, or NULL. Moves `spot` to its top. */
struct element *sketch_owner(const struct sketch *sketch, struct spot *spot);
/* Whether anything leaves that cell to the right. */
bool sketch_feeds(const struct sketch *sketch, uint32_t row, uint32_t column);
/* A contact passes what it gets while its outputs[0] is on; blocks and edges give their outputs. */
void sketch_flow(const struct sketch *sketch, uint64_t rail, struct levels *levels);

/* Any sketch as lines that no family compiles, and the way back. The first is SKETCH_HEADING and the title. */
#define SKETCH_HEADING "UNFINISHED"
void sketch_save(struct sketch *sketch, struct script *script);
bool sketch_restore(struct sketch *sketch, const struct tags *tags, const struct script *script, struct error *error);

static inline void script_add(struct script *script, const char *line)
{
	*APPEND(script->lines, script->count) = line;
}

#endif
