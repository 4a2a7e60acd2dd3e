/* Modbus frames, written in hex. */
#ifndef RUNGD_TESTS_HEX_H
#define RUNGD_TESTS_HEX_H

#include "util/checksum.h"
#include "util/number.h"

struct bytes {
	uint8_t at[1024];
	size_t size;
};

/* Hex digits; a star is the CRC of what came since the last star or bar. */
static inline struct bytes hex(const char *text)
{
	struct bytes out = { 0 };

	for (size_t frame = 0; *text; text++) {
		if (*text == '*') {
			const uint16_t crc = checksum_crc16(out.at + frame, out.size - frame);

			out.at[out.size++] = (uint8_t)crc;
			out.at[out.size++] = (uint8_t)(crc >> 8);
		}
		if (*text == '*' || *text == '|')
			frame = out.size;
		if (number_digit(*text) >= 0) {
			out.at[out.size++] = (uint8_t)(number_digit(text[0]) << 4 | number_digit(text[1]));
			text++;
		}
	}
	return out;
}

#endif
