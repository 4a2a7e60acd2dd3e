/* What one port shows its hosts and lets them change, as far as the config says. */
#ifndef RUNGD_CORE_HOST_EXPOSURE_H
#define RUNGD_CORE_HOST_EXPOSURE_H

#include "core/host/map.h"
#include "core/host/permit.h"

/* The changes that name no address. The config may allow those before COMMAND_CLEAR. */
enum host_command {
	COMMAND_RUN,
	COMMAND_STOP,
	COMMAND_CLOCK,
	COMMAND_FORCE,
	COMMAND_PROGRAM,
	COMMAND_STATION,
	COMMAND_PRESETS,
	COMMAND_ERRORS,
	COMMAND_CLEAR,
	COMMAND_LISTEN_ONLY,
	COMMAND_COUNT,
};

struct host_command_words {
	const char *key; /* in `commands` */
	const char *deed; /* for the log */
};

extern const struct host_command_words host_commands[COMMAND_COUNT];

/* A zeroed one has the family's map and allows everything. */
struct exposure {
	bool has_list, has_map;
	uint16_t commands; /* a bit for each that is allowed beside a list */

	/* Each change of program replaces these, with program_lock and the controller locked. */
	struct permit permit;
	struct map map;
};

#endif
