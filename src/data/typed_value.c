#include "data/typed_value.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "data/literal.h"
#include "data/segment.h"
#include "util/number.h"
#include "util/text.h"

static bool is_quoted(const char *text, size_t length)
{
	return length >= 2 && (*text == '\'' || *text == '"') && text[length - 1] == *text;
}

bool value_from_text(const char *text, size_t length, struct value *value, struct error *error)
{
	const struct type *type = value->type;
	size_t units = 0;

	for (size_t i = 0; i < length; i++) {
		const uint8_t byte = (uint8_t)text[i];

		units += type->kind == TYPE_STRING ? 1 : byte >= 0xF0 ? 2 : byte >> 6 != 2;
	}
	if (memchr(text, '\0', length))
		return FAIL(error, "a string ends at a character 0, so it cannot hold one");
	if (units > type->capacity)
		return FAIL(error, "the text is longer than the %" PRIu32 " %s that the string holds", type->capacity,
			    type->kind == TYPE_STRING ? "bytes" : "characters");
	if (length > VALUE_MAX_TEXT)
		return FAIL(error, "the text is longer than the limit of %d bytes", VALUE_MAX_TEXT);
	memcpy(value->text, text, length);
	value->length = (uint16_t)length;
	return true;
}

/* A shell takes the quotes off, so text without them counts as it stands. */
static bool parse_text(const char *text, struct value *value, struct error *error)
{
	enum { LONGEST = sizeof(struct value_text) };
	const size_t length = strlen(text);
	const bool is_wide = value->type->kind == TYPE_WSTRING;
	uint16_t units[LONGEST + 1] = { 0 };
	char narrow[LONGEST];
	size_t count = 0;

	if (!is_quoted(text, length) || length > LONGEST)
		return value_from_text(text, length, value, error);
	if (!literal_read_text(text + 1, length - 2, is_wide, units, &count, error))
		return false;
	if (!is_wide)
		return value_from_text((const char *)units, count, value, error);

	const struct type wide = { .kind = TYPE_WSTRING, .size = sizeof(units), .capacity = LONGEST };
	count = segment_get_text(&(struct segment){ (uint8_t *)units, sizeof(units) },
				 &(struct address){ .view = VIEW_TEXT, .type = &wide, .items = 1 }, narrow,
				 sizeof(narrow));
	return value_from_text(narrow, MIN_OF(count, sizeof(narrow)), value, error);
}

static bool parse_character(const char *text, struct value *value, struct error *error)
{
	const size_t length = strlen(text);
	uint16_t units[16] = { 0 };
	size_t count = 0;

	if (length > COUNT_OF(units) ||
	    !literal_read_text(text + 1, length - 2, value->type->kind == TYPE_WCHAR, units, &count, NULL) ||
	    count != 1)
		return FAIL(error, "%.40s is not one character", text);
	value->integer = units[0];
	return true;
}

static bool read_integer(const char *text, struct literal_integer *integer)
{
	const bool is_hex = strncasecmp(text, "0x", 2) == 0;

	*integer = (struct literal_integer){ 0 };
	return is_hex ? number_parse_digits(text + 2, strlen(text + 2), 16, &integer->magnitude)
		      : literal_read_integer(text, strlen(text), integer);
}

/* Bit strings take either sign, as registers do; so does any number that is written by its bits. */
static bool parse_integer(const char *text, struct value *value, struct error *error)
{
	const struct type *type = value->type;
	const enum type_kind kind = (type->base && type->kind != TYPE_POINTER ? type->base : type)->kind;
	const uint64_t all = UINT64_MAX >> (64 - view_bits(value->view));
	const bool is_signed = kind >= TYPE_SINT && kind <= TYPE_LINT,
		   is_bits = kind >= TYPE_BYTE && kind <= TYPE_LWORD;
	struct literal_integer integer;

	if (!read_integer(text, &integer))
		return FAIL(error, "'%.40s' is not a whole number; write it like 250, -3 or 16#FF", text);

	const uint64_t most = is_signed && !strpbrk(text, "#xX") ? all / 2 : all;
	if (integer.magnitude > (!integer.is_negative ? most : is_signed || is_bits ? all / 2 + 1 : 0))
		return FAIL(error, "%.40s is outside the range of %s, %s%" PRIu64 " to %" PRIu64, text,
			    elementary_types[kind < TYPE_ELEMENTARY_COUNT ? kind : TYPE_UDINT].name,
			    is_signed ? "-" : "", is_signed ? all / 2 + 1 : 0, is_signed ? all / 2 : all);
	value->integer =
		view_wrap(value->view, (int64_t)(integer.is_negative ? 0 - integer.magnitude : integer.magnitude));
	return type->kind != TYPE_SUBRANGE || (value->integer >= type->low && value->integer <= type->high) ||
	       FAIL(error, "%.40s is outside the range %" PRId64 "..%" PRId64, text, type->low, type->high);
}

