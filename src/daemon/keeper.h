/*
 * The one thread that writes to the disk: the program and its retentive data, whenever they have changed.
 * It copies one scan's data under the controller's lock and writes without it, so no disk holds up a scan. A write
 * that fails or hangs never stops the controller: it shows in the status, and a failed one is tried again.
 */
#ifndef RUNGD_DAEMON_KEEPER_H
#define RUNGD_DAEMON_KEEPER_H

#include "config/config.h"
#include "daemon/controller.h"
#include "store/store.h"

struct keeper_status {
	bool failing;
	struct error error;
	uint64_t writes;
};

struct keeper *keeper_create(struct controller *controller, struct store *store, const struct retain_config *config);
bool keeper_start(struct keeper *keeper, struct error *error);
/* If it was started, saves once more first. Returns false if that failed. */
bool keeper_destroy(struct keeper *keeper);

/* On the scan thread after each cycle, with the controller locked. */
void keeper_after_cycle(struct keeper *keeper, const struct plc *plc);

/* The rest are for any other thread, with no lock held. */
/* Has everything saved now, and waits for that. Fails if a restart would not find it, or the disk hangs. */
bool keeper_flush(struct keeper *keeper, struct error *error);
struct keeper_status keeper_status(struct keeper *keeper);

#endif
