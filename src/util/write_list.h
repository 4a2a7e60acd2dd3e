/* What a config lets others write, and within which limits. The addresses are only read here, not looked up. */
#ifndef RUNGD_UTIL_WRITE_LIST_H
#define RUNGD_UTIL_WRITE_LIST_H

#include <jansson.h>
#include <math.h>

#include "util/settings.h"

enum { WRITE_LIST_MAX_RULES = 4096 };

/* Both ends are allowed. An end that is not given is infinite. Times count in seconds. */
struct limits {
	double min, max;
};

#define NO_LIMITS ((struct limits){ -INFINITY, INFINITY })

struct write_rule {
	const char *address; /* perhaps of a range, an array or a struct */
	struct limits limits; /* of each value there */
	uint32_t line;
};

/* Its memory belongs to the settings. */
struct write_list {
	struct write_rule *items;
	uint32_t count;
};

/* Each item is an address in quotes, or a group with `address`, `min` and `max`. `list` may be NULL. */
bool write_list_read(struct settings *settings, const config_setting_t *list, struct write_list *rules);

static inline bool limits_are_set(struct limits limits)
{
	return isfinite(limits.min) || isfinite(limits.max);
}

/* What satisfies both. */
static inline struct limits limits_narrow(struct limits a, struct limits b)
{
	return (struct limits){ MAX_OF(a.min, b.min), MIN_OF(a.max, b.max) };
}

struct limits_text {
	char text[64];
};

/* "from 20 to 250", "of at least 20" or "of at most 250". */
struct limits_text limits_format(struct limits limits);

/* As the members `min` and `max` of a write on the control socket. */
void limits_to_json(json_t *write, struct limits limits);
bool limits_from_json(const json_t *write, struct limits *limits, struct error *error);

#endif
