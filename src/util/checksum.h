/*
 * The checks that frames and files carry, and a hash for look-ups.
 * Pure functions that keep no tables, so any thread may call them. None stands up to someone who forges data.
 */
#ifndef RUNGD_UTIL_CHECKSUM_H
#define RUNGD_UTIL_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

#define CHECKSUM_CRC16_START UINT16_C(0xFFFF)
#define CHECKSUM_HASH_START UINT64_C(0xCBF29CE484222325)

/* The Modbus CRC, sent low byte first. Over a frame and its own CRC it comes to 0. */
uint16_t checksum_crc16(const void *bytes, size_t size);
uint16_t checksum_crc16_step(uint16_t crc, uint8_t byte);
/* The CRC of zlib and Ethernet. */
uint32_t checksum_crc32(const void *bytes, size_t size);
uint8_t checksum_xor(const void *bytes, size_t size);
/* The negated sum of the bytes. */
uint8_t checksum_lrc(const void *bytes, size_t size);

/* FNV-1a, continued from `hash`. */
uint64_t checksum_hash(uint64_t hash, const void *bytes, size_t size);
uint64_t checksum_hash_number(uint64_t hash, uint64_t number);
/* The same for any letter case. */
uint64_t checksum_hash_name(const char *name);

#endif
