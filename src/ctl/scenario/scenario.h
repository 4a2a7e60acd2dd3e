/*
 * Runs a scenario on the daemon's own engine, in virtual time. See rungd-scenario(5).
 * Each run has a new controller with no devices and no store, and never sleeps. One that fails may be run a second
 * time, to note the changes of the values that it names.
 */
#ifndef RUNGD_CTL_SCENARIO_SCENARIO_H
#define RUNGD_CTL_SCENARIO_SCENARIO_H

#include "config/entries.h"

enum { SCENARIO_MAX_SCANS = 100000000 };

struct scenario_verdict {
	bool invalid; /* a step could not be understood, as opposed to an expectation failing */
	uint32_t expectations;
};

/* What scenarios are run on. */
struct bench {
	struct program *program;
	const struct config *config; /* resolved for the program, or NULL */
	const struct bound_ranges *bound; /* the config's, or NULL */
	enum engine_kind engine; /* for a plant */
	uint64_t max_scans;
	bool may_read_files;
};

/* Both kinds of trouble go into the report as errors. Its file is the scenario's path. */
struct scenario_verdict scenario_run(const struct bench *bench, const char *text, struct report *report);

#endif
