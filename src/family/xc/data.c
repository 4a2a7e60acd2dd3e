/* Moves, arithmetic, shifts and floats. */
#include "family/xc/language.h"
#include "family/xc/state.h"
#include "logic/functions.h"
#include "logic/instructions.h"

enum { MEAN_MAX_ITEMS = 64 };

/* If the ends are the wrong way round, only the first counts. */
static uint32_t items_between(const struct address *first, const struct address *last)
{
	int32_t distance = last->index - first->index;

	if (first->view == VIEW_BIT && !area_holds_bits(first->area))
		distance = distance * 16 + last->bit - first->bit;
	return (uint32_t)MAX_OF(distance, 0) / address_width(first) + 1;
}

static uint8_t fill_range(const struct call *call)
{
	const struct address *first = &call->operands[0].address;
	const uint32_t count = items_between(first, &call->operands[1].address);

	engine_charge(call->plc, count);
	if (xc_is_timed(first) && call->node->parameter == 0) {
		xc_clear_timed(call->plc, *first, count);
		return 0;
	}
	for (uint32_t i = 0; i < count; i++)
		image_set_at(call->image, first, i, call->node->parameter);
	return 0;
}

static const struct instruction range_fill = FUNCTION("fill range", fill_range);

void xc_lower_range(struct list *list, bool on)
{
	const struct address *first = &list->operands[0].address, *last = &list->operands[1].address;

	if (first->area != last->area || first->view != last->view)
		builder_error(list->builder, "both ends of %s must be devices of one kind", list->mnemonic->name);
	else if (first->area->role == ROLE_COUNTERS &&
		 (first->index < XC_FIRST_LONG_COUNTER) != (last->index < XC_FIRST_LONG_COUNTER))
		builder_error(list->builder, "%s cannot mix 16-bit and 32-bit counters; use two", list->mnemonic->name);
	else
		list_act(list, &range_fill, on);
}

static void lower_range(struct list *list)
{
	xc_lower_range(list, list->mnemonic->parameter);
}

/* Only a real change is hurried to the disk, so a rung that stays on wears nothing out. */
static uint8_t write_flash(const struct call *call)
{
	const struct operand *from = &call->operands[0];
	const struct address *to = &call->operands[1].address;
	const bool is_block = from->kind == OPERAND_ADDRESS && call->node->operand_count > 2;
	const int64_t wanted = call->node->operand_count > 2 ? call_get(call, 2) : 1;
	const uint32_t room = MIN_OF(address_room(to), is_block ? address_room(&from->address) : UINT32_MAX);
	const uint32_t count = (uint32_t)MIN_OF(MAX_OF(wanted, 0), (int64_t)room);
	const bool backwards = is_block && from->address.index < to->index;
	bool changed = false;

	for (uint32_t i = 0; i < count; i++) {
		const uint32_t n = backwards ? count - 1 - i : i;
		const int64_t old = image_get_at(call->image, to, n);

		image_set_at(call->image, to, n,
			     is_block ? image_get_at(call->image, &from->address, n) : call_get(call, 0));
		changed |= image_get_at(call->image, to, n) != old;
	}
	engine_charge(call->plc, count);
	if (changed) {
		call->plc->host_writes++;
		xc_settings_changed(call->plc, to, count * address_width(to));
	}
	return 0;
}

/* The destination is not marked as written, because FD is read-only to every other instruction. */
static void lower_flash(struct list *list)
{
	const struct area *area = list->operands[1].address.area;

	xc_warn_negative(list, 2);
	if (area == &xc_areas[XC_AREA_FD] || area == &xc_areas[XC_AREA_FD8000])
		list_action(list);
	else
		builder_error(list->builder, "%s writes only to FD registers; use MOV for %s", list->mnemonic->name,
			      list->arguments[1]);
}

/* A result that goes to bits has 32 of them at most, and no remainder. */
static void lower_wide_result(struct list *list)
{
	struct operand *result = &list->operands[2];

	if (area_holds_bits(result->address.area)) {
		result->items = 0;
		if (result->address.view == VIEW_I64)
			result->address.view = VIEW_I32;
	}
	list_action(list);
}

static void lower_block_move(struct list *list)
{
	struct operand *to = &list->operands[1];
	const struct operand *count = &list->operands[2];

	xc_warn_negative(list, 2);
	if (count->kind == OPERAND_INTEGER && count->integer > 0 && to->offset_cell == CELL_NONE)
		to->items = (uint16_t)MIN_OF((uint32_t)count->integer, address_room(&to->address));
	list_action(list);
}

static void lower_shift(struct list *list)
{
	const struct address *word = &list->operands[0].address;

	if (address_is_group(word) && word->bit != 16 * view_words(word->view))
		builder_error(list->builder, "%s moves %u bits, so %s is too short", list->mnemonic->name,
			      (unsigned)(16 * view_words(word->view)), list->arguments[0]);
	xc_warn_outside(list, 1, 0, INT16_MAX);
	list_action(list);
}

static void lower_mean(struct list *list)
{
	xc_warn_outside(list, 2, 1, MEAN_MAX_ITEMS);
	list_action(list);
}

static void lower_stack(struct list *list)
{
	const struct operand *length = &list->operands[2];

	xc_warn_outside(list, 2, 0, (int32_t)address_room(&list->operands[1].address));
	xc_warn_outside(list, 3, 0,
			length->kind == OPERAND_INTEGER ? MIN_OF(length->integer, STACK_MAX_STEP) : STACK_MAX_STEP);
	list_action(list);
}

