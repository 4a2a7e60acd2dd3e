/*
 * For each function, lives.c finds what lives when and registers.c gives it a place. This file then goes through the
 * steps once, and has the processor's table write each. Cold steps go to a section of their own, so that the usual
 * path takes no jump. Last, assembler.c joins the sections.
 */
#include "code/native/translate.h"

#include <assert.h>
#include <stdlib.h>

#include "code/evaluate.h"
#include "code/native/anchors.h"
#include "code/native/plan.h"
#include "util/alloc.h"

enum {
	/* Sanitizers look for a signature just before a function that C calls. */
	ENTRY_OFFSET = 16,
	/* These keep every offset within what all the processors can encode. */
	MAX_FRAME_SIZE = 16000,
	MAX_SPACE_SIZE = 1 << 30,
	MAX_CODE_SIZE = 1 << 29,
	/* With a loop or this many steps, a function is worth saving more registers to use as anchors. */
	LONG_FUNCTION = 200,
};

struct translation {
	struct native_writer *writer;
	const struct native_machine *machine;
	const struct code_function *function;
	struct native_plan plan;
	uint32_t first_label, stop_label; /* in the assembler, where function n has label n */
	uint32_t next_call;
	bool is_reached; /* the step before may go on to this one */
	struct native_address folded_load; /* an instruction has one at most */
};

static struct native_operand in_frame(enum code_type type, uint32_t offset)
{
	return (struct native_operand){ .where = NATIVE_IN_FRAME, .type = type, .offset = offset };
}

static struct native_operand place_of(const struct translation *translation, const struct native_life *life)
{
	const struct native_life *home = &translation->plan.lives[life->home];

	if (home->number != NATIVE_NO_REGISTER)
		return native_register(life->type, home->number);
	return in_frame(life->type, translation->plan.slots_offset + home->slot * NATIVE_SLOT_SIZE);
}

static struct native_address address_of(struct translation *translation, const struct code_step *step);

static struct native_operand operand_of(struct translation *translation, code_value value)
{
	const struct code_function *function = translation->function;
	struct native_operand operand = { .where = NATIVE_NOWHERE };

	if (value <= 0) {
		const struct code_constant *constant = code_constant_of(function, value);

		return constant ? native_constant(constant->type, constant->word.u64) : operand;
	}

	const struct native_life *life = &translation->plan.lives[value];
	const struct code_step *step = &function->steps[value];

	if (!life->is_folded) {
		operand = place_of(translation, life);
		operand.fits_byte = life->width <= 8;
	} else if (step->operation == CODE_LOAD) {
		translation->folded_load = address_of(translation, step);
		operand = (struct native_operand){ NATIVE_IN_SPACE, step->type, .address = &translation->folded_load };
	} else if (step->operation == CODE_XOR) {
		operand = operand_of(translation, step->operands[0]);
		operand.is_negated = true;
	} else {
		assert(code_has_trait(step->operation, CODE_SHIFTS) && step->operands[0] > 0);
		operand = place_of(translation, &translation->plan.lives[step->operands[0]]);
		operand.shift = step->operation;
		operand.shift_count =
			code_constant_of(function, step->operands[1])->word.u32 % (code_is_wide(step->type) ? 64 : 32);
	}
	return operand;
}

static struct native_address address_of(struct translation *translation, const struct code_step *step)
{
	const code_value index = step->operands[0];
	struct native_address address = { .space = step->space, .cell = step->cell, .offset = step->offset };

	if (index < 0)
		address.offset += code_constant_of(translation->function, index)->word.u32 % MAX_SPACE_SIZE;
	address.is_aligned = address.offset % 4 == 0;
	if (index > 0) {
		const struct native_life *life = &translation->plan.lives[index];

		address.index = operand_of(translation, index);
		address.index_value = index;
		address.index_recurs = life->end > translation->writer->step;
		address.is_aligned &= life->zeros >= 2;
	}
	return address;
}

/* Instructions take such an operand second. */
static bool belongs_second(struct native_operand operand)
{
	return operand.where == NATIVE_CONSTANT || operand.where == NATIVE_IN_SPACE || operand.shift ||
	       operand.is_negated;
}

static bool should_swap(struct native_operand a, struct native_operand b)
{
	return belongs_second(a) && !belongs_second(b);
}

