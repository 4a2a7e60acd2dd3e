/* rungctl diff: the running program against a file, by way of diff(1). */
#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ctl/ask.h"
#include "family/families.h"
#include "util/file.h"
#include "util/text.h"

struct side {
	const char *label, *source;
};

/* A file without a name, which a child inherits. */
struct scratch {
	int fd;
	char path[32];
};

static bool scratch_open(struct scratch *scratch, const char *text)
{
	scratch->fd = memfd_create("rungctl", 0);
	snprintf(scratch->path, sizeof(scratch->path), "/proc/self/fd/%d", scratch->fd);
	return scratch->fd >= 0 && dprintf(scratch->fd, "%s", text) == (int)strlen(text);
}

static bool run_diff(const struct side sides[2], const struct scratch files[3], struct error *error)
{
	const char *const words[] = { "diff",	      "-au",	     "--label",
				      sides[0].label, "--label",     sides[1].label,
				      files[0].path,  files[1].path, NULL };
	posix_spawn_file_actions_t actions;
	pid_t child = 0;
	int status = 0;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, files[2].fd, STDOUT_FILENO);

	const int cause = posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ);
	posix_spawn_file_actions_destroy(&actions);
	if (cause)
		return FAIL(error, "cannot run diff: %s", strerror(cause));
	return (waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 1) ||
	       FAIL(error, "diff failed");
}

static bool find_differences(const struct side sides[2], struct buffer *out, struct error *error)
{
	const char *const texts[] = { sides[0].source, sides[1].source, "" };
	struct scratch files[COUNT_OF(texts)];
	bool good = true;

	for (size_t i = 0; i < COUNT_OF(files); i++)
		good &= scratch_open(&files[i], texts[i]) || FAIL(error, "cannot make a file: %s", strerror(errno));
	good = good && run_diff(sides, files, error) && file_read(files[2].path, SIZE_MAX, out, error);
	for (size_t i = 0; i < COUNT_OF(files); i++) {
		if (files[i].fd >= 0)
			close(files[i].fd);
	}
	return good;
}

static enum exit_status compare(const struct invocation *invocation, const json_t *running, struct side file)
{
	char *label = alloc_format("%s (running)", json_get_text(running, "name"));
	const struct side sides[] = { { label, json_get_text(running, "source") }, file };
	const bool is_same = strcmp(sides[0].source, sides[1].source) == 0;
	struct buffer differences = { 0 };
	struct error error;

	if (!is_same && !find_differences(sides, &differences, &error))
		complain(EXIT_REFUSED, "the two differ, but %s", error.text);
	if (invocation->json) {
		json_t *result = json_pack("{s:b, s:o}", "same", is_same, "diff", json_text(buffer_text(&differences)));

		json_print_line(result);
		json_decref(result);
	} else {
		print_source(buffer_text(&differences));
	}
	buffer_free(&differences);
	free(label);
	return is_same ? EXIT_DONE : EXIT_REFUSED;
}

enum exit_status command_diff(const struct invocation *invocation)
{
	json_t *running = NULL, *configured = NULL;
	char *source = invocation->count ? load_source(invocation->arguments[0], invocation->dialect) : NULL;

	if (invocation->count && !source)
		return EXIT_USAGE;

	enum exit_status status = ask_once(invocation, client_request("upload"), &running);
	/* A file that is loaded again gets the config's dialect again. */
	source = family_with_dialect(source, json_string_value(json_object_get(running, "dialect")));
	if (status == EXIT_DONE && !source)
		status = ask_once(invocation, client_request("configured"), &configured);
	if (status == EXIT_DONE)
		status = compare(invocation, running,
				 source ? (struct side){ invocation->arguments[0], source }
					: (struct side){ json_get_text(configured, "name"),
							 json_get_text(configured, "source") });
	json_decref(running);
	json_decref(configured);
	free(source);
	return status;
}
