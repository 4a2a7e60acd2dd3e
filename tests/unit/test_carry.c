/* Variables go by name from one program to the next: in an online change, and through a record of the retained ones. */
#include <stdlib.h>
#include <string.h>

#include "data/retained.h"
#include "family/iec/map.h"
#include "fixture.h"
#include "unit.h"

#define PROGRAM(variables, body) "PROGRAM main VAR " variables " END_VAR " body " END_PROGRAM\n"

static struct program *compile(const char *source)
{
	struct report report = { .file = "new" };
	struct program *program = builder_compile(&family_iec, "new", source, &report);

	if (!program)
		report_print(&report, stderr);
	ck_assert_msg(program, "%s", source);
	report_free(&report);
	return program;
}

/* `warning` is a part of what it must warn of, or NULL if it must not. */
static void assert_warned(struct buffer *warnings, const char *warning)
{
	ck_assert_msg(warning ? strstr(buffer_text(warnings), warning) != NULL : !warnings->size,
		      "wanted '%s', found '%s'", warning ? warning : "", buffer_text(warnings));
	buffer_free(warnings);
}

static void change(struct fixture *fixture, const char *source, const char *warning)
{
	struct buffer warnings = { 0 };

	fixture_change(fixture->plc, compile(source), &warnings);
	assert_warned(&warnings, warning);
}

static void put(struct fixture *fixture, const char *name, const char *text,
		void (*write)(struct plc *, const struct address *, const struct value *))
{
	const struct address address = fixture_address(fixture, name);
	struct value value;

	ck_assert_msg(value_parse_at(text, &address, &value, NULL), "%s", text);
	write(fixture->plc, &address, &value);
}

static void assert_shows(const struct fixture *fixture, const char *name, const char *text)
{
	const struct address address = fixture_address(fixture, name);
	const struct value value = value_load(&fixture->plc->image, &address);

	ck_assert_msg(strcmp(value_format(&value).text, text) == 0, "%s is %s, not %s", name, value_format(&value).text,
		      text);
}

/* A power cut, during which the program is replaced. */
static struct fixture *restart(struct fixture *old, const char *source, const char *warning)
{
	struct snapshot *snapshot = alloc_zeroed(1, sizeof(*snapshot));
	struct fixture *fixture = fixture_create("iec", source);
	struct report report = { .file = "new" };
	struct buffer warnings = { 0 };

	retained_prepare(&snapshot->variables, old->plc->program->tags.variables);
	ck_assert(plc_take_snapshot(old->plc, snapshot));
	fixture_destroy(old);
	ck_assert(retained_fit(&snapshot->variables, fixture->plc->program->tags.variables, &report));
	plc_power_up(fixture->plc, snapshot);
	report_format(&report, &warnings);
	assert_warned(&warnings, warning);
	report_free(&report);
	buffer_free(&snapshot->variables);
	free(snapshot);
	return fixture;
}

