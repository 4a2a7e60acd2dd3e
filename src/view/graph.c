/*
 * Turns a rung's graph back into series and parallel blocks.
 *
 * Every node is a step from one point to another: a contact from its input, a parallel join from the point where its
 * branches fork. The steps form a tree from the rail. The trunk, the part that leads to coils, is drawn once and
 * forks downwards; the other steps are drawn inside the join or block that reads them.
 */
#include <stdlib.h>

#include "view/grid.h"

/* A point is a wire of this rung, counted from 1. All wires from outside it are the rail. */
enum { RAIL = 0, NO_STEP = 0 };

struct point {
	uint32_t step; /* the one that ends here */
	uint32_t depth;
	uint32_t first_child; /* on the trunk */
	bool is_read;
};

/* Counted from 1, in the order of the nodes. */
struct step {
	const struct node *node;
	uint32_t from, next_sibling;
	uint32_t second; /* of a series join: the block that is drawn after `from` */
};

struct pen {
	uint32_t row, column;
	uint32_t bottom; /* the first row below all that it has drawn */
	uint32_t signal, gate;
};

struct graph {
	const struct ladder *ladder;
	struct ladder_rung *rung;
	struct point *points;
	struct step *steps;
	uint32_t first_wire, wire_count;
	uint32_t *ends; /* items that end a line, to be moved to the right rail */
	uint32_t end_count;
	uint32_t nesting, effort_left;
	bool failed;
};

/* A wire that is read twice may be drawn twice, so work is rationed. */
static bool spend(struct graph *graph)
{
	graph->failed |= graph->effort_left == 0 || graph->nesting > LADDER_MAX_NESTING ||
			 graph->rung->item_count > LADDER_MAX_CELLS;
	graph->effort_left -= !graph->failed;
	return !graph->failed;
}

static uint32_t point_of(const struct graph *graph, uint32_t wire)
{
	return wire - graph->first_wire < graph->wire_count ? wire - graph->first_wire + 1 : RAIL;
}

static uint32_t point_before(const struct graph *graph, uint32_t point)
{
	return graph->steps[graph->points[point].step].from;
}

static uint32_t fork_of(struct graph *graph, uint32_t a, uint32_t b)
{
	while (a != b && a != RAIL && b != RAIL && spend(graph)) {
		if (graph->points[a].depth >= graph->points[b].depth)
			a = point_before(graph, a);
		else
			b = point_before(graph, b);
	}
	return a == b ? a : RAIL;
}

static void find_start(struct graph *graph, struct step *step)
{
	const struct node *node = step->node;

	step->from = point_of(graph, node->inputs[0]);
	if (!grid_is_element(node) && !grid_is_parallel(node)) {
		step->second = point_of(graph, node->inputs[1]);
		if (step->from == RAIL) {
			step->from = step->second;
			step->second = RAIL;
		}
		return;
	}
	for (uint8_t i = 1; i < node->instruction->inputs; i++) {
		if (node->inputs[i] != WIRE_OFF)
			step->from = fork_of(graph, step->from, point_of(graph, node->inputs[i]));
	}
}

/* Returns the wire that stands for the rail. */
static uint32_t read_steps(struct graph *graph, const struct node *nodes, uint32_t count)
{
	uint32_t rail = WIRE_RAIL;

	for (uint32_t i = 1; i <= count; i++) {
		const struct node *node = &nodes[i - 1];

		graph->steps[i].node = node;
		find_start(graph, &graph->steps[i]);
		for (uint8_t k = 0; k < node->instruction->outputs; k++)
			graph->points[point_of(graph, node->output + k)] =
				(struct point){ .step = i, .depth = graph->points[graph->steps[i].from].depth + 1 };
		for (uint8_t k = 0; k < node->instruction->inputs; k++) {
			const uint32_t wire = node->inputs[k];

			if (wire < WIRE_FIRST || point_of(graph, wire) != RAIL)
				continue;
			graph->rung->master = &graph->ladder->program->nodes[graph->ladder->wire_sources[wire]];
			rail = grid_is_element(node) && rail == WIRE_RAIL ? wire : rail;
		}
	}
	return rail;
}

static void find_trunk(struct graph *graph, uint32_t count)
{
	for (uint32_t i = count; i > 0; i--) {
		struct step *step = &graph->steps[i];
		const struct node *node = step->node;
		bool is_read = false, leads_on = false;

		for (uint8_t k = 0; k < node->instruction->outputs; k++) {
			is_read |= graph->points[point_of(graph, node->output + k)].is_read;
			leads_on |= graph->points[point_of(graph, node->output + k)].first_child != NO_STEP;
		}
		if (!is_read && node->instruction->shape == SHAPE_HIDDEN)
			continue;
		for (uint8_t k = 0; k < node->instruction->inputs; k++)
			graph->points[point_of(graph, node->inputs[k])].is_read = true;
		if (leads_on || !is_read) {
			step->next_sibling = graph->points[step->from].first_child;
			graph->points[step->from].first_child = i;
		}
	}
}