/* Of a comparison or an "and". */
static struct native_condition relation_of(struct translation *translation, const struct code_step *step)
{
	static const enum native_relation relations[CODE_OPERATION_COUNT] = {
		[CODE_EQUAL] = NATIVE_EQUAL,	     [CODE_UNEQUAL] = NATIVE_UNEQUAL,
		[CODE_LESS] = NATIVE_LESS,	     [CODE_AT_MOST] = NATIVE_AT_MOST,
		[CODE_LESS_UNSIGNED] = NATIVE_BELOW, [CODE_AT_MOST_UNSIGNED] = NATIVE_NOT_ABOVE,
		[CODE_AND] = NATIVE_OVERLAPS,
	};
	/* a < b is not b <= a, and so on. */
	static const enum native_relation reversed[] = {
		[NATIVE_EQUAL] = NATIVE_EQUAL,	     [NATIVE_UNEQUAL] = NATIVE_UNEQUAL,
		[NATIVE_LESS] = NATIVE_AT_MOST,	     [NATIVE_AT_MOST] = NATIVE_LESS,
		[NATIVE_BELOW] = NATIVE_NOT_ABOVE,   [NATIVE_NOT_ABOVE] = NATIVE_BELOW,
		[NATIVE_OVERLAPS] = NATIVE_OVERLAPS,
	};
	const enum native_relation relation = relations[step->operation];
	const struct native_operand a = operand_of(translation, step->operands[0]);
	const struct native_operand b = operand_of(translation, step->operands[1]);

	/* "a and not b" is a > b. */
	if (a.is_negated || b.is_negated)
		return (struct native_condition){ NATIVE_NOT_ABOVE, true, a.is_negated ? b : a, a.is_negated ? a : b };
	if (!code_is_float(a.type) && (should_swap(a, b) || a.where == NATIVE_CONSTANT))
		return (struct native_condition){ reversed[relation], reversed[relation] != relation, b, a };
	return (struct native_condition){ relation, false, a, b };
}

/* That the value is not 0. */
static struct native_condition condition_of(struct translation *translation, code_value value)
{
	if (value > 0 && translation->plan.lives[value].is_folded &&
	    translation->function->steps[value].operation != CODE_LOAD)
		return relation_of(translation, &translation->function->steps[value]);
	return (struct native_condition){ NATIVE_UNEQUAL, false, operand_of(translation, value),
					  native_constant(CODE_I32, 0) };
}

static void move(struct translation *translation, struct native_operand to, struct native_operand from)
{
	if (!native_same_place(to, from))
		translation->machine->move(translation->writer, to, from);
}

static void pause_writing(struct translation *translation)
{
	if (translation->machine->pause)
		translation->machine->pause(translation->writer, translation->is_reached);
}

/* The helper for what a processor has no instructions for. `data` holds the operation and its types. */
static bool evaluate(void *state, const void *data, union code_word *words)
{
	const uintptr_t packed = (uintptr_t)data;

	(void)state;
	code_evaluate(packed & 0xFF, packed >> 8 & 0xF, packed >> 12, &words[0], &words[1], &words[0]);
	return true;
}

static void save_or_restore(struct translation *translation, uint64_t registers, bool saves)
{
	const enum code_type integer = translation->machine->has_pairs ? CODE_I32 : CODE_I64;

	for (uint32_t offset = translation->plan.saves_offset; registers; offset += NATIVE_SLOT_SIZE) {
		const uint8_t number = (uint8_t)__builtin_ctzll(registers);
		const struct native_operand held = native_register(number >= NATIVE_FLOAT ? CODE_F64 : integer, number);
		const struct native_operand slot = in_frame(held.type, offset);

		move(translation, saves ? slot : held, saves ? held : slot);
		registers &= registers - 1;
	}
}

static void write_call(struct translation *translation, const struct code_step *step, const struct native_life *life)
{
	const struct native_machine *machine = translation->machine;
	const struct code_function *function = translation->function;
	struct native_writer *writer = translation->writer;
	uint64_t saves = translation->plan.saves[translation->next_call++];

	if (step[1].operation == CODE_RETURN)
		saves = 0;
	save_or_restore(translation, saves, true);
	if (step->operation == CODE_CALL) {
		move(translation, native_register(CODE_I32, machine->argument),
		     step->operands[0] ? operand_of(translation, step->operands[0]) : native_constant(CODE_I32, 0));
		machine->call(writer, step->target, translation->stop_label);
		native_forget_anchors(writer, 0);
	} else {
		for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++) {
			const struct native_operand argument = operand_of(translation, step->operands[i]);

			if (step->operands[i])
				move(translation, in_frame(argument.type, i * NATIVE_SLOT_SIZE), argument);
		}
		if (step->operation == CODE_HELP)
			machine->help(writer, (uintptr_t)function->helps[step->target].helper->call,
				      (uintptr_t)function->helps[step->target].data, translation->stop_label);
		else
			machine->help(writer, (uintptr_t)evaluate,
				      step->operation | code_type_of(function, step->operands[0]) << 8 |
					      step->type << 12,
				      translation->stop_label);
	}
	save_or_restore(translation, saves, false);
	if (life->uses)
		move(translation, place_of(translation, life), in_frame(step->type, 0));
}

