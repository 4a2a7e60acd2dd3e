/* The request handler. Checks come in the standard's order: function, then values, then addresses. */
#include <string.h>

#include "proto/modbus/data.h"
#include "proto/modbus/modbus.h"

/* The exception codes, and two outcomes that are none. */
enum outcome { DONE = 0, ILLEGAL_FUNCTION = 1, ILLEGAL_ADDRESS = 2, ILLEGAL_VALUE = 3, NO_REPLY };

enum diagnostic {
	RESTART = 1,
	DIAGNOSTIC_REGISTER = 2,
	LISTEN_ONLY = 4,
	CLEAR_COUNTERS = 10,
	BUS_MESSAGES = 11,
	BUS_ERRORS = 12,
	EXCEPTIONS = 13,
	OWN_MESSAGES = 14,
	UNANSWERED = 15,
	NAKS = 16,
	BUSY_REPLIES = 17,
	OVERRUNS = 18,
	CLEAR_OVERRUNS = 20,
};

/* `data` and `reply` are what follows the function code. */
struct query {
	struct modbus_slave *slave;
	struct link *link;
	enum modbus_table table;
	const uint8_t *data;
	size_t size;
	uint8_t *reply;
	size_t reply_size;
};

static enum outcome echo(struct query *query, size_t size)
{
	memcpy(query->reply, query->data, size);
	query->reply_size = size;
	return DONE;
}

static struct modbus_block block_at(const struct query *query, size_t offset)
{
	return (struct modbus_block){ query->table, modbus_word(query->data + offset),
				      modbus_word(query->data + offset + 2) };
}

static struct modbus_block single_item(const struct query *query)
{
	return (struct modbus_block){ query->table, modbus_word(query->data), 1 };
}

static bool is_within(struct modbus_block block, uint32_t most_bits, uint32_t most_words)
{
	return block.count >= 1 && block.count <= (block.table & MODBUS_ANY_BITS ? most_bits : most_words);
}

/* Whether the byte count at `offset`, and the bytes after it, are what the block needs. */
static bool carries(const struct query *query, size_t offset, struct modbus_block block)
{
	return query->data[offset] == modbus_block_bytes(block) && query->size == offset + 1 + query->data[offset];
}

/* These two need the controller locked. */

static enum outcome reply_with_block(struct query *query, struct modbus_block block)
{
	if (!modbus_block_exists(query->link, block, false))
		return ILLEGAL_ADDRESS;
	modbus_block_read(query->link, block, query->reply + 1);
	query->reply[0] = (uint8_t)modbus_block_bytes(block);
	query->reply_size = 1U + query->reply[0];
	return DONE;
}

static enum outcome write_data(struct query *query, struct modbus_block block, const uint8_t *data)
{
	if (!modbus_block_exists(query->link, block, true))
		return ILLEGAL_ADDRESS;

	const enum verdict verdict = modbus_block_write(query->link, block, data);
	if (verdict == VERDICT_DONE)
		return DONE;
	return verdict_blames_value(verdict) ? ILLEGAL_VALUE : ILLEGAL_ADDRESS;
}

static enum outcome unlock(struct query *query, enum outcome outcome)
{
	link_unlock(query->link);
	return outcome;
}

static enum outcome read_block(struct query *query)
{
	const struct modbus_block block = block_at(query, 0);

	if (!is_within(block, MODBUS_MOST_BITS_READ, MODBUS_MOST_WORDS_READ))
		return ILLEGAL_VALUE;
	link_lock(query->link);
	return unlock(query, reply_with_block(query, block));
}

static enum outcome store(struct query *query, struct modbus_block block, const uint8_t *data)
{
	echo(query, 4);
	modbus_lock_to_write(query->link, block);
	return unlock(query, write_data(query, block, data));
}

static enum outcome write_item(struct query *query)
{
	const uint16_t value = modbus_word(query->data + 2);

