#include "code/gates.h"

#include <stdlib.h>

#include "code/emit.h"
#include "util/alloc.h"

enum { TABLE_OF_A = 0xA, TABLE_OF_B = 0xC };

struct finder {
	struct code_function *function;
	struct gate *gates;
	uint8_t *uses; /* by step, counted up to 2 */
	uint32_t last_act; /* no load from before this step may be put off */
};

static bool is_plain_truth_access(const struct code_step *step, enum code_operation operation)
{
	return step->operation == operation && step->flags & CODE_TRUTH && !step->operands[0];
}

static bool is_truth(const struct finder *finder, code_value value)
{
	int64_t constant = 0;

	if (value < 0)
		return code_is_integer(finder->function, value, &constant) && (constant == 0 || constant == 1);

	const struct code_step *step = &finder->function->steps[value];
	return finder->gates[value].is_gate || code_has_trait(step->operation, CODE_COMPARES) ||
	       (step->operation == CODE_LOAD && step->flags & CODE_TRUTH);
}

static void take_in(struct finder *finder, uint32_t at)
{
	struct code_step *step = &finder->function->steps[at];

	step->operation = CODE_NOTHING;
	step->operands[0] = step->operands[1] = CODE_NONE;
}

/* Returns the table of one operand, by what the gate will read for it. */
static uint8_t take_operand(struct finder *finder, uint32_t at, unsigned n)
{
	struct code_step *steps = finder->function->steps;
	const code_value value = steps[at].operands[n];
	const uint8_t plain = n ? TABLE_OF_B : TABLE_OF_A;
	int64_t constant = 0;

	if (code_is_integer(finder->function, value, &constant)) {
		steps[at].operands[n] = CODE_NONE;
		return constant ? 0xF : 0;
	}
	if (finder->uses[value] > 1 || (uint32_t)value < finder->last_act)
		return plain;

	const struct gate *inner = &finder->gates[value];
	const bool is_negation = inner->is_gate && inner->table == (~TABLE_OF_A & 0xF) && !inner->loads[1];
	if (!is_negation && !is_plain_truth_access(&steps[value], CODE_LOAD))
		return plain;
	finder->gates[at].loads[n] = is_negation ? inner->loads[0] : (uint32_t)value;
	steps[at].operands[n] = steps[value].operands[0];
	take_in(finder, (uint32_t)value);
	return is_negation ? plain ^ 0xF : plain;
}

static void visit(struct finder *finder, uint32_t at)
{
	const struct code_step *step = &finder->function->steps[at];

	if (step->operation >= CODE_AND && step->operation <= CODE_XOR && step->type == CODE_I32 &&
	    is_truth(finder, step->operands[0]) && is_truth(finder, step->operands[1])) {
		const uint8_t a = take_operand(finder, at, 0), b = take_operand(finder, at, 1);

		finder->gates[at].table = step->operation == CODE_AND  ? a & b
					  : step->operation == CODE_OR ? a | b
								       : a ^ b;
		finder->gates[at].is_gate = true;
	} else if (code_has_trait(step->operation, CODE_ACTS) && step->operation != CODE_LOAD) {
		finder->last_act = at;
		if (is_plain_truth_access(step, CODE_STORE) && step->operands[1] == (code_value)at - 1 &&
		    finder->gates[at - 1].is_gate) {
			finder->gates[at - 1].store = at;
			take_in(finder, at);
		}
	}
}

struct gate *gates_find(struct code_function *function)
{
	struct finder finder = { .function = function,
				 .gates = alloc_zeroed(function->step_count, sizeof(struct gate)),
				 .uses = alloc_zeroed(function->step_count, sizeof(uint8_t)) };

	for (uint32_t at = 1; at < function->step_count; at++) {
		for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++) {
			uint8_t *uses = &finder.uses[MAX_OF(function->steps[at].operands[i], 0)];

			*uses = MIN_OF(*uses + 1, 2);
		}
	}
	for (uint32_t at = 1; at < function->step_count; at++)
		visit(&finder, at);
	free(finder.uses);
	return finder.gates;
}
