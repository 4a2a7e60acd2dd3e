/*
 * A program file, perhaps under a config, as `check` and `test` take it.
 * It needs no daemon, opens no device or port, and writes nothing.
 */
#ifndef RUNGD_CTL_OFFLINE_H
#define RUNGD_CTL_OFFLINE_H

#include "config/entries.h"
#include "ctl/command.h"

struct offline {
	struct program *program; /* NULL if it has errors */
	struct report report;

	/* All zero without a config. */
	struct config config;
	struct report config_report;
	struct bound_ranges bound;
};

/* `config` may be NULL. Close it even if this fails. */
bool offline_open(struct offline *offline, const struct invocation *invocation, const char *config, const char *path);
/* Reads the config's addresses under the program's tags, and links its plant. */
bool offline_bind(struct offline *offline);
void offline_close(struct offline *offline);

/* On stderr, or as JSON on stdout. */
void offline_print(const struct invocation *invocation, const struct report *report);

#endif
