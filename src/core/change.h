/*
 * What a change of program does to the data. Values go with the bindings that move, outputs that
 * nothing drives any more go safe, and new start values fill the places that were unused.
 *
 * It is planned at leisure on a copy of the image, which is all that a preview needs, and then
 * made in one short step between two scans.
 */
#ifndef RUNGD_CORE_CHANGE_H
#define RUNGD_CORE_CHANGE_H

#include "core/bindings.h"
#include "core/patch.h"
#include "core/plc.h"
#include "data/carry.h"
#include "util/report.h"

struct change {
	/* Given before it is planned: the new program, and the config as it reads with that program's tags. */
	struct program *program; /* borrowed */
	struct moves moves;
	struct bound_outputs outputs;

	/* The data that the plan starts from. */
	struct image now;
	struct host_marks set_by_host;
	const struct cells *present; /* the cells of `now` that count; NULL for all */

	struct carry *carry; /* NULL unless both programs have variables */
	struct patch *patch;
	struct value *carried; /* room for the values that move */
	struct buffer notes; /* what it does that needs no warning, a sentence a line */
};

struct change *change_create(struct program *program);
void change_destroy(struct change *change);

/* Matches the variables of both programs. It comes before the look. */
void change_match(struct change *change, const struct program *old);
/* With the controller locked. */
void change_look(struct change *change, const struct plc *plc);
/* Warnings go to the report. Fails if a place that moves is forced. */
bool change_plan(struct change *change, const struct program *old, struct report *report, struct error *error);
/* With the controller locked, and its bindings renewed. Returns the old program. */
struct program *change_commit(struct change *change, struct plc *plc);
/* Warns of what only the commit could show. The old program must still be there. */
void change_review(struct change *change, struct report *report);

/* The same with other data in place of the plan, and ending in stop. It needs only program_prepare_change(). */
struct program *change_restore(struct change *change, struct plc *plc, struct snapshot *data);

/* All three steps for a change that was made while the controller was off: fits `old`'s stored data to the new one. */
void change_adapt(struct change *change, const struct program *old, struct snapshot *stored, struct report *report);

#endif
