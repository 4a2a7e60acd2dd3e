/*
 * A draft on a controller of its own, which has no ports, no I/O and no store. It runs in the interpreter, and only
 * while it is asked to, so it needs neither executable memory nor a thread.
 */
#ifndef RUNGD_DRAW_TRIAL_H
#define RUNGD_DRAW_TRIAL_H

#include <jansson.h>

#include "draw/sheet.h"

enum { TRIAL_MAX_TEXT = 1024 * 1024, TRIAL_MAX_POINTS = 256, TRIAL_BUDGET_MS = 50 };

struct trial;

/* It keeps a sheet of its own. `now_ns` is monotonic. */
struct trial *trial_start(const struct sheet *sheet, int64_t now_ns, struct error *error);
void trial_end(struct trial *trial);
/* The inputs and outputs that the program uses. */
json_t *trial_points(const struct trial *trial);
/* Solves the scans that are due. What does not fit into the budget is dropped, so its time runs slow. */
void trial_advance(struct trial *trial, int64_t now_ns);
/* Writes a value, and solves a scan with it. */
bool trial_set(struct trial *trial, const char *address, const char *value, struct error *error);
/* Its mode, the power of the pieces in the array `rungs`, and the values of those and of its points. */
json_t *trial_frame(const struct trial *trial, const json_t *rungs);

#endif
