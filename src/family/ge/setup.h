/*
 * R510 to R512 choose the protocol, station and speed of port 1. Zero is a choice too, so the
 * hidden word CHOSEN tells which of them the user has ever set; the config rules the others.
 */
#ifndef RUNGD_FAMILY_GE_SETUP_H
#define RUNGD_FAMILY_GE_SETUP_H

#include "core/plc.h"
#include "logic/builder.h"

/* Keeps them whatever the configured ranges are: cleared, they would ask for 300 baud. */
void ge_setup_keep(struct builder *builder);
void ge_setup_cold_start(struct plc *plc);
void ge_setup_host_wrote(struct plc *plc, const struct address *address);
void ge_setup_apply(struct plc *plc);

#endif
