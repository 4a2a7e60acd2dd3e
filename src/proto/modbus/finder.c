#include "proto/modbus/finder.h"

#include <assert.h>
#include <string.h>

#include "util/checksum.h"

enum { PROTOCOL_AT = 2, LENGTH_AT = 4, SHORTEST_FRAME = 2 + MODBUS_CRC_SIZE };

size_t modbus_finder_ask(struct modbus_finder *finder, const uint8_t *message, size_t size, size_t reply_size,
			 uint8_t frame[MODBUS_MAX_FRAME])
{
	assert(size >= 2 && size <= MODBUS_MAX_MESSAGE);
	memcpy(finder->sent, frame, modbus_rtu_wrap(message, size, frame));
	finder->sent_size = size;
	finder->reply_size = reply_size;
	finder->heard_size = finder->foreign_bytes = 0;
	finder->heard_itself = finder->has_noise = false;
	finder->ascii.state = ASCII_IDLE;
	if (finder->framing == FRAMING_TCP)
		return modbus_tcp_wrap(++finder->transaction, message, size, frame);
	return finder->framing == FRAMING_ASCII ? modbus_ascii_wrap(message, size, frame) : size + MODBUS_CRC_SIZE;
}

bool modbus_finder_has_noise(const struct modbus_finder *finder)
{
	return finder->has_noise || finder->heard_size || finder->ascii.state != ASCII_IDLE;
}

static enum modbus_find found(struct modbus_finder *finder, const uint8_t *message, size_t size)
{
	finder->message = message;
	finder->size = size;
	finder->heard_size = 0;
	finder->has_noise = false;
	return FOUND_MESSAGE;
}

static void drop_oldest(struct modbus_finder *finder)
{
	memmove(finder->heard, finder->heard + 1, --finder->heard_size);
	finder->has_noise = true;
}

/* The size of the reply that starts with these three bytes, or 0 if no request of a master has such a reply. */
static size_t size_of_reply(const uint8_t *head)
{
	if (head[1] & MODBUS_ERROR_FLAG)
		return MODBUS_EXCEPTION_SIZE;
	switch (head[1]) {
	case FUNCTION_READ_COILS:
	case FUNCTION_READ_DISCRETE_INPUTS:
	case FUNCTION_READ_HOLDING_REGISTERS:
	case FUNCTION_READ_INPUT_REGISTERS:
	case FUNCTION_REPORT_IDENTITY:
		return MODBUS_COUNTED_HEAD_SIZE + (size_t)head[2];
	case FUNCTION_WRITE_COIL:
	case FUNCTION_WRITE_REGISTER:
	case FUNCTION_DIAGNOSTICS:
	case FUNCTION_WRITE_COILS:
	case FUNCTION_WRITE_REGISTERS:
		return MODBUS_HEAD_SIZE;
	default:
		return 0;
	}
}

static bool starts_awaited_reply(const struct modbus_finder *finder, const uint8_t *head)
{
	return head[0] == finder->sent[0] && (head[1] & ~MODBUS_ERROR_FLAG) == finder->sent[1] &&
	       (head[1] & MODBUS_ERROR_FLAG || !finder->reply_size || size_of_reply(head) == finder->reply_size);
}

static bool is_answered_by_a_copy(const struct modbus_finder *finder)
{
	return finder->sent[1] == FUNCTION_WRITE_COIL || finder->sent[1] == FUNCTION_WRITE_REGISTER ||
	       finder->sent[1] == FUNCTION_DIAGNOSTICS;
}

/* A few reads look like their own reply too, by the chance of their address. */
static bool looks_like_its_reply(const struct modbus_finder *finder)
{
	return is_answered_by_a_copy(finder) ||
	       (finder->sent[1] <= FUNCTION_READ_INPUT_REGISTERS && starts_awaited_reply(finder, finder->sent));
}

/* Whether the request's own bytes would be an echo if they came now. */
static bool may_echo(const struct modbus_finder *finder)
{
	if (finder->heard_itself)
		return false;
	if (finder->echo == ECHO_UNKNOWN)
		return !is_answered_by_a_copy(finder);
	return finder->echo != ECHO_ABSENT || !looks_like_its_reply(finder);
}

