/* The files of rungctl's tools: recipes, screens, messages and backups. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/tools/backup.h"
#include "family/families.h"
#include "unit.h"
#include "util/checksum.h"
#include "view/messages.h"
#include "view/recipe.h"
#include "view/screen.h"

struct example {
	const char *family, *text, *expected;
};

/* Describes what a text means, followed by the findings. */
typedef void describer(const struct family *family, const char *text, struct report *report, struct buffer *out);

static void check_examples(describer *describe, const struct example *examples, size_t count, bool exactly)
{
	for (const struct example *example = examples; example < examples + count; example++) {
		struct report report = { .file = "f" };
		struct buffer out = { 0 };

		describe(family_named(example->family, NULL), example->text, &report, &out);
		report_format(&report, &out);

		const size_t length = strlen(example->expected) + exactly;
		ck_assert_msg(strncmp(buffer_text(&out), example->expected, length) == 0, "'%s' gave '%s'",
			      example->text, buffer_text(&out));
		buffer_free(&out);
		report_free(&report);
	}
}

static void describe_recipe(const struct family *family, const char *text, struct report *report, struct buffer *out)
{
	struct recipe recipe;
	const bool good = recipe_parse(family, NULL, text, &recipe, report);

	ck_assert(good == (report->errors == 0));
	for (uint32_t i = 0; i < recipe.count; i++)
		buffer_format(out, "%s=%s ", address_format(family, &recipe.items[i].address).text,
			      value_format(&recipe.items[i].value).text);
	recipe_free(&recipe);
}

TEST(recipes_fill_banks_and_named_addresses)
{
	static const struct example examples[] = {
		{ "ge", "R,15,T,1 ; ovens\n156 ; hot\n;7\n\n-945 4467\n", "R015.i16=156 R016.i16=-945 R017.i16=4467 " },
		{ "ge", "r, 1, t, 9,,\n65535,,,\nR,7,T,9\n0x10\n", "R001.i16=-1 R007.i16=16 " },
		{ "xc", "R,100,T,1\n5\nD0.f32 = 1.5\nM7=on\nD2.0 = 1\nD2.1 = 0\n",
		  "D100=5 D0.f32=1.5 M7=1 D2.0=1 D2.1=0 " },
		{ "idec", "R,2000,T,1\n5\nD1..D2 = 7 8\n", "D2000.i16=5 D1=7 D2=8 " },
		{ "modicon", "R,10,T,1\n5\n40001 = 40002\n", "40010.i16=5 40001=40002 " },
		{ "tri", "R,3,T,1\n5\nR = 70000\nA$ = \"a;b, =c\" ; text\n", "DM[3]=5 R=70000 A$=\"a;b, =c\" " },
	};

	check_examples(describe_recipe, examples, COUNT_OF(examples), true);
}

TEST(one_mistake_empties_a_recipe_and_names_its_line)
{
	static const struct example examples[] = {
		{ "ge", "R,1,T,1\n1\n10,000\n", "f:3: a comma between 10 and 000" },
		{ "ge", "R,1,T,1\n10 000\n", "f:2: '10 000' could be one number or two" },
		{ "ge", "R,1,T,1\n1\n65536\n", "f:3: 65536 does not fit" },
		{ "ge", "R,1,T,1\n1.5\n", "f:2: '1.5' is not a whole number" },
		{ "ge", "R,512,T,1\n1\n2\n", "f:3: the value 2 lies past the end" },
		{ "ge", "R,513,T,1\n1\n", "f:1: R513 is out of range" },
		{ "ge", "R,1,T\n1\n", "f:1: a bank starts with" },
		{ "ge", "R,1,T,1\n1\nR,5,T,2\n1\n", "f:3: this bank is for target 2" },
		{ "ge", "R,1,T,1\n;3 ; brown\n", "f: the recipe has no values" },
		{ "ge", "5\n", "f:1: expected ADDRESS = VALUE" },
		{ "modicon", "40001 = 5\n40010 7\n", "f:2: expected ADDRESS = VALUE" },
		{ "modicon", "R,10000,T,1\n5\n", "f:1: the modicon family has no R10000" },
		{ "xc", "D0 = 1,5\n", "f:1: D0 takes 1 value, not 2" },
		{ "xc", "D0..D2 = 1 2\n", "f:1: D0..D2 takes 3 values, not 2" },
		{ "xc", "D5 = 0\nD0.i32 = 1\nD1.4 = 1\n", "f:3: D1.4 already has a value, from line 2" },
		{ "tri", "A$ = word\n", "f:1: text needs quotes" },
	};

	check_examples(describe_recipe, examples, COUNT_OF(examples), false);
}

