/* What the program has noted of the past: when each write last ran, and so which of them was the last. */
#include <stdlib.h>
#include <string.h>

#include "view/why_parts.h"

struct past why_past(struct why *why, uint64_t place, uint32_t instance)
{
	const struct program *program = why->program;
	struct past past = { .ago_ns = PAST_NEVER };
	json_t *offsets = json_array();
	bool is_kept = true;

	for (const struct stamped_write *write = program->stamped;
	     write < END_OF(program->stamped, program->stamped_count); write++) {
		const struct stamp *stamp = &write->stamp;

		if (write->place != place)
			continue;
		past.has_other_instances |= stamp->lowest != instance || stamp->highest != instance;
		if (!stamp_covers(stamp, instance))
			continue;
		past.is_listed = true;
		is_kept &= stamp->offset && json_array_size(offsets) < STAMPS_MOST_ASKED;
		if (is_kept)
			json_array_append_new(offsets, json_integer(stamp_offset(stamp, instance)));
	}

	json_t *reply = is_kept && json_array_size(offsets) && !why->has_failed
				? client_ask(why->live->client,
					     json_pack("{s:s, s:O}", "command", "stamps", "offsets", offsets), NULL)
				: NULL;
	const json_t *ages = json_object_get(reply, "ago_ns");

	past.is_known = reply && strcmp(json_get_text(reply, "hash"), why->live->hash) == 0;
	for (size_t i = 0; past.is_known && i < json_array_size(ages); i++) {
		if (json_is_integer(json_array_get(ages, i)))
			past.ago_ns = MIN_OF(past.ago_ns, (int64_t)json_integer_value(json_array_get(ages, i)));
	}
	past.scan_ns = json_integer_value(json_object_get(reply, "logic_ns"));
	json_decref(offsets);
	json_decref(reply);
	return past;
}

static void note_age(json_t *entry, const char *what, int64_t ago_ns)
{
	static const struct {
		int64_t ns;
		const char *name;
	} units[] = { { 86400 * NS_PER_S, "days" },
		      { 3600 * NS_PER_S, "h" },
		      { 60 * NS_PER_S, "min" },
		      { NS_PER_S, "s" },
		      { NS_PER_MS, "ms" } };
	struct error note;
	size_t unit = 0;

	while (unit + 1 < COUNT_OF(units) && ago_ns < 2 * units[unit].ns)
		unit++;
	if (ago_ns == 0)
		error_set(&note, "%s in the last scan", what);
	else
		error_set(&note, "%s %.1f %s ago", what, (double)ago_ns / (double)units[unit].ns, units[unit].name);
	why_add_note(entry, note.text);
}

void why_add_writer(struct why_writers *writers, json_t *entry, const struct past *past, enum truth writes)
{
	writers->is_in_doubt |= !past->is_known || !entry;
	if (entry && past->is_known)
		*APPEND(writers->items, writers->count) = (struct why_writer){ entry, *past, writes };
}

/* The scans go on between two questions, so ages are compared as times. A write that goes on is the latest. */
static int64_t time_of(const struct why_writer *writer)
{
	const struct past *past = &writer->past;

	return past->ago_ns == 0 ? INT64_MAX : past->ago_ns == PAST_NEVER ? -1 : past->scan_ns - past->ago_ns;
}

/* NULL if none has run, or if several have in one scan: the text does not always tell their order. */
static const struct why_writer *find_last(const struct why_writers *writers)
{
	const struct why_writer *last = NULL;
	bool is_tied = false;

	for (const struct why_writer *writer = writers->items; writer < END_OF(writers->items, writers->count);
	     writer++) {
		if (time_of(writer) < 0 || (last && time_of(writer) < time_of(last)))
			continue;
		is_tied = last && time_of(writer) == time_of(last);
		last = writer;
	}
	return is_tied || writers->is_in_doubt ? NULL : last;
}

void why_close_writers(struct why *why, struct why_writers *writers, const struct address *address)
{
	const struct why_writer *last = find_last(writers);
	const bool is_running = strcmp(json_get_text(why->live->status, "mode"), "run") == 0;
	struct value value;

	for (const struct why_writer *writer = writers->items; writer < END_OF(writers->items, writers->count);
	     writer++) {
		if (writer->past.ago_ns == PAST_NEVER)
			why_add_note(writer->entry, "it has never run");
		else if (writer->past.ago_ns > 0 || !is_running)
			note_age(writer->entry, writer == last ? "it WROTE IT LAST," : "it last ran",
				 writer->past.ago_ns);
	}
	if (last && last->past.ago_ns > 0 && last->writes != TRUTH_UNKNOWN && address->view == VIEW_BIT &&
	    why_read(why, address, &value) && (value.integer != 0) != (last->writes == TRUTH_TRUE))
		why_add_note(last->entry, "but something else, such as a host, has CHANGED IT SINCE");
	free(writers->items);
	*writers = (struct why_writers){ 0 };
}
