/*
 * The thread that feeds the alarms with every scan that matters to them, whether or not a browser is open.
 * It has its own connection, and never writes to the controller. No scan falls between two panels. Scans that it has
 * missed, and a daemon that stays away, are alarms themselves.
 */
#ifndef RUNGD_GATEWAY_WEB_ALARM_WATCH_H
#define RUNGD_GATEWAY_WEB_ALARM_WATCH_H

#include "gateway/web/alarm/board.h"
#include "gateway/web/panel/source.h"

/* All four must outlive it. */
struct watch *watch_start(const char *socket, struct panel_source *panels, struct board *board,
			  struct history *history);
void watch_stop(struct watch *watch);

#endif
