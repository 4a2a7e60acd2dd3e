/* How x86-64 instructions are encoded, for the files that choose them. Nothing newer than SSE2 is used. */
#ifndef RUNGD_CODE_NATIVE_X86_H
#define RUNGD_CODE_NATIVE_X86_H

#include "code/native/machine.h"

enum x86_register {
	RAX,
	RCX,
	RDX,
	RBX,
	RSP,
	RBP,
	RSI,
	RDI,
	R8,
	R9,
	R10,
	R11,
	R12,
	R13,
	R14,
	R15,
	/* The bases, like the first registers to be allocated, are those that need no prefix. */
	X86_STATE = RBX,
	X86_DATA = RBP,
	X86_SCRATCH = R11, /* for a result */
	X86_SPARE = R10, /* for a second operand, or its index */
	X86_FLOAT_SCRATCH = NATIVE_FLOAT + 15,
	X86_FLOAT_SPARE = NATIVE_FLOAT + 14,
};

/* The low byte is the opcode proper. */
enum x86_opcode {
	X86_ESCAPED = 1 << 8, /* 0F comes first */
	X86_WIDE = 1 << 9,
	X86_BYTE_REGISTER = 1 << 10,
	X86_BYTE_PLACE = 1 << 11,
	X86_66 = 0x66 << 16,
	X86_DOUBLE = 0xF2 << 16,
	X86_SINGLE = 0xF3 << 16,

	/* The register is the destination, unless the name says otherwise. */
	X86_MOVSXD = 0x63 | X86_WIDE,
	X86_IMUL_CONSTANT = 0x69,
	X86_TEST = 0x85,
	X86_STORE = 0x89,
	X86_MOV = 0x8B,
	X86_LEA = 0x8D,
	X86_SHIFT_CONSTANT = 0xC1,
	X86_STORE_CONSTANT = 0xC7,
	X86_SHIFT_CL = 0xD3,
	X86_UNARY = 0xF7,
	X86_INDIRECT = 0xFF,
	X86_MOVS = 0x10 | X86_ESCAPED,
	X86_MOVS_STORE = 0x11 | X86_ESCAPED,
	X86_MOVAPS = 0x28 | X86_ESCAPED,
	X86_CVTSI2S = 0x2A | X86_ESCAPED,
	X86_CVTTS2SI = 0x2C | X86_ESCAPED,
	X86_UCOMIS = 0x2E | X86_ESCAPED,
	X86_CMOV = 0x40 | X86_ESCAPED,
	X86_SQRTS = 0x51 | X86_ESCAPED,
	X86_ANDPS = 0x54 | X86_ESCAPED,
	X86_XORPS = 0x57 | X86_ESCAPED,
	X86_ADDS = 0x58 | X86_ESCAPED,
	X86_MULS = 0x59 | X86_ESCAPED,
	X86_CVTS2S = 0x5A | X86_ESCAPED,
	X86_SUBS = 0x5C | X86_ESCAPED,
	X86_DIVS = 0x5E | X86_ESCAPED,
	X86_MOVD = 0x6E | X86_ESCAPED | X86_66,
	X86_MOVD_STORE = 0x7E | X86_ESCAPED | X86_66,
	X86_SET = 0x90 | X86_ESCAPED | X86_BYTE_PLACE,
	X86_IMUL = 0xAF | X86_ESCAPED,
	X86_MOVZX_8 = 0xB6 | X86_ESCAPED | X86_BYTE_PLACE,
	X86_MOVZX_16 = 0xB7 | X86_ESCAPED,
	X86_MOVSX_8 = 0xBE | X86_ESCAPED | X86_BYTE_PLACE,
	X86_MOVSX_16 = 0xBF | X86_ESCAPED,
	X86_CMPS = 0xC2 | X86_ESCAPED,
};

enum x86_arithmetic { X86_ADD, X86_OR, X86_ADC, X86_SBB, X86_AND, X86_SUB, X86_XOR, X86_CMP };

/* Bit 0 negates. */
enum x86_condition {
	X86_NO_OVERFLOW = 1,
	X86_BELOW,
	X86_NOT_BELOW,
	X86_EQUAL,
	X86_UNEQUAL,
	X86_NOT_ABOVE,
	X86_ABOVE,
	X86_ORDERED = 11,
	X86_LESS,
	X86_AT_MOST = 14,
	X86_ALWAYS = 16,
};

/* What the second half of a ModRM byte names. */
struct x86_place {
	enum { X86_DIRECT, X86_BASED, X86_INDEXED, X86_AT_LABEL } kind;
	uint8_t base, index, scale;
	uint32_t offset; /* or the label, which no constant may follow */
};

static inline struct x86_place x86_direct(uint8_t number)
{
	return (struct x86_place){ X86_DIRECT, .base = number };
}

static inline uint32_t x86_width(enum code_type type)
{
	return code_is_wide(type) ? X86_WIDE : 0;
}

static inline uint32_t x86_precision(enum code_type type)
{
	return type == CODE_F64 ? X86_DOUBLE : X86_SINGLE;
}

/* The form of an opcode that works on bytes. */
static inline uint32_t x86_on_bytes(uint32_t opcode)
{
	return (opcode & ~1U) | X86_BYTE_REGISTER | X86_BYTE_PLACE;
}

static inline bool x86_is_immediate(struct native_operand operand)
{
	return operand.where == NATIVE_CONSTANT && native_signed(operand) == (int32_t)operand.bits;
}

static inline bool x86_is_byte_load(struct native_operand operand)
{
	return operand.where == NATIVE_IN_SPACE && operand.address->cell == CELL_U8;
}

/* `number` is a register, or the rest of the opcode. */
void x86_encode(struct native_writer *writer, uint32_t opcode, uint8_t number, struct x86_place place);
/* It may use X86_SPARE. */
struct x86_place x86_place_of(struct native_writer *writer, struct native_operand operand);
void x86_with_constant(struct native_writer *writer, enum x86_arithmetic operation, enum code_type type,
		       struct x86_place place, int32_t constant);
void x86_arithmetic(struct native_writer *writer, enum x86_arithmetic operation, uint8_t number,
		    struct native_operand operand);
/* Jumps over the few instructions up to x86_land(). */
uint32_t x86_skip(struct native_writer *writer, enum x86_condition condition);
void x86_land(struct native_writer *writer, uint32_t skip);

void x86_move(struct native_writer *writer, struct native_operand to, struct native_operand from);
void x86_load(struct native_writer *writer, struct native_operand to, const struct native_address *from);
void x86_store(struct native_writer *writer, const struct native_address *to, struct native_operand from);
void x86_compute(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		 struct native_operand a, struct native_operand b);

#endif
