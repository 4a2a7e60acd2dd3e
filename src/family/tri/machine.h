/*
 * The instructions that TBASIC's expressions and loops lower to. All arithmetic is signed, in 32 bits, and wraps.
 * An "item" is two operands: an address, and an index from 1 that is checked at run time.
 */
#ifndef RUNGD_FAMILY_TRI_MACHINE_H
#define RUNGD_FAMILY_TRI_MACHINE_H

#include "family/tri/state.h"
#include "logic/instructions.h"

/* Below these lie the values of enum relation, which yield 1 or 0. */
enum tri_operation {
	TRI_ADD = IS_AT_LEAST + 1,
	TRI_SUBTRACT,
	TRI_MULTIPLY,
	TRI_DIVIDE,
	TRI_MODULO,
	TRI_BITS_AND,
	TRI_BITS_OR,
	TRI_BITS_XOR,
	TRI_BOTH,
	TRI_EITHER
};

extern const struct instruction tri_operate; /* result a b: the parameter is the operation */
extern const struct instruction tri_branch; /* a b: jumps unless the relation in the parameter holds */
extern const struct instruction tri_copy; /* result value: numbers or texts */
extern const struct instruction tri_load_text; /* result length: the characters are the node's data */
extern const struct instruction tri_load_item; /* result item */
extern const struct instruction tri_store_item; /* item value */
/* For both the parameter is the loop's depth in its function. */
extern const struct instruction tri_for; /* variable start limit step: jumps if there is no pass to make */
extern const struct instruction tri_next; /* variable: jumps if there is another */

/* A divisor must not be 0. */
int32_t tri_compute(int32_t operation, int32_t a, int32_t b);
/* Yields false. */
bool tri_fault_index(const struct call *call);
/* The item in the operands n and n + 1. Faults and fails if there is none. */
bool tri_find_item(const struct call *call, unsigned n, struct address *item);

/* call_get() and call_set(), with a short way for the usual variables. */

static inline int32_t tri_get(const struct call *call, unsigned n)
{
	const struct operand *operand = &call->operands[n];

	if (operand->kind != OPERAND_ADDRESS)
		return operand->integer;

	const uint32_t cell = address_cell(&operand->address);
	if (operand->address.area->view == VIEW_I32 && operand->address.view == VIEW_I32)
		return (int32_t)(image_word(call->image, cell) | (uint32_t)image_word(call->image, cell + 1) << 16);
	if (operand->address.area->view == VIEW_I16 && operand->address.view == VIEW_I16)
		return (int16_t)image_word(call->image, cell);
	return (int32_t)image_get(call->image, &operand->address);
}

static inline uint8_t tri_set(const struct call *call, unsigned n, int32_t value)
{
	const struct address *address = &call->operands[n].address;

	if (address->area->view != address->view || (address->view != VIEW_I16 && address->view != VIEW_I32))
		return call_set(call, n, value);
	image_set_word(call->image, address_cell(address), (uint16_t)value);
	if (address->view == VIEW_I32)
		image_set_word(call->image, address_cell(address) + 1, (uint16_t)((uint32_t)value >> 16));
	return 0;
}

#endif
