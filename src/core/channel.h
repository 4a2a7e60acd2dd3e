/*
 * A numbered port as the program sees it: byte queues, a queue of Modbus requests, and the settings
 * that it wants. Instructions work one side and the port's thread the other, both with the
 * controller locked, so that neither ever waits for the line.
 */
#ifndef RUNGD_CORE_CHANNEL_H
#define RUNGD_CORE_CHANNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/modbus_functions.h"

enum { CHANNEL_COUNT = 8, CHANNEL_BYTES = 1024, CHANNEL_REQUESTS = 16, REQUEST_MAX_WORDS = MODBUS_MOST_WORDS_READ };

struct byte_queue {
	uint8_t bytes[CHANNEL_BYTES];
	uint16_t head, count;
};

/* All or nothing. */
bool byte_queue_put(struct byte_queue *queue, const void *bytes, size_t size);
/* Removes up to `size` bytes and returns how many. `bytes` may be NULL, to drop them. */
size_t byte_queue_take(struct byte_queue *queue, void *bytes, size_t size);

static inline uint8_t byte_queue_peek(const struct byte_queue *queue, size_t n)
{
	return queue->bytes[(queue->head + n) % CHANNEL_BYTES];
}

struct line_format {
	uint32_t baud;
	uint8_t data_bits, stop_bits;
	char parity; /* 'N', 'E' or 'O' */
};

/* A member that is zero leaves the configured setting in force. */
struct port_wish {
	const char *protocol; /* a static string */
	struct line_format line;
	uint16_t station;
	bool has_station;
};

enum request_state { REQUEST_FREE, REQUEST_QUEUED, REQUEST_ACTIVE, REQUEST_DONE };

enum request_result {
	REQUEST_OK,
	REQUEST_TIMEOUT,
	REQUEST_BAD_CHECK,
	REQUEST_WRONG_STATION,
	REQUEST_BAD_REPLY,
	REQUEST_EXCEPTION,
	REQUEST_NO_PORT,
};

struct master_request {
	uint8_t station;
	uint8_t function; /* 1 to 6, 15 or 16 */
	uint16_t address, count;
	uint16_t timeout_ms; /* of each attempt; 0 for the port's own */
	uint8_t attempts; /* 0 counts as 1 */
	bool ascii; /* Modbus ASCII framing in place of RTU */
	uint16_t data[REQUEST_MAX_WORDS]; /* bit n is bit n % 16 of word n / 16 */

	enum request_state state;
	enum request_result result;
	uint8_t exception;
	uint32_t ticket;
};

struct channel {
	bool attached; /* a `program` port has this number */
	bool online; /* and its device is open */
	bool sending; /* bytes taken from `transmit` are still leaving */
	bool overflowed; /* received bytes were lost; the program clears it */
	struct byte_queue transmit, receive;
	int64_t received_ns; /* when the newest byte came, on the clock of plc->now_ns */

	struct port_wish wish; /* followed by the port with this number, whatever its protocol */
	uint32_t wish_version;

	struct master_request requests[CHANNEL_REQUESTS];
	uint32_t last_ticket;
};

/* The program's side. */

/* Returns a ticket, or 0 if the queue is full. An answer that nobody collects is dropped when room is needed. */
uint32_t channel_submit(struct channel *channel, const struct master_request *request);
/* NULL once it has been released or dropped. */
struct master_request *channel_find(struct channel *channel, uint32_t ticket);
/* Frees its place, finished or not. */
void channel_release(struct channel *channel, uint32_t ticket);
void channel_wish(struct channel *channel, const struct port_wish *wish);
/* Drops all bytes and requests. */
void channel_clear(struct channel *channel);

/* The port's side. */

bool channel_has_work(const struct channel *channel);
/* Copies the oldest queued request and marks it active. */
bool channel_next_request(struct channel *channel, struct master_request *request);
/* Hands back the copy with its result and data. */
void channel_finish(struct channel *channel, const struct master_request *request);
void channel_deliver(struct channel *channel, const void *bytes, size_t size, int64_t now_ns);

#endif
