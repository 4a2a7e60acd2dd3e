/* The states of alarms, and what moves them. No I/O; time is an argument. See rungd-alarms(7). */
#ifndef RUNGD_GATEWAY_WEB_ALARM_ALARMS_H
#define RUNGD_GATEWAY_WEB_ALARM_ALARMS_H

#include <jansson.h>

#include "gateway/web/panel/panel.h"
#include "util/number.h"

enum { ALARM_LONGEST_SHELF_S = 7 * 86400, ALARM_MOST_BUILT_IN = 500 };

/* The ids of built-in alarms start so. A declared one's is its condition, and no address has such a colon. */
#define ALARM_BUILT_IN "rungd:"

/* One instant on both clocks. Only the steady one measures durations, since the other may be set. */
struct moment {
	int64_t wall_ms, steady_ns;
};

struct alarm {
	char *id, *text;
	enum panel_priority priority;
	const struct panel_alarm *rule; /* NULL if it is built in, or restored and not declared again yet */

	bool is_active, is_unacknowledged, is_first_out;
	bool is_blind; /* its value cannot be read, so it stays as it was */
	int64_t serial; /* another each time that it comes to need an acknowledgement */
	int64_t count; /* of raisings with that serial */
	int64_t raised_ms, changed_ms; /* the first of those, and the last raising or clearing */
	double value; /* as shown, when it was last raised; NaN if that says nothing */
	char *user; /* who acknowledged or shelved it, or NULL */

	int64_t shelf_ms; /* for how long it was shelved, or 0 */
	int64_t shelf_end_ns;

	bool is_pending; /* its condition holds, and its delay runs until `due_ns` */
	int64_t due_ns;
	double present;
};

/* Start one with the first two members set. */
struct alarms {
	/* `action` is raised, cleared, acknowledged, shelved, unshelved or removed. `user` may be NULL. */
	void (*on_event)(void *context, const struct alarm *alarm, const char *action, int64_t wall_ms,
			 const char *user);
	void *context;

	const struct panel *panel;
	struct alarm *items; /* first the panel's, in its order */
	size_t count;
	int64_t last_serial;
	uint64_t revision; /* grows with each change that is worth showing or saving */
};

void alarms_free(struct alarms *alarms);
/* Holds the panel. Alarms with the same condition as before keep their states. */
void alarms_declare(struct alarms *alarms, const struct panel *panel, struct moment now);
struct alarm *alarms_find(const struct alarms *alarms, const char *id);
bool alarm_is_normal(const struct alarm *alarm);

/*
 * For each scan, in order: alarms_advance() to just before it, alarms_see() for each value that it changed, and
 * alarms_advance() to it. `raw` is NaN if unknown.
 */
void alarms_see(struct alarms *alarms, size_t index, double raw, struct moment when);
/* Ends the delays and shelvings that have run out by then, each at its own time. */
void alarms_advance(struct alarms *alarms, struct moment until);

/*
 * `present` has the text of each built-in alarm of this class that holds, by the rest of its id. The others of the
 * class are cleared.
 */
void alarms_report(struct alarms *alarms, const char *class, enum panel_priority priority, json_t *present,
		   struct moment when);

/* Returns false if there is nothing to acknowledge. */
bool alarms_acknowledge(struct alarms *alarms, struct alarm *alarm, const char *user, struct moment now);
/* A duration of 0 ends the shelving. */
void alarms_shelve(struct alarms *alarms, struct alarm *alarm, int64_t duration_ms, const char *user,
		   struct moment now);

/* As the API, MQTT and the state file have it. */
json_t *alarm_describe(const struct alarms *alarms, const struct alarm *alarm, struct moment now);
/* Those that are not normal, the most urgent first. */
json_t *alarms_describe(const struct alarms *alarms, struct moment now);
/* Takes such a list in, before any other call. What makes no sense in it is passed over. */
void alarms_restore(struct alarms *alarms, const json_t *list, struct moment now);

#endif
