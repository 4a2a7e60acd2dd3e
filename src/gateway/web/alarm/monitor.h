/*
 * All that rungd-web does with no browser open: the alarms, the history, and the folder that they share.
 * It owns their threads, and stops them so that the last readings and events still reach the history. The config and
 * the panels must outlive it.
 */
#ifndef RUNGD_GATEWAY_WEB_ALARM_MONITOR_H
#define RUNGD_GATEWAY_WEB_ALARM_MONITOR_H

#include "gateway/web/alarm/board.h"
#include "gateway/web/options.h"
#include "gateway/web/panel/source.h"

/* A zeroed one is stopped. */
struct monitor {
	struct history *history;
	struct board *board;
	struct watch *watch;
	struct sampler *sampler;
	int folder; /* locked, or -1 */
};

/* Fails only if another rungd-web uses the folder. One that cannot be written is an alarm. */
bool monitor_start(struct monitor *monitor, const struct web_config *config, const char *socket,
		   struct panel_source *panels, struct error *error);
void monitor_stop(struct monitor *monitor);

#endif