	if (query->table == MODBUS_COILS && value != 0 && value != MODBUS_COIL_ON)
		return ILLEGAL_VALUE;
	return store(query, single_item(query), query->data + 2);
}

static enum outcome write_block(struct query *query)
{
	const struct modbus_block block = block_at(query, 0);
	const uint32_t own_limit = query->link->plc->family->modbus.most_words_written;

	if (!is_within(block, MODBUS_MOST_BITS_WRITTEN, own_limit ? own_limit : MODBUS_MOST_WORDS_WRITTEN) ||
	    !carries(query, 4, block))
		return ILLEGAL_VALUE;
	return store(query, block, query->data + 5);
}

static enum outcome mask_register(struct query *query)
{
	const struct modbus_block block = single_item(query);
	const uint32_t kept = modbus_word(query->data + 2), given = modbus_word(query->data + 4);
	uint8_t word[2];

	echo(query, query->size);
	modbus_lock_to_write(query->link, block);
	if (!modbus_block_exists(query->link, block, true))
		return unlock(query, ILLEGAL_ADDRESS);
	modbus_block_read(query->link, block, word);
	modbus_put_word(word, (modbus_word(word) & kept) | (given & ~kept));
	return unlock(query, write_data(query, block, word));
}

static enum outcome exchange_registers(struct query *query)
{
	const struct modbus_block read = block_at(query, 0), written = block_at(query, 4);

	if (!is_within(read, 0, MODBUS_MOST_WORDS_READ) || !is_within(written, 0, MODBUS_MOST_WORDS_EXCHANGED) ||
	    !carries(query, 8, written))
		return ILLEGAL_VALUE;
	modbus_lock_to_write(query->link, written);
	if (!modbus_block_exists(query->link, read, false))
		return unlock(query, ILLEGAL_ADDRESS);

	const enum outcome outcome = write_data(query, written, query->data + 9);
	return unlock(query, outcome == DONE ? reply_with_block(query, read) : outcome);
}

static uint8_t first_outputs(const struct plc *plc)
{
	const struct area *outputs = family_area(plc->family, ROLE_OUTPUTS);
	uint8_t status = 0;

	for (uint32_t i = 0; outputs && i < 8 && i < outputs->count; i++)
		status |= (uint8_t)(image_bit(&plc->image, outputs->base + i) << i);
	return status;
}

static enum outcome exception_status(struct query *query)
{
	const struct plc *plc = link_lock(query->link);
	const struct modbus_map *map = &plc->family->modbus;

	query->reply[0] = (map->exception_status ? map->exception_status : first_outputs)(plc);
	link_unlock(query->link);
	query->reply_size = 1;
	return DONE;
}

static size_t own_identity(const struct plc *plc, uint8_t *data)
{
	static const char name[] = PACKAGE_NAME " " PACKAGE_VERSION;

	data[0] = 'R';
	data[1] = plc->mode == MODE_RUN ? UINT8_MAX : 0;
	memcpy(data + 2, name, sizeof(name) - 1);
	return 2 + sizeof(name) - 1;
}

static enum outcome report_identity(struct query *query)
{
	const struct plc *plc = link_lock(query->link);
	const struct modbus_map *map = &plc->family->modbus;

	query->reply[0] = (uint8_t)(map->identify ? map->identify : own_identity)(plc, query->reply + 1);
	link_unlock(query->link);
	query->reply_size = 1U + query->reply[0];
	return DONE;
}

static enum outcome identify_device(struct query *query)
{
	enum { BASIC = 1, ONE_OBJECT = 4, LAST_BASIC = 2, REGULAR_AND_SINGLE = 0x82 };
	/* By object number: vendor, product code, revision, URL, product name, model. */
	const char *const objects[] = { PACKAGE_NAME, PACKAGE_NAME, PACKAGE_VERSION,
					NULL,	      "Soft PLC",   query->link->plc->family->name };

