/*
 * A panel file as it has been read: pages, alarms and history. See rungd-panel(5). Names stay as they were typed,
 * since the program may change under a panel. Once read it never changes, so threads share it by counting.
 */
#ifndef RUNGD_GATEWAY_WEB_PANEL_PANEL_H
#define RUNGD_GATEWAY_WEB_PANEL_PANEL_H

#include <stdatomic.h>

#include "util/alloc.h"
#include "util/report.h"

enum {
	PANEL_MAX_SIZE = 1024 * 1024,
	PANEL_MAX_TEXT = 200,
	PANEL_MAX_POINTS = 4000,
	PANEL_MAX_PAGES = 64,
	PANEL_MAX_ITEMS = 4000,
	PANEL_MAX_PAGE_POINTS = 500,
	PANEL_MAX_STATES = 64,
	PANEL_MAX_SERIES = 8,
	PANEL_MAX_DECIMALS = 9,
	PANEL_MAX_ALARMS = 2000,
	PANEL_MAX_RECORDS = 1000,
	PANEL_MAX_FILES = 128,
	PANEL_MAX_FILE_SIZE = 4 * 1024 * 1024,
	PANEL_MAX_TOTAL_SIZE = 32 * 1024 * 1024,
};

/* In place of the index of a point or a file. */
#define PANEL_NONE UINT32_MAX

enum panel_severity { PANEL_NORMAL, PANEL_WARNING, PANEL_ALARM };

struct panel_state {
	const char *key; /* a whole number, or the name of an enumerated value; a bit's are "0" and "1" */
	const char *text; /* may be NULL */
	enum panel_severity severity;
};

struct panel_states {
	struct panel_state *items;
	uint32_t count;
};

/* A value of the controller, with what holds wherever it is shown. */
struct panel_point {
	const char *address;
	const char *label; /* the first that a widget has given it, or NULL */
	const char *unit; /* or NULL */
	int32_t decimals; /* or -1 */
	double factor, offset; /* see panel_shown() */
	struct panel_states states; /* the first that a widget has given it */
	uint32_t line; /* of its first use */
};

/* An end that is left open is infinite. */
struct panel_range {
	bool is_given;
	double low, high;
};

enum panel_kind {
	PANEL_PAGE,
	PANEL_GROUP,
	PANEL_NOTE,
	PANEL_LAMP,
	PANEL_STATE,
	PANEL_VALUE,
	PANEL_BAR,
	PANEL_GAUGE,
	PANEL_TREND,
	PANEL_BUTTON,
	PANEL_TOGGLE,
	PANEL_SELECTOR,
	PANEL_SETPOINT,
	PANEL_ENTRY,
	PANEL_RECIPE,
	PANEL_PICTURE,
	PANEL_SCREEN,
};

/* What a value does to an element of a picture, besides what its kind of widget does. */
enum panel_effect { PANEL_PLAIN, PANEL_SHOW, PANEL_HIDE, PANEL_TURN };

struct panel_setting {
	uint32_t point;
	const char *value; /* as shown */
	const struct panel_setting *next;
};

/* A page, a group or a widget. Each belongs to the last page and group before it; the first item is a page. */
struct panel_item {
	enum panel_kind kind;
	uint32_t line;
	const char *label, *hint; /* may be NULL */
	uint32_t point; /* or PANEL_NONE */
	uint32_t series[PANEL_MAX_SERIES], series_count; /* the points of a trend */
	struct panel_states states;
	struct panel_range range, normal;
	double step; /* or 0 */
	int64_t span_ns;
	bool is_wide;

	const char *set; /* what a button writes; NULL if it is momentary */
	bool is_normally_closed;
	const char *question; /* NULL: it acts at once; "": it asks in its own words */
	uint32_t enable; /* the bit without which it does not act, or PANEL_NONE */
	bool needs_engineer;

	uint32_t file; /* of a recipe, picture or screen, or PANEL_NONE */
	const struct panel_setting *settings; /* of a recipe without a file; the last comes first */
	int32_t target; /* of a screen, or -1 */

	const char *element; /* if not NULL, it is shown by that element of the last picture */
	enum panel_effect effect;
	struct panel_range angle;
};

enum panel_test {
	PANEL_IS_ON,
	PANEL_IS_OFF,
	PANEL_ABOVE,
	PANEL_AT_LEAST,
	PANEL_BELOW,
	PANEL_AT_MOST,
	PANEL_EQUAL,
	PANEL_UNEQUAL,
};

enum panel_priority { PANEL_CRITICAL, PANEL_HIGH, PANEL_MEDIUM, PANEL_LOW };

struct panel_alarm {
	const char *key; /* its condition, such as "level > 3.5", which no other alarm has */
	const char *text;
	uint32_t line, point;
	enum panel_test test;
	double limit, deadband; /* as shown */
	int64_t delay_ns;
	enum panel_priority priority;
	const char *first_out; /* the name of its group, or NULL */
	uint32_t ack; /* the bit that an acknowledgement sets, or PANEL_NONE */
};

/* A value to keep in the history. */
struct panel_record {
	uint32_t line, point;
	int64_t every_ns; /* the least time between samples; 0 if none is given */
	double deadband; /* as shown */
};

/* A file that the panel names. source.c fills in its contents. */
struct panel_file {
	const char *name;
	enum panel_kind kind;
	uint32_t line;
	const char *path;
	const char *text; /* of a picture, what picture_read() has made of it */
	const char *messages, *messages_path; /* of a screen; may be NULL */
};

struct panel {
	atomic_uint holders;
	uint32_t generation; /* another with each reload */
	uint64_t fingerprint; /* of the contents of all its files */
	const char *path; /* NULL if there is no file */
	const char *title; /* or NULL */
	struct panel_point *points;
	struct panel_item *items;
	struct panel_alarm *alarms;
	struct panel_record *records;
	struct panel_file *files;
	uint32_t point_count, item_count, alarm_count, record_count, file_count;
	struct arena arena;
};

/* From decoded text, without I/O. Returns a panel with one holder, or NULL after reporting. */
struct panel *panel_parse(const char *text, struct report *report);
const struct panel *panel_hold(const struct panel *panel);
/* The last holder frees it. NULL is harmless. */
void panel_release(const struct panel *panel);

/* Moves the findings in another file to the report, to stand with the `line` that names that file. Frees `own`. */
void panel_adopt_findings(struct report *report, uint32_t line, struct report *own);

const char *panel_kind_name(enum panel_kind kind);
const char *panel_priority_name(enum panel_priority priority);

static inline bool panel_is_control(enum panel_kind kind)
{
	return kind >= PANEL_BUTTON && kind <= PANEL_RECIPE;
}

/* The number that people see, for the one that the controller holds. */
static inline double panel_shown(const struct panel_point *point, double raw)
{
	return raw * point->factor + point->offset;
}

#endif
