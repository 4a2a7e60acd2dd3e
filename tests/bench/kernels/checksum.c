#include "kernel.h"

int16_t dm[33];
int32_t crc, count;

static void scan(void)
{
	dm[(crc & 31) + 1] = (int16_t)((crc / 32 + count) & 255);
	count = (count + 1) % 1000;
	crc = 65535;
	for (int i = 1; i <= 32; i++) {
		crc ^= dm[i];
		for (int bit = 1; bit <= 8; bit++)
			crc = crc & 1 ? crc / 2 ^ 0xA001 : crc / 2;
	}
}

static void print_expectations(void)
{
	printf("expect C %d\n", crc);
}
