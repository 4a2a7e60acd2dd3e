/*
 * The `omron` protocol. A command or a reply may take several frames: each but the last lacks the
 * asterisk, and the other end asks for the next with a lone CR. Any frame with an @ ends that.
 */
#include <string.h>

#include "proto/tri/omron.h"
#include "util/alloc.h"

/* What a frame holds before its FCS. That is 30 words after a header and an end code, and 31 without. */
enum { FIRST_ROOM = HOSTLINK_LONGEST_FRAME - 4, LATER_ROOM = 31 * OMRON_DIGITS };
/* A write has room for 29 words, but there are drivers that send 30, as many as a reply holds. */
enum { LONGEST_FIRST_WRITE = HOSTLINK_LONGEST_FRAME + 2 };

struct session {
	struct hostlink_line line;
	struct omron_register registered;
	const struct omron_command *command; /* whose text is still coming, or NULL */
	struct buffer text;
	struct buffer unsent; /* of a reply's data */
};

static void end_exchange(struct session *session)
{
	session->command = NULL;
	buffer_free(&session->text);
	buffer_free(&session->unsent);
}

/* Completes a frame with as much of the unsent data as it has room for. */
static void send_frame(struct session *session, struct link *link, struct buffer *frame)
{
	const char *data = buffer_text(&session->unsent);
	const size_t room = frame->size ? FIRST_ROOM - frame->size : LATER_ROOM;
	size_t size = MIN_OF(room, session->unsent.size);

	/* Registered items are not cut in two. */
	while (size < session->unsent.size && memchr(data, ',', size) && data[size - 1] != ',')
		size--;
	buffer_add(frame, data, size);
	buffer_drop(&session->unsent, size);
	hostlink_end(frame, session->unsent.size == 0);
	link_send(link, frame->data, frame->size);
	buffer_free(frame);
}

/* `command` is NULL for an unknown header. */
static void reply(struct session *session, struct link *link, const struct omron_command *command, enum omron_end end)
{
	struct buffer frame = { 0 };

	session->command = NULL;
	buffer_free(&session->text);
	if (command && command->traits & OMRON_NO_REPLY)
		return;
	hostlink_begin(&frame, (uint8_t)link->station);
	buffer_add_text(&frame, command ? command->header : OMRON_UNKNOWN_HEADER);
	if (command && (end != OMRON_DONE || !(command->traits & OMRON_NO_END_CODE)))
		buffer_format(&frame, "%02X", (unsigned)end);
	send_frame(session, link, &frame);
}

static void refuse(struct session *session, struct link *link, const struct omron_command *command, enum omron_end end)
{
	link->counters.refusals++;
	reply(session, link, command, end);
}

static void reject_damage(struct session *session, struct link *link, const struct omron_command *command,
			  enum omron_end end)
{
	link->counters.bad_frames++;
	reply(session, link, command, end);
}

/* Nothing is carried out before the last frame, so a write that breaks off changes nothing. */
static void take_text(struct session *session, struct link *link, const char *text, size_t size, bool is_last)
{
	const struct omron_command *command = session->command;

	link->counters.requests++;
	buffer_add(&session->text, text, size);
	if (command->traits & OMRON_CONTINUES ? session->text.size > command->most : !is_last) {
		refuse(session, link, command, command->traits & OMRON_CONTINUES ? OMRON_TOO_LONG : OMRON_BAD_FORMAT);
	} else if (!is_last) {
		link_send(link, "\r", 1);
	} else {
		const enum omron_end end = omron_serve(&(struct omron_request){ link, &session->registered, command,
										buffer_text(&session->text),
										session->text.size, &session->unsent });

		(end == OMRON_DONE ? reply : refuse)(session, link, command, end);
	}
}

static void take_first_frame(struct session *session, struct link *link)
{
	const struct hostlink_line *line = &session->line;
	struct hostlink_frame frame;
	const bool found = hostlink_line_frame(line, &frame);

	end_exchange(session);
	if (!found || frame.id != link->station || hostlink_starts(frame.body, frame.size, OMRON_UNKNOWN_HEADER)) {
		*(found && frame.is_intact ? &link->counters.foreign_frames : &link->counters.bad_frames) += 1;
		return;
	}

	const struct omron_command *command = omron_command_of(frame.body, frame.size);
	const int longest =
		command && command->traits & OMRON_WRITES ? (int)LONGEST_FIRST_WRITE : (int)HOSTLINK_LONGEST_FRAME;
	if (line->text + line->size - frame.body + HOSTLINK_HEAD_SIZE >= longest) {
		reject_damage(session, link, command, OMRON_TOO_LONG);
	} else if (!frame.is_intact) {
		reject_damage(session, link, command, OMRON_BAD_FCS);
	} else if (!command) {
		link->counters.requests++;
		refuse(session, link, NULL, OMRON_BAD_FORMAT);
	} else {
		const size_t header = strlen(command->header);

		session->command = command;
		take_text(session, link, frame.body + header, frame.size - header, frame.is_last);
	}
}

static void take_later_frame(struct session *session, struct link *link)
{
	const struct hostlink_line *line = &session->line;
	struct hostlink_frame frame;

	if (line->size >= HOSTLINK_LONGEST_FRAME)
		reject_damage(session, link, session->command, OMRON_LATER_TOO_LONG);
	else if (!hostlink_parse(line->text, line->size, false, &frame) || !frame.is_intact)
		reject_damage(session, link, session->command, OMRON_BAD_LATER_FCS);
	else
		take_text(session, link, frame.body, frame.size, frame.is_last);
}

static void end_line(struct session *session, struct link *link)
{
	const struct hostlink_line *line = &session->line;
	struct hostlink_frame frame;

	if (line->size == 0) {
		link->counters.requests += session->unsent.size > 0;
		if (session->unsent.size)
			send_frame(session, link, &(struct buffer){ 0 });
	} else if (hostlink_starts(line->text, line->size, "@**")) {
		end_exchange(session);
	} else if (line->text[0] != '@' && session->command) {
		take_later_frame(session, link);
	} else if (line->text[0] != '@' && hostlink_parse(line->text, line->size, false, &frame) && frame.is_intact &&
		   !memchr(line->text, '@', line->size)) {
		link->counters.foreign_frames++;
	} else {
		take_first_frame(session, link);
	}
}

static void receive(void *context, struct link *link, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	struct session *session = context;

	for (size_t i = 0; i < size; i++) {
		if (hostlink_line_take(&session->line, link, bytes[i], now_ns)) {
			end_line(session, link);
			session->line.size = 0;
		}
	}
}

static int64_t tick(void *context, struct link *link, int64_t now_ns)
{
	struct session *session = context;
	const size_t size = session->line.size;
	const int64_t due_ns = hostlink_line_tick(&session->line, link, now_ns);

	/* Further frames would put their words where the lost ones belong. */
	if (session->line.size < size)
		end_exchange(session);
	return due_ns;
}

static void close_session(void *context)
{
	end_exchange(context);
}

const struct protocol protocol_omron = {
	.name = "omron",
	HOSTLINK_DEFAULTS,
	.session_size = sizeof(struct session),
	.receive = receive,
	.tick = tick,
	.close = close_session,
};
