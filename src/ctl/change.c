/* The commands that change the program, and that tell of earlier ones. */
#include <inttypes.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/ask.h"
#include "ctl/tools/options.h"
#include "ctl/tools/output.h"
#include "family/families.h"
#include "util/file.h"
#include "util/number.h"
#include "util/text.h"

static void print_preview(const json_t *reply)
{
	const json_t *notes = json_object_get(reply, "notes");

	for (size_t i = 0; i < json_array_size(notes); i++)
		puts(json_string_value(json_array_get(notes, i)));
	puts("this change would be accepted; nothing was changed");
}

/* Takes the request over. Prints findings as `check` does, under the name of the user's own file. */
static enum exit_status change_program(const struct invocation *invocation, json_t *request, const char *path)
{
	struct client client = { .socket = invocation->socket };
	struct error error;
	enum exit_status status = EXIT_DONE;
	json_t *reply = client_exchange(&client, json_incref(request), &error);
	struct report report = { .file = path ? path : json_get_text(reply, "name") };
	const bool is_invalid = strcmp(json_get_text(reply, "code"), "invalid") == 0;

	json_to_report(json_object_get(reply, "findings"), &report);
	if (reply && invocation->json)
		json_print_line(reply);
	else
		report_print(&report, stderr);
	if (!reply)
		status = complain(EXIT_NO_DAEMON, "%s", error.text);
	else if (report.errors)
		status = complain(EXIT_USAGE, "not loaded; the old program runs on");
	else if (reply && !json_is_true(json_object_get(reply, "ok")))
		status = complain(is_invalid ? EXIT_USAGE : EXIT_REFUSED, "%s", json_get_text(reply, "error"));
	else if (reply && !invocation->json && json_is_true(json_object_get(request, "check")))
		print_preview(reply);
	report_free(&report);
	json_decref(request);
	json_decref(reply);
	client_close(&client);
	return status;
}

/* Leaves from `least` to one argument in the invocation, or complains. */
static bool take_dry_run(struct invocation *invocation, int least, const char *synopsis, bool *is_dry)
{
	const struct tool_option options[] = { { "--dry-run", .flag = is_dry } };

	if (!options_take(invocation, options, COUNT_OF(options)))
		return false;
	if (invocation->count >= least && invocation->count <= 1)
		return true;
	complain(EXIT_USAGE, "usage: rungctl %s [--dry-run] %s", invocation->arguments[-1], synopsis);
	return false;
}

char *load_source(const char *path, const char *dialect)
{
	struct report report = { .file = path };
	char *source = family_read(path, dialect, &report);

	report_print(&report, stderr);
	report_free(&report);
	return source;
}

enum exit_status command_load(const struct invocation *invocation)
{
	struct invocation rest = *invocation;
	bool is_dry = false;

	/* A lone argument is a file, whatever it starts with. */
	if ((rest.count > 1 || strcmp(rest.arguments[0], "--dry-run") == 0) &&
	    !take_dry_run(&rest, 1, "PROGRAM", &is_dry))
		return EXIT_USAGE;

	const char *path = rest.arguments[0];
	const struct family *family = rest.family ? rest.family : family_of_file(path, NULL);
	struct error error;
	if (!family_check_dialect(family, rest.dialect, &error))
		return complain(EXIT_USAGE, "%s", error.text);

	char *source = load_source(path, rest.dialect);
	if (!source)
		return EXIT_USAGE;

	json_t *request =
		json_pack("{s:s, s:o, s:s, s:o, s:b}", "command", "load", "name", json_text(file_base_name(path)),
			  "family", family ? family->name : "", "source", json_text(source), "check", is_dry);
	free(source);
	return change_program(invocation, request, path);
}

enum exit_status command_reload(const struct invocation *invocation)
{
	return change_program(invocation, client_request("reload"), NULL);
}

/* A request with the argument, if there is one, as its number. NULL after complaining. */
static json_t *numbered_request(const struct invocation *invocation, const char *name)
{
	int64_t number = 0;

	if (invocation->count == 0)
		return client_request(name);
	if (number_parse_within(invocation->arguments[0], 1, UINT32_MAX, &number))
		return json_pack("{s:s, s:I}", "command", name, "number", (json_int_t)number);
	complain(EXIT_USAGE, "'%s' is not a number from rungctl history", invocation->arguments[0]);
	return NULL;
}

enum exit_status command_rollback(const struct invocation *invocation)
{
	struct invocation rest = *invocation;
	bool is_dry = false;
	json_t *request = take_dry_run(&rest, 0, "[N]", &is_dry) ? numbered_request(&rest, "rollback") : NULL;

	if (!request)
		return EXIT_USAGE;
	json_object_set_new(request, "check", json_boolean(is_dry));
	return change_program(invocation, request, NULL);
}

/* The daemon knows users by number only: looking a name up may take the network. */
static const char *user_name(const char *who)
{
	int64_t uid = 0;
	const struct passwd *user = strncmp(who, "uid ", 4) == 0 && number_parse_within(who + 4, 0, UINT32_MAX, &uid)
					    ? getpwuid((uid_t)uid)
					    : NULL;

	return user ? user->pw_name : *who ? who : "-";
}

static void print_entry(const json_t *entry, bool is_running)
{
	const json_int_t time_s = json_integer_value(json_object_get(entry, "time"));
	const bool has_time = time_s > 0 && time_s < INT64_MAX / NS_PER_S;
	char *line = alloc_format("%4" JSON_INTEGER_FORMAT "%c %-19.19s  %-10s  %s  %-10s  %s",
				  json_integer_value(json_object_get(entry, "number")), is_running ? '*' : ' ',
				  has_time ? output_time(time_s * NS_PER_S).text : "-",
				  user_name(json_get_text(entry, "user")), json_get_text(entry, "hash"),
				  json_get_text(entry, "origin"), json_get_text(entry, "name"));

	text_sanitize(line);
	puts(line);
	free(line);
}

enum exit_status command_history(const struct invocation *invocation)
{
	json_t *request = numbered_request(invocation, "history"), *reply = NULL;
	const enum exit_status status = request ? ask_once(invocation, request, &reply) : EXIT_USAGE;
	const json_t *entries = json_object_get(reply, "history");

	if (reply && invocation->json) {
		json_print_line(reply);
	} else {
		print_source(json_get_text(reply, "source"));
		for (size_t i = 0; i < json_array_size(entries); i++)
			print_entry(json_array_get(entries, i), i + 1 == json_array_size(entries));
	}
	json_decref(reply);
	return status;
}
