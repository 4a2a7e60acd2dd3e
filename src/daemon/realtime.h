/*
 * The rights and the locked memory that a real-time scan needs.
 * A failure names the right that is missing, and the caller decides whether to go on. Memory is locked only where that
 * has no limit, so locking never makes a later allocation fail.
 */
#ifndef RUNGD_DAEMON_REALTIME_H
#define RUNGD_DAEMON_REALTIME_H

#include <stddef.h>

#include "util/error.h"

/* Tries a thread at that SCHED_FIFO priority. */
bool realtime_is_allowed(int priority, struct error *error);
/* Locks each page as it is touched, and touches the code and the heap that the scan uses. */
bool realtime_lock_memory(struct error *error);
/* Makes the part of the calling thread's stack that a scan uses present. */
void realtime_touch_stack(void);

#endif
