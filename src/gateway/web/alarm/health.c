#include "gateway/web/alarm/health.h"

#include <string.h>

#include "gateway/web/history/spelling.h"
#include "util/control.h"

static json_t *describe_fault(const json_t *fault)
{
	const int line =
		(int)json_integer_value(json_object_get(fault, *json_get_text(fault, "file") ? "file_line" : "line"));

	if (!json_is_object(fault))
		return NULL;
	if (!line)
		return json_sprintf("The controller has faulted: %s", json_get_text(fault, "cause"));
	return json_sprintf("The controller has faulted at %s%sline %d: %s", json_get_text(fault, "file"),
			    *json_get_text(fault, "file") ? ", " : "", line, json_get_text(fault, "cause"));
}

/* Those of a list of devices or ports whose member `works` is false. */
static void report_failed(struct board *board, const char *class, const json_t *list, const char *works,
			  const char *wording, struct moment now)
{
	json_t *present = json_object();

	for (size_t i = 0; i < json_array_size(list); i++) {
		const json_t *item = json_array_get(list, i);
		const char *name = json_get_text(item, "name"), *error = json_get_text(item, "error");

		if (json_is_false(json_object_get(item, works)))
			json_object_set_new(present, name,
					    json_sprintf("%s %s%s%s", wording, name, *error ? ": " : "", error));
	}
	alarms_report(board_enter(board), class, PANEL_HIGH, present, now);
	board_leave(board);
	json_decref(present);
}

void health_report(struct board *board, const json_t *status, struct moment now, struct moment faulted)
{
	const json_t *retain = json_object_get(status, "retain");
	json_t *fault = describe_fault(json_object_get(status, "fault"));

	board_report(board, "fault", PANEL_CRITICAL, fault, fault ? faulted : now);
	board_report(board, "retain", PANEL_HIGH,
		     json_is_false(json_object_get(retain, "ok"))
			     ? json_sprintf("The controller cannot save its data: %s", json_get_text(retain, "error"))
			     : NULL,
		     now);
	report_failed(board, "device:", json_object_get(status, "io"), "healthy", "Lost the device", now);
	report_failed(board, "port:", json_object_get(status, "ports"), "open", "Lost the port", now);
}

static json_t *forces_of(const json_t *status)
{
	const json_t *list = json_object_get(status, "forces");
	json_t *forces = json_object();

	for (size_t i = 0; i < json_array_size(list); i++) {
		const json_t *force = json_array_get(list, i);

		json_object_set_new(forces, json_get_text(force, "address"),
				    spell_json(json_object_get(force, "value"), json_object_get(force, "text")));
	}
	return forces;
}

/* Those of `forces` that `others` lacks, or with `by_value` has otherwise. */
static void record_forces(struct history *history, json_t *forces, const json_t *others, bool by_value, int64_t now_ms)
{
	const char *address = NULL;
	json_t *value = NULL;

	json_object_foreach(forces, address, value)
	{
		const json_t *other = json_object_get(others, address);

		if (!other || (by_value && !json_equal(other, value)))
			history_add_event(history, now_ms,
					  json_pack("{s:s, s:s, s:s, s:o}", "kind", "system", "action",
						    by_value ? "forced" : "unforced", "subject", address,
						    by_value ? "new" : "old", json_deep_copy(value)));
	}
}

void health_compare(struct history *history, const json_t *before, const json_t *after, int64_t now_ms)
{
	json_t *old = spell_program(before), *new = spell_program(after);
	json_t *old_forces = forces_of(before), *new_forces = forces_of(after);

	if (!json_equal(old, new))
		history_add_event(history, now_ms,
				  json_pack("{s:s, s:s, s:o, s:o}", "kind", "system", "action", "program", "old",
					    json_deep_copy(old), "new", json_deep_copy(new)));
	record_forces(history, old_forces, new_forces, false, now_ms);
	record_forces(history, new_forces, old_forces, true, now_ms);
	json_decref(old);
	json_decref(new);
	json_decref(old_forces);
	json_decref(new_forces);
}
