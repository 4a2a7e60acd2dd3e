#include "family/tri/task.h"

#include <string.h>

static uint32_t lowest(uint32_t slots)
{
	return (uint32_t)__builtin_ctz(slots);
}

static void note_place(const struct call *call, uint32_t rung)
{
	struct tri_task *task = &tri_state(call->plc)->task;
	struct tri_frame *frame = &task->frames[task->depth];
	const uint32_t function = (uint32_t)call->node->parameter >> 16;
	const struct tri_entry *entry = &tri_program(call->plc)->functions[function];

	frame->function = function;
	frame->loop_count = (uint16_t)call->node->parameter;
	frame->rung = rung - entry->rung;
	frame->hash = entry->hash;
}

static uint32_t noted_rung(const struct plc *plc)
{
	const struct tri_task *task = &tri_state(plc)->task;
	const struct tri_frame *frame = &task->frames[task->depth];

	return tri_program(plc)->functions[frame->function].rung + frame->rung;
}

static uint8_t call_function(const struct call *call)
{
	struct tri_task *task = &tri_state(call->plc)->task;

	if (task->depth == TRI_MAX_CALLS)
		return call_fault(call, "call stack overflow: CALL is nested too deeply, or circular");
	note_place(call, (uint32_t)call->operands[1].integer);
	task->depth++;
	engine_jump(call, call->node->target);
	return 0;
}

static uint8_t leave_function(const struct call *call)
{
	struct tri_task *task = &tri_state(call->plc)->task;

	if (task->depth == 0) {
		engine_return(call->plc);
		return 0;
	}
	task->depth--;
	engine_jump(call, noted_rung(call->plc));
	return 0;
}

const struct instruction tri_call = { "call function", SHAPE_BLOCK, 1, 0, JUMPS, .execute = call_function };
const struct instruction tri_return = { "leave function", SHAPE_BLOCK, 1, 0, JUMPS, .execute = leave_function };

static void copy_task(struct tri_task *to, const struct tri_task *from)
{
	memcpy(to, from, offsetof(struct tri_task, frames) + (from->depth + 1) * sizeof(from->frames[0]));
}

/* Programs written for the original count in the same few letters everywhere, as there nothing ran during a wait. */
static void carry_loop_counts(struct image *image, struct tri_task *task, bool restoring)
{
	for (struct tri_frame *frame = task->frames; frame <= task->frames + task->depth; frame++) {
		for (struct tri_loop *loop = frame->loops; loop < frame->loops + frame->loop_count; loop++) {
			/* A GOTO may have led into a loop that never began. */
			if (!loop->variable.area)
				continue;
			if (restoring)
				image_set(image, &loop->variable, loop->count);
			else
				loop->count = (int32_t)image_get(image, &loop->variable);
		}
	}
}

static void vacate(struct tri_task *task)
{
	task->depth = 0;
	task->wait = (struct tri_wait){ 0 };
}

void tri_suspend(const struct call *call)
{
	struct tri_state *state = tri_state(call->plc);

	if (state->waiting == UINT32_MAX) {
		call_fault(call, "more than 32 functions are waiting at once");
		return;
	}

	const uint32_t slot = lowest(~state->waiting);
	struct tri_parked *parked = &state->parked[slot];
	note_place(call, call->node->target);
	carry_loop_counts(call->image, &state->task, false);
	copy_task(&parked->task, &state->task);
	memcpy(parked->scratch, &call->image->value.words[TRI_SCRATCH], sizeof(parked->scratch));
	state->waiting |= UINT32_C(1) << slot;
	vacate(&state->task);
	engine_return(call->plc);
}

/* A task that waits again takes the lowest free slot, which is never one that this loop has yet to visit. */
void tri_resume_tasks(struct plc *plc)
{
	struct tri_state *state = tri_state(plc);

	for (uint32_t left = state->waiting; left; left &= left - 1) {
		const struct tri_parked *parked = &state->parked[lowest(left)];

		if (plc->engine.flow != FLOW_NEXT)
			return;
		state->waiting &= ~(UINT32_C(1) << lowest(left));
		copy_task(&state->task, &parked->task);
		carry_loop_counts(&plc->image, &state->task, true);
		/* No address names the scratch area, so no force can lie on it. */
		memcpy(&plc->image.value.words[TRI_SCRATCH], parked->scratch, sizeof(parked->scratch));
		engine_run(plc, noted_rung(plc));
	}
}

bool tri_is_waiting(const struct plc *plc, uint32_t function)
{
	const struct tri_state *state = tri_state(plc);

	for (uint32_t left = state->waiting; left; left &= left - 1) {
		if (state->parked[lowest(left)].task.frames[0].function == function)
			return true;
	}
	return false;
}

const struct tri_wait *tri_port_holder(const struct plc *plc, const struct channel *channel)
{
	const struct tri_state *state = tri_state(plc);
	const struct tri_wait *first = NULL;

	for (uint32_t left = state->waiting; left; left &= left - 1) {
		const struct tri_wait *wait = &state->parked[lowest(left)].task.wait;

		if (wait->channel == channel && (!first || wait->turn < first->turn))
			first = wait;
	}
	return first;
}

static void drop(struct tri_state *state, uint32_t slot)
{
	const struct tri_wait *wait = &state->parked[slot].task.wait;

	if (wait->ticket)
		channel_release(wait->channel, wait->ticket);
	state->waiting &= ~(UINT32_C(1) << slot);
}

void tri_drop_tasks(struct plc *plc)
{
	struct tri_state *state = tri_state(plc);

	while (state->waiting)
		drop(state, lowest(state->waiting));
	vacate(&state->task);
}

static bool is_unchanged(const struct plc *plc, const struct tri_task *task)
{
	for (uint32_t depth = 0; depth <= task->depth; depth++) {
		if (task->frames[depth].hash != tri_program(plc)->functions[task->frames[depth].function].hash)
			return false;
	}
	return true;
}

void tri_drop_changed_tasks(struct plc *plc)
{
	struct tri_state *state = tri_state(plc);

	for (uint32_t left = state->waiting; left; left &= left - 1) {
		if (!is_unchanged(plc, &state->parked[lowest(left)].task))
			drop(state, lowest(left));
	}
}
