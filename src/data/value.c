#include "data/value.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/segment.h"
#include "data/type.h"
#include "data/typed_value.h"
#include "util/alloc.h"
#include "util/number.h"
#include "util/words.h"

static bool parse_text(const char *text, size_t capacity, struct value *value, struct error *error)
{
	size_t length = strlen(text);

	/* A shell takes the quotes off, so text without them counts as it stands. */
	if (text[0] == '"') {
		if (!words_unquote(text, value->text, capacity, &length, error))
			return false;
	} else if (length > capacity) {
		return FAIL(error, "the text is longer than the limit of %zu characters", capacity);
	} else {
		memcpy(value->text, text, length);
	}
	value->length = (uint16_t)length;
	return true;
}

static bool parse_real(const char *text, struct value *value, struct error *error)
{
	double real = 0;
	int64_t integer = 0;

	if (number_parse(text, &integer))
		real = (double)integer;
	else if (!number_parse_real(text, &real))
		return FAIL(error, "'%.40s' is not a number", text);
	if (value->view == VIEW_F64) {
		value->lreal = real;
		return true;
	}
	if (fabs(real) > FLT_MAX * (1 + 2e-8))
		return FAIL(error, "%.40s is too large for a 32-bit float", text);
	value->real = (float)fmax(-FLT_MAX, fmin(real, FLT_MAX));
	return true;
}

static bool parse_bit(const char *text, struct value *value, struct error *error)
{
	value->integer = strcasecmp(text, "on") == 0 || strcasecmp(text, "true") == 0;
	if (value->integer || strcasecmp(text, "off") == 0 || strcasecmp(text, "false") == 0)
		return true;
	return number_parse_within(text, 0, 1, &value->integer) || FAIL(error, "a bit is 0 or 1, not '%.40s'", text);
}

static bool parse_integer(const char *text, struct value *value, struct error *error)
{
	const unsigned bits = view_bits(value->view);

	if (!number_parse(text, &value->integer))
		return FAIL(error, "'%.40s' is not a whole number; write it in decimal or as 0x hex", text);
	if (bits < 64 && (value->integer < -(INT64_C(1) << (bits - 1)) || value->integer >= INT64_C(1) << bits))
		return FAIL(error, "%.40s does not fit in %u bits", text, bits);
	value->integer = view_wrap(value->view, value->integer);
	return true;
}

bool value_parse(const char *text, enum view view, struct value *value, struct error *error)
{
	*value = (struct value){ .view = view };
	if (view == VIEW_TEXT)
		return parse_text(text, VALUE_MAX_TEXT, value, error);
	if (view_is_real(view))
		return parse_real(text, value, error);
	return view == VIEW_BIT ? parse_bit(text, value, error) : parse_integer(text, value, error);
}

bool value_parse_at(const char *text, const struct address *address, struct value *value, struct error *error)
{
	*value = (struct value){ .view = address->view, .type = address->type };
	if (address->type)
		return typed_value_parse(text, value, error);
	return address->view == VIEW_TEXT ? parse_text(text, address->area->text_capacity, value, error)
					  : value_parse(text, address->view, value, error);
}

static void format_text(const struct value *value, char *out)
{
	*out++ = '"';
	for (size_t i = 0; i < value->length; i++) {
		const uint8_t byte = (uint8_t)value->text[i];

		if (byte == '"' || byte == '\\')
			*out++ = '\\';
		if (byte >= ' ' && byte <= '~')
			*out++ = (char)byte;
		else
			out += snprintf(out, 5, "\\x%02X", byte);
	}
	memcpy(out, "\"", 2);
}

/* The fewest digits that still name this float. */
static void format_real(const struct value *value, struct value_text *out)
{
	const bool is_single = value->view == VIEW_F32;
	const double real = value_as_double(value);

	for (int digits = is_single ? FLT_DIG : DBL_DIG; digits <= (is_single ? FLT_DECIMAL_DIG : DBL_DECIMAL_DIG);
	     digits++) {
		snprintf(out->text, sizeof(out->text), "%.*g", digits, real);
		if (is_single ? strtof(out->text, NULL) == value->real : strtod(out->text, NULL) == real)
			break;
	}
}

