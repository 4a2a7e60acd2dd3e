#include "code/gates.h"

#include <stdlib.h>

#include "code/emit.h"
#include "code/orders.h"
#include "util/alloc.h"

enum { TABLE_OF_A = 0xA, TABLE_OF_B = 0xC };

struct finder {
	struct code_function *function;
	struct gate *gates;
	uint8_t *uses; /* by step, counted up to 2 */
	bool *is_number; /* by step: it has another use than as an index */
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
	return finder->gates[value].kind == KIND_GATE || code_has_trait(step->operation, CODE_COMPARES) ||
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
	const bool is_negation = inner->kind == KIND_GATE && inner->table == (~TABLE_OF_A & 0xF) && !inner->loads[1];
	if (!is_negation && !is_plain_truth_access(&steps[value], CODE_LOAD))
		return plain;
	finder->gates[at].loads[n] = is_negation ? inner->loads[0] : (uint32_t)value;
	steps[at].operands[n] = steps[value].operands[0];
	take_in(finder, (uint32_t)value);
	return is_negation ? plain ^ 0xF : plain;
}

static bool is_plain_access(const struct code_step *step, enum code_operation operation)
{
	return step->operation == operation && !step->operands[0] && code_cell_size(step->cell) == sizeof(uint32_t);
}

static uint8_t direct_kind(const struct code_step *step)
{
#define X(name, of) [CODE_##name][CODE_##of] = KIND_DIRECT_##name##_##of,
	static const uint8_t kinds[CODE_OPERATION_COUNT][CODE_F64 + 1] = { FOR_DIRECT(X) };
#undef X

	return kinds[step->operation][step->type];
}

static void take_loads(struct finder *finder, uint32_t at)
{
	struct code_step *steps = finder->function->steps;

	for (unsigned n = 0; n < 2; n++) {
		const code_value value = steps[at].operands[n];

		if (value < 0 || finder->uses[value] > 1 || (uint32_t)value < finder->last_act ||
		    !is_plain_access(&steps[value], CODE_LOAD))
			continue;
		finder->gates[at].kind = direct_kind(&steps[at]);
		finder->gates[at].loads[n] = (uint32_t)value;
		steps[at].operands[n] = CODE_NONE;
		take_in(finder, (uint32_t)value);
	}
}

static void take_store(struct finder *finder, uint32_t at)
{
	const struct code_step *step = &finder->function->steps[at];
	struct gate *gate = &finder->gates[at - 1];
	const uint8_t kind = gate->kind ? gate->kind : direct_kind(step - 1);

	if (step->operands[1] != (code_value)at - 1 || !kind ||
	    !(kind == KIND_GATE ? is_plain_truth_access : is_plain_access)(step, CODE_STORE))
		return;
	gate->kind = kind;
	gate->store = at;
	take_in(finder, at);
}

static bool has_index(const struct code_step *step)
{
	return (step->operation == CODE_LOAD || step->operation == CODE_STORE) && step->operands[0] > 0;
}

/* The shift itself goes in the end, when all its users have seen it. */
static void take_shift(struct finder *finder, uint32_t at)
{
	struct code_step *steps = finder->function->steps, *shift = &steps[steps[at].operands[0]];
	int64_t places = 0;

	if (shift->operation != CODE_SHIFT_LEFT || finder->is_number[shift - steps] ||
	    !code_is_integer(finder->function, shift->operands[1], &places))
		return;
	finder->gates[at].shift = (uint8_t)(places & 31);
	steps[at].operands[0] = shift->operands[0];
	finder->uses[shift - steps] = 0;
}

static void visit(struct finder *finder, uint32_t at)
{
	const struct code_step *step = &finder->function->steps[at];

	if (has_index(step))
		take_shift(finder, at);
	if (step->operation >= CODE_AND && step->operation <= CODE_XOR && step->type == CODE_I32 &&
	    is_truth(finder, step->operands[0]) && is_truth(finder, step->operands[1])) {
		const uint8_t a = take_operand(finder, at, 0), b = take_operand(finder, at, 1);

		finder->gates[at].table = step->operation == CODE_AND  ? a & b
					  : step->operation == CODE_OR ? a | b
								       : a ^ b;
		finder->gates[at].kind = KIND_GATE;
	} else if (direct_kind(step)) {
		take_loads(finder, at);
	} else if (code_has_trait(step->operation, CODE_ACTS) && step->operation != CODE_LOAD) {
		finder->last_act = at;
		take_store(finder, at);
	}
}

struct gate *gates_find(struct code_function *function)
{
	struct finder finder = { .function = function,
				 .gates = alloc_zeroed(function->step_count, sizeof(struct gate)),
				 .uses = alloc_zeroed(function->step_count, sizeof(uint8_t)),
				 .is_number = alloc_zeroed(function->step_count, sizeof(bool)) };

	for (uint32_t at = 1; at < function->step_count; at++) {
		for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++) {
			const code_value value = MAX_OF(function->steps[at].operands[i], 0);

			finder.uses[value] = MIN_OF(finder.uses[value] + 1, 2);
			finder.is_number[value] |= i > 0 || !has_index(&function->steps[at]);
		}
	}
	for (uint32_t at = 1; at < function->step_count; at++)
		visit(&finder, at);
	for (uint32_t at = 1; at < function->step_count; at++) {
		if (function->steps[at].operation == CODE_SHIFT_LEFT && !finder.uses[at])
			take_in(&finder, at);
	}
	free(finder.is_number);
	free(finder.uses);
	return finder.gates;
}