TEST(a_type_changes_only_where_nothing_is_lost)
{
	/* The old type and value, the new type and value, and whether that is its start value. */
	static const struct {
		const char *from, *value, *to, *outcome;
		bool is_afresh;
	} cases[] = {
		{ "INT", "-5", "LINT", "-5", false },
		{ "DINT", "32767", "INT", "32767", false },
		{ "DINT", "32768", "INT := 7", "7", true },
		{ "INT", "-1", "UINT", "0", true },
		{ "LINT", "-1", "ULINT", "0", true },
		{ "ULINT", "9223372036854775808", "LINT", "0", true },
		{ "ULINT", "9223372036854775808", "LREAL", "9.223372036854776e+18", false },
		{ "LINT", "9223372036854775807", "LREAL", "0", true },
		{ "DINT", "16777217", "REAL", "0", true },
		{ "REAL", "-40.0", "SINT", "-40", false },
		{ "REAL", "2.5", "DINT", "0", true },
		{ "REAL", "2.5", "LREAL", "2.5", false },
		{ "LREAL", "0.1", "REAL", "0", true },
		{ "BOOL", "1", "BYTE", "1", false },
		{ "BYTE", "2", "BOOL", "0", true },
		{ "INT", "4", "INT (1..4)", "4", false },
		{ "INT (1..9)", "5", "INT (1..4)", "1", true },
		{ "TIME", "T#5s", "LINT", "0", true },
		{ "DATE", "D#2024-02-29", "DT", "DT#2024-02-29-00:00:00", false },
		{ "DT", "DT#2024-02-29-00:00:01", "DATE", "D#1970-01-01", true },
		{ "(a, b, c)", "c", "(c, z, a)", "c", false },
		{ "(a, b, c)", "b", "(z, c, a)", "z", true },
		{ "STRING", "abc", "STRING[3]", "'abc'", false },
		{ "STRING", "abcd", "STRING[3] := 'x'", "'x'", true },
		{ "STRING[4]", "abcd", "WSTRING", "\"abcd\"", false },
		{ "WSTRING", "\xc3\xbc", "STRING", "''", true },
		{ "STRING", "5", "INT", "0", true },
	};

	for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
		char *before = alloc_format("PROGRAM main VAR RETAIN x : %s; END_VAR END_PROGRAM\n", cases[i / 2].from);
		char *after = alloc_format("PROGRAM main VAR RETAIN n : BOOL; x : %s; END_VAR END_PROGRAM\n",
					   cases[i / 2].to);
		const char *warning = cases[i / 2].is_afresh ? "new:1: warning: main.x starts afresh" : NULL;
		struct fixture *fixture = fixture_create("iec", before);

		put(fixture, "x", cases[i / 2].value, plc_host_store);
		if (i % 2)
			fixture = restart(fixture, after, warning);
		else
			change(fixture, after, warning);
		assert_shows(fixture, "x", cases[i / 2].outcome);
		fixture_destroy(fixture);
		free(before);
		free(after);
	}
}

TEST(timers_edges_and_steps_run_on)
{
#define CHART(more) \
	"INITIAL_STEP idle: END_STEP " more " STEP filling: tick(N); END_STEP " \
	"TRANSITION FROM idle TO filling := TRUE; END_TRANSITION " \
	"ACTION tick: delay(IN := TRUE, PT := T#100ms); parts(CU := TRUE, PV := 5); END_ACTION"
	struct fixture *fixture = fixture_create("iec", PROGRAM("delay : TON; parts : CTU; gone : LREAL;", CHART("")));

	fixture_scan(fixture, 6);
	change(fixture,
	       PROGRAM("new : STRING := 'a'; PARTS : CTU; delay : TON;",
		       CHART("STEP extra: END_STEP TRANSITION FROM filling TO extra := FALSE; END_TRANSITION")),
	       NULL);
	fixture_scan(fixture, 1);
	assert_shows(fixture, "delay.ET", "T#60ms");
	assert_shows(fixture, "filling.T", "T#60ms");
	assert_shows(fixture, "idle.X", "0");
	assert_shows(fixture, "parts.CV", "1");
	assert_shows(fixture, "new", "'a'");
	change(fixture, PROGRAM("parts : CTU; delay : TOF;", CHART("")),
	       "main.delay starts afresh: its type changes from TON to TOF");
	assert_shows(fixture, "delay.ET", "T#0s");
	fixture_destroy(fixture);
}

TEST(a_standard_block_is_not_taken_for_another_within_an_instance)
{
#define HOLDER(timer) \
	"FUNCTION_BLOCK Fan VAR t : " timer \
	"; END_VAR t(IN := TRUE, PT := T#1s); END_FUNCTION_BLOCK\n" PROGRAM("fan : Fan;", "fan();")
	struct fixture *fixture = fixture_create("iec", HOLDER("TON"));

	fixture_scan(fixture, 3);
	change(fixture, HOLDER("TP"), "main.fan.t starts afresh: its type changes from TON to TP");
	fixture_destroy(fixture);
}

