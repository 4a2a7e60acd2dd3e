/* Conversions to and from strings, without printf, which has no place on the scan thread. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/literal.h"
#include "family/iec/helpers.h"
#include "family/iec/tree.h"
#include "util/text.h"

/* Text that is longer is no number. */
enum { LONGEST_LITERAL = 80 };

static void add_character(struct st_text *text, uint32_t character)
{
	const uint8_t bytes[2] = { (uint8_t)character, (uint8_t)(character >> 8) };

	st_text_add(text, bytes, 1);
}

static void add_ascii(struct st_text *text, const char *ascii)
{
	for (; *ascii; ascii++)
		add_character(text, (uint8_t)*ascii);
}

static void add_number(struct st_text *text, uint64_t number)
{
	if (number >= 10)
		add_number(text, number / 10);
	add_character(text, '0' + (uint32_t)(number % 10));
}

/* The leading digits, without zeros at their end. The first one is worth ten to the power that is returned. */
static int significant_digits(double real, int most, char *digits)
{
	int exponent = (int)floor(log10(real));
	uint64_t number = 0;

	/* The logarithm may be one too high, and rounding may carry. Two factors keep each within range. */
	for (int tries = 0, least = exponent - 1; tries < 3 && (tries == 0 || number >= (uint64_t)pow(10, most));
	     tries++) {
		const int shift = most - 1 - (exponent = least + tries), half = abs(shift) > 22 ? shift / 2 : 0;

		number = (uint64_t)roundl(shift < 0 ? real / powl(10, half - shift) / powl(10, -half)
						    : real * powl(10, shift - half) * powl(10, half));
	}
	digits[most] = 0;
	for (int i = most - 1; i >= 0; i--, number /= 10)
		digits[i] = (char)(number % 10 || digits[i + 1] ? '0' + number % 10 : 0);
	return exponent;
}

static void add_real(struct st_text *text, double real, int most, bool keeps_point)
{
	char digits[sizeof("123456789012345")] = "0";

	if (real < 0)
		add_character(text, '-');
	if (!isfinite(real)) {
		add_ascii(text, isnan(real) ? "NaN" : "Inf");
		return;
	}

	const int exponent = real != 0 ? significant_digits(fabs(real), most, digits) : 0, count = (int)strlen(digits);
	const bool is_plain = exponent >= -4 && exponent < MAX_OF(most, 10);
	const int point = is_plain ? exponent + 1 : 1;
	for (int i = MIN_OF(point - 1, 0); i < MAX_OF(count, point + keeps_point); i++) {
		if (i == point)
			add_character(text, '.');
		add_character(text, i >= 0 && i < count ? (uint8_t)digits[i] : '0');
	}
	if (!is_plain) {
		add_ascii(text, exponent < 0 ? "e-" : "e+");
		add_ascii(text, abs(exponent) < 10 ? "0" : "");
		add_number(text, (uint64_t)abs(exponent));
	}
}

/* A STRING is taken for UTF-8. Bytes that are none become the characters of their numbers. */
static void add_widened(struct st_text *text, const struct st_text *narrow)
{
	for (uint32_t at = 0; at < narrow->length;) {
		uint32_t code = 0;
		const size_t size = text_read_utf8((const char *)narrow->bytes + at, narrow->length - at, &code);

		code = size ? code : narrow->bytes[at];
		at += size ? (uint32_t)size : 1;
		if (code > UINT16_MAX)
			add_character(text, 0xD7C0 + (code >> 10));
		add_character(text, code > UINT16_MAX ? 0xDC00 + (code & 0x3FF) : code);
	}
}

static void add_narrowed(struct st_text *text, const struct st_text *wide)
{
	for (uint32_t at = 0; at < wide->length; at++) {
		uint16_t units[2] = { 0 };

		memcpy(units, wide->bytes + 2 * at, at + 1 < wide->length ? 4 : 2);

		const bool is_pair = units[0] >> 10 == 0x36 && units[1] >> 10 == 0x37;
		const uint32_t code = is_pair ? ((units[0] - 0xD7C0U) << 10) + (units[1] & 0x3FFU) : units[0];
		const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
		at += is_pair;
		add_character(text, more ? (0xFF80U >> more & 0xFF) | code >> 6 * more : code);
		for (int i = more - 1; i >= 0; i--)
			add_character(text, 0x80 | (code >> 6 * i & 0x3F));
	}
}

