/*
 * An online change, as one transaction over program, bindings, data and disk. All that can fail is
 * done first, beside the running program. Then everything is swapped between two scans, and stored.
 */
#ifndef RUNGD_DAEMON_TRANSACTION_H
#define RUNGD_DAEMON_TRANSACTION_H

#include "daemon/controller.h"

enum outcome {
	OUTCOME_DONE,
	OUTCOME_NOT_STORED, /* it runs, but a restart would bring the old program and its data back */
	/* With the rest, nothing has changed. */
	OUTCOME_INVALID,
	OUTCOME_REFUSED,
	OUTCOME_OUTDATED, /* another program runs than `replaces` */
};

struct transaction {
	enum origin origin; /* says where the program comes from, and so which members count */
	const char *who; /* for the log and the history */
	bool is_trial; /* it only tells what it would do */
	const uint64_t *replaces; /* the hash of the program that must be running, or NULL */
	int64_t deadline_ns; /* after which it is refused; 0 for none */

	/* Loaded or restored. */
	const char *name;
	const void *bytes;
	size_t size;
	struct state *restored; /* its data; refused in run mode */
	/* A rollback. */
	uint32_t number; /* 0 for the program before this one */

	/* What it finds. */
	char file[HISTORY_MAX_NAME + 1]; /* the program's name */
	struct report report;
	struct buffer notes; /* what it does besides, a sentence a line */
	bool is_late;
	struct error error; /* unless it is done */
};

/* From any thread but the scan's, with no lock held. */
enum outcome transaction_run(struct transaction *transaction, struct controller *controller);
void transaction_free(struct transaction *transaction);

#endif
