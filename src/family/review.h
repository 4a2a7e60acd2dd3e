/*
 * Warnings about a program that has compiled: it runs, but hardly as its writer meant.
 * The word `nowarn` in a line silences the warnings at that line, the compiler's too.
 */
#ifndef RUNGD_FAMILY_REVIEW_H
#define RUNGD_FAMILY_REVIEW_H

#include "logic/program.h"
#include "util/report.h"

/* Places that something outside the program writes. */
struct written_outside {
	bool (*holds)(const void *context, const struct address *bit);
	const void *context;
};

/*
 * For whoever compiles a program for a user. `program` may be NULL, and `configured_ns` is the config's period or 0.
 * Only with `outside` does it look for bits that nothing writes.
 */
void review_program(const struct program *program, int64_t configured_ns, const struct written_outside *outside,
		    struct report *report);

#endif
