/*
 * The one client of the control socket, for rungctl and the gateways. See rungd-control(7).
 * One thread at a time uses a client. A request waits for its reply. If none comes the connection is closed, so a late
 * reply is never taken for the next one; the request may have been carried out all the same.
 */
#ifndef RUNGD_CLIENT_CLIENT_H
#define RUNGD_CLIENT_CLIENT_H

#include "util/control.h"

/* Start one as `{ .socket = path }`. A request connects it, also after one has found the daemon gone. */
struct client {
	const char *socket;
	/* If not set, the first request after a restart of the daemon fails, so that the restart does not go unseen. */
	bool overlooks_restarts;
	int timeout_ms; /* for a reply; 0 stands for CONTROL_TIMEOUT_MS */

	bool is_up; /* the last request was answered, even if with a refusal */
	int fd;
	struct buffer received;
};

/* $RUNGD_SOCKET; else this user's own socket if a daemon answers there; else the service's. */
const char *client_find_socket(void);
/* { "command": name } */
json_t *client_request(const char *name);

/* Takes the request over and sends it at most once. Returns the reply, ok or not, or NULL if no daemon answers. */
json_t *client_exchange(struct client *client, json_t *request, struct error *error);
/* The same, but a refusal is NULL too, with the daemon's words as the error. */
json_t *client_ask(struct client *client, json_t *request, struct error *error);
void client_close(struct client *client);

#endif
