/* Online changes and timekeeping, scan by scan. */
#include "core/bulk.h"
#include "fixture.h"
#include "logic/builder.h"
#include "unit.h"

#define COUNT_X0 "LD X0\nOUT C0 K9\n"

TEST(a_timer_keeps_even_its_part_of_a_tick)
{
	struct fixture *fixture = fixture_create("xc", "LD M8000\nOUT T0 K2\n");

	fixture_scan(fixture, 16);
	ck_assert(fixture_load(fixture, "LD X1\nOUT Y1\nLDI X0\nOUT T0 K3\n"));
	fixture_scan(fixture, 14);
	ck_assert_int_eq(fixture_get(fixture, "T0"), 0);
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "T0"), 1);
	fixture_destroy(fixture);
}

TEST(an_edge_during_the_change_is_counted_once)
{
	struct fixture *fixture = fixture_create("xc", COUNT_X0);

	fixture_scan(fixture, 2);
	fixture_set(fixture, "X0", 1);
	ck_assert(fixture_load(fixture, "LD X1\nOUT Y1\nLD X0\nOUT C0 K5\n"));
	fixture_scan(fixture, 1);
	ck_assert(fixture_load(fixture, COUNT_X0));
	fixture_scan(fixture, 2);
	ck_assert_int_eq(fixture_get(fixture, "C0.value"), 1);
	fixture_destroy(fixture);
}

TEST(new_or_rewired_logic_sees_no_edge)
{
	struct fixture *fixture = fixture_create("xc", COUNT_X0 "LD X1\nPLF M0\n");

	fixture_set(fixture, "X1", 1);
	fixture_scan(fixture, 2);
	ck_assert(fixture_load(fixture, "LDI X0\nOUT C0 K9\nLDI X1\nPLF M0\nLDP X1\nOR M0\nOR M8002\nINC D0\n"));
	fixture_scan(fixture, 3);
	ck_assert_int_eq(fixture_get(fixture, "C0.value"), 0);
	ck_assert_int_eq(fixture_get(fixture, "D0"), 0);
	fixture_destroy(fixture);
}

TEST(a_change_applies_new_presets_but_no_other_start_value)
{
	struct fixture *fixture = fixture_create("tri", "INIT Timer1.preset 5 6\nINIT DM[1] 1\n");

	fixture_scan(fixture, 1);
	fixture_set(fixture, "Timer2.preset", 60);
	ck_assert(fixture_load(fixture, "INIT Timer1.preset 7 6\nINIT DM[1] 2\n"));
	ck_assert_int_eq(fixture_get(fixture, "Timer1.preset"), 7);
	ck_assert_int_eq(fixture_get(fixture, "Timer2.preset"), 60);
	ck_assert_int_eq(fixture_get(fixture, "DM[1]"), 1);
	fixture_destroy(fixture);
}

/* Loads the source, and expects exactly these warnings of the change itself. */
static void change_to(struct fixture *fixture, const char *source, const char *expected)
{
	struct report report = { 0 };
	struct buffer warnings = { 0 };
	struct program *program = builder_compile(fixture->plc->family, "new", source, &report);

	ck_assert_msg(program, "%s", report.findings[0].message.text);
	fixture_change(fixture->plc, program, &warnings);
	ck_assert_str_eq(buffer_text(&warnings), expected);
	buffer_free(&warnings);
	report_free(&report);
}

#define DROPPED(name) "new: warning: " name " is no longer written, so it takes its safe value 0\n"
#define EMPTIED "new: warning: the program has no rungs, and the one that it replaces has some\n"

TEST(outputs_that_lose_their_writer_go_safe)
{
	struct fixture *fixture =
		fixture_create("xc", "TAG pump Y0\nINIT Y5 1\nLD M8000\nOUT pump\nSET Y1\nMOV K5 QD0\nOUT M0\n");

	fixture_set(fixture, "Y2", 1);
	fixture_scan(fixture, 1);
	change_to(fixture, "INIT Y0 0\nLD X0\nRST Y1\n", DROPPED("pump (Y0)") DROPPED("Y5") DROPPED("QD0"));
	ck_assert_int_eq(fixture_get(fixture, "Y0.u16"), 1 << 1 | 1 << 2);
	ck_assert_int_eq(fixture_get(fixture, "QD0"), 0);
	ck_assert_int_eq(fixture_get(fixture, "M0"), 1);
	fixture_destroy(fixture);
}

