#include "draw.h"
#include "kernel.h"

struct meter {
	int16_t pulses, count, last, gain, tens, rest, batches;
	int32_t volume, total;
} meters[8];
uint16_t check;

static void scan(void)
{
	const int16_t drawn = draw();

#pragma GCC unroll 8
	for (int i = 0; i < 8; i++) {
		struct meter *meter = &meters[i];

		meter->pulses = (int16_t)(drawn & 255 >> i % 3);
		meter->count = (int16_t)(meter->count + meter->pulses);
		meter->gain = (int16_t)(meter->count - meter->last);
		meter->last = meter->count;
		meter->volume = meter->gain * (37 + 6 * i);
		meter->total += meter->volume;
		meter->tens = (int16_t)(meter->count / (10 + i));
		meter->rest = (int16_t)(meter->count % (10 + i));
		check ^= (uint16_t)meter->rest;
		check = (uint16_t)(check << 3 | check >> 13);
		if (meter->total >= 50000 + 1000 * i) {
			meter->total -= 50000 + 1000 * i;
			meter->batches++;
		}
	}
}

static void print_expectations(void)
{
	printf("expect D2 %d\n", (int16_t)check);
	for (int i = 0; i < 8; i++)
		printf("expect D%d.i32 %d\nexpect D%d %d\n", 106 + 20 * i, meters[i].total, 110 + 20 * i,
		       meters[i].batches);
}
