/* "rungd-opcua certificates", "trust" and "distrust". The running gateway sees their work by itself. */
#include <errno.h>
#include <grp.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/opcua/trust.h"
#include "util/file.h"

enum { SHORTEST_THUMBPRINT = 8 };

struct job {
	const struct opcua_options *options;
	const char *operand;
	struct certificate given; /* if the operand is a file */
	struct shelf trusted, rejected;
};

static void print(const char *state, const struct certificate *certificate)
{
	printf("%-8s %s  %s  %s  until %s%s\n", state, certificate->thumbprint, certificate->subject, certificate->uri,
	       certificate->until, certificate->is_in_date ? "" : " (not valid now)");
}

static void print_shelf(const char *state, const struct shelf *shelf)
{
	for (uint32_t i = 0; i < shelf->count; i++) {
		if (shelf->items[i].certificate.der.size)
			print(state, &shelf->items[i].certificate);
	}
}

static bool list(struct job *job, struct error *error)
{
	char *path = identity_path(job->options);
	struct certificate own = { 0 };
	const bool good = !file_exists(path) || certificate_load(&own, path, error);

	if (own.der.size)
		print("own", &own);
	print_shelf(TRUSTED, &job->trusted);
	print_shelf(REJECTED, &job->rejected);
	certificate_free(&own);
	free(path);
	return good;
}

static const struct certificate *find(const struct job *job, const struct shelf *shelf, const char *name,
				      struct error *error)
{
	const char *wanted = job->given.der.size ? job->given.thumbprint : job->operand;
	const struct certificate *found = NULL;

	for (uint32_t i = 0; strlen(wanted) >= SHORTEST_THUMBPRINT && i < shelf->count; i++) {
		const struct certificate *certificate = &shelf->items[i].certificate;

		if (strncasecmp(certificate->thumbprint, wanted, strlen(wanted)) != 0)
			continue;
		if (found && strcmp(found->thumbprint, certificate->thumbprint) != 0) {
			error_set(error, "several thumbprints start with %s; give the whole one", wanted);
			return NULL;
		}
		found = certificate;
	}
	if (!found)
		error_set(error,
			  "no %s certificate is known as %.60s; give a file, or at least %d digits of a thumbprint "
			  "from \"rungd-opcua certificates\"",
			  name, wanted, SHORTEST_THUMBPRINT);
	return found;
}

static bool take_off(const struct shelf *shelf, const struct certificate *certificate, struct error *error)
{
	for (const struct shelved *item = shelf->items; item < END_OF(shelf->items, shelf->count); item++) {
		if (strcmp(item->certificate.thumbprint, certificate->thumbprint) == 0 && unlink(item->path) != 0)
			return FAIL(error, "cannot remove %s: %s", item->path, strerror(errno));
	}
	return true;
}

static bool trust(struct job *job, struct error *error)
{
	const struct certificate *chosen =
		job->given.der.size ? &job->given : find(job, &job->rejected, REJECTED, error);

	if (!chosen || !shelf_put(job->options->state_dir, TRUSTED, chosen, error))
		return false;
	print(TRUSTED, chosen);
	return take_off(&job->rejected, chosen, error);
}

static bool distrust(struct job *job, struct error *error)
{
	const struct certificate *chosen = find(job, &job->trusted, TRUSTED, error);

	if (!chosen || !take_off(&job->trusted, chosen, error))
		return false;
	print(REJECTED, chosen);
	return shelf_put(job->options->state_dir, REJECTED, chosen, error);
}

/* What root made there the service could not read, and what the service put there could mislead root. */
static bool become_owner(const char *folder, struct error *error)
{
	struct stat status;

	if (geteuid() != 0 || stat(folder, &status) != 0 || status.st_uid == 0)
		return true;
	return (setgroups(0, NULL) == 0 && setgid(status.st_gid) == 0 && setuid(status.st_uid) == 0) ||
	       FAIL(error, "cannot become the owner of %s: %s", folder, strerror(errno));
}

static bool prepare(struct job *job, struct error *error)
{
	const char *folder = job->options->state_dir;

	return (!job->operand || !file_exists(job->operand) || certificate_load(&job->given, job->operand, error)) &&
	       become_owner(folder, error) && trust_prepare(folder, error) &&
	       shelf_open(&job->trusted, folder, TRUSTED, error) && shelf_open(&job->rejected, folder, REJECTED, error);
}

int trust_command(const struct opcua_options *options, int count, char *const *words)
{
	static const struct {
		const char *name;
		int count;
		bool (*run)(struct job *job, struct error *error);
	} commands[] = { { "certificates", 1, list }, { "trust", 2, trust }, { "distrust", 2, distrust } };

	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		if (count != commands[i].count || strcmp(words[0], commands[i].name) != 0)
			continue;

		struct job job = { .options = options, .operand = count > 1 ? words[1] : NULL };
		struct error error;
		const bool is_done = prepare(&job, &error) && commands[i].run(&job, &error);

		if (!is_done)
			fprintf(stderr, "rungd-opcua: %s\n", error.text);
		certificate_free(&job.given);
		shelf_close(&job.trusted);
		shelf_close(&job.rejected);
		return is_done ? EXIT_SUCCESS : EXIT_FAILURE;
	}
	return -1;
}
