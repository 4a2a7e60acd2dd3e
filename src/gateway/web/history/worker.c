#include "gateway/web/history/worker.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/clock.h"
#include "util/log.h"

enum { PACE_BURST = 12 };

#define PACE_PERIOD_NS (10 * NS_PER_S)

void worker_start(struct worker *worker, const char *name, void *(*run)(void *), void *argument)
{
	struct error error;

	worker->bell = thread_create_bell();
	if (!thread_start(&worker->thread, name, 0, run, argument, &error)) {
		log_error("%s", error.text);
		exit(EXIT_FAILURE);
	}
}

bool worker_sleep_until(struct worker *worker, int64_t deadline_ns)
{
	if (!worker->is_stopping)
		poll(&(struct pollfd){ .fd = worker->bell, .events = POLLIN }, 1, clock_timeout_ms(deadline_ns));
	return !worker->is_stopping;
}

void worker_stop(struct worker *worker)
{
	worker->is_stopping = true;
	thread_ring_bell(worker->bell);
	pthread_join(worker->thread, NULL);
	close(worker->bell);
}

bool pace_allows(struct pace *pace, int64_t now_ns)
{
	if (pace->rested_ns - now_ns > (PACE_BURST - 1) * PACE_PERIOD_NS)
		return false;
	pace->rested_ns = MAX_OF(pace->rested_ns, now_ns) + PACE_PERIOD_NS;
	return true;
}
