/*
 * The waits of TBASIC functions: one is put aside, with its callers, while the scan goes on.
 *
 * A function needs no preparation. Wherever no other is running, that is between scans or ladder rungs,
 * engine_run() from the rung of its routine runs it; ask tri_is_waiting() first, as the ladder does.
 */
#ifndef RUNGD_FAMILY_TRI_TASK_H
#define RUNGD_FAMILY_TRI_TASK_H

#include "family/tri/frames.h"

/* Puts the running task aside. In the next scan it goes on at the node's `target`. */
void tri_suspend(const struct call *call);
/* True while a run that began with this function is put aside. */
bool tri_is_waiting(const struct plc *plc, uint32_t function);
/* Of the tasks put aside for this port, the wait of the one that came first; NULL if there is none. */
const struct tri_wait *tri_port_holder(const struct plc *plc, const struct channel *channel);

void tri_resume_tasks(struct plc *plc);
/* Drops all, the running one too. */
void tri_drop_tasks(struct plc *plc);
/* After an online change: drops those that are inside a function whose code is no longer the same. */
void tri_drop_changed_tasks(struct plc *plc);

#endif
