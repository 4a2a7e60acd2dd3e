/*
 * Finds the stretch of steps over which each value and local must be kept, and what it would cost to keep it in memory.
 * No value crosses the head of a loop, so its life runs from its step to its last use. Locals need a flow analysis.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "code/native/plan.h"
#include "util/alloc.h"

enum {
	FOLDING_DISTANCE = 64, /* a folded step keeps its operands alive */
	DEEPEST_WEIGHED_LOOP = 3,
	MAX_FLOW_PASSES = 8, /* each pass follows one more backward jump, and a chain of them could be long */
	SET_WORDS = CODE_MAX_LOCALS / 64,
};

static uint8_t width_of(const struct native_plan *plan, code_value value)
{
	if (value >= 0)
		return plan->lives[value].width;

	const uint32_t bits = code_constant_of(plan->function, value)->word.u32;
	return bits ? 32 - __builtin_clz(bits) : 0;
}

static uint8_t zeros_of(const struct native_plan *plan, code_value value)
{
	if (value >= 0)
		return plan->lives[value].zeros;
	return __builtin_ctz(code_constant_of(plan->function, value)->word.u32 | 1U << 31);
}

static void find_known_bits(const struct native_plan *plan, const struct code_step *step, struct native_life *life)
{
	const code_value a = step->operands[0], b = step->operands[1];

	life->width = 32;
	if (step->type != CODE_I32)
		return;
	switch (step->operation) {
	case CODE_LOAD:
		life->width = step->flags & CODE_TRUTH ? 1 : step->cell == CELL_U8 ? 8 : 32;
		break;
	case CODE_AND:
		life->width = MIN_OF(width_of(plan, a), width_of(plan, b));
		life->zeros = MAX_OF(zeros_of(plan, a), zeros_of(plan, b));
		break;
	case CODE_OR:
	case CODE_XOR:
		life->width = MAX_OF(width_of(plan, a), width_of(plan, b));
		break;
	case CODE_SELECT:
		life->width = MAX_OF(width_of(plan, b), width_of(plan, step->operands[2]));
		break;
	case CODE_ADD:
	case CODE_SUBTRACT:
		life->zeros = MIN_OF(zeros_of(plan, a), zeros_of(plan, b));
		break;
	case CODE_MULTIPLY:
		life->zeros = MAX_OF(zeros_of(plan, a), zeros_of(plan, b));
		break;
	case CODE_SHIFT_LEFT:
		life->zeros = b < 0 ? code_constant_of(plan->function, b)->word.u32 % 32 : 0;
		break;
	default:
		life->width = code_has_trait(step->operation, CODE_COMPARES) ? 1 : 32;
	}
}

static void survey(struct native_plan *plan)
{
	const struct code_function *function = plan->function;

	for (uint32_t i = 1; i < function->step_count; i++) {
		const struct code_step *step = &function->steps[i];
		const uint32_t *labels = NULL;

		plan->lives[i] = (struct native_life){ .start = i, .home = i, .type = step->type };
		find_known_bits(plan, step, &plan->lives[i]);
		if (step->operation == CODE_LABEL)
			plan->labels[step->target].step = i;
		for (uint32_t n = code_targets(function, step, &labels); n-- > 0;) {
			struct native_label *label = &plan->labels[labels[n]];

			label->first_jump = label->first_jump ? label->first_jump : i;
			label->last_jump = i;
		}
	}
	for (uint32_t local = 0; local < function->local_count; local++)
		*native_local(plan, local) = (struct native_life){ .start = UINT32_MAX,
								   .home = function->step_count + local,
								   .type = function->locals[local] };
}

static bool is_call(const struct native_plan *plan, const struct code_step *step)
{
	if (code_has_trait(step->operation, CODE_ACTS))
		return step->operation == CODE_CALL || step->operation == CODE_HELP;
	return plan->machine->lacks &&
	       plan->machine->lacks(step->operation, code_type_of(plan->function, step->operands[0]), step->type,
				    step->operands[1] < 0);
}

