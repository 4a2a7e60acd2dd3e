/* Named variables as hosts see them: paths, locations, literals and forces. */
#include <stdlib.h>
#include <string.h>

#include "data/literal.h"
#include "data/path.h"
#include "family/folder.h"
#include "family/iec/map.h"
#include "fixture.h"
#include "unit.h"
#include "util/words.h"

static const char plant[] =
	"TYPE Grade : (Scrap, Second, Prime); Parcel : STRUCT grade : Grade; lane : INT (1..4); END_STRUCT; END_TYPE\n"
	"FUNCTION_BLOCK Feeder VAR_IN_OUT stock : INT; END_VAR stock := stock + 1; END_FUNCTION_BLOCK\n"
	"VAR_GLOBAL jam : BOOL; END_VAR\n"
	"PROGRAM main\n"
	"VAR_EXTERNAL jam : BOOL; END_VAR\n"
	"VAR belt : ARRAY[1..3] OF Parcel; trim : ARRAY[-1..0, 1..3] OF SINT; feed : Feeder; delay : TON;\n"
	"  runs, silo : INT; slot : INT := 2; status : DWORD; cell : POINTER TO INT;\n"
	"  b : BOOL; s : SINT; u : USINT; w : WORD; l : LINT; ul : ULINT; r : REAL; lr : LREAL; c : CHAR; wc : WCHAR;\n"
	"  t : TIME; d : DATE; td : TOD; moment : DT; text : STRING[8]; wide : WSTRING[3]; long : STRING[300];\n"
	"  level AT %IW2 : INT; ratio AT %MD1 : REAL; small AT %QB1 : SINT; zones AT %MW4 : ARRAY[1..3] OF INT;\n"
	"END_VAR VAR CONSTANT top : INT := 9; END_VAR\n"
	"feed(stock := silo); cell := ADR(silo); status := 0; runs := runs + 1;\n"
	"IF b THEN long := CONCAT(long, 'abcdefghij'); END_IF;\n"
	"END_PROGRAM\n"
	"PROGRAM other VAR_EXTERNAL jam : BOOL; END_VAR VAR runs, other : INT; END_VAR END_PROGRAM\n";

static void assert_holds(const char *text, const char *part)
{
	ck_assert_msg(strstr(text, part), "'%s' lacks '%s'", text, part);
}

TEST(paths_are_read_and_spelt)
{
	/* What is typed, then its spelling and count, or else a part of the error. */
	static const struct {
		const char *typed, *outcome;
		uint32_t count;
	} cases[] = {
		{ "BELT[3].Lane", "main.belt[3].lane", 1 },
		{ "main.trim[ -1 , 2 ]", "main.trim[-1,2]", 1 },
		{ "trim[0][16#3]", "main.trim[0,3]", 1 },
		{ "trim", "main.trim[-1,1]", 6 },
		{ "trim[0]", "main.trim[0,1]", 3 },
		{ "trim[0,2..3]", "main.trim[0,2]", 2 },
		{ "trim[-1,3]..trim[0,2]", "main.trim[-1,3]", 3 },
		{ "status.17", "main.status.17", 1 },
		{ "status.%X3", "main.status.3", 1 },
		{ "main.jam", "jam", 1 },
		{ "other", "other.other", 1 },
		{ "level", "%IW2", 1 },
		{ "level.15", "%IW2.15", 1 },
		{ "zones[2..3]", "%MW5", 2 },
		{ "%md3.17", "%MD3.17", 1 },
		{ "%Q3.1", "%QX3.1", 1 },
		{ "%QX3", "%QX3.0", 1 },
		{ "%MW0..%MW9", "%MW0", 10 },
		{ "%MW0.f32", "%MW0.f32", 1 },
		{ "runs", "is in both main and other; write main.runs", 0 },
		{ "bell", "no variable 'bell'; did you mean", 0 },
		{ "delay.QQ", "of type TON, which has no member 'QQ'", 0 },
		{ "belt", "is an ARRAY[1..3] OF Parcel; name one element", 0 },
		{ "belt[1]", "name one member, as in belt[1].grade", 0 },
		{ "belt[0].lane", "the subscript 0 is outside 1..3", 0 },
		{ "belt[slot].lane", "must be a whole number", 0 },
		{ "belt[1", "a ] is missing", 0 },
		{ "text[1]", "STRING[8], which takes no subscript", 0 },
		{ "status.32", "has the bits 0 to 31", 0 },
		{ "r.1", "no numbered bits", 0 },
		{ "feed.stock", "only leads to another variable", 0 },
		{ "silo..slot", "must be in one array", 0 },
		{ "trim[0,3..1]", "ends before it starts", 0 },
		{ "slot + 1", "cannot stand in an address", 0 },
		{ "", "is not an address", 0 },
		{ "%QX0.8", "0 to 7", 0 },
		{ "%ML1024", "there are %ML0 to %ML1023", 0 },
		{ "%MB0.8", "the bits 0 to 7", 0 },
		{ "%Z1", "is not a location", 0 },
	};
	struct fixture *fixture = fixture_create("iec", plant);

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct address first;
		struct error error = { "" };
		uint32_t count = 0;
		const bool found = address_parse_range(&family_iec, &fixture->plc->program->tags, cases[i].typed,
						       &first, &count, &error);

		ck_assert_msg(found == (cases[i].count > 0), "%s: %s", cases[i].typed, error.text);
		if (found) {
			ck_assert_str_eq(address_format(&family_iec, &first).text, cases[i].outcome);
			ck_assert_uint_eq(count, cases[i].count);
		} else {
			assert_holds(error.text, cases[i].outcome);
		}
	}
	fixture_destroy(fixture);
}

