/* Modbus requests and plain bytes on the ports that belong to the program. */
#include <string.h>

#include "family/iec/services.h"

enum { WAITING = -1, BAD_REQUEST = REQUEST_NO_PORT + 1 };

/* As MODBUS_REQUEST lays it out. */
struct asking {
	int32_t port, station, function, address, count, timeout_ms, attempts;
};

static struct channel *open_channel(struct plc *plc, int32_t port)
{
	struct channel *channel = plc_channel(plc, port);

	return channel && channel->attached && channel->online ? channel : NULL;
}

static bool is_write(const struct asking *asking)
{
	return modbus_access_of(asking->function).writes;
}

static uint32_t words_of(const struct asking *asking)
{
	const bool has_bits = modbus_access_of(asking->function).has_bits;

	return has_bits ? ((uint32_t)asking->count + 15) / 16 : (uint32_t)asking->count;
}

static bool is_sound(const struct asking *asking, uint32_t room)
{
	return asking->count >= 1 && asking->count <= modbus_access_of(asking->function).most &&
	       words_of(asking) <= room && asking->station >= !is_write(asking) && asking->station <= UINT8_MAX &&
	       asking->address >= 0 && asking->address <= UINT16_MAX + 1 - asking->count && asking->timeout_ms >= 0 &&
	       asking->timeout_ms <= 60000 && asking->attempts >= 1 && asking->attempts <= 10;
}

/* While the port's queue is full there is no ticket, and the next scan tries again. */
static uint32_t submit(struct channel *channel, const struct asking *asking, const uint8_t *data)
{
	struct master_request request = { .station = (uint8_t)asking->station,
					  .function = (uint8_t)asking->function,
					  .address = (uint16_t)asking->address,
					  .count = (uint16_t)asking->count,
					  .timeout_ms = (uint16_t)asking->timeout_ms,
					  .attempts = (uint8_t)asking->attempts };

	if (is_write(asking))
		memcpy(request.data, data, words_of(asking) * sizeof(*request.data));
	return channel_submit(channel, &request);
}

static int32_t collect(struct plc *plc, struct channel *channel, const struct asking *asking, uint32_t ticket,
		       uint8_t *data)
{
	const struct master_request *answer = channel_find(channel, ticket);

	if (!answer)
		return REQUEST_NO_PORT;
	if (answer->state != REQUEST_DONE)
		return WAITING;

	const int32_t outcome =
		(int32_t)answer->result | (answer->result == REQUEST_EXCEPTION ? answer->exception << 8 : 0);
	if (answer->result == REQUEST_OK && !is_write(asking))
		st_store(plc, data, answer->data, words_of(asking) * sizeof(*answer->data));
	channel_release(channel, ticket);
	return outcome;
}

/* __MODBUS(asking, ticket, data, words) gives WAITING, or a result with an exception's code above its low byte. */
bool st_modbus(void *plc, const void *help, union code_word *words)
{
	const uint32_t room = MIN_OF(words[3].u32, (uint32_t)REQUEST_MAX_WORDS);
	const uint8_t *asked = st_follow(plc, help, words[0].u32, sizeof(struct asking));
	uint8_t *kept = asked ? st_follow(plc, help, words[1].u32, sizeof(uint32_t)) : NULL;
	uint8_t *data = kept ? st_follow(plc, help, words[2].u32, room * sizeof(uint16_t)) : NULL;
	struct asking asking;
	uint32_t ticket = 0;

	if (!data)
		return false;
	memcpy(&asking, asked, sizeof(asking));
	memcpy(&ticket, kept, sizeof(ticket));

	struct channel *channel = ticket ? plc_channel(plc, asking.port) : open_channel(plc, asking.port);
	if (!is_sound(&asking, room) || !channel) {
		words[0].i32 = channel ? BAD_REQUEST : REQUEST_NO_PORT;
	} else if (ticket) {
		words[0].i32 = collect(plc, channel, &asking, ticket, data);
	} else {
		ticket = submit(channel, &asking, data);
		st_store(plc, kept, &ticket, sizeof(ticket));
		words[0].i32 = WAITING;
	}
	return true;
}

static bool queue(struct plc *plc, int32_t port, const uint8_t *bytes, uint32_t size)
{
	struct channel *channel = open_channel(plc, port);

	return channel && byte_queue_put(&channel->transmit, bytes, size);
}

/* __SEND(port, bytes, size) */
bool st_send(void *plc, const void *help, union code_word *words)
{
	const uint8_t *bytes = st_follow(plc, help, words[1].u32, words[2].u32);

	words[0].i32 = bytes && queue(plc, words[0].i32, bytes, words[2].u32);
	return bytes;
}

/* __SEND_TEXT(port, text) */
bool st_send_text(void *plc, const void *help, union code_word *words)
{
	const struct st_text text = st_text_argument(plc, help, words, 1);

	words[0].i32 = queue(plc, words[0].i32, text.bytes, text.length);
	return true;
}

/* __RECEIVE(port, bytes, room) gives how many it took. */
bool st_receive(void *plc, const void *help, union code_word *words)
{
	struct channel *channel = plc_channel(plc, words[0].i32);
	uint8_t *bytes = st_follow(plc, help, words[1].u32, words[2].u32), taken[CHANNEL_BYTES];

	if (!bytes)
		return false;
	words[0].u32 =
		channel ? (uint32_t)byte_queue_take(&channel->receive, taken, MIN_OF(words[2].u32, sizeof(taken))) : 0;
	st_store(plc, bytes, taken, words[0].u32);
	return true;
}

/* __HAS_OVERFLOWED(port): since it was last asked. What waits is dropped then, as the gap lies somewhere within it. */
bool st_has_overflowed(void *plc, const void *help, union code_word *words)
{
	struct channel *channel = plc_channel(plc, words[0].i32);

	(void)help;
	words[0].i32 = channel && channel->overflowed;
	if (words[0].i32) {
		byte_queue_take(&channel->receive, NULL, CHANNEL_BYTES);
		channel->overflowed = false;
	}
	return true;
}
