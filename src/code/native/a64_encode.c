/* AArch64: constants, moves, loads and stores. */
#include "code/native/a64.h"
#include "code/native/anchors.h"

enum {
	MOVN = 0x12800000,
	MOVZ = 0x52800000,
	MOVK = 0x72800000,
	LOGIC_CONSTANT = 0x12000000,
	ADD_EXTENDED = 0x0B204000,
	FMOV = 0x1E204000,
	LDR_FLOAT_LITERAL = 0x1C000000,
	OPERATION_BITS = 0x60000000, /* the same in the forms with a constant and with a register */
	SUBTRACTS = 0x40000000,
	IS_ARITHMETIC = 0x01000000,
	TIMES_4096 = 1 << 22,

	/* The forms and options of a load or store. */
	UNSCALED = 0x38000000,
	SCALED = 0x39000000,
	INDEXED = 0x38204800,
	OF_FLOAT = 1 << 26,
	LOADS = 1 << 22,
	LOADS_SIGNED = 3 << 22,
};

/* The fields for a constant that is one rotated run of ones, repeated. False for any other. */
static bool encode_mask(struct native_operand constant, uint32_t *fields)
{
	const uint64_t bits = code_is_wide(constant.type) ? constant.bits : constant.bits << 32 | constant.bits;
	uint32_t size = 64;

	if (bits == 0 || bits == UINT64_MAX)
		return false;
	while (size > 2 && bits == (bits >> size / 2 | bits << (64 - size / 2)))
		size /= 2;

	const uint64_t all = UINT64_MAX >> (64 - size), starts = bits & ~(bits << 1 | bits >> 63) & all;
	const uint32_t ones = (uint32_t)__builtin_popcountll(bits & all);

	*fields = (size == 64) << 22 | (size - (uint32_t)__builtin_ctzll(starts)) % size << 16 |
		  ((-size << 1 | (ones - 1)) & 63) << 10;
	return (starts & (starts - 1)) == 0;
}

static bool encode_addend(int64_t addend, uint32_t *fields)
{
	const uint64_t size = addend < 0 ? -(uint64_t)addend : (uint64_t)addend;

	*fields = (addend < 0 ? SUBTRACTS : 0) | (uint32_t)(size < 4096 ? size << 10 : size >> 12 << 10 | TIMES_4096);
	return size < 4096 || (size % 4096 == 0 && size >> 24 == 0);
}

static void set_register(struct native_writer *writer, uint8_t number, struct native_operand constant)
{
	const uint32_t width = a64_width(constant.type), parts = width ? 4 : 2;
	uint32_t zeros = 0, ones = 0, fields = 0;

	for (uint32_t i = 0; i < parts; i++) {
		zeros += (uint16_t)(constant.bits >> 16 * i) == 0;
		ones += (uint16_t)(constant.bits >> 16 * i) == UINT16_MAX;
	}
	if (zeros < parts - 1 && ones < parts - 1 && encode_mask(constant, &fields)) {
		a64_encode(writer, LOGIC_CONSTANT | (A64_ORR & OPERATION_BITS) | width | fields, number, A64_ZERO, 0);
		return;
	}

	/* The first instruction fills the other parts with whichever is more common. */
	const uint16_t filling = ones > zeros ? UINT16_MAX : 0;
	uint32_t opcode = filling ? MOVN : MOVZ;

	for (uint32_t i = 0; i < parts; i++) {
		const uint32_t part = (uint16_t)(constant.bits >> 16 * i);

		if (part == filling && (opcode == MOVK || i < parts - 1))
			continue;
		a64_encode(writer, opcode | width | i << 21 | (opcode == MOVK ? part : part ^ filling) << 5, number, 0,
			   0);
		opcode = MOVK;
	}
}

void a64_combine(struct native_writer *writer, uint32_t opcode, uint8_t target, struct native_operand a,
		 struct native_operand b)
{
	const uint32_t width = a64_width(a.type), operation = (opcode & OPERATION_BITS) | width;
	const bool is_constant = b.where == NATIVE_CONSTANT && a.where != NATIVE_CONSTANT;
	const uint8_t first = a64_read(writer, a, A64_SCRATCH);
	uint32_t fields = 0;

	if (is_constant && opcode & IS_ARITHMETIC && encode_addend(native_signed(b), &fields))
		a64_encode(writer, (A64_ADD_CONSTANT | operation) ^ fields, target, first, 0);
	else if (is_constant && !(opcode & IS_ARITHMETIC) && encode_mask(b, &fields))
		a64_encode(writer, LOGIC_CONSTANT | operation | fields, target, first, 0);
	else
		a64_encode(writer, opcode | width | risc_shift_of(b.shift) << 22 | (uint32_t)b.shift_count << 10,
			   target, first, a64_read(writer, b, A64_SPARE));
}

