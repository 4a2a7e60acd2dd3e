/* Reads and writes of operands, as code. */
#include <assert.h>

#include "logic/lower.h"

static bool can_reach(const struct operand *operand)
{
	const struct address *address = &operand->address;

	if (address->view > VIEW_F32)
		return false;
	if (operand->kind != OPERAND_ADDRESS)
		return true;
	if (address_is_variable(address) || address_is_group(address) ||
	    address_room(address) < MAX_OF(operand->items, 1U))
		return false;
	/* Shifted by an offset, such a number may hang over its area's end, and a row of bits may cross a word's. */
	return !operand->offset_cell ||
	       (area_holds_bits(address->area) ? address->view == VIEW_BIT
					       : address->view != VIEW_BIT || operand->items <= 1);
}

bool lower_can_reach(const struct node *node)
{
	for (unsigned n = 0; n < node->operand_count; n++) {
		if (!can_reach(&node->operands[n]))
			return false;
	}
	return true;
}

/* The highest index at which all the items of an operand still lie in its area. */
static uint32_t last_index(const struct operand *operand)
{
	return operand->address.area->count - MAX_OF(operand->items, 1U) * address_width(&operand->address);
}

static uint32_t cell_bytes(const struct area *area)
{
	return area_holds_bits(area) ? 1 : 2;
}

code_value lower_offsets(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	code_value is_outside = code_i32(function, 0);

	for (unsigned n = 0; n < lowering->node->operand_count; n++) {
		const struct operand *operand = &lowering->node->operands[n];
		struct code_place offset = lower_word_place(operand->offset_cell);

		if (!operand->offset_cell)
			continue;
		offset.cell = CELL_I16;

		code_value index = code_with(function, CODE_ADD, code_load(function, offset), operand->address.index);
		const code_value is_past = code_binary(function, CODE_LESS_UNSIGNED,
						       code_i32(function, (int32_t)last_index(operand)), index);
		if (lowering->node->instruction->outputs)
			index = code_select(function, is_past, code_i32(function, 0), index);
		lowering->indexes[n] = code_with(function, CODE_MULTIPLY, index, cell_bytes(operand->address.area));
		is_outside = code_binary(function, CODE_OR, is_outside, is_past);
	}
	return is_outside;
}

void lower_pick(struct lowering *lowering, unsigned n, code_value item)
{
	const struct address *first = &lowering->node->operands[n].address;

	assert(first->index == 0 && (first->view != VIEW_BIT || area_holds_bits(first->area)));
	lowering->indexes[n] =
		code_with(lowering->function, CODE_MULTIPLY, item, address_width(first) * cell_bytes(first->area));
}

/* `cells` on from where the operand begins. */
static struct code_place place_of(const struct lowering *lowering, unsigned n, uint32_t cells, enum code_cell cell)
{
	const struct operand *operand = &lowering->node->operands[n];
	const struct area *area = operand->address.area;
	const uint32_t first = area->base + (lowering->indexes[n] ? 0 : operand->address.index) + cells;
	struct code_place place = area_holds_bits(area) ? lower_bit_place(first) : lower_word_place(first);

	if (cell != CELL_U8)
		place.flags = CODE_GUARDED;
	place.cell = cell;
	if (lowering->indexes[n]) {
		place.index = lowering->indexes[n];
		place.extent = last_index(operand) * cell_bytes(area) + code_cell_size(cell);
	}
	return place;
}

/*
 * Four bits lie in four bytes. One multiplication gathers them into the top of a number or spreads them out again:
 * its copies of the other factor are 7 or 9 places apart, so that none of their bits meet.
 */
static code_value load_word_of_bits(struct lowering *lowering, unsigned n, uint32_t cells)
{
	struct code_function *function = lowering->function;
	const bool high_first = lowering->node->operands[n].address.area->flags & AREA_HIGH_BIT_FIRST;
	code_value word = code_i32(function, 0);

	for (uint32_t bit = 0; bit < 16; bit += 4) {
		code_value part = code_load(function, place_of(lowering, n, cells + bit, CELL_I32));

		part = code_with(function, CODE_MULTIPLY, part, high_first ? 0x80402010 : 0x10204080);
		part = code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, part, 28);
		word = code_binary(function, CODE_OR, word,
				   code_with(function, CODE_SHIFT_LEFT, part, high_first ? 12 - bit : bit));
	}
	return word;
}

