#include "code/pass/passes.h"

#include <stdlib.h>

#include "util/alloc.h"

void rewrite_open(struct rewrite *rewrite, const struct code_function *from, struct code_function *to)
{
	code_value *values = alloc_zeroed(from->constant_count + from->step_count, sizeof(*values));

	*rewrite = (struct rewrite){ from, to, values + from->constant_count };
	to->label_count = from->label_count;
	to->step_room = from->step_count / 2 + 1;
	to->steps = alloc_resize(to->steps, to->step_room, sizeof(*to->steps));
	for (uint32_t i = 1; i < from->local_count; i++)
		code_add_local(to, from->locals[i]);
}

void rewrite_close(struct rewrite *rewrite)
{
	free(rewrite->values - rewrite->from->constant_count);
}

struct code_step rewrite_begin_step(struct rewrite *rewrite, uint32_t at)
{
	struct code_step step = rewrite->from->steps[at];

	for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++) {
		const code_value value = step.operands[i];

		if (value < 0 && !rewrite->values[value]) {
			const struct code_constant *constant = code_constant_of(rewrite->from, value);

			rewrite->values[value] = code_constant(rewrite->to, constant->type, constant->word);
		}
		step.operands[i] = rewrite->values[value];
	}
	rewrite->to->line = step.line;
	rewrite->to->flags = step.flags & CODE_COLD;
	return step;
}

code_value rewrite_append(struct rewrite *rewrite, const struct code_step *step)
{
	if (step->operation == CODE_HELP) {
		const struct code_help *help = &rewrite->from->helps[step->target];

		return code_help(rewrite->to, help->helper, help->data, step->operands, CODE_MAX_OPERANDS);
	}
	if (step->operation != CODE_SWITCH)
		return code_append(rewrite->to, step);
	code_switch(rewrite->to, step->operands[0], &rewrite->from->cases[step->target], step->extent);
	return CODE_NONE;
}

static struct code_unit empty_like(const struct code_unit *unit)
{
	struct code_unit empty = *unit;

	empty.functions = NULL;
	empty.function_count = 0;
	return empty;
}

bool code_optimise(const struct code_unit *unit, struct code_options options, struct code_unit *optimised,
		   struct error *error)
{
	struct code_unit simple = empty_like(unit);
	struct rewrite rewrite;

	*optimised = empty_like(unit);
	for (uint32_t i = 0; i < unit->function_count; i++) {
		rewrite_open(&rewrite, unit->functions[i], code_add_function(&simple, unit->functions[i]->name));
		pass_simplify(&rewrite, options);
		rewrite_close(&rewrite);
	}

	const bool is_sound = code_verify(&simple, error);
	for (uint32_t i = 0; is_sound && i < unit->function_count; i++) {
		pass_prune(simple.functions[i]);
		rewrite_open(&rewrite, simple.functions[i], code_add_function(optimised, unit->functions[i]->name));
		pass_finish(&rewrite, unit->mask_distances);
		rewrite_close(&rewrite);
	}
	code_unit_free(&simple);
	return is_sound && code_verify(optimised, error);
}
