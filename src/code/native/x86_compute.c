/* x86-64: arithmetic and conversions. */
#include "code/native/x86.h"

enum { SHL = 4, SHR = 5, SAR = 7, DIV = 6, IDIV = 7, XOR_AL = 0x34, CDQ = 0x99, CQO_PREFIX = 0x48 };

static bool reads_register(struct native_operand operand, uint8_t number)
{
	return native_is_in(operand.where == NATIVE_IN_SPACE ? operand.address->index : operand, number);
}

/* Puts a into a register that may be overwritten without harm to b, swapping them if that saves a move. */
static uint8_t take_first(struct native_writer *writer, enum code_operation operation, struct native_operand to,
			  struct native_operand a, struct native_operand *b)
{
	const uint8_t scratch = code_is_float(to.type) ? X86_FLOAT_SCRATCH : X86_SCRATCH;
	uint8_t target = native_target(to, scratch);

	if (native_is_in(*b, target) && code_has_trait(operation, CODE_COMMUTES)) {
		*b = a;
		return target;
	}
	if (reads_register(*b, target) && !native_is_in(a, target))
		target = scratch;
	x86_move(writer, native_register(to.type, target), a);
	return target;
}

/* Finds one instruction that leaves the result in a register other than a's, or that is quicker than the plain one. */
static bool compute_apart(struct native_writer *writer, enum code_operation operation, uint8_t target,
			  struct native_operand a, struct native_operand b)
{
	const uint32_t width = x86_width(a.type);
	const bool moves = a.where == NATIVE_IN_REGISTER && a.number != target;
	const int32_t constant = x86_is_immediate(b) ? (int32_t)b.bits : 0;

	if (operation == CODE_ADD && moves && b.where == NATIVE_IN_REGISTER && b.number != target) {
		x86_encode(writer, X86_LEA | width, target,
			   (struct x86_place){ X86_INDEXED, a.number, b.number, 0, 0 });
	} else if ((operation == CODE_ADD || operation == CODE_SUBTRACT) && moves && constant &&
		   constant != INT32_MIN) {
		x86_encode(writer, X86_LEA | width, target,
			   (struct x86_place){ X86_BASED, a.number,
					       .offset = (uint32_t)(operation == CODE_ADD ? constant : -constant) });
	} else if (operation == CODE_MULTIPLY && (constant == 3 || constant == 5 || constant == 9)) {
		const uint8_t factor = native_read(writer, a, X86_SCRATCH);

		x86_encode(writer, X86_LEA | width, target,
			   (struct x86_place){ X86_INDEXED, factor, factor, __builtin_ctz(constant - 1), 0 });
	} else if (operation == CODE_MULTIPLY && constant) {
		x86_encode(writer, X86_IMUL_CONSTANT | width, target, x86_place_of(writer, a));
		native_word(&writer->out, (uint32_t)constant);
	} else if (operation == CODE_AND && (constant == UINT8_MAX || constant == UINT16_MAX)) {
		x86_encode(writer, constant == UINT8_MAX ? X86_MOVZX_8 : X86_MOVZX_16, target, x86_place_of(writer, a));
	} else {
		return false;
	}
	return true;
}

static uint8_t combine(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		       struct native_operand a, struct native_operand b)
{
	static const enum x86_arithmetic operations[] = {
		[CODE_ADD] = X86_ADD, [CODE_SUBTRACT] = X86_SUB, [CODE_AND] = X86_AND,
		[CODE_OR] = X86_OR,   [CODE_XOR] = X86_XOR,
	};
	uint8_t target = native_target(to, X86_SCRATCH);

	if (compute_apart(writer, operation, target, a, b))
		return target;
	target = take_first(writer, operation, to, a, &b);
	if (operation == CODE_MULTIPLY) {
		x86_encode(writer, X86_IMUL | x86_width(to.type), target, x86_place_of(writer, b));
	} else if (operation == CODE_XOR && target == RAX && b.where == NATIVE_CONSTANT && b.bits <= UINT8_MAX) {
		native_byte(&writer->out, XOR_AL);
		native_byte(&writer->out, (uint32_t)b.bits);
	} else {
		x86_arithmetic(writer, operations[operation], target, b);
	}
	return target;
}

static void shift_by(struct native_writer *writer, uint8_t kind, enum code_type type, uint8_t number, uint64_t count)
{
	x86_encode(writer, X86_SHIFT_CONSTANT | x86_width(type), kind, x86_direct(number));
	native_byte(&writer->out, (uint32_t)count % (code_is_wide(type) ? 64 : 32));
}

