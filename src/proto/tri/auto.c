/*
 * The `auto` protocol. While it listens, each codec gets the bytes that may be its own. The first
 * that carries out a request and answers it has the port alone, until 10 s pass without another.
 *
 * Any bytes may stand in a Modbus RTU frame, even a whole host link command. But an RTU frame starts
 * with a byte that is no text. From such a byte on the text protocols wait for silence, and then get
 * only what RTU has made no frame of.
 */
#include <stdlib.h>
#include <string.h>

#include "proto/modbus/modbus.h"
#include "proto/tri/native.h"
#include "proto/tri/omron.h"

#define KEEP_NS (10 * NS_PER_S)
/* A request that is under way when that time is up may finish, but endless noise may not. */
#define GRACE_NS NS_PER_S

enum codec { NATIVE, OMRON, ASCII, RTU, CODEC_COUNT };

static const struct protocol *const codecs[CODEC_COUNT] = {
	[NATIVE] = &protocol_tri,
	[OMRON] = &protocol_omron,
	[ASCII] = &protocol_modbus_ascii,
	[RTU] = &protocol_modbus_rtu,
};

struct session {
	void *sessions[CODEC_COUNT]; /* each made when it is first used */
	bool has_found;
	enum codec found;
	int64_t kept_until_ns, heard_ns;

	/* While it listens. A burst is what has come since the last silence or good frame. */
	struct hostlink_line line;
	bool was_called; /* Ctrl-E has been echoed */
	struct byte_queue held; /* the end of the burst, from its first byte that is no text */
	size_t burst_size;
};

/* The link that a codec gets. It shows whether the codec has answered. */
struct tap {
	struct link link; /* first, so that its operations find the tap */
	struct link *outer;
	bool has_sent;
};

static void tap_lock(struct link *link)
{
	link_lock(((struct tap *)link)->outer);
}

static void tap_unlock(struct link *link)
{
	link_unlock(((struct tap *)link)->outer);
}

static void tap_send(struct link *link, const uint8_t *bytes, size_t size)
{
	((struct tap *)link)->has_sent = true;
	link_send(((struct tap *)link)->outer, bytes, size);
}

static void close_codec(struct session *session, enum codec codec)
{
	if (session->sessions[codec] && codecs[codec]->close)
		codecs[codec]->close(session->sessions[codec]);
	free(session->sessions[codec]);
	session->sessions[codec] = NULL;
}

static void end_burst(struct session *session)
{
	byte_queue_take(&session->held, NULL, CHANNEL_BYTES);
	session->burst_size = 0;
}

static void keep(struct session *session, struct link *link, enum codec codec, int64_t now_ns)
{
	for (enum codec other = NATIVE; other < CODEC_COUNT; other++) {
		if (other != codec)
			close_codec(session, other);
	}
	session->has_found = true;
	session->found = codec;
	session->kept_until_ns = now_ns + KEEP_NS;
	session->line.size = 0;
	session->was_called = false;
	link->detected = codecs[codec];
}

/* Gives a codec bytes, or with none a tick, and returns when it wants the next. */
static int64_t run(struct session *session, struct link *link, enum codec codec, const void *bytes, size_t size,
		   int64_t now_ns)
{
	static const struct link_operations operations = { .lock = tap_lock, .unlock = tap_unlock, .send = tap_send };
	const struct protocol *protocol = codecs[codec];
	const struct link_counters before = link->counters;
	struct tap tap = { .link = *link, .outer = link };
	const struct link_counters *after = &tap.link.counters;
	int64_t due_ns = PROTOCOL_NO_DEADLINE;

	tap.link.operations = &operations;
	if (!session->sessions[codec])
		session->sessions[codec] = alloc_zeroed(1, protocol->session_size);
	if (size)
		protocol->receive(session->sessions[codec], &tap.link, bytes, size, now_ns);
	else
		due_ns = protocol->tick(session->sessions[codec], &tap.link, now_ns);
	link->station = tap.link.station;
	link->counters = *after;
	/* To three of the codecs even a good frame is noise, so the listener counts for itself. */
	if (!session->has_found)
		link->counters.bad_frames = before.bad_frames;
	if (after->requests != before.requests || after->foreign_frames != before.foreign_frames) {
		if (codec == RTU) {
			end_burst(session);
			session->line.size = 0;
		}
		session->burst_size = 0;
	}
	/* Noise can pass for a broadcast or an unknown function, but hardly for a request that succeeds. */
	if (tap.has_sent && after->requests - before.requests > after->refusals - before.refusals)
		keep(session, link, codec, now_ns);
	return due_ns;
}

/* RR, RC and WR are in both protocols, but never with the same length. */
static enum codec codec_of(const struct hostlink_frame *frame)
{
	if (frame->is_last && native_knows(frame->body, frame->size))
		return NATIVE;
	return omron_command_of(frame->body, frame->size) ? OMRON : NATIVE;
}