static enum modbus_find skip_echo(struct modbus_finder *finder)
{
	if (finder->echo != ECHO_DECLARED && !looks_like_its_reply(finder))
		finder->echo = ECHO_HEARD;
	finder->heard_itself = true;
	finder->heard_size = 0;
	finder->has_noise = false;
	return FOUND_NOTHING;
}

/*
 * Looks for a frame that ends with the newest byte. Nothing is looked for behind the start of the awaited reply or
 * of the echo while that may still come true, so their data is never taken for a frame.
 */
static enum modbus_find take_rtu(struct modbus_finder *finder)
{
	const size_t echo_size = may_echo(finder) ? finder->sent_size + MODBUS_CRC_SIZE : 0;
	enum modbus_find find = FOUND_NOTHING;

	for (size_t at = 0; at + SHORTEST_FRAME <= finder->heard_size; at++) {
		const uint8_t *head = finder->heard + at;
		const size_t have = finder->heard_size - at, size = size_of_reply(head);
		const bool is_like_echo = have <= echo_size && memcmp(head, finder->sent, have) == 0;
		const bool is_whole = size && have == size + MODBUS_CRC_SIZE;

		if (is_like_echo && have == echo_size)
			return skip_echo(finder);
		if (is_whole && checksum_crc16(head, have) == 0 && !(is_like_echo && finder->echo >= ECHO_HEARD))
			return found(finder, head, size);
		if (is_like_echo || (starts_awaited_reply(finder, head) && have < size + MODBUS_CRC_SIZE))
			break;
		if (is_whole && starts_awaited_reply(finder, head))
			find = FOUND_DAMAGE;
	}
	return find;
}

static enum modbus_find take_ascii(struct modbus_finder *finder, uint8_t character)
{
	const enum modbus_reading reading = modbus_ascii_read(&finder->ascii, character);
	const uint8_t *message = finder->ascii.message;
	const size_t size = finder->ascii.size;

	if (reading != MODBUS_WHOLE) {
		finder->has_noise = true;
		return reading == MODBUS_BROKEN && character == '\n' ? FOUND_DAMAGE : FOUND_NOTHING;
	}
	if (may_echo(finder) && size == finder->sent_size && memcmp(message, finder->sent, size) == 0)
		return skip_echo(finder);
	return found(finder, message, size);
}

/* After a header that makes no sense the stream is searched for the one that is awaited. */
static enum modbus_find take_tcp(struct modbus_finder *finder)
{
	const uint8_t *header = finder->heard;

	if (finder->heard_size < MODBUS_TCP_HEADER)
		return FOUND_NOTHING;

	const size_t size = modbus_word(header + LENGTH_AT);
	const bool is_ours = modbus_word(header) == finder->transaction, was_in_step = !finder->has_noise;
	const bool is_sound = modbus_word(header + PROTOCOL_AT) == 0 && size >= 2 && size <= MODBUS_MAX_MESSAGE;

	if (is_ours && is_sound && (!finder->reply_size || size == finder->reply_size || size == MODBUS_EXCEPTION_SIZE))
		return finder->heard_size < MODBUS_TCP_HEADER + size ? FOUND_NOTHING
								     : found(finder, header + MODBUS_TCP_HEADER, size);
	if (!is_ours && is_sound && was_in_step) {
		finder->heard_size = 0;
		finder->foreign_bytes = size;
		return FOUND_NOTHING;
	}
	drop_oldest(finder);
	return is_ours && was_in_step ? FOUND_BAD_HEADER : FOUND_NOTHING;
}

enum modbus_find modbus_finder_take(struct modbus_finder *finder, uint8_t byte)
{
	if (finder->framing == FRAMING_ASCII)
		return take_ascii(finder, byte);
	if (finder->foreign_bytes) {
		finder->foreign_bytes--;
		return FOUND_NOTHING;
	}
	if (finder->heard_size == sizeof(finder->heard))
		drop_oldest(finder);
	finder->heard[finder->heard_size++] = byte;
	return finder->framing == FRAMING_TCP ? take_tcp(finder) : take_rtu(finder);
}
