#include "code/orders.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "code/flow.h"
#include "code/gates.h"
#include "util/alloc.h"

/* Gives each value a slot that is free while it lives. Returns how many slots the locals and values take. */
static uint32_t assign_slots(const struct code_function *function, const uint32_t *last_uses, uint32_t *slots)
{
	uint32_t *spare = alloc_zeroed(function->step_count, sizeof(*spare));
	uint32_t spare_count = 0, count = function->local_count + 1;

	/* The slot after the locals stays 0, and stands for a missing operand. */
	slots[CODE_NONE] = function->local_count;
	for (uint32_t at = 1; at < function->step_count; at++) {
		const code_value *operands = function->steps[at].operands;

		for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++) {
			bool ends = operands[i] > 0 && last_uses[operands[i]] == at;

			for (uint32_t earlier = 0; earlier < i; earlier++)
				ends &= operands[earlier] != operands[i];
			if (ends)
				spare[spare_count++] = slots[operands[i]];
		}
		slots[at] = spare_count ? spare[--spare_count] : count++;
		if (!last_uses[at])
			spare[spare_count++] = slots[at];
	}
	free(spare);
	return count;
}

struct translation {
	const struct code_function *function;
	struct ordered *routine;
	const struct gate *gates;
	uint32_t *last_uses, *slots;
	uint32_t *places; /* by label, and after the labels by step: the order that stands there */
	uint32_t count; /* of orders */
	code_value latest; /* what the interpreter has at hand from the order before, or none */
};

static uint32_t slot_of(const struct translation *translation, code_value value)
{
	const uint32_t slot =
		value < 0 ? translation->routine->changing_count + (uint32_t)(-1 - value) : translation->slots[value];

	return slot * sizeof(union code_word);
}

static bool is_test(const struct translation *translation, uint32_t at)
{
	const struct code_step *step = &translation->function->steps[at];

	return code_has_trait(step->operation, CODE_COMPARES) && translation->last_uses[at] == at + 1 &&
	       !((step[0].flags ^ step[1].flags) & CODE_COLD) &&
	       (step[1].operation == CODE_BRANCH || step[1].operation == CODE_BRANCH_IF_ZERO);
}

static void make_gate(const struct translation *translation, const struct gate *gate, struct order *order)
{
	const struct code_step *steps = translation->function->steps;
	const struct code_step *a = &steps[gate->loads[0]], *b = &steps[gate->loads[1]], *store = &steps[gate->store];

	order->kind = gate->kind;
	order->detail = gate->table;
	order->sources = (gate->loads[0] ? a->space : SPACE_OF_FRAME) | (gate->loads[1] ? b->space : SPACE_OF_FRAME)
										<< 2;
	order->a = gate->loads[0] ? a->offset : order->a;
	order->b = gate->loads[1] ? b->offset : order->b;
	order->space = gate->store ? store->space : SPACE_OF_FRAME;
	order->offset = gate->store ? store->offset : order->result;
}

static struct order translate_step(const struct translation *translation, uint32_t at)
{
	const struct code_function *function = translation->function;
	const struct code_step *step = &function->steps[at];
	const enum code_type from = code_type_of(function, step->operands[0]);
	const bool acts = code_has_trait(step->operation, CODE_ACTS);
	struct order order = { .kind = acts ? (uint8_t)KIND_OF_ACT(step->operation)
					    : (uint8_t)KIND(step->operation, from),
			       .space = step->space,
			       .detail = code_is_wide(step->type),
			       .result = slot_of(translation, (code_value)at),
			       .a = slot_of(translation, step->operands[0]),
			       .b = slot_of(translation, step->operands[1]),
			       .c = acts ? step->target : slot_of(translation, step->operands[2]) };

