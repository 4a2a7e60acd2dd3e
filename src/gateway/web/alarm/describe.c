/* Alarms as JSON, and the way back. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/web/alarm/alarms.h"
#include "gateway/web/history/slice.h"
#include "gateway/web/history/spelling.h"
#include "util/control.h"

static json_t *text_or_none(const char *text)
{
	return text ? json_text(text) : NULL;
}

json_t *alarm_describe(const struct alarms *alarms, const struct alarm *alarm, struct moment now)
{
	const struct panel_point *point = alarm->rule ? &alarms->panel->points[alarm->rule->point] : NULL;
	json_t *out = json_pack("{s:o, s:o, s:s, s:b, s:b, s:b, s:b, s:I, s:I, s:I, s:I, s:o*, s:o*}", "id",
				json_text(alarm->id), "text", json_text(alarm->text), "priority",
				panel_priority_name(alarm->priority), "active", alarm->is_active, "acknowledged",
				!alarm->is_unacknowledged, "first_out", alarm->is_first_out, "blind", alarm->is_blind,
				"serial", (json_int_t)alarm->serial, "count", (json_int_t)alarm->count, "raised_ms",
				(json_int_t)alarm->raised_ms, "changed_ms", (json_int_t)alarm->changed_ms, "user",
				text_or_none(alarm->user), "address", text_or_none(point ? point->address : NULL));

	if (isfinite(alarm->value))
		json_object_update_new(out, json_pack("{s:f, s:o}", "value", alarm->value, "value_text",
						      spell_with_unit(point, alarm->value)));
	const int64_t until_ms = now.wall_ms + (alarm->shelf_end_ns - now.steady_ns) / NS_PER_MS;
	if (alarm->shelf_ms)
		json_object_update_new(out, json_pack("{s:I, s:I}", "shelved_for_ms", (json_int_t)alarm->shelf_ms,
						      "shelved_until_ms", (json_int_t)until_ms));
	return out;
}

static int rank_of(const struct alarm *alarm)
{
	return (alarm->shelf_ms		   ? 32
		: alarm->is_unacknowledged ? 0
					   : 16) +
	       2 * (int)alarm->priority + !alarm->is_first_out;
}

static int by_urgency(const void *left, const void *right)
{
	const struct alarm *a = left, *b = right;

	return rank_of(a) != rank_of(b) ? rank_of(a) - rank_of(b) : (a->serial < b->serial) - (a->serial > b->serial);
}

json_t *alarms_describe(const struct alarms *alarms, struct moment now)
{
	struct alarm *sorted = alloc_zeroed(alarms->count + 1, sizeof(*sorted));
	json_t *list = json_array();
	size_t count = 0;

	for (size_t i = 0; i < alarms->count; i++) {
		if (!alarm_is_normal(&alarms->items[i]))
			sorted[count++] = alarms->items[i];
	}
	qsort(sorted, count, sizeof(*sorted), by_urgency);
	for (size_t i = 0; i < count; i++)
		json_array_append_new(list, alarm_describe(alarms, &sorted[i], now));
	free(sorted);
	return list;
}

static int64_t number_at(const json_t *saved, const char *key, int64_t most)
{
	const int64_t number = json_integer_value(json_object_get(saved, key));

	return MAX_OF(0, MIN_OF(number, most));
}

static struct alarm restore_one(const json_t *saved, struct moment now)
{
	const json_t *value = json_object_get(saved, "value");
	const char *user = json_string_value(json_object_get(saved, "user"));
	struct alarm alarm = { .id = alloc_string(json_get_text(saved, "id")),
			       .text = alloc_string(json_get_text(saved, "text")),
			       .is_active = json_is_true(json_object_get(saved, "active")),
			       .is_unacknowledged = json_is_false(json_object_get(saved, "acknowledged")),
			       .is_first_out = json_is_true(json_object_get(saved, "first_out")),
			       .serial = number_at(saved, "serial", INT64_MAX / 2),
			       .count = number_at(saved, "count", INT64_MAX / 2),
			       .raised_ms = number_at(saved, "raised_ms", SLICE_LAST_MS),
			       .changed_ms = number_at(saved, "changed_ms", SLICE_LAST_MS),
			       .value = json_is_number(value) ? json_number_value(value) : NAN,
			       .user = user ? alloc_string(user) : NULL,
			       .shelf_ms = number_at(saved, "shelved_for_ms", ALARM_LONGEST_SHELF_S * INT64_C(1000)) };
	const int64_t left_ms = number_at(saved, "shelved_until_ms", SLICE_LAST_MS) - now.wall_ms;

	/* A board without a clock may start in the past, which must not make a shelving longer than it ever was. */
	alarm.shelf_end_ns = now.steady_ns + MAX_OF(0, MIN_OF(left_ms, alarm.shelf_ms)) * NS_PER_MS;
	while (alarm.priority < PANEL_LOW &&
	       strcmp(panel_priority_name(alarm.priority), json_get_text(saved, "priority")) != 0)
		alarm.priority++;
	return alarm;
}

void alarms_restore(struct alarms *alarms, const json_t *list, struct moment now)
{
	for (size_t i = 0; i < json_array_size(list) && i < PANEL_MAX_ALARMS + ALARM_MOST_BUILT_IN; i++) {
		const json_t *saved = json_array_get(list, i);

		if (!*json_get_text(saved, "id") || alarms_find(alarms, json_get_text(saved, "id")))
			continue;

		struct alarm *alarm = APPEND(alarms->items, alarms->count);
		*alarm = restore_one(saved, now);
		alarms->last_serial = MAX_OF(alarms->last_serial, alarm->serial);
	}
}
