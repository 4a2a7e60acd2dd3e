/* 32-bit ARM: arithmetic and conversions. */
#include "code/native/anchors.h"
#include "code/native/arm.h"

enum {
	/* These have the result where the others have their first operand. */
	MUL = 0x00000090,
	MLA = 0x00200090,
	UMULL = 0x00800090,
	SMMUL = 0x0750F010,

	SHIFT_BY_REGISTER = ARM_MOV | 0x10,
	SXTB = 0x06AF0070,
	SXTH = 0x06BF0070,
	UXTH = 0x06FF0070,
	VDIV = 0x0E800A00,
	VCVT_FROM_UNSIGNED = 0x0EB80A40,
	VCVT_FROM_SIGNED = 0x0EB80AC0,
	VCVT_TO_UNSIGNED = 0x0EBC0AC0,
	VCVT_TO_SIGNED = 0x0EBD0AC0,
};

static bool divides(enum code_operation operation)
{
	return operation >= CODE_DIVIDE && operation <= CODE_REMAINDER_UNSIGNED;
}

bool arm_lacks(enum code_operation operation, enum code_type from, enum code_type to, bool b_is_constant)
{
	if (operation == CODE_TRUNCATE)
		return to == CODE_I64;
	return from == CODE_I64 && (divides(operation) || operation == CODE_TO_FLOAT ||
				    (code_has_trait(operation, CODE_SHIFTS) && !b_is_constant));
}

static uint8_t borrow(struct native_writer *writer, uint8_t anchor)
{
	native_forget_anchor(writer, anchor);
	return anchor;
}

static void multiply(struct native_writer *writer, uint32_t opcode, uint8_t target, uint8_t extra, uint8_t first,
		     uint8_t second)
{
	arm_encode(writer, opcode | (uint32_t)second << 8, extra, target, first);
}

static void combine(struct native_writer *writer, uint32_t opcode, struct native_operand to, struct native_operand a,
		    struct native_operand b)
{
	const uint8_t target = native_target(to, ARM_SCRATCH);

	if (opcode == ARM_SUB && a.where == NATIVE_CONSTANT)
		arm_combine(writer, ARM_RSB, target, native_read(writer, b, ARM_SCRATCH), a);
	else if (opcode == ARM_AND && b.where == NATIVE_CONSTANT && b.bits == UINT16_MAX)
		arm_encode(writer, UXTH, target, 0, native_read(writer, a, ARM_SCRATCH));
	else
		arm_combine(writer, opcode, target, native_read(writer, a, ARM_SCRATCH), b);
	native_write(writer, to, target);
}

/* A double holds the quotient of two 32-bit integers closely enough that truncating it is exact. */
static void divide(struct native_writer *writer, enum code_operation operation, uint8_t target, uint8_t first,
		   uint8_t second)
{
	const bool is_signed = operation == CODE_DIVIDE || operation == CODE_REMAINDER;
	const bool wants_quotient = operation == CODE_DIVIDE || operation == CODE_DIVIDE_UNSIGNED;
	const uint32_t widen = (is_signed ? VCVT_FROM_SIGNED : VCVT_FROM_UNSIGNED) | ARM_DOUBLE;
	const uint8_t result = borrow(writer, ARM_ANCHOR);

	arm_encode(writer, ARM_VMOV_FROM_INTEGER, first, ARM_FLOAT_SCRATCH, 0);
	arm_encode(writer, ARM_VMOV_FROM_INTEGER, second, ARM_FLOAT_SPARE, 0);
	arm_encode(writer, widen, ARM_FLOAT_SCRATCH, 0, ARM_FLOAT_SCRATCH);
	arm_encode(writer, widen, ARM_FLOAT_SPARE, 0, ARM_FLOAT_SPARE);
	arm_encode(writer, VDIV | ARM_DOUBLE, ARM_FLOAT_SCRATCH, ARM_FLOAT_SCRATCH, ARM_FLOAT_SPARE);
	arm_encode(writer, (is_signed ? VCVT_TO_SIGNED : VCVT_TO_UNSIGNED) | ARM_DOUBLE, ARM_FLOAT_SCRATCH, 0,
		   ARM_FLOAT_SCRATCH);
	arm_encode(writer, ARM_VMOV_FROM_INTEGER | ARM_VMOV_BACK, result, ARM_FLOAT_SCRATCH, 0);
	if (!wants_quotient) {
		multiply(writer, MUL, result, 0, second, result);
		arm_encode(writer, ARM_SUB, result, first, result);
	}

	/* By 0 or -1, the quotient is a times b, and the remainder is 0. */
	arm_combine(writer, ARM_CMP, 0, second, native_constant(CODE_I32, 0));
	writer->predicate = RISC_NE;
	if (is_signed)
		arm_combine(writer, ARM_CMN, 0, second, native_constant(CODE_I32, 1));
	arm_encode(writer, ARM_MOV, target, 0, result);
	writer->predicate = RISC_EQ;
	if (wants_quotient)
		multiply(writer, MUL, target, 0, first, second);
	else
		arm_move(writer, native_register(CODE_I32, target), native_constant(CODE_I32, 0));
	writer->predicate = RISC_ALWAYS;
}

