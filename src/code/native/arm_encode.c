/* 32-bit ARM: constants, moves, loads and stores. */
#include <assert.h>

#include "code/native/anchors.h"
#include "code/native/arm.h"
#include "util/alloc.h"

enum {
	IMMEDIATE = 1 << 25,
	VMOV = 0x0EB00A40,
	PC_AHEAD = 8, /* of the instruction that reads it */
	POOLED_IN_A_STEP = 16, /* at most */

	STR = 0x05000000,
	STRB = 0x05400000,
	STRH = 0x014000B0,
	STRD = 0x014000F0,
	LDRD = 0x014000D0,
	LDRSB = 0x015000D0,
	LDRSH = 0x015000F0,
	VSTR = 0x0D000A00,
	LOADS = 1 << 20,
	UPWARDS = 1 << 23,
};

/* An instruction can hold 8 bits, rotated right by an even count. */
static bool encode_constant(uint32_t bits, uint32_t *fields)
{
	for (uint32_t rotation = 0; rotation < 16; rotation++) {
		if (bits <= UINT8_MAX) {
			*fields = IMMEDIATE | rotation << 8 | bits;
			return true;
		}
		bits = bits << 2 | bits >> 30;
	}
	return false;
}

/* The lowest bits that one instruction can hold. */
static uint32_t lowest_piece(uint32_t bits)
{
	return bits ? bits & 0xFFU << (__builtin_ctz(bits) & 30) : 0;
}

static bool is_vfp(uint32_t opcode)
{
	return opcode >> 24 == VSTR >> 24;
}

static bool has_long_offset(uint32_t opcode)
{
	return (opcode >> 24 & 15) == STR >> 24;
}

static struct native_reach reach_of(uint32_t opcode)
{
	if (is_vfp(opcode))
		return (struct native_reach){ -1020, 1020, 1024 };
	/* Leaving room for the second word of a pair. */
	return has_long_offset(opcode) ? (struct native_reach){ -4095, 4091, 4096 }
				       : (struct native_reach){ -255, 255, 256 };
}

static uint32_t offset_fields(uint32_t opcode, int32_t offset)
{
	const uint32_t size = (uint32_t)(offset < 0 ? -offset : offset);

	assert(offset >= reach_of(opcode).least && offset <= -reach_of(opcode).least);
	return (offset < 0 ? 0 : UPWARDS) | (is_vfp(opcode)	       ? size / 4
					     : has_long_offset(opcode) ? size
								       : size >> 4 << 8 | (size & 15));
}

static void transfer(struct native_writer *writer, uint32_t opcode, uint8_t number, uint8_t base, int32_t offset)
{
	arm_encode(writer, opcode | offset_fields(opcode, offset), number, base, 0);
}

static void write_bits(struct native_writer *writer, uint64_t bits, bool is_wide)
{
	native_word(&writer->out, (uint32_t)bits);
	if (is_wide)
		native_word(&writer->out, (uint32_t)(bits >> 32));
}

static uint32_t jump_over(uint32_t words)
{
	return (uint32_t)RISC_ALWAYS << 28 | ARM_B | (words - 1);
}

/* Hot code shares a pool further on. Cold code keeps each constant beside its load. */
static void load_literal(struct native_writer *writer, uint32_t opcode, uint8_t number, struct native_operand constant)
{
	const bool is_wide = code_is_wide(constant.type);
	const uint32_t here = native_here(&writer->out);

	if (native_is_cold(&writer->out)) {
		transfer(writer, opcode, number, ARM_PC, 0);
		native_word(&writer->out, jump_over(1 + is_wide));
		write_bits(writer, constant.bits, is_wide);
		return;
	}

	const uint32_t deadline = here + (uint32_t)reach_of(opcode).most - 8 * writer->pool_count;

	assert(writer->pool_count < NATIVE_MAX_POOLED);
	writer->pool_deadline = writer->pool_count ? MIN_OF(writer->pool_deadline, deadline) : deadline;
	writer->pool[writer->pool_count++] = (struct native_pooled){ here, constant.bits, is_wide };
	arm_encode(writer, opcode, number, ARM_PC, 0);
}

