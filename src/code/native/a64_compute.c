/* AArch64: arithmetic and conversions. Its edge cases are those of the typed form, but for a remainder by 0. */
#include "code/native/a64.h"

enum {
	MUL = 0x1B007C00,
	MSUB = 0x1B008000,
	SMULL = 0x1B207C00,
	UDIV = 0x1AC00800,
	SDIV = 0x1AC00C00,
	SHIFT = 0x1AC02000,
	SBFM = 0x13000000,
	UBFM = 0x53000000,
	SCVTF = 0x1E220000,
	FCVTZS = 0x1E380000,
	FCVT_TO_DOUBLE = 0x1E22C000,
	FCVT_TO_SINGLE = 0x1E624000,
};

/* Takes bits `first` to `last` down to bit 0. If `first` is the greater, it moves the bits up to `last` upwards. */
static void move_bits(struct native_writer *writer, uint32_t opcode, enum code_type type, uint8_t target,
		      uint8_t source, uint32_t first, uint32_t last)
{
	a64_encode(writer, opcode | a64_width(type) | a64_precision(type) | first << 16 | last << 10, target, source,
		   0);
}

static void shift(struct native_writer *writer, enum risc_shift kind, uint8_t target, struct native_operand a,
		  struct native_operand b)
{
	const uint8_t source = a64_read(writer, a, A64_SCRATCH);
	const uint32_t top = code_is_wide(a.type) ? 63 : 31;

	if (b.where != NATIVE_CONSTANT)
		a64_encode(writer, SHIFT | a64_width(a.type) | kind << 10, target, source,
			   a64_read(writer, b, A64_SPARE));
	else if (kind == RISC_LSL)
		move_bits(writer, UBFM, a.type, target, source, -b.bits & top, ~b.bits & top);
	else
		move_bits(writer, kind == RISC_ASR ? SBFM : UBFM, a.type, target, source, b.bits & top, top);
}

static void multiply_or_divide(struct native_writer *writer, enum code_operation operation, uint8_t target,
			       struct native_operand a, struct native_operand b)
{
	const uint8_t first = a64_read(writer, a, A64_SCRATCH), second = a64_read(writer, b, A64_SPARE);
	const uint32_t width = a64_width(a.type);
	const uint32_t divide = (operation == CODE_DIVIDE || operation == CODE_REMAINDER ? SDIV : UDIV) | width;

	if (operation == CODE_MULTIPLY) {
		a64_encode(writer, MUL | width, target, first, second);
	} else if (operation == CODE_MULTIPLY_HIGH) {
		a64_encode(writer, SMULL | a64_width(CODE_I64), target, first, second);
		move_bits(writer, UBFM, CODE_I64, target, target, 32, 63);
	} else if (operation == CODE_DIVIDE || operation == CODE_DIVIDE_UNSIGNED) {
		a64_encode(writer, divide, target, first, second);
	} else {
		a64_encode(writer, divide, A64_THIRD, first, second);
		a64_encode(writer, A64_SUBS | width, A64_ZERO, second, A64_ZERO);
		a64_encode(writer, MSUB | width | (uint32_t)first << 10, target, A64_THIRD, second);
		a64_encode(writer, A64_CSEL | width | RISC_NE << 12, target, target, A64_ZERO);
	}
}

static void convert_to_integer(struct native_writer *writer, enum code_operation operation, enum code_type type,
			       uint8_t target, struct native_operand a)
{
	const uint8_t source = a64_read(writer, a, code_is_float(a.type) ? A64_FLOAT_SCRATCH : A64_SCRATCH);

	if (code_is_float(a.type))
		a64_encode(writer,
			   (operation == CODE_TRUNCATE ? FCVTZS : A64_FMOV_TO_INTEGER) | a64_width(type) |
				   a64_precision(a.type),
			   target, source, 0);
	else if (operation == CODE_WIDEN_UNSIGNED || operation == CODE_NARROW)
		a64_encode(writer, A64_ORR, target, A64_ZERO, source);
	else
		move_bits(writer, SBFM, type, target, source, 0,
			  operation == CODE_EXTEND_8	? 7
			  : operation == CODE_EXTEND_16 ? 15
							: 31);
}

static void compute_integer(struct native_writer *writer, enum code_operation operation, enum code_type type,
			    uint8_t target, struct native_operand a, struct native_operand b)
{
	static const uint32_t opcodes[CODE_OPERATION_COUNT] = {
		[CODE_ADD] = A64_ADD, [CODE_SUBTRACT] = A64_SUB, [CODE_AND] = A64_AND,
		[CODE_OR] = A64_ORR,  [CODE_XOR] = A64_EOR,
	};

	if (opcodes[operation])
		a64_combine(writer, b.is_negated ? A64_BIC : opcodes[operation], target, a, b);
	else if (operation == CODE_MULTIPLY && a.where == NATIVE_IN_REGISTER && risc_is_power_plus_one(b))
		a64_combine(writer, A64_ADD, target, a, risc_copy_for(a.number, b));
	else if (code_has_trait(operation, CODE_SHIFTS))
		shift(writer, risc_shift_of(operation), target, a, b);
	else if (b.where != NATIVE_NOWHERE)
		multiply_or_divide(writer, operation, target, a, b);
	else
		convert_to_integer(writer, operation, type, target, a);
}

static void compute_float(struct native_writer *writer, enum code_operation operation, enum code_type type,
			  uint8_t target, struct native_operand a, struct native_operand b)
{
	static const uint32_t opcodes[] = {
		[CODE_ADD] = 0x1E202800,    [CODE_SUBTRACT] = 0x1E203800, [CODE_MULTIPLY] = 0x1E200800,
		[CODE_DIVIDE] = 0x1E201800, [CODE_NEGATE] = 0x1E214000,	  [CODE_ABSOLUTE] = 0x1E20C000,
		[CODE_ROOT] = 0x1E21C000,   [CODE_TO_FLOAT] = SCVTF,	  [CODE_REINTERPRET] = A64_FMOV_FROM_INTEGER,
	};
	const uint8_t first = a64_read(writer, a, code_is_float(a.type) ? A64_FLOAT_SCRATCH : A64_SCRATCH);

	if (operation == CODE_RESIZE)
		a64_encode(writer, type == CODE_F64 ? FCVT_TO_DOUBLE : FCVT_TO_SINGLE, target, first, 0);
	else
		a64_encode(writer,
			   opcodes[operation] | a64_precision(type) | (code_is_float(a.type) ? 0 : a64_width(a.type)),
			   target, first, b.where == NATIVE_NOWHERE ? 0 : native_read(writer, b, A64_FLOAT_SPARE));
}

void a64_compute(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		 struct native_operand a, struct native_operand b)
{
	const uint8_t target = native_target(to, code_is_float(to.type) ? A64_FLOAT_SCRATCH : A64_SCRATCH);

	(code_is_float(to.type) ? compute_float : compute_integer)(writer, operation, to.type, target, a, b);
	native_write(writer, to, target);
}
