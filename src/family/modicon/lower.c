/* Turns a network's cells into nodes: column by column, each from top to bottom. */
#include <inttypes.h>
#include <string.h>

#include "family/modicon/block.h"
#include "family/modicon/network.h"
#include "logic/instructions.h"

static const struct network_cell *below(const struct modicon_compiler *compiler, const struct network_cell *cell,
					unsigned rows)
{
	return &compiler->network.cells[cell->row - 1 + rows][cell->column - 1];
}

/* A coil has one owner: either a coil node, or any number of blocks. */
static bool claim_coils(struct modicon_compiler *compiler, const struct network_cell *cell, uint32_t count)
{
	const struct address *first = &cell->operand.address;
	const bool by_block = cell->element != ELEMENT_COIL;

	for (uint32_t index = first->index; index < first->index + count; index++) {
		struct coil_use *use = &compiler->coils[index];
		const struct address coil = address_at(first->area, index);

		if (use->line && !(use->by_block && by_block))
			return CELL_FAIL(compiler, cell,
					 "%s is used twice: the %s at line %" PRIu32 ", column %u drives it too",
					 address_format(&family_modicon, &coil).text, use->by_block ? "block" : "coil",
					 use->line, use->column);
		*use = (struct coil_use){ cell->line, cell->column, by_block };
	}
	return true;
}

static bool refuse_kind(struct modicon_compiler *compiler, const struct network_cell *cell, const char *name,
			uint8_t kinds)
{
	static const struct {
		uint8_t kind;
		const char *name;
	} names[] = { { TAKES_0X, "0x" },
		      { TAKES_1X, "1x" },
		      { TAKES_3X, "3x" },
		      { TAKES_4X, "4x" },
		      { TAKES_CONSTANT, "a #constant" } };
	char list[64], *end = list;

	*end = '\0';
	for (size_t i = 0; i < COUNT_OF(names); i++) {
		if (!(kinds & names[i].kind))
			continue;
		kinds &= ~names[i].kind;
		end = stpcpy(stpcpy(end, end == list ? "" : kinds ? ", " : " or "), names[i].name);
	}
	return CELL_FAIL(compiler, cell, "this node of %s takes %s", name, list);
}

static bool check_constant(struct modicon_compiler *compiler, const struct network_cell *cell, const char *name,
			   const struct slot *slot)
{
	if (!(slot->kinds & TAKES_CONSTANT))
		return refuse_kind(compiler, cell, name, slot->kinds);
	if (cell->operand.integer >= slot->least && cell->operand.integer <= slot->most)
		return true;
	if (slot->least == slot->most)
		return CELL_FAIL(compiler, cell, "this node of %s is always #%u", name, slot->least);
	return CELL_FAIL(compiler, cell, "this node of %s takes #%u to #%u", name, slot->least, slot->most);
}

/* Fills in how much of the image the operand covers. */
static bool check_reference(struct modicon_compiler *compiler, const struct network_cell *cell, const char *name,
			    const struct slot *slot, uint32_t length, struct operand *operand)
{
	struct address *address = &operand->address;
	const bool is_discrete = area_holds_bits(address->area);
	const struct address_text text = address_format(&family_modicon, address);

	if (!(slot->kinds & 1 << (address->area - modicon_areas)) || (address->view == VIEW_BIT && !is_discrete))
		return refuse_kind(compiler, cell, name, slot->kinds);
	if (is_discrete && address->index % 16)
		return CELL_FAIL(compiler, cell, "%s does not start a word: use a multiple of 16 plus 1", text.text);
	address->view = VIEW_U16;
	operand->items = (uint16_t)(slot->words + (slot->has_table ? length : 0));
	operand->written = slot->written && !area_is_input(address->area);
	if (address_room(address) < operand->items)
		return CELL_FAIL(compiler, cell, "%s uses %u words from %s, which run past the last reference", name,
				 operand->items, text.text);
	return !is_discrete || !operand->written || claim_coils(compiler, cell, operand->items * 16U);
}

/* Fills in an operand for each row. The bottom one comes first, because it gives the others their length. */
static bool check_operands(struct modicon_compiler *compiler, const struct network_cell *top, const struct slot *slots,
			   const struct instruction *instruction, struct operand *operands)
{
	uint32_t length = 0;

	for (unsigned row = instruction->inputs; row-- > 0;) {
		const struct network_cell *cell = below(compiler, top, row);

		operands[row] = cell->operand;
		if (cell->operand.kind == OPERAND_ADDRESS
			    ? !check_reference(compiler, cell, instruction->name, &slots[row], length, &operands[row])
			    : !check_constant(compiler, cell, instruction->name, &slots[row]))
			return false;
		if (cell->element == ELEMENT_BOTTOM)
			length = (uint32_t)cell->operand.integer;
	}
	return true;
}

static void add_block(struct modicon_compiler *compiler, const struct network_cell *top,
		      const struct network_cell *bottom, uint32_t *wires)
{
	const struct block *block = bottom->block;
	const uint8_t height = block->instruction.inputs;
	struct operand operands[1 + NODE_MAX_WIRES];
	struct slot slots[NODE_MAX_WIRES];
	struct node node = { .instruction = &block->instruction,
			     .label = block->instruction.name,
			     .operands = operands + 1,
			     .operand_count = height,
			     .parameter = block->parameter,
			     .row = top->row,
			     .column = top->column };

	memcpy(slots, block->slots, sizeof(slots));
	if ((block->prepare && !block->prepare(compiler, bottom, slots, &node)) ||
	    !check_operands(compiler, top, slots, &block->instruction, operands + 1))
		return;
	if (block->is_named_by_total) {
		operands[0] = operands[1 + MIDDLE];
		operands[0].implied = true;
		node.operands = operands;
		node.operand_count++;
	}
	memcpy(node.inputs, wires, height * sizeof(*wires));

	const uint32_t output = builder_add(compiler->builder, &node)->output;
	for (uint32_t row = 0; row < height; row++)
		wires[row] = output + row;
}

