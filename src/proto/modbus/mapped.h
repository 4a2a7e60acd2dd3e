/* Blocks of a map that the config gives. These do for it what data.h does for a family's. */
#ifndef RUNGD_PROTO_MODBUS_MAPPED_H
#define RUNGD_PROTO_MODBUS_MAPPED_H

#include "proto/modbus/data.h"

bool mapped_block_exists(const struct map *map, struct modbus_block block, bool is_written);
/* `data` starts zeroed. */
void mapped_block_read(const struct map *map, const struct image *image, struct modbus_block block, uint8_t *data);
/* How many items staging may take. */
uint32_t mapped_block_items(const struct family *family, struct modbus_block block);
enum verdict mapped_block_stage(struct link *link, struct modbus_block block, const uint8_t *data);

#endif