TEST(every_family_drops_the_outputs_of_an_emptied_program)
{
	static const char *const cases[][4] = {
		{ "xc", "LDI X0\nOUT Y0\n", "Y0", EMPTIED DROPPED("Y0") },
		{ "ge", "STA NOT I1\nOUT O1\n", "O1", EMPTIED DROPPED("O001") },
		{ "idec", "LODN I0\nOUT Q0\n", "Q0", EMPTIED DROPPED("Q0") },
		{ "modicon", "NETWORK\n[/10001] (00001)\n", "00001", EMPTIED DROPPED("00001") },
		{ "tri", "Out1 = /In1\n", "Out1", EMPTIED DROPPED("Out1") },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct fixture *fixture = fixture_create(cases[i][0], cases[i][1]);

		fixture_scan(fixture, 1);
		ck_assert_int_eq(fixture_get(fixture, cases[i][2]), 1);
		change_to(fixture, "", cases[i][3]);
		ck_assert_int_eq(fixture_get(fixture, cases[i][2]), 0);
		fixture_destroy(fixture);
	}
}

TEST(outputs_that_were_written_by_index_or_in_blocks_go_safe_too)
{
	static const char indexed[] = "INIT D0 3\nLD M8000\nMOV K7 QD0[D0]\n";
	struct fixture *fixture = fixture_create("xc", indexed);
	const struct address by_host = fixture_address(fixture, "QD100");

	plc_host_set(fixture->plc, &by_host, 9);
	fixture_scan(fixture, 1);
	change_to(fixture, indexed, "");
	change_to(fixture, "LD M8000\nFMOV K4 QD0 K3\n", DROPPED("QD3"));
	fixture_scan(fixture, 1);
	change_to(fixture, "LD M8000\nFMOV K4 QD0 K2\n", DROPPED("QD2"));
	ck_assert_int_eq(fixture_get(fixture, "QD1"), 4);
	ck_assert_int_eq(fixture_get(fixture, "QD2.i32"), 0);
	ck_assert_int_eq(fixture_get(fixture, "QD100"), 9);
	fixture_destroy(fixture);
}

TEST(tbasic_outputs_that_lose_their_statement_go_safe)
{
	struct fixture *fixture =
		fixture_create("tri", "DCUSFN f = Norm.ON\nFUNCTION 1 f\nSETDAC 1, 100\nSETDAC 2, 200\n"
				      "SETPWM 1, 5000, 100\nSETPWM 2, 5000, 100\nSETIO Out3\nENDFUNCTION\n");
	uint32_t busy = 0;

	fixture_scan(fixture, 2);
	change_to(fixture, "DCUSFN f = Norm.ON\nFUNCTION 1 f\nSETDAC 2, 200\nSETPWM 2, 5000, 100\nENDFUNCTION\n",
		  DROPPED("Out3") DROPPED("DAC[1]") DROPPED("PWM[1]"));
	fixture_scan(fixture, 2);
	ck_assert_int_eq(fixture_get(fixture, "DAC[1]"), 0);
	ck_assert_int_eq(fixture_get(fixture, "DAC[2]"), 200);
	for (uint32_t output = 0; output < PULSE_OUTPUTS; output++)
		busy += pulse_progress(fixture->plc, output).is_busy;
	ck_assert_uint_eq(busy, 1);
	fixture_destroy(fixture);
}

TEST(a_forced_output_keeps_its_force_and_the_warning_says_so)
{
	struct fixture *fixture = fixture_create("xc", "LD X0\nOUT Y0\n");
	const struct address output = fixture_address(fixture, "Y0");

	plc_force(fixture->plc, &output, &(struct value){ .view = VIEW_BIT, .integer = 1 });
	change_to(fixture, "LD X0\nOUT M0\n", "new: warning: Y0 is no longer written, and stays forced to 1\n");
	ck_assert_int_eq(fixture_get(fixture, "Y0"), 1);
	fixture_destroy(fixture);
}

