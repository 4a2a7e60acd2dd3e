/* The thread that reads the values which the panel file names for the history. */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_SAMPLER_H
#define RUNGD_GATEWAY_WEB_HISTORY_SAMPLER_H

#include "gateway/web/history/history.h"
#include "gateway/web/panel/source.h"

/* All three must outlive it. */
struct sampler *sampler_start(const char *socket, struct panel_source *panels, struct history *history);
void sampler_stop(struct sampler *sampler);

#endif