TEST(a_rewritten_recipe_keeps_all_but_the_changed_values)
{
	const char *text = "; Brown\nR,1,T,1\n 3  0x10\t-7 ; three\nO1=1\n";
	const struct value values[] = { { VIEW_I16, .integer = -300 },
					{ VIEW_I16, .integer = 16 },
					{ VIEW_I16, .integer = 8 },
					{ VIEW_BIT, .integer = 0 } };
	struct report report = { .file = "f" };
	struct buffer out = { 0 };
	struct recipe recipe;

	ck_assert(recipe_parse(family_named("ge", NULL), NULL, text, &recipe, &report));
	recipe_rewrite(&recipe, text, values, &out);
	ck_assert_str_eq(buffer_text(&out), "; Brown\nR,1,T,1\n -300  0x10\t8 ; three\nO1=0\n");
	buffer_free(&out);
	recipe_free(&recipe);
}

static void describe_port_setting(const struct family *family, const char *text, struct report *report,
				  struct buffer *out)
{
	struct address address;

	ck_assert(address_parse(family, NULL, text, &address, NULL) && report->errors == 0);
	buffer_add_text(out, recipe_is_port_setting(family, &address) ? "port" : "data");
}

TEST(port_settings_are_known_in_every_view)
{
	static const struct example examples[] = {
		{ "ge", "R509", "data" },   { "ge", "R509.i32", "port" }, { "ge", "R510", "port" },
		{ "ge", "R512.3", "port" }, { "ge", "C510", "data" },	  { "xc", "FD8209", "data" },
		{ "xc", "FD8211", "port" }, { "xc", "FD8217", "data" },	  { "idec", "D510", "data" },
	};

	check_examples(describe_port_setting, examples, COUNT_OF(examples), true);
}

static void describe_screen(const struct family *family, const char *text, struct report *report, struct buffer *out)
{
	struct screen screen;
	const bool good = screen_parse(family, NULL, text, &screen, report);

	ck_assert(good == (report->errors == 0));
	for (uint32_t i = 0; i < screen.field_count; i++) {
		const struct screen_field *field = &screen.fields[i];

		buffer_format(out, "%s@%u,%u%s", address_format(family, &field->source.address).text, field->row,
			      field->offset, field->is_hex ? "h" : "");
		if (field->has_limits)
			buffer_format(out, "[%g,%g]", field->low, field->high);
		buffer_add_char(out, ' ');
	}
	if (screen.log_interval_s)
		buffer_format(out, "%u/%u/%us ", screen.colour, screen.border, screen.log_interval_s);
	if (screen.message_register.area)
		buffer_format(out, "M:%s ", address_format(family, &screen.message_register).text);
	screen_free(&screen);
}

TEST(screens_name_data_limits_and_setup)
{
	static const struct example examples[] = {
		{ "ge", "T &R32H1 &I97B1\n\t&Q1D1\n&L,R,32,-100,100 text &L,Q,1,0,0\n&#,10,2,30\n&M,R,2\n",
		  "R032.i16@0,2h[-100,100] I097@0,9 O001.i16@1,8[0,0] 10/2/30s M:R002.i16 " },
		{ "ge", "R&D, Q&A and &Rest & &\n", "" },
		{ "ge", "&R5B1 &{R5.3} &{R5}\n&L,{R5.3},0,0\n", "R005.0@0,0 R005.3@0,6[0,0] R005@0,14 " },
		{ "xc", "&I17B1 &R0D1 &{D2.f32} &{ D4 , H}\n&L, {D2}, -0.5, 1.5\n",
		  "X17@0,0 D0@0,7 D2.f32@0,13[-0.5,1.5] D4@0,23h " },
		{ "idec", "&Q10B1 &R5D1\n", "Q10@0,0 D5.i16@0,7 " },
		{ "modicon", "&Q1B1 &I2B1 &R3D1\n", "00001@0,0 10002@0,6 40003.i16@0,12 " },
		{ "tri", "&Q1B1 &R3D1 &{A$}\n", "Out1@0,0 DM[3]@0,6 A$@0,12 " },
	};

	check_examples(describe_screen, examples, COUNT_OF(examples), true);
}

TEST(a_screen_mistake_names_its_line)
{
	static const struct example examples[] = {
		{ "ge", "\n&#,10,10\n", "f:2: warning: '&#,10,10' is taken as text" },
		{ "ge", "&r1d1\n", "f:1: warning: '&r1d1' is taken as text" },
		{ "ge", "&R1D1\n&L,R,1,0,1,000\n", "R001.i16@0,0 f:2: warning: '&L,R,1,0,1,000' is taken as text" },
		{ "ge", "&L,R,1,0,1\n", "f:1: warning: these limits do nothing" },
		{ "ge", "\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n\n&R1D1\n", "f:22: warning: data below line 21" },
		{ "ge", " \n", "f: the screen is empty" },
		{ "ge", "\n&R513D1\n", "f:2: &R513D1: R513 is out of range" },
		{ "ge", "&I250H1\n", "f:1: &I250H1: 16 bits from there run past" },
		{ "ge", "&R1D256\n", "f:1: &R1D256: a target ID is at most 255" },
		{ "ge", "&R1D1\n&L,R,1,5,4\n", "f:2: &L,R,1,5,4: the low limit is above" },
		{ "ge", "&R1D1\n&L,R,1,0,4\n&L,R,1,0,5\n", "f:3: R001.i16 has limits already" },
		{ "ge", "&#,7,7,32001\n", "f:1: &#,7,7,32001: colours go up to" },
		{ "ge", "&#,7,7,1\n&#,7,7,2\n", "f:2: &#,7,7,2: line 1 has set this already" },
		{ "ge", "&M,I,1\n", "f:1: &M,I,1: the message register must be" },
		{ "xc", "&I8B1\n", "f:1: &I8B1: X8 does not exist" },
		{ "xc", "&{speed}\n", "f:1: &{speed}: 'speed' is neither a tag" },
		{ "xc", "&{D0.f32,H}\n", "f:1: &{D0.f32,H}: only whole numbers" },
	};

	check_examples(describe_screen, examples, COUNT_OF(examples), false);
}

