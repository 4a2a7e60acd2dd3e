/* Hex digits as text, and numbers as one bit of many. */
#include "family/xc/codes.h"

#include <stdio.h>
#include <string.h>

#include "core/plc.h"
#include "family/xc/language.h"

enum { MOST_DIGITS = 256, MOST_CODE_BITS = 16 };
enum { LOWEST_BIT, HIGHEST_BIT };

uint32_t xc_bytes_room(const struct xc_bytes *bytes)
{
	return address_room(&bytes->first) * bytes->per_word;
}

uint8_t xc_bytes_get(const struct image *image, const struct xc_bytes *bytes, uint32_t n)
{
	return (uint8_t)((uint16_t)image_get_at(image, &bytes->first, n / bytes->per_word) >> n % bytes->per_word * 8);
}

void xc_bytes_set(struct image *image, const struct xc_bytes *bytes, uint32_t n, uint8_t byte)
{
	const uint16_t word = n % bytes->per_word ? (uint16_t)(byte << 8 | xc_bytes_get(image, bytes, n - 1)) : byte;

	image_set_at(image, &bytes->first, n / bytes->per_word, word);
}

static struct xc_bytes text_at(const struct call *call, unsigned n)
{
	return (struct xc_bytes){ call->operands[n].address, image_bit(call->image, XC_SPECIAL_M(8161)) ? 1 : 2 };
}

/* The count in operand 2, or 0 if the text or the number has no room for so many. */
static uint32_t count_digits(const struct call *call, const struct xc_bytes *text, const struct operand *number)
{
	const int64_t count = call_get(call, 2);
	const uint32_t words = number->kind == OPERAND_ADDRESS ? address_room(&number->address) : 1;

	engine_charge(call->plc, MOST_DIGITS);
	return count < 1 || count > MOST_DIGITS || count > xc_bytes_room(text) || count > words * 4 ? 0
												    : (uint32_t)count;
}

static uint8_t to_text(const struct call *call)
{
	const struct xc_bytes text = text_at(call, 1);
	const uint32_t count = count_digits(call, &text, &call->operands[0]);
	uint16_t words[MOST_DIGITS / 4] = { (uint16_t)call_get(call, 0) };

	if (count == 0)
		return call_mishap(call, MISHAP_RANGE);
	for (uint32_t i = 1; i * 4 < count; i++)
		words[i] = (uint16_t)image_get_at(call->image, &call->operands[0].address, i);
	for (uint32_t i = 0, place = count - 1; i < count; i++, place--)
		xc_bytes_set(call->image, &text, i,
			     (uint8_t) "0123456789ABCDEF"[words[place / 4] >> place % 4 * 4 & 0xF]);
	return 0;
}

static uint8_t from_text(const struct call *call)
{
	const struct xc_bytes text = text_at(call, 0);
	const uint32_t count = count_digits(call, &text, &call->operands[1]);
	uint16_t words[MOST_DIGITS / 4] = { 0 };

	if (count == 0)
		return call_mishap(call, MISHAP_RANGE);
	for (uint32_t i = 0, place = count - 1; i < count; i++, place--) {
		const int digit = number_digit(xc_bytes_get(call->image, &text, i));

		if (digit < 0)
			return call_mishap(call, MISHAP_RANGE);
		words[place / 4] |= (uint16_t)(digit << place % 4 * 4);
	}
	for (uint32_t i = 0; i * 4 < count; i++)
		image_set_at(call->image, &call->operands[1].address, i, words[i]);
	return 0;
}

/* The 2^n bits that operand 2 asks for; 0 if there is nothing to do. */
static uint32_t count_bits(const struct call *call, const struct address *bits)
{
	const int64_t n = call_get(call, 2);

	if (n < 0 || n > MOST_CODE_BITS || UINT32_C(1) << n > address_room(bits))
		return call_mishap(call, MISHAP_RANGE);
	engine_charge(call->plc, UINT32_C(1) << n);
	return n ? UINT32_C(1) << n : 0;
}

static uint8_t decode(const struct call *call)
{
	const struct address *to = &call->operands[1].address, bits = address_as(*to, VIEW_BIT);
	const struct address *from = &call->operands[0].address;
	const uint32_t count = count_bits(call, &bits);
	uint32_t number = (uint32_t)call_get(call, 0);

	for (uint32_t i = 1; from->view == VIEW_BIT && i < MOST_CODE_BITS; i++)
		number |= (uint32_t)image_get_at(call->image, from, i) << i;
	if (count && to->view != VIEW_BIT)
		call_set(call, 1, 0);
	for (uint32_t i = 0; i < count; i++)
		image_set_at(call->image, &bits, i, i == (number & (count - 1)));
	return 0;
}

static uint8_t encode(const struct call *call)
{
	const struct address bits = address_as(call->operands[0].address, VIEW_BIT);
	const uint32_t count = count_bits(call, &bits);

	for (uint32_t i = 0; i < count; i++) {
		const uint32_t n = call->node->parameter == HIGHEST_BIT ? count - 1 - i : i;

		if (image_get_at(call->image, &bits, n))
			return call_set(call, 1, n);
	}
	return 0;
}

static void lower_text(struct list *list)
{
	xc_warn_outside(list, 2, 1, MOST_DIGITS);
	list_action(list);
}

static void lower_code(struct list *list)
{
	xc_warn_outside(list, 2, 0, MOST_CODE_BITS);
	list_action(list);
}

static bool names_plain_bit(const struct list *list, const char *text)
{
	const char *after_offset = strchr(text, ']');
	char plain[ADDRESS_MAX_TEXT];
	struct address address;

	snprintf(plain, sizeof(plain), "%.*s%s", (int)strcspn(text, "["), text, after_offset ? after_offset + 1 : "");
	return address_parse(&family_xc, &list->builder->program->tags, plain, &address, NULL) &&
	       address.view == VIEW_BIT && !xc_is_timed(&address);
}

/* The number may be a word, a constant or a row of bits. */
static void lower_decode(struct list *list)
{
	const bool from_bits = list->argument_count && names_plain_bit(list, list->arguments[0]);

	if (list_read_operands(list, from_bits ? "b X w" : "w X w", list->arguments, list->argument_count))
		lower_code(list);
}

static const struct instruction text_writer = FUNCTION("to hex text", to_text);
static const struct instruction text_reader = FUNCTION("from hex text", from_text);
static const struct instruction decoder = FUNCTION("decode", decode);
static const struct instruction encoder = FUNCTION("encode", encode);

const struct mnemonic xc_code_mnemonics[] = {
	{ "ASC", "w W w", lower_text, &text_writer, 0 },
	{ "ASCI", "w W w", lower_text, &text_writer, 0 },
	{ "HEX", "w@ W w", lower_text, &text_reader, 0 },
	{ "DECO", NULL, lower_decode, &decoder, 0 },
	{ "ENCO", "x W w", lower_code, &encoder, HIGHEST_BIT },
	{ "ENCOL", "x W w", lower_code, &encoder, LOWEST_BIT },
	{ 0 },
};
