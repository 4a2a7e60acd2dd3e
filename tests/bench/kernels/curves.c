#include "kernel.h"

float xs[] = { 0, 100, 250, 500, 900, 1500, 2300, 3200, 4096 }, ys[] = { -40, -22, -5, 12, 31, 55, 82, 113, 150 };
float shown[16], sum;
int32_t scans;

static float ramp(float now, float wanted, float most)
{
	const float change = wanted - now;

	return now + (change < -most ? -most : change > most ? most : change);
}

static void scan(void)
{
	scans = (scans + 1) % 4096;
	sum = 0;
	for (int i = 0; i < 16; i++) {
		const float x = (float)((scans * 3 + i * 257) % 4096);
		int k = 1;

		while (xs[k] < x)
			k++;

		const float y = ys[k - 1] + (ys[k] - ys[k - 1]) * (x - xs[k - 1]) / (xs[k] - xs[k - 1]);
		shown[i] = ramp(shown[i], y, 0.5F);
		sum += shown[i];
	}
}

static void print_expectations(void)
{
	printf("expect main.sum %f +- 0.1\n", (double)sum);
}
