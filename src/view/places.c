/* Lays a network out as its author placed it, following the power through its shorts to learn each one's wire. */
#include "view/grid.h"

enum { MOST_ROWS = 16, MOST_COLUMNS = 16 };

struct network {
	struct ladder_rung *out;
	const struct rung_row *rows;
	uint32_t row_count;
	const struct node *elements[MOST_ROWS][MOST_COLUMNS], *joins[MOST_ROWS][MOST_COLUMNS];
	uint32_t wires[MOST_ROWS]; /* that enter the column being laid out */
};

static uint32_t signal_of(struct network *network, uint32_t wire)
{
	return grid_signal(network->out, wire, SIGNAL_RAIL);
}

static bool is_filled(const struct network *network, uint32_t row, uint32_t column)
{
	return column < MOST_COLUMNS && (network->elements[row][column] || network->rows[row].across >> column & 1);
}

/* Whether anything meets a wire on the left edge of a column, coming from the column `other`. */
static bool is_met(const struct network *network, uint32_t row, uint32_t edge, uint32_t other)
{
	const uint32_t links = network->rows[row].down | (row ? network->rows[row - 1].down : 0U);

	return edge == 0 || links >> (edge - 1) & 1 || is_filled(network, row, other);
}

static uint32_t height_of(const struct node *node)
{
	return MAX_OF(node->instruction->inputs, 1U);
}

/* Returns how many rows it takes. A coil passes on the power that it receives. */
static uint32_t place_element(struct network *network, const struct node *node, uint32_t top, uint32_t column)
{
	const uint32_t index = grid_element(network->out, node, top, column);
	struct ladder_item *item = &network->out->items[index];

	item->span = height_of(node);
	for (uint32_t i = 0, row = top; i < item->span; i++, row++) {
		if (item->kind != LADDER_BLOCK || is_met(network, row, column, column - 1))
			item->inputs[i] = (struct ladder_port){ row, signal_of(network, node->inputs[i]) };
		if (i < node->instruction->outputs)
			network->wires[row] = node->output + i;
		if (item->kind == LADDER_CONTACT || is_met(network, row, column + 1, column + 1))
			item->outputs[i] = (struct ladder_port){ row, signal_of(network, network->wires[row]) };
	}
	return item->span;
}

static void place_cells(struct network *network, uint32_t column)
{
	for (uint32_t row = 0; row < network->row_count;) {
		if (network->elements[row][column]) {
			row += place_element(network, network->elements[row][column], row, column);
			continue;
		}
		if (network->rows[row].across >> column & 1)
			grid_wire(network->out, row, column, column + 1, signal_of(network, network->wires[row]));
		else
			network->wires[row] = WIRE_OFF;
		row++;
	}
}

/* A short to a row that never has power needs no join, so there may be none. */
static void place_links(struct network *network, uint32_t column)
{
	uint32_t *wires = network->wires;

	for (uint32_t row = 0; row + 1 < network->row_count; row++) {
		const struct node *join = network->joins[row][column];

		if (network->rows[row].down >> column & 1)
			wires[row + 1] = join ? join->output : MAX_OF(wires[row], wires[row + 1]);
	}
	for (uint32_t row = network->row_count; row-- > 1;) {
		if (!(network->rows[row - 1].down >> column & 1))
			continue;
		wires[row - 1] = wires[row];
		grid_link(network->out, column + 1, row - 1, row, signal_of(network, wires[row]));
	}
}

static bool note_place(struct network *network, const struct node *node)
{
	if (!node->row || !node->column)
		return true;
	if (node->column > MOST_COLUMNS || node->row - 1 + height_of(node) > network->row_count)
		return false;
	if (!grid_is_element(node))
		network->joins[node->row - 1][node->column - 1] = node;
	for (uint32_t i = 0; grid_is_element(node) && i < height_of(node); i++)
		network->elements[node->row - 1 + i][node->column - 1] = node;
	return true;
}

bool grid_from_places(const struct ladder *ladder, struct ladder_rung *rung)
{
	const struct rung *source = rung->rung;
	struct network network = { .out = rung, .rows = source->rows, .row_count = source->row_count };

	if (source->row_count > MOST_ROWS)
		return false;
	for (uint32_t i = 0; i < source->node_count; i++) {
		if (!note_place(&network, &ladder->program->nodes[source->first_node + i]))
			return false;
	}
	for (uint32_t row = 0; row < network.row_count; row++)
		network.wires[row] = WIRE_RAIL;
	for (uint32_t column = 0; column < MOST_COLUMNS; column++) {
		place_cells(&network, column);
		place_links(&network, column);
	}
	return true;
}
