/*
 * A thread that keeps track of the daemon: its status, and a plan for each program that it runs. All that may take
 * long happens here, so that clients are answered while a program compiles or the daemon hangs.
 */
#ifndef RUNGD_GATEWAY_OPCUA_FOLLOWER_H
#define RUNGD_GATEWAY_OPCUA_FOLLOWER_H

#include <stdatomic.h>

#include "client/client.h"
#include "gateway/opcua/plan.h"
#include "util/thread.h"

/* A daemon that takes longer to answer counts as absent. */
enum { FOLLOWER_PATIENCE_MS = 3000 };

/* What the thread has learnt since it was last asked. Whoever takes it owns its members. */
struct news {
	struct plan *plan; /* or NULL */
	struct client client; /* if it is up, it has subscribed to the plan's values */
	json_t *status; /* or NULL */
	int64_t status_ns; /* monotonic; 0 while the daemon does not answer */
	struct error trouble; /* why the daemon cannot be followed, or "" */
};

struct follower {
	const struct opcua_options *options;
	pthread_t thread;
	atomic_bool is_ending;
	atomic_bool needs_client; /* set it once the last one is down */
	pthread_mutex_t lock;
	struct news news;

	/* The thread's. */
	struct client client;
	char hash[24]; /* of the program that was last planned, or tried */
	int64_t retry_ns;
	struct error failure; /* of that try */
};

/* When it returns there is a plan, if the daemon answers or has done so in an earlier run. */
bool follower_start(struct follower *follower, const struct opcua_options *options, struct error *error);
void follower_stop(struct follower *follower);
struct news follower_take(struct follower *follower);

#endif
