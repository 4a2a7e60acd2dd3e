#include "proto/modbus/request.h"

#include <string.h>

#include "proto/modbus/data.h"

enum { VALUE_AT = 4 };

static uint32_t most_items(uint8_t function)
{
	if (function == FUNCTION_DIAGNOSTICS || function == FUNCTION_REPORT_IDENTITY)
		return 1;
	return modbus_access_of(function).most;
}

/* Where the n-th byte of a message's data lies in its word of the request. */
static unsigned byte_shift(enum modbus_table table, size_t n)
{
	return (n % 2 == 1) == !!(table & MODBUS_ANY_BITS) ? 8 : 0;
}

static uint8_t used_bits(struct modbus_block block, size_t n)
{
	return block.table & MODBUS_ANY_BITS && n == block.count / 8 ? (uint8_t)((1U << block.count % 8) - 1)
								     : UINT8_MAX;
}

static struct modbus_block block_of(const struct master_request *request)
{
	return (struct modbus_block){ modbus_request_has_bits(request) ? MODBUS_ANY_BITS : MODBUS_ANY_REGISTERS,
				      request->address, most_items(request->function) == 1 ? 1 : request->count };
}

uint16_t modbus_request_item(const struct master_request *request, uint32_t n)
{
	return modbus_request_has_bits(request) ? request->data[n / 16] >> n % 16 & 1 : request->data[n];
}

void modbus_request_put_items(struct master_request *request, const uint16_t *items)
{
	for (uint32_t n = 0; n < request->count; n++) {
		if (modbus_request_has_bits(request))
			request->data[n / 16] |= (uint16_t)((items[n] != 0) << n % 16);
		else
			request->data[n] = items[n];
	}
}

uint8_t modbus_request_objection(const struct master_request *request)
{
	if (!most_items(request->function))
		return EXCEPTION_ILLEGAL_FUNCTION;

	const uint32_t count = block_of(request).count;
	return count < 1 || count > most_items(request->function) ? EXCEPTION_ILLEGAL_VALUE : 0;
}

size_t modbus_request_compose(const struct master_request *request, uint8_t message[MODBUS_MAX_MESSAGE])
{
	const struct modbus_block block = block_of(request);
	const size_t bytes = modbus_block_bytes(block);

	message[0] = request->station;
	message[1] = request->function;
	if (request->function == FUNCTION_REPORT_IDENTITY)
		return 2;
	modbus_put_word(message + 2, block.start);
	modbus_put_word(message + VALUE_AT, block.count);
	if (request->function == FUNCTION_WRITE_COIL)
		modbus_put_word(message + VALUE_AT, request->data[0] & 1 ? MODBUS_COIL_ON : 0);
	if (request->function == FUNCTION_WRITE_REGISTER || request->function == FUNCTION_DIAGNOSTICS)
		modbus_put_word(message + VALUE_AT, request->data[0]);
	if (request->function < FUNCTION_WRITE_COILS)
		return MODBUS_HEAD_SIZE;
	message[MODBUS_HEAD_SIZE] = (uint8_t)bytes;
	for (size_t n = 0; n < bytes; n++)
		message[MODBUS_HEAD_SIZE + 1 + n] =
			(uint8_t)(request->data[n / 2] >> byte_shift(block.table, n)) & used_bits(block, n);
	return MODBUS_HEAD_SIZE + 1 + bytes;
}

size_t modbus_request_reply_size(const struct master_request *request)
{
	if (request->function == FUNCTION_REPORT_IDENTITY)
		return 0;
	return modbus_request_reads(request) ? MODBUS_COUNTED_HEAD_SIZE + modbus_block_bytes(block_of(request))
					     : MODBUS_HEAD_SIZE;
}

enum request_result modbus_request_judge(const struct master_request *request, const uint8_t *reply, size_t size)
{
	const size_t wanted = modbus_request_reply_size(request);
	uint8_t sent[MODBUS_MAX_MESSAGE];

	if (reply[1] == (request->function | MODBUS_ERROR_FLAG) && size == MODBUS_EXCEPTION_SIZE)
		return REQUEST_EXCEPTION;
	if (reply[1] != request->function || size < MODBUS_COUNTED_HEAD_SIZE || (wanted && size != wanted))
		return REQUEST_BAD_REPLY;
	if (modbus_request_reads(request))
		return reply[2] == size - MODBUS_COUNTED_HEAD_SIZE ? REQUEST_OK : REQUEST_BAD_REPLY;
	modbus_request_compose(request, sent);

	const size_t repeated = request->function == FUNCTION_DIAGNOSTICS ? VALUE_AT : MODBUS_HEAD_SIZE;
	return memcmp(reply + 1, sent + 1, repeated - 1) == 0 ? REQUEST_OK : REQUEST_BAD_REPLY;
}

void modbus_request_take(struct master_request *request, const uint8_t *reply)
{
	const struct modbus_block block = block_of(request);

	if (reply[1] & MODBUS_ERROR_FLAG) {
		request->exception = reply[2];
	} else if (request->function == FUNCTION_DIAGNOSTICS) {
		request->data[0] = modbus_word(reply + VALUE_AT);
	} else if (request->function <= FUNCTION_READ_INPUT_REGISTERS) {
		memset(request->data, 0, sizeof(request->data));
		for (size_t n = 0; n < modbus_block_bytes(block); n++)
			request->data[n / 2] |= (uint16_t)((reply[MODBUS_COUNTED_HEAD_SIZE + n] & used_bits(block, n))
							   << byte_shift(block.table, n));
	}
}

const char *modbus_exception_name(uint8_t exception)
{
	static const char *const names[] = {
		[EXCEPTION_ILLEGAL_FUNCTION] = "Illegal function",
		[2] = "Illegal data address",
		[EXCEPTION_ILLEGAL_VALUE] = "Illegal data value",
		[4] = "Device failure",
		[5] = "Acknowledged, but not yet done",
		[EXCEPTION_BUSY] = "Device busy",
		[7] = "Negative acknowledge",
		[8] = "Memory parity error",
		[EXCEPTION_NO_PATH] = "Gateway path unavailable",
		[EXCEPTION_NO_TARGET] = "Target device failed to respond",
	};

	return exception < COUNT_OF(names) && names[exception] ? names[exception] : "Invalid exception code";
}