struct value_text value_format(const struct value *value)
{
	struct value_text out;

	if (value->type && typed_value_format(value, &out))
		return out;
	if (value->view == VIEW_TEXT)
		format_text(value, out.text);
	else if (view_is_real(value->view))
		format_real(value, &out);
	else if (value->view == VIEW_U64)
		snprintf(out.text, sizeof(out.text), "%" PRIu64, (uint64_t)value->integer);
	else
		snprintf(out.text, sizeof(out.text), "%" PRId64, value->integer);
	return out;
}

struct value_text value_format_hex(const struct value *value)
{
	const unsigned bits = view_bits(value->view);
	struct value_text out;

	if (value->view == VIEW_BIT || value->view == VIEW_TEXT || view_is_real(value->view) ||
	    (value->type && (type_is_time(value->type) || value->type->kind == TYPE_ENUM)))
		return value_format(value);
	snprintf(out.text, sizeof(out.text), "0x%0*" PRIX64, (int)bits / 4,
		 (uint64_t)value->integer & UINT64_MAX >> (64 - bits));
	return out;
}

bool value_equals(const struct value *a, const struct value *b)
{
	if (a->view != b->view)
		return false;
	if (a->view == VIEW_TEXT)
		return a->length == b->length && a->is_cut == b->is_cut && memcmp(a->text, b->text, a->length) == 0;
	if (view_is_real(a->view))
		return value_as_double(a) == value_as_double(b) ||
		       (isnan(value_as_double(a)) && isnan(value_as_double(b)));
	return a->integer == b->integer;
}

double value_as_double(const struct value *value)
{
	if (view_is_real(value->view))
		return value->view == VIEW_F32 ? (double)value->real : value->lreal;
	return value->view == VIEW_U64 ? (double)(uint64_t)value->integer : (double)value->integer;
}

struct value value_load(const struct image *image, const struct address *address)
{
	struct value value = { .view = address->view, .type = address->type };

	if (address->view == VIEW_TEXT) {
		const size_t length = address_is_variable(address)
					      ? segment_get_text(&image->segment, address, value.text, VALUE_MAX_TEXT)
					      : image_get_text(image, address, value.text);

		value.length = (uint16_t)MIN_OF(length, (size_t)VALUE_MAX_TEXT);
		value.is_cut = length > VALUE_MAX_TEXT;
	} else if (address->view == VIEW_F32) {
		value.real = image_get_float(image, address);
	} else {
		/* An LREAL shares these bytes. */
		value.integer = image_get(image, address);
	}
	return value;
}

void value_store(struct image *image, const struct address *address, const struct value *value)
{
	if (value->view == VIEW_TEXT && address_is_variable(address))
		segment_set_text(&image->segment, address, value->text, value->length);
	else if (value->view == VIEW_TEXT)
		image_set_text(image, address, value->text, value->length);
	else if (value->view == VIEW_F32)
		image_set_float(image, address, value->real);
	else
		image_set(image, address, value->integer);
}

double view_to_number(enum view view, int64_t item)
{
	/* A float of either size lies in the first bytes of the integer. */
	return value_as_double(&(struct value){ .view = view, .integer = item });
}

int64_t view_from_number(enum view view, double number)
{
	const bool is_signed = view != VIEW_U64 && view_wrap(view, -1) < 0;
	/* A 64-bit item is held to what a double has room for. */
	const double range = ldexp(1, (int)MIN_OF(view_bits(view) - is_signed, 53U));
	struct value value = { .integer = 0 };

	if (isnan(number))
		return 0;
	if (view == VIEW_F32)
		value.real = (float)number;
	else if (view == VIEW_F64)
		value.lreal = number;
	else
		value.integer = llround(fmin(fmax(number, is_signed ? -range : 0), range - 1));
	return value.integer;
}
