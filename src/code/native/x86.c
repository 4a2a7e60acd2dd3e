/* x86-64: conditions, jumps, calls and frames, by the System V convention. */
#include "code/native/x86.h"

#include "util/alloc.h"

enum { PUSH = 0x50, POP = 0x58, RET = 0xC3, CALL = 0xE8, JMP = 0xE9, CALL_INDIRECT = 2, JMP_INDIRECT = 4 };

static bool is_bitwise(enum code_operation operation)
{
	return operation == CODE_AND || operation == CODE_OR || operation == CODE_XOR;
}

/* A load can be the second operand of most instructions. One of a byte can be if only a byte is looked at. */
static bool folds(const struct native_fold *fold)
{
	const enum code_operation user = fold->user->operation;
	const struct code_constant *constant = code_constant_of(fold->function, fold->other);
	const bool is_whole = fold->step->cell >= CELL_I32, is_byte = fold->step->cell == CELL_U8;

	if (fold->negates)
		return user == CODE_AND || user == CODE_OR;
	if (fold->step->operation != CODE_LOAD)
		return false;
	if (user == CODE_XOR && fold->user_is_folded)
		return is_byte;
	if (user == CODE_BRANCH || user == CODE_BRANCH_IF_ZERO || user == CODE_SELECT)
		return fold->position == 0 && (is_whole || is_byte);
	if (user == CODE_EQUAL || user == CODE_UNEQUAL)
		return is_whole || (is_byte && fold->other_fits_byte);
	if (code_has_trait(user, CODE_COMPARES))
		return is_whole;
	if (constant)
		return false;
	if (is_bitwise(user))
		return is_whole || (is_byte && fold->other_fits_byte);
	if (user == CODE_SUBTRACT || (user == CODE_DIVIDE && code_is_float(fold->step->type)))
		return is_whole && fold->position == 1;
	return is_whole && (user == CODE_ADD || user == CODE_MULTIPLY);
}

static bool patch(uint32_t *word, int32_t distance)
{
	*word = (uint32_t)distance - 4;
	return true;
}

static enum x86_condition compare_floats(struct native_writer *writer, const struct native_condition *condition)
{
	const struct native_operand a = condition->a, b = condition->b;

	/* A NaN counts as below, so the question is whether b is above. */
	if (condition->relation == NATIVE_LESS || condition->relation == NATIVE_AT_MOST) {
		const uint8_t greater = native_read(writer, b, X86_FLOAT_SCRATCH);

		x86_encode(writer, X86_UCOMIS | (a.type == CODE_F64 ? X86_66 : 0), greater, x86_place_of(writer, a));
		return condition->relation == NATIVE_LESS ? X86_ABOVE : X86_NOT_BELOW;
	}
	/* No one flag tells equal from unordered, but this mask does. */
	x86_move(writer, native_register(a.type, X86_FLOAT_SCRATCH), a);
	x86_encode(writer, X86_CMPS | x86_precision(a.type), X86_FLOAT_SCRATCH,
		   x86_direct(native_read(writer, b, X86_FLOAT_SPARE)));
	native_byte(&writer->out, 0);
	x86_encode(writer, X86_MOVD_STORE, X86_FLOAT_SCRATCH, x86_direct(X86_SCRATCH));
	x86_encode(writer, X86_TEST, X86_SCRATCH, x86_direct(X86_SCRATCH));
	return condition->relation == NATIVE_EQUAL ? X86_UNEQUAL : X86_EQUAL;
}

static enum x86_condition compare_integers(struct native_writer *writer, const struct native_condition *condition)
{
	static const enum x86_condition conditions[] = {
		[NATIVE_EQUAL] = X86_EQUAL,	 [NATIVE_UNEQUAL] = X86_UNEQUAL, [NATIVE_LESS] = X86_LESS,
		[NATIVE_AT_MOST] = X86_AT_MOST,	 [NATIVE_BELOW] = X86_BELOW,	 [NATIVE_NOT_ABOVE] = X86_NOT_ABOVE,
		[NATIVE_OVERLAPS] = X86_UNEQUAL,
	};
	const struct native_operand a = condition->a, b = condition->b;
	const uint32_t test = X86_TEST | x86_width(a.type);

	if (condition->relation == NATIVE_OVERLAPS && x86_is_immediate(b)) {
		x86_encode(writer, X86_UNARY | x86_width(a.type), 0, x86_place_of(writer, a));
		native_word(&writer->out, (uint32_t)b.bits);
	} else if (condition->relation == NATIVE_OVERLAPS) {
		const uint8_t first = native_read(writer, a, X86_SCRATCH);

		x86_encode(writer, x86_is_byte_load(b) ? x86_on_bytes(test) : test, first, x86_place_of(writer, b));
	} else if (a.where == NATIVE_IN_REGISTER && native_is_zero(b)) {
		x86_encode(writer, test, a.number, x86_direct(a.number));
	} else if (x86_is_byte_load(a) && x86_is_immediate(b)) {
		x86_encode(writer, 0x80, X86_CMP, x86_place_of(writer, a));
		native_byte(&writer->out, (uint32_t)b.bits);
	} else if (x86_is_immediate(b)) {
		x86_with_constant(writer, X86_CMP, a.type, x86_place_of(writer, a), (int32_t)b.bits);
	} else {
		x86_arithmetic(writer, X86_CMP, native_read(writer, a, X86_SCRATCH), b);
	}
	return conditions[condition->relation];
}

