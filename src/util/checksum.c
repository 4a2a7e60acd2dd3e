#include "util/checksum.h"

#define FNV_PRIME UINT64_C(0x100000001B3)

uint16_t checksum_crc16_step(uint16_t crc, uint8_t byte)
{
	crc ^= byte;
	for (int bit = 0; bit < 8; bit++)
		crc = (uint16_t)(crc >> 1 ^ (crc & 1 ? 0xA001 : 0));
	return crc;
}

uint16_t checksum_crc16(const void *bytes, size_t size)
{
	uint16_t crc = CHECKSUM_CRC16_START;

	for (size_t i = 0; i < size; i++)
		crc = checksum_crc16_step(crc, ((const uint8_t *)bytes)[i]);
	return crc;
}

uint32_t checksum_crc32(const void *bytes, size_t size)
{
	uint32_t table[256] = { 0 }, crc = UINT32_MAX, power = 1;

	/* The table is linear, so each entry is one XOR of earlier ones: too cheap to keep. */
	for (unsigned bit = 128; bit; bit >>= 1) {
		power = power >> 1 ^ (power & 1 ? 0xEDB88320 : 0);
		for (unsigned lower = 0; lower < 256; lower += 2 * bit)
			table[bit + lower] = power ^ table[lower];
	}
	for (size_t i = 0; i < size; i++)
		crc = crc >> 8 ^ table[(crc ^ ((const uint8_t *)bytes)[i]) & 0xFF];
	return ~crc;
}

uint8_t checksum_xor(const void *bytes, size_t size)
{
	uint8_t check = 0;

	for (size_t i = 0; i < size; i++)
		check ^= ((const uint8_t *)bytes)[i];
	return check;
}

uint8_t checksum_lrc(const void *bytes, size_t size)
{
	uint8_t check = 0;

	for (size_t i = 0; i < size; i++)
		check -= ((const uint8_t *)bytes)[i];
	return check;
}

uint64_t checksum_hash(uint64_t hash, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		hash = (hash ^ ((const uint8_t *)bytes)[i]) * FNV_PRIME;
	return hash;
}

uint64_t checksum_hash_number(uint64_t hash, uint64_t number)
{
	hash = (hash ^ hash >> 29) * FNV_PRIME;
	hash = (hash ^ number) * UINT64_C(0x9E3779B97F4A7C15);
	return hash ^ hash >> 32;
}

uint64_t checksum_hash_name(const char *name)
{
	uint64_t hash = CHECKSUM_HASH_START;

	for (; *name; name++)
		hash = (hash ^ (uint8_t)(*name >= 'a' && *name <= 'z' ? *name - 0x20 : *name)) * FNV_PRIME;
	return hash;
}
