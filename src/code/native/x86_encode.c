/* x86-64: the shortest encoding of each instruction, and the moves, loads and stores. */
#include <assert.h>

#include "code/native/x86.h"

enum { REX = 0x40, REX_W = 8, NEEDS_SIB = 4, NEEDS_OFFSET = 5, MOV_CONSTANT = 0xB8 };

static bool is_short(int32_t number)
{
	return number == (int8_t)number;
}

static void encode_memory(struct native_assembler *out, uint32_t field, struct x86_place place)
{
	const uint32_t base = place.base & 7;
	const uint32_t mode = place.offset == 0 && base != NEEDS_OFFSET ? 0x00
			      : is_short((int32_t)place.offset)		? 0x40
									: 0x80;

	if (place.kind == X86_INDEXED || base == NEEDS_SIB) {
		native_byte(out, mode | field | NEEDS_SIB);
		native_byte(out, place.scale << 6 | (place.kind == X86_INDEXED ? place.index & 7 : RSP) << 3 | base);
	} else {
		native_byte(out, mode | field | base);
	}
	if (mode == 0x40)
		native_byte(out, place.offset);
	else if (mode == 0x80)
		native_word(out, place.offset);
}

void x86_encode(struct native_writer *writer, uint32_t opcode, uint8_t number, struct x86_place place)
{
	struct native_assembler *out = &writer->out;
	const uint32_t field = (number & 7U) << 3;
	const uint32_t rex =
		(opcode & X86_WIDE ? REX_W : 0) | (number & 8) >> 1 | (place.index & 8) >> 2 | (place.base & 8) >> 3;

	if (opcode >> 16)
		native_byte(out, opcode >> 16);
	/* Without the prefix, byte registers 4 to 7 are AH to BH. */
	if (rex || (opcode & X86_BYTE_REGISTER && number >= RSP) ||
	    (opcode & X86_BYTE_PLACE && place.kind == X86_DIRECT && place.base >= RSP))
		native_byte(out, REX | rex);
	if (opcode & X86_ESCAPED)
		native_byte(out, 0x0F);
	native_byte(out, opcode);
	if (place.kind == X86_DIRECT) {
		native_byte(out, 0xC0 | field | (place.base & 7));
	} else if (place.kind == X86_AT_LABEL) {
		native_byte(out, field | NEEDS_OFFSET);
		native_refer(out, 0, place.offset);
	} else {
		encode_memory(out, field, place);
	}
}

static struct x86_place place_at(struct native_writer *writer, const struct native_address *address)
{
	struct x86_place place = { X86_BASED, writer->machine->bases[address->space], .offset = address->offset };

	if (address->index_value) {
		place.kind = X86_INDEXED;
		place.index = native_read(writer, address->index, X86_SPARE);
	}
	return place;
}

struct x86_place x86_place_of(struct native_writer *writer, struct native_operand operand)
{
	if (operand.where == NATIVE_IN_FRAME)
		return (struct x86_place){ X86_BASED, RSP, .offset = operand.offset };
	if (operand.where == NATIVE_IN_SPACE)
		return place_at(writer, operand.address);
	if (operand.where == NATIVE_CONSTANT && code_is_float(operand.type))
		return (struct x86_place){ X86_AT_LABEL, .offset = native_literal(&writer->out, operand.bits) };
	return x86_direct(native_read(writer, operand, X86_SPARE));
}

void x86_with_constant(struct native_writer *writer, enum x86_arithmetic operation, enum code_type type,
		       struct x86_place place, int32_t constant)
{
	x86_encode(writer, (is_short(constant) ? 0x83 : 0x81) | x86_width(type), operation, place);
	if (is_short(constant))
		native_byte(&writer->out, (uint32_t)constant);
	else
		native_word(&writer->out, (uint32_t)constant);
}

void x86_arithmetic(struct native_writer *writer, enum x86_arithmetic operation, uint8_t number,
		    struct native_operand operand)
{
	const uint32_t opcode = operation << 3 | 3 | x86_width(operand.type);

	if (x86_is_immediate(operand))
		x86_with_constant(writer, operation, operand.type, x86_direct(number), (int32_t)operand.bits);
	else
		x86_encode(writer, x86_is_byte_load(operand) ? x86_on_bytes(opcode) : opcode, number,
			   x86_place_of(writer, operand));
}