static enum x86_condition compare(struct native_writer *writer, const struct native_condition *condition)
{
	return (code_is_float(condition->a.type) ? compare_floats : compare_integers)(writer, condition) ^
	       condition->negated;
}

static bool holds_byte(struct native_operand operand, uint8_t number)
{
	return native_is_in(operand, number) && operand.fits_byte;
}

static void decide(struct native_writer *writer, const struct native_condition *condition, struct native_operand to)
{
	const uint8_t target = native_target(to, X86_SCRATCH);

	x86_encode(writer, X86_SET | compare(writer, condition), 0, x86_direct(target));
	if (!to.fits_byte && !holds_byte(condition->a, target) && !holds_byte(condition->b, target))
		x86_encode(writer, X86_MOVZX_8, target, x86_direct(target));
	native_write(writer, to, target);
}

/* "a and not b" is a > b, and "a or not b" is a >= b. */
static void compute(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		    struct native_operand a, struct native_operand b)
{
	if (b.is_negated)
		decide(writer,
		       &(struct native_condition){ operation == CODE_AND ? NATIVE_NOT_ABOVE : NATIVE_BELOW, true, a,
						   b },
		       to);
	else
		x86_compute(writer, operation, to, a, b);
}

static void select_value(struct native_writer *writer, const struct native_condition *condition,
			 struct native_operand to, struct native_operand yes, struct native_operand no)
{
	const uint8_t target = native_target(to, code_is_float(to.type) ? X86_FLOAT_SCRATCH : X86_SCRATCH);
	/* One goes into the target at once, and the other may replace it. */
	const bool yes_first = native_is_in(yes, target) || (yes.where == NATIVE_CONSTANT && !native_is_in(no, target));
	const enum x86_condition replaces = compare(writer, condition) ^ yes_first;
	const struct native_operand second = yes_first ? no : yes;

	x86_move(writer, native_register(to.type, target), yes_first ? yes : no);
	if (code_is_float(to.type)) {
		const uint32_t skip = x86_skip(writer, replaces ^ 1);

		x86_move(writer, native_register(to.type, target), second);
		x86_land(writer, skip);
	} else {
		x86_encode(writer, X86_CMOV | replaces | x86_width(to.type), target, x86_place_of(writer, second));
	}
	native_write(writer, to, target);
}

static void jump_if(struct native_writer *writer, enum x86_condition condition, uint32_t label)
{
	struct native_assembler *out = &writer->out;

	if (native_is_behind(out, label, -INT8_MIN - 2)) {
		const uint32_t end = x86_skip(writer, condition);

		out->section->bytes[end - 1] = (uint8_t)(out->labels[label].offset - end);
		return;
	}
	if (condition != X86_ALWAYS)
		native_byte(out, 0x0F);
	native_byte(out, condition == X86_ALWAYS ? JMP : 0x80 | condition);
	native_refer(out, 0, label);
}

static void jump(struct native_writer *writer, uint32_t label)
{
	jump_if(writer, X86_ALWAYS, label);
}

static void branch(struct native_writer *writer, const struct native_condition *condition, uint32_t label)
{
	jump_if(writer, compare(writer, condition), label);
}

/* Each entry of the table holds the distance from its own end to its case. */
static void dispatch(struct native_writer *writer, struct native_operand value, uint32_t first_label,
		     const uint32_t *cases, uint32_t count)
{
	const uint8_t index = native_read(writer, value, X86_SCRATCH);
	const uint32_t table = native_add_labels(&writer->out, 2), after = table + 1;

	x86_with_constant(writer, X86_CMP, CODE_I32, x86_direct(index), (int32_t)count);
	jump_if(writer, X86_NOT_BELOW, after);
	x86_encode(writer, X86_LEA | X86_WIDE, X86_SPARE, (struct x86_place){ X86_AT_LABEL, .offset = table });
	x86_encode(writer, X86_LEA | X86_WIDE, X86_SPARE, (struct x86_place){ X86_INDEXED, X86_SPARE, index, 2, 4 });
	x86_encode(writer, X86_MOVSXD, X86_SCRATCH, (struct x86_place){ X86_BASED, X86_SPARE, .offset = -4U });
	x86_arithmetic(writer, X86_ADD, X86_SCRATCH, native_register(CODE_I64, X86_SPARE));
	x86_encode(writer, X86_INDIRECT, JMP_INDIRECT, x86_direct(X86_SCRATCH));
	native_place(&writer->out, table);
	for (uint32_t i = 0; i < count; i++)
		native_refer(&writer->out, 0, first_label + cases[i]);
	native_place(&writer->out, after);
}

