/* rungctl why. */
#include "view/why.h"

#include <string.h>

#include "ctl/view/follow.h"
#include "util/text.h"

static void print_entry(const json_t *entry, int depth)
{
	const char *name = json_get_text(entry, "name"), *address = json_get_text(entry, "address");
	const char *note = json_get_text(entry, "note");
	const json_t *causes = json_object_get(entry, "causes");
	struct buffer line = { 0 };

	if (!*address)
		buffer_format(&line, "%s:%d: %s", json_get_text(entry, "file"),
			      (int)json_integer_value(json_object_get(entry, "line")), json_get_text(entry, "source"));
	else if (strstr(address, name))
		buffer_format(&line, "%s = %s", name, json_get_text(entry, "text"));
	else
		buffer_format(&line, "%s (%s) = %s", name, address, json_get_text(entry, "text"));
	if (*note)
		buffer_format(&line, "  -- %s", note);
	text_sanitize(line.data);
	printf("%*s%s\n", 2 * depth, "", line.data);
	buffer_free(&line);
	for (size_t i = 0; i < json_array_size(causes); i++)
		print_entry(json_array_get(causes, i), depth + 1);
}

static enum exit_status explain(const struct invocation *invocation, struct follower *follower)
{
	const struct program *program = follower->live.program;
	struct address address;
	struct error error;

	if (!address_parse(program->family, &program->tags, invocation->arguments[0], &address, &error))
		return complain(EXIT_USAGE, "%s", error.text);

	json_t *answer = why_explain(&follower->live, &address, &error);
	if (!answer)
		return follow_complain(follower, &error);
	if (invocation->json)
		json_print_line(answer);
	else
		print_entry(answer, 0);
	json_decref(answer);
	return EXIT_DONE;
}

enum exit_status command_why(const struct invocation *invocation)
{
	struct follower follower;
	enum exit_status status = follow_open(&follower, invocation->socket);

	if (status == EXIT_DONE)
		status = explain(invocation, &follower);
	follow_close(&follower);
	return status;
}
