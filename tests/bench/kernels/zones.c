#include "kernel.h"

int16_t temperatures[33], flags[33];
int32_t starts;

static __attribute__((noinline)) void heat(int zone)
{
	const int32_t temperature = temperatures[zone];

	if (temperature < 1800 + 10 * zone && !(flags[zone] & 1)) {
		flags[zone] |= 1;
		starts = (starts + 1) % 1000000;
	}
	if (temperature > 2200 + 10 * zone)
		flags[zone] &= ~1;
	temperatures[zone] = (int16_t)(temperature + (flags[zone] & 1) * (60 + zone) - temperature / 64);
}

static void scan(void)
{
	for (int zone = 1; zone <= 32; zone++)
		heat(zone);
}

static void print_expectations(void)
{
	printf("expect N %d\nexpect DM[32] %d\n", starts, temperatures[32]);
}
