/*
 * The ARM processors of small boards run instructions in order, and wait two or three cycles for a load. So each load
 * is moved a few steps up, to where its wait overlaps other work.
 */
#include <stdlib.h>

#include "code/native/plan.h"
#include "util/alloc.h"

/* Steps that act hold a load back, but for a store elsewhere. So loads stay in their order, and in their block. */
static bool may_pass(const struct code_step *load, const struct code_step *earlier, uint32_t earlier_index)
{
	if (load->operands[0] == (code_value)earlier_index || (load->flags ^ earlier->flags) & CODE_COLD)
		return false;
	if (earlier->operation == CODE_STORE)
		return earlier->space != load->space || earlier->offset >= load->offset + load->extent ||
		       load->offset >= earlier->offset + earlier->extent;
	return !code_has_trait(earlier->operation, CODE_ACTS);
}

struct code_step *native_schedule(const struct code_function *function, uint32_t distance)
{
	const struct code_step *steps = function->steps;
	struct code_step *moved = alloc_resize(NULL, function->step_count, sizeof(*moved));
	uint32_t *order = alloc_zeroed(function->step_count, sizeof(*order));
	uint32_t *places = alloc_zeroed(function->step_count, sizeof(*places));

	for (uint32_t i = 1; i < function->step_count; i++) {
		uint32_t at = i;

		for (; steps[i].operation == CODE_LOAD && i - at < distance &&
		       may_pass(&steps[i], &steps[order[at - 1]], order[at - 1]);
		     at--)
			order[at] = order[at - 1];
		order[at] = i;
	}
	for (uint32_t i = 0; i < function->step_count; i++) {
		places[order[i]] = i;
		moved[i] = steps[order[i]];
		for (code_value *operand = moved[i].operands; operand < moved[i].operands + CODE_MAX_OPERANDS;
		     operand++)
			*operand = *operand > 0 ? (code_value)places[*operand] : *operand;
	}
	free(order);
	free(places);
	return moved;
}