static void shift(struct native_writer *writer, enum code_operation operation, uint8_t target, uint8_t source,
		  struct native_operand count)
{
	if (count.where == NATIVE_CONSTANT) {
		arm_combine(writer, ARM_MOV, target, 0, arm_shifted(source, operation, count.bits % 32));
		return;
	}
	arm_combine(writer, ARM_AND, ARM_SPARE, native_read(writer, count, ARM_SPARE), native_constant(CODE_I32, 31));
	arm_encode(writer, SHIFT_BY_REGISTER | ARM_SPARE << 8 | risc_shift_of(operation) << 5, target, 0, source);
}

static void compute_word(struct native_writer *writer, enum code_operation operation, struct native_operand to,
			 struct native_operand a, struct native_operand b)
{
	const uint8_t target = native_target(to, ARM_SCRATCH);
	const uint8_t first = native_read(writer, a, code_is_float(a.type) ? ARM_FLOAT_SCRATCH : ARM_SCRATCH);

	if (operation == CODE_TRUNCATE)
		arm_encode(writer, VCVT_TO_SIGNED | arm_precision(a.type), ARM_FLOAT_SCRATCH, 0, first);
	if (code_is_float(a.type))
		arm_encode(writer, ARM_VMOV_FROM_INTEGER | ARM_VMOV_BACK, target,
			   operation == CODE_TRUNCATE ? ARM_FLOAT_SCRATCH : first, 0);
	else if (code_has_trait(operation, CODE_SHIFTS))
		shift(writer, operation, target, first, b);
	else if (divides(operation))
		divide(writer, operation, target, first, native_read(writer, b, ARM_SPARE));
	else if (operation == CODE_MULTIPLY && risc_is_power_plus_one(b))
		arm_combine(writer, ARM_ADD, target, first, risc_copy_for(first, b));
	else if (b.where != NATIVE_NOWHERE)
		multiply(writer, operation == CODE_MULTIPLY ? MUL : SMMUL, target, 0, first,
			 native_read(writer, b, ARM_SPARE));
	else
		arm_encode(writer, operation == CODE_EXTEND_8 ? SXTB : SXTH, target, 0, first);
	native_write(writer, to, target);
}

struct pair {
	uint8_t low, high;
};

/* Through the two scratch registers if need be. */
static struct pair read_pair(struct native_writer *writer, struct native_operand operand)
{
	const uint8_t low = native_read(writer, arm_half(operand, false), ARM_SCRATCH);

	return (struct pair){ low, native_read(writer, arm_half(operand, true), ARM_SPARE) };
}

static void multiply_pairs(struct native_writer *writer, struct pair to, struct native_operand a,
			   struct native_operand b)
{
	const struct pair second = read_pair(writer, b);
	const uint8_t crossed = borrow(writer, ARM_SECOND_ANCHOR);
	const uint8_t low = a.where == NATIVE_IN_REGISTER
				    ? a.number
				    : native_read(writer, arm_half(a, false), borrow(writer, ARM_ANCHOR));

	multiply(writer, MUL, crossed, 0, native_read(writer, arm_half(a, true), crossed), second.low);
	multiply(writer, MLA, crossed, crossed, low, second.high);
	multiply(writer, UMULL, to.high, to.low, low, second.low);
	arm_encode(writer, ARM_ADD, to.high, to.high, crossed);
}

/* The bits leave one word and enter the other, which is written first. */
static void shift_pair(struct native_writer *writer, enum code_operation operation, struct pair to, struct pair from,
		       uint32_t count)
{
	const bool left = operation == CODE_SHIFT_LEFT;
	const uint8_t leaves = left ? from.low : from.high, enters = left ? from.high : from.low;
	const uint8_t to_leaves = left ? to.low : to.high, to_enters = left ? to.high : to.low;

	if (count >= 32) {
		arm_combine(writer, ARM_MOV, to_enters, 0, arm_shifted(leaves, operation, count - 32));
		arm_combine(writer, ARM_MOV, to_leaves, 0,
			    operation == CODE_SHIFT_RIGHT ? arm_shifted(leaves, operation, 31)
							  : native_constant(CODE_I32, 0));
		return;
	}
	arm_combine(writer, ARM_MOV, to_enters, 0,
		    arm_shifted(enters, left ? operation : CODE_SHIFT_RIGHT_UNSIGNED, count));
	if (count)
		arm_combine(writer, ARM_ORR, to_enters, to_enters,
			    arm_shifted(leaves, left ? CODE_SHIFT_RIGHT_UNSIGNED : CODE_SHIFT_LEFT, 32 - count));
	arm_combine(writer, ARM_MOV, to_leaves, 0, arm_shifted(leaves, operation, count));
}