static void stop_if_false(struct native_writer *writer, uint32_t stop)
{
	x86_encode(writer, x86_on_bytes(X86_TEST), RAX, x86_direct(RAX));
	jump_if(writer, X86_EQUAL, stop);
}

static void call(struct native_writer *writer, uint32_t label, uint32_t stop)
{
	native_byte(&writer->out, CALL);
	native_refer(&writer->out, 0, label);
	stop_if_false(writer, stop);
}

static void help(struct native_writer *writer, uintptr_t function, uintptr_t data, uint32_t stop)
{
	x86_encode(writer, X86_MOV | X86_WIDE, RDI, x86_direct(X86_STATE));
	x86_move(writer, native_register(CODE_I64, RSI), native_constant(CODE_I64, data));
	x86_encode(writer, X86_MOV | X86_WIDE, RDX, x86_direct(RSP));
	x86_encode(writer, X86_INDIRECT, CALL_INDIRECT,
		   (struct x86_place){ X86_AT_LABEL, .offset = native_literal(&writer->out, function) });
	stop_if_false(writer, stop);
}

static void push_or_pop(struct native_writer *writer, uint8_t opcode, uint8_t number)
{
	if (number >= R8)
		native_byte(&writer->out, 0x41);
	native_byte(&writer->out, opcode | (number & 7));
}

/* At a call, the stack pointer is a multiple of 16. */
static void move_stack(struct native_writer *writer, enum x86_arithmetic operation)
{
	const uint32_t pushed = 8 * (1 + (uint32_t)__builtin_popcountll(writer->preserved));
	const uint32_t size = writer->frame_size + (writer->calls ? (pushed + writer->frame_size) % 16 : 0);

	if (size)
		x86_with_constant(writer, operation, CODE_I64, x86_direct(RSP), (int32_t)size);
}

static void enter(struct native_writer *writer)
{
	for (int number = RAX; number <= R15; number++)
		if (writer->preserved & NATIVE_SET(number))
			push_or_pop(writer, PUSH, number);
	move_stack(writer, X86_SUB);
}

static void return_to_caller(struct native_writer *writer)
{
	move_stack(writer, X86_ADD);
	for (int number = R15; number >= RAX; number--)
		if (writer->preserved & NATIVE_SET(number))
			push_or_pop(writer, POP, number);
	native_byte(&writer->out, RET);
}

static void leave(struct native_writer *writer, bool result)
{
	x86_move(writer, native_register(CODE_I32, RAX), native_constant(CODE_I32, result));
	return_to_caller(writer);
}

static void entry(struct native_writer *writer)
{
	const uint32_t endbr64 = 0xFA1E0FF3;

	native_word(&writer->out, endbr64);
	writer->preserved = NATIVE_SET(X86_STATE) | NATIVE_SET(X86_DATA);
	writer->calls = true;
	enter(writer);
	x86_encode(writer, X86_MOV | X86_WIDE, X86_STATE, x86_direct(RDI));
	x86_encode(writer, X86_MOV | X86_WIDE, X86_DATA, x86_direct(RSI));
	x86_encode(writer, X86_MOV, X86_SCRATCH, x86_direct(RDX));
	x86_encode(writer, X86_INDIRECT, CALL_INDIRECT, x86_direct(RCX));
	return_to_caller(writer);
}

static void align(struct native_writer *writer)
{
	/* The recommended instruction of each length that does nothing, from its first byte in the low bits. */
	static const uint64_t fillers[] = {
		0, 0x90, 0x9066, 0x1F0F, 0x401F0F, 0x441F0F, 0x441F0F66, 0x801F0F, 0x841F0F,
	};

	for (uint32_t gap = -native_here(&writer->out) % 16; gap > 0;) {
		const uint32_t length = MIN_OF(gap, COUNT_OF(fillers) - 1);

		for (uint32_t i = 0; i < length; i++)
			native_byte(&writer->out, (uint32_t)(fillers[length] >> 8 * i));
		gap -= length;
	}
}

const struct native_machine native_x86 = {
	.name = "x86-64",
	.allocatable = NATIVE_RANGE(RAX, RDX) | NATIVE_RANGE(RSI, R9) | NATIVE_RANGE(R12, R15) |
		       NATIVE_RANGE(NATIVE_FLOAT, X86_FLOAT_SPARE - 1),
	.preserved = NATIVE_RANGE(R12, R15),
	.bases = { X86_STATE, X86_DATA },
	.argument = X86_SCRATCH,
	.folds = folds,
	.patch = patch,
	.entry = entry,
	.align = align,
	.enter = enter,
	.leave = leave,
	.move = x86_move,
	.load = x86_load,
	.store = x86_store,
	.compute = compute,
	.decide = decide,
	.select = select_value,
	.jump = jump,
	.branch = branch,
	.dispatch = dispatch,
	.call = call,
	.help = help,
};
