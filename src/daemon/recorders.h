/*
 * The controller's subscriptions and captures, as the scan, the clients and a change of program share them.
 * The scan only writes into rings that were made beforehand, and never waits for a reader. All allocating and freeing
 * is done by other threads, outside the controller's lock.
 */
#ifndef RUNGD_DAEMON_RECORDERS_H
#define RUNGD_DAEMON_RECORDERS_H

#include "core/recorder.h"
#include "daemon/controller.h"

enum { RECORDERS_MAX_BYTES = 1024 * 1024, RECORDERS_MAX_CAPTURES = 4 };

/* With program_lock and recorders_lock. The first binds it to the running program, in `spare`, to be looked at. */
void recorders_bind(struct controller *controller, struct recorder *recorder);
/* Fails past the limits above. */
bool recorders_add(struct controller *controller, struct recorder *recorder, struct error *error);
/* With recorders_lock. Destroys it. It may be NULL. */
void recorders_remove(struct controller *controller, struct recorder *recorder);
/* With recorders_lock: frees what has been read, or has fallen out of a capture. */
void recorders_tidy(struct controller *controller, struct recorder *recorder);

/* For the scan thread, with the controller locked. */
void recorders_after_cycle(struct controller *controller, int64_t wall_ns, bool has_scanned);
/* With the controller locked: notes what has been written since the last cycle. */
void recorders_look(const struct controller *controller, struct recorder *recorder);

/*
 * A change of program, under program_lock. The first takes recorders_lock and the last lets it go. The
 * second is for the step that swaps the program. `next` is the field as that program binds it.
 */
void recorders_begin_change(struct controller *controller, const struct program *program, const struct field *next);
void recorders_commit(struct controller *controller);
void recorders_end_change(struct controller *controller);

#endif
