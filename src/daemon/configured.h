/*
 * The program file that the config names, which someone may edit at any time. For any thread but the scan's.
 * It only reads: no edit changes the running program until someone asks for a reload.
 */
#ifndef RUNGD_DAEMON_CONFIGURED_H
#define RUNGD_DAEMON_CONFIGURED_H

#include <pthread.h>
#include <sys/stat.h>

#include "util/report.h"

struct configured {
	const char *path; /* of a file or a folder */
	const char *dialect;

	/* What the last look found, since status asks many times a second. */
	pthread_mutex_t lock;
	struct stat seen;
	bool is_settled, is_readable;
	uint64_t hash;
};

void configured_init(struct configured *configured, const char *path, const char *dialect);
/* Its decoded text, to be freed; NULL after reporting. */
char *configured_read(const struct configured *configured, struct report *report);
/* The hash of its present text. Fails if it cannot be read. */
bool configured_hash(struct configured *configured, uint64_t *hash);

#endif