	if (query->data[0] != MODBUS_DEVICE_IDENTIFICATION)
		return ILLEGAL_FUNCTION;
	if (query->size != 3 || query->data[1] < BASIC || query->data[1] > ONE_OBJECT)
		return ILLEGAL_VALUE;

	const uint8_t code = query->data[1], wanted = query->data[2];
	const size_t end = code == BASIC ? LAST_BASIC + 1 : COUNT_OF(objects);
	const bool known = wanted < end && objects[wanted];
	if (code == ONE_OBJECT && !known)
		return ILLEGAL_ADDRESS;

	const uint8_t header[] = { MODBUS_DEVICE_IDENTIFICATION, code, REGULAR_AND_SINGLE, 0, 0, 0 };
	uint8_t *at = mempcpy(query->reply, header, sizeof(header)), *count = at - 1;
	for (size_t id = known ? wanted : 0; id < (code == ONE_OBJECT ? wanted + 1U : end); id++) {
		if (!objects[id])
			continue;
		*at++ = (uint8_t)id;
		*at++ = (uint8_t)strlen(objects[id]);
		at = mempcpy(at, objects[id], strlen(objects[id]));
		++*count;
	}
	query->reply_size = (size_t)(at - query->reply);
	return DONE;
}

static enum outcome reply_with_count(struct query *query, uint64_t count)
{
	echo(query, query->size);
	modbus_put_word(query->reply + 2, (uint16_t)count);
	return DONE;
}

static enum outcome diagnose_by_code(struct query *query, uint16_t code)
{
	const struct link_counters *now = &query->link->counters, *then = &query->slave->cleared_at;
	const bool was_silent = query->slave->listens_only;

	switch (code) {
	case RESTART:
	case CLEAR_COUNTERS:
		*query->slave = (struct modbus_slave){ .cleared_at = *now };
		return was_silent ? NO_REPLY : echo(query, query->size);
	case LISTEN_ONLY:
		if (!link_may(query->link, COMMAND_LISTEN_ONLY))
			return ILLEGAL_FUNCTION;
		query->slave->listens_only = true;
		link_did(query->link, COMMAND_LISTEN_ONLY);
		return NO_REPLY;
	case BUS_MESSAGES:
		return reply_with_count(query,
					now->requests - then->requests + now->foreign_frames - then->foreign_frames);
	case BUS_ERRORS:
		return reply_with_count(query, now->bad_frames - then->bad_frames);
	case EXCEPTIONS:
		return reply_with_count(query, now->refusals - then->refusals);
	case OWN_MESSAGES:
		return reply_with_count(query, now->requests - then->requests);
	case UNANSWERED:
		return reply_with_count(query, query->slave->unanswered);
	default:
		return reply_with_count(query, 0);
	}
}

static enum outcome diagnose(struct query *query)
{
	const uint16_t code = modbus_word(query->data);

	if (code == MODBUS_LOOPBACK)
		return echo(query, query->size);
	if (code > DIAGNOSTIC_REGISTER && code != LISTEN_ONLY && code != CLEAR_OVERRUNS &&
	    (code < CLEAR_COUNTERS || code > OVERRUNS))
		return ILLEGAL_FUNCTION;
	if (query->size != 4)
		return ILLEGAL_VALUE;

	const uint16_t value = modbus_word(query->data + 2);
	return value == 0 || (code == RESTART && value == MODBUS_COIL_ON) ? diagnose_by_code(query, code)
									  : ILLEGAL_VALUE;
}

enum trait { WRITES = 1 << 0, BROADCASTS = 1 << 1, MAY_BE_LONGER = 1 << 2 };

