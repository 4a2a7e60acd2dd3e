/* usage: past FILE VALUES FLUSHES FLUSHES_A_COMMIT MIB. Records a past of noisy REALs, read once a second, up to now.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "gateway/web/history/archive.h"
#include "util/clock.h"

enum { READING_MS = 1000, FLUSH_MS = 30000 };

static void fill(struct batch *batch, int64_t start_ms, int64_t values)
{
	static uint32_t noise = 1;

	for (int64_t i = 0; i < values; i++) {
		char address[32];

		snprintf(address, sizeof(address), "v[%d]", (int)i);
		for (int64_t ms = start_ms; ms < start_ms + FLUSH_MS; ms += READING_MS) {
			noise = noise * 1664525 + 1013904223;

			const float value = (float)(50 + 40 * sin((double)ms / 9e6 + (double)i) + noise / 4e9);
			batch_add(batch, address,
				  &(struct slice){ ms, ms + READING_MS, value, value - 0.7F, value + 0.9F, 0 });
		}
	}
}

int main(int argc, char **argv)
{
	int64_t numbers[4] = { 0 };
	struct error error;

	for (int i = 0; i < 4; i++) {
		if (argc != 6 || !number_parse_within(argv[i + 2], 1, INT32_MAX, &numbers[i]))
			return EXIT_FAILURE;
	}

	struct database database = { .path = argv[1] };
	const int64_t values = numbers[0], flushes = numbers[1], together = numbers[2],
		      now_ms = clock_wall_ns() / NS_PER_MS;
	for (int64_t done = 0; done < flushes;) {
		database_begin(&database, true);
		do {
			struct batch batch = { 0 };

			fill(&batch, now_ms - (flushes - done) * FLUSH_MS, values);
			archive_add_batch(&database, &batch);
			batch_free(&batch);
		} while (++done % together && done < flushes);
		archive_trim(&database, numbers[3] << 20);
		if (!database_end(&database, &error)) {
			fprintf(stderr, "%s\n", error.text);
			return EXIT_FAILURE;
		}
	}
	database_close(&database);
	return EXIT_SUCCESS;
}
