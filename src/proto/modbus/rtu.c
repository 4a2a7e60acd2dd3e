/*
 * Modbus RTU. Adapters hide the pauses that should delimit frames, so a frame is found by its length
 * and CRC. The oldest byte is tried as the start of a request and of a reply. While either may still
 * come true nothing behind it is looked at, so a good frame's data is never taken for a frame. Once
 * both have failed, or the line has gone silent, that byte is dropped and the next one tried.
 */
#include <string.h>

#include "proto/modbus/data.h"
#include "proto/modbus/modbus.h"
#include "util/checksum.h"

/* Gaps of 50 ms must be survived, and the clocks at both ends are not exact. */
#define SILENCE_NS (60 * NS_PER_MS)
#define SHORTEST_PAUSE_NS (2 * NS_PER_MS)

enum {
	CRC_SIZE = 2,
	SHORTEST_FRAME = 2 + CRC_SIZE,
	LONGEST_FRAME = MODBUS_MAX_MESSAGE + CRC_SIZE,
	PAUSE_CHARACTERS = 4
};

/* Besides a frame's size, an attempt to find one may yield these. */
enum { NO_FRAME = 0, UNDECIDED = -1 };

struct rtu_session {
	struct modbus_slave slave;
	uint8_t bytes[LONGEST_FRAME];
	bool after_pause[LONGEST_FRAME];
	int count;
	int64_t heard_ns;
	bool is_silent;
	bool is_hunting; /* the oldest byte follows one that was dropped */
	uint8_t asked[6]; /* how the last frame began, if it was a request to a neighbour */
};

/* A message has `size` bytes, plus as many as the byte at `count_at` says unless that is 0. */
struct layout {
	uint8_t size, count_at;
};

/* A function that is not here, or a size of 0, leaves the CRC alone to tell where the frame ends. */
static const struct layouts {
	struct layout request, reply;
} layouts[] = {
	[FUNCTION_READ_COILS] = { { 6, 0 }, { 3, 2 } },
	[FUNCTION_READ_DISCRETE_INPUTS] = { { 6, 0 }, { 3, 2 } },
	[FUNCTION_READ_HOLDING_REGISTERS] = { { 6, 0 }, { 3, 2 } },
	[FUNCTION_READ_INPUT_REGISTERS] = { { 6, 0 }, { 3, 2 } },
	[FUNCTION_WRITE_COIL] = { { 6, 0 }, { 6, 0 } },
	[FUNCTION_WRITE_REGISTER] = { { 6, 0 }, { 6, 0 } },
	[FUNCTION_EXCEPTION_STATUS] = { { 2, 0 }, { 3, 0 } },
	[FUNCTION_DIAGNOSTICS] = { { 6, 0 }, { 6, 0 } },
	[FUNCTION_WRITE_COILS] = { { 7, 6 }, { 6, 0 } },
	[FUNCTION_WRITE_REGISTERS] = { { 7, 6 }, { 6, 0 } },
	[FUNCTION_REPORT_IDENTITY] = { { 2, 0 }, { 3, 2 } },
	[FUNCTION_MASK_REGISTER] = { { 8, 0 }, { 8, 0 } },
	[FUNCTION_EXCHANGE_REGISTERS] = { { 11, 10 }, { 3, 2 } },
	[FUNCTION_ENCAPSULATED] = { { 5, 0 }, { 0, 0 } },
};

struct found {
	int size;
	bool is_request;
};

size_t modbus_rtu_wrap(const uint8_t *message, size_t size, uint8_t frame[MODBUS_MAX_FRAME])
{
	const uint16_t crc = checksum_crc16(message, size);

	memcpy(frame, message, size);
	frame[size] = (uint8_t)crc;
	frame[size + 1] = (uint8_t)(crc >> 8);
	return size + CRC_SIZE;
}

static int too_few_bytes(const struct rtu_session *session)
{
	return session->is_silent || session->count == LONGEST_FRAME ? NO_FRAME : UNDECIDED;
}

static int try_layout(const struct rtu_session *session, struct layout layout)
{
	if (layout.count_at >= session->count)
		return too_few_bytes(session);

	const int size = layout.size + (layout.count_at ? session->bytes[layout.count_at] : 0) + CRC_SIZE;
	if (size > session->count)
		return too_few_bytes(session);
	return checksum_crc16(session->bytes, (size_t)size) == 0 ? size : NO_FRAME;
}

/* So many ends are tried here that noise would often pass, were every byte allowed to be the start. */
static int try_any_size(const struct rtu_session *session, const struct link *link, int multiple)
{
	uint16_t crc = CHECKSUM_CRC16_START;

	if (session->is_hunting && !session->after_pause[0] && session->bytes[0] != link->station)
		return NO_FRAME;
	for (int size = 1; size <= session->count; size++) {
		crc = checksum_crc16_step(crc, session->bytes[size - 1]);
		if (crc == 0 && size >= SHORTEST_FRAME && size % multiple == 0)
			return size;
	}
	return too_few_bytes(session);
}

static bool is_awaited_reply(const struct rtu_session *session)
{
	const uint8_t function = session->bytes[1];
	const struct modbus_block asked = { .table = function <= FUNCTION_READ_DISCRETE_INPUTS
							     ? MODBUS_COILS
							     : MODBUS_HOLDING_REGISTERS,
					    .count = modbus_word(session->asked + 4) };

	if (memcmp(session->bytes, session->asked, 2) != 0)
		return false;
	return (function > FUNCTION_READ_INPUT_REGISTERS && function != FUNCTION_EXCHANGE_REGISTERS) ||
	       session->bytes[2] == modbus_block_bytes(asked);
}

