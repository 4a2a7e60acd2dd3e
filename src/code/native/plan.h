/* What is found out about a function before any of it is written: what lives when, and where it is kept. */
#ifndef RUNGD_CODE_NATIVE_PLAN_H
#define RUNGD_CODE_NATIVE_PLAN_H

#include "code/native/machine.h"

enum { NATIVE_SLOT_SIZE = 8 };

/* There is one for each step, and after those one for each local. */
struct native_life {
	uint32_t start, end; /* the steps that first write it and last read it; the end is 0 if none does */
	uint32_t home; /* the life whose place it has: its own, or that of a local */
	uint32_t user; /* its last */
	float weight; /* how often it is read and written */
	uint32_t slot; /* its place in the frame, if it has no register */
	uint8_t number; /* its register */
	uint8_t type;
	uint8_t uses; /* 2 stands for more */
	uint8_t width; /* only so many low bits can be set */
	uint8_t zeros; /* so many low bits are clear */
	bool is_folded, has_folded;
	bool is_read_whole; /* not only stored as a byte */

	/* Of the step itself. */
	bool is_call;
	uint16_t frequency; /* a guess, which is 0 if it is cold */
	uint32_t calls; /* the frequencies of all calls up to here */
};

struct native_label {
	uint32_t step, first_jump, last_jump; /* 0 for none */
};

struct native_plan {
	const struct native_machine *machine;
	const struct code_function *function;
	struct native_life *lives;
	struct native_label *labels;
	bool read_at_entry[CODE_MAX_LOCALS];
	bool calls, helps, loops;

	/* From native_allocate(). */
	uint64_t used;
	uint64_t *saves; /* for each call in turn, the registers to keep in the frame meanwhile */
	uint32_t call_count;
	uint32_t saves_offset, slots_offset, frame_size;
};

/* A copy of the steps, which the caller frees, with each load up to `distance` steps earlier. */
struct code_step *native_schedule(const struct code_function *function, uint32_t distance);
/* Fills a plan that has its machine and function. */
void native_trace_lives(struct native_plan *plan);
void native_allocate(struct native_plan *plan);
void native_plan_free(struct native_plan *plan);

static inline struct native_life *native_local(const struct native_plan *plan, uint32_t local)
{
	return &plan->lives[plan->function->step_count + local];
}

static inline bool native_heads_loop(const struct native_label *label)
{
	return label->last_jump > label->step;
}

/* Whether it does nothing but yield a value that nothing uses. */
static inline bool native_is_idle(const struct code_step *step, const struct native_life *life)
{
	return !life->uses && step->type != CODE_VOID && step->operation != CODE_HELP;
}

#endif
