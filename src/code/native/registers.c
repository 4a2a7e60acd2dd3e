/*
 * Gives each life one place for all its length, so that nothing moves where paths meet. A linear scan hands out the
 * registers, and what it turns away or evicts gets a slot in the frame. Around a call, the registers that the callee
 * may change are kept in the frame, so a cold call takes nothing from the code around it.
 */
#include <stdlib.h>

#include "code/native/plan.h"
#include "util/alloc.h"

struct scan {
	struct native_plan *plan;
	struct native_life *holders[NATIVE_REGISTERS];
	uint32_t *slot_ends, slot_count;
	uint64_t ever_held;
};

static bool takes_pair(const struct native_plan *plan, const struct native_life *life)
{
	return plan->machine->has_pairs && life->type == CODE_I64;
}

static uint8_t lowest(uint64_t set)
{
	return (uint8_t)__builtin_ctzll(set);
}

static struct native_life *holder_after(const struct scan *scan, uint8_t number, uint32_t step)
{
	struct native_life *holder = scan->holders[number];

	return holder && holder->end > step && holder->number != NATIVE_NO_REGISTER ? holder : NULL;
}

static void hold(struct scan *scan, struct native_life *life, uint8_t number)
{
	life->number = number;
	for (int i = 0; i <= takes_pair(scan->plan, life); i++) {
		scan->holders[number + i] = life;
		scan->ever_held |= NATIVE_SET(number + i);
	}
}

/* Between its whole cost, which would let idle lives stay for ever, and its cost for each step still to come. */
static float claim_of(const struct native_life *life, uint32_t step)
{
	return life ? life->weight * life->weight / (float)(life->end - step + 1) : 0;
}

static uint8_t first_free(const struct scan *scan, const struct native_life *life, uint64_t set)
{
	for (; set; set &= set - 1)
		if (!holder_after(scan, lowest(set), life->start) &&
		    !(takes_pair(scan->plan, life) && holder_after(scan, lowest(set) + 1, life->start)))
			return lowest(set);
	return NATIVE_NO_REGISTER;
}

static uint8_t evict_for(struct scan *scan, const struct native_life *life, uint64_t set)
{
	const bool pair = takes_pair(scan->plan, life);
	float weakest = claim_of(life, life->start);
	uint8_t chosen = NATIVE_NO_REGISTER;

	for (; set; set &= set - 1) {
		const struct native_life *first = holder_after(scan, lowest(set), life->start);
		const struct native_life *second = pair ? holder_after(scan, lowest(set) + 1, life->start) : first;
		const float claim =
			claim_of(first, life->start) + (second != first ? claim_of(second, life->start) : 0);

		if (claim < weakest) {
			weakest = claim;
			chosen = lowest(set);
		}
	}
	for (int i = 0; chosen != NATIVE_NO_REGISTER && i <= pair; i++) {
		struct native_life *evicted = holder_after(scan, chosen + i, life->start);

		if (evicted)
			evicted->number = NATIVE_NO_REGISTER;
	}
	return chosen;
}

/* A result in the register of an operand saves a move. */
static uint64_t registers_of_operands(const struct native_plan *plan, const struct native_life *life)
{
	const struct code_step *step = &plan->function->steps[life->start];
	const bool selects = step->operation == CODE_SELECT;
	const size_t last = selects ? 2 : code_has_trait(step->operation, CODE_COMMUTES);
	uint64_t set = 0;

	for (size_t i = selects; i <= last; i++) {
		const uint8_t number = plan->lives[plan->lives[MAX_OF(step->operands[i], 0)].home].number;

		if (number != NATIVE_NO_REGISTER)
			set |= NATIVE_SET(number);
	}
	return set;
}

