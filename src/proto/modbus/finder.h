/*
 * Finds the messages that come back to a master, in any framing: behind noise, the adapter's echo and the frames
 * of others. It goes byte by byte, so the pieces in which a line delivers make no difference.
 */
#ifndef RUNGD_PROTO_MODBUS_FINDER_H
#define RUNGD_PROTO_MODBUS_FINDER_H

#include "proto/modbus/modbus.h"

enum modbus_framing { FRAMING_RTU, FRAMING_ASCII, FRAMING_TCP };

/* Whether the adapter hears itself. All but the last are learned from the replies that differ from their requests. */
enum modbus_echo { ECHO_UNKNOWN, ECHO_ABSENT, ECHO_HEARD, ECHO_DECLARED };

enum modbus_find {
	FOUND_NOTHING,
	FOUND_MESSAGE, /* it passed its check, and on TCP it bears the request's number */
	FOUND_DAMAGE, /* it began as the reply would, and failed its check */
	FOUND_BAD_HEADER, /* it bears the request's number, and a wrong protocol or length */
};

enum { MODBUS_HEAD_SIZE = 6, MODBUS_EXCEPTION_SIZE = 3, MODBUS_COUNTED_HEAD_SIZE = 3, MODBUS_CRC_SIZE = 2 };

/* It starts zeroed, and lives as long as its line. */
struct modbus_finder {
	enum modbus_framing framing;
	enum modbus_echo echo;

	/* The request. */
	uint8_t sent[MODBUS_MAX_MESSAGE + MODBUS_CRC_SIZE];
	size_t sent_size;
	size_t reply_size; /* of the message that is awaited, or 0 if only its byte count tells */
	uint16_t transaction;
	bool heard_itself;

	/* What belongs to no frame yet. */
	uint8_t heard[MODBUS_MAX_FRAME];
	size_t heard_size;
	size_t foreign_bytes; /* still to come of another transaction's frame */
	bool has_noise;
	struct modbus_ascii_reader ascii;

	/* After FOUND_MESSAGE, until the next call. */
	const uint8_t *message;
	size_t size;
};

/* Forgets what was heard, frames the request, and returns the frame's size. */
size_t modbus_finder_ask(struct modbus_finder *finder, const uint8_t *message, size_t size, size_t reply_size,
			 uint8_t frame[MODBUS_MAX_FRAME]);
enum modbus_find modbus_finder_take(struct modbus_finder *finder, uint8_t byte);
/* Whether bytes have come, since the last frame, that make none. */
bool modbus_finder_has_noise(const struct modbus_finder *finder);

#endif