TEST(elements_and_members_are_matched_and_constants_are_not)
{
	static const char before[] =
		"TYPE P : STRUCT a, b : INT; c : TIME; END_STRUCT; END_TYPE\n"
		"PROGRAM main VAR RETAIN belt : ARRAY[1..3] OF P; m : ARRAY[1..2, 1..2] OF INT := [1, 2, 3, 4];\n"
		"w : ARRAY[0..2] OF DINT := [5, 70000, 7]; END_VAR VAR CONSTANT top : INT := 1; END_VAR END_PROGRAM\n";
	static const char after[] =
		"TYPE P : STRUCT c : INT; z : BOOL := TRUE; b : DINT; END_STRUCT; END_TYPE\n"
		"PROGRAM main VAR RETAIN w : ARRAY[0..2] OF INT; m : ARRAY[2..3, 0..2] OF INT;\n"
		"belt : ARRAY[3..4] OF P; END_VAR VAR CONSTANT top : INT := 2; END_VAR END_PROGRAM\n";
	static const char *const outcomes[][2] = { { "belt[3].b", "33" }, { "belt[4].b", "0" }, { "belt[3].z", "1" },
						   { "m[2,0]", "0" },	  { "m[2,1]", "3" },	{ "m[2,2]", "4" },
						   { "m[3,1]", "0" },	  { "w[1]", "0" },	{ "w[2]", "7" },
						   { "top", "2" } };

	for (int is_online = 0; is_online < 2; is_online++) {
		struct fixture *fixture = fixture_create("iec", before);

		fixture_set(fixture, "belt[3].b", 33);
		if (is_online)
			change(fixture, after, "the elements of w that do not fit in INT start afresh");
		else
			fixture = restart(fixture, after,
					  "main.belt[3].c starts afresh: its type changes from TIME to INT");
		for (size_t i = 0; i < COUNT_OF(outcomes); i++)
			assert_shows(fixture, outcomes[i][0], outcomes[i][1]);
		fixture_destroy(fixture);
	}
}

TEST(a_pointer_follows_its_target_or_is_cleared)
{
#define BUMP "IF first THEN p := ADR(a[2]); END_IF; first := FALSE; p^ := p^ + 1;"
	struct fixture *fixture = fixture_create(
		"iec", PROGRAM("first : BOOL := TRUE; a : ARRAY[1..2] OF INT; p : POINTER TO INT;", BUMP));

	fixture_scan(fixture, 2);
	change(fixture, PROGRAM("p : POINTER TO INT; pad : STRING; a : ARRAY[0..2] OF INT; first : BOOL;", BUMP), NULL);
	fixture_scan(fixture, 1);
	assert_shows(fixture, "a[2]", "3");
	change(fixture, PROGRAM("p : POINTER TO INT; other : ARRAY[0..200] OF INT;", ""), NULL);
	assert_shows(fixture, "p", "0");
	fixture_destroy(fixture);
}

TEST(forces_go_with_their_variables)
{
	struct fixture *fixture = fixture_create("iec", PROGRAM("a, b, c : INT; w : WORD;", "a := 1; b := 1; w := 0;"));

	put(fixture, "a", "5", plc_force);
	put(fixture, "b", "6", plc_force);
	put(fixture, "c", "7", plc_force);
	put(fixture, "w.9", "1", plc_force);
	change(fixture, PROGRAM("w : WORD; d : INT; b : LINT; a : INT;", "a := 1; b := 1; d := 1; w := 1;"),
	       "main.c is no longer forced");
	fixture_scan(fixture, 1);
	assert_shows(fixture, "a", "5");
	assert_shows(fixture, "b", "6");
	assert_shows(fixture, "d", "1");
	assert_shows(fixture, "w", "513");
	ck_assert_uint_eq(fixture->plc->forced_cells, 2 + 8 + 1);
	change(fixture, PROGRAM("w : DWORD;", ""), "main.w.9 is no longer forced");
	ck_assert_uint_eq(fixture->plc->forced_cells, 0);
	fixture_destroy(fixture);
}

