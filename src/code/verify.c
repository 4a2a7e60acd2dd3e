/* Holds a unit to the rules of code.h, so that what runs it need check nothing. */
#include <inttypes.h>
#include <stdlib.h>

#include "code/flow.h"
#include "util/alloc.h"

/* Each of these returns what is wrong, or NULL. */

static const char *check_references(const struct code_unit *unit, const struct code_function *function, uint32_t at)
{
	const struct code_step *step = &function->steps[at];
	const uint32_t *labels = NULL;

	if (step->operation >= CODE_OPERATION_COUNT || step->type > CODE_F64)
		return "there is no such operation";
	for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++) {
		const code_value value = step->operands[i];

		if (value && (i >= code_operations[step->operation].operands || value >= (code_value)at ||
			      value < -(code_value)function->constant_count || !code_type_of(function, value)))
			return "an operand is not an earlier value";
	}
	if (step->operation < CODE_GET)
		return NULL;
	if (step->operation <= CODE_PUT)
		return step->target < function->local_count ? NULL : "there is no such local";
	if (step->operation == CODE_LABEL)
		return step->target < function->label_count ? NULL : "there is no such label";
	if (step->operation == CODE_CALL)
		return step->target < unit->function_count ? NULL : "there is no such function";
	if (step->operation == CODE_HELP)
		return step->target < function->help_count ? NULL : "there is no such helper";
	if (step->operation == CODE_SWITCH && (uint64_t)step->target + step->extent > function->case_count)
		return "there are no such cases";
	for (uint32_t i = code_targets(function, step, &labels); i > 0; i--) {
		if (labels[i - 1] >= function->label_count)
			return "there is no such label";
	}
	return NULL;
}

static bool converts_to(enum code_operation operation, enum code_type from, enum code_type to)
{
	switch (operation) {
	case CODE_NARROW:
		return to == CODE_I32;
	case CODE_TO_FLOAT:
		return code_is_float(to);
	case CODE_TRUNCATE:
		return to == CODE_I32 || to == CODE_I64;
	case CODE_RESIZE:
		return code_is_float(to) && to != from;
	case CODE_REINTERPRET:
		return to != CODE_VOID && to != from && code_is_wide(to) == code_is_wide(from);
	default:
		return to == CODE_I64;
	}
}

static bool has_right_types(const struct code_function *function, const struct code_step *step)
{
	const enum code_operation operation = step->operation;
	const enum code_type a = code_type_of(function, step->operands[0]),
			     b = code_type_of(function, step->operands[1]);

	switch (operation) {
	case CODE_SELECT:
		return a == CODE_I32 && b && b == step->type && code_type_of(function, step->operands[2]) == b;
	case CODE_LOAD:
		return a <= CODE_I32 && step->type == code_cell_type(step->cell);
	case CODE_STORE:
		return a <= CODE_I32 && b == code_cell_type(step->cell) && !step->type;
	case CODE_GET:
		return step->type == function->locals[step->target];
	case CODE_PUT:
		return a == function->locals[step->target] && !step->type;
	case CODE_HELP:
		return step->type == function->helps[step->target].helper->result;
	default:
		break;
	}
	if (code_has_trait(operation, CODE_ACTS))
		return !step->type && a == (code_operations[operation].operands ? CODE_I32 : CODE_VOID);
	if (!code_has_trait(operation, 1U << a))
		return false;
	if (code_has_trait(operation, CODE_CONVERTS))
		return converts_to(operation, a, step->type);
	if (code_operations[operation].operands == 2 && b != (code_has_trait(operation, CODE_SHIFTS) ? CODE_I32 : a))
		return false;
	return step->type == (code_has_trait(operation, CODE_COMPARES) ? CODE_I32 : a);
}

static const char *check_place(const struct code_unit *unit, const struct code_step *step)
{
	const uint32_t distance = step->flags & CODE_GUARDED ? unit->mask_distances[step->space] : 0;

	if (step->extent < code_cell_size(step->cell) ||
	    (uint64_t)step->offset + step->extent + distance > unit->sizes[step->space])
		return "it reaches outside its space";
	return step->flags & CODE_TRUTH && step->cell != CELL_U8 ? "a truth is a byte" : NULL;
}

static const char *check_steps(const struct code_unit *unit, const struct code_function *function, uint32_t *at)
{
	bool *placed = alloc_zeroed(function->label_count, sizeof(*placed));
	uint32_t *jumps_to = alloc_zeroed(function->label_count, sizeof(*jumps_to));
	const char *wrong = NULL;

	for (uint32_t i = 0; !wrong && i < function->step_count; i++) {
		const struct code_step *step = &function->steps[i];
		const uint32_t *labels = NULL;

		*at = i;
		wrong = check_references(unit, function, i);
		if (!wrong && !has_right_types(function, step))
			wrong = "its types do not fit";
		if (!wrong && (step->operation == CODE_LOAD || step->operation == CODE_STORE))
			wrong = check_place(unit, step);
		if (!wrong && step->operation == CODE_LABEL) {
			wrong = placed[step->target] ? "the label stands twice" : NULL;
			placed[step->target] = true;
		}
		for (uint32_t n = wrong ? 0 : code_targets(function, step, &labels); n > 0; n--)
			jumps_to[labels[n - 1]] = i;
	}
	if (!wrong && !code_ends_flow(&function->steps[*at]))
		wrong = "the function runs past its end";
	for (uint32_t label = 0; !wrong && label < function->label_count; label++) {
		if (!placed[label] && jumps_to[label]) {
			*at = jumps_to[label];
			wrong = "its label stands nowhere";
		}
	}
	free(jumps_to);
	free(placed);
	return wrong;
}