static void write_computation(struct translation *translation, const struct code_step *step,
			      const struct native_life *life)
{
	const struct native_machine *machine = translation->machine;
	struct native_operand to = place_of(translation, life);

	to.fits_byte = !life->is_read_whole;

	if (code_has_trait(step->operation, CODE_COMPARES)) {
		const struct native_condition condition = relation_of(translation, step);

		machine->decide(translation->writer, &condition, to);
	} else if (step->operation == CODE_SELECT) {
		const struct native_condition condition = condition_of(translation, step->operands[0]);

		machine->select(translation->writer, &condition, to, operand_of(translation, step->operands[1]),
				operand_of(translation, step->operands[2]));
	} else {
		const struct native_operand a = operand_of(translation, step->operands[0]);
		const struct native_operand b = operand_of(translation, step->operands[1]);
		const bool swaps = code_has_trait(step->operation, CODE_COMMUTES) && should_swap(a, b);

		machine->compute(translation->writer, step->operation, to, swaps ? b : a, swaps ? a : b);
	}
}

static void enter_section(struct translation *translation, bool is_cold)
{
	struct native_assembler *out = &translation->writer->out;

	out->section = &out->sections[is_cold ? NATIVE_COLD : NATIVE_HOT];
}

/* Whether all that the branch skips is cold. Its label then comes next in the hot section. */
static bool skips_cold_steps(const struct code_step *branch, const struct code_step *label)
{
	const struct code_step *step = branch + 1;

	while (step < label && step->flags & CODE_COLD)
		step++;
	return step == label && step > branch + 1 && !((branch->flags | label->flags) & CODE_COLD);
}

static void write_branch(struct translation *translation, const struct code_step *step)
{
	struct native_writer *writer = translation->writer;
	struct native_condition condition = condition_of(translation, step->operands[0]);
	const bool inverts =
		skips_cold_steps(step, &translation->function->steps[translation->plan.labels[step->target].step]);
	const uint32_t label = inverts ? native_add_labels(&writer->out, 1) : translation->first_label + step->target;

	condition.negated ^= (step->operation == CODE_BRANCH_IF_ZERO) != inverts;
	translation->machine->branch(writer, &condition, label);
	if (inverts) {
		enter_section(translation, true);
		native_place(&writer->out, label);
	}
}

static void write_label(struct translation *translation, uint32_t number)
{
	const struct native_label *label = &translation->plan.labels[number];
	struct native_writer *writer = translation->writer;

	if (native_heads_loop(label) && translation->machine->align && !native_is_cold(&writer->out))
		translation->machine->align(writer);
	if (label->first_jump)
		native_forget_anchors(writer, native_heads_loop(label) ? 0 : label->first_jump);
	native_place(&writer->out, translation->first_label + number);
}

static void write_step(struct translation *translation, const struct code_step *step, const struct native_life *life)
{
	const struct native_machine *machine = translation->machine;
	struct native_writer *writer = translation->writer;
	struct native_address address;

	switch (step->operation) {
	case CODE_NOTHING:
		break;
	case CODE_LOAD:
		address = address_of(translation, step);
		machine->load(writer, place_of(translation, life), &address);
		break;
	case CODE_STORE:
		address = address_of(translation, step);
		machine->store(writer, &address, operand_of(translation, step->operands[1]));
		break;
	case CODE_GET:
		move(translation, place_of(translation, life),
		     place_of(translation, native_local(&translation->plan, step->target)));
		break;
	case CODE_PUT:
		move(translation, place_of(translation, native_local(&translation->plan, step->target)),
		     operand_of(translation, step->operands[0]));
		break;
	case CODE_LABEL:
		write_label(translation, step->target);
		break;
	case CODE_JUMP:
		machine->jump(writer, translation->first_label + step->target);
		break;
	case CODE_BRANCH:
	case CODE_BRANCH_IF_ZERO:
		write_branch(translation, step);
		break;
	case CODE_SWITCH:
		machine->dispatch(writer, operand_of(translation, step->operands[0]), translation->first_label,
				  &translation->function->cases[step->target], step->extent);
		break;
	case CODE_RETURN:
		machine->leave(writer, true);
		break;
	default:
		if (life->is_call)
			write_call(translation, step, life);
		else
			write_computation(translation, step, life);
	}
}

static void change_section(struct translation *translation, bool is_cold)
{
	struct native_writer *writer = translation->writer;
	const uint32_t label = native_add_labels(&writer->out, 1);

	if (translation->is_reached)
		translation->machine->jump(writer, label);
	enter_section(translation, is_cold);
	native_place(&writer->out, label);
	/* The end of the hot section may be reached by a branch that was inverted. */
	translation->is_reached = true;
}

