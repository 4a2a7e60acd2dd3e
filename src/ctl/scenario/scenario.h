/* Runs a scenario on the daemon's own engine, in virtual time. See rungd-scenario(5). */
#ifndef RUNGD_CTL_SCENARIO_SCENARIO_H
#define RUNGD_CTL_SCENARIO_SCENARIO_H

#include "logic/program.h"
#include "util/report.h"

enum { SCENARIO_MAX_SCANS = 100000000 };

struct verdict {
	bool invalid; /* a step could not be understood, as opposed to an expectation failing */
	uint32_t expectations;
};

/* Both kinds of trouble go into the report as errors. */
struct verdict scenario_run(struct program *program, const char *text, uint64_t max_scans, struct report *report);

#endif
