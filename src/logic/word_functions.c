/* Shifts, rotations, exchanges, means and BCD. */
#include "data/block.h"
#include "logic/functions.h"
#include "logic/lower.h"

static uint8_t shift(const struct call *call)
{
	const enum shift_kind kind = (enum shift_kind)call->node->parameter;
	const uint32_t width = 16 * view_words(call->operands[0].address.view);
	const uint64_t mask = (UINT64_C(1) << width) - 1, bits = (uint64_t)call_get(call, 0) & mask;
	const int64_t wanted = call_get(call, 1);

	if (wanted <= 0)
		return wanted < 0 ? call_mishap(call, MISHAP_RANGE) : 0;

	/* The last place is moved on its own, because the bit that it pushes out is the carry. */
	const bool rotates = kind == ROTATE_LEFT || kind == ROTATE_RIGHT;
	const uint32_t places = rotates ? (uint32_t)(wanted - 1) % width : (uint32_t)MIN_OF(wanted - 1, (int64_t)width);
	const uint64_t incoming = rotates ? bits : kind == SHIFT_RIGHT_SIGNED && bits >> (width - 1) ? mask : 0;
	const bool left = kind == SHIFT_LEFT || kind == ROTATE_LEFT;
	const uint64_t moved =
		left ? bits << places | incoming >> (width - places) : bits >> places | incoming << (width - places);
	const uint64_t carry = moved >> (left ? width - 1 : 0) & 1, last = rotates ? carry : incoming & 1;

	image_set_bit(call->image, call_flags(call)->carry, carry);
	return call_set(call, 0, (int64_t)(left ? moved << 1 | last : (moved & mask) >> 1 | last << (width - 1)));
}

/* By a constant that is less than the width. */
static bool lower_shift(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const struct operand *operands = lowering->node->operands;
	const enum shift_kind kind = (enum shift_kind)lowering->node->parameter;
	const int64_t width = view_bits(operands[0].address.view),
		      places = view_wrap(operands[1].address.view, operands[1].integer);

	if (operands[1].kind != OPERAND_INTEGER || places < 1 || places >= width || width > 32)
		return false;

	const bool left = kind == SHIFT_LEFT || kind == ROTATE_LEFT, is_signed = kind == SHIFT_RIGHT_SIGNED;
	const enum view read_as = width == 16 ? (is_signed ? VIEW_I16 : VIEW_U16) : VIEW_I32;
	const code_value bits =
		code_convert(function, CODE_NARROW, CODE_I32, lower_wrap(lowering, read_as, lower_get(lowering, 0)));
	const code_value last_out =
		code_with(function, CODE_SHIFT_RIGHT_UNSIGNED, bits, left ? width - places : places - 1);
	code_value moved = code_with(function,
				     left	 ? CODE_SHIFT_LEFT
				     : is_signed ? CODE_SHIFT_RIGHT
						 : CODE_SHIFT_RIGHT_UNSIGNED,
				     bits, places);

	if (kind == ROTATE_LEFT || kind == ROTATE_RIGHT)
		moved = code_binary(
			function, CODE_OR, moved,
			code_with(function, left ? CODE_SHIFT_RIGHT_UNSIGNED : CODE_SHIFT_LEFT, bits, width - places));
	lower_set_flag(lowering, lowering->program->family->flags.carry, code_with(function, CODE_AND, last_out, 1));
	lower_set(lowering, 0, code_convert(function, CODE_WIDEN, CODE_I64, moved));
	return true;
}

