/* The input is a byte that picks the program, a port's keys, a NUL, and records of Modbus requests. */
#include <stdlib.h>

#include "config/exposures.h"
#include "frames.h"
#include "fuzz.h"
#include "proto/modbus/modbus.h"

static const char typed_program[] =
	"TYPE Mode : (Idle, Fill); Recipe : STRUCT speed : INT (0..99); mode : Mode; used : BOOL; END_STRUCT; "
	"END_TYPE\n"
	"PROGRAM main VAR CONSTANT k : INT := 3; END_VAR VAR lamp AT %QX0.0 : BOOL; total AT %MD0 : DINT; END_VAR\n"
	"VAR level : REAL; wide : LWORD; small : SINT; delay : TIME; day : DATE; note : STRING[5]; name : WSTRING[3];\n"
	"rows : ARRAY[1..3] OF Recipe; timer : TON; END_VAR END_PROGRAM\n";

static void copy_state(const struct plc *plc, struct buffer *state)
{
	buffer_drop(state, state->size);
	buffer_add(state, &plc->image.value, sizeof(plc->image.value));
	if (plc->image.segment.size)
		buffer_add(state, plc->image.segment.bytes, plc->image.segment.size);
}

static uint32_t count_breaches(const struct permit *permit, const struct image *image)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < permit->limited_count; i++) {
		const struct address *value = &permit->limited[i].address;

		count += !limits_admit(permit->limited[i].limits, value->view, value->type, image_get(image, value));
	}
	return count;
}

static void keep_bare(const uint8_t *body, size_t size, struct buffer *frame)
{
	buffer_add(frame, body, size);
}

static void serve(struct reader *input, struct fixture *fixture)
{
	const struct permit *permit = &fixture->writing.exposure->permit;
	struct buffer request = { 0 }, before = { 0 }, after = { 0 };
	uint8_t reply[MODBUS_MAX_MESSAGE];

	while (input->left) {
		const uint32_t breaches = count_breaches(permit, &fixture->plc->image);

		take_record(input, keep_bare, &request);
		if (request.size < 2)
			continue;
		copy_state(fixture->plc, &before);

		const size_t size = modbus_answer(&(struct modbus_slave){ 0 }, &fixture->link,
						  (const uint8_t *)request.data, request.size, reply);
		copy_state(fixture->plc, &after);
		REQUIRE(!fixture->locked);
		REQUIRE(!size || !(reply[1] & MODBUS_ERROR_FLAG) || memcmp(before.data, after.data, after.size) == 0);
		/* A family may answer a write to one of its special registers by changing another. */
		REQUIRE(fixture->plc->family->host_wrote || count_breaches(permit, &fixture->plc->image) <= breaches);
	}
	buffer_free(&request);
	buffer_free(&before);
	buffer_free(&after);
}

void fuzz_exposure(struct reader *input, const char *variant)
{
	const uint64_t number = take_number(input, 1) % (SAMPLE_FAMILIES + 1);
	struct fixture *fixture =
		number == SAMPLE_FAMILIES ? fixture_create(variant, typed_program) : sample_controller(number);
	const size_t length = input->left ? strnlen((const char *)input->at, input->left) : 0;
	struct exposures *exposures = alloc_zeroed(1, sizeof(*exposures));
	struct buffer text = { 0 };
	struct report report = { 0 };
	struct settings settings;

	buffer_format(&text, "ports = ( { %.*s } );", (int)length, length ? (const char *)input->at : "");
	take_bytes(input, MIN_OF(length + 1, input->left));
	if (settings_open(&settings, sample_file(&(struct reader){ .at = (uint8_t *)text.data, .left = text.size }),
			  &report))
		exposures_read(exposures, &settings, config_lookup(&settings.config, "ports"), fixture->plc->family,
			       &fixture->plc->program->tags);
	if (!report.errors) {
		exposures_check_successors(exposures, exposures, &report);
		REQUIRE(!report.errors);
		fixture->writing.exposure = exposures->items;
		serve(input, fixture);
	}
	require_reasons(&report, !report.errors);
	exposures_empty(exposures);
	free(exposures);
	settings_close(&settings);
	buffer_free(&text);
	fixture_destroy(fixture);
}
