/* The commands that are one request to the daemon. */
#include <stdlib.h>
#include <string.h>

#include "ctl/ask.h"
#include "ctl/tools/options.h"
#include "util/words.h"

static enum exit_status perform(const struct invocation *invocation, json_t *request)
{
	json_t *reply = NULL;
	const enum exit_status status = ask_once(invocation, request, &reply);

	if (reply && invocation->json)
		json_print_line(reply);
	json_decref(reply);
	return status;
}

static json_t *get_request(const struct invocation *invocation, bool details)
{
	json_t *addresses = json_array();

	for (int i = 0; i < invocation->count; i++)
		json_array_append_new(addresses, json_text(invocation->arguments[i]));
	return json_pack("{s:s, s:o, s:b}", "command", "get", "addresses", addresses, "details", details);
}

/* Times, enumerators and texts come as strings, and so does a number that JSON has no room for. */
static bool print_hex(const json_t *json, const char *view)
{
	struct value value = { .integer = json_integer_value(json) };
	const char *text = json_is_string(json) ? json_string_value(json) : "";
	uint64_t huge = 0;

	while (value.view < VIEW_F64 && strcmp(view_name(value.view), view) != 0)
		value.view++;
	if (value.view == VIEW_U64 && number_parse_digits(text, strlen(text), 10, &huge))
		value.integer = (int64_t)huge;
	else if (!json_is_integer(json) || view_is_real(value.view))
		return false;
	puts(value_format_hex(&value).text);
	return true;
}

enum exit_status command_get(const struct invocation *whole)
{
	struct invocation invocation = *whole;
	bool as_hex = false;
	json_t *reply = NULL;

	if (!options_take(&invocation, &(struct tool_option){ "--hex", .flag = &as_hex }, 1))
		return EXIT_USAGE;
	if (!invocation.count || (as_hex && invocation.json))
		return complain(EXIT_USAGE, "usage: rungctl get [--hex] ADDRESS..., --hex without --json");
	if (invocation.json)
		return perform(&invocation, get_request(&invocation, true));

	const enum exit_status status = ask_once(&invocation, get_request(&invocation, as_hex), &reply);
	const json_t *values = json_object_get(reply, "values");
	for (size_t i = 0; i < json_array_size(values); i++) {
		const json_t *value = json_array_get(values, i),
			     *view = json_array_get(json_object_get(reply, "views"), i);

		if (!as_hex || !json_is_string(view) || !print_hex(value, json_string_value(view)))
			puts(client_spell(value, json_array_get(json_object_get(reply, "texts"), i)).text);
	}
	json_decref(reply);
	return status;
}

/* Quotes and escapes are resolved here, so that what `get` prints can be set again. */
static json_t *typed_value(const char *text)
{
	char bytes[VALUE_MAX_TEXT];
	size_t size = 0;

	return words_unquote(text, bytes, sizeof(bytes), &size, NULL) ? json_latin1(bytes, size) : json_text(text);
}

enum exit_status command_set(const struct invocation *invocation)
{
	json_t *values = json_array(), *texts = json_array();

	for (int i = 1; i < invocation->count; i++) {
		json_array_append_new(values, typed_value(invocation->arguments[i]));
		json_array_append_new(texts, json_text(invocation->arguments[i]));
	}
	return perform(invocation, json_pack("{s:s, s:[{s:o, s:o, s:o}]}", "command", "set", "writes", "address",
					     json_text(invocation->arguments[0]), "values", values, "texts", texts));
}

enum exit_status command_force(const struct invocation *invocation)
{
	return perform(invocation,
		       json_pack("{s:s, s:o, s:o, s:o}", "command", "force", "address",
				 json_text(invocation->arguments[0]), "value", typed_value(invocation->arguments[1]),
				 "text", json_text(invocation->arguments[1])));
}

enum exit_status command_unforce(const struct invocation *invocation)
{
	return perform(invocation,
		       json_pack("{s:s, s:o}", "command", "unforce", "address", json_text(invocation->arguments[0])));
}

enum exit_status command_run(const struct invocation *invocation)
{
	return perform(invocation, client_request("run"));
}

enum exit_status command_stop(const struct invocation *invocation)
{
	return perform(invocation, client_request("stop"));
}

enum exit_status command_step(const struct invocation *invocation)
{
	int64_t scans = 1;

	if (invocation->count && !number_parse(invocation->arguments[0], &scans))
		return complain(EXIT_USAGE, "'%s' is not a number of scans", invocation->arguments[0]);
	return perform(invocation, json_pack("{s:s, s:I}", "command", "step", "scans", (json_int_t)scans));
}

enum exit_status command_clear(const struct invocation *invocation)
{
	return perform(invocation, client_request("clear"));
}

enum exit_status command_upload(const struct invocation *invocation)
{
	json_t *reply = NULL;

	if (invocation->json)
		return perform(invocation, client_request("upload"));

	const enum exit_status status = ask_once(invocation, client_request("upload"), &reply);
	print_source(json_get_text(reply, "source"));
	json_decref(reply);
	return status;
}
