/* 32-bit ARM: conditions, jumps, calls and frames, by the AAPCS convention. The C that it meets may be Thumb code. */
#include "code/native/arm.h"

enum {
	BL = 0x0B000000,
	BLX = 0x012FFF30,
	PUSH = 0x092D0000,
	POP = 0x08BD0000,
	VPUSH = 0x0D2D8B00,
	VPOP = 0x0CBD8B00,
	VCMP = 0x0EB40A40,
	VCMP_ZERO = 0x0EB50A40,
	VMRS_FLAGS = 0x0EF1FA10,
	FIRST_PRESERVED = 4,
	FIRST_PRESERVED_FLOAT = NATIVE_FLOAT + 8,
	LAST_FLOAT = NATIVE_FLOAT + 15,
	LONGEST_STEP = 384, /* in bytes, with room to spare: a call that saves every register and has four arguments */
};

static bool folds(const struct native_fold *fold)
{
	const struct code_step *step = fold->step;
	const bool is_index =
		fold->position == 0 && (fold->user->operation == CODE_LOAD || fold->user->operation == CODE_STORE);

	if (is_index)
		return step->operation == CODE_SHIFT_LEFT && step->operands[0] > 0 && step->operands[1] < 0;
	return step->type == CODE_I32 && risc_folds(fold);
}

static bool patch(uint32_t *word, int32_t distance)
{
	return risc_patch_field(word, distance - 8, 24, 0);
}

static void pause_for_pool(struct native_writer *writer, bool is_reached)
{
	arm_flush_pool(writer, is_reached, LONGEST_STEP);
}

static void compare_words(struct native_writer *writer, uint32_t opcode, uint8_t target, struct native_operand a,
			  struct native_operand b)
{
	arm_combine(writer, opcode, target, native_read(writer, a, ARM_SCRATCH), b);
}

static enum risc_condition compare_pairs(struct native_writer *writer, struct native_condition condition)
{
	/* A subtraction in two parts leaves no usable zero flag, so a <= b is asked as a < b + 1, or as not b < a. */
	if (condition.relation == NATIVE_AT_MOST || condition.relation == NATIVE_NOT_ABOVE) {
		const bool is_signed = condition.relation == NATIVE_AT_MOST;

		condition.relation = is_signed ? NATIVE_LESS : NATIVE_BELOW;
		if (condition.b.where == NATIVE_CONSTANT && condition.b.bits != (is_signed ? INT64_MAX : UINT64_MAX))
			condition.b.bits++;
		else
			condition = (struct native_condition){ condition.relation, !condition.negated, condition.b,
							       condition.a };
	}
	compare_words(writer, ARM_CMP, 0, arm_half(condition.a, false), arm_half(condition.b, false));
	if (condition.relation <= NATIVE_UNEQUAL) {
		writer->predicate = RISC_EQ;
		compare_words(writer, ARM_CMP, 0, arm_half(condition.a, true), arm_half(condition.b, true));
		writer->predicate = RISC_ALWAYS;
	} else {
		compare_words(writer, ARM_SBC | ARM_SETS_FLAGS, ARM_SCRATCH, arm_half(condition.a, true),
			      arm_half(condition.b, true));
	}
	return risc_condition_of(&condition);
}

static enum risc_condition compare(struct native_writer *writer, const struct native_condition *condition)
{
	const struct native_operand a = condition->a, b = condition->b;

	if (a.type == CODE_I64)
		return compare_pairs(writer, *condition);
	if (a.type == CODE_I32) {
		compare_words(writer, condition->relation == NATIVE_OVERLAPS ? ARM_TST : ARM_CMP, 0, a, b);
	} else {
		const uint8_t first = native_read(writer, a, ARM_FLOAT_SCRATCH);

		arm_encode(writer, (native_is_zero(b) ? VCMP_ZERO : VCMP) | arm_precision(a.type), first, 0,
			   native_is_zero(b) ? 0 : native_read(writer, b, ARM_FLOAT_SPARE));
		arm_encode(writer, VMRS_FLAGS, 0, 0, 0);
	}
	return risc_condition_of(condition);
}

static void select_value(struct native_writer *writer, const struct native_condition *condition,
			 struct native_operand to, struct native_operand yes, struct native_operand no)
{
	writer->predicate = compare(writer, condition);
	arm_move(writer, to, yes);
	writer->predicate ^= 1;
	arm_move(writer, to, no);
	writer->predicate = RISC_ALWAYS;
}

static void decide(struct native_writer *writer, const struct native_condition *condition, struct native_operand to)
{
	const uint8_t target = native_target(to, ARM_SCRATCH);

	select_value(writer, condition, native_register(CODE_I32, target), native_constant(CODE_I32, 1),
		     native_constant(CODE_I32, 0));
	native_write(writer, to, target);
}

static void jump_if(struct native_writer *writer, enum risc_condition condition, uint32_t label)
{
	native_refer(&writer->out, (uint32_t)condition << 28 | ARM_B, label);
}

static void jump(struct native_writer *writer, uint32_t label)
{
	jump_if(writer, RISC_ALWAYS, label);
}

static void branch(struct native_writer *writer, const struct native_condition *condition, uint32_t label)
{
	jump_if(writer, compare(writer, condition), label);
}