static void copy(struct native_writer *writer, uint8_t to, uint8_t from)
{
	x86_encode(writer, X86_MOV | X86_WIDE, to, x86_direct(from));
}

static uint8_t shift(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		     struct native_operand a, struct native_operand b)
{
	const uint8_t kind = operation == CODE_SHIFT_LEFT ? SHL : operation == CODE_SHIFT_RIGHT ? SAR : SHR;
	const uint8_t target = b.where == NATIVE_CONSTANT ? native_target(to, X86_SCRATCH) : X86_SCRATCH;

	if (kind == SHL && b.where == NATIVE_CONSTANT && b.bits == 1)
		return combine(writer, CODE_ADD, to, a, a);
	x86_move(writer, native_register(a.type, target), a);
	if (b.where == NATIVE_CONSTANT) {
		shift_by(writer, kind, a.type, target, b.bits);
		return target;
	}
	copy(writer, X86_SPARE, RCX);
	x86_move(writer, native_register(CODE_I32, RCX), b);
	x86_encode(writer, X86_SHIFT_CL | x86_width(a.type), kind, x86_direct(target));
	copy(writer, RCX, X86_SPARE);
	return target;
}

static uint8_t multiply_high(struct native_writer *writer, uint8_t target, struct native_operand a,
			     struct native_operand b)
{
	x86_encode(writer, X86_MOVSXD, X86_SCRATCH, x86_place_of(writer, a));
	if (b.where == NATIVE_CONSTANT) {
		x86_encode(writer, X86_IMUL_CONSTANT | X86_WIDE, target, x86_direct(X86_SCRATCH));
		native_word(&writer->out, (uint32_t)b.bits);
	} else {
		x86_encode(writer, X86_MOVSXD, X86_SPARE, x86_place_of(writer, b));
		x86_encode(writer, X86_IMUL | X86_WIDE, X86_SCRATCH, x86_direct(X86_SPARE));
		target = X86_SCRATCH;
	}
	shift_by(writer, SHR, CODE_I64, target, 32);
	return target;
}

/* The instruction needs RAX and RDX, which wait in X86_SPARE and just below the stack pointer. */
static uint8_t divide(struct native_writer *writer, enum code_operation operation, struct native_operand a,
		      struct native_operand b)
{
	const bool is_signed = operation == CODE_DIVIDE || operation == CODE_REMAINDER;
	const bool wants_quotient = operation == CODE_DIVIDE || operation == CODE_DIVIDE_UNSIGNED;
	const struct x86_place divisor = x86_direct(X86_SCRATCH), red_zone = { X86_BASED, RSP, .offset = -8U };
	const uint32_t width = x86_width(a.type);

	x86_move(writer, native_register(b.type, X86_SCRATCH), b);
	x86_encode(writer, X86_STORE | X86_WIDE, RDX, red_zone);
	copy(writer, X86_SPARE, RAX);
	x86_move(writer, native_register(a.type, RAX), a);

	/* 0 and -1 could trap. With either, the quotient is a times b, and the remainder is 0. */
	x86_encode(writer, X86_LEA | width, RDX, (struct x86_place){ X86_BASED, X86_SCRATCH, .offset = is_signed });
	x86_with_constant(writer, X86_CMP, a.type, x86_direct(RDX), is_signed);
	x86_move(writer, native_register(CODE_I32, RDX), native_constant(CODE_I32, 0));
	const uint32_t usual = x86_skip(writer, X86_ABOVE);
	x86_encode(writer, X86_IMUL | width, RAX, divisor);
	const uint32_t done = x86_skip(writer, X86_ALWAYS);

	x86_land(writer, usual);
	if (is_signed && width)
		native_byte(&writer->out, CQO_PREFIX);
	if (is_signed)
		native_byte(&writer->out, CDQ);
	x86_encode(writer, X86_UNARY | width, is_signed ? IDIV : DIV, divisor);
	x86_land(writer, done);
	copy(writer, X86_SCRATCH, wants_quotient ? RAX : RDX);
	copy(writer, RAX, X86_SPARE);
	x86_encode(writer, X86_MOV | X86_WIDE, RDX, red_zone);
	return X86_SCRATCH;
}

