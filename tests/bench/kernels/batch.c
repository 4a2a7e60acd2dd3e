#include "kernel.h"

struct mixer {
	bool had_start, is_timing, filling, draining;
	int16_t phase, level;
	int32_t batches;
	int64_t since_ms;
} mixers[25];
int32_t scans, total;

static __attribute__((noinline)) void mix(struct mixer *mixer, bool start, int16_t inflow)
{
	const bool started = start && !mixer->had_start;

	mixer->had_start = start;
	if (mixer->phase == 2 && !mixer->is_timing)
		mixer->since_ms = clock_ms;
	mixer->is_timing = mixer->phase == 2;
	switch (mixer->phase) {
	case 0:
		mixer->phase = started;
		break;
	case 1:
		mixer->level = (int16_t)(mixer->level + inflow);
		if (mixer->level >= 1000)
			mixer->phase = 2;
		break;
	case 2:
		if (clock_ms - mixer->since_ms >= 75)
			mixer->phase = 3;
		break;
	default:
		mixer->level = (int16_t)(mixer->level > 150 ? mixer->level - 150 : 0);
		if (mixer->level == 0) {
			mixer->batches++;
			mixer->phase = 0;
		}
	}
	mixer->filling = mixer->phase == 1;
	mixer->draining = mixer->phase == 3;
}

static void scan(void)
{
	scans++;
	total = 0;
	for (int i = 1; i <= 24; i++) {
		mix(&mixers[i], (scans + i) % 16 < 3, (int16_t)(40 + 7 * i));
		total += mixers[i].batches;
	}
}

static void print_expectations(void)
{
	printf("expect main.total %d\n", total);
}
