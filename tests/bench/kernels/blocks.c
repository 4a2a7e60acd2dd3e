#include <string.h>

#include "draw.h"
#include "kernel.h"

int16_t record[4], conveyor[200], display[200], recipes[256], recipe[32], check;

static void scan(void)
{
	const int16_t drawn = draw();

	for (int i = 0; i < 4; i++)
		record[i] = drawn;
	memmove(conveyor + 4, conveyor, sizeof(conveyor) - sizeof(record));
	memcpy(conveyor, record, sizeof(record));
	memcpy(display, conveyor, sizeof(display));
	memcpy(recipe, &recipes[drawn & 224], sizeof(recipe));
	memcpy(&recipes[drawn & 224], &display[160], sizeof(recipe));
	memset(display, 0, 40 * sizeof(*display));
	check = (int16_t)(check + recipe[31]);
}

static void print_expectations(void)
{
	printf("expect D3 %d\nexpect D2039 %d\nexpect D2199 %d\n", check, display[39], display[199]);
}
