/*
 * The daemon's parts, and the order in which they come and go.
 * For the main thread. The store and the socket are claimed before any pin is touched, so a second daemon gives up
 * without disturbing the first, and the stored mode is known before any output is driven.
 */
#ifndef RUNGD_DAEMON_DAEMON_H
#define RUNGD_DAEMON_DAEMON_H

#include "daemon/scan.h"
#include "store/store.h"

struct daemon {
	struct config config;
	struct report config_report;
	struct program *program; /* until the controller takes it over */
	struct field *field;
	struct ports *ports;
	struct store store;
	struct controller controller;
	struct scan scan;
	struct control_server *control;
	int64_t started_ns;
	uint64_t run_id; /* tells this start of the daemon from all others */
	bool memory_is_locked;
};

/*
 * Reads and checks config and program, printing what is wrong, and opens nothing else. Destroy it
 * either way. `field` may be set even so, for driving its good entries safe.
 */
bool daemon_configure(struct daemon *daemon, const struct overrides *overrides);
bool daemon_start(struct daemon *daemon, struct error *error);
/* A part of the start: makes the controller from what the store holds. It may replace `program` and `field`. */
bool daemon_recover(struct daemon *daemon, struct error *error);
/* When the config does not fit its program file: binds it to the newest stored program that it fits, if any. */
void daemon_bind_to_stored(struct daemon *daemon);
/* Ends the scan, drives the outputs safe, saves, and frees everything. */
void daemon_destroy(struct daemon *daemon);

/* Looks after the running daemon, and after systemd, until a signal asks it to end. */
void daemon_supervise(struct daemon *daemon);
/* Call it first, so that a signal during the start waits for daemon_supervise(). */
void daemon_block_signals(void);

#endif