TEST(a_new_start_value_fills_only_a_place_that_was_unused)
{
	struct fixture *fixture = fixture_create("xc", "INIT D4000 1 2\nLD X0\nINC D4002\n");

	fixture_set(fixture, "D4003", 8);
	change_to(fixture, "INIT D4000 1 20\nINIT D4002 30 40 50\nINIT D10.f32 1.5\nLD X0\nINC D4002\n",
		  "new:1: warning: D4001 keeps its value 2; to apply the start value 20, use: rungctl set D4001 20\n"
		  "new:2: warning: D4002 keeps its value 0; to apply the start value 30, use: rungctl set D4002 30\n"
		  "new:2: warning: D4003 keeps its value 8; to apply the start value 40, use: rungctl set D4003 40\n");
	ck_assert_int_eq(fixture_get(fixture, "D4001"), 2);
	ck_assert_int_eq(fixture_get(fixture, "D4002"), 0);
	ck_assert_int_eq(fixture_get(fixture, "D4003"), 8);
	ck_assert_int_eq(fixture_get(fixture, "D4004"), 50);
	ck_assert_int_eq(fixture_get(fixture, "D10.u32"), 0x3FC00000);
	fixture_destroy(fixture);
}

TEST(a_patch_does_what_its_writes_would_do_one_by_one)
{
	static const char *const places[] = {
		"D0", "D1.i32", "D2.3", "D2.15", "M0.u16", "M3", "D4000", "FD8202", "D1"
	};
	struct fixture *one = fixture_create("xc", ""), *all = fixture_create("xc", "");
	struct patch *patch = patch_create();
	struct address forced;

	for (size_t i = 0; i < COUNT_OF(places); i++) {
		const struct address address = fixture_address(one, places[i]);
		const struct value value = { .view = address.view,
					     .integer = view_wrap(address.view, 0x10F01 * (int64_t)(i + 1)) };

		plc_force(one->plc, &address, &value);
		patch_store(patch, &address, &value);
	}
	patch_seal(patch, all->plc->family);
	ck_assert(!patch_meets_force(patch, &all->plc->image, &forced));
	bulk_force(all->plc, patch);
	ck_assert_mem_eq(&one->plc->image.value, &all->plc->image.value, sizeof(struct cells));
	ck_assert_mem_eq(&one->plc->image.forced, &all->plc->image.forced, sizeof(struct cells));
	ck_assert_mem_eq(&one->plc->kept, &all->plc->kept, sizeof(struct cells));
	ck_assert_uint_eq(one->plc->forced_cells, all->plc->forced_cells);
	ck_assert_uint_gt(all->plc->host_writes, 0);
	ck_assert(patch_meets_force(patch, &all->plc->image, &forced));
	bulk_unforce(all->plc, patch);
	ck_assert_uint_eq(all->plc->forced_cells, 0);
	patch_destroy(patch);
	fixture_destroy(one);
	fixture_destroy(all);
}

TEST(an_accumulating_timer_does_not_drift_over_many_short_runs)
{
	struct fixture *fixture = fixture_create("xc", "LD X0\nOUT T100 K1000\n");

	fixture->plc->period_ns = 7 * NS_PER_MS;
	for (int run = 0; run < 2000; run++) {
		fixture_set(fixture, "X0", run % 2 == 0);
		fixture_scan(fixture, 3);
	}
	ck_assert_int_eq(fixture_get(fixture, "T100.value"), 210);
	fixture_destroy(fixture);
}

TEST(timers_stand_still_in_a_freeze)
{
	struct fixture *fixture = fixture_create("xc", "LD M8000\nOUT T200 K1000\n");

	plc_step(fixture->plc, 5);
	fixture_scan(fixture, 100);
	plc_run(fixture->plc);
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "T200.value"), 5);
	fixture_destroy(fixture);
}
