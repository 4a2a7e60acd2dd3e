#include <math.h>

#include "draw.h"
#include "kernel.h"

struct filter {
	float output, first, second, square, root;
} filters[6];

static void scan(void)
{
	float input = draw();

#pragma GCC unroll 6
	for (int i = 0; i < 6; i++) {
		struct filter *filter = &filters[i];
		const float output = input * 0.125F + filter->first;

		filter->first = input * 0.25F + output * 0.75F + filter->second;
		filter->second = input * 0.125F - output * 0.25F;
		filter->square += (output * output - filter->square) / (10.5F + (float)i);
		filter->root = sqrtf(filter->square);
		input = filter->output = output;
	}
}

static void print_expectations(void)
{
	for (int i = 0; i < 6; i++)
		printf("expect D%d.f32 %f +- 1\n", 108 + 20 * i, (double)filters[i].root);
}