static const struct instruction flash_write = FUNCTION("write flash", write_flash);

/* clang-format off */
#define BOTH_WIDTHS(name, narrow, wide, lower, instruction, parameter) \
	{ name, narrow, lower, instruction, parameter }, { "D" name, wide, lower, instruction, parameter }
/* clang-format on */

const struct mnemonic xc_data_mnemonics[] = {
	BOTH_WIDTHS("MOV", "w W", "d D", list_action, &core_move, 0),
	{ "BMOV", "w@ W w", lower_block_move, &core_move_block, 0 },
	{ "FMOV", "w W w", lower_block_move, &core_fill, 0 },
	BOTH_WIDTHS("FWRT", "w w@ w?", "d d@ w?", lower_flash, &flash_write, 0),
	{ "MSET", "B B", lower_range, NULL, true },
	{ "ZRST", "X X", lower_range, NULL, false },
	{ "SWAP", "W", list_action, &core_swap_bytes, 0 },
	BOTH_WIDTHS("XCH", "W W", "D D", list_action, &core_exchange, 0),

	BOTH_WIDTHS("ADD", "w w W", "d d D", list_action, &core_add, 0),
	BOTH_WIDTHS("SUB", "w w W", "d d D", list_action, &core_subtract, 0),
	BOTH_WIDTHS("MUL", "w w D", "d d Q", lower_wide_result, &core_multiply, 0),
	BOTH_WIDTHS("DIV", "w w W2", "d d D2", lower_wide_result, &core_divide, 0),
	BOTH_WIDTHS("INC", "W", "D", list_action, &core_increment, 1),
	BOTH_WIDTHS("DEC", "W", "D", list_action, &core_increment, -1),
	BOTH_WIDTHS("MEAN", "w@ W w", "d@ D w", lower_mean, &core_mean, MEAN_MAX_ITEMS),
	BOTH_WIDTHS("WAND", "w w W", "d d D", list_action, &core_word_and, 0),
	BOTH_WIDTHS("WOR", "w w W", "d d D", list_action, &core_word_or, 0),
	BOTH_WIDTHS("WXOR", "w w W", "d d D", list_action, &core_word_xor, 0),
	BOTH_WIDTHS("CML", "w W", "d D", list_action, &core_move_inverted, 0),
	BOTH_WIDTHS("NEG", "W", "D", list_action, &core_negate, 0),

	BOTH_WIDTHS("SHL", "W w", "D w", lower_shift, &core_shift, SHIFT_LEFT),
	BOTH_WIDTHS("SHR", "W w", "D w", lower_shift, &core_shift, SHIFT_RIGHT_SIGNED),
	BOTH_WIDTHS("LSL", "W w", "D w", lower_shift, &core_shift, SHIFT_LEFT),
	BOTH_WIDTHS("LSR", "W w", "D w", lower_shift, &core_shift, SHIFT_RIGHT),
	BOTH_WIDTHS("ROL", "W w", "D w", lower_shift, &core_shift, ROTATE_LEFT),
	BOTH_WIDTHS("ROR", "W w", "D w", lower_shift, &core_shift, ROTATE_RIGHT),
	BOTH_WIDTHS("SFTL", "b B w w", "b B w w", lower_stack, &core_shift_stack, SHIFT_LEFT),
	BOTH_WIDTHS("SFTR", "b B w w", "b B w w", lower_stack, &core_shift_stack, SHIFT_RIGHT),
	BOTH_WIDTHS("WSFL", "w@ W w w", "d@ D w w", lower_stack, &core_shift_stack, SHIFT_LEFT),
	BOTH_WIDTHS("WSFR", "w@ W w w", "d@ D w w", lower_stack, &core_shift_stack, SHIFT_RIGHT),

	{ "WTD", "w D", list_action, &core_move, 0 },
	BOTH_WIDTHS("FLT", "w F", "d F", list_action, &core_to_float, 0),
	{ "FLTD", "q@ F", list_action, &core_to_float, 0 },
	BOTH_WIDTHS("INT", "f W", "f D", list_action, &core_from_float, 0),
	BOTH_WIDTHS("BIN", "w W", "d D", list_action, &core_from_bcd, 0),
	BOTH_WIDTHS("BCD", "w W", "d D", list_action, &core_to_bcd, 0),

	{ "ECMP", "f f B3", list_action, &core_float_compare, 0 },
	{ "EZCP", "f f f B3", list_action, &core_float_zone, 0 },
	{ "EADD", "f f F", list_action, &core_float, FLOAT_ADD },
	{ "ESUB", "f f F", list_action, &core_float, FLOAT_SUBTRACT },
	{ "EMUL", "f f F", list_action, &core_float, FLOAT_MULTIPLY },
	{ "EDIV", "f f F", list_action, &core_float, FLOAT_DIVIDE },
	{ "ESQR", "f F", list_action, &core_float, FLOAT_ROOT },
	{ "SIN", "f F", list_action, &core_float, FLOAT_SINE },
	{ "COS", "f F", list_action, &core_float, FLOAT_COSINE },
	{ "TAN", "f F", list_action, &core_float, FLOAT_TANGENT },
	{ 0 },
};
