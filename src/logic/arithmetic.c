/* Moves, integer arithmetic and word logic. Sources have 32 bits at most, so 64 hold every result. */
#include "logic/engine.h"
#include "logic/instructions.h"

static uint8_t move(const struct call *call)
{
	return call_set(call, 1, call_get(call, 0));
}

static uint8_t move_inverted(const struct call *call)
{
	return call_set(call, 1, ~call_get(call, 0));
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
	const uint32_t count = MIN_OF(readable, writable);
	const bool backwards = address_cell(to) > address_cell(from);

	for (uint32_t i = 0; i < count; i++) {
		const uint32_t n = backwards ? count - 1 - i : i;

		image_set_at(call->image, to, n, image_get_at(call->image, from, n));
	}
	engine_charge(call->plc, count);
	return 0;
}

static uint8_t fill(const struct call *call)
{
	const struct address *to = &call->operands[1].address;
	const int64_t value = call_get(call, 0);
	const uint32_t count = count_within(call, to);

	for (uint32_t n = 0; n < count; n++)
		image_set_at(call->image, to, n, value);
	engine_charge(call->plc, count);
	return 0;
}

static uint8_t store_with_flags(const struct call *call, int64_t exact)
{
	const struct family_flags *flags = &call->plc->family->flags;
	const int64_t stored = view_wrap(call->operands[2].address.view, exact);
	const bool one_flag = flags->borrow == flags->carry;

	call_set(call, 2, stored);
	image_set_bit(call->image, flags->zero, stored == 0);
	image_set_bit(call->image, flags->borrow, exact < stored);
	image_set_bit(call->image, flags->carry, one_flag ? exact != stored : exact > stored);
	return 0;
}

static uint8_t add(const struct call *call)
{
	return store_with_flags(call, call_get(call, 0) + call_get(call, 1));
}

static uint8_t subtract(const struct call *call)
{
	return store_with_flags(call, call_get(call, 0) - call_get(call, 1));
}

static uint8_t multiply(const struct call *call)
{
	return call_set(call, 2, (int64_t)((uint64_t)call_get(call, 0) * (uint64_t)call_get(call, 1)));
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

static uint8_t increment(const struct call *call)
{
	return call_set(call, 0, call_get(call, 0) + call->node->parameter);
}

static uint8_t word_and(const struct call *call)
{
	return call_set(call, 2, call_get(call, 0) & call_get(call, 1));
}

static uint8_t word_or(const struct call *call)
{
	return call_set(call, 2, call_get(call, 0) | call_get(call, 1));
}

static uint8_t word_xor(const struct call *call)
{
	return call_set(call, 2, call_get(call, 0) ^ call_get(call, 1));
}

const struct instruction core_move = FUNCTION("move", move);
const struct instruction core_move_inverted = FUNCTION("move inverted", move_inverted);
const struct instruction core_move_block = FUNCTION("move block", move_block);
const struct instruction core_fill = FUNCTION("fill", fill);
const struct instruction core_add = FUNCTION("add", add);
const struct instruction core_subtract = FUNCTION("subtract", subtract);
const struct instruction core_multiply = FUNCTION("multiply", multiply);
const struct instruction core_divide = FUNCTION("divide", divide);
const struct instruction core_increment = FUNCTION("increment", increment);
const struct instruction core_word_and = FUNCTION("word and", word_and);
const struct instruction core_word_or = FUNCTION("word or", word_or);
const struct instruction core_word_xor = FUNCTION("word xor", word_xor);
