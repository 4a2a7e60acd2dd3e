#include "data/value_json.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "data/type.h"
#include "util/control.h"
#include "util/text.h"

static bool is_spelt_out(const struct value *value)
{
	const struct type *type = value->type;

	return (value->view == VIEW_U64 && value->integer < 0) ||
	       (type && (type_is_time(type) || type_enumerator_of(type, value->integer)));
}

json_t *json_of_value(const struct value *value)
{
	if (value->view == VIEW_TEXT) {
		json_t *utf8 = value->type ? json_stringn(value->text, value->length) : NULL;

		return utf8 ? utf8 : json_latin1(value->text, value->length);
	}
	if (view_is_real(value->view))
		return isfinite(value_as_double(value)) ? json_real(strtod(value_format(value).text, NULL))
							: json_null();
	return is_spelt_out(value) ? json_string(value_format(value).text) : json_integer(value->integer);
}

static bool latin1_from_json(const json_t *json, int capacity, struct value *value, struct error *error)
{
	const char *text = json_string_value(json), *end = text + json_string_length(json);
	uint32_t code = 0;

	for (size_t size = 0; (size = text_read_utf8(text, (size_t)(end - text), &code)); text += size) {
		if (code > UINT8_MAX || value->length == capacity)
			return FAIL(error, "text holds at most %d characters, all from Latin-1", capacity);
		value->text[value->length++] = (char)code;
	}
	return true;
}

bool value_from_json(const json_t *json, const struct address *address, struct value *value, struct error *error)
{
	char text[40];

	*value = (struct value){ .view = address->view, .type = address->type };
	if (json_is_string(json) && address->view != VIEW_TEXT)
		return value_parse_at(json_string_value(json), address, value, error);
	if (json_is_string(json))
		return address->type ? value_from_text(json_string_value(json), json_string_length(json), value, error)
				     : latin1_from_json(json, address->area->text_capacity, value, error);
	if (json_is_real(json))
		snprintf(text, sizeof(text), "%.17g", json_real_value(json));
	else if (json_is_integer(json) || json_is_boolean(json))
		snprintf(text, sizeof(text), "%" JSON_INTEGER_FORMAT, json_integer_value(json) + json_is_true(json));
	else
		return FAIL(error, "a value must be a number or a string");
	return value_parse_at(text, address, value, error);
}
