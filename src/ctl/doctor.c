/* rungctl doctor. Only rungd knows the config and the drivers, so this finds the files and hands over to it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ctl/ask.h"
#include "util/file.h"

enum { MOST_ARGUMENTS = 16 };

struct line {
	char *arguments[MOST_ARGUMENTS];
	size_t count;
};

static void add(struct line *line, const char *option, const char *value)
{
	if (*value)
		line->arguments[line->count++] = alloc_format("%s%s", option, value);
}

/* Adds what the running daemon was started with, if one answers. */
static void add_daemons_files(struct line *line, const char *socket)
{
	struct client client = { .socket = socket };
	json_t *reply = client_ask(&client, client_request("io"), NULL);
	const json_t *files = json_object_get(reply, "files");

	add(line, "--socket=", socket);
	add(line, "--config=", json_get_text(files, "config"));
	add(line, "--state-dir=", json_get_text(files, "state_dir"));
	add(line, "--family=", json_get_text(files, "family"));
	add(line, "", "--");
	add(line, "", json_get_text(files, "program"));
	json_decref(reply);
	client_close(&client);
}

/* In a build folder it stands beside this program. */
static char *find_daemon(void)
{
	char *self = realpath("/proc/self/exe", NULL), *beside = self ? file_beside(self, "rungd") : NULL;

	free(self);
	if (beside && access(beside, X_OK) == 0)
		return beside;
	free(beside);
	return alloc_string(SBINDIR "/rungd");
}

enum exit_status command_doctor(const struct invocation *invocation)
{
	char **given = invocation->arguments;
	const int skipped = invocation->count == 2 && (strcmp(*given, "-c") == 0 || strcmp(*given, "--config") == 0);

	if (invocation->count - skipped > 1 || (invocation->count == 1 && **given == '-'))
		return complain(EXIT_USAGE, "usage: rungctl doctor [-c CONFIG]");

	struct line line = { { find_daemon() }, 1 };
	add(&line, "", invocation->json ? "--doctor-json" : "--doctor");
	add(&line, "--family=", invocation->family ? invocation->family->name : "");
	if (invocation->count == 0) {
		add_daemons_files(&line, invocation->socket);
	} else {
		add(&line, "--config=", given[skipped]);
		/* Unless told otherwise, it asks the daemon that this config would start. */
		add(&line,
		    "--socket=", strcmp(invocation->socket, client_find_socket()) == 0 ? "" : invocation->socket);
	}
	execv(line.arguments[0], line.arguments);
	complain(EXIT_REFUSED, "cannot run %s: %s", line.arguments[0], strerror(errno));
	for (size_t i = 0; i < line.count; i++)
		free(line.arguments[i]);
	return EXIT_REFUSED;
}
