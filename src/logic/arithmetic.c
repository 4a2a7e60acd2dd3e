/* Moves, integer arithmetic and word logic. Sources have 32 bits at most, so 64 hold every result. */
#include "data/block.h"
#include "logic/instructions.h"
#include "logic/lower.h"

static uint8_t move(const struct call *call)
{
	return call_set(call, 1, call_get(call, 0));
}

static bool lower_move(struct lowering *lowering)
{
	lower_set(lowering, 1, lower_get(lowering, 0));
	return true;
}

static uint8_t move_inverted(const struct call *call)
{
	return call_set(call, 1, ~call_get(call, 0));
}

static bool lower_move_inverted(struct lowering *lowering)
{
	lower_set(lowering, 1, code_with(lowering->function, CODE_XOR, lower_get(lowering, 0), -1));
	return true;
}

/* The count in operand 2, cut to what `address` has room for. */
static uint32_t count_within(const struct call *call, const struct address *address)
{
	const int64_t wanted = call_get(call, 2);
	const uint32_t width = address_width(address);
	const uint32_t room = area_holds_bits(address->area)
				      ? (address->area->count - address->index + width - 1) / width
				      : address_room(address);

	return wanted < 0 ? 0 : (uint32_t)MIN_OF(wanted, (int64_t)room);
}

static uint8_t move_block(const struct call *call)
{
	const struct address *from = &call->operands[0].address, *to = &call->operands[1].address;
	const uint32_t readable = count_within(call, from), writable = count_within(call, to);

	image_move(call->image, to, from, MIN_OF(readable, writable));
	engine_charge(call->plc, MIN_OF(readable, writable));
	return 0;
}

static uint8_t fill(const struct call *call)
{
	const struct address *to = &call->operands[1].address;
	const uint32_t count = count_within(call, to);

	image_fill(call->image, to, count, call_get(call, 0));
	engine_charge(call->plc, count);
	return 0;
}

static uint8_t store_with_flags(const struct call *call, int64_t exact)
{
	const struct family_flags *flags = call_flags(call);
	const int64_t stored = view_wrap(call->operands[2].address.view, exact);
	const bool one_flag = flags->borrow == flags->carry;

	call_set(call, 2, stored);
	image_set_bit(call->image, flags->zero, stored == 0);
	image_set_bit(call->image, flags->borrow, exact < stored);
	image_set_bit(call->image, flags->carry, one_flag ? exact != stored : exact > stored);
	return 0;
}

static code_value lower_exact(struct lowering *lowering, enum code_operation operation)
{
	const code_value a = lower_get(lowering, 0), b = lower_get(lowering, 1);

	return code_binary(lowering->function, operation, a, b);
}

static bool lower_result(struct lowering *lowering, enum code_operation operation)
{
	lower_set(lowering, 2, lower_exact(lowering, operation));
	return true;
}

static bool lower_with_flags(struct lowering *lowering, enum code_operation operation)
{
	struct code_function *function = lowering->function;
	const struct family_flags *flags = &lowering->program->family->flags;
	const enum view view = lowering->node->operands[2].address.view;

	if (view == VIEW_BIT || view == VIEW_I64)
		return false;

	/* Held against the view's ends, one of the two flags is often plain from the operands. */
	const int64_t span = INT64_C(1) << view_bits(view), least = view_wrap(view, span / 2) < 0 ? -span / 2 : 0;
	const code_value exact = lower_exact(lowering, operation), stored = lower_wrap(lowering, view, exact);
	const code_value is_below = code_with(function, CODE_LESS, exact, least);
	const code_value is_above =
		code_binary(function, CODE_LESS, code_integer(function, CODE_I64, least + span - 1), exact);

	lower_set(lowering, 2, stored);
	lower_set_flag(lowering, flags->zero, code_with(function, CODE_EQUAL, stored, 0));
	lower_set_flag(lowering, flags->borrow, is_below);
	lower_set_flag(lowering, flags->carry,
		       flags->borrow == flags->carry ? code_binary(function, CODE_UNEQUAL, exact, stored) : is_above);
	return true;
}

static uint8_t add(const struct call *call)
{
	return store_with_flags(call, call_get(call, 0) + call_get(call, 1));
}

static bool lower_add(struct lowering *lowering)
{
	return lower_with_flags(lowering, CODE_ADD);
}

static uint8_t subtract(const struct call *call)
{
	return store_with_flags(call, call_get(call, 0) - call_get(call, 1));
}

static bool lower_subtract(struct lowering *lowering)
{
	return lower_with_flags(lowering, CODE_SUBTRACT);
}

