#include "kernel.h"

int16_t dm[26];
int32_t seed, sum;

static void scan(void)
{
	dm[1] = -1;
	for (int i = 2; i <= 25; i++) {
		int j = i;

		seed = (seed * 1021 + 24631) % 116640;
		for (; dm[j - 1] > seed / 8; j--)
			dm[j] = dm[j - 1];
		dm[j] = (int16_t)(seed / 8);
	}
	for (int i = 2; i <= 25; i++)
		sum = (sum + abs(dm[i] - dm[13])) & 0xFFFFFF;
}

static void print_expectations(void)
{
	printf("expect S %d\n", sum);
}
