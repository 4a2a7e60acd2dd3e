/*
 * The image as Modbus tables, by the family's map or the port's own. Data is packed as in a message.
 * A write is staged and judged by proto/writing.h before any of it is stored.
 */
#ifndef RUNGD_PROTO_MODBUS_DATA_H
#define RUNGD_PROTO_MODBUS_DATA_H

#include "proto/writing.h"

struct modbus_block {
	enum modbus_table table;
	uint32_t start, count;
};

static inline size_t modbus_block_bytes(struct modbus_block block)
{
	return block.table & MODBUS_ANY_BITS ? (block.count + 7) / 8 : block.count * 2;
}

/* As link_lock(), for a request that writes this block. */
struct plc *modbus_lock_to_write(struct link *link, struct modbus_block block);

/* These need the controller locked, since the map follows the program. Only a block that exists may be used. */
bool modbus_block_exists(const struct link *link, struct modbus_block block, bool is_written);
void modbus_block_read(const struct link *link, struct modbus_block block, uint8_t *data);
/* All of it, or nothing. */
enum verdict modbus_block_write(struct link *link, struct modbus_block block, const uint8_t *data);

#endif