static uint8_t multiply(const struct call *call)
{
	return call_set(call, 2, (int64_t)((uint64_t)call_get(call, 0) * (uint64_t)call_get(call, 1)));
}

static bool lower_multiply(struct lowering *lowering)
{
	return lower_result(lowering, CODE_MULTIPLY);
}

static uint8_t divide(const struct call *call)
{
	const struct operand *result = &call->operands[2];
	const int64_t dividend = call_get(call, 0), divisor = call_get(call, 1);

	if (divisor == 0 || view_wrap(result->address.view, dividend / divisor) != dividend / divisor)
		return call_mishap(call, MISHAP_DIVISION);
	call_set(call, 2, dividend / divisor);
	if (result->items > 1)
		image_set_at(call->image, &result->address, 1, dividend % divisor);
	return 0;
}

static bool fits_signed_32(const struct operand *operand)
{
	return operand->address.view <= VIEW_I32;
}

/* A divisor of -1 is left to execute() too, because no other makes a quotient wider than its dividend. */
static bool lower_divide(struct lowering *lowering)
{
	struct code_function *function = lowering->function;
	const struct operand *operands = lowering->node->operands;
	const bool is_narrow = fits_signed_32(&operands[0]) && fits_signed_32(&operands[1]);
	code_value dividend = lower_get(lowering, 0), divisor = lower_get(lowering, 1);

	if (is_narrow) {
		dividend = code_convert(function, CODE_NARROW, CODE_I32, dividend);
		divisor = code_convert(function, CODE_NARROW, CODE_I32, divisor);
	}
	lower_unless(lowering,
		     code_with(function, CODE_AT_MOST_UNSIGNED, code_with(function, CODE_ADD, divisor, 1), 1));

	code_value quotient = code_binary(function, CODE_DIVIDE, dividend, divisor);
	code_value remainder =
		code_binary(function, CODE_SUBTRACT, dividend, code_binary(function, CODE_MULTIPLY, quotient, divisor));
	if (is_narrow) {
		quotient = code_convert(function, CODE_WIDEN, CODE_I64, quotient);
		remainder = code_convert(function, CODE_WIDEN, CODE_I64, remainder);
	}
	lower_unless(lowering, code_binary(function, CODE_UNEQUAL,
					   lower_wrap(lowering, operands[2].address.view, quotient), quotient));
	lower_set(lowering, 2, quotient);
	if (operands[2].items > 1)
		lower_set_at(lowering, 2, 1, remainder);
	return true;
}

static uint8_t increment(const struct call *call)
{
	return call_set(call, 0, call_get(call, 0) + call->node->parameter);
}

static bool lower_increment(struct lowering *lowering)
{
	lower_set(lowering, 0,
		  code_with(lowering->function, CODE_ADD, lower_get(lowering, 0), lowering->node->parameter));
	return true;
}

static uint8_t word_and(const struct call *call)
{
	return call_set(call, 2, call_get(call, 0) & call_get(call, 1));
}

static bool lower_word_and(struct lowering *lowering)
{
	return lower_result(lowering, CODE_AND);
}

static uint8_t word_or(const struct call *call)
{
	return call_set(call, 2, call_get(call, 0) | call_get(call, 1));
}

static bool lower_word_or(struct lowering *lowering)
{
	return lower_result(lowering, CODE_OR);
}

static uint8_t word_xor(const struct call *call)
{
	return call_set(call, 2, call_get(call, 0) ^ call_get(call, 1));
}

static bool lower_word_xor(struct lowering *lowering)
{
	return lower_result(lowering, CODE_XOR);
}

const struct instruction core_move = LOWERED_FUNCTION("move", move);
const struct instruction core_move_inverted = LOWERED_FUNCTION("move inverted", move_inverted);
const struct instruction core_move_block = FUNCTION("move block", move_block);
const struct instruction core_fill = FUNCTION("fill", fill);
const struct instruction core_add = LOWERED_FUNCTION("add", add);
const struct instruction core_subtract = LOWERED_FUNCTION("subtract", subtract);
const struct instruction core_multiply = LOWERED_FUNCTION("multiply", multiply);
const struct instruction core_divide = LOWERED_FUNCTION("divide", divide);
const struct instruction core_increment = LOWERED_FUNCTION("increment", increment);
const struct instruction core_word_and = LOWERED_FUNCTION("word and", word_and);
const struct instruction core_word_or = LOWERED_FUNCTION("word or", word_or);
const struct instruction core_word_xor = LOWERED_FUNCTION("word xor", word_xor);
