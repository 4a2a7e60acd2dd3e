/*
 * The programs that have run. The newest entry is the one that runs, and that the stored data belongs to.
 * This is only the list in memory: it does no I/O and has no lock. Adding may move the entries, so a pointer to one
 * lasts only until then.
 */
#ifndef RUNGD_STORE_HISTORY_H
#define RUNGD_STORE_HISTORY_H

#include <stdbool.h>
#include <stdint.h>

enum { HISTORY_LENGTH = 32, HISTORY_MAX_NAME = 255 };

/* The numbers stand in state files. */
enum origin {
	ORIGIN_CONFIGURED = 0,
	ORIGIN_LOADED = 1,
	ORIGIN_ROLLBACK = 2,
	ORIGIN_RESTORED = 3,
	ORIGIN_FOUND = 4, /* in the state folder, after the history itself was lost */
};

struct history_entry {
	uint32_t number; /* from 1, and never used again */
	uint64_t hash;
	int64_t time_s; /* since 1970, UTC */
	enum origin origin;
	char name[HISTORY_MAX_NAME + 1], user[96];
	char *source; /* owned; NULL once the store has it */
};

/* A zeroed one is empty. */
struct history {
	struct history_entry entries[HISTORY_LENGTH]; /* oldest first */
	uint32_t count;
	/* Of the configured file, when the newest entry began to run. If it has changed since, the file wins. */
	uint64_t configured_hash;
};

/* Tells one source from another. */
uint64_t history_hash(const char *source);
const char *history_origin_name(enum origin origin);

/* Adds an entry with the present time, and copies the texts. The oldest may drop out. */
struct history_entry *history_add(struct history *history, enum origin origin, const char *name, const char *user,
				  const char *source);
/* These return NULL if there is none. */
struct history_entry *history_newest(struct history *history);
const struct history_entry *history_numbered(const struct history *history, uint32_t number);
/* The latest program that is not the newest entry's. */
const struct history_entry *history_previous(const struct history *history);
bool history_has(const struct history *history, uint64_t hash);

/* `to` must be empty, or a history to be replaced. */
void history_copy(struct history *to, const struct history *from);
void history_clear(struct history *history);

#endif