static const struct function {
	enum outcome (*run)(struct query *query);
	uint8_t size; /* of its data */
	uint8_t traits;
	enum modbus_table table;
} functions[] = {
	[FUNCTION_READ_COILS] = { read_block, 4, 0, MODBUS_COILS },
	[FUNCTION_READ_DISCRETE_INPUTS] = { read_block, 4, 0, MODBUS_DISCRETE_INPUTS },
	[FUNCTION_READ_HOLDING_REGISTERS] = { read_block, 4, 0, MODBUS_HOLDING_REGISTERS },
	[FUNCTION_READ_INPUT_REGISTERS] = { read_block, 4, 0, MODBUS_INPUT_REGISTERS },
	[FUNCTION_WRITE_COIL] = { write_item, 4, WRITES | BROADCASTS, MODBUS_COILS },
	[FUNCTION_WRITE_REGISTER] = { write_item, 4, WRITES | BROADCASTS, MODBUS_HOLDING_REGISTERS },
	[FUNCTION_EXCEPTION_STATUS] = { exception_status, 0, 0, 0 },
	[FUNCTION_DIAGNOSTICS] = { diagnose, 2, MAY_BE_LONGER, 0 },
	[FUNCTION_WRITE_COILS] = { write_block, 5, WRITES | BROADCASTS | MAY_BE_LONGER, MODBUS_COILS },
	[FUNCTION_WRITE_REGISTERS] = { write_block, 5, WRITES | BROADCASTS | MAY_BE_LONGER, MODBUS_HOLDING_REGISTERS },
	[FUNCTION_REPORT_IDENTITY] = { report_identity, 0, 0, 0 },
	[FUNCTION_MASK_REGISTER] = { mask_register, 6, WRITES | BROADCASTS, MODBUS_HOLDING_REGISTERS },
	[FUNCTION_EXCHANGE_REGISTERS] = { exchange_registers, 9, WRITES | MAY_BE_LONGER, MODBUS_HOLDING_REGISTERS },
	[FUNCTION_ENCAPSULATED] = { identify_device, 1, MAY_BE_LONGER, 0 },
};

static enum outcome perform(struct query *query, uint8_t code, bool is_broadcast)
{
	const struct function *function = &functions[code < COUNT_OF(functions) ? code : 0];
	const bool restarts = code == FUNCTION_DIAGNOSTICS && query->size == 4 && modbus_word(query->data) == RESTART;

	if ((query->slave->listens_only && !restarts) || (is_broadcast && !(function->traits & BROADCASTS)))
		return NO_REPLY;
	if (!function->run || (function->traits & WRITES && !link_may_write(query->link)))
		return ILLEGAL_FUNCTION;
	if (function->traits & MAY_BE_LONGER ? query->size < function->size : query->size != function->size)
		return ILLEGAL_VALUE;
	query->table = function->table;
	return function->run(query);
}

static size_t answer(struct modbus_slave *slave, struct link *link, const uint8_t *request, size_t size, uint8_t *reply,
		     bool is_broadcast)
{
	struct query query = { slave, link, .data = request + 2, .size = size - 2, .reply = reply + 2 };

	link->counters.requests++;

	const enum outcome outcome = perform(&query, request[1], is_broadcast);
	if (outcome == NO_REPLY || is_broadcast) {
		slave->unanswered++;
		return 0;
	}
	memcpy(reply, request, 2);
	if (outcome == DONE)
		return 2 + query.reply_size;
	link->counters.refusals++;
	reply[1] |= MODBUS_ERROR_FLAG;
	reply[2] = (uint8_t)outcome;
	return 3;
}

size_t modbus_answer(struct modbus_slave *slave, struct link *link, const uint8_t *request, size_t size,
		     uint8_t reply[MODBUS_MAX_MESSAGE])
{
	return answer(slave, link, request, size, reply, false);
}

size_t modbus_answer_station(struct modbus_slave *slave, struct link *link, const uint8_t *request, size_t size,
			     uint8_t reply[MODBUS_MAX_MESSAGE])
{
	const bool is_broadcast = request[0] == MODBUS_BROADCAST;

	if ((is_broadcast || request[0] == link->station) && !(request[1] & MODBUS_ERROR_FLAG))
		return answer(slave, link, request, size, reply, is_broadcast);
	link->counters.foreign_frames++;
	return 0;
}