/* Takes each loop to run 8 times. */
static void guess_frequencies(struct native_plan *plan)
{
	const struct code_function *function = plan->function;
	uint32_t loop_ends[DEEPEST_WEIGHED_LOOP], depth = 0, calls = 0;

	for (uint32_t i = 1; i < function->step_count; i++) {
		const struct code_step *step = &function->steps[i];
		struct native_life *life = &plan->lives[i];

		while (depth > 0 && loop_ends[depth - 1] < i)
			depth--;
		if (step->operation == CODE_LABEL && native_heads_loop(&plan->labels[step->target]) &&
		    depth < DEEPEST_WEIGHED_LOOP)
			loop_ends[depth++] = plan->labels[step->target].last_jump;
		life->frequency = step->flags & CODE_COLD ? 0 : 1 << 3 * depth;
		plan->loops |= depth > 0;
		life->is_call = is_call(plan, step);
		calls += life->is_call ? life->frequency : 0;
		life->calls = calls;
	}
}

static bool is_condition_of(const struct code_step *user, uint32_t position)
{
	return position == 0 && (user->operation == CODE_BRANCH || user->operation == CODE_BRANCH_IF_ZERO ||
				 user->operation == CODE_SELECT);
}

/* `next_write` is the first later step that may change memory. */
static bool can_fold(const struct native_plan *plan, uint32_t index, uint32_t next_write)
{
	const struct code_step *step = &plan->function->steps[index];
	const struct native_life *life = &plan->lives[index], *user_life = &plan->lives[life->user];
	struct native_fold fold = { plan->function, step, &plan->function->steps[life->user],
				    .user_is_folded = user_life->is_folded };

	if (life->uses != 1 || life->is_call || user_life->is_call || user_life->has_folded ||
	    life->end - index > FOLDING_DISTANCE || (step->operation == CODE_LOAD && life->end > next_write))
		return false;
	while (fold.user->operands[fold.position] != (code_value)index)
		fold.position++;
	if (is_condition_of(fold.user, fold.position) &&
	    (code_has_trait(step->operation, CODE_COMPARES) || step->operation == CODE_AND))
		return true;
	if (fold.position > 1)
		return false;
	fold.other = fold.user->operands[1 - fold.position];
	fold.other_fits_byte = fold.other && width_of(plan, fold.other) <= 8;
	fold.negates = step->operation == CODE_XOR && life->width == 1 && step->operands[0] > 0 &&
		       step->operands[1] < 0 && width_of(plan, step->operands[1]) == 1 && fold.other > 0 &&
		       width_of(plan, fold.other) <= 1;
	return plan->machine->folds(&fold);
}

static void use_operands(struct native_plan *plan, uint32_t user, uint32_t at)
{
	const struct code_step *step = &plan->function->steps[user];

	for (size_t i = 0; i < CODE_MAX_OPERANDS; i++) {
		const code_value operand = step->operands[i];

		if (operand <= 0)
			continue;

		struct native_life *life = &plan->lives[operand];
		life->user = life->uses ? life->user : user;
		life->uses += life->uses < 2;
		life->is_read_whole |= step->operation != CODE_STORE || i == 0 || step->cell > CELL_I8;
		life->end = MAX_OF(life->end, at);
		life->weight += (float)plan->lives[at].frequency;
	}
}

/* Going backwards, all users of a step are known before it. A put's `user` becomes the next put to its local. */
static void trace_values(struct native_plan *plan)
{
	const struct code_function *function = plan->function;
	uint32_t next_puts[CODE_MAX_LOCALS], next_write = UINT32_MAX;

	memset(next_puts, 0xFF, sizeof(next_puts));
	for (uint32_t i = function->step_count; i-- > 1;) {
		const struct code_step *step = &function->steps[i];
		struct native_life *life = &plan->lives[i];

		if (native_is_idle(step, life)) {
			life->is_call = false;
			continue;
		}
		life->is_folded = can_fold(plan, i, next_write);
		plan->lives[life->user].has_folded |= life->is_folded;
		life->weight += (float)life->frequency;
		use_operands(plan, i, life->is_folded ? life->end : i);
		plan->calls |= life->is_call;
		plan->helps |= life->is_call && step->operation != CODE_CALL;
		if (step->operation == CODE_STORE || life->is_call)
			next_write = i;
		if (step->operation == CODE_GET && life->end <= next_puts[step->target])
			life->home = function->step_count + step->target;
		if (step->operation == CODE_PUT) {
			life->user = next_puts[step->target];
			next_puts[step->target] = i;
		}
	}
}

static void cover(struct native_life *life, uint32_t start, uint32_t end)
{
	life->start = MIN_OF(life->start, start);
	life->end = MAX_OF(life->end, end);
}

