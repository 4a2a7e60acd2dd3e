/*
 * The alarms as threads share them. Each change goes on to the history, the state files and the MQTT broker.
 * A thread of its own does the saving, so whoever raises an alarm never waits for the disk; only board_save() does. A
 * failure to save is an alarm itself.
 */
#ifndef RUNGD_GATEWAY_WEB_ALARM_BOARD_H
#define RUNGD_GATEWAY_WEB_ALARM_BOARD_H

#include "gateway/broker/options.h"
#include "gateway/web/alarm/alarms.h"
#include "gateway/web/history/history.h"

struct moment moment_now(void);

/* Restores the saved states. `folder` and `broker` may be NULL; all are borrowed. */
struct board *board_open(const char *folder, const struct broker_options *broker, struct history *history);
void board_close(struct board *board);

/* Nothing may wait for a disk or a peer between these two. */
struct alarms *board_enter(struct board *board);
void board_leave(struct board *board);
/* Returns once the present states are on the disk, or cannot be. */
void board_save(struct board *board);

/* The built-in alarm of a class that has only one. It takes the text over; NULL clears it. */
void board_report(struct board *board, const char *class, enum panel_priority priority, json_t *text,
		  struct moment when);
/* The same for what is over as soon as it has happened. */
void board_report_incident(struct board *board, const char *class, enum panel_priority priority, json_t *text);

#endif