static void choose_register(struct scan *scan, struct native_life *life)
{
	const struct native_plan *plan = scan->plan;
	const uint64_t integers = takes_pair(plan, life) ? 0x55555555 : UINT32_MAX,
		       preserved = plan->machine->preserved;
	const uint32_t calls =
		life->end > life->start ? plan->lives[life->end - 1].calls - plan->lives[life->start].calls : 0;
	uint64_t allowed = plan->machine->allocatable & (code_is_float(life->type) ? ~(uint64_t)UINT32_MAX : integers);

	/* Saving and restoring it would cost more than leaving it in the frame. */
	if (2 * (float)calls > life->weight)
		allowed &= preserved;
	/* Cold code must not lengthen the function's entry and exit. */
	if (life->weight == 0)
		allowed &= ~preserved | scan->ever_held;

	const uint64_t preferred = calls ? preserved : registers_of_operands(plan, life);
	uint8_t number = first_free(scan, life, allowed & preferred);

	if (number == NATIVE_NO_REGISTER)
		number = first_free(scan, life, allowed & ~preserved);
	if (number == NATIVE_NO_REGISTER)
		number = first_free(scan, life, allowed & preserved);
	if (number == NATIVE_NO_REGISTER)
		number = evict_for(scan, life, allowed);
	if (number != NATIVE_NO_REGISTER)
		hold(scan, life, number);
}

/* Once the registers are settled. */
static void take_place(struct scan *scan, struct native_life *life)
{
	if (life->number != NATIVE_NO_REGISTER) {
		hold(scan, life, life->number);
		return;
	}
	while (life->slot < scan->slot_count && scan->slot_ends[life->slot] >= life->start)
		life->slot++;
	if (life->slot == scan->slot_count)
		*APPEND(scan->slot_ends, scan->slot_count) = 0;
	scan->slot_ends[life->slot] = life->end;
}

static void note_saves(struct scan *scan, uint32_t step)
{
	struct native_plan *plan = scan->plan;
	uint64_t saves = 0;

	for (uint64_t set = scan->ever_held & ~plan->machine->preserved; set; set &= set - 1)
		if (holder_after(scan, lowest(set), step))
			saves |= NATIVE_SET(lowest(set));
	*APPEND(plan->saves, plan->call_count) = saves;
}

static int by_start(const void *a, const void *b)
{
	const struct native_life *first = *(struct native_life *const *)a, *second = *(struct native_life *const *)b;

	if (first->start != second->start)
		return first->start < second->start ? -1 : 1;
	return first < second ? -1 : 1;
}

/* Visits the lives that need a place in the order of their starts, and the calls between them if asked to. */
static void walk(struct scan *scan, void (*visit)(struct scan *, struct native_life *),
		 void (*visit_call)(struct scan *, uint32_t))
{
	const struct native_plan *plan = scan->plan;
	const struct code_function *function = plan->function;
	struct native_life *locals[CODE_MAX_LOCALS];
	uint32_t next = 0;

	for (uint32_t i = 0; i < function->local_count; i++)
		locals[i] = native_local(plan, i);
	qsort(locals, function->local_count, sizeof(locals[0]), by_start);
	for (uint32_t i = 0; i < function->step_count; i++) {
		struct native_life *life = &plan->lives[i];

		if (life->is_call && visit_call)
			visit_call(scan, i);
		while (next < function->local_count && locals[next]->start == i)
			visit(scan, locals[next++]);
		if (life->uses && !life->is_folded && life->home == i)
			visit(scan, life);
	}
}

void native_allocate(struct native_plan *plan)
{
	struct scan scan = { .plan = plan };
	uint32_t most_saves = 0;

	for (uint32_t i = 0; i < plan->function->step_count + plan->function->local_count; i++)
		plan->lives[i].number = NATIVE_NO_REGISTER;
	walk(&scan, choose_register, NULL);
	scan = (struct scan){ .plan = plan };
	walk(&scan, take_place, note_saves);

	for (uint32_t i = 0; i < plan->call_count; i++)
		most_saves = MAX_OF(most_saves, (uint32_t)__builtin_popcountll(plan->saves[i]));
	plan->used = scan.ever_held;
	plan->saves_offset = plan->helps ? CODE_MAX_OPERANDS * NATIVE_SLOT_SIZE : 0;
	plan->slots_offset = plan->saves_offset + most_saves * NATIVE_SLOT_SIZE;
	plan->frame_size = plan->slots_offset + scan.slot_count * NATIVE_SLOT_SIZE;
	free(scan.slot_ends);
}
