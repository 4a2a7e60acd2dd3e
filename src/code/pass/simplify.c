/* The forward pass: it follows the flow of control, and hands each step to what knows its kind. */
#include <stdlib.h>

#include "code/pass/contents.h"
#include "code/pass/passes.h"
#include "util/alloc.h"

/* What is known on all the jumps that have been seen to a label further down. */
struct arrival {
	struct contents contents;
	code_value condition; /* of the branch, if there is only one */
	bool holds;
};

struct simplifier {
	struct rewrite *rewrite;
	struct values values;
	struct contents contents;
	bool *loops; /* by label */
	struct arrival **arrivals; /* by label; NULL without jumps */
};

static void leave(struct simplifier *simplifier, uint32_t label, code_value condition, bool holds)
{
	struct arrival **arrival = &simplifier->arrivals[label];

	if (simplifier->loops[label])
		return;
	flow_leave(&simplifier->values.flow, label);
	if (*arrival) {
		contents_keep_shared(&(*arrival)->contents, &simplifier->contents);
		(*arrival)->condition = CODE_NONE;
		return;
	}
	*arrival = alloc_resize(NULL, 1, sizeof(**arrival));
	**arrival = (struct arrival){ simplifier->contents, condition, holds };
}

static void arrive(struct simplifier *simplifier, uint32_t at)
{
	struct values *values = &simplifier->values;
	const uint32_t label = simplifier->rewrite->from->steps[at].target;
	struct arrival *arrival = simplifier->arrivals[label];

	if (!arrival && !simplifier->loops[label])
		return;
	if (values->flow.is_reached)
		leave(simplifier, label, CODE_NONE, false);
	rewrite_begin_step(simplifier->rewrite, at);
	code_label(values->function, label);
	flow_arrive(&values->flow, label, !arrival);
	if (!arrival) {
		simplifier->contents.count = 0;
		values->first_usable = (code_value)values->function->step_count;
		return;
	}
	simplifier->contents = arrival->contents;
	if (arrival->condition)
		values_assume(values, arrival->condition, arrival->holds);
	free(arrival);
	simplifier->arrivals[label] = NULL;
}

static void jump(struct simplifier *simplifier, uint32_t label)
{
	leave(simplifier, label, CODE_NONE, false);
	code_jump(simplifier->values.function, label);
	simplifier->values.flow.is_reached = false;
}

static void branch(struct simplifier *simplifier, const struct code_step *step)
{
	struct values *values = &simplifier->values;
	bool on_zero = step->operation == CODE_BRANCH_IF_ZERO;
	const code_value condition = algebra_bare_condition(values, step->operands[0], &on_zero);
	const struct interval interval = values_interval(values, condition);
	const bool is_zero = interval.least == 0 && interval.most == 0;

	if (is_zero || interval.least > 0 || interval.most < 0) {
		if (is_zero == on_zero)
			jump(simplifier, step->target);
		return;
	}
	leave(simplifier, step->target, condition, !on_zero);
	(on_zero ? code_branch_if_zero : code_branch)(values->function, condition, step->target);
	flow_go_on(&values->flow);
	values_assume(values, condition, on_zero);
}

static void choose_case(struct simplifier *simplifier, const struct code_step *step)
{
	const uint32_t *labels = &simplifier->rewrite->from->cases[step->target];
	int64_t known = 0;

	if (code_is_integer(simplifier->values.function, step->operands[0], &known)) {
		if ((uint32_t)known < step->extent)
			jump(simplifier, labels[known]);
		return;
	}
	for (uint32_t i = 0; i < step->extent; i++)
		leave(simplifier, labels[i], CODE_NONE, false);
	rewrite_append(simplifier->rewrite, step);
	flow_go_on(&simplifier->values.flow);
}

static code_value simplify(struct simplifier *simplifier, struct code_step step, struct code_options options)
{
	struct values *values = &simplifier->values;

	switch (step.operation) {
	case CODE_NOTHING:
		break;
	case CODE_LOAD:
	case CODE_GET:
		return contents_load(&simplifier->contents, values, step);
	case CODE_STORE:
	case CODE_PUT:
		step.flags &= options.guards ? ~CODE_OBSERVED : ~(CODE_OBSERVED | CODE_GUARDED);
		contents_store(&simplifier->contents, values, step);
		break;
	case CODE_JUMP:
		jump(simplifier, step.target);
		break;
	case CODE_BRANCH:
	case CODE_BRANCH_IF_ZERO:
		branch(simplifier, &step);
		break;
	case CODE_SWITCH:
		choose_case(simplifier, &step);
		break;
	case CODE_CALL:
		contents_forget(&simplifier->contents, CODE_IN_BOTH);
		return rewrite_append(simplifier->rewrite, &step);
	case CODE_HELP:
		contents_forget(&simplifier->contents, simplifier->rewrite->from->helps[step.target].helper->writes);
		return values_note(values, rewrite_append(simplifier->rewrite, &step), interval_of_type(step.type));
	case CODE_RETURN:
		values->flow.is_reached = false;
		return rewrite_append(simplifier->rewrite, &step);
	default:
		return algebra_emit(values, step.operation, step.type, step.operands[0], step.operands[1],
				    step.operands[2]);
	}
	return CODE_NONE;
}

void pass_simplify(struct rewrite *rewrite, struct code_options options)
{
	const struct code_function *from = rewrite->from;
	struct simplifier *simplifier = alloc_zeroed(1, sizeof(*simplifier));

	simplifier->rewrite = rewrite;
	simplifier->values.function = rewrite->to;
	simplifier->values.first_usable = 1;
	simplifier->loops = code_find_loops(from);
	simplifier->arrivals = alloc_zeroed(from->label_count, sizeof(struct arrival *));
	flow_open(&simplifier->values.flow, from);
	for (uint32_t at = 1; at < from->step_count; at++) {
		if (from->steps[at].operation == CODE_LABEL)
			arrive(simplifier, at);
		else if (simplifier->values.flow.is_reached &&
			 (options.observes || !(from->steps[at].flags & CODE_OBSERVED)))
			rewrite->values[at] = simplify(simplifier, rewrite_begin_step(rewrite, at), options);
	}
	flow_close(&simplifier->values.flow);
	free(simplifier->loops);
	free(simplifier->arrivals);
	free(simplifier);
}
