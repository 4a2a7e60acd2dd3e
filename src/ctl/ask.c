#include "ctl/ask.h"

#include <string.h>

#include "util/text.h"

enum exit_status ask_daemon(struct client *client, json_t *request, json_t **reply)
{
	struct error error;

	*reply = client_exchange(client, request, &error);
	if (!*reply)
		return complain(EXIT_NO_DAEMON, "%s", error.text);
	if (json_is_true(json_object_get(*reply, "ok")))
		return EXIT_DONE;

	const bool is_invalid = strcmp(json_get_text(*reply, "code"), "invalid") == 0;
	const enum exit_status status =
		complain(is_invalid ? EXIT_USAGE : EXIT_REFUSED, "%s", json_get_text(*reply, "error"));
	json_decref(*reply);
	*reply = NULL;
	return status;
}

enum exit_status ask_once(const struct invocation *invocation, json_t *request, json_t **reply)
{
	struct client client = { .socket = invocation->socket };
	const enum exit_status status = ask_daemon(&client, request, reply);

	client_close(&client);
	return status;
}

struct value_text format_reply_value(const json_t *value)
{
	struct value shown = { .view = VIEW_I64, .integer = json_integer_value(value) };

	if (json_is_string(value)) {
		const char *text = json_string_value(value), *end = text + json_string_length(value);
		uint32_t code = 0;

		shown = (struct value){ .view = VIEW_TEXT };
		for (size_t size = 0;
		     shown.length < VALUE_MAX_TEXT && (size = text_read_utf8(text, (size_t)(end - text), &code));
		     text += size)
			shown.text[shown.length++] = (char)code;
	} else if (!json_is_integer(value)) {
		shown = (struct value){ .view = VIEW_F32,
					.real = json_is_real(value) ? (float)json_real_value(value)
								    : __builtin_nanf("") };
	}
	return value_format(&shown);
}

struct value_text client_spell(const json_t *value, const json_t *text)
{
	struct value_text out = format_reply_value(value);

	if (json_is_string(text)) {
		snprintf(out.text, sizeof(out.text), "%s", json_string_value(text));
		text_sanitize(out.text);
	}
	return out;
}
