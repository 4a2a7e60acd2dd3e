/* AArch64: conditions, jumps, calls and frames, by the AAPCS64 convention. */
#include "code/native/a64.h"

#define A64_B 0x14000000U
#define A64_BL 0x94000000U
#define A64_BR 0xD61F0000U
#define A64_BLR 0xD63F0000U
#define A64_RET 0xD65F03C0U
#define A64_PUSH_PAIR 0xA9BF0000U
#define A64_POP_PAIR 0xA8C10000U

enum {
	B_IF = 0x54000000,
	CBZ = 0x34000000,
	CBNZ = 0x35000000,
	ADR = 0x10000000,
	FCMP = 0x1E202000,
	FCMP_ZERO = 0x1E202008,
	FCSEL = 0x1E200C00,
	CONDITIONAL_REACH = 1 << 20,
	FIRST_ANCHOR = 21,
	FIRST_PRESERVED = 25,
	LAST_PRESERVED = 28,
};

static bool patch(uint32_t *word, int32_t distance)
{
	if (*word == A64_B || *word == A64_BL)
		return risc_patch_field(word, distance, 26, 0);
	return risc_patch_field(word, distance, 19, 5);
}

static enum risc_condition compare(struct native_writer *writer, const struct native_condition *condition)
{
	const struct native_operand a = condition->a, b = condition->b;

	if (code_is_float(a.type)) {
		const uint8_t first = native_read(writer, a, A64_FLOAT_SCRATCH);

		a64_encode(writer, (native_is_zero(b) ? FCMP_ZERO : FCMP) | a64_precision(a.type), 0, first,
			   native_is_zero(b) ? 0 : native_read(writer, b, A64_FLOAT_SPARE));
	} else {
		a64_combine(writer, condition->relation == NATIVE_OVERLAPS ? A64_ANDS : A64_SUBS, A64_ZERO, a, b);
	}
	return risc_condition_of(condition);
}

static void decide(struct native_writer *writer, const struct native_condition *condition, struct native_operand to)
{
	const uint8_t target = native_target(to, A64_SCRATCH);

	a64_encode(writer, A64_CSINC | (compare(writer, condition) ^ 1) << 12, target, A64_ZERO, A64_ZERO);
	native_write(writer, to, target);
}

static void select_value(struct native_writer *writer, const struct native_condition *condition,
			 struct native_operand to, struct native_operand yes, struct native_operand no)
{
	const bool is_float = code_is_float(to.type);
	const uint32_t opcode = is_float ? FCSEL | a64_precision(to.type) : A64_CSEL | a64_width(to.type);
	const uint8_t scratch = is_float ? A64_FLOAT_SCRATCH : A64_SCRATCH, target = native_target(to, scratch);
	const enum risc_condition holds = compare(writer, condition);
	const uint8_t first = a64_read(writer, yes, scratch);

	a64_encode(writer, opcode | holds << 12, target, first,
		   a64_read(writer, no, is_float ? A64_FLOAT_SPARE : A64_SPARE));
	native_write(writer, to, target);
}

static void jump(struct native_writer *writer, uint32_t label)
{
	native_refer(&writer->out, A64_B, label);
}

/* `negation` is the bit of the instruction that reverses it. */
static void jump_if(struct native_writer *writer, uint32_t instruction, uint32_t negation, uint32_t label)
{
	if (!writer->is_far || native_is_behind(&writer->out, label, CONDITIONAL_REACH)) {
		native_refer(&writer->out, instruction, label);
		return;
	}
	native_word(&writer->out, (instruction ^ negation) | 2 << 5);
	jump(writer, label);
}

static void branch(struct native_writer *writer, const struct native_condition *condition, uint32_t label)
{
	const struct native_operand a = condition->a;

	if (condition->relation <= NATIVE_UNEQUAL && native_is_zero(condition->b) && !code_is_float(a.type))
		jump_if(writer,
			(risc_condition_of(condition) == RISC_EQ ? CBZ : CBNZ) | a64_width(a.type) |
				a64_read(writer, a, A64_SCRATCH),
			CBZ ^ CBNZ, label);
	else
		jump_if(writer, B_IF | compare(writer, condition), 1, label);
}

/* Goes into a table of jumps. */
static void dispatch(struct native_writer *writer, struct native_operand value, uint32_t first_label,
		     const uint32_t *cases, uint32_t count)
{
	const uint8_t index = native_read(writer, value, A64_SCRATCH);
	const uint32_t table = native_add_labels(&writer->out, 2), after = table + 1;

	a64_combine(writer, A64_SUBS, A64_ZERO, native_register(CODE_I32, index), native_constant(CODE_I32, count));
	jump_if(writer, B_IF | RISC_HS, 1, after);
	native_refer(&writer->out, ADR | A64_SPARE, table);
	a64_encode(writer, A64_ADD | a64_width(CODE_I64) | 2 << 10, A64_SPARE, A64_SPARE, index);
	a64_encode(writer, A64_BR, 0, A64_SPARE, 0);
	native_place(&writer->out, table);
	for (uint32_t i = 0; i < count; i++)
		jump(writer, first_label + cases[i]);
	native_place(&writer->out, after);
}