TEST(with_an_image_pointers_and_subscripts_are_followed)
{
	static const char *const cases[][2] = { { "feed.stock", "main.silo" },
						{ "cell^", "main.silo" },
						{ "belt[slot + 1].lane", "main.belt[3].lane" },
						{ "trim[-belt[1].lane, slot]", "main.trim[-1,2]" } };
	struct fixture *fixture = fixture_create("iec", plant);
	const struct path_context context = { fixture->plc->program->tags.variables, .image = &fixture->plc->image };
	struct place place;

	ck_assert(!path_resolve(&context, "cell^", &place, NULL));
	fixture_scan(fixture, 1);
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		ck_assert_msg(path_resolve(&context, cases[i][0], &place, NULL), "%s", cases[i][0]);
		ck_assert_str_eq(address_format(&family_iec, &place.address).text, cases[i][1]);
	}
	fixture_destroy(fixture);
}

TEST(values_are_iec_literals)
{
	/* The variable, what is typed, and what it then shows; or after a ! a part of the error. */
	static const char *const cases[][3] = {
		{ "b", "BOOL#TRUE", "1" },
		{ "b", "2", "!a bit is 0 or 1" },
		{ "s", "-128", "-128" },
		{ "s", "128", "!outside the range of SINT, -128 to 127" },
		{ "s", "16#FF", "-1" },
		{ "u", "USINT#2#1010_0001", "161" },
		{ "u", "-1", "!USINT, 0 to 255" },
		{ "w", "-1", "65535" },
		{ "w", "0x1f", "31" },
		{ "w", "3#1", "!not a whole number" },
		{ "l", "-9223372036854775808", "-9223372036854775808" },
		{ "ul", "18_446_744_073_709_551_615", "18446744073709551615" },
		{ "ul", "18446744073709551616", "!not a whole number" },
		{ "r", "REAL#1_000.5", "1000.5" },
		{ "r", "16#10", "16" },
		{ "r", "1e39", "!too large" },
		{ "lr", "0.1234567890123456", "0.1234567890123456" },
		{ "t", "t#1.5S", "T#1s500ms" },
		{ "t", "TIME#-1d_2h0.000001ms", "T#-1d2h1ns" },
		{ "t", "90m", "T#1h30m" },
		{ "t", "T#0ms", "T#0s" },
		{ "t", "T#1s1h", "!in that order" },
		{ "t", "T#106752d", "!up to 292 years" },
		{ "t", "500", "!is not a duration" },
		{ "t", "D#2024-01-01", "!of type DATE, not TIME" },
		{ "d", "DATE#1969-12-31", "D#1969-12-31" },
		{ "d", "D#2023-02-29", "!is not a date" },
		{ "td", "TOD#6:30", "TOD#06:30:00" },
		{ "td", "TOD#24:00:00", "!is not a time of day" },
		{ "moment", "DT#1960-02-29-23:59:59.25", "DT#1960-02-29-23:59:59.250" },
		{ "belt[1].grade", "grade#PRIME", "Prime" },
		{ "belt[1].grade", "1", "Second" },
		{ "belt[1].grade", "3", "!which has Scrap, Second, Prime" },
		{ "belt[1].lane", "5", "!outside the range 1..4" },
		{ "c", "'$''", "'$''" },
		{ "c", "'ab'", "!not one character" },
		{ "wc", "\"\xc3\xbc\"", "\"$00FC\"" },
		{ "text", "'a$'$$$n$FF'", "'a$'$$$0A$FF'" },
		{ "text", "Z\xc3\xbcrich", "'Z\xc3\xbcrich'" },
		{ "text", "STRING#'#1'", "'#1'" },
		{ "text", "123456789", "!longer than the 8 bytes" },
		{ "text", "'$00'", "!cannot hold one" },
		{ "text", "'$q'", "!after $ comes" },
		{ "wide", "\"\xf0\x9f\x98\x80$0009\"", "\"\xf0\x9f\x98\x80$0009\"" },
		{ "wide", "\xe6\xb0\xb4\xf0\x9f\x98\x80x", "!longer than the 3 characters" },
		{ "%IW2", "-5", "-5" },
		{ "%MD1", "1.5", "1.5" },
		{ "small", "-2", "-2" },
		{ "%ML0", "16#8000_0000_0000_0000", "9223372036854775808" },
	};
	struct fixture *fixture = fixture_create("iec", plant);

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct address address = fixture_address(fixture, cases[i][0]);
		struct error error = { "" };
		struct value value, again;
		const bool is_read = value_parse_at(cases[i][1], &address, &value, &error);

		ck_assert_msg(is_read == (*cases[i][2] != '!'), "%s: %s", cases[i][1], error.text);
		if (!is_read) {
			assert_holds(error.text, cases[i][2] + 1);
			continue;
		}
		plc_host_store(fixture->plc, &address, &value);
		value = value_load(&fixture->plc->image, &address);
		ck_assert_str_eq(value_format(&value).text, cases[i][2]);
		ck_assert(value_parse_at(cases[i][2], &address, &again, NULL) && value_equals(&value, &again));
	}
	fixture_destroy(fixture);
}

