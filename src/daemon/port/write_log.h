/*
 * The log of what a port's hosts have changed or been refused. It is limited by subject, so that a heartbeat or a
 * host that insists neither fills the disk nor hides the one write that matters.
 */
#ifndef RUNGD_DAEMON_PORT_WRITE_LOG_H
#define RUNGD_DAEMON_PORT_WRITE_LOG_H

#include "daemon/port/trace.h"
#include "proto/writing.h"

enum { WRITE_LOG_SUBJECTS = 32, WRITE_LOG_LINES = 3, WRITE_LOG_WINDOW_S = 60 };

/* Start one with its first three members. One thread uses it, with no lock held. */
struct write_log {
	const char *port;
	const struct family *family;
	bool is_of_refusals;

	struct subject *subjects; /* NULL before the first note */
	uint32_t count;
	uint64_t untold; /* notes that found no room among the subjects */
	int64_t ends_ns; /* this window; only while there are subjects */
};

void write_log_add(struct write_log *log, const struct write_note *note, const char *peer, int64_t now_ns);
/* Sums a window up if it is over. Returns when to call it again. */
int64_t write_log_attend(struct write_log *log, int64_t now_ns);
/* Sums up what is left. */
void write_log_close(struct write_log *log);

#endif
