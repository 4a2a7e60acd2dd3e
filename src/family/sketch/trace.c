/*
 * Finds the circuit in a sketch. Wires and links make junctions, and each element is a path from one to another.
 * Paths of contacts are merged in series and in parallel for as long as that goes. What remains must be a tree.
 */
#include <stdlib.h>

#include "family/sketch/circuit.h"

enum { EDGES = SKETCH_MAX_COLUMNS + 1, JUNCTIONS = (SKETCH_MAX_ROWS + 1) * EDGES, RAIL = 0, NOWHERE = JUNCTIONS };

struct path {
	struct term *term; /* contacts, or else: */
	struct element *action;
	uint32_t input; /* which of the action's this is */
	uint32_t from, to;
	struct spot start, end; /* of its first and its last element */
	bool is_gone;
};

struct tracer {
	struct sketch *sketch;
	struct problem *problem;
	struct path *paths;
	uint32_t count;
	uint16_t parents[JUNCTIONS], entering[JUNCTIONS + 1], leaving[JUNCTIONS + 1];
};

static uint32_t junction_at(const struct tracer *tracer, uint32_t row, uint32_t edge)
{
	uint32_t junction = edge ? row * EDGES + edge : RAIL;

	while (tracer->parents[junction] != junction)
		junction = tracer->parents[junction];
	return junction;
}

static void unite(struct tracer *tracer, uint32_t a, uint32_t b)
{
	tracer->parents[MAX_OF(a, b)] = (uint16_t)MIN_OF(a, b);
}

static void find_junctions(struct tracer *tracer)
{
	const struct sketch *sketch = tracer->sketch;

	for (uint32_t i = 0; i < JUNCTIONS; i++)
		tracer->parents[i] = (uint16_t)i;
	for (uint32_t row = 0; row < sketch->rows; row++) {
		for (uint32_t edge = 1; edge <= sketch->columns; edge++) {
			if (sketch->cells[row][edge - 1].kind == SKETCH_WIRE)
				unite(tracer, junction_at(tracer, row, edge - 1), junction_at(tracer, row, edge));
			if (sketch_links(sketch, row, edge))
				unite(tracer, junction_at(tracer, row, edge), junction_at(tracer, row + 1, edge));
		}
	}
}

static void find_paths(struct tracer *tracer)
{
	struct element *element = NULL;
	struct spot spot;

	for (uint32_t cursor = 0; (element = sketch_next(tracer->sketch, &cursor, &spot));) {
		uint32_t rows[NODE_MAX_WIRES];
		const uint32_t inputs = sketch_ports(tracer->sketch, spot, rows);

		for (uint32_t i = 0; i < inputs; i++) {
			struct path *path = APPEND(tracer->paths, tracer->count);

			path->start = path->end = (struct spot){ rows[i], spot.column };
			path->input = i;
			path->from = junction_at(tracer, rows[i], spot.column);
			path->to = i == 0 && element->form->outputs ? junction_at(tracer, spot.row, spot.column + 1)
								    : NOWHERE;
			tracer->leaving[path->from]++;
			tracer->entering[path->to]++;
			if (form_is_action(element->form)) {
				path->action = element;
			} else {
				path->term = term_of(tracer->sketch, element);
				path->term->row = spot.row;
			}
		}
	}
}

static bool merge(struct tracer *tracer, struct path *a, struct path *b)
{
	const bool in_parallel = a->from == b->from && a->to == b->to;
	const bool in_series =
		a->to == b->from && a->to != RAIL && tracer->entering[a->to] == 1 && tracer->leaving[a->to] == 1;

	if (a == b || !b->term || b->is_gone || a->from == a->to || !(in_parallel || in_series))
		return false;
	a->term = term_join(tracer->sketch, in_parallel ? TERM_PARALLEL : TERM_SERIES, a->term, b->term);
	tracer->leaving[b->from]--;
	tracer->entering[a->to]--;
	a->to = b->to;
	a->end = in_series ? b->end : a->end;
	b->is_gone = true;
	return true;
}

static void reduce(struct tracer *tracer)
{
	for (bool goes_on = true; goes_on;) {
		goes_on = false;
		for (struct path *a = tracer->paths; a < tracer->paths + tracer->count; a++) {
			for (uint32_t i = 0; a->term && !a->is_gone && i < tracer->count; i++)
				goes_on |= merge(tracer, a, &tracer->paths[i]);
		}
	}
}

static bool refuse_open_input(const struct tracer *tracer, const struct path *path)
{
	const struct form *form = path->action ? path->action->form : NULL;

	if (form && form->inputs > 1)
		return PROBLEM_AT(tracer->problem, path->start, "the %s input of %s is not connected",
				  form->input_names[path->input] ? form->input_names[path->input] : "next", form->name);
	return PROBLEM_AT(tracer->problem, path->start, "this is not connected to the left rail");
}