/* A damaged line gets no reply, because nobody knows in which protocol to give it. */
static void end_line(struct session *session, struct link *link, int64_t now_ns)
{
	struct hostlink_line *line = &session->line;
	const size_t size = line->size;
	struct hostlink_frame frame;
	enum codec codec = NATIVE;
	bool is_sound = false;

	if (session->was_called && line->text[0] != '@') {
		is_sound = line->text[size - 1] == '*';
	} else if (hostlink_line_frame(line, &frame)) {
		codec = codec_of(&frame);
		is_sound = codec == OMRON ? frame.is_intact : frame.is_last && (frame.is_intact || frame.is_unchecked);
	}
	session->was_called = false;
	line->size = 0;
	if (is_sound) {
		/* The tick ends what was left over from the last time that the codec had the port. */
		run(session, link, codec, NULL, 0, now_ns);
		run(session, link, codec, line->text, size, now_ns);
		run(session, link, codec, "\r", 1, now_ns);
	}
}

static void offer_text(struct session *session, struct link *link, uint8_t byte, int64_t now_ns)
{
	struct link uncounted = *link;

	run(session, link, session->has_found ? session->found : ASCII, &byte, 1, now_ns);
	if (!session->has_found && byte != HOSTLINK_CTRL_E &&
	    hostlink_line_take(&session->line, &uncounted, byte, now_ns) && session->line.size)
		end_line(session, link, now_ns);
}

static bool is_text(uint8_t byte)
{
	return (byte >= ' ' && byte <= '~') || byte == '\r' || byte == '\n';
}

static void listen_to(struct session *session, struct link *link, uint8_t byte, int64_t now_ns)
{
	session->burst_size += byte != '\n' || session->burst_size;
	if (session->held.count == CHANNEL_BYTES)
		byte_queue_take(&session->held, NULL, 1);
	if (session->held.count || !is_text(byte))
		byte_queue_put(&session->held, &byte, 1);
	else
		offer_text(session, link, byte, now_ns);
	if (!session->has_found)
		run(session, link, RTU, &byte, 1, now_ns);
}

/* Ctrl-E alone, or with a command from a host that does not wait for the echo. */
static bool is_call(const struct session *session)
{
	const size_t size = session->held.count;
	char text[HOSTLINK_LONGEST_FRAME] = "";

	if (size != session->burst_size || size > sizeof(text))
		return false;
	for (size_t i = 0; i < size; i++)
		text[i] = (char)byte_queue_peek(&session->held, i);
	return text[0] == HOSTLINK_CTRL_E &&
	       (size == 1 || (size > 3 && memcmp(text + size - 2, "*\r", 2) == 0 && native_knows(text + 1, size - 3)));
}

static void hear_silence(struct session *session, struct link *link, int64_t now_ns)
{
	uint8_t byte = 0;

	/* Only now is it sure that this is not Modbus station 5. */
	if (is_call(session)) {
		session->burst_size = 0;
		session->line.size = 0;
		session->was_called = true;
		run(session, link, NATIVE, &(uint8_t){ HOSTLINK_CTRL_E }, 1, now_ns);
	}
	while (byte_queue_take(&session->held, &byte, 1))
		offer_text(session, link, byte, now_ns);
	link->counters.bad_frames += session->burst_size > 0 && !session->has_found;
	end_burst(session);
}

static int64_t tick_listening(struct session *session, struct link *link, int64_t now_ns)
{
	const int64_t silent_ns = session->heard_ns + modbus_rtu_silence_ns(link);
	int64_t due_ns = run(session, link, RTU, NULL, 0, now_ns);
	struct link uncounted = *link;

	if (session->has_found)
		return due_ns;
	if (now_ns >= silent_ns)
		hear_silence(session, link, now_ns);
	else if (session->burst_size)
		due_ns = MIN_OF(due_ns, silent_ns);
	if (session->has_found)
		return due_ns;

	const size_t size = session->line.size;
	const int64_t line_ns = hostlink_line_tick(&session->line, &uncounted, now_ns);
	const int64_t ascii_ns = run(session, link, ASCII, NULL, 0, now_ns);
	session->was_called &= session->line.size == size;
	return MIN_OF(due_ns, MIN_OF(line_ns, ascii_ns));
}

static int64_t tick(void *context, struct link *link, int64_t now_ns)
{
	struct session *session = context;
	int64_t due_ns = PROTOCOL_NO_DEADLINE;

	if (!session->has_found)
		due_ns = tick_listening(session, link, now_ns);
	if (!session->has_found)
		return due_ns;
	due_ns = run(session, link, session->found, NULL, 0, now_ns);

	const int64_t silent_ns = session->heard_ns + modbus_rtu_silence_ns(link);
	const int64_t end_ns = MIN_OF(MAX_OF(session->kept_until_ns, silent_ns), session->kept_until_ns + GRACE_NS);
	if (now_ns < end_ns)
		return MIN_OF(due_ns, end_ns);
	session->has_found = false;
	link->detected = NULL;
	return due_ns;
}

static void receive(void *context, struct link *link, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	struct session *session = context;
	size_t used = 0;

	session->heard_ns = now_ns;
	while (used < size && !session->has_found)
		listen_to(session, link, bytes[used++], now_ns);
	if (used < size)
		run(session, link, session->found, bytes + used, size - used, now_ns);
}

static void close_session(void *context)
{
	for (enum codec codec = NATIVE; codec < CODEC_COUNT; codec++)
		close_codec(context, codec);
}

const struct protocol protocol_auto = {
	.name = "auto",
	HOSTLINK_DEFAULTS,
	.speaks_modbus = true,
	.session_size = sizeof(struct session),
	.receive = receive,
	.tick = tick,
	.close = close_session,
};