void arm_flush_pool(struct native_writer *writer, bool is_reached, uint32_t room)
{
	struct native_assembler *out = &writer->out;
	const uint32_t start = native_here(out);
	uint32_t places[NATIVE_MAX_POOLED];

	if (!writer->pool_count || native_is_cold(out) ||
	    (is_reached && start + room < writer->pool_deadline &&
	     writer->pool_count < NATIVE_MAX_POOLED - POOLED_IN_A_STEP))
		return;
	if (is_reached)
		native_word(out, 0);
	for (uint32_t i = 0; i < writer->pool_count; i++) {
		const struct native_pooled *pooled = &writer->pool[i], *same = writer->pool;

		while (same->bits != pooled->bits || same->is_wide != pooled->is_wide)
			same++;
		places[i] = same == pooled ? native_here(out) : places[same - writer->pool];
		if (same == pooled)
			write_bits(writer, pooled->bits, pooled->is_wide);

		uint8_t *load = out->section->bytes + pooled->load;
		const uint32_t word = native_word_at(load);

		native_set_word(
			load, word | offset_fields(word & 0x0FFFFFFF, (int32_t)(places[i] - pooled->load - PC_AHEAD)));
	}
	if (is_reached)
		native_set_word(out->section->bytes + start, jump_over((native_here(out) - start) / 4 - 1));
	writer->pool_count = 0;
}

static void set_register(struct native_writer *writer, uint8_t number, struct native_operand constant)
{
	uint32_t fields = 0;

	if (encode_constant((uint32_t)constant.bits, &fields))
		arm_encode(writer, ARM_MOV | fields, number, 0, 0);
	else if (encode_constant(~(uint32_t)constant.bits, &fields))
		arm_encode(writer, ARM_MVN | fields, number, 0, 0);
	else
		load_literal(writer, STR | LOADS, number, constant);
}

/* An instruction that does the same, flags included, with the constant negated or inverted. */
static bool encode_opposite(uint32_t opcode, uint32_t bits, uint32_t *encoded)
{
	static const struct {
		uint32_t one, other;
		bool negates;
	} opposites[] = {
		{ ARM_ADD, ARM_SUB, true },
		{ ARM_CMP & ~ARM_SETS_FLAGS, ARM_CMN & ~ARM_SETS_FLAGS, true },
		{ ARM_ADC, ARM_SBC, false },
		{ ARM_AND, ARM_BIC, false },
	};
	const uint32_t plain = opcode & ~ARM_SETS_FLAGS;

	for (size_t i = 0; i < COUNT_OF(opposites); i++)
		if ((plain == opposites[i].one || plain == opposites[i].other) &&
		    encode_constant(~bits + opposites[i].negates, encoded)) {
			*encoded |= opcode ^ opposites[i].one ^ opposites[i].other;
			return true;
		}
	return false;
}

void arm_combine(struct native_writer *writer, uint32_t opcode, uint8_t target, uint8_t first, struct native_operand b)
{
	/* A count of 0 would stand for 32 in a shift to the right. */
	const uint32_t shift = b.shift_count ? (uint32_t)b.shift_count << 7 | risc_shift_of(b.shift) << 5 : 0;
	uint32_t encoded = 0;

	if (b.where == NATIVE_CONSTANT && encode_constant((uint32_t)b.bits, &encoded))
		arm_encode(writer, opcode | encoded, target, first, 0);
	else if (b.where == NATIVE_CONSTANT && encode_opposite(opcode, (uint32_t)b.bits, &encoded))
		arm_encode(writer, encoded, target, first, 0);
	else
		arm_encode(writer, opcode | shift, target, first, native_read(writer, b, ARM_SPARE));
}

bool arm_adds_at_once(int32_t offset)
{
	const uint32_t size = (uint32_t)(offset < 0 ? -offset : offset);

	return size == lowest_piece(size);
}

void arm_add_offset(struct native_writer *writer, uint8_t to, uint8_t from, int32_t offset)
{
	for (uint32_t size = (uint32_t)(offset < 0 ? -offset : offset); size || to != from; from = to) {
		arm_combine(writer, offset < 0 ? ARM_SUB : ARM_ADD, to, from,
			    native_constant(CODE_I32, lowest_piece(size)));
		size -= lowest_piece(size);
	}
}

void arm_add_index(struct native_writer *writer, uint8_t to, uint8_t from, struct native_operand index)
{
	arm_combine(writer, ARM_ADD, to, from, index);
}

static void access_frame(struct native_writer *writer, uint32_t opcode, uint8_t number, uint32_t offset)
{
	const struct native_reach reach = reach_of(opcode);
	uint8_t base = ARM_STACK;

	if (offset > (uint32_t)reach.most) {
		base = opcode == (STR | LOADS) ? number : ARM_ANCHOR;
		assert(opcode == (STR | LOADS) || number != ARM_ANCHOR);
		native_forget_anchor(writer, base);
		arm_add_offset(writer, base, ARM_STACK, (int32_t)(offset - offset % reach.stride));
		offset %= reach.stride;
	}
	transfer(writer, opcode, number, base, (int32_t)offset);
}