TEST(any_time_is_read_back_as_it_is_spelt)
{
	uint64_t seed = 19;

	for (int i = 0; i < 2000; i++) {
		const enum type_kind kind = i % 2 ? TYPE_TIME : TYPE_DT;
		int64_t back = 0;

		unit_random(&seed, 2);

		const int64_t ns = (int64_t)seed >> (i % 63 + (kind == TYPE_DT));
		const struct literal_text spelt = literal_format_time(kind, ns);
		const char *rest = strchr(spelt.text, '#') + 1;
		ck_assert_msg(literal_read_time(kind, rest, strlen(rest), &back, NULL) && back == ns, "%s", spelt.text);
	}
}

TEST(a_long_string_says_that_it_is_cut)
{
	struct fixture *fixture = fixture_create("iec", plant);
	const struct address address = fixture_address(fixture, "long");

	fixture_set(fixture, "b", 1);
	fixture_scan(fixture, 26);

	const struct value value = value_load(&fixture->plc->image, &address);
	ck_assert_str_eq(value_format(&value).text + 251, "abcde'...");
	fixture_destroy(fixture);
}

TEST(a_forced_bit_holds_against_program_hosts_and_a_new_run)
{
	struct fixture *fixture = fixture_create("iec", plant);
	const struct address bit = fixture_address(fixture, "status.17"), top = fixture_address(fixture, "top");

	plc_force(fixture->plc, &bit, &(struct value){ .view = VIEW_BIT, .integer = 1 });
	fixture_set(fixture, "status", 3);
	ck_assert_int_eq(fixture_get(fixture, "status"), 0x20003);
	fixture_scan(fixture, 2);
	plc_stop(fixture->plc);
	plc_run(fixture->plc);
	ck_assert_int_eq(fixture_get(fixture, "status"), 0x20000);
	ck_assert_int_eq(fixture_get(fixture, "silo"), 0);
	plc_unforce_all(fixture->plc);
	fixture_scan(fixture, 1);
	ck_assert_int_eq(fixture_get(fixture, "status"), 0);
	ck_assert(!address_check_writable(&family_iec, &top, NULL));
	fixture_destroy(fixture);
}

TEST(a_location_must_fit_its_variable)
{
	static const char *const cases[][3] = {
		{ "%IW0", "DINT", "use %ID" },	       { "%QB0", "BOOL", "use %QX" },
		{ "%MX0.0", "BYTE", "use %MB" },       { "%MB0", "STRING", "cannot have a location" },
		{ "%IW0.1", "INT", "write %IW1" },     { "%I*", "INT", "leaves the location open" },
		{ "%IY0", "INT", "is not a location" }
	};
	struct address address;
	struct error error;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		ck_assert(
			!iec_locate(cases[i][0], type_elementary(cases[i][1], strlen(cases[i][1])), &address, &error));
		assert_holds(error.text, cases[i][2]);
	}
	ck_assert(iec_locate("%IW3.0", &elementary_types[TYPE_INT], &address, NULL));
	ck_assert_uint_eq(address.index, 3);
}

TEST(words_keep_literals_whole)
{
	struct words *words = alloc_zeroed(1, sizeof(*words));
	char step[] = "set trim[1, 2] 16#F,'a $' #b' # no", entry[] = "'a;b' 5;six", open[] = "x 'a$'";

	ck_assert(words_split_literals(step, COMMENTS_HASH, words, NULL));
	ck_assert_uint_eq(words->count, 4);
	ck_assert_str_eq(words->word[1], "trim[1, 2]");
	ck_assert_str_eq(words->word[3], "'a $' #b'");
	ck_assert(words_split_literals(entry, COMMENTS_SEMICOLON, words, NULL));
	ck_assert_uint_eq(words->count, 2);
	ck_assert_str_eq(words->word[1], "5");
	ck_assert(!words_split_literals(open, COMMENTS_HASH, words, NULL));
	free(words);
}

TEST(a_line_of_a_folder_is_traced_to_its_file)
{
	static const char text[] = "a\n{line 1 \"x.st\"}\nb\nc\n{place \"plc.xml\" 120 \"main\"}\nd\ne\n";

	ck_assert_str_eq(origin_format("all", text, 1).text, "all:1");
	ck_assert_str_eq(origin_format("all", text, 4).text, "x.st:2");
	ck_assert_str_eq(origin_format("all", text, 7).text, "plc.xml:120 (main)");
}