static bool check_paths(const struct tracer *tracer)
{
	const struct path *end = tracer->paths + tracer->count;

	for (const struct path *path = tracer->paths; path < end; path++) {
		if (path->is_gone)
			continue;
		if (path->from == path->to || path->to == RAIL)
			return PROBLEM_AT(tracer->problem, path->end, "a wire bridges this, so it has no effect");
		if (path->from != RAIL && tracer->entering[path->from] == 0)
			return refuse_open_input(tracer, path);
		if (path->term && tracer->leaving[path->to] == 0)
			return PROBLEM_AT(tracer->problem, path->end,
					  "this leads nowhere yet; end the line with a coil or a block");
	}
	for (const struct path *path = end; path-- > tracer->paths;) {
		if (!path->is_gone && path->to != NOWHERE && tracer->entering[path->to] > 1)
			return PROBLEM_AT(
				tracer->problem, path->end,
				"this joins a branch that is neither in series nor in parallel with it, which "
				"the language cannot say; repeat a contact, or use a relay");
	}
	return true;
}

static bool grow(struct tracer *tracer, struct limb *parent, uint32_t junction);

static bool grow_limb(struct tracer *tracer, struct limb *limb, struct path *path)
{
	path->is_gone = true;
	if (path->action && path->action->form->inputs > 1)
		return PROBLEM_AT(tracer->problem, path->start,
				  "each input of %s needs a line of its own from the left rail",
				  path->action->form->name);
	limb->feeds[0] = path->term;
	limb->action = path->action;
	return grow(tracer, limb, path->to);
}

static uint32_t top_row(const struct path *path)
{
	return path->term ? path->term->row : path->start.row;
}

static struct path *highest_from(const struct tracer *tracer, uint32_t junction)
{
	struct path *best = NULL;

	for (struct path *path = tracer->paths; path < tracer->paths + tracer->count; path++) {
		if (!path->is_gone && path->from == junction && (!best || top_row(path) < top_row(best)))
			best = path;
	}
	return best;
}

static bool grow(struct tracer *tracer, struct limb *parent, uint32_t junction)
{
	for (struct path *path = NULL; (path = highest_from(tracer, junction));) {
		if (!grow_limb(tracer, limb_add(tracer->sketch, parent, NULL, NULL), path))
			return false;
	}
	return true;
}

/* Makes a block of several inputs the root, if each of them is fed straight from the rail. */
static bool grow_from_block(struct tracer *tracer, struct limb *root, struct path *inputs)
{
	root->action = inputs->action;
	for (struct path *input = inputs; input < inputs + root->action->form->inputs; input++) {
		for (struct path *feed = tracer->paths; feed < tracer->paths + tracer->count; feed++) {
			if (feed->term && !feed->is_gone && feed->from == RAIL && feed->to == input->from &&
			    tracer->leaving[feed->to] == 1) {
				root->feeds[input->input] = feed->term;
				feed->is_gone = true;
			}
		}
		if (input->from != RAIL && !root->feeds[input->input])
			return grow_limb(tracer, root, input);
		input->is_gone = true;
	}
	return grow(tracer, root, inputs->to);
}

static bool grow_root(struct tracer *tracer, struct limb *root)
{
	struct path *first = highest_from(tracer, RAIL);

	for (struct path *path = tracer->paths; path < tracer->paths + tracer->count; path++) {
		if (path->action && path->action->form->inputs > 1)
			return grow_from_block(tracer, root, path);
	}
	/* Coils that hang on the rail, one below the other, are one rung. */
	if (first && first->action && tracer->leaving[RAIL] > 1)
		return grow(tracer, root, RAIL);
	return !first || grow_limb(tracer, root, first);
}

static bool has_no_rest(const struct tracer *tracer)
{
	for (const struct path *path = tracer->paths; path < tracer->paths + tracer->count; path++) {
		if (!path->is_gone)
			return PROBLEM_AT(tracer->problem, path->start,
					  "this line is joined to no other; join it, or give it a rung of its own");
	}
	return true;
}

struct limb *circuit_trace(struct sketch *sketch, struct problem *problem)
{
	struct tracer *tracer = alloc_zeroed(1, sizeof(*tracer));
	struct limb *root = limb_add(sketch, NULL, NULL, NULL);
	bool is_whole = false;

	tracer->sketch = sketch;
	tracer->problem = problem;
	find_junctions(tracer);
	find_paths(tracer);
	if (tracer->count == 0) {
		is_whole = PROBLEM_AT(problem, (struct spot){ 0 }, "this rung is empty");
	} else {
		reduce(tracer);
		is_whole = check_paths(tracer) && grow_root(tracer, root) && has_no_rest(tracer);
	}
	free(tracer->paths);
	free(tracer);
	return is_whole ? root : NULL;
}
