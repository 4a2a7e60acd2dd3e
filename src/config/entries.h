/*
 * What the config's entries say of the program's addresses, as far as that can be told without their drivers.
 * It is for the offline commands, and opens nothing.
 */
#ifndef RUNGD_CONFIG_ENTRIES_H
#define RUNGD_CONFIG_ENTRIES_H

#include "config/config.h"

/* What an output shows while the program does not run. */
struct safe_value {
	int64_t item;
	bool holds;
};

struct bound_range {
	struct address first;
	uint32_t count;
	bool is_output; /* else a device or a host writes it */
	struct safe_value safe;
};

struct bound_ranges {
	struct bound_range *items; /* to be freed */
	uint32_t count;
};

/* Reads an entry's `safe`, or reports. `label` names its address. */
bool entries_read_safe(struct settings *settings, const config_setting_t *safe, enum view view, const char *label,
		       struct safe_value *value);
/* The addresses of `io`, their health bits, and what the ports list or map for writing. Errors go to the report. */
struct bound_ranges entries_read(struct config *config, const struct tags *tags);
/* The first range of that direction that holds the address, or NULL. `ranges` may be NULL. */
const struct bound_range *entries_find(const struct bound_ranges *ranges, const struct address *address,
				       bool is_output);

#endif