TEST(a_value_on_its_limit_is_in_range)
{
	const struct screen_field field = { .has_limits = true, .low = -2, .high = 0.1, .is_hex = true };

	ck_assert(screen_judge(&field, &(struct value){ VIEW_I16, .integer = -3 }) == SCREEN_LOW);
	ck_assert(screen_judge(&field, &(struct value){ VIEW_I16, .integer = -2 }) == SCREEN_IN_RANGE);
	ck_assert(screen_judge(&field, &(struct value){ VIEW_F32, .real = 0.1F }) == SCREEN_IN_RANGE);
	ck_assert(screen_judge(&field, &(struct value){ VIEW_F32, .real = 0.11F }) == SCREEN_HIGH);
	ck_assert(screen_judge(&field, &(struct value){ VIEW_F32, .real = NAN }) == SCREEN_NO_NUMBER);

	const struct value_text hex = screen_format(&field, &(struct value){ VIEW_I32, .integer = -2 });
	ck_assert_str_eq(hex.text, "FFFFFFFE");
}

static void describe_messages(const struct family *family, const char *text, struct report *report, struct buffer *out)
{
	struct messages messages;

	ck_assert(family && messages_parse(text, &messages, report) == (report->errors == 0));
	for (int16_t number = -1; number <= 2; number++) {
		if (messages_find(&messages, number))
			buffer_format(out, "%d[%s] ", number, messages_find(&messages, number));
	}
	messages_free(&messages);
}

TEST(messages_are_found_by_number)
{
	static const struct example examples[] = {
		{ "ge", "1 Ready; go\n\n; note\n-1\tShut the door \n0\n2,5 left\n",
		  "-1[Shut the door] 0[] 1[Ready; go] 2[5 left] " },
		{ "ge", "", "f: warning: there are no messages in it\n" },
		{ "ge", "1 a\n1 b\n", "f:2: there is a message 1 already\n" },
		{ "ge", "32768 a\n", "f:1: a message starts with a number from -32768 to 32767, not '32768'\n" },
	};

	check_examples(describe_messages, examples, COUNT_OF(examples), true);
}

TEST(a_backup_comes_back_whole_or_not_at_all)
{
	json_t *contents = json_pack("{s:s, s:s, s:s, s:[{s:s, s:i, s:i, s:[i, i]}], s:s}", "family", "xc", "name",
				     "a\nb.xc", "made", "2024-02-29 12:00:00", "retained", "area", "D", "first", 0,
				     "index", 4000, "values", 7, 65535, "source", "LD X0 ; \xC3\xA9\nOUT Y0\n");
	struct buffer file = { 0 };
	struct error error;

	backup_encode(contents, &file);

	json_t *read = backup_decode(file.data, file.size, &error);
	ck_assert(json_equal(read, contents));
	for (size_t at = 0; at < file.size; at++) {
		ck_assert_ptr_null(backup_decode(file.data, at, &error));
		for (int bit = 0; bit < 8; bit++) {
			((uint8_t *)file.data)[at] ^= 1U << bit;
			ck_assert_ptr_null(backup_decode(file.data, file.size, &error));
			((uint8_t *)file.data)[at] ^= 1U << bit;
		}
	}
	buffer_free(&file);
	json_decref(read);
	json_decref(contents);
}

TEST(a_matching_checksum_does_not_excuse_wrong_contents)
{
	static const char *const bodies[] = {
		"",
		"[]\n",
		"{\"family\":\"\",\"name\":\"a\",\"made\":\"\",\"retained\":[]}\n",
		"{\"family\":\"xc\",\"name\":\"a\",\"made\":\"\",\"retained\":7}\n",
		"{\"family\":\"xc\",\"name\":\"a\",\"made\":\"\",\"retained\":[]}\n\xFF",
	};

	for (size_t i = 0; i < COUNT_OF(bodies); i++) {
		char *file = alloc_format("rungd-backup 1 %zu %08x\n%s", strlen(bodies[i]),
					  (unsigned)checksum_crc32(bodies[i], strlen(bodies[i])), bodies[i]);
		struct error error;

		ck_assert_ptr_null(backup_decode(file, strlen(file), &error));
		ck_assert_ptr_nonnull(strstr(error.text, "contents"));
		free(file);
	}
}
