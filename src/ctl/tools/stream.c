#include "ctl/tools/stream.h"

#include <string.h>

#include "ctl/tools/output.h"

enum { WAIT_MS = 250 };

json_t *stream_request(const char *command, char *const *names)
{
	json_t *addresses = json_array();

	for (; *names; names++)
		json_array_append_new(addresses, json_text(*names));
	return json_pack("{s:s, s:o}", "command", command, "addresses", addresses);
}

json_t *stream_changes(void)
{
	return json_pack("{s:s, s:i}", "command", "changes", "wait_ms", WAIT_MS);
}

struct value_text stream_spell(const struct feed *feed, size_t index)
{
	return client_spell(feed_value(feed, index), json_object_get(feed->values[index].change, "text"));
}

/* A variable's text comes as UTF-8, and any other as a character for each byte. */
static struct value text_of(const struct feed *feed, size_t index)
{
	const json_t *json = feed_value(feed, index);
	struct value value = { .view = VIEW_TEXT };

	if (json_object_get(feed->values[index].change, "text")) {
		value.type = &elementary_types[TYPE_STRING];
		value.length = (uint16_t)MIN_OF(json_string_length(json), (size_t)VALUE_MAX_TEXT);
		memcpy(value.text, json_string_value(json), value.length);
	} else {
		value_parse(format_reply_value(json).text, VIEW_TEXT, &value, NULL);
	}
	return value;
}

void stream_add_csv(struct buffer *out, const struct feed *feed, size_t index)
{
	const json_t *json = feed_value(feed, index);

	buffer_add_char(out, ',');
	if (json_is_string(json) && strcmp(feed_view(feed, index), view_name(VIEW_TEXT)) == 0) {
		const struct value text = text_of(feed, index);

		output_add_csv_value(out, &text);
	} else if (json) {
		output_add_csv_spelling(out, stream_spell(feed, index).text);
	}
}