static uint8_t shift_stack(const struct call *call)
{
	const struct address *from = &call->operands[0].address, *stack = &call->operands[1].address;
	const int64_t length = call_get(call, 2), wanted_step = call_get(call, 3);
	const bool left = call->node->parameter == SHIFT_LEFT;
	int32_t incoming[STACK_MAX_STEP];

	if (wanted_step < 0 || wanted_step > MIN_OF(length, STACK_MAX_STEP) || length > address_room(stack) ||
	    wanted_step > address_room(from))
		return call_mishap(call, MISHAP_RANGE);

	/* The source is read first, so a stack can feed on its own end. */
	const uint32_t step = (uint32_t)wanted_step, staying = (uint32_t)length - step;
	const struct address higher = address_plus(*stack, step);
	for (uint32_t i = 0; i < step; i++)
		incoming[i] = (int32_t)image_get_at(call->image, from, i);
	image_move(call->image, left ? &higher : stack, left ? stack : &higher, staying);
	for (uint32_t i = 0; i < step; i++)
		image_set_at(call->image, stack, left ? i : staying + i, incoming[i]);
	engine_charge(call->plc, (uint32_t)length);
	return 0;
}

static uint8_t exchange(const struct call *call)
{
	const int64_t a = call_get(call, 0), b = call_get(call, 1);

	call_set(call, 0, b);
	return call_set(call, 1, a);
}

static bool lower_exchange(struct lowering *lowering)
{
	const code_value a = lower_get(lowering, 0), b = lower_get(lowering, 1);

	lower_set(lowering, 0, b);
	lower_set(lowering, 1, a);
	return true;
}

static uint8_t swap_bytes(const struct call *call)
{
	const uint16_t word = (uint16_t)call_get(call, 0);

	return call_set(call, 0, word << 8 | word >> 8);
}

static bool lower_swap_bytes(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const code_value word = lower_wrap(lowering, VIEW_U16, lower_get(lowering, 0));
	const code_value raised = code_with(function, CODE_SHIFT_LEFT, word, 8);

	lower_set(lowering, 0, code_binary(function, CODE_OR, raised, code_with(function, CODE_SHIFT_RIGHT, word, 8)));
	return true;
}

static uint8_t negate(const struct call *call)
{
	return call_set(call, 0, -call_get(call, 0));
}

static bool lower_negate(struct lowering *lowering)
{
	const code_value zero = code_integer(lowering->function, CODE_I64, 0);

	lower_set(lowering, 0, code_binary(lowering->function, CODE_SUBTRACT, zero, lower_get(lowering, 0)));
	return true;
}

static uint8_t mean(const struct call *call)
{
	const struct address *from = &call->operands[0].address;
	const int64_t count = call_get(call, 2);
	int64_t sum = 0;

	if (count < 1 || count > call->node->parameter || count > address_room(from))
		return call_mishap(call, MISHAP_RANGE);
	for (uint32_t i = 0; i < count; i++)
		sum += image_get_at(call->image, from, i);
	engine_charge(call->plc, (uint32_t)count);
	return call_set(call, 1, sum / count);
}

static bool is_one_word(const struct call *call, unsigned n)
{
	return view_words(call->operands[n].address.view) == 1;
}

static uint8_t to_bcd(const struct call *call)
{
	const int64_t value = call_get(call, 0);

	if (value < 0 || value > (is_one_word(call, 1) ? 9999 : 99999999))
		return call_mishap(call, MISHAP_RANGE);
	return call_set(call, 1, number_to_bcd((uint32_t)value));
}

static uint8_t from_bcd(const struct call *call)
{
	const uint32_t digits = (uint32_t)call_get(call, 0) & (is_one_word(call, 0) ? UINT16_MAX : UINT32_MAX);
	uint32_t value = 0;

	return number_from_bcd(digits, &value) ? call_set(call, 1, value) : call_mishap(call, MISHAP_RANGE);
}

const struct instruction core_shift = LOWERED_FUNCTION("shift", shift);
const struct instruction core_shift_stack = FUNCTION("shift stack", shift_stack);
const struct instruction core_exchange = LOWERED_FUNCTION("exchange", exchange);
const struct instruction core_swap_bytes = LOWERED_FUNCTION("swap bytes", swap_bytes);
const struct instruction core_negate = LOWERED_FUNCTION("negate", negate);
const struct instruction core_mean = FUNCTION("mean", mean);
const struct instruction core_to_bcd = FUNCTION("to bcd", to_bcd);
const struct instruction core_from_bcd = FUNCTION("from bcd", from_bcd);
