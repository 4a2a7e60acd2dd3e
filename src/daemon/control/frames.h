/* What subscriptions and captures share: their lists of names, and their frames as replies. */
#ifndef RUNGD_DAEMON_CONTROL_FRAMES_H
#define RUNGD_DAEMON_CONTROL_FRAMES_H

#include "daemon/control/data.h"
#include "daemon/recorders.h"

static inline bool with_recorders(struct request *request, answer_function *answer)
{
	pthread_mutex_lock(&request->controller->recorders_lock);
	const bool good = answer(request);
	pthread_mutex_unlock(&request->controller->recorders_lock);
	return good;
}

/* A member that may be left out, in which case `*number` stays. */
bool request_member_number(struct request *request, const char *key, uint32_t most, uint32_t *number);
/* Waits until there is something to read, for `wait_ms` of the request at most. It needs no lock held. */
bool request_wait(struct request *request, bool (*is_ready)(struct request *request));

/*
 * With program_lock and recorders_lock: gives a recorder the request's addresses and starts it, or destroys it.
 * If `is_lenient`, each address stands for one value, and may be missing.
 */
bool frames_start(struct request *request, struct recorder *recorder, uint32_t most, bool is_lenient);
/* With recorders_lock: replies with a batch of frames from `*next` on, and moves that past them. */
void frames_reply(struct request *request, struct recorder *recorder, uint64_t *next, bool as_summary);
void reply_with_views(struct request *request, const struct tap *tap);
json_t *frames_names(const struct recorder *recorder);

#endif
