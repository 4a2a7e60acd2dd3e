/* BCD and ASCII conversions, and the instructions on a run of bits. An error leaves the destination alone. */
#include <string.h>

#include "core/plc.h"
#include "family/idec/language.h"
#include "family/idec/special.h"

enum { LARGEST_BCD = 9999, MOST_BITS = 256, MOST_BCD_SHIFT = 7, NO_BIT = 65535 };

static uint8_t to_bcd(const struct call *call)
{
	const int64_t value = call_get(call, 0);

	return value > LARGEST_BCD ? idec_fail(call, IDEC_ERROR_TO_BCD)
				   : call_set(call, 1, number_to_bcd((uint32_t)value));
}

static uint8_t from_bcd(const struct call *call)
{
	uint32_t value = 0;

	return number_from_bcd((uint32_t)call_get(call, 0), &value) ? call_set(call, 1, value)
								    : idec_fail(call, IDEC_ERROR_FROM_BCD);
}

static int32_t most_digits(int32_t base)
{
	return base == 16 ? 4 : 5;
}

/* The second operand, if there is room for so many characters at `text`; else 0, with the error flagged. */
static uint32_t count_digits(const struct call *call, const struct address *text)
{
	const int64_t digits = call_get(call, 1);

	if (digits < 1 || digits > most_digits(call->node->parameter))
		return idec_fail(call, IDEC_ERROR_DIGIT_COUNT);
	return digits > address_room(text) ? idec_fail(call, IDEC_ERROR_OPERAND) : (uint32_t)digits;
}

/* value digits text: the parameter is the base. */
static uint8_t to_text(const struct call *call)
{
	const struct address *text = &call->operands[2].address;
	const uint32_t base = (uint32_t)call->node->parameter;
	uint32_t value = (uint32_t)call_get(call, 0);

	for (uint32_t n = count_digits(call, text); n-- > 0; value /= base)
		image_set_at(call->image, text, n, "0123456789ABCDEF"[value % base]);
	return 0;
}

/* text digits value */
static uint8_t from_text(const struct call *call)
{
	const struct address *text = &call->operands[0].address;
	const uint32_t digits = count_digits(call, text);
	int32_t value = 0;

	for (uint32_t n = 0; n < digits; n++) {
		const int64_t character = image_get_at(call->image, text, n);
		const int digit = character <= 'F' ? number_digit((int)character) : -1;

		value = value * call->node->parameter + digit;
		if (digit < 0 || digit >= call->node->parameter || value > UINT16_MAX)
			return idec_fail(call, IDEC_ERROR_CHARACTER);
	}
	return digits ? call_set(call, 2, value) : 0;
}

/* n bits place */
static uint8_t encode(const struct call *call)
{
	const struct address *bits = &call->operands[1].address;
	const uint32_t count = (uint32_t)call_get(call, 0);
	uint32_t place = 0;

	if (count > address_room(bits))
		return idec_fail(call, IDEC_ERROR_OPERAND);
	while (place < count && !image_get_at(call->image, bits, place))
		place++;
	return call_set(call, 2, place < count ? place : NO_BIT);
}

/* place bits */
static uint8_t decode(const struct call *call)
{
	const struct address *bits = &call->operands[1].address;
	const uint32_t place = (uint32_t)call_get(call, 0);

	if (place >= MOST_BITS)
		return idec_fail(call, IDEC_ERROR_DECODE);
	if (place >= address_room(bits))
		return idec_fail(call, IDEC_ERROR_OPERAND);
	image_set_at(call->image, bits, place, 1);
	return 0;
}

/* bits n count */
static uint8_t count_bits(const struct call *call)
{
	const struct address *bits = &call->operands[0].address;
	const uint32_t count = (uint32_t)call_get(call, 1);
	int64_t on = 0;

	if (count < 1 || count > MOST_BITS)
		return idec_fail(call, IDEC_ERROR_BIT_COUNT);
	if (count > address_room(bits))
		return idec_fail(call, IDEC_ERROR_OPERAND);
	for (uint32_t place = 0; place < count; place++)
		on += image_get_at(call->image, bits, place);
	return call_set(call, 2, on);
}

/* pair places */
static uint8_t shift_digits(const struct call *call)
{
	enum { HALF = LARGEST_BCD + 1 };
	const struct address *pair = &call->operands[0].address;
	const int64_t high = image_get_at(call->image, pair, 0), low = image_get_at(call->image, pair, 1);
	int64_t places = call_get(call, 1);
	uint32_t value = (uint32_t)(high * HALF + low);

	if (high > LARGEST_BCD || low > LARGEST_BCD)
		return idec_fail(call, IDEC_ERROR_SHIFTED_WORD);
	if (places > MOST_BCD_SHIFT)
		return idec_fail(call, IDEC_ERROR_SHIFT_COUNT);
	while (places--)
		value = value * 10 % (HALF * HALF);
	image_set_at(call->image, pair, 0, value / HALF);
	image_set_at(call->image, pair, 1, value % HALF);
	return 0;
}

