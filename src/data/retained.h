/*
 * The retained variables of a program, and the record in which they are stored. A record describes
 * itself (see data/layout.h), so it can be fitted by name to any later program.
 *
 * Wherever `variables` is NULL, the program has none and its record is empty.
 */
#ifndef RUNGD_DATA_RETAINED_H
#define RUNGD_DATA_RETAINED_H

#include "data/path.h"
#include "util/report.h"

/* Adds what says RETAIN within a place or, with SYMBOL_RETAIN among its flags, all of it. Not once it runs. */
void retained_add(struct variables *variables, const struct place *place);

/* Makes an empty record, for retained_take() to fill. It is left alone if it is of this program already. */
void retained_prepare(struct buffer *record, const struct variables *variables);
/*
 * Turns a record of any program into one of this. What it lacks has its start value. The program's segment
 * is not touched. Fails, changing nothing, if the record is damaged. `report` takes warnings.
 */
bool retained_fit(struct buffer *record, const struct variables *variables, struct report *report);
bool retained_is_valid(const struct buffer *record);

/* What follows allocates nothing. The first two do nothing, and fail, with the record of another program. */

bool retained_take(struct buffer *record, const struct variables *variables, int64_t logic_ns);
bool retained_restore(const struct buffer *record, struct variables *variables);
/* For a new run after one that got to `logic_ns`: all that is neither retained nor forced takes its start value. */
void retained_restart(struct variables *variables, int64_t logic_ns, bool has_forces);

#endif
