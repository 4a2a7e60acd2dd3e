/* The input is a byte that picks the family, then a state file without its checksum. */
#include <stdlib.h>

#include "fuzz.h"
#include "logic/builder.h"
#include "store/generations.h"
#include "store/payload.h"
#include "util/checksum.h"

enum { SCANS = 3 };

static void require_round_trip(const struct family *family, const struct snapshot *snapshot)
{
	struct snapshot *again = alloc_zeroed(1, sizeof(*again));
	struct buffer payload = { 0 };

	payload_put_snapshot(&payload, family, snapshot);
	REQUIRE(payload_get_snapshot(&payload, family, again));
	REQUIRE(memcmp(&again->value, &snapshot->value, sizeof(again->value)) == 0);
	REQUIRE(again->mode == snapshot->mode && again->calendar_offset_ns == snapshot->calendar_offset_ns);
	buffer_free(&payload);
	free(again);
}

static void start_from(struct fixture *fixture, const struct buffer *payload)
{
	struct snapshot *snapshot = alloc_zeroed(1, sizeof(*snapshot));

	REQUIRE(payload_get_snapshot(payload, fixture->plc->family, snapshot));
	require_round_trip(fixture->plc->family, snapshot);
	plc_power_up(fixture->plc, snapshot);
	fixture_scan(fixture, SCANS);
	plc_run(fixture->plc);
	fixture_scan(fixture, SCANS);
	free(snapshot);
}

static void compile_stored(const struct family *family, const struct stored_program *stored)
{
	struct report report = { 0 };
	struct program *program = builder_compile(family, stored->name, stored->source, &report);

	require_reasons(&report, program);
	program_free(program);
}

void fuzz_state(struct reader *input, const char *variant)
{
	const uint64_t family = take_number(input, 1);
	struct buffer bytes = { 0 };
	struct stored_program stored;
	struct error error;
	uint64_t sequence = 0;

	(void)variant;
	buffer_add(&bytes, input->at, input->left);
	put_number(&bytes, checksum_crc32(input->at, input->left), 4);
	if (generation_unwrap(&bytes, &sequence, &error) == GENERATION_GOOD) {
		struct fixture *fixture = sample_controller(family);

		if (payload_is_snapshot(&bytes))
			start_from(fixture, &bytes);
		if (payload_get_program(&bytes, &stored) && stored.source)
			compile_stored(fixture->plc->family, &stored);
		fixture_destroy(fixture);
	} else {
		require_printable(error.text);
	}
	buffer_free(&bytes);
}
