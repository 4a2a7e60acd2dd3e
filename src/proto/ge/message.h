/* What the Micro PLC protocol's frames hold, for both ends. */
#ifndef RUNGD_PROTO_GE_MESSAGE_H
#define RUNGD_PROTO_GE_MESSAGE_H

#include "data/area.h"
#include "proto/ge/frame.h"
#include "proto/packed.h"

enum ge_command {
	GE_READ_BITS = 1,
	GE_READ_WORDS,
	GE_READ_PROGRAM,
	GE_WRITE_BITS,
	GE_WRITE_WORDS,
	GE_WRITE_PROGRAM,
	GE_READ_STATUS,
	GE_START,
	GE_STOP,
	GE_COMMAND_END,
	GE_ERROR_REPLY = 0x80, /* added to the command */
};

enum ge_error {
	GE_OK,
	GE_ERROR_OVERFLOW,
	GE_ERROR_CHECKSUM,
	GE_ERROR_COMMAND,
	GE_ERROR_FORMAT,
	GE_ERROR_BLOCK_SIZE,
	GE_ERROR_RUNNING,
	GE_ERROR_SWITCH,
	GE_ERROR_ADDRESS,
	GE_ERROR_END,
};

enum ge_status {
	GE_STATUS_MEMORY_CORRUPTED = 1 << 0,
	GE_STATUS_INVALID_PROGRAM = 1 << 1,
	GE_STATUS_INVALID_INSTRUCTION = 1 << 2,
	GE_STATUS_RUNTIME_ERROR = 1 << 3,
	GE_STATUS_FORCED_STOP = 1 << 7,
	GE_STATUS_IO_PROBLEM = 1 << 8,
	GE_STATUS_TIMER_MALFUNCTION = 1 << 9,
	GE_STATUS_PROGRAM_MODE = 1 << 15,
};

/* Places in a message. Status, start and stop end after the command; their replies go on with the status word. */
enum {
	GE_AT_ID,
	GE_AT_COMMAND,
	GE_AT_COUNT,
	GE_AT_ADDRESS,
	GE_AT_DATA = GE_AT_ADDRESS + 2,
	GE_SHORT_SIZE = GE_AT_COUNT
};

enum { GE_MAX_BITS = 255, GE_MAX_WORDS = (GE_MAX_DATA - GE_AT_DATA) / 2, GE_SLOTS = 14, GE_PROGRAM_WORDS = 0xFFFF };

/* A run of the protocol's addresses. Those of words count bytes. */
struct ge_table {
	enum role role;
	uint16_t start, count;
	bool holds_bits;
	bool holds_forces; /* of the role's bits, in place of their values */
};

/* The table that holds an address, with the item's index in it; else NULL. */
const struct ge_table *ge_table_at(bool bits, uint32_t address, uint32_t *index);
/* The table of an area's values, or NULL. */
const struct ge_table *ge_table_of(const struct area *area);

static inline uint32_t ge_table_step(bool bits)
{
	return bits ? 1 : 2;
}

/* Text and then NULs, as opposed to the vendor's encoding of a program. */
bool ge_is_program_text(const uint8_t *bytes, size_t size);

#endif
