#include "ctl/tools/points.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/path.h"
#include "data/value_json.h"

void points_add(struct points *points, const struct family *family, struct address address)
{
	struct point *point = APPEND(points->items, points->count);

	point->address = address;
	snprintf(point->name, sizeof(point->name), "%s", address_format(family, &address).text);
}

bool points_add_named(struct points *points, const struct program *program, const char *text, uint32_t limit,
		      struct error *error)
{
	struct address_sink found = { .limit = limit };
	const bool fits =
		address_expand(program->family, &program->tags, text, &found, error) &&
		(points->count + found.count <= limit || FAIL(error, "more values than the limit of %u", limit));
	struct address single;

	for (uint32_t i = 0; fits && i < found.count; i++)
		points_add(points, program->family, found.items[i]);
	if (fits && address_parse(program->family, &program->tags, text, &single, NULL))
		snprintf(points->items[points->count - 1].name, ADDRESS_MAX_TEXT, "%s", text);
	free(found.items);
	return fits;
}

void points_free(struct points *points)
{
	free(points->items);
	*points = (struct points){ 0 };
}

/* The daemon's view counts: a new program may have given the tag another. */
static struct value value_of(const json_t *json, const char *view)
{
	struct value value;

	for (enum view known = VIEW_BIT; view && known <= VIEW_TEXT; known++) {
		if (strcmp(view, view_name(known)) != 0)
			continue;
		if (json_is_integer(json))
			return (struct value){ .view = known, .integer = json_integer_value(json) };
		if (value_parse(format_reply_value(json).text, known, &value, NULL))
			return value;
	}
	return (struct value){ .view = VIEW_F32, .real = NAN };
}

/* What does not fit the type known here, because the program has changed or has left its range, stays text. */
static struct value typed_value_of(const char *text, const char *view, const struct address *address)
{
	const size_t length = strlen(text);
	const bool is_cut = address->view == VIEW_TEXT && length > 3 && text[length - 1] == '.';
	char *whole = alloc_format("%.*s", (int)(length - (is_cut ? 3 : 0)), text);
	struct value value;

	if (strcmp(view, view_name(address->view)) == 0 && value_parse_at(whole, address, &value, NULL)) {
		if (is_cut)
			value.is_cut = true;
	} else if (view_is_real(address->view) && (strstr(text, "nan") || strstr(text, "inf"))) {
		value = (struct value){ .view = VIEW_F32, .real = strtof(text, NULL) };
	} else {
		value = (struct value){ .view = VIEW_TEXT, .length = (uint16_t)MIN_OF(length, (size_t)VALUE_MAX_TEXT) };
		memcpy(value.text, text, value.length);
	}
	free(whole);
	return value;
}

bool points_read(const struct live *live, struct point *items, uint32_t count, struct error *error)
{
	json_t *names = json_array();

	for (uint32_t i = 0; i < count; i++)
		json_array_append_new(names, json_text(items[i].name));

	json_t *reply = client_ask(
		live->client, json_pack("{s:s, s:o, s:b}", "command", "get", "addresses", names, "details", 1), error);
	if (!reply)
		return false;

	const json_t *values = json_object_get(reply, "values"), *views = json_object_get(reply, "views"),
		     *forced = json_object_get(reply, "forced");
	const json_t *texts = json_object_get(reply, "texts");
	const bool is_aligned = json_array_size(values) == count;
	for (uint32_t i = 0; is_aligned && i < count; i++) {
		const char *view = json_string_value(json_array_get(views, i)),
			   *text = json_string_value(json_array_get(texts, i));

		items[i].value = text && view ? typed_value_of(text, view, &items[i].address)
					      : value_of(json_array_get(values, i), view);
		items[i].is_forced = json_is_true(json_array_get(forced, i));
	}
	json_decref(reply);
	return is_aligned || FAIL(error, "a name now stands for several values");
}

const char *points_comment(const struct program *program, const struct address *address)
{
	const struct tag *tag = tags_at(&program->tags, address);
	struct place place;

	if (!tag && address_is_variable(address) &&
	    path_resolve(&(struct path_context){ .variables = program->tags.variables },
			 address_format(program->family, address).text, &place, NULL))
		return place.symbol->comment ? place.symbol->comment : "";
	return tag ? tag->comment : "";
}

json_t *points_json(const struct value *value)
{
	return value->view == VIEW_TEXT ? json_of_value(value) : json_string(value_format(value).text);
}
