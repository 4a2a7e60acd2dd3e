#include "family/specials.h"

static const char *instead_of(const struct special_cells *row, uint32_t cell)
{
	while (row->first && (cell < row->first || cell > row->last))
		row++;
	return row->instead;
}

static bool may_be_idle(const struct special_cells *row, uint32_t first, uint32_t end)
{
	while (row->first && (!row->instead || end <= row->first || first > row->last))
		row++;
	return row->first;
}

static void check_cells(struct builder *builder, const struct specials *specials, uint32_t line,
			const struct address *first, uint32_t items)
{
	const struct area *area = first->area;
	/* A word of bits takes in whatever lies beside the one that is meant. */
	const uint32_t cells = area_holds_bits(area) != (first->view == VIEW_BIT) ? 1 : items * address_width(first);
	const uint32_t end = MIN_OF(first->index + cells, (uint32_t)area->count);
	const struct special_cells *rows = area_holds_bits(area) ? specials->bits : specials->words;

	if (!may_be_idle(rows, address_cell(first), area->base + end))
		return;
	for (uint32_t index = first->index; index < end; index++) {
		const char *instead = instead_of(rows, area->base + index);
		const struct address idle = address_at(area, index);

		if (instead) {
			report_warning(builder->report, line, "rungd neither sets nor obeys %s%s%s",
				       address_format(builder->family, &idle).text, *instead ? "; " : "", instead);
			return;
		}
	}
}

void specials_check(struct builder *builder, const struct specials *specials)
{
	const struct program *program = builder->program;

	for (uint32_t i = 0; !builder->report->errors && i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];

		for (uint8_t n = 0; n < node->operand_count; n++) {
			const struct operand *operand = &node->operands[n];

			if (operand->kind == OPERAND_ADDRESS && !operand->offset_cell && !operand->implied)
				check_cells(builder, specials, node->line, &operand->address,
					    MAX_OF(operand->items, 1U));
		}
	}
}