static void write_entry(struct translation *translation)
{
	const struct native_machine *machine = translation->machine;
	const struct native_plan *plan = &translation->plan;
	struct native_writer *writer = translation->writer;
	uint64_t spare = 0;

	if (machine->anchors && (plan->loops || translation->function->step_count >= LONG_FUNCTION))
		spare = machine->preserved & ~plan->used & UINT32_MAX;
	writer->preserved = (plan->used | native_begin_anchors(writer, machine->anchors | spare)) & machine->preserved;
	writer->frame_size = plan->frame_size;
	writer->calls = plan->calls;
	if (machine->align)
		machine->align(writer);
	native_place(&writer->out, translation->function->number);
	machine->enter(writer);
	translation->is_reached = true;
	for (uint32_t local = 0; local < translation->function->local_count; local++) {
		const struct native_life *life = native_local(plan, local);

		if (!plan->read_at_entry[local])
			continue;
		move(translation, place_of(translation, life),
		     local ? native_constant(life->type, 0) : native_register(CODE_I32, machine->argument));
		pause_writing(translation);
	}
}

static void write_function(struct translation *translation)
{
	const struct code_function *function = translation->function;
	struct native_writer *writer = translation->writer;

	translation->first_label = native_add_labels(&writer->out, function->label_count);
	translation->stop_label = native_add_labels(&writer->out, 1);
	write_entry(translation);
	for (writer->step = 1; writer->step < function->step_count; writer->step++) {
		const struct code_step *step = &function->steps[writer->step];
		const struct native_life *life = &translation->plan.lives[writer->step];
		const bool is_cold = step->flags & CODE_COLD;

		assert(!(step->flags & (CODE_GUARDED | CODE_OBSERVED)));
		if (life->is_folded || native_is_idle(step, life))
			continue;
		if (is_cold != native_is_cold(&writer->out))
			change_section(translation, is_cold);
		pause_writing(translation);
		write_step(translation, step, life);
		translation->is_reached = !code_ends_flow(step);
	}
	assert(!translation->is_reached);
	if (translation->plan.calls) {
		enter_section(translation, true);
		native_place(&writer->out, translation->stop_label);
		translation->machine->leave(writer, false);
	}
	enter_section(translation, false);
	pause_writing(translation);
}

static bool write_unit(struct native_writer *writer, const struct code_unit *unit)
{
	const struct native_machine *machine = writer->machine;
	const struct native_section *sections = writer->out.sections;
	bool fits = unit->sizes[CODE_STATE] <= MAX_SPACE_SIZE && unit->sizes[CODE_DATA] <= MAX_SPACE_SIZE;

	writer->out.section = &writer->out.sections[NATIVE_HOT];
	native_add_labels(&writer->out, unit->function_count);
	while (native_here(&writer->out) < ENTRY_OFFSET)
		native_word(&writer->out, 0);
	machine->entry(writer);
	for (uint32_t i = 0; fits && i < unit->function_count; i++) {
		struct code_function function = *unit->functions[i];
		struct code_step *scheduled =
			machine->load_lead ? native_schedule(&function, machine->load_lead) : NULL;
		struct translation translation = { writer, machine, &function,
						   .plan = { .machine = machine, .function = &function } };

		assert(function.number == i);
		function.steps = scheduled ? scheduled : function.steps;
		native_trace_lives(&translation.plan);
		native_allocate(&translation.plan);
		fits = translation.plan.frame_size <= MAX_FRAME_SIZE;
		if (fits)
			write_function(&translation);
		native_plan_free(&translation.plan);
		free(scheduled);
		fits &= sections[NATIVE_HOT].size < MAX_CODE_SIZE && sections[NATIVE_COLD].size < MAX_CODE_SIZE;
	}
	return fits;
}

bool native_translate(const struct native_machine *machine, const struct code_unit *unit, struct native_image *image,
		      struct error *error)
{
	*image = (struct native_image){ .entry = ENTRY_OFFSET };
	for (int attempt = 0; attempt < 2 && !image->bytes; attempt++) {
		struct native_writer writer = { .machine = machine, .is_far = attempt > 0 };

		if (write_unit(&writer, unit))
			image->bytes = native_link(&writer.out, machine->patch, &image->size);
		if (image->bytes) {
			image->hot_size = writer.out.sections[NATIVE_HOT].size;
			image->starts = alloc_zeroed(unit->function_count, sizeof(*image->starts));
			for (uint32_t i = 0; i < unit->function_count; i++)
				image->starts[i] = writer.out.labels[i].offset;
		}
		native_assembler_free(&writer.out);
	}
	return image->bytes || FAIL(error, "the program is too large for native code on %s", machine->name);
}

void native_image_free(struct native_image *image)
{
	free(image->bytes);
	free(image->starts);
	*image = (struct native_image){ 0 };
}
