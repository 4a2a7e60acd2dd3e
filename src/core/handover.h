/*
 * What an online change does to named variables, for core/change.c.
 * Planning is done beside the scan. Only handover_make_safe() is for the step between two scans. handover_adapt()
 * overwrites the variables of both programs, so neither may be running.
 */
#ifndef RUNGD_CORE_HANDOVER_H
#define RUNGD_CORE_HANDOVER_H

#include "core/bindings.h"
#include "core/plc.h"
#include "util/report.h"

/* Finds the variables that drive outputs, were written by `old` and are not by `program`. Warns of each. */
void handover_plan_outputs(struct bound_outputs *outputs, const struct program *old, const struct program *program,
			   struct report *report);
/* Gives those their safe values, once the image has the new program's segment. */
void handover_make_safe(const struct bound_outputs *outputs, struct image *image);

/* Fits the stored variables of `old` to `program`, and moves those whose location has changed. */
void handover_adapt(const struct program *old, const struct program *program, struct snapshot *stored,
		    struct report *report);

#endif
