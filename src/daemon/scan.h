/*
 * The scan thread: read inputs, solve, write outputs, sleep to an absolute deadline.
 * It cycles in every mode, and skips a period that it has missed. It never allocates, logs or waits for a disk or a
 * peer. It holds the controller's lock while it solves, but not while it reads or writes pins or sleeps.
 */
#ifndef RUNGD_DAEMON_SCAN_H
#define RUNGD_DAEMON_SCAN_H

#include <stdatomic.h>

#include "config/config.h"
#include "daemon/controller.h"
#include "daemon/histogram.h"

struct scan_figures {
	struct histogram wake, work; /* from the deadline to the thread's waking, and from there to the outputs */
	struct histogram latency; /* both together */
	uint64_t overruns; /* periods that had no scan */
};

struct scan {
	struct controller *controller;
	const struct scan_config *config;
	struct field *field;
	struct ports *ports;
	struct plant *plant; /* may be NULL */

	struct scan_figures figures; /* under the controller's lock */
	atomic_uint cycles; /* goes up in every mode, so it shows that the thread lives */
	atomic_int zone_s; /* local time less UTC */

	/* The thread's own. */
	pthread_t thread;
	bool started;
	atomic_bool stopping;
	int64_t solving_since_ns;
	int64_t routine_credit_ns, credited_ns; /* the time that interrupt routines may still take, as of then */
	int64_t timer_due_ns; /* what the pulse services wanted when the controller was last unlocked */
	uint32_t urgent_inputs;
};

/* Returns after the first cycle. */
bool scan_start(struct scan *scan, struct error *error);
void scan_stop(struct scan *scan);
/* Reads the time zone, which the scan thread must not do. Call it now and then. */
void scan_update_zone(struct scan *scan);
struct plc_time scan_time(struct scan *scan, int64_t now_ns);

#endif