	if (translation->gates[at].kind) {
		make_gate(translation, &translation->gates[at], &order);
	} else if (is_test(translation, at)) {
		order.kind = (uint8_t)KIND_OF_TEST(step->operation, from);
		order.detail = step[1].operation == CODE_BRANCH;
		order.target = step[1].target;
	} else if (step->operation == CODE_LOAD) {
		order.kind = (from ? KIND_LOAD_INDEXED : KIND_LOAD) + step->cell;
		order.detail = translation->gates[at].shift;
	} else if (step->operation == CODE_STORE) {
		order.kind = (from ? KIND_STORE_INDEXED : KIND_STORE) + step->cell;
		order.detail = translation->gates[at].shift;
	} else if (step->operation == CODE_SELECT) {
		order.kind = KIND(CODE_SELECT, code_is_wide(step->type) ? CODE_I64 : CODE_I32);
	} else if (step->operation == CODE_GET || step->operation == CODE_PUT) {
		order.kind = code_is_wide(function->locals[step->target]) ? KIND_MOVE_WIDE : KIND_OF_ACT(CODE_PUT);
		*(step->operation == CODE_GET ? &order.a : &order.result) = step->target * sizeof(union code_word);
	} else if (step->operation == CODE_SWITCH) {
		order.b = step->extent;
	} else if (step->operation == CODE_HELP) {
		struct errand *errand = &translation->routine->errands[step->target];

		errand->help = function->helps[step->target];
		for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++)
			errand->slots[i] = slot_of(translation, step->operands[i]);
	}
	return order;
}

static bool jumps(const struct order *order)
{
	return order->kind >= KIND_TEST ||
	       (order->kind >= KIND_OF_ACT(CODE_JUMP) && order->kind <= KIND_OF_ACT(CODE_BRANCH_IF_ZERO));
}

static void chain(struct translation *translation, uint32_t at, struct order *order)
{
#define X(name) [KIND(CODE_##name, CODE_I32)] = KIND_CHAINED_##name,
	static const uint8_t chained[KIND_COUNT] = { FOR_CHAINED(X) };
#undef X
	const struct code_step *step = &translation->function->steps[at];
	const bool swaps = step->operands[1] == translation->latest && code_has_trait(step->operation, CODE_COMMUTES);

	if (chained[order->kind] && (swaps || step->operands[0] == translation->latest)) {
		order->kind = chained[order->kind];
		order->b = swaps ? order->a : order->b;
	}

	const bool is_kept =
		step->operation == CODE_LOAD || chained[KIND(MIN_OF(step->operation, CODE_SELECT), CODE_I32)];
	translation->latest =
		is_kept && step->type == CODE_I32 && order->kind != KIND_GATE ? (code_value)at : CODE_NONE;
}

static bool is_cold(const struct code_step *step)
{
	return step->flags & CODE_COLD;
}

/* Whether the step before `at` is a branch over the cold steps that begin there. */
static bool branches_over(const struct code_function *function, uint32_t at)
{
	const struct code_step *branch = &function->steps[at - 1], *after = branch + 1;

	if (is_cold(branch) || (branch->operation != CODE_BRANCH && branch->operation != CODE_BRANCH_IF_ZERO))
		return false;
	while (after < function->steps + function->step_count - 1 && is_cold(after))
		after++;
	return !is_cold(after) && after->operation == CODE_LABEL && after->target == branch->target;
}

/* The flow goes on at a step that lies in the other part. */
static void cross_to(struct translation *translation, uint32_t at)
{
	struct order *order = &translation->routine->orders[translation->count];

	if (!branches_over(translation->function, at)) {
		*order = (struct order){ .kind = KIND_OF_ACT(CODE_JUMP) };
		translation->count++;
	} else if ((--order)->kind >= KIND_TEST) {
		order->detail = !order->detail;
	} else {
		order->kind = KIND_OF_ACT(CODE_BRANCH) + KIND_OF_ACT(CODE_BRANCH_IF_ZERO) - order->kind;
	}
	order->target = translation->function->label_count + at;
}

