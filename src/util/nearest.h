/*
 * Finds the valid name that is closest to a mistyped one.
 * It ignores letter case, compares the first 32 bytes, and never allocates. The names are borrowed.
 */
#ifndef RUNGD_UTIL_NEAREST_H
#define RUNGD_UTIL_NEAREST_H

#include <stddef.h>

/* Start one as `{ .typed = text }`, then offer it each valid name. */
struct nearest {
	const char *typed;
	const char *best;
	size_t distance;
	char hint[96];
};

void nearest_offer(struct nearest *nearest, const char *name);
/* "; did you mean 'x'?" if a name was close, else "". */
const char *nearest_hint(struct nearest *nearest);

#endif
