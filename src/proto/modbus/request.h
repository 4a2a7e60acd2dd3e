/*
 * A master's request as a message, and a message as its reply.
 * Pure functions, without framing, time or allocation. A reply's data is taken only after modbus_request_judge() has
 * passed it.
 */
#ifndef RUNGD_PROTO_MODBUS_REQUEST_H
#define RUNGD_PROTO_MODBUS_REQUEST_H

#include "proto/modbus/finder.h"

enum modbus_exception {
	EXCEPTION_ILLEGAL_FUNCTION = 1,
	EXCEPTION_ILLEGAL_VALUE = 3,
	EXCEPTION_BUSY = 6,
	EXCEPTION_NO_PATH = 10,
	EXCEPTION_NO_TARGET = 11,
};

static inline bool modbus_request_reads(const struct master_request *request)
{
	return request->function <= FUNCTION_READ_INPUT_REGISTERS || request->function == FUNCTION_REPORT_IDENTITY;
}

static inline uint8_t modbus_write_function(bool bits, bool single)
{
	if (single)
		return bits ? FUNCTION_WRITE_COIL : FUNCTION_WRITE_REGISTER;
	return bits ? FUNCTION_WRITE_COILS : FUNCTION_WRITE_REGISTERS;
}

static inline bool modbus_request_has_bits(const struct master_request *request)
{
	return modbus_access_of(request->function).has_bits;
}

/* An item is a register, or a bit as 0 or 1. Putting them takes `count`, and data that is zeroed. */
uint16_t modbus_request_item(const struct master_request *request, uint32_t n);
void modbus_request_put_items(struct master_request *request, const uint16_t *items);

/* The exception with which the standard forbids the request, or 0. Only then may the rest be used. */
uint8_t modbus_request_objection(const struct master_request *request);
/* Returns the message's size. */
size_t modbus_request_compose(const struct master_request *request, uint8_t message[MODBUS_MAX_MESSAGE]);
/* 0 if only the reply's byte count tells. */
size_t modbus_request_reply_size(const struct master_request *request);
/* Whether a message of the right station answers the request: REQUEST_OK, REQUEST_EXCEPTION or REQUEST_BAD_REPLY. */
enum request_result modbus_request_judge(const struct master_request *request, const uint8_t *reply, size_t size);
/* Copies the data or the exception of a reply that answers it. */
void modbus_request_take(struct master_request *request, const uint8_t *reply);
const char *modbus_exception_name(uint8_t exception);

#endif
