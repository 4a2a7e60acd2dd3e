#include <math.h>
#include <string.h>

#include "gateway/web/alarm/alarms.h"
#include "unit.h"
#include "util/buffer.h"

/* The wall clock stands at this many milliseconds when the steady one is at 0. */
enum { EPOCH_MS = 1000000 };

static struct alarms alarms;
static struct buffer told;

static struct moment at(int64_t ms)
{
	return (struct moment){ EPOCH_MS + ms, ms * NS_PER_MS };
}

static void note(void *context, const struct alarm *alarm, const char *action, int64_t wall_ms, const char *user)
{
	(void)context;
	buffer_format(&told, "%s %s %d%s%s%s;", alarm->text, action, (int)(wall_ms - EPOCH_MS),
		      alarm->is_first_out && strcmp(action, "raised") == 0 ? " first" : "", user ? " by " : "",
		      user ? user : "");
}

static void declare(const char *text, int64_t ms)
{
	struct report report = { .file = "" };
	const struct panel *panel = panel_parse(text, &report);

	ck_assert_msg(panel, "%s", report.count ? report.findings[0].message.text : "");
	alarms.on_event = note;
	alarms_declare(&alarms, panel, at(ms));
	panel_release(panel);
	report_free(&report);
}

static void scan(int64_t ms, size_t index, double value)
{
	alarms_advance(&alarms, (struct moment){ at(ms).wall_ms, at(ms).steady_ns - 1 });
	alarms_see(&alarms, index, value, at(ms));
	alarms_advance(&alarms, at(ms));
}

static void expect(const char *events)
{
	ck_assert_str_eq(buffer_text(&told), events);
	buffer_free(&told);
}

static void finish(void)
{
	alarms_free(&alarms);
	alarms = (struct alarms){ 0 };
}

TEST(a_pulse_waits_for_its_acknowledgement)
{
	declare("alarm X0 \"A\"\n", 0);
	scan(10, 0, 1);
	scan(11, 0, 0);
	scan(12, 0, 1);
	scan(13, 0, 0);
	expect("A raised 10;A cleared 11;A raised 12;A cleared 13;");

	struct alarm *alarm = &alarms.items[0];
	ck_assert(!alarm_is_normal(alarm) && alarm->count == 2 && alarm->serial == 1 &&
		  alarm->raised_ms == EPOCH_MS + 10);
	ck_assert(alarms_acknowledge(&alarms, alarm, "ann", at(20)));
	ck_assert(!alarms_acknowledge(&alarms, alarm, "bob", at(21)) && alarm_is_normal(alarm));
	scan(30, 0, 1);
	expect("A acknowledged 20 by ann;A raised 30;");
	ck_assert(alarm->count == 1 && alarm->serial == 2);
	finish();
}

