/*
 * The keys `writable`, `commands` and `map` of every port, read under one program's names.
 * They point into that program, so each change of program reads a new set beside the old one, and swaps the two.
 */
#ifndef RUNGD_CONFIG_EXPOSURES_H
#define RUNGD_CONFIG_EXPOSURES_H

#include "core/host/exposure.h"

enum { PORT_MAX_COUNT = 32 };

/* By position in the list of ports. */
struct exposures {
	struct exposure items[PORT_MAX_COUNT];
};

/* Fills zeroed ones. Errors go to the report of `settings`. `ports` and `tags` may be NULL. */
void exposures_read(struct exposures *exposures, struct settings *settings, const config_setting_t *ports,
		    const struct family *family, const struct tags *tags);
/* Reports what hosts would no longer find as it was. */
void exposures_check_successors(const struct exposures *old, const struct exposures *new, struct report *report);
/* Exchanges the lists and maps of two readings of one config. */
void exposures_swap(struct exposures *a, struct exposures *b);
/* Frees the lists and maps. A port that had one is left with an empty one, so it is shut and not wide open. */
void exposures_empty(struct exposures *exposures);

#endif
