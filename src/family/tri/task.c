#include "family/tri/task.h"

#include <string.h>

static uint32_t lowest(uint32_t slots)
{
	return (uint32_t)__builtin_ctz(slots);
}

static void note_place(const struct plc *plc, struct tri_frame *frame, const struct node *node, uint32_t rung)
{
	const struct tri_entry *entry = &tri_program(plc)->functions[tri_function_of(node)];

	frame->function = tri_function_of(node);
	frame->loop_count = tri_loops_around(node);
	frame->rung = rung - entry->rung;
	frame->hash = entry->hash;
}

/* A caller goes on right after its tri_call. */
static void note_places(const struct call *call, struct tri_task *task)
{
	for (struct tri_frame *frame = task->frames; frame < task->frames + task->depth; frame++) {
		const struct node *caller = &call->plc->program->nodes[frame->first_node - 1];

		note_place(call->plc, frame, caller, (uint32_t)caller->operands[1].integer);
	}
	note_place(call->plc, &task->frames[task->depth], call->node, call->node->target);
}

/* In the program that runs now. Returns the rung at which the task goes on. */
static uint32_t find_places(const struct plc *plc, struct tri_task *task)
{
	uint32_t rung = 0;

	for (struct tri_frame *frame = task->frames; frame <= task->frames + task->depth; frame++) {
		rung = tri_program(plc)->functions[frame->function].rung + frame->rung;
		frame->entry = plc->program->entries[rung];
		frame->first_node = program_first_node(plc->program, rung);
	}
	return rung;
}

static void copy_task(struct tri_task *to, const struct tri_task *from)
{
	memcpy(to, from, offsetof(struct tri_task, frames) + (from->depth + 1) * sizeof(from->frames[0]));
}

/* Programs written for the original count in the same few letters everywhere, as there nothing ran during a wait. */
static void carry_loop_counts(struct image *image, struct tri_task *task, bool restoring)
{
	for (struct tri_frame *frame = task->frames; frame <= task->frames + task->depth; frame++) {
		for (struct tri_loop *loop = frame->loops; loop < frame->loops + frame->loop_count; loop++) {
			struct address variable;

			if (!tri_loop_variable(loop, &variable))
				continue;
			if (restoring)
				image_set(image, &variable, loop->count);
			else
				loop->count = (int32_t)image_get(image, &variable);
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
	note_places(call, &state->task);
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
		for (uint32_t i = 0; i < COUNT_OF(parked->scratch); i++)
			image_set_word(&plc->image, TRI_SCRATCH + i, parked->scratch[i]);
		engine_run(plc, find_places(plc, &state->task));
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
