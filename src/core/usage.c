#include "core/usage.h"

#include "core/patch.h"

/* `also` is a second set that the place belongs to, or NULL. */
static void add_place(struct usage *usage, const struct family *family, struct address address, uint32_t items,
		      struct image *also)
{
	if (!address.area)
		return;
	image_mark(&usage->used, &address, items);
	if (also)
		image_mark(also, &address, items);
	/* A timer or counter is its contact and its value. */
	if (address_to_value(family, &address))
		image_mark(&usage->used, &address, items);
}

static void add_node(struct usage *usage, const struct family *family, const struct node *node)
{
	for (const struct operand *operand = node->operands; operand < node->operands + node->operand_count;
	     operand++) {
		if (operand->offset_cell != CELL_NONE)
			usage->used.value.words[operand->offset_cell] = UINT16_MAX;
		if (operand->kind != OPERAND_ADDRESS || !operand->address.area)
			continue;
		add_place(usage, family, operand->address, MAX_OF(operand->items, 1U),
			  operand->written ? &usage->written : NULL);
		/* Beyond a source and a destination, any operand may be an index or a length. */
		if (operand->written &&
		    (operand->offset_cell != CELL_NONE || (node->operand_count > 2 && !operand->items)))
			usage->vague_roles |= UINT32_C(1) << operand->address.area->role;
	}
}

struct usage *usage_of(const struct program *program)
{
	struct usage *usage = alloc_zeroed(1, sizeof(*usage));

	for (uint32_t i = 0; i < program->node_count; i++)
		add_node(usage, program->family, &program->nodes[i]);
	for (uint32_t i = 0; i < program->initial_count; i++)
		add_place(usage, program->family, program->initials[i].address, 1, &usage->started);
	return usage;
}
