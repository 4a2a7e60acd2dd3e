#include "store/exchange.h"

#include "core/patch.h"
#include "data/retained.h"
#include "util/control.h"

static json_t *hex_of(const struct buffer *bytes)
{
	static const char digits[] = "0123456789abcdef";
	struct buffer text = { 0 };

	for (size_t i = 0; i < bytes->size; i++) {
		buffer_add_char(&text, digits[(uint8_t)bytes->data[i] >> 4]);
		buffer_add_char(&text, digits[bytes->data[i] & 15]);
	}

	json_t *hex = json_stringn(text.data, text.size);
	buffer_free(&text);
	return hex;
}

void exchange_put(json_t *object, const struct family *family, const struct state *state)
{
	const struct snapshot *snapshot = &state->snapshot;
	json_t *runs = json_array();

	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		for (struct range run = { .area = area }; cells_next_run(&snapshot->present, &run);) {
			json_t *values = json_array();

			for (uint32_t i = 0; i < run.count; i++)
				json_array_append_new(values,
						      json_integer(cells_get(&snapshot->value, area, run.index + i)));
			json_array_append_new(runs, json_pack("{s:s, s:i, s:i, s:o}", "area", area->name, "first",
							      area->first, "index", run.index, "values", values));
		}
	}
	json_object_set_new(object, "retained", runs);
	if (state->snapshot.variables.size)
		json_object_set_new(object, "variables", hex_of(&state->snapshot.variables));
}

static bool read_hex(const json_t *hex, struct buffer *bytes)
{
	const char *text = json_string_value(hex);

	if (!text || json_string_length(hex) % 2)
		return false;
	for (size_t at = 0; at < json_string_length(hex); at += 2) {
		uint64_t byte = 0;

		if (!number_parse_digits(text + at, 2, 16, &byte))
			return false;
		buffer_add_char(bytes, (char)byte);
	}
	return true;
}

static bool read_run(const struct family *family, const json_t *run, struct snapshot *snapshot)
{
	const json_t *values = json_object_get(run, "values");
	const json_int_t start = json_integer_value(json_object_get(run, "index"));
	const struct area *area = snapshot_area(family, json_get_text(run, "area"),
						(uint32_t)json_integer_value(json_object_get(run, "first")));

	if (!area || !json_is_array(values) || !json_is_integer(json_object_get(run, "index")) || start < 0 ||
	    start > area->count - (json_int_t)json_array_size(values))
		return false;
	for (uint32_t i = 0; i < json_array_size(values); i++) {
		const json_t *value = json_array_get(values, i);

		if (!json_is_integer(value) || json_integer_value(value) < 0 ||
		    json_integer_value(value) > (area_holds_bits(area) ? 1 : UINT16_MAX))
			return false;
		cells_set(&snapshot->value, area, (uint32_t)start + i, (uint16_t)json_integer_value(value));
		cells_set(&snapshot->present, area, (uint32_t)start + i, 1);
	}
	return true;
}

bool exchange_get(const json_t *object, const struct family *family, struct state *state, struct error *error)
{
	const json_t *runs = json_object_get(object, "retained"), *variables = json_object_get(object, "variables");

	if (!json_is_array(runs))
		return FAIL(error, "'retained' must be an array");
	for (size_t i = 0; i < json_array_size(runs); i++) {
		if (!read_run(family, json_array_get(runs, i), &state->snapshot))
			return FAIL(error, "run %zu of the retentive data does not fit this family's memory", i + 1);
	}
	if (variables && !read_hex(variables, &state->snapshot.variables))
		return FAIL(error, "'variables' must be pairs of hex digits");
	return retained_is_valid(&state->snapshot.variables) || FAIL(error, "the retained variables are damaged");
}
