/* What rungctl doctor finds: a line for each thing that it has looked at, with a remedy unless all is well. */
#ifndef RUNGD_IO_FINDING_H
#define RUNGD_IO_FINDING_H

#include <stddef.h>

#include "util/error.h"

enum doctor_verdict {
	VERDICT_OK,
	VERDICT_UNKNOWN, /* it cannot be told from here */
	VERDICT_WARNING, /* the controller runs, but less dependably than it could */
	VERDICT_PROBLEM, /* it does not start, or a part of it does not work */
	VERDICTS,
};

struct doctor_finding {
	enum doctor_verdict verdict;
	struct error subject, text, remedy;
};

struct findings {
	struct doctor_finding *items; /* the owner frees them */
	size_t count;
	bool has_daemon; /* so what is held under the name rungd is as it should be */
};

#define FINDING_RIGHTS_REMEDY "install rungd's udev rules, run udevadm trigger, and be in the group gpio"

/* `remedy` is NULL just if the verdict is VERDICT_OK. */
void findings_add(struct findings *findings, enum doctor_verdict verdict, const char *subject, const char *remedy,
		  const char *format, ...) __attribute__((format(printf, 5, 6)));
/* Whether the effective user may write the file. If not, that is added as a problem. */
bool findings_may_write(struct findings *findings, const char *subject, const char *remedy, const char *path);

#endif
