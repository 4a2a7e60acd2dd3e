/*
 * Threads as rungd wants them: named, deaf to signals, and with stacks small enough to lock.
 * Nothing is detached: whoever starts a thread joins it. Only SIGSEGV and SIGBUS are left unblocked in it.
 */
#ifndef RUNGD_UTIL_THREAD_H
#define RUNGD_UTIL_THREAD_H

#include <pthread.h>

#include "util/error.h"

enum { THREAD_STACK_SIZE = 512 * 1024 };

/* `priority` is for SCHED_FIFO; 0 gives an ordinary thread. */
bool thread_start(pthread_t *thread, const char *name, int priority, void *(*run)(void *), void *argument,
		  struct error *error);
/* A mutex with priority inheritance, for whatever a real-time thread shares. */
void thread_init_mutex(pthread_mutex_t *mutex);
/* A condition variable whose deadlines are on the monotonic clock. */
void thread_init_condition(pthread_cond_t *condition);

/* A descriptor to poll that any thread can make readable without blocking. */
int thread_create_bell(void);
void thread_ring_bell(int bell);
void thread_silence_bell(int bell);

#endif