static void add_integer(struct st_text *text, const struct type *type, union code_word word)
{
	const int64_t value = type->size == 8 ? word.i64 : st_is_signed(type) ? word.i32 : (int64_t)word.u32;
	const struct enumerator *enumerator = type_enumerator_of(type, value);
	const bool is_negative = st_is_signed(type) && value < 0;

	add_ascii(text, enumerator ? enumerator->name : is_negative ? "-" : "");
	if (!enumerator)
		add_number(text, is_negative ? 0 - (uint64_t)value : (uint64_t)value);
}

static bool to_text(void *state, const void *data, union code_word *words)
{
	const struct st_help *help = data;
	const struct type *type = help->arguments[0];
	struct st_text result = st_text_result(state, help);

	if (type_is_text(type)) {
		const struct st_text text = st_text_argument(state, help, words, 0);

		(type->kind == TYPE_STRING ? add_widened : add_narrowed)(&result, &text);
	} else if (st_is_real(type)) {
		add_real(&result, type->kind == TYPE_REAL ? words[0].f32 : words[0].f64,
			 type->kind == TYPE_REAL ? 7 : 15, !help->variant);
	} else if (type_is_time(type)) {
		add_ascii(&result, literal_format_time(type->kind, words[0].i64).text);
	} else if (type->kind == TYPE_BOOL) {
		add_ascii(&result, words[0].u32 ? "TRUE" : "FALSE");
	} else if (st_is_character(type)) {
		add_character(&result, words[0].u32);
	} else {
		add_integer(&result, type, words[0]);
	}
	return true;
}

/* The argument as ASCII, without blanks or a type such as INT# before it. */
static const char *literal_in(const struct st_text *text, char room[LONGEST_LITERAL + 1])
{
	size_t size = 0;

	for (uint32_t at = 0; at < text->length && size < LONGEST_LITERAL; at++) {
		const uint8_t *unit = text->bytes + at * text->unit;

		if (size || !isspace(*unit))
			room[size++] = (char)(text->unit == 2 && unit[1] ? '?' : *unit);
	}
	while (size && isspace((unsigned char)room[size - 1]))
		size--;
	room[size] = 0;

	const char *hash = strchr(room, '#');
	return hash && literal_prefix(room, (size_t)(hash - room)) ? hash + 1 : room;
}

/* As far as it is a number: '12 kg' gives 12. */
static uint64_t leading_integer(const char *text)
{
	struct literal_integer integer = { 0 };
	size_t size = *text == '-' || *text == '+';

	size += strspn(text + size, "0123456789_");
	if (text[size] == '#')
		size += 1 + strspn(text + size + 1, "0123456789_abcdefABCDEF");
	if (!literal_read_integer(text, size, &integer))
		return 0;
	return integer.is_negative ? 0 - integer.magnitude : integer.magnitude;
}

/* The variant is the kind of the type that is wanted. */
static bool integer_of_text(void *state, const void *data, union code_word *words)
{
	const struct type *type = &elementary_types[((const struct st_help *)data)->variant];
	const struct st_text text = st_text_argument(state, data, words, 0);
	char room[LONGEST_LITERAL + 1] = "";
	const char *literal = literal_in(&text, room);

	words[0].u64 = 0;
	if (st_is_character(type))
		memcpy(&words[0], text.bytes, text.length ? text.unit : 0);
	else if (type->kind == TYPE_BOOL)
		words[0].u64 = strcasecmp(literal, "TRUE") == 0 || strcmp(literal, "1") == 0;
	else if (!type_is_time(type))
		words[0].u64 = leading_integer(literal);
	else if (!literal_read_time(type->kind, literal, strlen(literal), &words[0].i64, NULL))
		words[0].u64 = 0;
	return true;
}

static bool real_of_text(void *state, const void *data, union code_word *words)
{
	const struct st_text text = st_text_argument(state, data, words, 0);
	char room[LONGEST_LITERAL + 1] = "";
	const char *literal = literal_in(&text, room);

	room[literal - room + (ptrdiff_t)strspn(literal, "0123456789+-.eE")] = 0;
	words[0].f64 = strtod(literal, NULL);
	return true;
}

const struct code_helper st_helper_to_text = { "to-text", to_text, CODE_VOID, CODE_IN_BOTH, CODE_IN_BOTH, false };
const struct code_helper st_helper_integer_of_text = { "integer-of-text", integer_of_text, CODE_I64,
						       CODE_IN_BOTH,	  CODE_IN_STATE,   false };
const struct code_helper st_helper_real_of_text = { "real-of-text", real_of_text,  CODE_F64,
						    CODE_IN_BOTH,   CODE_IN_STATE, false };
