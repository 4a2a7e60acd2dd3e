/*
 * The file that carries the states of alarms over a restart, apart from the history and its fate. It is two files,
 * written in turn and in place: a power cut spoils one at most, and a full disk takes no room from either.
 */
#ifndef RUNGD_GATEWAY_WEB_ALARM_LEDGER_H
#define RUNGD_GATEWAY_WEB_ALARM_LEDGER_H

#include <jansson.h>
#include <stdint.h>

#include "util/error.h"

/* Start one with its folder, which is borrowed. For one thread at a time. */
struct ledger {
	const char *folder;
	uint64_t sequence; /* of the last that was written */
};

/* The last list that was saved whole, or NULL. Then `trouble` is set if there should have been one. */
json_t *ledger_load(struct ledger *ledger, struct error *trouble);
/* Also sets room aside for so many alarms, as far as the disk has it. */
bool ledger_save(struct ledger *ledger, const json_t *list, size_t room, struct error *error);

/* One file's contents. NULL if they are damaged. */
json_t *ledger_parse(const char *bytes, size_t size, uint64_t *sequence);

#endif
