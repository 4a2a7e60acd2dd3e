/* rungctl map: the Modbus maps in force, as CSV. */
#include <stdio.h>
#include <string.h>

#include "ctl/ask.h"
#include "ctl/tools/output.h"

static const char *const columns[] = { "port", "table",	     "start",	 "count", "name", "address", "type",
				       "unit", "word_order", "writable", "min",	  "max",  "comment" };

static void add_field(struct buffer *out, const json_t *field)
{
	const char *text = json_string_value(field);

	if (json_is_number(field))
		buffer_format(out, "%.15g", json_number_value(field));
	else if (text)
		output_add_csv_name(out, text);
}

static void print_csv(const json_t *rows)
{
	struct buffer out = { 0 };

	for (size_t column = 0; column < COUNT_OF(columns); column++)
		buffer_format(&out, "%s%c", columns[column], column + 1 < COUNT_OF(columns) ? ',' : '\n');
	for (size_t i = 0; i < json_array_size(rows); i++) {
		for (size_t column = 0; column < COUNT_OF(columns); column++) {
			add_field(&out, json_object_get(json_array_get(rows, i), columns[column]));
			buffer_add_char(&out, column + 1 < COUNT_OF(columns) ? ',' : '\n');
		}
	}
	fputs(buffer_text(&out), stdout);
	buffer_free(&out);
}

static enum exit_status fetch_rows(const struct invocation *invocation, json_t *rows)
{
	struct client client = { .socket = invocation->socket };
	enum exit_status status = EXIT_DONE;
	json_t *hash = NULL;

	for (bool has_more = true; has_more && status == EXIT_DONE;) {
		json_t *reply = NULL;

		status = ask_daemon(&client,
				    json_pack("{s:s, s:o*, s:I}", "command", "map", "port",
					      invocation->count ? json_text(invocation->arguments[0]) : NULL, "first",
					      (json_int_t)json_array_size(rows)),
				    &reply);
		if (status != EXIT_DONE)
			break;
		hash = hash ? hash : json_incref(json_object_get(reply, "hash"));
		if (!json_equal(hash, json_object_get(reply, "hash")))
			status = complain(EXIT_REFUSED, "the program was changed meanwhile; try again");
		json_array_extend(rows, json_object_get(reply, "rows"));
		has_more = json_is_true(json_object_get(reply, "more"));
		json_decref(reply);
	}
	json_decref(hash);
	client_close(&client);
	return status;
}

enum exit_status command_map(const struct invocation *invocation)
{
	json_t *rows = json_array();
	const enum exit_status status = fetch_rows(invocation, rows);

	if (status == EXIT_DONE)
		(invocation->json ? json_print_line : print_csv)(rows);
	json_decref(rows);
	return status;
}