static void copy(struct native_writer *writer, uint8_t to, uint8_t from)
{
	a64_move(writer, native_register(CODE_I64, to), native_register(CODE_I64, from));
}

static void call(struct native_writer *writer, uint32_t label, uint32_t stop)
{
	native_refer(&writer->out, A64_BL, label);
	jump_if(writer, CBZ, CBZ ^ CBNZ, stop);
}

static void help(struct native_writer *writer, uintptr_t function, uintptr_t data, uint32_t stop)
{
	/* C defines only the low byte of a bool in a register. */
	const struct native_condition failed = { NATIVE_OVERLAPS, true, native_register(CODE_I32, 0),
						 native_constant(CODE_I32, UINT8_MAX) };

	copy(writer, 0, A64_STATE);
	a64_move(writer, native_register(CODE_I64, 1), native_constant(CODE_I64, data));
	a64_add_offset(writer, 2, A64_STACK, 0);
	a64_encode(writer, A64_BLR, 0, native_read(writer, native_constant(CODE_I64, function), A64_SCRATCH), 0);
	branch(writer, &failed, stop);
}

/* The stack pointer stays a multiple of 16, so registers are saved two at a time. */
static uint32_t list_saved(const struct native_writer *writer, uint8_t *numbers)
{
	uint32_t count = 0;

	if (writer->calls) {
		numbers[count++] = A64_FRAME;
		numbers[count++] = A64_LINK;
	}
	for (int number = A64_STATE; number <= LAST_PRESERVED; number++)
		if (writer->preserved & NATIVE_SET(number))
			numbers[count++] = (uint8_t)number;
	numbers[count] = A64_ZERO;
	return (count + 1) / 2;
}

static int32_t frame_size(const struct native_writer *writer)
{
	return (int32_t)(writer->frame_size + writer->frame_size % 16);
}

static void enter(struct native_writer *writer)
{
	uint8_t saved[NATIVE_FLOAT];
	const uint32_t pairs = list_saved(writer, saved);

	for (size_t i = 0; i < pairs; i++)
		a64_encode(writer, A64_PUSH_PAIR | (uint32_t)saved[2 * i + 1] << 10, saved[2 * i], A64_STACK, 0);
	a64_add_offset(writer, A64_STACK, A64_STACK, -frame_size(writer));
}

static void return_to_caller(struct native_writer *writer)
{
	uint8_t saved[NATIVE_FLOAT];

	a64_add_offset(writer, A64_STACK, A64_STACK, frame_size(writer));
	for (size_t i = list_saved(writer, saved); i-- > 0;)
		a64_encode(writer, A64_POP_PAIR | (uint32_t)saved[2 * i + 1] << 10, saved[2 * i], A64_STACK, 0);
	native_word(&writer->out, A64_RET);
}

static void leave(struct native_writer *writer, bool result)
{
	a64_move(writer, native_register(CODE_I32, 0), native_constant(CODE_I32, result));
	return_to_caller(writer);
}

static void entry(struct native_writer *writer)
{
	writer->preserved = NATIVE_RANGE(A64_STATE, FIRST_PRESERVED - 1);
	writer->calls = true;
	enter(writer);
	copy(writer, A64_STATE, 0);
	copy(writer, A64_DATA, 1);
	a64_move(writer, native_register(CODE_I32, A64_SCRATCH), native_register(CODE_I32, 2));
	a64_encode(writer, A64_BLR, 0, 3, 0);
	return_to_caller(writer);
}

const struct native_machine native_a64 = {
	.name = "AArch64",
	/* C preserves float registers 8 to 15, and there are enough without them. */
	.allocatable = NATIVE_RANGE(0, A64_THIRD - 1) | NATIVE_RANGE(FIRST_PRESERVED, LAST_PRESERVED) |
		       NATIVE_RANGE(NATIVE_FLOAT, NATIVE_FLOAT + 7) |
		       NATIVE_RANGE(NATIVE_FLOAT + 16, A64_FLOAT_SCRATCH - 1),
	.preserved = NATIVE_RANGE(FIRST_PRESERVED, LAST_PRESERVED),
	.anchors = NATIVE_RANGE(FIRST_ANCHOR, FIRST_PRESERVED - 1),
	.bases = { A64_STATE, A64_DATA },
	.argument = A64_SCRATCH,
	.load_lead = 4,
	.folds = risc_folds,
	.patch = patch,
	.entry = entry,
	.enter = enter,
	.leave = leave,
	.move = a64_move,
	.load = a64_load,
	.store = a64_store,
	.compute = a64_compute,
	.decide = decide,
	.select = select_value,
	.jump = jump,
	.branch = branch,
	.dispatch = dispatch,
	.call = call,
	.help = help,
	.adds_at_once = a64_adds_at_once,
	.add_offset = a64_add_offset,
	.add_index = a64_add_index,
};
