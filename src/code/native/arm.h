/*
 * How 32-bit ARM instructions are encoded, for the files that choose them. They keep to ARMv6 and VFPv2, as the
 * first Raspberry Pi does. A CODE_F32 lies in the low half of a double register.
 */
#ifndef RUNGD_CODE_NATIVE_ARM_H
#define RUNGD_CODE_NATIVE_ARM_H

#include "code/native/risc.h"

enum arm_register {
	/* Both anchors are borrowed as scratch registers now and then. Reaching far into the frame takes the first. */
	ARM_ANCHOR = 8,
	ARM_SECOND_ANCHOR = 9,
	ARM_STATE = 10,
	ARM_DATA = 11,
	ARM_SCRATCH = 12, /* for a first operand, an address or a result */
	ARM_STACK = 13,
	ARM_SPARE = 14, /* for a second operand; it is the link register too */
	ARM_PC = 15,
	ARM_FLOAT_SCRATCH = NATIVE_FLOAT,
	ARM_FLOAT_SPARE = NATIVE_FLOAT + 1,
};

/* Without the condition. */
enum arm_opcode {
	ARM_AND = 0x0 << 21,
	ARM_EOR = 0x1 << 21,
	ARM_SUB = 0x2 << 21,
	ARM_RSB = 0x3 << 21,
	ARM_ADD = 0x4 << 21,
	ARM_ADC = 0x5 << 21,
	ARM_SBC = 0x6 << 21,
	ARM_ORR = 0xC << 21,
	ARM_MOV = 0xD << 21,
	ARM_BIC = 0xE << 21,
	ARM_MVN = 0xF << 21,
	ARM_SETS_FLAGS = 1 << 20,
	ARM_TST = 0x8 << 21 | ARM_SETS_FLAGS,
	ARM_CMP = 0xA << 21 | ARM_SETS_FLAGS,
	ARM_CMN = 0xB << 21 | ARM_SETS_FLAGS,
	ARM_B = 0x0A000000,
	ARM_VMOV_FROM_INTEGER = 0x0E000A10,
	ARM_VMOV_FROM_PAIR = 0x0C400B10,
	ARM_VMOV_BACK = 1 << 20, /* with either, from the float register */
	ARM_DOUBLE = 1 << 8,
};

/* An instruction with registers in the usual fields, under the writer's predicate. */
static inline void arm_encode(struct native_writer *writer, uint32_t opcode, uint8_t d, uint8_t n, uint8_t m)
{
	native_word(&writer->out, writer->predicate << 28 | opcode | (n & 15U) << 16 | (d & 15U) << 12 | (m & 15U));
}

static inline uint32_t arm_precision(enum code_type type)
{
	return type == CODE_F64 ? ARM_DOUBLE : 0;
}

/* The low or high word of a CODE_I64. */
static inline struct native_operand arm_half(struct native_operand operand, bool high)
{
	if (operand.where == NATIVE_CONSTANT)
		return native_constant(CODE_I32, operand.bits >> 32 * high);
	if (operand.where == NATIVE_IN_FRAME)
		operand.offset += 4 * high;
	operand.number += high;
	operand.type = CODE_I32;
	return operand;
}

static inline struct native_operand arm_shifted(uint8_t number, enum code_operation shift, uint32_t count)
{
	return (struct native_operand){ NATIVE_IN_REGISTER, CODE_I32, number, shift, .shift_count = (uint8_t)count };
}

/* A data-processing instruction, with b as a constant if it can be, and else perhaps through ARM_SPARE. */
void arm_combine(struct native_writer *writer, uint32_t opcode, uint8_t target, uint8_t first, struct native_operand b);
bool arm_adds_at_once(int32_t offset);
void arm_add_offset(struct native_writer *writer, uint8_t to, uint8_t from, int32_t offset);
void arm_add_index(struct native_writer *writer, uint8_t to, uint8_t from, struct native_operand index);
/* Writes the pool of constants, if it could not wait for another `room` bytes, or if nothing runs into it here. */
void arm_flush_pool(struct native_writer *writer, bool is_reached, uint32_t room);

void arm_move(struct native_writer *writer, struct native_operand to, struct native_operand from);
void arm_load(struct native_writer *writer, struct native_operand to, const struct native_address *from);
void arm_store(struct native_writer *writer, const struct native_address *to, struct native_operand from);
bool arm_lacks(enum code_operation operation, enum code_type from, enum code_type to, bool b_is_constant);
void arm_compute(struct native_writer *writer, enum code_operation operation, struct native_operand to,
		 struct native_operand a, struct native_operand b);

#endif
