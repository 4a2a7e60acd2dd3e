/*
 * What the controller's status means for the built-in alarms and the history.
 * It keeps no state and asks no daemon. It enters the board itself, so the caller must not have done so.
 */
#ifndef RUNGD_GATEWAY_WEB_ALARM_HEALTH_H
#define RUNGD_GATEWAY_WEB_ALARM_HEALTH_H

#include "gateway/web/alarm/board.h"

/* Faults, lost devices, closed ports and failed saves. A fault counts from `faulted`. */
void health_report(struct board *board, const json_t *status, struct moment now, struct moment faulted);
/* Records how the program and the forces differ between two statuses, whoever changed them. */
void health_compare(struct history *history, const json_t *before, const json_t *after, int64_t now_ms);

#endif