bool a64_adds_at_once(int32_t offset)
{
	uint32_t fields = 0;

	return encode_addend(offset, &fields);
}

void a64_add_offset(struct native_writer *writer, uint8_t to, uint8_t from, int32_t offset)
{
	const int32_t parts[] = { offset - offset % 4096, offset % 4096 };
	uint32_t fields = 0;

	if (!a64_adds_at_once(parts[0])) {
		set_register(writer, A64_THIRD, native_constant(CODE_I64, (uint64_t)offset));
		a64_encode(writer, A64_ADD | a64_width(CODE_I64), to, from, A64_THIRD);
		return;
	}
	for (size_t i = 0; i < 2; i++)
		if ((parts[i] || (i == 1 && to != from)) && encode_addend(parts[i], &fields)) {
			a64_encode(writer, A64_ADD_CONSTANT | a64_width(CODE_I64) | fields, to, from, 0);
			from = to;
		}
}

void a64_add_index(struct native_writer *writer, uint8_t to, uint8_t from, struct native_operand index)
{
	a64_encode(writer, ADD_EXTENDED | a64_width(CODE_I64), to, from, native_read(writer, index, A64_THIRD));
}

static uint32_t options_for(uint32_t size, uint8_t number)
{
	return (uint32_t)__builtin_ctz(size) << 30 | (number >= NATIVE_FLOAT ? OF_FLOAT : 0);
}

static void access_frame(struct native_writer *writer, uint32_t direction, uint8_t number, struct native_operand slot)
{
	const uint32_t size = code_is_wide(slot.type) ? 8 : 4;

	a64_encode(writer, SCALED | options_for(size, number) | direction | slot.offset / size << 10, number, A64_STACK,
		   0);
}

static void access_space(struct native_writer *writer, uint32_t direction, uint8_t number,
			 const struct native_address *address)
{
	const uint32_t size = code_cell_size(address->cell), options = options_for(size, number) | direction;
	const bool scales = address->offset % size == 0;
	const struct native_reach reach = scales ? (struct native_reach){ 0, 4095 * (int32_t)size, 4096 }
						 : (struct native_reach){ -256, 255, 256 };

	if (address->index_value && address->offset == 0) {
		a64_encode(writer, INDEXED | options, number, writer->machine->bases[address->space],
			   native_read(writer, address->index, A64_THIRD));
		return;
	}

	const struct native_location location = native_locate(writer, address, reach, A64_SCRATCH);
	const uint32_t offset = (uint32_t)location.offset;

	a64_encode(writer, options | (scales ? SCALED | offset / size << 10 : UNSCALED | (offset & 511) << 12), number,
		   location.base, 0);
}

/* For a store, any register will do that holds the right bits. */
static uint8_t read_bits(struct native_writer *writer, struct native_operand from)
{
	return a64_read(writer, native_as_integer(from), A64_SPARE);
}

void a64_move(struct native_writer *writer, struct native_operand to, struct native_operand from)
{
	const uint32_t width = a64_width(to.type), precision = a64_precision(to.type);

	if (native_same_place(to, from))
		return;
	if (to.where == NATIVE_IN_FRAME)
		access_frame(writer, 0, read_bits(writer, from), to);
	else if (from.where == NATIVE_IN_FRAME)
		access_frame(writer, LOADS, to.number, from);
	else if (!code_is_float(to.type) && from.where == NATIVE_CONSTANT)
		set_register(writer, to.number, from);
	else if (!code_is_float(to.type))
		a64_encode(writer, A64_ORR | width, to.number, A64_ZERO, from.number);
	else if (from.where == NATIVE_IN_REGISTER)
		a64_encode(writer, FMOV | precision, to.number, from.number, 0);
	else if (native_is_zero(from) || writer->is_far)
		a64_encode(writer, A64_FMOV_FROM_INTEGER | width | precision, to.number, read_bits(writer, from), 0);
	else
		native_refer(&writer->out, LDR_FLOAT_LITERAL | width >> 1 | (to.number & 31U),
			     native_literal(&writer->out, from.bits));
}

void a64_load(struct native_writer *writer, struct native_operand to, const struct native_address *from)
{
	const uint8_t target = native_target(to, code_is_float(to.type) ? A64_FLOAT_SCRATCH : A64_SCRATCH);

	access_space(writer, from->cell == CELL_I8 || from->cell == CELL_I16 ? LOADS_SIGNED : LOADS, target, from);
	native_write(writer, to, target);
}

void a64_store(struct native_writer *writer, const struct native_address *to, struct native_operand from)
{
	access_space(writer, 0, read_bits(writer, from), to);
}