static void store_word_of_bits(struct lowering *lowering, unsigned n, uint32_t cells, code_value word)
{
	struct code_function *function = lowering->function;
	const bool high_first = lowering->node->operands[n].address.area->flags & AREA_HIGH_BIT_FIRST;

	for (uint32_t bit = 0; bit < 16; bit += 4) {
		code_value part = code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, word, high_first ? 12 - bit : bit);

		part = code_with(function, CODE_MULTIPLY, code_with(function, CODE_AND, part, 15),
				 high_first ? 0x08040201 : 0x00204081);
		part = code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, part, high_first ? 3 : 0);
		code_store(function, place_of(lowering, n, cells + bit, CELL_I32),
			   code_with(function, CODE_AND, part, 0x01010101));
	}
}

/* Whether the number lies as the processor would have it. */
static bool is_one_cell(const struct address *address)
{
	return !area_holds_bits(address->area) &&
	       (view_words(address->view) == 1 || !(address->area->flags & AREA_HIGH_WORD_FIRST));
}

static enum code_cell cell_of(enum view view)
{
	return view == VIEW_I16 ? CELL_I16 : view == VIEW_U16 ? CELL_U16 : view == VIEW_I64 ? CELL_I64 : CELL_I32;
}

static uint32_t word_shift(const struct address *address, uint32_t word)
{
	return 16 * (address->area->flags & AREA_HIGH_WORD_FIRST ? view_words(address->view) - 1 - word : word);
}

static code_value narrow(struct lowering *lowering, code_value value)
{
	return code_convert(lowering->function, CODE_NARROW, CODE_I32, value);
}

/* From the low 32 bits of a number in that view, which is not VIEW_I64. */
static code_value extend(struct lowering *lowering, enum view view, code_value low)
{
	if (view == VIEW_I16)
		low = code_unary(lowering->function, CODE_EXTEND_16, low);
	else if (view == VIEW_U16)
		low = code_with(lowering->function, CODE_AND, low, UINT16_MAX);
	return code_convert(lowering->function, view == VIEW_U32 || view == VIEW_F32 ? CODE_WIDEN_UNSIGNED : CODE_WIDEN,
			    CODE_I64, low);
}

code_value lower_wrap(struct lowering *lowering, enum view view, code_value value)
{
	if (view == VIEW_I64)
		return value;
	return extend(lowering, view,
		      view == VIEW_BIT ? code_with(lowering->function, CODE_UNEQUAL, value, 0)
				       : narrow(lowering, value));
}

static code_value load_in_words(struct lowering *lowering, unsigned n)
{
	struct code_function *function = lowering->function;
	const struct address *address = &lowering->node->operands[n].address;
	const bool is_wide = address->view == VIEW_I64;
	code_value number = code_integer(function, is_wide ? CODE_I64 : CODE_I32, 0);

	for (uint32_t i = 0; i < view_words(address->view); i++) {
		code_value word = area_holds_bits(address->area)
					  ? load_word_of_bits(lowering, n, 16 * i)
					  : code_load(function, place_of(lowering, n, i, CELL_U16));

		if (is_wide)
			word = code_convert(function, CODE_WIDEN, CODE_I64, word);
		number = code_binary(function, CODE_OR, number,
				     code_with(function, CODE_SHIFT_LEFT, word, word_shift(address, i)));
	}
	return number;
}

code_value lower_get(struct lowering *lowering, unsigned n)
{
	const struct operand *operand = &lowering->node->operands[n];
	const enum view view = operand->address.view;

	if (operand->kind != OPERAND_ADDRESS)
		return code_integer(lowering->function, CODE_I64, view_wrap(view, operand->integer));
	if (view == VIEW_BIT)
		return extend(lowering, view, lower_get_truth(lowering, n));

	const code_value number = is_one_cell(&operand->address)
					  ? code_load(lowering->function, place_of(lowering, n, 0, cell_of(view)))
					  : load_in_words(lowering, n);
	return view == VIEW_I64 ? number : extend(lowering, view, number);
}

