/*
 * The way to the daemon, shared by all connections. It connects when needed, so it outlives a restart.
 * Readers take turns on one connection, and those who queue share one refresh. Writes do not queue behind them. When
 * the daemon does not answer, a reader gets an error, never old values.
 */
#ifndef RUNGD_GATEWAY_WEB_UPSTREAM_H
#define RUNGD_GATEWAY_WEB_UPSTREAM_H

#include <pthread.h>
#include <stdatomic.h>

#include "view/live.h"

struct upstream {
	pthread_mutex_t reading, loading; /* viewers share a connection, and programs go one at a time */
	struct client reader;
	struct live live; /* under `reading` */
	int64_t refreshed_ns; /* when the last refresh with wires began, or 0 */
	bool was_lost;
	_Atomic int64_t entered_ns; /* when `reading` was taken, or 0 */
	atomic_bool is_closing;
};

void upstream_open(struct upstream *upstream, const char *socket);
void upstream_close(struct upstream *upstream);

/* Returns the controller as it is now, to be given back by upstream_leave(); or NULL. */
const struct live *upstream_enter(struct upstream *upstream, bool with_wires, struct error *error);
void upstream_leave(struct upstream *upstream);
/* Whether someone has been waiting for the daemon for seconds, so that to enter would mean to queue behind them. */
bool upstream_is_stuck(const struct upstream *upstream);
/*
 * As client_exchange(), on a connection of its own, so that a stop queues behind nothing. A request is never sent
 * twice. If none of it can have reached the daemon, the reply is a refusal with the code "not_sent".
 */
json_t *upstream_write(struct upstream *upstream, json_t *request, struct error *error);

#endif
