/*
 * Results in the XML that CI servers read: one test case for each scenario.
 * Any text may go in: what XML cannot hold becomes '?'. Nothing is written until junit_save().
 */
#ifndef RUNGD_CTL_SCENARIO_JUNIT_H
#define RUNGD_CTL_SCENARIO_JUNIT_H

#include "util/report.h"

/* Start one as `{ .suite = name }`. */
struct junit {
	const char *suite;
	struct buffer cases;
	uint32_t tests, failures, errors;
};

/* The report's errors are the case's failure, or its error if the file is invalid. */
void junit_add(struct junit *junit, const struct report *report, bool is_invalid, int64_t taken_ns);
bool junit_save(const struct junit *junit, const char *path, struct error *error);
void junit_free(struct junit *junit);

#endif
