/* A background thread that sleeps between its rounds, and the pace at which it may write to an SD card. */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_WORKER_H
#define RUNGD_GATEWAY_WEB_HISTORY_WORKER_H

#include <stdatomic.h>
#include <stdint.h>

#include "util/thread.h"

struct worker {
	pthread_t thread;
	int bell;
	atomic_bool is_stopping;
};

/* Like an allocation, it ends the process if it fails. */
void worker_start(struct worker *worker, const char *name, void *(*run)(void *), void *argument);
/* Returns at the deadline or when woken. False tells the thread to end. */
bool worker_sleep_until(struct worker *worker, int64_t deadline_ns);
/* Waits for the thread's end. */
void worker_stop(struct worker *worker);

/* Allows a burst of writes at once, and then one now and then. A zeroed one is rested. */
struct pace {
	int64_t rested_ns;
};

bool pace_allows(struct pace *pace, int64_t now_ns);

#endif
