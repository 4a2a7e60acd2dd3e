/*
 * What rungd-web keeps for those who draw: a few drafts that it has read, and the trials that are under way.
 * All of it is in memory, and may go to make room: a sheet that was found lasts only until the desk is changed. The
 * functions do not lock; their caller holds `lock`.
 */
#ifndef RUNGD_GATEWAY_WEB_DRAW_DESK_H
#define RUNGD_GATEWAY_WEB_DRAW_DESK_H

#include <pthread.h>

#include "draw/trial.h"

enum { DESK_MAX_SHEETS = 4, DESK_MAX_BYTES = 512 * 1024, DESK_MAX_TRIALS = 3 };
/* A trial that nobody asks about ends, and sooner if another needs its room. */
enum { DESK_TRIAL_IDLE_S = 60, DESK_TRIAL_YIELD_S = 5 };

struct desk_key {
	char text[2 * sizeof(uint64_t) + 1];
};

struct desk_trial {
	struct trial *trial; /* NULL: the place is free */
	struct desk_key key;
	int64_t asked_ns;
	size_t bytes; /* of its text */
};

struct desk {
	pthread_mutex_t lock; /* of all below, taken before that of the upstream. So one request works at a time. */
	struct palette *palette;
	struct {
		struct sheet *sheet;
		struct desk_key key;
	} sheets[DESK_MAX_SHEETS]; /* the one used last comes first */
	struct sheet *running;
	char *running_hash;
	struct desk_trial trials[DESK_MAX_TRIALS];
	uint64_t trials_started;
};

void desk_open(struct desk *desk);
void desk_close(struct desk *desk);

/* Makes that the running program. One of another family clears the desk. Fails for a family that is not drawn. */
bool desk_follow(struct desk *desk, const struct program *program, const char *hash);
/* NULL if it is not there any more. */
const struct sheet *desk_find(struct desk *desk, const char *key);
/* Takes the sheet over. Others may have to go for it. */
struct desk_key desk_keep(struct desk *desk, struct sheet *sheet);

/* Ends the trials that nobody has asked about since then. */
void desk_tidy(struct desk *desk, int64_t since_ns);
struct desk_trial *desk_find_trial(struct desk *desk, const char *key);
struct desk_trial *desk_start_trial(struct desk *desk, const struct sheet *sheet, int64_t now_ns, struct error *error);
void desk_end_trial(struct desk_trial *place);

#endif