/* Goes into a table of jumps, which starts just where the program counter reads as being. */
static void dispatch(struct native_writer *writer, struct native_operand value, uint32_t first_label,
		     const uint32_t *cases, uint32_t count)
{
	const uint8_t index = native_read(writer, value, ARM_SCRATCH);
	const uint32_t after = native_add_labels(&writer->out, 1);

	arm_combine(writer, ARM_CMP, 0, index, native_constant(CODE_I32, count));
	arm_flush_pool(writer, true, 4 * count + LONGEST_STEP);
	writer->predicate = RISC_LO;
	arm_combine(writer, ARM_ADD, ARM_PC, ARM_PC, arm_shifted(index, CODE_SHIFT_LEFT, 2));
	writer->predicate = RISC_ALWAYS;
	jump(writer, after);
	for (uint32_t i = 0; i < count; i++)
		jump(writer, first_label + cases[i]);
	native_place(&writer->out, after);
}

static void stop_if_false(struct native_writer *writer, uint32_t stop)
{
	arm_combine(writer, ARM_CMP, 0, 0, native_constant(CODE_I32, false));
	jump_if(writer, RISC_EQ, stop);
}

static void call(struct native_writer *writer, uint32_t label, uint32_t stop)
{
	native_refer(&writer->out, (uint32_t)RISC_ALWAYS << 28 | BL, label);
	stop_if_false(writer, stop);
}

static void help(struct native_writer *writer, uintptr_t function, uintptr_t data, uint32_t stop)
{
	arm_encode(writer, ARM_MOV, 0, 0, ARM_STATE);
	arm_move(writer, native_register(CODE_I32, 1), native_constant(CODE_I32, data));
	arm_encode(writer, ARM_MOV, 2, 0, ARM_STACK);
	arm_encode(writer, BLX, 0, 0, native_read(writer, native_constant(CODE_I32, function), ARM_SCRATCH));
	stop_if_false(writer, stop);
}

/* Counted in words, from the first preserved double register to the last that is used. */
static uint32_t saved_floats(const struct native_writer *writer)
{
	const uint32_t set = (uint32_t)(writer->preserved >> FIRST_PRESERVED_FLOAT);

	return set ? 2 * (32 - (uint32_t)__builtin_clz(set)) : 0;
}

/* At a call, the stack pointer is a multiple of 8. The link register is always pushed. */
static int32_t frame_size(const struct native_writer *writer)
{
	const bool is_odd = __builtin_popcount((uint32_t)writer->preserved) % 2 == 0;

	return (int32_t)writer->frame_size + (writer->calls && is_odd ? 4 : 0);
}

static void enter(struct native_writer *writer)
{
	arm_encode(writer, PUSH | (uint32_t)writer->preserved | 1 << ARM_SPARE, 0, 0, 0);
	if (saved_floats(writer))
		arm_encode(writer, VPUSH | saved_floats(writer), 0, 0, 0);
	arm_add_offset(writer, ARM_STACK, ARM_STACK, -frame_size(writer));
}

static void return_to_caller(struct native_writer *writer)
{
	arm_add_offset(writer, ARM_STACK, ARM_STACK, frame_size(writer));
	if (saved_floats(writer))
		arm_encode(writer, VPOP | saved_floats(writer), 0, 0, 0);
	arm_encode(writer, POP | (uint32_t)writer->preserved | 1 << ARM_PC, 0, 0, 0);
}

static void leave(struct native_writer *writer, bool result)
{
	arm_move(writer, native_register(CODE_I32, 0), native_constant(CODE_I32, result));
	return_to_caller(writer);
}

static void entry(struct native_writer *writer)
{
	writer->predicate = RISC_ALWAYS;
	writer->preserved = NATIVE_RANGE(ARM_ANCHOR, ARM_DATA);
	writer->calls = true;
	enter(writer);
	arm_encode(writer, ARM_MOV, ARM_STATE, 0, 0);
	arm_encode(writer, ARM_MOV, ARM_DATA, 0, 1);
	arm_encode(writer, ARM_MOV, ARM_SCRATCH, 0, 2);
	arm_encode(writer, BLX, 0, 0, 3);
	return_to_caller(writer);
}

const struct native_machine native_arm = {
	.name = "32-bit ARM",
	.allocatable = NATIVE_RANGE(0, ARM_ANCHOR - 1) | NATIVE_RANGE(ARM_FLOAT_SPARE + 1, LAST_FLOAT),
	.preserved = NATIVE_RANGE(FIRST_PRESERVED, ARM_ANCHOR - 1) | NATIVE_RANGE(FIRST_PRESERVED_FLOAT, LAST_FLOAT),
	.anchors = NATIVE_RANGE(ARM_ANCHOR, ARM_SECOND_ANCHOR),
	.bases = { ARM_STATE, ARM_DATA },
	.argument = ARM_SCRATCH,
	.has_pairs = true,
	.load_lead = 3,
	.folds = folds,
	.lacks = arm_lacks,
	.patch = patch,
	.entry = entry,
	.pause = pause_for_pool,
	.enter = enter,
	.leave = leave,
	.move = arm_move,
	.load = arm_load,
	.store = arm_store,
	.compute = arm_compute,
	.decide = decide,
	.select = select_value,
	.jump = jump,
	.branch = branch,
	.dispatch = dispatch,
	.call = call,
	.help = help,
	.adds_at_once = arm_adds_at_once,
	.add_offset = arm_add_offset,
	.add_index = arm_add_index,
};
