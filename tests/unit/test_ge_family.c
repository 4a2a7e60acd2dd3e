/* What the language cases cannot see: the port's setup registers, the identity and the nesting limit. */
#include <stdlib.h>

#include "family/ge/map.h"
#include "family/ge/pairs.h"
#include "fixture.h"
#include "logic/builder.h"
#include "proto/modbus/modbus.h"
#include "unit.h"

static const struct port_wish *wish_after_scan(struct fixture *fixture)
{
	fixture_scan(fixture, 1);
	return &plc_channel(fixture->plc, 1)->wish;
}

TEST(the_port_keeps_its_config_until_the_registers_are_set)
{
	struct fixture *fixture = fixture_create("ge", "");

	fixture_set(fixture, "R509", 1);
	plc_stop(fixture->plc);
	plc_run(fixture->plc);
	fixture_scan(fixture, 2);
	ck_assert_uint_eq(plc_channel(fixture->plc, 1)->wish_version, 0);
	fixture_set(fixture, "R510", 0);

	const struct port_wish *wish = wish_after_scan(fixture);
	ck_assert_str_eq(wish->protocol, "ge");
	ck_assert(!wish->has_station && wish->line.baud == 0);
	fixture_destroy(fixture);
}

TEST(each_register_chooses_its_setting_even_in_a_stop)
{
	static const uint32_t bauds[] = { 300, 600, 1200, 2400, 4800, 9600, 0 };
	struct fixture *fixture = fixture_create("ge", "");

	plc_stop(fixture->plc);
	for (size_t code = 0; code < COUNT_OF(bauds); code++) {
		fixture_set(fixture, "R512", (int64_t)code);
		ck_assert_uint_eq(wish_after_scan(fixture)->line.baud, bauds[code]);
	}
	fixture_set(fixture, "R510.u32", 1 << 16 | 247);
	ck_assert_str_eq(wish_after_scan(fixture)->protocol, "modbus-rtu");
	ck_assert_uint_eq(wish_after_scan(fixture)->station, 247);
	fixture_set(fixture, "R510.u32", 2 << 16 | 248);
	ck_assert_ptr_null(wish_after_scan(fixture)->protocol);
	ck_assert(!wish_after_scan(fixture)->has_station);
	fixture_destroy(fixture);
}

TEST(a_program_chooses_by_init_or_by_a_change)
{
	struct fixture *fixture = fixture_create("ge", "INIT R512 5\nSTA I1\nMOVE 9 R511\n");

	ck_assert_uint_eq(wish_after_scan(fixture)->line.baud, 9600);
	ck_assert(!wish_after_scan(fixture)->has_station);
	fixture_set(fixture, "I1", 1);
	fixture_scan(fixture, 1);
	ck_assert_uint_eq(wish_after_scan(fixture)->station, 9);
	fixture_destroy(fixture);
}

TEST(a_choice_outlives_a_power_cut_whatever_the_retentive_ranges)
{
	const struct range only = { &ge_areas[GE_AREA_R], 0, 1 };
	struct fixture *before = fixture_create("ge", ""), *after = fixture_create("ge", "");
	struct snapshot *snapshot = alloc_zeroed(1, sizeof(*snapshot));

	before->plc->configured_kept = after->plc->configured_kept = &only;
	before->plc->configured_kept_count = after->plc->configured_kept_count = 1;
	plc_update_kept(before->plc);
	fixture_set(before, "R510", 0);
	fixture_set(before, "R511", 17);
	plc_take_snapshot(before->plc, snapshot);
	plc_power_up(after->plc, snapshot);
	plc_stop(after->plc);
	plc_run(after->plc);

	const struct port_wish *wish = wish_after_scan(after);
	ck_assert_str_eq(wish->protocol, "ge");
	ck_assert_uint_eq(wish->station, 17);
	ck_assert_uint_eq(wish->line.baud, 0);
	free(snapshot);
	fixture_destroy(before);
	fixture_destroy(after);
}

TEST(the_device_type_shows_the_mode)
{
	struct fixture *fixture = fixture_create("ge", "");
	uint8_t data[32];

	ck_assert_uint_eq(family_ge.modbus.identify(fixture->plc, data), 5);
	ck_assert_mem_eq(data, "\x42\xFF\x32\0\0", 5);
	plc_stop(fixture->plc);
	family_ge.modbus.identify(fixture->plc, data);
	ck_assert_uint_eq(data[1], 0);
	fixture_destroy(fixture);
}

TEST(function_16_takes_125_registers)
{
	struct fixture *fixture = fixture_create("ge", "");
	uint8_t message[7 + 250] = { 1, 16, 0, 0, 0, 125, 250, [7 + 249] = 9 }, frame[MODBUS_MAX_FRAME];

	fixture_serve(fixture, &protocol_modbus_rtu);
	fixture_receive(fixture, frame, modbus_rtu_wrap(message, sizeof(message), frame));
	fixture_silence(fixture, NS_PER_S);
	ck_assert_int_eq(fixture_get(fixture, "R125"), 9);
	ck_assert_mem_eq(buffer_text(&fixture->sent), message, 6);
	fixture_destroy(fixture);
}

TEST(a_timer_runs_on_through_an_online_change)
{
	struct fixture *fixture = fixture_create("ge", "STA\nSTA I2\nONTMR R1 10\nOUT O1\n");

	fixture_scan(fixture, 56);
	ck_assert(fixture_load(fixture, "STA I9\nOUT O9\nSTA NOT I1\nSTA I2\nONTMR R1 10\nOUT O1\n"));
	fixture_scan(fixture, 44);
	ck_assert_int_eq(fixture_get(fixture, "O1"), 0);
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "O1"), 1);
	fixture_destroy(fixture);
}

static uint32_t errors_at_depth(uint32_t depth)
{
	struct report report = { .file = "deep" };
	struct buffer source = { 0 };

	for (uint32_t i = 0; i < 2 * depth; i++)
		buffer_add_text(&source, i >= depth ? "END\n" : i % 2 ? "STA I1\nMCR\n" : "STA I2\nSKIP\n");
	program_free(builder_compile(&family_ge, "deep", buffer_text(&source), &report));
	buffer_free(&source);

	const uint32_t errors = report.errors;
	report_free(&report);
	return errors;
}

TEST(nesting_beyond_the_limit_gives_one_error)
{
	ck_assert_uint_eq(errors_at_depth(GE_MAX_ZONES), 0);
	ck_assert_uint_eq(errors_at_depth(GE_MAX_ZONES + 3), 1);
}
