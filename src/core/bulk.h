/*
 * A host's writes and forces by the thousand. Each is as plc_host_store() or plc_force() for all of a sealed patch.
 * They are called with the controller locked, and do not allocate.
 */
#ifndef RUNGD_CORE_BULK_H
#define RUNGD_CORE_BULK_H

#include "core/patch.h"
#include "core/plc.h"

void bulk_store(struct plc *plc, const struct patch *patch);
void bulk_force(struct plc *plc, const struct patch *patch);
void bulk_unforce(struct plc *plc, const struct patch *patch);

#endif