/* A value stays in the local it was got from, or is computed in the one it is put to, while that has no other use. */
static void share_with_locals(struct native_plan *plan)
{
	const struct code_function *function = plan->function;
	uint32_t last_fork = 0;

	for (uint32_t i = 1; i < function->step_count; i++) {
		const struct code_step *step = &function->steps[i];
		const struct native_life *life = &plan->lives[i];

		if (step->operation >= CODE_LABEL && step->operation <= CODE_SWITCH)
			last_fork = i;
		if ((step->operation != CODE_GET && step->operation != CODE_PUT) || native_is_idle(step, life))
			continue;

		struct native_life *local = native_local(plan, step->target);
		struct native_life *value =
			&plan->lives[step->operation == CODE_GET ? (code_value)i : MAX_OF(step->operands[0], 0)];

		if (step->operation == CODE_PUT && value->start > last_fork && value->home == value->start &&
		    local->end <= value->start && value->end <= life->user)
			value->home = local->home;
		if (value->home == local->home) {
			cover(local, value->start, value->end);
			local->weight += value->weight;
		} else {
			local->weight += (float)life->frequency;
		}
		cover(local, i, i);
	}
}

struct local_set {
	uint64_t words[SET_WORDS];
};

static bool add_set(struct local_set *to, const struct local_set *from)
{
	uint64_t added = 0;

	for (size_t i = 0; i < SET_WORDS; i++) {
		added |= from->words[i] & ~to->words[i];
		to->words[i] |= from->words[i];
	}
	return added != 0;
}

/* Leaves in `live` the locals that may be read before they are written. True if another pass may find more. */
static bool flow_backwards(const struct native_plan *plan, struct local_set *at_labels, struct local_set *live)
{
	const struct code_function *function = plan->function;
	bool changed = false;

	for (uint32_t i = function->step_count; i-- > 1;) {
		const struct code_step *step = &function->steps[i];
		const uint32_t *labels = NULL;

		if (code_ends_flow(step))
			*live = (struct local_set){ 0 };
		for (uint32_t n = code_targets(function, step, &labels); n-- > 0;)
			add_set(live, &at_labels[labels[n]]);
		if (step->operation == CODE_GET && plan->lives[i].uses)
			live->words[step->target / 64] |= NATIVE_SET(step->target % 64);
		else if (step->operation == CODE_PUT)
			live->words[step->target / 64] &= ~NATIVE_SET(step->target % 64);
		else if (step->operation == CODE_LABEL && add_set(&at_labels[step->target], live))
			changed |= native_heads_loop(&plan->labels[step->target]);
	}
	return changed;
}

static bool set_has(const struct local_set *set, uint32_t local)
{
	return set->words[local / 64] >> local % 64 & 1;
}

/* Stretches the locals' lives to the entry and over the loops where what they hold still matters. */
static void trace_locals(struct native_plan *plan)
{
	const struct code_function *function = plan->function;
	struct local_set *at_labels = alloc_zeroed(function->label_count, sizeof(*at_labels)), live = { 0 };
	bool unsettled = true;

	for (uint32_t pass = 0; unsettled && pass < MAX_FLOW_PASSES; pass++)
		unsettled = flow_backwards(plan, at_labels, &live);
	for (uint32_t local = 0; local < function->local_count; local++) {
		struct native_life *life = native_local(plan, local);

		plan->read_at_entry[local] = life->end && (unsettled || set_has(&live, local));
		if (plan->read_at_entry[local])
			cover(life, 0, unsettled ? function->step_count - 1 : 0);
	}
	for (uint32_t i = 0; i < function->label_count; i++) {
		const struct native_label *label = &plan->labels[i];

		for (uint32_t local = 0; native_heads_loop(label) && local < function->local_count; local++)
			if (set_has(&at_labels[i], local))
				cover(native_local(plan, local), label->step, label->last_jump);
	}
	free(at_labels);
}

void native_trace_lives(struct native_plan *plan)
{
	const struct code_function *function = plan->function;

	assert(function->local_count <= CODE_MAX_LOCALS);
	plan->lives = alloc_zeroed(function->step_count + function->local_count, sizeof(*plan->lives));
	plan->labels = alloc_zeroed(function->label_count, sizeof(*plan->labels));
	survey(plan);
	guess_frequencies(plan);
	trace_values(plan);
	share_with_locals(plan);
	trace_locals(plan);
}

void native_plan_free(struct native_plan *plan)
{
	free(plan->lives);
	free(plan->labels);
	free(plan->saves);
}
