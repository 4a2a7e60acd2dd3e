/* The stack of blocks by which a listing spells out a rung. */
#include "family/list.h"

#include "logic/instructions.h"

static const char *name_of(const struct list *list)
{
	return list->mnemonic ? list->mnemonic->name : list->statement->word[0];
}

static struct node *add_node(struct list *list, struct node node)
{
	node.label = list->mnemonic ? list->mnemonic->name : NULL;
	node.operands = list->operands;
	node.operand_count = list->operand_count;
	return builder_add(list->builder, &node);
}

static uint32_t add_contact(struct list *list, uint32_t wire)
{
	const struct mnemonic *mnemonic = list->mnemonic;

	if (!mnemonic->instruction)
		return wire;
	return add_node(list, (struct node){ .instruction = mnemonic->instruction,
					     .inputs = { wire },
					     .parameter = mnemonic->parameter })
		->output;
}

static uint32_t begin_rung(struct list *list, const char *title)
{
	list->builder->comment = list->statement->comment;
	return builder_begin_rung(list->builder, title);
}

void list_close_rung(struct list *list)
{
	struct report *report = list->builder->report;

	if (!list->confused && list->branch_count)
		report_error(report, list->branches[0].line, "this branch is never closed");
	else if (!list->confused && list->block_count && !list->acted)
		report_error(report, list->blocks[0].line,
			     "the rung that starts here drives nothing; end it with a coil or a function");
	list->block_count = 0;
	list->branch_count = 0;
	list->acted = false;
	list->confused = false;
}

/* Makes up the blocks that are missing, so that one mistake gives one message. */
static struct list_block *top_blocks(struct list *list, uint32_t count)
{
	if (list->block_count < count && !list->confused) {
		if (list->block_count == 0)
			builder_error(list->builder, "%s has no contact before it; start the rung with one",
				      name_of(list));
		else
			builder_error(list->builder, "%s needs %u blocks before it, and finds %u", name_of(list), count,
				      list->block_count);
		list->confused = true;
	}
	while (list->block_count < count)
		list->blocks[list->block_count++] = (struct list_block){ WIRE_OFF, list->builder->line };
	list->acted = false;
	return &list->blocks[list->block_count - count];
}

void list_load(struct list *list)
{
	if (list->acted && list->branch_count == 0)
		list_close_rung(list);
	if (list->block_count == 0)
		begin_rung(list, NULL);
	if (list->block_count == LIST_MAX_BLOCKS) {
		builder_error(list->builder, "more than the limit of %d blocks are open; join some first",
			      LIST_MAX_BLOCKS);
		list->block_count = 0;
	}
	/* After an action on a branch, a load goes on with a block of its own. */
	if (list->acted)
		list->block_count--;
	list->acted = false;
	list->blocks[list->block_count++] = (struct list_block){ add_contact(list, list->bus), list->builder->line };
}

void list_and(struct list *list)
{
	struct list_block *block = top_blocks(list, 1);

	block->wire = add_contact(list, block->wire);
}

void list_or(struct list *list)
{
	struct list_block *block = top_blocks(list, 1);

	block->wire = builder_or(list->builder, block->wire, add_contact(list, list->bus));
}

static void join(struct list *list, uint32_t (*joint)(struct builder *, uint32_t, uint32_t))
{
	struct list_block *blocks = top_blocks(list, 2);

	blocks[0].wire = joint(list->builder, blocks[0].wire, blocks[1].wire);
	list->block_count--;
}

void list_and_block(struct list *list)
{
	join(list, builder_and);
}

void list_or_block(struct list *list)
{
	join(list, builder_or);
}

struct node *list_act(struct list *list, const struct instruction *instruction, int32_t parameter)
{
	const uint32_t inputs = MAX_OF(instruction->inputs, 1U);
	const struct list_block *blocks = top_blocks(list, inputs);
	struct node node = { .instruction = instruction, .parameter = parameter };

	if (list->block_count > inputs && !list->confused)
		report_error(
			list->builder->report, list->blocks[list->block_count - inputs].line,
			"the block that starts here is never joined to the one before it, or that one lacks its coil");
	for (uint32_t i = 0; i < inputs; i++)
		node.inputs[i] = blocks[i].wire;

	const uint32_t power = node.inputs[0];
	if (list->is_pulsed)
		node.inputs[0] =
			builder_add(list->builder, &(struct node){ .instruction = &core_rising, .inputs = { power } })
				->output;

	struct node *added = add_node(list, node);
	list->blocks[0].wire = instruction->outputs ? added->output : power;
	list->block_count = 1;
	list->acted = true;
	return added;
}

void list_action(struct list *list)
{
	list_act(list, list->mnemonic->instruction, list->mnemonic->parameter);
}

uint32_t list_mark(struct list *list, const char *title)
{
	list_close_rung(list);
	return begin_rung(list, title);
}

struct node *list_alone(struct list *list, const struct instruction *instruction, uint32_t wire)
{
	list_mark(list, NULL);
	return add_node(list, (struct node){ .instruction = instruction,
					     .inputs = { wire },
					     .parameter = list->mnemonic ? list->mnemonic->parameter : 0 });
}

void list_push_branch(struct list *list)
{
	const uint32_t wire = top_blocks(list, 1)->wire;

	if (list->branch_count == LIST_MAX_BRANCHES)
		builder_error(list->builder, "more than the limit of %d branches are open", LIST_MAX_BRANCHES);
	else
		list->branches[list->branch_count++] = (struct list_block){ wire, list->builder->line };
}

void list_read_branch(struct list *list)
{
	if (list->branch_count == 0) {
		if (!list->confused)
			builder_error(list->builder, "%s has no open branch to return to", name_of(list));
		return;
	}
	if (!list->acted && !list->confused)
		builder_error(list->builder,
			      "the branch before this %s drives nothing; end it with a coil or a function",
			      name_of(list));
	top_blocks(list, 1)->wire = list->branches[list->branch_count - 1].wire;
}

void list_pop_branch(struct list *list)
{
	list_read_branch(list);
	list->branch_count -= list->branch_count > 0;
}

void list_nothing(struct list *list)
{
	(void)list;
}