static const char *check_paths(const struct code_function *function, uint32_t *at)
{
	uint32_t *blocks = alloc_zeroed(function->step_count, sizeof(*blocks));
	bool *loops = code_find_loops(function);
	const char *wrong = NULL;
	uint32_t last_loop = 0;
	struct flow flow;

	flow_open(&flow, function);
	for (uint32_t i = 1; !wrong && i < function->step_count; i++) {
		const struct code_step *step = &function->steps[i];
		const uint32_t *labels = NULL;

		*at = i;
		if (step->operation == CODE_LABEL) {
			flow_arrive(&flow, step->target, loops[step->target]);
			last_loop = loops[step->target] ? i : last_loop;
		}
		if (!flow.is_reached)
			continue;
		blocks[i] = flow.block;
		for (uint32_t n = 0; n < CODE_MAX_OPERANDS; n++) {
			const code_value value = step->operands[n];

			if (value > 0 &&
			    ((uint32_t)value < last_loop || !blocks[value] || !flow_has_passed(&flow, blocks[value])))
				wrong = "an operand is not computed on every path, or comes from before a loop's head";
		}

		const uint32_t targets = code_targets(function, step, &labels);
		for (uint32_t n = 0; n < targets; n++)
			flow_leave(&flow, labels[n]);
		if (code_ends_flow(step))
			flow.is_reached = false;
		else if (targets)
			flow_go_on(&flow);
	}
	flow_close(&flow);
	free(loops);
	free(blocks);
	return wrong;
}

bool code_verify(const struct code_unit *unit, struct error *error)
{
	for (uint32_t i = 0; i < unit->function_count; i++) {
		const struct code_function *function = unit->functions[i];
		uint32_t at = 0;
		const char *wrong = check_steps(unit, function, &at);

		if (!wrong)
			wrong = check_paths(function, &at);
		if (wrong)
			return FAIL(error, "step %" PRIu32 " of %s, from line %" PRIu32 ", is wrong: %s", at,
				    function->name, function->steps[at].line, wrong);
	}
	return true;
}

/* The step at which too many values are alive, or 0. */
static uint32_t find_crowd(const struct code_function *function)
{
	uint32_t *last_uses = code_find_last_uses(function);
	uint8_t *endings = alloc_zeroed(function->step_count, sizeof(*endings));
	uint32_t live = 0, at = 1;

	for (; at < function->step_count; at++) {
		live -= endings[at];
		if (!last_uses[at])
			continue;
		endings[last_uses[at]]++;
		if (++live > CODE_MAX_LIVE_VALUES)
			break;
	}
	free(endings);
	free(last_uses);
	return at < function->step_count ? at : 0;
}

/* How many functions are running at most, from this one down. One that calls itself comes out too deep. */
static uint32_t find_depth(const struct code_unit *unit, uint32_t number, uint32_t above, uint32_t *depths)
{
	const struct code_function *function = unit->functions[number];
	uint32_t below = 0;

	if (depths[number] || above == CODE_MAX_CALL_DEPTH)
		return depths[number] ? depths[number] : CODE_MAX_CALL_DEPTH + 1;
	for (uint32_t at = 0; at < function->step_count && below <= CODE_MAX_CALL_DEPTH; at++) {
		if (function->steps[at].operation == CODE_CALL) {
			const uint32_t depth = find_depth(unit, function->steps[at].target, above + 1, depths);

			below = MAX_OF(below, depth);
		}
	}
	return depths[number] = below + 1;
}

bool code_check_limits(const struct code_unit *unit, struct error *error)
{
	uint32_t *depths = alloc_zeroed(unit->function_count, sizeof(*depths));
	bool fits = true;

	for (uint32_t i = 0; fits && i < unit->function_count; i++) {
		const struct code_function *function = unit->functions[i];
		const uint32_t crowd = find_crowd(function);

		if (crowd)
			fits = FAIL(error, "line %" PRIu32 " needs more values at once than the limit of %d",
				    function->steps[crowd].line, CODE_MAX_LIVE_VALUES);
		else if (function->local_count > CODE_MAX_LOCALS)
			fits = FAIL(error, "%s needs more locals than the limit of %d", function->name,
				    CODE_MAX_LOCALS);
		else if (find_depth(unit, i, 0, depths) > CODE_MAX_CALL_DEPTH)
			fits = FAIL(error, "the calls in %s are nested deeper than the limit of %d", function->name,
				    CODE_MAX_CALL_DEPTH);
	}
	free(depths);
	return fits;
}
