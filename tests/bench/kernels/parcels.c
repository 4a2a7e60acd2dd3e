#include "kernel.h"

struct parcel {
	int32_t weight;
	int16_t lane;
	bool is_heavy;
} belt[41];
int32_t lanes[4], seed, heavy, check;

static void scan(void)
{
	for (int i = 40; i >= 2; i--)
		belt[i] = belt[i - 1];
	seed = (seed * 1021 + 24631) % 116640;
	belt[1] = (struct parcel){ seed / 16, (int16_t)(seed / 100 % 4), seed / 16 > 6000 };
	heavy = 0;
	for (int i = 0; i < 4; i++)
		lanes[i] = 0;
	for (int i = 1; i <= 40; i++) {
		lanes[belt[i].lane] += belt[i].weight;
		heavy += belt[i].is_heavy;
	}
	check = (check + lanes[0] + 2 * lanes[3] + heavy) % 999983;
}

static void print_expectations(void)
{
	printf("expect main.check %d\n", check);
}
