#include "daemon/configured.h"

#include <stdlib.h>

#include "family/families.h"
#include "store/history.h"
#include "util/clock.h"

/* File times are coarse, so for this long a second edit may look like none. */
enum { SETTLING_S = 2 };

void configured_init(struct configured *configured, const char *path, const char *dialect)
{
	*configured = (struct configured){ .path = path, .dialect = dialect };
	pthread_mutex_init(&configured->lock, NULL);
}

char *configured_read(const struct configured *configured, struct report *report)
{
	return family_read(configured->path, configured->dialect, report);
}

static bool looks_the_same(const struct stat *a, const struct stat *b)
{
	return a->st_ino == b->st_ino && a->st_size == b->st_size && a->st_ctim.tv_sec == b->st_ctim.tv_sec &&
	       a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

static void look(struct configured *configured, const struct stat *status)
{
	struct report ignored = { 0 };
	const int64_t age_s = clock_wall_ns() / NS_PER_S - status->st_ctim.tv_sec;
	char *text = configured_read(configured, &ignored);

	configured->seen = *status;
	configured->is_readable = text != NULL;
	configured->is_settled = S_ISREG(status->st_mode) && llabs(age_s) > SETTLING_S;
	configured->hash = text ? history_hash(text) : 0;
	report_free(&ignored);
	free(text);
}

bool configured_hash(struct configured *configured, uint64_t *hash)
{
	struct stat status;

	/* Reading a pipe could wait for ever. */
	if (stat(configured->path, &status) < 0 || !(S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)))
		return false;
	pthread_mutex_lock(&configured->lock);
	if (!configured->is_settled || !looks_the_same(&configured->seen, &status))
		look(configured, &status);

	const bool is_readable = configured->is_readable;
	if (is_readable)
		*hash = configured->hash;
	pthread_mutex_unlock(&configured->lock);
	return is_readable;
}
