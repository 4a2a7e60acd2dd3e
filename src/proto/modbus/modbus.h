/*
 * Modbus: one request handler behind three framings. A message is a station, a function and its
 * data; a frame is a message as it travels.
 */
#ifndef RUNGD_PROTO_MODBUS_MODBUS_H
#define RUNGD_PROTO_MODBUS_MODBUS_H

#include "core/modbus_functions.h"
#include "proto/protocol.h"
#include "util/alloc.h"

enum {
	MODBUS_BROADCAST = 0,
	MODBUS_LAST_STATION = 254, /* the standard stops at 247; the XC does not */
	MODBUS_ERROR_FLAG = 0x80,
	/* What function 23 with the largest byte count takes. The standard allows 254, so the longest get exception 03.
	 */
	MODBUS_MAX_MESSAGE = 11 + UINT8_MAX,
	MODBUS_MAX_FRAME = 2 * MODBUS_MAX_MESSAGE + 5,
	MODBUS_TCP_HEADER = 6,
	MODBUS_FIFO_CHARACTERS = 20, /* how long a UART may keep received bytes to itself */

	MODBUS_COIL_ON = 0xFF00,
};

enum { MODBUS_DEVICE_IDENTIFICATION = 14, MODBUS_LOOPBACK = 0 };

static inline uint16_t modbus_word(const uint8_t *bytes)
{
	return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void modbus_put_word(uint8_t *bytes, uint32_t word)
{
	bytes[0] = (uint8_t)(word >> 8);
	bytes[1] = (uint8_t)word;
}

/* What function 08 keeps for one session. It starts zeroed. */
struct modbus_slave {
	bool listens_only;
	uint16_t unanswered;
	struct link_counters cleared_at;
};

/* Carries out a message of at least 2 bytes, whatever its station. Returns the reply's size, 0 for none. */
size_t modbus_answer(struct modbus_slave *slave, struct link *link, const uint8_t *request, size_t size,
		     uint8_t reply[MODBUS_MAX_MESSAGE]);
/* The same on a shared line: other stations' messages are only counted, and broadcasts get no reply. */
size_t modbus_answer_station(struct modbus_slave *slave, struct link *link, const uint8_t *request, size_t size,
			     uint8_t reply[MODBUS_MAX_MESSAGE]);

/* Each makes a frame of a message and returns its size. */
size_t modbus_rtu_wrap(const uint8_t *message, size_t size, uint8_t frame[MODBUS_MAX_FRAME]);
size_t modbus_ascii_wrap(const uint8_t *message, size_t size, uint8_t frame[MODBUS_MAX_FRAME]);
size_t modbus_tcp_wrap(uint16_t transaction, const uint8_t *message, size_t size, uint8_t frame[MODBUS_MAX_FRAME]);

/* The gap that no RTU frame survives. */
int64_t modbus_rtu_silence_ns(const struct link *link);

enum modbus_reading { MODBUS_NEEDS_MORE, MODBUS_WHOLE, MODBUS_BROKEN };

/* The readers start zeroed. After MODBUS_WHOLE the message is there until the next call. */

struct modbus_ascii_reader {
	uint8_t message[MODBUS_MAX_MESSAGE + 1];
	size_t size, digits;
	enum { ASCII_IDLE, ASCII_DIGITS, ASCII_AFTER_RETURN } state;
};

enum modbus_reading modbus_ascii_read(struct modbus_ascii_reader *reader, uint8_t character);

struct modbus_tcp_reader {
	uint8_t frame[MODBUS_TCP_HEADER + MODBUS_MAX_MESSAGE];
	size_t filled;
	size_t size; /* of the message, which follows the header */
};

/* Takes bytes up to a frame's end, and moves `*bytes` past them. After MODBUS_BROKEN the stream is lost. */
enum modbus_reading modbus_tcp_read(struct modbus_tcp_reader *reader, const uint8_t **bytes, const uint8_t *end);

#endif
