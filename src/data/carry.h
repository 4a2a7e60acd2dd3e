/*
 * Takes the values of named variables from one program to another, by name. A variable whose type
 * changes is converted where nothing is lost, and else keeps the start value that it has.
 *
 * Names are matched at leisure. What is left for the moment between two scans is a list of copies.
 */
#ifndef RUNGD_DATA_CARRY_H
#define RUNGD_DATA_CARRY_H

#include "data/variables.h"
#include "util/report.h"

struct carry;

enum carry_source {
	CARRY_ALL,
	CARRY_RETAINED, /* the retained bytes of the segment */
	CARRY_RELOCATED, /* the RETAIN variables that gain, lose or change a location */
};

/* Both must outlive it. Gives `to` its start values. */
struct carry *carry_create(const struct variables *from, struct variables *to, enum carry_source source);
void carry_destroy(struct carry *carry);

/* These two allocate nothing. The image has the segment of `from`. */

/* Reads what lies in the image's areas, and finds the values that cannot be converted. */
void carry_look(struct carry *carry, const struct image *image);
/* After a look: gives the image the segment of `to`, filled. Returns how many more bytes hold a force. */
int32_t carry_apply(struct carry *carry, struct image *image, bool has_forces);
/* Sets the bits of each location that it fills. */
void carry_mark_locations(const struct carry *carry, struct image *marks);

/* Warns of what starts afresh, as of the last look, and of the forces that applying it dropped. Each once. */
void carry_report(struct carry *carry, struct report *report);

#endif
