/*
 * Configuration files: libconfig's syntax, read and checked by tables.
 * A mistake goes to the report with its line. What libconfig would misread, or would end the process for, is refused
 * before it sees the text. No other file is ever included.
 */
#ifndef RUNGD_UTIL_SETTINGS_H
#define RUNGD_UTIL_SETTINGS_H

#include <libconfig.h>

#include "util/alloc.h"
#include "util/report.h"

enum { SETTINGS_MAX_SIZE = 1024 * 1024, SETTINGS_MAX_DEPTH = 8, SETTINGS_MAX_KEYS = 64 };

/* Each names the C type of the member that it fills. */
enum setting_type {
	SETTING_TEXT, /* const char * */
	SETTING_PATH, /* const char *, made relative to the file */
	SETTING_BOOL, /* bool */
	SETTING_INTEGER, /* int64_t, from min to max */
	SETTING_REAL, /* double; an integer will do */
	SETTING_DURATION, /* int64_t nanoseconds, from min to max */
	SETTING_CHOICE, /* an enum: the index into choices */
	SETTING_GROUP, /* const config_setting_t *, for { } */
	SETTING_LIST, /* const config_setting_t *, for ( ) or [ ] */
	SETTING_ANY, /* const config_setting_t * */
};

struct setting {
	const char *name;
	enum setting_type type;
	size_t offset;
	int64_t min, max;
	const char *const *choices; /* ends with NULL */
	bool required;
};

/* Settings, ending with a zeroed one, and the struct that they fill. Absent keys leave it as it is. */
struct setting_table {
	const struct setting *settings;
	void *target;
};

/* What is read from it stays valid until it is closed. */
struct settings {
	config_t config;
	const char *path;
	struct report *report;
	struct arena arena;
};

/* With `path` NULL there is no file, and no key. Close it even if this fails. */
bool settings_open(struct settings *settings, const char *path, struct report *report);
void settings_close(struct settings *settings);

/* Reads a group, which may be NULL. A key that is in none of the tables is an error. */
bool settings_read(struct settings *settings, const config_setting_t *group, const struct setting_table *tables,
		   size_t table_count);
/* An element of a list as a string; NULL after reporting if it is none. */
const char *settings_text_at(struct settings *settings, const config_setting_t *list, int index);

static inline int settings_length(const config_setting_t *list)
{
	return list ? config_setting_length(list) : 0;
}

/* The line of a group's key, or of the group if the key is NULL or absent. */
uint32_t settings_line(const config_setting_t *group, const char *key);

/* Reports at that line and yields false. */
#define SETTINGS_FAIL(settings, group, key, ...) \
	(report_error((settings)->report, settings_line(group, key), __VA_ARGS__), false)

#endif
