/* Modbus ASCII: a colon, the message and its LRC in hex digits, then CR LF. */
#include "proto/modbus/modbus.h"
#include "util/checksum.h"

/* The standard's default for the longest pause within a frame. */
#define LONGEST_GAP_NS NS_PER_S

struct ascii_session {
	struct modbus_slave slave;
	struct modbus_ascii_reader reader;
	int64_t heard_ns;
};

size_t modbus_ascii_wrap(const uint8_t *message, size_t size, uint8_t frame[MODBUS_MAX_FRAME])
{
	static const char digits[] = "0123456789ABCDEF";
	uint8_t *at = frame;

	*at++ = ':';
	for (size_t i = 0; i <= size; i++) {
		const uint8_t byte = i < size ? message[i] : checksum_lrc(message, size);

		*at++ = (uint8_t)digits[byte >> 4];
		*at++ = (uint8_t)digits[byte & 0xF];
	}
	*at++ = '\r';
	*at++ = '\n';
	return (size_t)(at - frame);
}

enum modbus_reading modbus_ascii_read(struct modbus_ascii_reader *reader, uint8_t character)
{
	const int digit = number_digit(character);
	const size_t bytes = reader->digits / 2;

	if (character == ':') {
		const bool interrupts = reader->state != ASCII_IDLE;

		reader->state = ASCII_DIGITS;
		reader->digits = 0;
		return interrupts ? MODBUS_BROKEN : MODBUS_NEEDS_MORE;
	}
	if (reader->state == ASCII_IDLE)
		return MODBUS_NEEDS_MORE;
	if (reader->state == ASCII_DIGITS && digit >= 0 && bytes < sizeof(reader->message)) {
		reader->message[bytes] = (uint8_t)(reader->digits++ % 2 ? reader->message[bytes] | digit : digit << 4);
		return MODBUS_NEEDS_MORE;
	}
	if (reader->state == ASCII_DIGITS && character == '\r') {
		reader->state = ASCII_AFTER_RETURN;
		return MODBUS_NEEDS_MORE;
	}

	const bool ends = reader->state == ASCII_AFTER_RETURN && character == '\n';
	reader->state = ASCII_IDLE;
	if (!ends || reader->digits % 2 || bytes < 3 || checksum_lrc(reader->message, bytes) != 0)
		return MODBUS_BROKEN;
	reader->size = bytes - 1;
	return MODBUS_WHOLE;
}

static void receive(void *state, struct link *link, const uint8_t *bytes, size_t size, int64_t now_ns)
{
	struct ascii_session *session = state;
	struct modbus_ascii_reader *reader = &session->reader;
	uint8_t reply[MODBUS_MAX_MESSAGE], frame[MODBUS_MAX_FRAME];

	session->heard_ns = now_ns;
	for (size_t i = 0; i < size; i++) {
		const enum modbus_reading reading = modbus_ascii_read(reader, bytes[i]);

		link->counters.bad_frames += reading == MODBUS_BROKEN;
		if (reading != MODBUS_WHOLE)
			continue;

		const size_t length =
			modbus_answer_station(&session->slave, link, reader->message, reader->size, reply);
		if (length)
			link_send(link, frame, modbus_ascii_wrap(reply, length, frame));
	}
}

static int64_t tick(void *state, struct link *link, int64_t now_ns)
{
	struct ascii_session *session = state;
	const int64_t deadline_ns = session->heard_ns + LONGEST_GAP_NS + link->character_ns * MODBUS_FIFO_CHARACTERS;

	if (session->reader.state == ASCII_IDLE)
		return PROTOCOL_NO_DEADLINE;
	if (now_ns < deadline_ns)
		return deadline_ns;
	session->reader.state = ASCII_IDLE;
	link->counters.bad_frames++;
	return PROTOCOL_NO_DEADLINE;
}

const struct protocol protocol_modbus_ascii = {
	.name = "modbus-ascii",
	.default_line = { .baud = 19200, .data_bits = 7, .parity = 'E', .stop_bits = 1 },
	.default_station = 1,
	.lowest_station = 1,
	.highest_station = MODBUS_LAST_STATION,
	.speaks_modbus = true,
	.session_size = sizeof(struct ascii_session),
	.receive = receive,
	.tick = tick,
};
