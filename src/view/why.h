/*
 * Why an address of the running program has its value: what writes it, what blocks or feeds that, and so on back to
 * inputs, timers, forces and lost devices. It reasons from the power and the values of now, and from when each write
 * last ran.
 */
#ifndef RUNGD_VIEW_WHY_H
#define RUNGD_VIEW_WHY_H

#include "view/live.h"

enum { WHY_MAX_DEPTH = 12, WHY_MAX_ENTRIES = 300 };

/*
 * A tree, in which values and statements take turns. Each has a "note", perhaps empty, and "causes". A value has
 * "address", "name", "value", "text" and "forced"; a statement has "file", "line" and "source".
 * `live` must have been refreshed with its wires. NULL if the daemon does not answer.
 */
json_t *why_explain(const struct live *live, const struct address *address, struct error *error);

#endif
