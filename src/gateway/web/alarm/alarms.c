#include "gateway/web/alarm/alarms.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static size_t declared_count(const struct alarms *alarms)
{
	return alarms->panel ? alarms->panel->alarm_count : 0;
}

static void replace(char **place, const char *text)
{
	char *copy = text ? alloc_string(text) : NULL;

	free(*place);
	*place = copy;
}

static void free_alarm(struct alarm *alarm)
{
	free(alarm->id);
	free(alarm->text);
	free(alarm->user);
}

void alarms_free(struct alarms *alarms)
{
	for (size_t i = 0; i < alarms->count; i++)
		free_alarm(&alarms->items[i]);
	free(alarms->items);
	panel_release(alarms->panel);
}

struct alarm *alarms_find(const struct alarms *alarms, const char *id)
{
	for (size_t i = 0; i < alarms->count; i++) {
		if (alarms->items[i].id && strcmp(alarms->items[i].id, id) == 0)
			return &alarms->items[i];
	}
	return NULL;
}

bool alarm_is_normal(const struct alarm *alarm)
{
	return !alarm->is_active && !alarm->is_unacknowledged && !alarm->shelf_ms;
}

static void tell(struct alarms *alarms, struct alarm *alarm, const char *action, int64_t wall_ms, const char *user)
{
	if (!alarm->is_active && !alarm->is_unacknowledged)
		alarm->is_first_out = false;
	alarms->revision++;
	alarms->on_event(alarms->context, alarm, action, wall_ms, user);
}

static bool is_built_in(const struct alarm *alarm)
{
	return strncmp(alarm->id, ALARM_BUILT_IN, strlen(ALARM_BUILT_IN)) == 0;
}

void alarms_declare(struct alarms *alarms, const struct panel *panel, struct moment now)
{
	struct alarm *items = NULL;
	size_t count = 0;

	for (const struct panel_alarm *rule = panel->alarms; rule < END_OF(panel->alarms, panel->alarm_count); rule++) {
		struct alarm *old = alarms_find(alarms, rule->key), *new = APPEND(items, count);

		*new = old ? *old : (struct alarm){ .id = alloc_string(rule->key), .value = NAN };
		if (old)
			*old = (struct alarm){ 0 };
		replace(&new->text, rule->text);
		new->priority = rule->priority;
		if (new->rule)
			new->due_ns += rule->delay_ns - new->rule->delay_ns;
		new->rule = rule;
	}
	for (struct alarm *old = alarms->items; old < END_OF(alarms->items, alarms->count); old++) {
		if (old->id && is_built_in(old)) {
			*APPEND(items, count) = *old;
			continue;
		}
		if (old->id && !alarm_is_normal(old)) {
			old->is_active = old->is_unacknowledged = false;
			old->shelf_ms = 0;
			tell(alarms, old, "removed", now.wall_ms, NULL);
		}
		free_alarm(old);
	}
	free(alarms->items);
	panel_release(alarms->panel);
	alarms->items = items;
	alarms->count = count;
	alarms->panel = panel_hold(panel);
	alarms->revision++;
}

/* Of those raised at one instant, none came before the others, so each is first. */
static bool is_first_of_group(const struct alarms *alarms, const struct alarm *alarm)
{
	const char *group = alarm->rule ? alarm->rule->first_out : NULL;

	for (size_t i = 0; group && i < declared_count(alarms); i++) {
		const struct alarm *other = &alarms->items[i];

		if (other != alarm && other->rule->first_out && strcmp(other->rule->first_out, group) == 0 &&
		    (other->is_active || other->is_unacknowledged) && !other->shelf_ms &&
		    !(other->is_first_out && other->is_active && other->due_ns == alarm->due_ns))
			return false;
	}
	return group;
}

static void call_for_acknowledgement(struct alarms *alarms, struct alarm *alarm)
{
	alarm->is_unacknowledged = true;
	alarm->serial = ++alarms->last_serial;
	replace(&alarm->user, NULL);
}

static void raise_alarm(struct alarms *alarms, struct alarm *alarm, int64_t wall_ms)
{
	if (!alarm->is_unacknowledged) {
		alarm->count = 0;
		alarm->raised_ms = wall_ms;
	}
	if (!alarm->is_unacknowledged && !alarm->shelf_ms) {
		alarm->is_first_out = is_first_of_group(alarms, alarm);
		call_for_acknowledgement(alarms, alarm);
	}
	alarm->is_active = true;
	alarm->is_pending = false;
	alarm->count++;
	alarm->changed_ms = wall_ms;
	alarm->value = alarm->rule && alarm->rule->test > PANEL_IS_OFF ? alarm->present : NAN;
	tell(alarms, alarm, "raised", wall_ms, NULL);
}

static void clear_alarm(struct alarms *alarms, struct alarm *alarm, int64_t wall_ms)
{
	alarm->is_active = false;
	alarm->changed_ms = wall_ms;
	tell(alarms, alarm, "cleared", wall_ms, NULL);
}

static bool holds(const struct alarm *alarm, const struct panel_point *point, double raw)
{
	const struct panel_alarm *rule = alarm->rule;
	const double band = alarm->is_active ? rule->deadband : 0;
	/* 35 scaled by 0.1 is not above 3.5, whatever its last bit says. */
	const double slack =
		isinf(raw) ? 0 : (fabs(raw * point->factor) + fabs(point->offset) + band) * 2 * DBL_EPSILON;
	const double excess = panel_shown(point, raw) - rule->limit;

	switch (rule->test) {
	case PANEL_IS_ON:
		return raw != 0;
	case PANEL_IS_OFF:
		return raw == 0;
	case PANEL_ABOVE:
		return excess + band > slack;
	case PANEL_AT_LEAST:
		return excess + band >= -slack;
	case PANEL_BELOW:
		return excess - band < -slack;
	case PANEL_AT_MOST:
		return excess - band <= slack;
	case PANEL_EQUAL:
		return fabs(excess) <= band + slack;
	case PANEL_UNEQUAL:
		return fabs(excess) > slack;
	}
	return false;
}