static uint32_t draw_step(struct graph *graph, const struct step *step, struct pen *pen);

static void draw_chain(struct graph *graph, uint32_t from, uint32_t to, struct pen *pen)
{
	uint32_t *path = NULL, length = 0;

	for (; to != from && to != RAIL && spend(graph); to = point_before(graph, to)) {
		*APPEND(path, length) = graph->points[to].step;
		/* Only the trunk has room for a block's lower outputs. */
		graph->failed |= point_of(graph, graph->steps[graph->points[to].step].node->output) != to;
	}
	graph->nesting++;
	while (length && spend(graph))
		draw_step(graph, &graph->steps[path[--length]], pen);
	graph->nesting--;
	free(path);
}

/* Draws a chain for each point, one below the other, and brings them to one length. */
static void draw_branches(struct graph *graph, uint32_t from, const uint32_t *points, uint32_t count, struct pen *pen,
			  struct pen *branches)
{
	uint32_t row = pen->row, end = pen->column + 1;

	for (uint32_t i = 0; i < count; i++) {
		branches[i] = (struct pen){ row, pen->column, row + 1, pen->signal, pen->gate };
		draw_chain(graph, from, points[i], &branches[i]);
		row = branches[i].bottom;
		end = MAX_OF(end, branches[i].column);
	}
	for (uint32_t i = 0; i < count; i++)
		grid_wire(graph->rung, branches[i].row, branches[i].column, end, branches[i].signal);
	grid_link(graph->rung, pen->column, pen->row, branches[count - 1].row, pen->signal);
	pen->column = end;
	pen->bottom = MAX_OF(pen->bottom, row);
}

/* A run of joins with one fork is one block of many branches. */
static void draw_parallel(struct graph *graph, const struct step *step, struct pen *pen)
{
	uint32_t *points = NULL, count = 0;

	for (const struct step *join = step;;) {
		const uint32_t first = point_of(graph, join->node->inputs[0]);

		*APPEND(points, count) = point_of(graph, join->node->inputs[1]);
		join = &graph->steps[graph->points[first].step];
		if (first == RAIL || first == step->from || !grid_is_parallel(join->node) || join->from != step->from ||
		    !spend(graph)) {
			*APPEND(points, count) = first;
			break;
		}
	}
	for (uint32_t i = 0; i < count / 2; i++) {
		const uint32_t swapped = points[i];

		points[i] = points[count - 1 - i];
		points[count - 1 - i] = swapped;
	}

	struct pen *branches = alloc_zeroed(count, sizeof(*branches));
	draw_branches(graph, step->from, points, count, pen, branches);
	pen->signal = grid_signal(graph->rung, step->node->output, pen->gate);
	grid_link(graph->rung, pen->column, pen->row, branches[count - 1].row, pen->signal);
	free(branches);
	free(points);
}

static void draw_series(struct graph *graph, const struct step *step, struct pen *pen)
{
	const uint32_t gate = pen->gate;

	pen->gate = pen->signal;
	draw_chain(graph, fork_of(graph, step->from, step->second), step->second, pen);
	pen->gate = gate;
}

static uint32_t draw_element(struct graph *graph, const struct step *step, struct pen *pen)
{
	const struct node *node = step->node;
	struct pen branches[NODE_MAX_WIRES] = { *pen };
	uint32_t points[NODE_MAX_WIRES] = { point_of(graph, node->inputs[0]) }, count = 1;

	for (uint8_t i = 1; i < node->instruction->inputs; i++) {
		if (node->inputs[i] != WIRE_OFF)
			points[count++] = point_of(graph, node->inputs[i]);
	}
	if (count > 1)
		draw_branches(graph, step->from, points, count, pen, branches);

	const uint32_t index = grid_element(graph->rung, node, pen->row, pen->column++);
	struct ladder_item *item = &graph->rung->items[index];
	for (uint32_t i = 0; i < count; i++)
		item->inputs[i] = (struct ladder_port){ branches[i].row, branches[i].signal };
	item->span = branches[count - 1].row - pen->row + 1;
	if (node->instruction->outputs) {
		pen->signal = grid_signal(graph->rung, node->output, pen->gate);
		item->outputs[0] = (struct ladder_port){ pen->row, pen->signal };
	}
	return index;
}