TEST(values_move_with_their_locations_and_abandoned_outputs_go_safe)
{
	struct fixture *fixture = fixture_create(
		"iec", PROGRAM("a AT %MW0 : INT := 1; b AT %MW1 : INT := 2; c AT %MW2 : INT := 3; d : INT := 4; "
			       "lamp AT %QX0.0 : BOOL; horn AT %QX0.1 : BOOL; t : TP;",
			       "lamp := TRUE; horn := TRUE; %QW3 := 9;"));

	fixture_scan(fixture, 1);
	change(fixture,
	       PROGRAM("a AT %MW1 : INT; b AT %MW0 : INT; c : REAL; d AT %MD0 : DINT; e AT %MW9 : INT := 5; "
		       "lamp AT %QX0.0 : BOOL; horn AT %QX0.1 : BOOL; t : TP;",
		       "t(IN := lamp, Q => horn);"),
	       "lamp (%QX0.0) is no longer written, so it takes its safe value 0");
	for (char name[2] = "a"; *name <= 'e'; name[0]++)
		assert_shows(fixture, name, (char[]){ (char)(*name - 'a' + '1'), 0 });
	assert_shows(fixture, "lamp", "0");
	assert_shows(fixture, "horn", "1");
	assert_shows(fixture, "%QW3", "0");
	fixture_destroy(fixture);
}

static const char pumps[] = "TYPE Mode : (Hand, Auto); END_TYPE\n"
			    "FUNCTION_BLOCK Pump VAR RETAIN hours : DINT; END_VAR VAR scans : INT := 10; END_VAR\n"
			    "hours := hours + 1; scans := scans + 1; END_FUNCTION_BLOCK\n"
			    "PROGRAM main VAR pumps : ARRAY[1..2] OF Pump; END_VAR\n"
			    "VAR RETAIN soak : TON; mode : Mode; name : STRING[9]; lane : INT (1..4); p : POINTER TO "
			    "INT; total AT %MD0 : DINT; END_VAR\n"
			    "pumps[2](); soak(IN := TRUE, PT := T#1h); total := total + 1; END_PROGRAM\n";

TEST(only_what_says_retain_is_retained_and_a_timer_counts_on)
{
	struct fixture *fixture = fixture_create("iec", pumps);

	fixture_scan(fixture, 4);
	fixture = restart(fixture, pumps, NULL);
	assert_shows(fixture, "pumps[2].scans", "10");
	fixture_scan(fixture, 3);
	plc_stop(fixture->plc);
	plc_run(fixture->plc);
	fixture_scan(fixture, 2);
	assert_shows(fixture, "pumps[2].hours", "9");
	assert_shows(fixture, "pumps[2].scans", "12");
	assert_shows(fixture, "total", "9");
	assert_shows(fixture, "soak.ET", "T#60ms");

	/* What was not retained then has its start value now. */
	fixture = restart(
		fixture,
		"FUNCTION_BLOCK Pump VAR RETAIN scans : INT := 7; hours : LINT; END_VAR END_FUNCTION_BLOCK\n" PROGRAM(
			"pumps : ARRAY[1..2] OF Pump;", ""),
		NULL);
	assert_shows(fixture, "pumps[2].hours", "9");
	assert_shows(fixture, "pumps[2].scans", "7");
	fixture_destroy(fixture);
}

TEST(a_damaged_record_is_refused)
{
	struct program *program = compile(pumps);
	const struct variables *variables = program->tags.variables;
	struct buffer record = { 0 };

	retained_prepare(&record, variables);
	ck_assert(retained_is_valid(&record));
	for (size_t at = 0; at < variables->layout.size; at++) {
		for (unsigned bit = 0; bit < 8; bit += 3) {
			record.data[at] = (char)(record.data[at] ^ 1 << bit);
			ck_assert(!retained_is_valid(&record));
			record.data[at] = (char)(record.data[at] ^ 1 << bit);
		}
	}
	while (--record.size)
		ck_assert(!retained_fit(&record, variables, NULL));
	buffer_free(&record);
	program_free(program);
}