/* Cold steps come after all others, as a jump that is taken costs more than one that is not. */
static void translate_part(struct translation *translation, bool cold)
{
	const struct code_function *function = translation->function;

	for (uint32_t at = 1; at < function->step_count; at++) {
		const struct code_step *step = &function->steps[at];

		assert(!(step->flags & (CODE_GUARDED | CODE_OBSERVED)));
		if (is_cold(step) != cold) {
			if (is_cold(step - 1) == cold && !code_ends_flow(step - 1))
				cross_to(translation, at);
			translation->latest = CODE_NONE;
			continue;
		}
		translation->places[function->label_count + at] = translation->count;
		if (step->operation == CODE_LABEL) {
			translation->places[step->target] = translation->count;
			translation->latest = CODE_NONE;
		} else if (step->operation != CODE_NOTHING && !is_test(translation, at - 1)) {
			struct order *order = &translation->routine->orders[translation->count++];

			*order = translate_step(translation, at);
			chain(translation, at, order);
		}
	}
}

static void join_to_test(struct order *order)
{
#define X(name) [KIND_OF_TEST(CODE_##name, CODE_I32)] = { KIND_ADD_THEN_##name, KIND_DIRECT_ADD_THEN_##name },
	static const uint8_t joined[KIND_COUNT][2] = { FOR_COUNTED(X) };
#undef X
	const bool is_direct = order->kind == KIND_DIRECT_ADD_I32;

	/* No function ends in a sum, so there is a next order. */
	if ((is_direct || order->kind == KIND(CODE_ADD, CODE_I32)) && joined[order[1].kind][is_direct])
		order->kind = joined[order[1].kind][is_direct];
}

static void translate(const struct code_function *function, const struct gate *gates, struct ordered *routine)
{
	uint32_t *places = alloc_zeroed(function->label_count + function->step_count, sizeof(*places));
	struct translation translation = { function,
					   routine,
					   gates,
					   code_find_last_uses(function),
					   alloc_zeroed(function->step_count, sizeof(uint32_t)),
					   .places = places };
	uint32_t crossings = 0;

	for (uint32_t at = 1; at < function->step_count; at++)
		crossings += is_cold(&function->steps[at]) != is_cold(&function->steps[at - 1]);
	routine->local_count = function->local_count;
	routine->changing_count = assign_slots(function, translation.last_uses, translation.slots);
	routine->frame = alloc_touched(routine->changing_count + function->constant_count, sizeof(*routine->frame));
	routine->orders = alloc_zeroed(function->step_count + crossings, sizeof(*routine->orders));
	routine->errands = alloc_zeroed(function->help_count, sizeof(*routine->errands));
	routine->cases = alloc_zeroed(function->case_count, sizeof(*routine->cases));
	for (uint32_t i = 0; i < function->constant_count; i++)
		routine->frame[routine->changing_count + i] = function->constants[i].word;
	translate_part(&translation, false);
	translate_part(&translation, true);
	for (uint32_t i = 0; i < translation.count; i++) {
		struct order *order = &routine->orders[i];

		join_to_test(order);
		if (jumps(order))
			order->distance = ((int32_t)places[order->target] - (int32_t)i) * (int32_t)sizeof(*order);
	}
	for (uint32_t i = 0; i < function->case_count; i++)
		routine->cases[i] = places[function->cases[i]];
	routine->orders = alloc_resize(routine->orders, translation.count, sizeof(*routine->orders));
	free(places);
	free(translation.last_uses);
	free(translation.slots);
}

void orders_translate(const struct code_function *function, struct ordered *routine)
{
	struct code_function gated = *function;

	gated.steps = alloc_resize(NULL, function->step_count, sizeof(*gated.steps));
	memcpy(gated.steps, function->steps, function->step_count * sizeof(*gated.steps));

	struct gate *gates = gates_find(&gated);
	translate(&gated, gates, routine);
	free(gates);
	free(gated.steps);
}

void orders_free(struct ordered *routine)
{
	free(routine->orders);
	free(routine->errands);
	free(routine->cases);
	free(routine->frame);
}