/* Returns the item, if the step is an element. */
static uint32_t draw_step(struct graph *graph, const struct step *step, struct pen *pen)
{
	if (grid_is_element(step->node))
		return draw_element(graph, step, pen);
	(grid_is_parallel(step->node) ? draw_parallel : draw_series)(graph, step, pen);
	return 0;
}

static void draw_trunk(struct graph *graph, uint32_t point, struct pen *pen);

/* Each further output of a block starts below all that hangs on the one before. */
static void draw_outputs(struct graph *graph, const struct node *node, uint32_t index, struct pen *pen)
{
	uint32_t row = pen->row;

	for (uint8_t i = 0; i < node->instruction->outputs; i++) {
		struct pen branch = { row, pen->column, row + 1,
				      grid_signal(graph->rung, node->output + i, SIGNAL_RAIL), SIGNAL_RAIL };
		struct ladder_item *item = &graph->rung->items[index];

		item->outputs[i] = (struct ladder_port){ row, branch.signal };
		item->span = MAX_OF(item->span, row - item->row + 1);
		draw_trunk(graph, point_of(graph, node->output + i), &branch);
		row = branch.bottom;
	}
	pen->bottom = MAX_OF(pen->bottom, row);
}

/* Draws a step and, as long as nothing forks, those after it. */
static void draw_limb(struct graph *graph, uint32_t index, struct pen *pen)
{
	while (index != NO_STEP && spend(graph)) {
		const struct node *node = graph->steps[index].node;
		const uint32_t item = draw_step(graph, &graph->steps[index], pen),
			       point = point_of(graph, node->output);

		index = node->instruction->outputs ? graph->points[point].first_child : NO_STEP;
		if (grid_is_element(node) && node->instruction->outputs > 1) {
			draw_outputs(graph, node, item, pen);
			return;
		}
		if (index == NO_STEP && grid_is_element(node))
			*APPEND(graph->ends, graph->end_count) = item;
		if (index != NO_STEP && graph->steps[index].next_sibling != NO_STEP) {
			draw_trunk(graph, point, pen);
			return;
		}
	}
}

static void draw_trunk(struct graph *graph, uint32_t point, struct pen *pen)
{
	uint32_t row = pen->row, last_row = row;

	graph->nesting++;
	for (uint32_t i = graph->points[point].first_child; i != NO_STEP && spend(graph);
	     i = graph->steps[i].next_sibling) {
		struct pen limb = { row, pen->column, row + 1, pen->signal, SIGNAL_RAIL };

		draw_limb(graph, i, &limb);
		last_row = row;
		row = limb.bottom;
	}
	graph->nesting--;
	grid_link(graph->rung, pen->column, pen->row, last_row, pen->signal);
	pen->bottom = MAX_OF(pen->bottom, row);
}

static void align_ends(struct graph *graph)
{
	struct ladder_rung *rung = graph->rung;
	uint32_t last = 0;

	for (uint32_t i = 0; i < rung->item_count; i++)
		last = rung->items[i].node ? MAX_OF(last, rung->items[i].column) : last;
	for (uint32_t i = 0; i < graph->end_count; i++) {
		const struct ladder_item end = rung->items[graph->ends[i]];

		rung->items[graph->ends[i]].column = last;
		for (size_t k = 0; k < NODE_MAX_WIRES && end.inputs[k].signal != SIGNAL_NONE; k++)
			grid_wire(rung, end.inputs[k].row, end.column, last, end.inputs[k].signal);
	}
}

bool grid_from_graph(const struct ladder *ladder, struct ladder_rung *rung)
{
	enum { EFFORT_PER_NODE = 32 };
	const uint32_t count = rung->rung->node_count;
	struct graph graph = { .ladder = ladder, .rung = rung, .effort_left = EFFORT_PER_NODE * (count + 8) };

	if (count == 0)
		return true;

	const struct node *nodes = &ladder->program->nodes[rung->rung->first_node];
	for (uint32_t i = 0; i < count; i++) {
		graph.first_wire = graph.wire_count ? graph.first_wire : nodes[i].output;
		graph.wire_count += nodes[i].instruction->outputs;
	}
	graph.points = alloc_zeroed(graph.wire_count + 1, sizeof(*graph.points));
	graph.steps = alloc_zeroed(count + 1, sizeof(*graph.steps));

	const uint32_t rail = read_steps(&graph, nodes, count);
	find_trunk(&graph, count);
	draw_trunk(&graph, RAIL, &(struct pen){ .signal = grid_signal(rung, rail, SIGNAL_RAIL), .gate = SIGNAL_RAIL });
	align_ends(&graph);
	free(graph.points);
	free(graph.steps);
	free(graph.ends);
	return !graph.failed;
}