/* `wires` starts at the block's top row. Returns how many rows it takes. */
static unsigned lower_block(struct modicon_compiler *compiler, const struct network_cell *top, uint32_t *wires)
{
	unsigned uppers = 0;

	while (top->row + uppers < NETWORK_ROWS && below(compiler, top, uppers)->element == ELEMENT_UPPER)
		uppers++;

	const struct network_cell *bottom = below(compiler, top, uppers);
	if (bottom->element != ELEMENT_BOTTOM) {
		modicon_cell_error(compiler, top, "this block has no bottom node, such as {ADD 40003}, below it");
		return uppers + (bottom->element == ELEMENT_UPPER);
	}

	const struct instruction *instruction = &bottom->block->instruction;
	if (uppers + 1 == instruction->inputs)
		add_block(compiler, top, bottom, wires);
	else
		modicon_cell_error(compiler, uppers < instruction->inputs ? bottom : top,
				   "%s is %u high, but this block is %u high", instruction->name, instruction->inputs,
				   uppers + 1);
	return uppers + 1;
}

static void place_last_node(const struct builder *builder, const struct network_cell *cell)
{
	struct node *node = &builder->program->nodes[builder->program->node_count - 1];

	node->row = cell->row;
	node->column = cell->column;
}

/* Replaces the wires that enter the cell by those that leave it. Returns how many rows it takes. */
static unsigned lower_cell(struct modicon_compiler *compiler, const struct network_cell *cell, uint32_t *wire)
{
	struct builder *builder = compiler->builder;
	const struct address *address = &cell->operand.address;

	builder->line = cell->line;
	switch (cell->element) {
	case ELEMENT_EMPTY:
		*wire = WIRE_OFF;
		break;
	case ELEMENT_SHORT:
		break;
	case ELEMENT_CONTACT:
		*wire = builder_contact(builder, cell->contact, *wire, *address);
		place_last_node(builder, cell);
		break;
	case ELEMENT_COIL:
		builder_coil(builder, &core_coil, *wire, *address)->label = cell->is_retentive ? "M" : NULL;
		place_last_node(builder, cell);
		if (cell->is_retentive)
			builder_keep_range(builder, (struct range){ address->area, address->index, 1 });
		break;
	case ELEMENT_UPPER:
	case ELEMENT_BOTTOM:
		return lower_block(compiler, cell, wire);
	}
	return 1;
}

/* Rows that vertical shorts tie together all carry the power of any of them. */
static void join_rows(struct modicon_compiler *compiler, unsigned column, uint32_t *wires)
{
	const struct network *network = &compiler->network;
	struct builder *builder = compiler->builder;

	for (unsigned row = 0; row + 1 < network->rows; row++) {
		const struct network_cell *cell = &network->cells[row][column];
		const uint32_t nodes = builder->program->node_count;

		if (!cell->joins_below)
			continue;
		builder->line = cell->line;
		wires[row + 1] = builder_or(builder, wires[row], wires[row + 1]);
		if (builder->program->node_count > nodes)
			place_last_node(builder, cell);
	}
	for (unsigned row = network->rows; row-- > 1;) {
		if (network->cells[row - 1][column].joins_below)
			wires[row - 1] = wires[row];
	}
}

/* In the order of reading, so that the second use of a coil gets the blame. */
static void check_cells(struct modicon_compiler *compiler)
{
	const struct network *network = &compiler->network;

	for (unsigned row = 0; row < network->rows; row++) {
		for (unsigned column = 0; column < NETWORK_COLUMNS; column++) {
			const struct network_cell *cell = &network->cells[row][column];

			if (cell->element == ELEMENT_COIL)
				claim_coils(compiler, cell, 1);
			if (cell->joins_below && cell->row == network->rows)
				modicon_cell_error(compiler, cell, "this vertical short has no line below it");
		}
	}
}

static void keep_shorts(struct builder *builder, const struct network *network)
{
	struct rung *rung = &builder->program->rungs[builder->program->rung_count - 1];
	struct rung_row rows[NETWORK_ROWS] = { 0 };

	for (unsigned row = 0; row < network->rows; row++) {
		for (unsigned column = 0; column < NETWORK_COLUMNS; column++) {
			rows[row].across |= (network->cells[row][column].element == ELEMENT_SHORT) << column;
			rows[row].down |= network->cells[row][column].joins_below << column;
		}
	}
	rung->rows = builder_keep(builder, rows, sizeof(rows));
	rung->row_count = network->rows;
}

void modicon_lower_network(struct modicon_compiler *compiler)
{
	const struct network *network = &compiler->network;
	uint32_t wires[NETWORK_ROWS];

	if (!network->is_broken)
		check_cells(compiler);
	if (network->is_broken)
		return;
	for (unsigned row = 0; row < NETWORK_ROWS; row++)
		wires[row] = WIRE_RAIL;
	for (unsigned column = 0; column < NETWORK_COLUMNS; column++) {
		for (unsigned row = 0; row < network->rows;)
			row += lower_cell(compiler, &network->cells[row][column], &wires[row]);
		join_rows(compiler, column, wires);
	}
	keep_shorts(compiler->builder, network);
}