void alarms_see(struct alarms *alarms, size_t index, double raw, struct moment when)
{
	assert(index < declared_count(alarms));

	struct alarm *alarm = &alarms->items[index];
	const struct panel_point *point = &alarms->panel->points[alarm->rule->point];
	const bool is_blind = isnan(raw), is_met = !is_blind && holds(alarm, point, raw);

	alarms->revision += alarm->is_blind != is_blind && !alarm_is_normal(alarm);
	alarm->is_blind = is_blind;
	alarm->present = panel_shown(point, raw);
	if (is_met && !alarm->is_active && !alarm->is_pending)
		alarm->due_ns = when.steady_ns + alarm->rule->delay_ns;
	alarm->is_pending = is_met && !alarm->is_active;
	if (alarm->is_active && !is_met && !is_blind)
		clear_alarm(alarms, alarm, when.wall_ms);
}

static void unshelve(struct alarms *alarms, struct alarm *alarm, const char *user, int64_t wall_ms)
{
	alarm->shelf_ms = 0;
	if (alarm->is_active)
		call_for_acknowledgement(alarms, alarm);
	tell(alarms, alarm, "unshelved", wall_ms, user);
}

static int64_t next_deadline(const struct alarm *alarm)
{
	return MIN_OF(alarm->is_pending ? alarm->due_ns : INT64_MAX, alarm->shelf_ms ? alarm->shelf_end_ns : INT64_MAX);
}

void alarms_advance(struct alarms *alarms, struct moment until)
{
	for (;;) {
		int64_t first_ns = INT64_MAX;

		for (size_t i = 0; i < alarms->count; i++)
			first_ns = MIN_OF(first_ns, next_deadline(&alarms->items[i]));
		if (first_ns > until.steady_ns)
			return;

		const int64_t wall_ms = until.wall_ms - (until.steady_ns - first_ns + NS_PER_MS / 2) / NS_PER_MS;
		for (struct alarm *alarm = alarms->items; alarm < alarms->items + alarms->count; alarm++) {
			if (alarm->shelf_ms && alarm->shelf_end_ns == first_ns)
				unshelve(alarms, alarm, NULL, wall_ms);
			if (alarm->is_pending && alarm->due_ns == first_ns)
				raise_alarm(alarms, alarm, wall_ms);
		}
	}
}

/* Built-in alarms exist only while they are not normal. */
static void drop_normal(struct alarms *alarms)
{
	size_t kept = declared_count(alarms);

	for (size_t i = kept; i < alarms->count; i++) {
		if (alarm_is_normal(&alarms->items[i]))
			free_alarm(&alarms->items[i]);
		else
			alarms->items[kept++] = alarms->items[i];
	}
	alarms->count = kept;
}

static void report_one(struct alarms *alarms, const char *id, const char *text, enum panel_priority priority,
		       int64_t wall_ms)
{
	struct alarm *alarm = alarms_find(alarms, id);

	if (!alarm && alarms->count >= declared_count(alarms) + ALARM_MOST_BUILT_IN)
		return;
	if (!alarm) {
		alarm = APPEND(alarms->items, alarms->count);
		*alarm = (struct alarm){ .id = alloc_string(id), .text = alloc_string(text) };
	}
	alarm->priority = priority;
	if (strcmp(alarm->text, text) != 0) {
		replace(&alarm->text, text);
		alarms->revision++;
	}
	if (!alarm->is_active)
		raise_alarm(alarms, alarm, wall_ms);
}

void alarms_report(struct alarms *alarms, const char *class, enum panel_priority priority, json_t *present,
		   struct moment when)
{
	char *prefix = alloc_format(ALARM_BUILT_IN "%s", class);
	const char *name = NULL;
	json_t *text = NULL;

	for (size_t i = declared_count(alarms); i < alarms->count; i++) {
		struct alarm *alarm = &alarms->items[i];

		if (alarm->is_active && strncmp(alarm->id, prefix, strlen(prefix)) == 0 &&
		    !json_object_get(present, alarm->id + strlen(prefix)))
			clear_alarm(alarms, alarm, when.wall_ms);
	}
	drop_normal(alarms);
	json_object_foreach(present, name, text)
	{
		char *id = alloc_format("%s%s", prefix, name);

		report_one(alarms, id, json_string_value(text), priority, when.wall_ms);
		free(id);
	}
	free(prefix);
}

bool alarms_acknowledge(struct alarms *alarms, struct alarm *alarm, const char *user, struct moment now)
{
	if (!alarm->is_unacknowledged)
		return false;
	alarm->is_unacknowledged = false;
	replace(&alarm->user, user);
	tell(alarms, alarm, "acknowledged", now.wall_ms, user);
	return true;
}

void alarms_shelve(struct alarms *alarms, struct alarm *alarm, int64_t duration_ms, const char *user, struct moment now)
{
	if (!duration_ms) {
		if (alarm->shelf_ms)
			unshelve(alarms, alarm, user, now.wall_ms);
		return;
	}
	alarm->shelf_ms = duration_ms;
	alarm->shelf_end_ns = now.steady_ns + duration_ms * NS_PER_MS;
	alarm->is_unacknowledged = alarm->is_first_out = false;
	replace(&alarm->user, user);
	tell(alarms, alarm, "shelved", now.wall_ms, user);
}
