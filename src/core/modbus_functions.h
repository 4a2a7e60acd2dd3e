/* The Modbus functions and how much each may carry, for the codecs and for the families' instructions. */
#ifndef RUNGD_CORE_MODBUS_FUNCTIONS_H
#define RUNGD_CORE_MODBUS_FUNCTIONS_H

#include <stdbool.h>
#include <stdint.h>

enum {
	MODBUS_MOST_BITS_READ = 2000,
	MODBUS_MOST_BITS_WRITTEN = 1968,
	MODBUS_MOST_WORDS_READ = 125,
	MODBUS_MOST_WORDS_WRITTEN = 123,
	MODBUS_MOST_WORDS_EXCHANGED = 121,
};

enum modbus_function {
	FUNCTION_READ_COILS = 1,
	FUNCTION_READ_DISCRETE_INPUTS = 2,
	FUNCTION_READ_HOLDING_REGISTERS = 3,
	FUNCTION_READ_INPUT_REGISTERS = 4,
	FUNCTION_WRITE_COIL = 5,
	FUNCTION_WRITE_REGISTER = 6,
	FUNCTION_EXCEPTION_STATUS = 7,
	FUNCTION_DIAGNOSTICS = 8,
	FUNCTION_WRITE_COILS = 15,
	FUNCTION_WRITE_REGISTERS = 16,
	FUNCTION_REPORT_IDENTITY = 17,
	FUNCTION_MASK_REGISTER = 22,
	FUNCTION_EXCHANGE_REGISTERS = 23,
	FUNCTION_ENCAPSULATED = 43,
};

/* Of a function that reads or writes one block. */
struct modbus_access {
	uint16_t most; /* items; with 1 a request has no count, and 0 is for any other function */
	bool has_bits, writes;
};

static inline struct modbus_access modbus_access_of(int64_t function)
{
	static const struct modbus_access accesses[] = {
		[FUNCTION_READ_COILS] = { MODBUS_MOST_BITS_READ, true, false },
		[FUNCTION_READ_DISCRETE_INPUTS] = { MODBUS_MOST_BITS_READ, true, false },
		[FUNCTION_READ_HOLDING_REGISTERS] = { MODBUS_MOST_WORDS_READ, false, false },
		[FUNCTION_READ_INPUT_REGISTERS] = { MODBUS_MOST_WORDS_READ, false, false },
		[FUNCTION_WRITE_COIL] = { 1, true, true },
		[FUNCTION_WRITE_REGISTER] = { 1, false, true },
		[FUNCTION_WRITE_COILS] = { MODBUS_MOST_BITS_WRITTEN, true, true },
		[FUNCTION_WRITE_REGISTERS] = { MODBUS_MOST_WORDS_WRITTEN, false, true },
	};

	return accesses[function >= 0 && function <= FUNCTION_WRITE_REGISTERS ? function : 0];
}

#endif