uint32_t x86_skip(struct native_writer *writer, enum x86_condition condition)
{
	native_byte(&writer->out, condition == X86_ALWAYS ? 0xEB : 0x70 | condition);
	native_byte(&writer->out, 0);
	return native_here(&writer->out);
}

void x86_land(struct native_writer *writer, uint32_t skip)
{
	const uint32_t distance = native_here(&writer->out) - skip;

	assert(distance <= INT8_MAX);
	writer->out.section->bytes[skip - 1] = (uint8_t)distance;
}

static void set_register(struct native_writer *writer, uint8_t number, uint64_t bits)
{
	struct native_assembler *out = &writer->out;
	const bool is_wide = bits > UINT32_MAX;

	if (is_wide && (int64_t)bits == (int32_t)bits) {
		x86_encode(writer, X86_STORE_CONSTANT | X86_WIDE, 0, x86_direct(number));
		native_word(out, (uint32_t)bits);
		return;
	}
	if (is_wide || number >= R8)
		native_byte(out, REX | (is_wide ? REX_W : 0) | number >> 3);
	native_byte(out, MOV_CONSTANT | (number & 7));
	native_word(out, (uint32_t)bits);
	if (is_wide)
		native_word(out, (uint32_t)(bits >> 32));
}

static void store_in(struct native_writer *writer, struct x86_place place, uint32_t size, struct native_operand from)
{
	const uint32_t width = size == 8 ? X86_WIDE : size == 2 ? X86_66 : 0;

	if (from.where == NATIVE_IN_REGISTER && code_is_float(from.type)) {
		x86_encode(writer, X86_MOVS_STORE | x86_precision(from.type), from.number, place);
	} else if (x86_is_immediate(from)) {
		x86_encode(writer, size == 1 ? x86_on_bytes(X86_STORE_CONSTANT) : X86_STORE_CONSTANT | width, 0, place);
		for (uint32_t i = 0; i < size && i < 4; i++)
			native_byte(&writer->out, (uint32_t)from.bits >> 8 * i);
	} else {
		x86_encode(writer, size == 1 ? x86_on_bytes(X86_STORE) : X86_STORE | width,
			   native_read(writer, native_as_integer(from), X86_SCRATCH), place);
	}
}

void x86_move(struct native_writer *writer, struct native_operand to, struct native_operand from)
{
	if (native_same_place(to, from))
		return;
	if (to.where == NATIVE_IN_FRAME)
		store_in(writer, x86_place_of(writer, to), code_is_wide(to.type) ? 8 : 4, from);
	else if (from.where == NATIVE_IN_SPACE)
		x86_load(writer, to, from.address);
	else if (!code_is_float(to.type) && from.where == NATIVE_CONSTANT)
		set_register(writer, to.number, from.bits);
	else if (!code_is_float(to.type))
		x86_encode(writer, X86_MOV | x86_width(to.type), to.number, x86_place_of(writer, from));
	else if (native_is_zero(from))
		x86_encode(writer, X86_XORPS, to.number, x86_direct(to.number));
	else
		x86_encode(writer, from.where == NATIVE_IN_REGISTER ? X86_MOVAPS : X86_MOVS | x86_precision(to.type),
			   to.number, x86_place_of(writer, from));
}

void x86_load(struct native_writer *writer, struct native_operand to, const struct native_address *from)
{
	static const uint32_t opcodes[] = {
		[CELL_U8] = X86_MOVZX_8,
		[CELL_I8] = X86_MOVSX_8,
		[CELL_U16] = X86_MOVZX_16,
		[CELL_I16] = X86_MOVSX_16,
		[CELL_I32] = X86_MOV,
		[CELL_I64] = X86_MOV | X86_WIDE,
		[CELL_F32] = X86_MOVS | X86_SINGLE,
		[CELL_F64] = X86_MOVS | X86_DOUBLE,
	};
	const uint8_t target = native_target(to, code_is_float(to.type) ? X86_FLOAT_SCRATCH : X86_SCRATCH);

	x86_encode(writer, opcodes[from->cell], target, place_at(writer, from));
	native_write(writer, to, target);
}

void x86_store(struct native_writer *writer, const struct native_address *to, struct native_operand from)
{
	store_in(writer, place_at(writer, to), code_cell_size(to->cell), from);
}
