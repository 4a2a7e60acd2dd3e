/* Drops what has no effect. Values are used only further down, so one walk from the bottom finds all. */
#include <stdlib.h>

#include "code/pass/passes.h"
#include "util/alloc.h"

enum { MOST_DOOMED = 12 };

/* Places that every path from here overwrites before anything reads them. */
struct doomed {
	struct doomed_place {
		uint32_t offset;
		uint8_t size, space;
		bool is_guarded;
	} places[MOST_DOOMED];
	uint32_t count;
};

struct pruner {
	struct code_function *function;
	bool *is_used; /* by step */
	bool *is_read; /* by local */
	bool *is_target; /* by label */
	struct doomed *at_labels; /* empty for a label further up */
	struct doomed doomed;
	uint32_t next; /* the nearest step below that is left */
};

/* A guarded store spares the masked bits, so it overwrites only what another guarded one wrote. */
static bool covers(const struct doomed *doomed, const struct doomed_place *wanted)
{
	for (const struct doomed_place *place = doomed->places; place < doomed->places + doomed->count; place++) {
		if (place->offset <= wanted->offset && wanted->offset + wanted->size <= place->offset + place->size &&
		    place->space == wanted->space && (!place->is_guarded || wanted->is_guarded))
			return true;
	}
	return false;
}

static void keep_shared(struct doomed *doomed, const struct doomed *other)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < doomed->count; i++) {
		if (covers(other, &doomed->places[i]))
			doomed->places[kept++] = doomed->places[i];
	}
	doomed->count = kept;
}

static void note_read(struct doomed *doomed, uint8_t spaces, uint32_t offset, uint32_t extent)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < doomed->count; i++) {
		const struct doomed_place *place = &doomed->places[i];

		if (!(spaces >> place->space & 1) || place->offset >= offset + extent ||
		    offset >= place->offset + place->size)
			doomed->places[kept++] = *place;
	}
	doomed->count = kept;
}

/* The place that was overwritten last comes last, and the first makes way. So what is often written stays known. */
static bool is_store_needed(struct doomed *doomed, const struct code_step *step)
{
	const struct doomed_place place = { step->offset, (uint8_t)step->extent, step->space,
					    step->flags & CODE_GUARDED };

	if (step->operands[0])
		return true;

	const bool is_needed = !covers(doomed, &place);
	note_read(doomed, 1U << place.space, place.offset, place.size);
	if (doomed->count == MOST_DOOMED) {
		for (uint32_t i = 1; i < MOST_DOOMED; i++)
			doomed->places[i - 1] = doomed->places[i];
		doomed->count--;
	}
	doomed->places[doomed->count++] = place;
	return is_needed;
}

static uint32_t step_after(const struct code_function *function, uint32_t at)
{
	do
		at++;
	while (at < function->step_count && function->steps[at].operation == CODE_NOTHING);
	return at;
}

/* Whether the label is among those that stand right at a step. */
static bool stands_at(const struct code_function *function, uint32_t at, uint32_t label)
{
	enum { MOST_LOOKED_AT = 4 };

	for (uint32_t i = 0; i < MOST_LOOKED_AT && at < function->step_count; i++, at = step_after(function, at)) {
		if (function->steps[at].operation != CODE_LABEL)
			return false;
		if (function->steps[at].target == label)
			return true;
	}
	return false;
}

/* A branch over a jump becomes the opposite branch. */
static void absorb_jump(struct pruner *pruner, struct code_step *branch)
{
	struct code_step *jump = &pruner->function->steps[pruner->next];

	if (jump->operation != CODE_JUMP ||
	    !stands_at(pruner->function, step_after(pruner->function, pruner->next), branch->target))
		return;
	branch->operation = branch->operation == CODE_BRANCH ? CODE_BRANCH_IF_ZERO : CODE_BRANCH;
	branch->target = jump->target;
	*jump = (struct code_step){ .operation = CODE_NOTHING };
}

static bool is_jump_needed(struct pruner *pruner, struct code_step *step)
{
	const uint32_t *labels = NULL;

	if (step->operation != CODE_SWITCH && stands_at(pruner->function, pruner->next, step->target))
		return false;
	if (step->operation == CODE_JUMP)
		pruner->doomed = pruner->at_labels[step->target];
	for (uint32_t i = code_targets(pruner->function, step, &labels); i > 0; i--)
		keep_shared(&pruner->doomed, &pruner->at_labels[labels[i - 1]]);
	if (step->operation == CODE_BRANCH || step->operation == CODE_BRANCH_IF_ZERO)
		absorb_jump(pruner, step);
	return true;
}

static bool is_needed(struct pruner *pruner, uint32_t at)
{
	struct code_step *step = &pruner->function->steps[at];

	switch (step->operation) {
	case CODE_LOAD:
		if (pruner->is_used[at])
			note_read(&pruner->doomed, 1U << step->space, step->offset, step->extent);
		return pruner->is_used[at];
	case CODE_STORE:
		return is_store_needed(&pruner->doomed, step);
	case CODE_PUT:
		return pruner->is_read[step->target];
	case CODE_LABEL:
		pruner->at_labels[step->target] = pruner->doomed;
		return true;
	case CODE_JUMP:
	case CODE_BRANCH:
	case CODE_BRANCH_IF_ZERO:
	case CODE_SWITCH:
		return is_jump_needed(pruner, step);
	case CODE_HELP: {
		const struct code_helper *helper = pruner->function->helps[step->target].helper;

		note_read(&pruner->doomed, helper->may_stop ? CODE_IN_BOTH : helper->reads, 0, UINT32_MAX);
		return true;
	}
	case CODE_CALL:
	case CODE_RETURN:
		pruner->doomed.count = 0;
		return true;
	default:
		return pruner->is_used[at];
	}
}

static void drop_idle_labels(struct pruner *pruner)
{
	struct code_function *function = pruner->function;

	for (uint32_t at = 1; at < function->step_count; at++) {
		const uint32_t *labels = NULL;

		for (uint32_t i = code_targets(function, &function->steps[at], &labels); i > 0; i--)
			pruner->is_target[labels[i - 1]] = true;
	}
	for (uint32_t at = 1; at < function->step_count; at++) {
		if (function->steps[at].operation == CODE_LABEL && !pruner->is_target[function->steps[at].target])
			function->steps[at].operation = CODE_NOTHING;
	}
}

void pass_prune(struct code_function *function)
{
	struct pruner pruner = { .function = function,
				 .is_used = alloc_zeroed(function->step_count, sizeof(bool)),
				 .is_read = alloc_zeroed(function->local_count, sizeof(bool)),
				 .is_target = alloc_zeroed(function->label_count, sizeof(bool)),
				 .at_labels = alloc_zeroed(function->label_count, sizeof(struct doomed)) };

	for (uint32_t at = 1; at < function->step_count; at++) {
		if (function->steps[at].operation == CODE_GET)
			pruner.is_read[function->steps[at].target] = true;
	}
	for (uint32_t at = function->step_count - 1; at > 0; at--) {
		struct code_step *step = &function->steps[at];

		if (!is_needed(&pruner, at)) {
			*step = (struct code_step){ .operation = CODE_NOTHING };
			continue;
		}
		pruner.next = at;
		for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++)
			pruner.is_used[MAX_OF(step->operands[i], 0)] = true;
	}
	drop_idle_labels(&pruner);
	free(pruner.is_used);
	free(pruner.is_read);
	free(pruner.is_target);
	free(pruner.at_labels);
}
