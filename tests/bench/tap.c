/* usage: tap STRIDE. Prints what a scan spends on 1,000 subscribed registers that all change, then on a plain copy, in
 * ns. */
#include <stdlib.h>
#include <string.h>

#include "core/recorder.h"
#include "family/families.h"
#include "logic/builder.h"
#include "util/clock.h"

enum { VALUES = 1000, SCANS = 5000, TURNS = 51 };

/* The scans go to two controllers by turns, which differ in every value. So making the changes takes no time. */
static struct plc *plcs[2];
static uint32_t cells[VALUES];
static uint16_t copy[VALUES];

static int64_t time_notes(struct recorder *recorder)
{
	const int64_t start_ns = clock_now_ns();

	for (uint32_t scan = 0; scan < SCANS; scan++)
		recorder_note(recorder, plcs[scan % 2], start_ns, start_ns, true);
	return clock_now_ns() - start_ns;
}

static int64_t time_copies(bool is_one_block)
{
	const int64_t start_ns = clock_now_ns();

	for (uint32_t scan = 0; scan < SCANS; scan++) {
		const uint16_t *words = plcs[scan % 2]->image.value.words;
		size_t size = sizeof(copy);

		/* Hides the size, or the compiler would put slower code of its own in the library's place. */
		__asm__ volatile("" : "+r"(size));
		if (is_one_block)
			memcpy(copy, words + cells[0], size);
		for (uint32_t i = 0; !is_one_block && i < VALUES; i++)
			copy[i] = words[cells[i]];
		__asm__ volatile("" : : "r"(copy) : "memory");
	}
	return clock_now_ns() - start_ns;
}

int main(int argc, char **argv)
{
	struct report report = { .file = "" };
	struct program *program = builder_compile(family_named("xc", NULL), "empty", "", &report);
	struct recorder *recorder = alloc_zeroed(1, sizeof(*recorder));
	int64_t stride = 0, noted_ns = INT64_MAX, copied_ns = INT64_MAX;

	if (argc != 2 || !number_parse_within(argv[1], 1, 7, &stride))
		return 2;
	plcs[0] = plc_create(program);
	plcs[1] = plc_create(program);
	for (uint32_t i = 0; i < VALUES; i++) {
		char *name = alloc_format("D%u", i * (unsigned)stride);
		struct address address;

		*APPEND(recorder->names, recorder->count) = name;
		address_parse(program->family, NULL, name, &address, NULL);
		cells[i] = address_cell(&address);
		image_set(&plcs[1]->image, &address, i + 1);
	}
	recorder_prepare(recorder, (struct tap_plan){ .program = program });
	recorder_swap(recorder);
	for (uint32_t turn = 0; turn < TURNS; turn++) {
		const int64_t notes_ns = time_notes(recorder), copies_ns = time_copies(stride == 1);

		noted_ns = MIN_OF(noted_ns, notes_ns);
		copied_ns = MIN_OF(copied_ns, copies_ns);
	}
	printf("%.1f %.1f\n", (double)noted_ns / SCANS, (double)copied_ns / SCANS);

	const bool has_kept_all = recorder_end(recorder) == (uint64_t)TURNS * SCANS;
	recorder_destroy(recorder);
	plc_destroy(plcs[0]);
	plc_destroy(plcs[1]);
	program_free(program);
	return !has_kept_all;
}
