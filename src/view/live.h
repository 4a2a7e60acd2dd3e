/*
 * Follows a controller: its program, compiled again here, and the power and values that a drawing shows.
 * For one thread at a time, which waits for the daemon. It never changes the controller. A refresh may free the
 * program and its ladder, so no pointer into them outlasts it. Power is kept only if it is of that very program.
 */
#ifndef RUNGD_VIEW_LIVE_H
#define RUNGD_VIEW_LIVE_H

#include "client/client.h"
#include "view/ladder.h"

enum { LIVE_MAX_VALUES = 8192 };

/* Start one with `client` set. */
struct live {
	struct client *client;

	struct program *program; /* NULL before the first refresh */
	struct ladder ladder;
	char *hash; /* of the program, as the daemon gave it */
	json_t *status;
	char *wires; /* '0' or '1' for each; NULL unless it runs */
	char *reached; /* the same for each mark, see view/solved.h; NULL if that is not known */
};

/* Reads the status, and the program if it has changed. Reading the wires too waits for a scan. */
bool live_refresh(struct live *live, bool with_wires, struct error *error);
void live_free(struct live *live);

/* A set of values is an object with a member for each address. These add null ones, up to the limit. */
void live_want(const struct live *live, const struct address *address, json_t *values);
void live_want_rung(const struct live *live, const struct ladder_rung *rung, json_t *values);
/* Makes each member { "value", "view", "forced" }, with "text" too in a program with variables or past 53 bits. */
bool live_read(const struct live *live, json_t *values, struct error *error);
/* Such a member as a value, and as `rungctl get` prints it. */
bool live_value(const json_t *member, const struct address *address, struct value *value);
struct value_text live_spell(const json_t *member, const struct address *address);

#endif