static const struct instruction bcd_writer = FUNCTION("to checked BCD", to_bcd);
static const struct instruction bcd_reader = FUNCTION("from checked BCD", from_bcd);
static const struct instruction text_writer = FUNCTION("to characters", to_text);
static const struct instruction text_reader = FUNCTION("from characters", from_text);
static const struct instruction encoder = FUNCTION("first bit", encode);
static const struct instruction decoder = FUNCTION("set bit", decode);
static const struct instruction bit_counter = FUNCTION("count bits", count_bits);
static const struct instruction digit_shifter = FUNCTION("shift digits", shift_digits);

static void lower_to_bcd(struct list *list)
{
	idec_warn_outside(list, 0, 0, LARGEST_BCD);
	idec_lower_function(list);
}

static void lower_text(struct list *list)
{
	const unsigned n = list->mnemonic->instruction == &text_writer ? 2 : 0;
	const struct operand *digits = &list->operands[1];
	struct operand *text = &list->operands[n];

	idec_warn_outside(list, 1, 1, most_digits(list->mnemonic->parameter));
	if (idec_needs_register(list, n) && digits->kind == OPERAND_INTEGER && digits->integer > 0)
		text->items =
			(uint16_t)MIN_OF((uint32_t)MIN_OF(digits->integer, most_digits(list->mnemonic->parameter)),
					 address_room(&text->address));
	idec_lower_function(list);
}

/* Operand n starts a run of bits: a D register's is its bit 0. `length` is 0 unless it is known. */
static void take_as_bits(struct list *list, unsigned n, int32_t length)
{
	struct operand *bits = &list->operands[n];
	const enum role role = bits->address.area->role;

	if (role != ROLE_REGISTERS && role != ROLE_INPUTS && role != ROLE_OUTPUTS && role != ROLE_RELAYS &&
	    role != ROLE_STEPS)
		builder_error(list->builder, "%s wants I, Q, R, M below M8000 or D below D8000, not %s",
			      list->mnemonic->name, list->arguments[n]);
	bits->address.view = VIEW_BIT;
	if (length < 1 || length > MOST_BITS)
		return;
	if ((uint32_t)length > address_room(&bits->address))
		builder_warning(list->builder, "%d bits from %s run past the end of their area, so %s only sets M8004",
				(int)length, list->arguments[n], list->mnemonic->name);
	else if (!bits->written)
		bits->items = (uint16_t)length;
}

static int32_t constant_of(const struct operand *operand, int32_t otherwise)
{
	return operand->kind == OPERAND_INTEGER ? operand->integer : otherwise;
}

/* The manual draws the number of bits first and lists it last. */
static void lower_encode(struct list *list)
{
	int64_t count = 0;

	list_take_operands(list, 3);
	if (list->argument_count == 3 && number_parse(list->arguments[2], &count)) {
		char *const words[] = { list->arguments[2], list->arguments[0], list->arguments[1] };

		list->arguments = memcpy(list->gathered, words, sizeof(words));
	}
	if (!list_read_operands(list, "k x W", list->arguments, list->argument_count))
		return;
	if (list->operands[0].integer < 1 || list->operands[0].integer > MOST_BITS)
		builder_error(list->builder, "ENCO searches 1 to %d bits, not %s", MOST_BITS, list->arguments[0]);
	take_as_bits(list, 1, list->operands[0].integer);
	idec_lower_function(list);
}

static void lower_decode(struct list *list)
{
	idec_warn_outside(list, 0, 0, MOST_BITS - 1);
	take_as_bits(list, 1, MIN_OF(constant_of(&list->operands[0], -1), MOST_BITS) + 1);
	idec_act(list);
}

static void lower_count(struct list *list)
{
	idec_warn_outside(list, 1, 1, MOST_BITS);
	take_as_bits(list, 0, constant_of(&list->operands[1], 0));
	idec_lower_function(list);
}

static void lower_shift(struct list *list)
{
	idec_needs_register(list, 0);
	idec_warn_outside(list, 1, 0, MOST_BCD_SHIFT);
	idec_act(list);
}

const struct mnemonic idec_conversion_mnemonics[] = {
	IDEC_UNSIGNED("HTOB", "w W", lower_to_bcd, &bcd_writer, 0),
	IDEC_UNSIGNED("BTOH", "w W", idec_lower_function, &bcd_reader, 0),
	IDEC_UNSIGNED("HTOA", "w w W", lower_text, &text_writer, 16),
	IDEC_UNSIGNED("ATOH", "w@ w W", lower_text, &text_reader, 16),
	IDEC_UNSIGNED("BTOA", "w w W", lower_text, &text_writer, 10),
	IDEC_UNSIGNED("ATOB", "w@ w W", lower_text, &text_reader, 10),
	{ "ENCO", NULL, lower_encode, &encoder, 0 },
	{ "DECO", "w X", lower_decode, &decoder, 0 },
	{ "BCNT", "x w W", lower_count, &bit_counter, 0 },
	{ "BCDLS", "W2 w", lower_shift, &digit_shifter, 0 },
	{ 0 },
};
