/* What scenarios cannot show of the library: online changes, and the health that the daemon reports. */
#include "fixture.h"
#include "unit.h"

#define WAVES(calls) "PROGRAM p VAR a, b : PULSE_WAVE; END_VAR " calls " END_PROGRAM"

TEST(a_wave_ends_when_a_change_removes_its_block)
{
	struct fixture *fixture = fixture_create("iec", WAVES("a(enable := TRUE); b(enable := TRUE, output := 1);"));

	fixture_scan(fixture, 2);
	for (int change = 0; change < 3; change++) {
		ck_assert(fixture_load(fixture, WAVES("b(enable := TRUE, output := 1);")));
		fixture_scan(fixture, 35);
	}
	ck_assert(!pulse_progress(fixture->plc, 0).is_busy);
	fixture_scan(fixture, 200);
	ck_assert(pulse_progress(fixture->plc, 1).is_busy);
	ck_assert_uint_eq(pulse_progress(fixture->plc, 1).serial, 1);
	fixture_destroy(fixture);
}

TEST(the_status_block_shows_each_figure_of_health)
{
	struct fixture *fixture = fixture_create("iec", "PROGRAM p VAR s : PLC_STATUS; END_VAR s(); END_PROGRAM");

	fixture->plc->health = (struct health){ .remote_failed = 4,
						.remote_errors = 5,
						.overruns = 6,
						.store_failed = true,
						.scan_ns = 7,
						.longest_scan_ns = 8 };
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "s.io_ok"), 0);
	ck_assert_int_eq(fixture_get(fixture, "s.store_ok"), 0);
	ck_assert_int_eq(fixture_get(fixture, "s.local_failed"), 0);
	ck_assert_int_eq(fixture_get(fixture, "s.remote_failed"), 4);
	ck_assert_int_eq(fixture_get(fixture, "s.remote_errors"), 5);
	ck_assert_int_eq(fixture_get(fixture, "s.overruns"), 6);
	ck_assert_int_eq(fixture_get(fixture, "s.scan_time"), 7);
	ck_assert_int_eq(fixture_get(fixture, "s.longest_scan_time"), 8);
	fixture_destroy(fixture);
}
