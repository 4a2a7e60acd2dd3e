/* The input is a byte that picks the family, then a state file without its checksum. */
#include <stdlib.h>

#include "fuzz.h"
#include "logic/builder.h"
#include "store/generations.h"
#include "store/payload.h"
#include "util/checksum.h"

enum { SCANS = 3 };

static void require_round_trip(const struct family *family, const struct state *state)
{
	struct state *again = alloc_zeroed(1, sizeof(*again));
	struct buffer payload = { 0 }, second = { 0 };

	payload_put_state(&payload, family, state);
	REQUIRE(payload_get_state(&payload, STORE_FORMAT_VERSION, family, again));
	REQUIRE(memcmp(&again->snapshot.value, &state->snapshot.value, sizeof(struct cells)) == 0);
	payload_put_state(&second, family, again);
	REQUIRE(second.size == payload.size && memcmp(second.data, payload.data, payload.size) == 0);
	buffer_free(&payload);
	buffer_free(&second);
	state_destroy(again);
}

static void start_from(struct fixture *fixture, const struct buffer *payload, uint32_t version)
{
	struct state *state = alloc_zeroed(1, sizeof(*state));

	REQUIRE(payload_get_state(payload, version, fixture->plc->family, state));
	require_round_trip(fixture->plc->family, state);
	plc_power_up(fixture->plc, &state->snapshot);
	fixture_scan(fixture, SCANS);
	plc_run(fixture->plc);
	fixture_scan(fixture, SCANS);
	state_destroy(state);
}

static void compile_loaded(const struct family *family, const struct buffer *payload)
{
	struct history history = { 0 };
	struct report report = { 0 };

	if (!payload_get_loaded(payload, &history) || !history.count)
		return;

	struct program *program = builder_compile(family, history.entries[0].name, history.entries[0].source, &report);
	require_reasons(&report, program);
	program_free(program);
	history_clear(&history);
}

void fuzz_state(struct reader *input, const char *variant)
{
	const uint64_t family = take_number(input, 1);
	struct buffer bytes = { 0 };
	struct generation_head head;
	struct error error;

	(void)variant;
	buffer_add(&bytes, input->at, input->left);
	put_number(&bytes, checksum_crc32(input->at, input->left), 4);
	if (generation_unwrap(&bytes, &head, &error) == GENERATION_GOOD) {
		struct fixture *fixture = sample_controller(family);

		if (payload_is_state(&bytes, head.version))
			start_from(fixture, &bytes, head.version);
		compile_loaded(fixture->plc->family, &bytes);
		fixture_destroy(fixture);
	} else {
		require_printable(error.text);
	}
	buffer_free(&bytes);
}
