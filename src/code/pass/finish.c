/* The last pass: it copies the steps that are left, and turns each guarded store into plain ones. */
#include "code/pass/passes.h"

static void store_guarded(struct code_function *function, const struct code_step *step, uint32_t mask_distance)
{
	struct code_place place = { .space = step->space,
				    .cell = step->cell == CELL_F32   ? CELL_I32
					    : step->cell == CELL_F64 ? CELL_I64
								     : step->cell,
				    .offset = step->offset + mask_distance,
				    .index = step->operands[0],
				    .extent = step->extent,
				    .flags = step->flags & CODE_TRUTH };
	const code_value mask = code_load(function, place);
	code_value value = step->operands[1];

	place.offset = step->offset;
	if (step->flags & CODE_TRUTH) {
		const uint32_t after = code_add_label(function);

		code_branch(function, mask, after);
		code_store(function, place, value);
		code_label(function, after);
		return;
	}
	if (place.cell != step->cell)
		value = code_convert(function, CODE_REINTERPRET, code_cell_type(place.cell), value);

	const code_value changes = code_binary(function, CODE_XOR, code_load(function, place), value);
	code_store(function, place,
		   code_binary(function, CODE_XOR, code_binary(function, CODE_AND, changes, mask), value));
}

void pass_finish(struct rewrite *rewrite, const uint32_t mask_distances[CODE_SPACES])
{
	for (uint32_t at = 1; at < rewrite->from->step_count; at++) {
		if (rewrite->from->steps[at].operation == CODE_NOTHING)
			continue;

		const struct code_step step = rewrite_begin_step(rewrite, at);
		if (step.flags & CODE_GUARDED)
			store_guarded(rewrite->to, &step, mask_distances[step.space]);
		else
			rewrite->values[at] = rewrite_append(rewrite, &step);
	}
}
