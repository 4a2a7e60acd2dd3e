/*
 * The thread that reads the values which the panel file names for the history.
 * It has its own connection, and never writes to the controller. Time for which it has no reading is left as a gap,
 * and a step of the wall clock is recorded as an event.
 */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_SAMPLER_H
#define RUNGD_GATEWAY_WEB_HISTORY_SAMPLER_H

#include "gateway/web/history/history.h"
#include "gateway/web/panel/source.h"

/* All three must outlive it. */
struct sampler *sampler_start(const char *socket, struct panel_source *panels, struct history *history);
void sampler_stop(struct sampler *sampler);

#endif
