/* How AArch64 instructions are encoded, for the files that choose them. Nothing newer than ARMv8.0 is used. */
#ifndef RUNGD_CODE_NATIVE_A64_H
#define RUNGD_CODE_NATIVE_A64_H

#include "code/native/risc.h"

enum a64_register {
	A64_THIRD = 15, /* scratch registers: for a part of a result, */
	A64_SCRATCH = 16, /* for a first operand, an address or a result, */
	A64_SPARE = 17, /* and for a second operand */
	A64_STATE = 19,
	A64_DATA = 20,
	A64_FRAME = 29,
	A64_LINK = 30,
	A64_ZERO = 31, /* each instruction takes 31 for one of these */
	A64_STACK = 31,
	A64_FLOAT_SCRATCH = NATIVE_FLOAT + 30,
	A64_FLOAT_SPARE = NATIVE_FLOAT + 31,
};

/* On 32 bits. a64_width() makes them work on 64. */
enum a64_opcode {
	A64_ADD = 0x0B000000,
	A64_SUB = 0x4B000000,
	A64_SUBS = 0x6B000000,
	A64_AND = 0x0A000000,
	A64_ORR = 0x2A000000,
	A64_EOR = 0x4A000000,
	A64_ANDS = 0x6A000000,
	A64_BIC = 0x0A200000, /* never with a constant */
	A64_ADD_CONSTANT = 0x11000000,
	A64_CSEL = 0x1A800000,
	A64_CSINC = 0x1A800400,
	A64_FMOV_TO_INTEGER = 0x1E260000,
	A64_FMOV_FROM_INTEGER = 0x1E270000,
};

static inline uint32_t a64_width(enum code_type type)
{
	return (uint32_t)code_is_wide(type) << 31;
}

static inline uint32_t a64_precision(enum code_type type)
{
	return (uint32_t)code_is_wide(type) << 22;
}

/* An instruction with registers in the usual fields. */
static inline void a64_encode(struct native_writer *writer, uint32_t opcode, uint8_t d, uint8_t n, uint8_t m)
{
	native_word(&writer->out, opcode | (m & 31U) << 16 | (n & 31U) << 5 | (d & 31U));
}

/* Only where register 31 means zero. */
static inline uint8_t a64_read(struct native_writer *writer, struct native_operand operand, uint8_t scratch)
{
	return native_is_zero(operand) && !code_is_float(operand.type) ? A64_ZERO
								       : native_read(writer, operand, scratch);
}

/* One of the first eight opcodes, with b as a constant if it can be. It may use A64_SCRATCH and A64_SPARE. */
void a64_combine(struct native_writer *writer, uint32_t opcode, uint8_t target, struct native_operand a,
		 struct native_operand b);
bool a64_adds_at_once(int32_t offset);
/* Either register may be the stack pointer if the offset is below 16 MiB. */
void a64_add_offset(struct native_writer *writer, uint8_t to, uint8_t from, int32_t offset);
void a64_add_index(struct native_writer *writer, uint8_t to, uint8_t from, struct native_operand index);

void a64_move(struct native_writer *writer, struct native_operand to, struct native_operand from);
void a64_load(struct native_writer *writer, struct native_operand to, const struct native_address *from);
void a64_store(struct native_writer *writer, const struct native_address *to, struct native_operand from);
void a64_compute(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		 struct native_operand a, struct native_operand b);

#endif
