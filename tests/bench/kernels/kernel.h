/* A kernel in C. Run as `NAME SCANS`, it prints a scenario that expects the state after that many scans of 10 ms. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static void scan(void);
static void print_expectations(void);

int64_t clock_ms;

int main(int argc, char **argv)
{
	const long scans = strtol(argv[argc - 1], NULL, 10);

	for (long done = 0; done < scans; done++) {
		scan();
		clock_ms += 10;
		/* As in a controller, variables must be in memory when a scan ends. */
		__asm__ volatile("" ::: "memory");
	}
	printf("period 10ms\nscan %ld\n", scans);
	print_expectations();
	return 0;
}