static void move_float(struct native_writer *writer, struct native_operand to, struct native_operand from)
{
	const uint32_t precision = arm_precision(to.type);

	if (to.where == NATIVE_IN_FRAME)
		access_frame(writer, VSTR | precision, from.number, to.offset);
	else if (from.where == NATIVE_IN_FRAME)
		access_frame(writer, VSTR | LOADS | precision, to.number, from.offset);
	else if (from.where == NATIVE_CONSTANT)
		load_literal(writer, VSTR | LOADS | precision, to.number, from);
	else
		arm_encode(writer, VMOV | precision, to.number, 0, from.number);
}

void arm_move(struct native_writer *writer, struct native_operand to, struct native_operand from)
{
	if (native_same_place(to, from))
		return;
	if (code_is_float(to.type) && (to.where == NATIVE_IN_REGISTER || from.where == NATIVE_IN_REGISTER)) {
		move_float(writer, to, from);
	} else if (code_is_wide(to.type)) {
		arm_move(writer, arm_half(to, false), arm_half(from, false));
		arm_move(writer, arm_half(to, true), arm_half(from, true));
	} else if (to.where == NATIVE_IN_FRAME) {
		access_frame(writer, STR, native_read(writer, native_as_integer(from), ARM_SPARE), to.offset);
	} else if (from.where == NATIVE_IN_FRAME) {
		access_frame(writer, STR | LOADS, to.number, from.offset);
	} else if (from.where == NATIVE_CONSTANT) {
		set_register(writer, to.number, from);
	} else {
		arm_encode(writer, ARM_MOV, to.number, 0, from.number);
	}
}

/* Only loads and stores of one word or less may be unaligned. */
static bool takes_pair_at_once(const struct native_address *address, struct native_operand pair, int32_t offset)
{
	return address->is_aligned && pair.type == CODE_I64 && pair.where == NATIVE_IN_REGISTER &&
	       offset >= reach_of(LDRD).least && offset <= reach_of(LDRD).most;
}

static uint32_t store_opcode(const struct native_address *address, struct native_operand value)
{
	const uint32_t size = code_cell_size(address->cell);

	if (code_is_float(value.type) && value.where == NATIVE_IN_REGISTER && address->is_aligned)
		return VSTR | arm_precision(value.type);
	return size == 1 ? STRB : size == 2 ? STRH : STR;
}

void arm_load(struct native_writer *writer, struct native_operand to, const struct native_address *from)
{
	const uint32_t opcode = from->cell == CELL_I8	 ? LDRSB
				: from->cell == CELL_I16 ? LDRSH
							 : store_opcode(from, to) | LOADS;
	const struct native_location at = native_locate(writer, from, reach_of(opcode), ARM_SCRATCH);
	const bool is_direct = to.where == NATIVE_IN_REGISTER && (!code_is_float(to.type) || is_vfp(opcode));
	const uint8_t low = is_direct ? to.number : ARM_SCRATCH, high = is_direct ? to.number + 1 : ARM_SPARE;
	const bool in_halves = code_is_wide(to.type) && !is_vfp(opcode);

	if (takes_pair_at_once(from, to, at.offset)) {
		transfer(writer, LDRD, low, at.base, at.offset);
		return;
	}
	if (in_halves)
		transfer(writer, opcode, high, at.base, at.offset + 4);
	transfer(writer, opcode, low, at.base, at.offset);
	if (to.where == NATIVE_IN_FRAME) {
		native_write(writer, arm_half(to, false), low);
		if (in_halves)
			native_write(writer, arm_half(to, true), high);
	} else if (!is_direct && in_halves) {
		arm_encode(writer, ARM_VMOV_FROM_PAIR, low, high, to.number);
	} else if (!is_direct) {
		arm_encode(writer, ARM_VMOV_FROM_INTEGER, low, to.number, 0);
	}
}

void arm_store(struct native_writer *writer, const struct native_address *to, struct native_operand from)
{
	const uint32_t opcode = store_opcode(to, from), upper_single = 1 << 7;
	const struct native_location at = native_locate(writer, to, reach_of(opcode), ARM_SCRATCH);

	if (is_vfp(opcode) || takes_pair_at_once(to, from, at.offset)) {
		transfer(writer, is_vfp(opcode) ? opcode : STRD, from.number, at.base, at.offset);
		return;
	}
	for (int half = 0; half <= code_is_wide(from.type); half++) {
		uint8_t source = ARM_SPARE;

		if (code_is_float(from.type) && from.where == NATIVE_IN_REGISTER)
			arm_encode(writer, ARM_VMOV_FROM_INTEGER | ARM_VMOV_BACK | (half ? upper_single : 0), source,
				   from.number, 0);
		else
			source = native_read(writer, arm_half(from, half), ARM_SPARE);
		transfer(writer, opcode, source, at.base, at.offset + 4 * half);
	}
}
