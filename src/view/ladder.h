/*
 * Lays a compiled program out as a ladder, one rung at a time, on a grid without sizes.
 * The terminal and the web page both draw from this, each with its own measures.
 */
#ifndef RUNGD_VIEW_LADDER_H
#define RUNGD_VIEW_LADDER_H

#include "logic/program.h"

/* A rung past any of these is shown as its source lines, so that no drawing is out of proportion to its program. */
enum { LADDER_MAX_SIDE = 1024, LADDER_MAX_CELLS = 16384, LADDER_CELLS_PER_NODE = 40, LADDER_MAX_NESTING = 128 };

struct ladder {
	const struct program *program; /* borrowed */
	uint32_t *line_starts; /* offsets into the source, and one for its end */
	uint32_t line_count;
	uint32_t *line_rungs; /* for each line, the rung that holds it, else the next, else the last */
	uint32_t *wire_sources; /* the node that drives each wire */
	/* Both are NULL unless the program is a project. See view/diagram.h. */
	struct project *project;
	struct json_t *diagrams;
};

/*
 * A drawn wire is live if its wire is and its gate, an earlier signal, is too. The gate is needed because a block in
 * series is solved from the rail, yet must not look powered behind an open contact.
 */
struct ladder_signal {
	uint32_t wire, gate;
};

enum { SIGNAL_NONE /* not connected */, SIGNAL_RAIL };

enum ladder_kind {
	LADDER_WIRE, /* along `row`, across `span` columns */
	LADDER_LINK, /* on the left edge of `column`, from `row` down `span` rows */
	LADDER_CONTACT,
	LADDER_COIL,
	LADDER_BLOCK, /* over `span` rows */
};

struct ladder_port {
	uint32_t row, signal;
};

struct ladder_item {
	enum ladder_kind kind;
	uint32_t row, column, span;
	const struct node *node; /* NULL for wires and links, whose signal is that of inputs[0] */
	struct ladder_port inputs[NODE_MAX_WIRES], outputs[NODE_MAX_WIRES];
};

struct ladder_rung {
	const struct rung *rung;
	const char *comment; /* NULL if it has none of its own */
	uint32_t rows, columns;
	struct ladder_item *items;
	struct ladder_signal *signals;
	uint32_t item_count, signal_count;
	const struct node *master; /* the node of an earlier rung that gates this one, or NULL */
	uint32_t first_line, line_count; /* source lines that stand in for a drawing */
	bool too_large;
};

void ladder_open(struct ladder *ladder, const struct program *program);
void ladder_close(struct ladder *ladder);
/* A source line, counted from 1, without control characters. The caller frees it. */
char *ladder_source_line(const struct ladder *ladder, uint32_t line);

/* Code is cut into rungs at its jumps. The first, which has the title, shows the lines of all. */
static inline bool ladder_continues_code(const struct rung *rung)
{
	return rung->is_code && !rung->title;
}

/* The node after those that a rung shows. */
uint32_t ladder_end_node(const struct program *program, const struct rung *rung);
/* That of its last instruction. */
uint32_t ladder_last_line(const struct program *program, const struct rung *rung);
void ladder_lay_out(const struct ladder *ladder, uint32_t index, struct ladder_rung *rung);
void ladder_rung_free(struct ladder_rung *rung);
/* Whether there is nothing to show of it, not even a title. */
bool ladder_rung_is_blank(const struct ladder_rung *rung);
/* A '0' or '1' for each signal, given the same for each wire or NULL for none powered. The caller frees it. */
char *ladder_power(const struct ladder_rung *rung, const char *wires);

#endif
