/*
 * Tells a write that has arrived before. A browser sends one again by itself when its connection breaks.
 * For any thread. It remembers hashes of the last REPEATS_KEPT names, and nothing over a restart.
 */
#ifndef RUNGD_GATEWAY_WEB_REPEATS_H
#define RUNGD_GATEWAY_WEB_REPEATS_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

enum { REPEATS_KEPT = 256 };

struct repeats {
	pthread_mutex_t lock;
	uint64_t hashes[REPEATS_KEPT];
	uint32_t next;
};

#define REPEATS_EMPTY ((struct repeats){ .lock = PTHREAD_MUTEX_INITIALIZER })

/* Notes the name that a client has given its write, and says whether it is new. No name is always new. */
bool repeats_admit(struct repeats *repeats, const char *name);

#endif