static void compute_pair(struct native_writer *writer, enum code_operation operation, struct native_operand to,
			 struct native_operand a, struct native_operand b)
{
	const struct pair target = { native_target(arm_half(to, false), ARM_SCRATCH),
				     native_target(arm_half(to, true), ARM_SPARE) };

	if (operation == CODE_MULTIPLY) {
		multiply_pairs(writer, target, a, b);
	} else if (code_has_trait(operation, CODE_SHIFTS)) {
		shift_pair(writer, operation, target, read_pair(writer, a), b.bits % 64);
	} else if (operation == CODE_REINTERPRET) {
		arm_encode(writer, ARM_VMOV_FROM_PAIR | ARM_VMOV_BACK, target.low, target.high,
			   native_read(writer, a, ARM_FLOAT_SCRATCH));
	} else {
		arm_move(writer, native_register(CODE_I32, target.low), a);
		arm_combine(writer, ARM_MOV, target.high, 0,
			    operation == CODE_WIDEN ? arm_shifted(target.low, CODE_SHIFT_RIGHT, 31)
						    : native_constant(CODE_I32, 0));
	}
	native_write(writer, arm_half(to, false), target.low);
	native_write(writer, arm_half(to, true), target.high);
}

static void compute_float(struct native_writer *writer, enum code_operation operation, struct native_operand to,
			  struct native_operand a, struct native_operand b)
{
	static const uint32_t opcodes[] = {
		[CODE_ADD] = 0x0E300A00,  [CODE_SUBTRACT] = 0x0E300A40, [CODE_MULTIPLY] = 0x0E200A00,
		[CODE_DIVIDE] = VDIV,	  [CODE_NEGATE] = 0x0EB10A40,	[CODE_ABSOLUTE] = 0x0EB00AC0,
		[CODE_ROOT] = 0x0EB10AC0, [CODE_RESIZE] = 0x0EB70AC0,
	};
	const uint8_t target = native_target(to, ARM_FLOAT_SCRATCH);

	if (a.type == CODE_I64) {
		const struct pair bits = read_pair(writer, a);

		arm_encode(writer, ARM_VMOV_FROM_PAIR, bits.low, bits.high, target);
	} else if (a.type == CODE_I32) {
		arm_encode(writer, ARM_VMOV_FROM_INTEGER, native_read(writer, a, ARM_SCRATCH), target, 0);
		if (operation == CODE_TO_FLOAT)
			arm_encode(writer, VCVT_FROM_SIGNED | arm_precision(to.type), target, 0, target);
	} else {
		const uint32_t opcode = opcodes[operation] | arm_precision(a.type);
		const uint8_t first = native_read(writer, a, ARM_FLOAT_SCRATCH);

		if (b.where == NATIVE_NOWHERE)
			arm_encode(writer, opcode, target, 0, first);
		else
			arm_encode(writer, opcode, target, first, native_read(writer, b, ARM_FLOAT_SPARE));
	}
	native_write(writer, to, target);
}

void arm_compute(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		 struct native_operand a, struct native_operand b)
{
	/* For a word, and for the low and high words of a pair. */
	static const uint32_t opcodes[][3] = {
		[CODE_ADD] = { ARM_ADD, ARM_ADD | ARM_SETS_FLAGS, ARM_ADC },
		[CODE_SUBTRACT] = { ARM_SUB, ARM_SUB | ARM_SETS_FLAGS, ARM_SBC },
		[CODE_AND] = { ARM_AND, ARM_AND, ARM_AND },
		[CODE_OR] = { ARM_ORR, ARM_ORR, ARM_ORR },
		[CODE_XOR] = { ARM_EOR, ARM_EOR, ARM_EOR },
	};
	const bool is_simple = operation <= CODE_SUBTRACT || (operation >= CODE_AND && operation <= CODE_XOR);

	if (code_is_float(to.type)) {
		compute_float(writer, operation, to, a, b);
	} else if (operation == CODE_NARROW) {
		arm_move(writer, to, arm_half(a, false));
	} else if (!is_simple) {
		(to.type == CODE_I32 ? compute_word : compute_pair)(writer, operation, to, a, b);
	} else if (to.type == CODE_I32) {
		combine(writer, b.is_negated ? ARM_BIC : opcodes[operation][0], to, a, b);
	} else {
		for (int half = 0; half < 2; half++)
			combine(writer, opcodes[operation][1 + half], arm_half(to, half), arm_half(a, half),
				arm_half(b, half));
	}
}
