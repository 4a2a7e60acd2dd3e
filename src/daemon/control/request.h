/*
 * One request on the control socket, and the commands that answer it. See rungd-control(7).
 * It runs on its client's thread, which may wait and allocate. Every line gets a reply, however malformed, and the
 * caller frees that. A command that replies "invalid" or "refused" has changed nothing.
 */
#ifndef RUNGD_DAEMON_CONTROL_REQUEST_H
#define RUNGD_DAEMON_CONTROL_REQUEST_H

#include "daemon/daemon.h"
#include "util/control.h"

enum { REQUEST_MAX_VALUES = 65536, REQUEST_MOST_WAIT_MS = 2500 };

struct caller {
	char name[32]; /* for the log */
	atomic_bool is_leaving; /* a command that waits should give up */
	struct recorder *subscription, *capture; /* that end with the connection */
};

void caller_leave(struct caller *caller, struct controller *controller);

/* Not stored is the only one with which something has changed. */
enum failure { FAILURE_INVALID, FAILURE_REFUSED, FAILURE_NOT_STORED };

struct request {
	struct daemon *daemon;
	struct controller *controller;
	struct caller *caller;
	const json_t *body;
	int64_t deadline_ns; /* after which it must change nothing; 0 for none */
	json_t *reply;
	struct error error;
	enum failure failure; /* if it fails */
};

/* Like FAIL(), for a request that is right in itself. */
#define REFUSE(request, ...) ((request)->failure = FAILURE_REFUSED, FAIL(&(request)->error, __VA_ARGS__))

json_t *request_answer(struct daemon *daemon, struct caller *caller, const char *line, size_t size);
json_t *request_refusal(const char *why);

static inline void reply_with(struct request *request, const char *key, json_t *value)
{
	json_object_set_new(request->reply, key, value);
}

/* Waits a little for the scan thread. Returns false if the caller has gone. */
bool request_pause(const struct request *request);
/* Waits until a whole cycle has run. Returns false if that takes too long, or the caller has gone. */
bool request_await_cycle(const struct request *request);
/* Refuses the request as too old. Returns false. */
bool request_expire(struct request *request);
/* Locks the controller for a change, unless the request has grown too old by then: that refuses it, and gives NULL. */
struct plc *request_lock(struct request *request);
json_t *json_of_hash(uint64_t hash);
void reply_with_forces(struct request *request, bool has_any);

typedef bool answer_function(struct request *request);

answer_function answer_status;
answer_function answer_get, answer_peek, answer_set, answer_force, answer_unforce, answer_press;
answer_function answer_symbols, answer_map, answer_subscribe, answer_changes;
answer_function answer_capture, answer_captures, answer_fetch, answer_fire, answer_cancel;
answer_function answer_load, answer_reload, answer_rollback, answer_history;
answer_function answer_upload, answer_configured, answer_wires, answer_stamps, answer_backup, answer_restore;

#endif