static bool parse_enumerator(const char *text, struct value *value, struct error *error)
{
	const struct type *type = value->type;
	const size_t prefix = type->name ? strlen(type->name) : 0;
	const bool is_qualified =
		prefix && strncasecmp(text, type->name, prefix) == 0 && (text[prefix] == '#' || text[prefix] == '.');
	const char *name = is_qualified ? text + prefix + 1 : text;
	const struct enumerator *found = type_enumerator(type, name, strlen(name));

	if (!found && parse_integer(name, value, NULL))
		found = type_enumerator_of(type, value->integer);
	if (found) {
		value->integer = found->value;
		return true;
	}
	error_set(error, "'%.40s' is not a value of %s, which has", text, type_format(type).text);
	for (uint32_t i = 0; error && i < MIN_OF(type->count, 12U); i++)
		error_set(error, "%s%s %s", error->text, i ? "," : "", i < 11 ? type->enumerators[i].name : "...");
	return false;
}

static bool parse_real(const char *text, struct value *value, struct error *error)
{
	const struct type *type = value->type;
	struct literal_integer integer;
	char plain[80] = "";

	for (size_t length = 0; *text && length < sizeof(plain) - 1; text++) {
		if (*text != '_')
			plain[length++] = *text;
	}
	if (*text)
		return FAIL(error, "'%.40s...' is too long for a number", plain);
	if (strchr(plain, '#') && read_integer(plain, &integer))
		snprintf(plain, sizeof(plain), "%s%" PRIu64, integer.is_negative ? "-" : "", integer.magnitude);

	const bool is_read = value_parse(plain, value->view, value, error);
	value->type = type;
	return is_read;
}

bool typed_value_parse(const char *text, struct value *value, struct error *error)
{
	const struct type *type = value->type;
	const char *hash = is_quoted(text, strlen(text)) ? NULL : strchr(text, '#');
	const struct type *prefix = hash ? literal_prefix(text, (size_t)(hash - text)) : NULL;

	if (type_is_text(type))
		return parse_text(prefix && type_is_text(prefix) ? hash + 1 : text, value, error);
	if (type->kind == TYPE_ENUM)
		return parse_enumerator(text, value, error);
	if (prefix && prefix->kind != type->kind && (type_is_time(prefix) || type_is_time(type)))
		return FAIL(error, "%.40s is of type %s, not %s", text, prefix->name, type_format(type).text);
	text = prefix ? hash + 1 : text;
	if (type_is_time(type))
		return literal_read_time(type->kind, text, strlen(text), &value->integer, error);
	if ((type->kind == TYPE_CHAR || type->kind == TYPE_WCHAR) && is_quoted(text, strlen(text)))
		return parse_character(text, value, error);
	if (type->kind == TYPE_BOOL || view_is_real(value->view))
		return parse_real(text, value, error);
	return parse_integer(text, value, error);
}

/* Well-formed UTF-8 stays as it is, but for controls. */
static void format_text(const char *text, size_t length, bool is_wide, char *out)
{
	const char quote = is_wide ? '"' : '\'';

	*out++ = quote;
	for (size_t at = 0, size = 0; at < length; at += size) {
		uint32_t code = 0;

		size = text_read_utf8(text + at, length - at, &code);
		if (!size || code < ' ' || (code >= 0x7F && code < 0xA0)) {
			size = is_wide ? MAX_OF(size, 1U) : 1;
			out += is_wide ? snprintf(out, 6, "$%04X", (uint8_t)code)
				       : snprintf(out, 4, "$%02X", (uint8_t)text[at]);
			continue;
		}
		if (text[at] == quote || text[at] == '$')
			*out++ = '$';
		out = mempcpy(out, text + at, size);
	}
	*out++ = quote;
	*out = '\0';
}

bool typed_value_format(const struct value *value, struct value_text *out)
{
	const struct type *type = value->type;
	const struct enumerator *enumerator = type_enumerator_of(type, value->integer);

	if (type_is_text(type)) {
		format_text(value->text, value->length, type->kind == TYPE_WSTRING, out->text);
		if (value->is_cut)
			memcpy(out->text + strlen(out->text), "...", sizeof("..."));
	} else if (type->kind == TYPE_CHAR || (type->kind == TYPE_WCHAR && value->integer < 0x80)) {
		format_text(&(char){ (char)value->integer }, 1, type->kind == TYPE_WCHAR, out->text);
	} else if (type->kind == TYPE_WCHAR) {
		snprintf(out->text, sizeof(out->text), "\"$%04X\"", (unsigned)value->integer);
	} else if (enumerator || type_is_time(type)) {
		snprintf(out->text, sizeof(out->text), "%s",
			 enumerator ? enumerator->name : literal_format_time(type->kind, value->integer).text);
	} else {
		return false;
	}
	return true;
}
