#include "draw.h"
#include "kernel.h"

int16_t samples[100], classes[16], newest, peak, peak_at;
int32_t sum;

static void scan(void)
{
	samples[newest++] = draw();
	if (newest >= 100)
		newest = 0;
	sum = 0;
	peak = INT16_MIN;
	for (int16_t i = 0; i < 100; i++) {
		sum += samples[i];
		classes[samples[i] & 15]++;
		if (samples[i] > peak) {
			peak = samples[i];
			peak_at = i;
		}
	}
}

static void print_expectations(void)
{
	printf("expect D4.i32 %d\nexpect D6 %d\nexpect D7 %d\n", sum, peak, peak_at);
	for (int i = 0; i < 16; i++)
		printf("expect D%d %d\n", 2000 + i, classes[i]);
}
