/* The input is a byte each for protocol, family and options, then records of requests. */
#include <stdlib.h>

#include "frames.h"
#include "fuzz.h"
#include "proto/protocol.h"

enum option { READ_ONLY = 1, PROGRAM_TRANSFER = 2, ON_A_WIRE = 4, STOPPED = 8, LISTED = 16 };
enum { LOWEST = 10, HIGHEST = 100 };

static const struct line {
	const char *target;
	const struct protocol *protocol;
	wrapper *wrap;
} lines[] = {
	{ "modbus", &protocol_modbus_rtu, wrap_rtu },
	{ "modbus", &protocol_modbus_ascii, wrap_ascii },
	{ "modbus", &protocol_modbus_tcp, wrap_tcp },
	{ "links", &protocol_ge, wrap_ge },
	{ "links", &protocol_idec, wrap_idec },
	{ "hostlink", &protocol_tri, wrap_hostlink },
	{ "hostlink", &protocol_omron, wrap_hostlink },
	{ "hostlink", &protocol_auto, wrap_hostlink },
	{ "hostlink", &protocol_auto, wrap_rtu },
	{ "hostlink", &protocol_auto, wrap_ascii },
	{ "hostlink", &protocol_auto, wrap_point_to_point },
};

static const struct line *pick_line(const char *target, uint64_t number)
{
	size_t first = 0, count = 0;

	while (strcmp(lines[first].target, target) != 0)
		first++;
	do
		count++;
	while (first + count < COUNT_OF(lines) && strcmp(lines[first + count].target, target) == 0);
	return &lines[first + number % count];
}

static void deliver(struct fixture *fixture, const struct buffer *frame, size_t piece)
{
	for (size_t at = 0; at < frame->size && !fixture->link.hang_up; at += piece) {
		const size_t size = MIN_OF(piece, frame->size - at);
		/* A copy of its own, so that reading past its end is seen. */
		uint8_t *bytes = memcpy(alloc_zeroed(size, 1), frame->data + at, size);

		fixture_receive(fixture, bytes, size);
		free(bytes);
	}
}

static void list_lamp_and_level(struct fixture *fixture)
{
	const struct write_rule rules[] = { { "lamp", .limits = NO_LIMITS },
					    { "level", .limits = { LOWEST, HIGHEST } } };

	for (size_t i = 0; i < COUNT_OF(rules); i++)
		REQUIRE(permit_add(&fixture->exposure.permit, fixture->plc->family, &fixture->plc->program->tags,
				   &rules[i], NULL));
	permit_seal(&fixture->exposure.permit);
	fixture->exposure.has_list = true;
	fixture_set(fixture, "level", LOWEST);
}

/* Of all that a read-only port must leave alone, or one with that list. */
static void copy_state(struct fixture *fixture, struct buffer *state)
{
	const struct plc *plc = fixture->plc;

	if (fixture->exposure.has_list) {
		REQUIRE(fixture_get(fixture, "level") >= LOWEST && fixture_get(fixture, "level") <= HIGHEST);
		fixture_set(fixture, "level", LOWEST);
		fixture_set(fixture, "lamp", 0);
	}
	buffer_add(state, &plc->image, sizeof(plc->image));
	buffer_format(state, "%d %d %jd %s", plc->mode, plc->frozen, (intmax_t)plc->calendar_offset_ns,
		      plc->program->source);
}

static void serve(struct reader *input, const struct line *line, struct fixture *fixture)
{
	struct buffer frame = { 0 }, before = { 0 }, after = { 0 };
	const bool is_guarded = fixture->link.read_only || fixture->exposure.has_list;

	if (is_guarded)
		copy_state(fixture, &before);
	while (input->left && !fixture->link.hang_up) {
		const enum action action = take_record(input, line->wrap, &frame);

		deliver(fixture, &frame, action == FRAMED_IN_PIECES ? 3 : frame.size);
		fixture_silence(fixture, action == FRAMED_THEN_SILENCE ? 60 * NS_PER_S : NS_PER_MS);
		if (action == FRAMED_THEN_SCAN && !is_guarded)
			fixture_scan(fixture, 1);
	}
	fixture_silence(fixture, 60 * NS_PER_S);
	if (is_guarded) {
		copy_state(fixture, &after);
		REQUIRE(before.size == after.size && memcmp(before.data, after.data, after.size) == 0);
	}
	buffer_free(&frame);
	buffer_free(&before);
	buffer_free(&after);
}

void fuzz_protocol(struct reader *input, const char *variant)
{
	const struct line *line = pick_line(variant, take_number(input, 1));
	const uint64_t family = take_number(input, 1), options = take_number(input, 1);
	struct fixture *fixture = sample_controller(family);
	fixture_scan(fixture, 2);
	if (options & STOPPED)
		plc_stop(fixture->plc);
	fixture_serve(fixture, line->protocol);
	fixture->link.read_only = options & READ_ONLY;
	fixture->link.program_transfer = options & PROGRAM_TRANSFER;
	fixture->link.character_ns = options & ON_A_WIRE ? NS_PER_MS : 0;
	if ((options & (LISTED | READ_ONLY)) == LISTED)
		list_lamp_and_level(fixture);
	serve(input, line, fixture);
	fixture_destroy(fixture);
}