TEST(each_test_has_its_edge_and_its_deadband)
{
	static const struct {
		const char *condition;
		double calm, raises, keeps, clears;
	} cases[] = {
		{ "v > 10 \"A\" deadband 2", 10, 10.5, 8.5, 8 },
		{ "v >= 10 \"A\" deadband 2", 9.5, 10, 8, 7.5 },
		{ "v < 10 \"A\" deadband 2", 10, 9.5, 11.5, 12 },
		{ "v <= 10 \"A\" deadband 2", 10.5, 10, 12, 12.5 },
		{ "v = 3 \"A\"", 2, 3, 3, 4 },
		{ "v <> 3 \"A\"", 3, 4, 2, 3 },
		{ "not v \"A\"", 1, 0, NAN, 1 },
		{ "v > 1 \"A\"", -INFINITY, INFINITY, NAN, 0 },
		{ "v > 0.3 \"A\"\nvalue v scale 0.1", 3, 4, 4, 3 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		char text[80];

		snprintf(text, sizeof(text), "alarm %s\n", cases[i].condition);
		declare(text, 0);
		scan(1, 0, cases[i].calm);
		scan(2, 0, cases[i].raises);
		scan(3, 0, cases[i].keeps);
		scan(4, 0, cases[i].clears);
		expect("A raised 2;A cleared 4;");
		finish();
	}
}

TEST(a_delay_runs_on_the_steady_clock_and_starts_again_after_a_break)
{
	declare("alarm X0 \"A\" delay 5s\n", 0);
	scan(0, 0, 1);
	scan(4999, 0, 0);
	scan(6000, 0, 1);
	scan(7000, 0, NAN);
	scan(8000, 0, 1);
	alarms_advance(&alarms, (struct moment){ at(86400000).wall_ms, at(12999).steady_ns });
	expect("");
	/* Both ends of it come in one late batch of scans. */
	scan(20000, 0, 0);
	expect("A raised 13000;A cleared 20000;");
	finish();
}

TEST(the_first_out_is_the_first_in_time_until_its_group_is_calm)
{
	declare("alarm a \"A\" first-out g delay 2s\nalarm b \"B\" first-out g delay 1s\nalarm c \"C\" first-out h\n"
		"alarm d \"D\" first-out h\n",
		0);
	for (size_t i = 0; i < 4; i++)
		alarms_see(&alarms, i, 1, at(0));
	alarms_advance(&alarms, at(5000));
	expect("C raised 0 first;D raised 0 first;B raised 1000 first;A raised 2000;");
	scan(6000, 0, 0);
	scan(6000, 1, 0);
	alarms_acknowledge(&alarms, &alarms.items[0], NULL, at(6000));
	scan(7000, 0, 1);
	scan(9001, 0, 0);
	ck_assert(!alarms.items[0].is_first_out && alarms.items[1].is_first_out);
	alarms_acknowledge(&alarms, &alarms.items[0], NULL, at(9500));
	alarms_acknowledge(&alarms, &alarms.items[1], NULL, at(9500));
	buffer_free(&told);
	scan(10000, 0, 1);
	alarms_advance(&alarms, at(12000));
	expect("A raised 12000 first;");
	finish();
}

TEST(a_shelved_alarm_calls_again_if_it_is_active_at_the_end)
{
	declare("alarm X0 \"A\"\n", 0);
	scan(1, 0, 1);
	alarms_shelve(&alarms, &alarms.items[0], 1000, "ann", at(10));
	scan(20, 0, 0);
	scan(30, 0, 1);
	ck_assert(!alarms.items[0].is_unacknowledged);
	alarms_advance(&alarms, at(5000));
	ck_assert(alarms.items[0].is_unacknowledged);
	alarms_shelve(&alarms, &alarms.items[0], 1000, "ann", at(6000));
	scan(6001, 0, 0);
	alarms_shelve(&alarms, &alarms.items[0], 0, "bob", at(6002));
	ck_assert(alarm_is_normal(&alarms.items[0]));
	expect("A raised 1;A shelved 10 by ann;A cleared 20;A raised 30;A unshelved 1010;A shelved 6000 by ann;"
	       "A cleared 6001;A unshelved 6002 by bob;");
	finish();
}

TEST(a_new_panel_keeps_the_states_of_the_same_conditions)
{
	declare("alarm a \"A\"\nalarm b \"B\"\nalarm c \"C\" delay 9s\n", 0);
	for (size_t i = 0; i < 3; i++)
		scan(1, i, 1);
	declare("alarm c \"C\" delay 1s\nalarm b \"Better\" priority low\n", 5);
	scan(6, 1, 1);
	alarms_advance(&alarms, at(2000));
	expect("A raised 1;B raised 1;A removed 5;C raised 1001;");
	ck_assert(alarms.items[1].is_unacknowledged && alarms.items[1].priority == PANEL_LOW);
	finish();
}

TEST(built_in_alarms_come_and_go_by_class)
{
	json_t *two = json_pack("{s:s, s:s}", "x", "X", "y", "Y"), *one = json_pack("{s:s}", "y", "Y2");

	declare("", 0);
	alarms_report(&alarms, "device:", PANEL_HIGH, two, at(1));
	alarms_report(&alarms, "port:", PANEL_HIGH, NULL, at(2));
	alarms_report(&alarms, "device:", PANEL_HIGH, one, at(3));
	alarms_acknowledge(&alarms, alarms_find(&alarms, "rungd:device:x"), NULL, at(4));
	alarms_report(&alarms, "device:", PANEL_HIGH, NULL, at(5));
	expect("X raised 1;Y raised 1;X cleared 3;X acknowledged 4;Y2 cleared 5;");
	ck_assert_uint_eq(alarms.count, 1);
	json_decref(two);
	json_decref(one);
	finish();
}

TEST(a_restart_in_the_past_does_not_lengthen_a_shelving)
{
	static const char panel[] = "alarm a \"A\" priority low\nalarm b > 1 \"B\" priority high\n";

	declare(panel, 0);
	scan(1, 0, 1);
	scan(2, 1, 2.5);
	alarms_shelve(&alarms, &alarms.items[0], 1000, "ann", at(10));

	json_t *saved = alarms_describe(&alarms, at(10));
	finish();
	buffer_free(&told);
	alarms_restore(&alarms, saved, at(10));
	declare(panel, 10);

	json_t *again = alarms_describe(&alarms, at(10));
	ck_assert(json_equal(saved, again));
	finish();
	alarms_restore(&alarms, saved, (struct moment){ 0, 0 });
	declare(panel, 0);
	alarms_advance(&alarms, at(1000));
	expect("A unshelved 1000;");
	json_decref(saved);
	json_decref(again);
	finish();
}
