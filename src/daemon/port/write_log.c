#include "daemon/port/write_log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "util/log.h"

/* The notes of one window that are about the same places. */
struct subject {
	struct write_note last;
	char peer[TRACE_MAX_PEER];
	uint32_t lines;
	uint64_t held_back;
};

static void add_place(struct buffer *out, const struct family *family, const struct noted_value *value)
{
	const struct address_text address =
		value->address.area ? address_format(family, &value->address) : (struct address_text){ "" };

	if (*value->name && *address.text && strcmp(value->name, address.text) != 0)
		buffer_format(out, "%s (%s)", value->name, address.text);
	else
		buffer_add_text(out, *value->name ? value->name : address.text);
}

static struct value_text spell(const struct noted_value *noted, int64_t item)
{
	const enum view view = noted->address.view;
	struct value value = { .view = view, .type = noted->address.type, .integer = view_wrap(view, item) };

	if (view == VIEW_F32)
		value.real = (float)view_to_number(view, item);
	return value_format(&value);
}

static void add_commands(struct buffer *out, uint16_t commands)
{
	for (unsigned command = 0; command < COMMAND_COUNT; command++) {
		if (commands >> command & 1)
			buffer_format(out, "%sthe command to %s", out->size ? ", " : "", host_commands[command].deed);
	}
}

static void describe_changes(struct buffer *out, const struct family *family, const struct write_note *note)
{
	add_commands(out, note->commands);
	for (const struct noted_value *value = note->values;
	     value < note->values + MIN_OF(note->count, (uint32_t)NOTE_VALUES); value++) {
		buffer_add_text(out, value > note->values ? ", " : out->size ? "; set " : "set ");
		add_place(out, family, value);
		if (value->is_text)
			buffer_add_text(out, " to another text");
		else
			buffer_format(out, " from %s to %s", spell(value, value->before).text,
				      spell(value, value->after).text);
	}
	if (note->count > NOTE_VALUES)
		buffer_format(out, " and %" PRIu32 " more", note->count - NOTE_VALUES);
}

static void describe_refusal(struct buffer *out, const struct family *family, const struct write_note *note)
{
	static const char *const causes[] = {
		[VERDICT_READ_ONLY] = "the port is read_only",
		[VERDICT_NO_COMMAND] = "the port has a 'writable' list, and it is not among the 'commands'",
		[VERDICT_NOT_LISTED] = "it is not listed as writable",
		[VERDICT_CONSTANT] = "it is a constant",
		[VERDICT_TORN] = "a value of the map must be written whole",
		[VERDICT_BEYOND_TYPE] = "its type has no such value",
	};

	add_commands(out, note->commands);
	buffer_add_text(out, note->commands ? "" : note->count ? "a write to " : "a write");
	if (note->count)
		add_place(out, family, note->values);
	if (note->verdict == VERDICT_BEYOND_LIMITS)
		buffer_format(out, ": %s is not a value %s", spell(note->values, note->values[0].after).text,
			      limits_format(note->limits).text);
	else
		buffer_format(out, ": %s", causes[note->verdict]);
}

static void tell(const struct write_log *log, const struct subject *subject)
{
	struct buffer what = { 0 };
	char repeats[64] = "";

	(log->is_of_refusals ? describe_refusal : describe_changes)(&what, log->family, &subject->last);
	if (subject->held_back)
		snprintf(repeats, sizeof(repeats), " (the last of %" PRIu64 " like it that were held back)",
			 subject->held_back);
	log_line(log->is_of_refusals ? LEVEL_WARNING : LEVEL_INFO, "port %s%s%s: %s%s%s", log->port,
		 *subject->peer ? ", peer " : "", subject->peer, log->is_of_refusals ? "refused " : "",
		 buffer_text(&what), repeats);
	buffer_free(&what);
}

static struct subject *find_subject(struct write_log *log, const struct write_note *note)
{
	for (struct subject *subject = log->subjects; subject < log->subjects + log->count; subject++) {
		if (subject->last.key == note->key && subject->last.commands == note->commands)
			return subject;
	}
	if (log->count == WRITE_LOG_SUBJECTS)
		return NULL;
	log->subjects[log->count] = (struct subject){ 0 };
	return &log->subjects[log->count++];
}

void write_log_add(struct write_log *log, const struct write_note *note, const char *peer, int64_t now_ns)
{
	if (!log->subjects)
		log->subjects = alloc_zeroed(WRITE_LOG_SUBJECTS, sizeof(*log->subjects));
	if (write_log_attend(log, now_ns) == PROTOCOL_NO_DEADLINE)
		log->ends_ns = now_ns + WRITE_LOG_WINDOW_S * NS_PER_S;

	struct subject *subject = find_subject(log, note);
	if (!subject) {
		log->untold++;
		return;
	}
	subject->last = *note;
	memset(subject->peer, 0, sizeof(subject->peer));
	memcpy(subject->peer, peer, strnlen(peer, sizeof(subject->peer) - 1));
	if (subject->lines == WRITE_LOG_LINES) {
		subject->held_back++;
		return;
	}
	subject->lines++;
	tell(log, subject);
}

/* A subject that was busy stays, with its lines used up, so that a heartbeat costs one line a window. */
static void sum_up(struct write_log *log)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < log->count; i++) {
		if (!log->subjects[i].held_back)
			continue;
		tell(log, &log->subjects[i]);
		/* Half of the room stays free for what is new. */
		if (kept < WRITE_LOG_SUBJECTS / 2) {
			log->subjects[i].held_back = 0;
			log->subjects[kept++] = log->subjects[i];
		}
	}
	if (log->untold)
		log_line(log->is_of_refusals ? LEVEL_WARNING : LEVEL_INFO,
			 "port %s: %" PRIu64 " more %s were not logged", log->port, log->untold,
			 log->is_of_refusals ? "refusals" : "writes");
	log->count = kept;
	log->untold = 0;
}

int64_t write_log_attend(struct write_log *log, int64_t now_ns)
{
	if (log->count && now_ns >= log->ends_ns) {
		sum_up(log);
		log->ends_ns = now_ns + WRITE_LOG_WINDOW_S * NS_PER_S;
	}
	return log->count ? log->ends_ns : PROTOCOL_NO_DEADLINE;
}

void write_log_close(struct write_log *log)
{
	sum_up(log);
	free(log->subjects);
	log->subjects = NULL;
	log->count = 0;
}
