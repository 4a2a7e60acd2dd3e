#include "core/usage.h"

#include "core/patch.h"
#include "data/path.h"
#include "data/uses.h"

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

static bool add_located(struct walk *walk, const struct place *place)
{
	struct usage *usage = walk->context;

	if (address_is_variable(&place->address))
		return place->type->inner_flags & SYMBOL_LOCATED;
	if (type_is_compound(place->type))
		return true;
	image_mark(&usage->used, &place->address, 1);
	if (place->flags & SYMBOL_WRITTEN)
		image_mark(&usage->written, &place->address, 1);
	return false;
}

/* Located variables, and the locations that the text names itself. */
static void add_variables(struct usage *usage, const struct program *program, const struct variables *variables)
{
	struct walk walk = { .variables = variables, .visit = add_located, .context = usage };
	const struct place root = place_root(variables);
	struct address address;

	path_walk(&walk, &root);
	buffer_free(&walk.path);
	for (uint32_t i = 0; i < variables->use_count; i++) {
		const struct symbol_use *use = &variables->uses[i];

		if (!use->symbol &&
		    address_parse(program->family, NULL, use_text(use, program->text).text, &address, NULL))
			add_place(usage, program->family, address, 1, use->is_written ? &usage->written : NULL);
	}
}

void usage_add_driven(struct program *program, struct range cells)
{
	program->driven =
		arena_copy(&program->arena, &(struct driven){ cells, program->driven }, sizeof(struct driven));
}

struct usage *usage_of(const struct program *program)
{
	struct usage *usage = alloc_zeroed(1, sizeof(*usage));

	for (uint32_t i = 0; i < program->node_count; i++)
		add_node(usage, program->family, &program->nodes[i]);
	for (uint32_t i = 0; i < program->initial_count; i++)
		add_place(usage, program->family, program->initials[i].address, 1, &usage->started);
	for (const struct driven *driven = program->driven; driven; driven = driven->next) {
		cells_fill(&usage->used.value, driven->cells, true);
		cells_fill(&usage->written.value, driven->cells, true);
	}
	if (program->tags.variables)
		add_variables(usage, program, program->tags.variables);
	return usage;
}