/* The instruction yields the least integer for whatever is out of range. Only from that does taking 1 overflow. */
static void truncate_float(struct native_writer *writer, enum code_type type, uint8_t target, struct native_operand a)
{
	const uint8_t real = native_read(writer, a, X86_FLOAT_SCRATCH);
	const uint32_t compare = X86_UCOMIS | (a.type == CODE_F64 ? X86_66 : 0);

	x86_encode(writer, X86_CVTTS2SI | x86_precision(a.type) | x86_width(type), target, x86_direct(real));
	x86_with_constant(writer, X86_CMP, type, x86_direct(target), 1);
	const uint32_t in_range = x86_skip(writer, X86_NO_OVERFLOW);

	/* The carry is set below 0. Without it, the least wraps to the greatest. */
	x86_encode(writer, compare, real, x86_place_of(writer, native_constant(a.type, 0)));
	x86_with_constant(writer, X86_ADC, type, x86_direct(target), -1);
	x86_encode(writer, compare, real, x86_direct(real));
	const uint32_t is_number = x86_skip(writer, X86_ORDERED);

	x86_move(writer, native_register(type, target), native_constant(type, 0));
	x86_land(writer, in_range);
	x86_land(writer, is_number);
}

static uint8_t compute_integer(struct native_writer *writer, enum code_operation operation, struct native_operand to,
			       struct native_operand a, struct native_operand b)
{
	static const uint32_t resizes[] = {
		[CODE_EXTEND_8] = X86_MOVSX_8,	 [CODE_EXTEND_16] = X86_MOVSX_16, [CODE_WIDEN] = X86_MOVSXD,
		[CODE_WIDEN_UNSIGNED] = X86_MOV, [CODE_NARROW] = X86_MOV,
	};
	const uint8_t target = native_target(to, X86_SCRATCH);

	if (code_has_trait(operation, CODE_SHIFTS))
		return shift(writer, operation, to, a, b);
	if (operation == CODE_MULTIPLY_HIGH)
		return multiply_high(writer, target, a, b);
	if (operation >= CODE_DIVIDE && operation <= CODE_REMAINDER_UNSIGNED)
		return divide(writer, operation, a, b);
	if (b.where != NATIVE_NOWHERE)
		return combine(writer, operation, to, a, b);
	if (operation == CODE_TRUNCATE)
		truncate_float(writer, to.type, target, a);
	else if (operation == CODE_REINTERPRET)
		x86_encode(writer, X86_MOVD_STORE | x86_width(to.type), native_read(writer, a, X86_FLOAT_SCRATCH),
			   x86_direct(target));
	else if (operation != CODE_WIDEN_UNSIGNED || !native_is_in(a, target))
		x86_encode(writer, resizes[operation], target, x86_place_of(writer, a));
	return target;
}

static uint8_t compute_float(struct native_writer *writer, enum code_operation operation, struct native_operand to,
			     struct native_operand a, struct native_operand b)
{
	static const uint32_t opcodes[] = {
		[CODE_ADD] = X86_ADDS,	  [CODE_SUBTRACT] = X86_SUBS, [CODE_MULTIPLY] = X86_MULS,
		[CODE_DIVIDE] = X86_DIVS, [CODE_ROOT] = X86_SQRTS,    [CODE_RESIZE] = X86_CVTS2S,
	};
	const uint64_t sign = (uint64_t)1 << (to.type == CODE_F64 ? 63 : 31);
	uint8_t target = native_target(to, X86_FLOAT_SCRATCH);

	if (operation == CODE_REINTERPRET) {
		x86_encode(writer, X86_MOVD | x86_width(a.type), target, x86_place_of(writer, a));
	} else if (operation == CODE_TO_FLOAT) {
		/* It keeps the rest of the register, and would wait for whatever wrote that. */
		x86_encode(writer, X86_XORPS, target, x86_direct(target));
		x86_encode(writer, X86_CVTSI2S | x86_precision(to.type) | x86_width(a.type), target,
			   x86_place_of(writer, a));
	} else if (operation == CODE_NEGATE || operation == CODE_ABSOLUTE) {
		const bool negates = operation == CODE_NEGATE;

		x86_move(writer, native_register(a.type, target), a);
		x86_encode(writer, negates ? X86_XORPS : X86_ANDPS, target,
			   x86_place_of(writer, native_constant(a.type, sign - !negates)));
	} else if (b.where == NATIVE_NOWHERE) {
		x86_move(writer, native_register(a.type, target), a);
		x86_encode(writer, opcodes[operation] | x86_precision(a.type), target, x86_direct(target));
	} else {
		target = take_first(writer, operation, to, a, &b);
		x86_encode(writer, opcodes[operation] | x86_precision(a.type), target, x86_place_of(writer, b));
	}
	return target;
}

void x86_compute(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		 struct native_operand a, struct native_operand b)
{
	native_write(writer, to,
		     (code_is_float(to.type) ? compute_float : compute_integer)(writer, operation, to, a, b));
}