/* Zeros after a good frame leave its CRC good, and a broadcast starts with one. Anything else is no chance. */
static bool outgrows(const struct rtu_session *session, int longer, int shorter)
{
	for (int i = shorter; i < longer; i++) {
		if (session->bytes[i])
			return true;
	}
	return false;
}

static struct found choose(const struct rtu_session *session, const struct link *link, int request, int reply)
{
	const struct found as_request = { request, true }, as_reply = { reply, false };

	if (request == NO_FRAME)
		return as_reply;
	if (reply == NO_FRAME || session->bytes[0] == link->station)
		return as_request;
	if (request == UNDECIDED || reply == UNDECIDED || request == reply)
		return is_awaited_reply(session) ? as_reply : as_request;
	if (request > reply)
		return outgrows(session, request, reply) ? as_request : as_reply;
	return outgrows(session, reply, request) ? as_reply : as_request;
}

static struct found find_frame(const struct rtu_session *session, const struct link *link)
{
	const uint8_t *bytes = session->bytes;

	if (session->count < SHORTEST_FRAME)
		return (struct found){ too_few_bytes(session), false };

	const uint8_t function = bytes[1];
	const bool is_broadcast = bytes[0] == MODBUS_BROADCAST;
	if (bytes[0] > MODBUS_LAST_STATION)
		return (struct found){ NO_FRAME, false };
	if (function & MODBUS_ERROR_FLAG)
		return (struct found){ try_layout(session, (struct layout){ 3, 0 }), false };
	if (function >= COUNT_OF(layouts) || !layouts[function].request.size ||
	    (function == FUNCTION_ENCAPSULATED && bytes[2] != MODBUS_DEVICE_IDENTIFICATION))
		return (struct found){ try_any_size(session, link, 1), true };

	const struct layouts *layout = &layouts[function];
	const int request = try_layout(session, layout->request);
	if (function == FUNCTION_DIAGNOSTICS && modbus_word(bytes + 2) == MODBUS_LOOPBACK && request == NO_FRAME)
		return (struct found){ try_any_size(session, link, 2), true };
	if (is_broadcast)
		return (struct found){ request, true };
	return choose(session, link, request,
		      layout->reply.size ? try_layout(session, layout->reply) : try_any_size(session, link, 1));
}

/* Whether another frame began after this one's end: its master has then stopped waiting for the reply. */
static bool is_overtaken(const struct rtu_session *session, int size)
{
	for (int i = size; i + SHORTEST_FRAME <= session->count; i++) {
		if (session->after_pause[i])
			return session->bytes[0] != MODBUS_BROADCAST;
	}
	return false;
}

static void take_frame(struct rtu_session *session, struct link *link, struct found found)
{
	const bool is_ours = session->bytes[0] == link->station || session->bytes[0] == MODBUS_BROADCAST;
	uint8_t reply[MODBUS_MAX_MESSAGE], frame[MODBUS_MAX_FRAME];

	memset(session->asked, 0, sizeof(session->asked));
	if (!found.is_request || !is_ours) {
		link->counters.foreign_frames++;
		memcpy(session->asked, session->bytes, found.is_request ? sizeof(session->asked) : 0);
	} else if (is_overtaken(session, found.size)) {
		link->counters.bad_frames++;
	} else {
		const size_t size = modbus_answer_station(&session->slave, link, session->bytes,
							  (size_t)found.size - CRC_SIZE, reply);

		if (size)
			link_send(link, frame, modbus_rtu_wrap(reply, size, frame));
	}
}

static void digest(struct rtu_session *session, struct link *link)
{
	while (session->count) {
		const struct found found = find_frame(session, link);

		if (found.size == UNDECIDED)
			return;
		if (found.size != NO_FRAME)
			take_frame(session, link, found);
		else if (!session->is_hunting)
			link->counters.bad_frames++;
		session->is_hunting = found.size == NO_FRAME;

		const int used = session->is_hunting ? 1 : found.size;
		session->count -= used;
		memmove(session->bytes, session->bytes + used, (size_t)session->count);
		memmove(session->after_pause, session->after_pause + used, (size_t)session->count);
	}
	session->is_hunting = false;
}

static void receive(void *state, struct link *link, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	struct rtu_session *session = state;
	const int64_t wire_ns = link->character_ns * (int64_t)(size + PAUSE_CHARACTERS);
	bool paused = now_ns - session->heard_ns >= MAX_OF(wire_ns, SHORTEST_PAUSE_NS);

	session->heard_ns = now_ns;
	session->is_silent = false;
	for (size_t i = 0; i < size; i++, paused = false) {
		session->after_pause[session->count] = paused;
		session->bytes[session->count++] = bytes[i];
		if (session->count == LONGEST_FRAME || i + 1 == size)
			digest(session, link);
	}
}

int64_t modbus_rtu_silence_ns(const struct link *link)
{
	return MAX_OF(SILENCE_NS, link->character_ns * MODBUS_FIFO_CHARACTERS);
}

/* Only this call judges silence. Were receive() to do so too, a thread that woke late would cut good frames. */
static int64_t tick(void *state, struct link *link, int64_t now_ns)
{
	struct rtu_session *session = state;
	const int64_t silent_ns = session->heard_ns + modbus_rtu_silence_ns(link);

	if (session->count && now_ns < silent_ns)
		return silent_ns;
	session->is_silent = true;
	digest(session, link);
	return PROTOCOL_NO_DEADLINE;
}

const struct protocol protocol_modbus_rtu = {
	.name = "modbus-rtu",
	.default_line = { .baud = 19200, .data_bits = 8, .parity = 'E', .stop_bits = 1 },
	.default_station = 1,
	.lowest_station = 1,
	.highest_station = MODBUS_LAST_STATION,
	.speaks_modbus = true,
	.session_size = sizeof(struct rtu_session),
	.receive = receive,
	.tick = tick,
};