code_value lower_get_truth(struct lowering *lowering, unsigned n)
{
	struct code_function *function = lowering->function;
	const struct operand *operand = &lowering->node->operands[n];

	if (operand->kind != OPERAND_ADDRESS || operand->address.view != VIEW_BIT)
		return code_with(function, CODE_UNEQUAL, lower_get(lowering, n), 0);
	if (area_holds_bits(operand->address.area))
		return code_load(function, place_of(lowering, n, 0, CELL_U8));

	const code_value word = code_load(function, place_of(lowering, n, 0, CELL_U16));
	return code_with(function, CODE_AND, code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, word, operand->address.bit),
			 1);
}

void lower_set_truth(struct lowering *lowering, unsigned n, uint32_t item, code_value truth)
{
	struct code_function *function = lowering->function;
	const struct address *address = &lowering->node->operands[n].address;

	assert(item < MAX_OF(lowering->node->operands[n].items, 1U));
	if (address->view != VIEW_BIT) {
		lower_set_at(lowering, n, item, extend(lowering, VIEW_BIT, truth));
	} else if (area_holds_bits(address->area)) {
		code_store(function, place_of(lowering, n, item, CELL_U8), truth);
	} else {
		const uint32_t bit = (address->bit + item) % 16;
		const struct code_place place = place_of(lowering, n, (address->bit + item) / 16, CELL_U16);
		const code_value others = code_with(function, CODE_AND, code_load(function, place), ~(1U << bit));

		code_store(function, place,
			   code_binary(function, CODE_OR, others, code_with(function, CODE_SHIFT_LEFT, truth, bit)));
	}
}

void lower_set_at(struct lowering *lowering, unsigned n, uint32_t item, code_value value)
{
	struct code_function *function = lowering->function;
	const struct address *address = &lowering->node->operands[n].address;
	const uint32_t cells = item * address_width(address);
	const code_value number = address->view == VIEW_I64 ? value : narrow(lowering, value);

	assert(lowering->node->operands[n].kind == OPERAND_ADDRESS &&
	       item < MAX_OF(lowering->node->operands[n].items, 1U));
	if (address->view == VIEW_BIT) {
		lower_set_truth(lowering, n, item, code_with(function, CODE_UNEQUAL, value, 0));
		return;
	}
	if (is_one_cell(address)) {
		code_store(function, place_of(lowering, n, cells, cell_of(address->view)), number);
		return;
	}
	for (uint32_t i = 0; i < view_words(address->view); i++) {
		code_value word = code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, number, word_shift(address, i));

		if (address->view == VIEW_I64)
			word = narrow(lowering, word);
		if (area_holds_bits(address->area))
			store_word_of_bits(lowering, n, cells + 16 * i, word);
		else
			code_store(function, place_of(lowering, n, cells + i, CELL_U16), word);
	}
}

bool lower_is_float(const struct lowering *lowering, unsigned n)
{
	const struct operand *operand = &lowering->node->operands[n];

	return operand->kind != OPERAND_ADDRESS || view_bits(operand->address.view) == 32;
}

code_value lower_get_float(struct lowering *lowering, unsigned n)
{
	struct code_function *function = lowering->function;
	const struct operand *operand = &lowering->node->operands[n];

	if (operand->kind != OPERAND_ADDRESS)
		return code_constant(function, CODE_F32,
				     (union code_word){ .f32 = operand->kind == OPERAND_REAL
								       ? operand->real
								       : (float)operand->integer });
	if (is_one_cell(&operand->address))
		return code_load(function, place_of(lowering, n, 0, CELL_F32));
	return code_convert(function, CODE_REINTERPRET, CODE_F32, load_in_words(lowering, n));
}

void lower_set_float(struct lowering *lowering, unsigned n, code_value value)
{
	lower_set(lowering, n,
		  extend(lowering, VIEW_I32, code_convert(lowering->function, CODE_REINTERPRET, CODE_I32, value)));
}

void lower_set_flag(struct lowering *lowering, uint16_t cell, code_value truth)
{
	if (cell != CELL_NONE)
		code_store(lowering->function, lower_bit_place(cell), truth);
}

code_value lower_edge(struct lowering *lowering, unsigned input, code_value on, bool rising)
{
	struct code_function *function = lowering->function;
	const struct code_place place = { CODE_DATA, CELL_U8,
					  .offset = lowering->program->memory_offsets[lowering->node->memory] + input };
	const code_value was_other =
		code_with(function, CODE_EQUAL, code_load(function, place), rising ? EDGE_OFF : EDGE_ON);

	code_store(function, place, on);
	return code_binary(function, CODE_AND, rising ? on : lower_not(lowering, on), was_other);
}
