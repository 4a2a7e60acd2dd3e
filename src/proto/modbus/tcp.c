/* Modbus TCP: a transaction number, a protocol number and a length ahead of each message. */
#include <string.h>

#include "proto/modbus/modbus.h"

enum { PROTOCOL_AT = 2, LENGTH_AT = 4 };

struct tcp_session {
	struct modbus_slave slave;
	struct modbus_tcp_reader reader;
};

size_t modbus_tcp_wrap(uint16_t transaction, const uint8_t *message, size_t size, uint8_t frame[MODBUS_MAX_FRAME])
{
	modbus_put_word(frame, transaction);
	modbus_put_word(frame + PROTOCOL_AT, 0);
	modbus_put_word(frame + LENGTH_AT, (uint32_t)size);
	memcpy(frame + MODBUS_TCP_HEADER, message, size);
	return MODBUS_TCP_HEADER + size;
}

static bool fill_to(struct modbus_tcp_reader *reader, size_t goal, const uint8_t **bytes, const uint8_t *end)
{
	const size_t size = reader->filled < goal ? MIN_OF(goal - reader->filled, (size_t)(end - *bytes)) : 0;

	memcpy(reader->frame + reader->filled, *bytes, size);
	reader->filled += size;
	*bytes += size;
	return reader->filled >= goal;
}

enum modbus_reading modbus_tcp_read(struct modbus_tcp_reader *reader, const uint8_t **bytes, const uint8_t *end)
{
	if (!fill_to(reader, MODBUS_TCP_HEADER, bytes, end))
		return MODBUS_NEEDS_MORE;
	reader->size = modbus_word(reader->frame + LENGTH_AT);
	if (reader->size < 2 || reader->size > MODBUS_MAX_MESSAGE)
		return MODBUS_BROKEN;
	if (!fill_to(reader, MODBUS_TCP_HEADER + reader->size, bytes, end))
		return MODBUS_NEEDS_MORE;
	reader->filled = 0;
	return MODBUS_WHOLE;
}

static void serve(struct tcp_session *session, struct link *link)
{
	const uint8_t *request = session->reader.frame;
	uint8_t reply[MODBUS_MAX_MESSAGE], frame[MODBUS_MAX_FRAME];

	if (modbus_word(request + PROTOCOL_AT) != 0) {
		link->counters.bad_frames++;
		return;
	}

	const size_t size =
		modbus_answer(&session->slave, link, request + MODBUS_TCP_HEADER, session->reader.size, reply);
	if (size)
		link_send(link, frame, modbus_tcp_wrap(modbus_word(request), reply, size, frame));
}

static void receive(void *state, struct link *link, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	struct tcp_session *session = state;
	const uint8_t *end = bytes + size;
	enum modbus_reading reading = MODBUS_NEEDS_MORE;

	(void)now_ns;
	while (bytes < end && (reading = modbus_tcp_read(&session->reader, &bytes, end)) == MODBUS_WHOLE)
		serve(session, link);
	if (reading == MODBUS_BROKEN) {
		link->counters.bad_frames++;
		link->hang_up = true;
	}
}

const struct protocol protocol_modbus_tcp = {
	.name = "modbus-tcp",
	.default_station = 1,
	.highest_station = UINT8_MAX,
	.tcp_only = true,
	.speaks_modbus = true,
	.session_size = sizeof(struct tcp_session),
	.receive = receive,
};
