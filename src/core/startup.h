/*
 * What the image holds when a run begins. For plc.c alone.
 * A stored value wins over a start value only where it is still retentive. From stop to run, inputs and retentive data
 * stay as they are.
 */
#ifndef RUNGD_CORE_STARTUP_H
#define RUNGD_CORE_STARTUP_H

#include "core/plc.h"

/* After a power cut. `stored` may be NULL. */
void startup_cold(struct plc *plc, const struct snapshot *stored);
/* From stop to run. */
void startup_warm(struct plc *plc);

#endif
