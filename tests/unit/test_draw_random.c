/*
 * Random edits in every family, as the page sends them. After each, the text outside the rung and every comment must
 * be there still, reading the text must give the same elements, and the real engine must do what the wires show.
 * RUNGD_RANDOM_EDITS sets the number of edits in each family.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "draw/command.h"
#include "draw/picture.h"
#include "draw/rungs.h"
#include "family/families.h"
#include "fixture.h"
#include "unit.h"
#include "util/control.h"

enum { INPUTS = 5, COILS = 8, MOST_SIDE = 50, EDITS = 700, EDITS_A_RUNG = 14 };

static const struct sample {
	const char *family, *tags[INPUTS + COILS];
	const char *above, *rung, *below;
	const char *blocks[4];
} samples[] = {
	{ "xc",
	  { "X0", "X1", "X2", "X3", "X4", "Y0", "Y1", "Y2", "Y3", "Y4", "Y5", "Y6", "Y7" },
	  "LD   X10\nOUT  M1 ; above\n",
	  "10  ld  a ; one\n11  or  b\n; two\n12  ani c // three\n13  out p\n",
	  "\nLD X11\nOUT M2\nEND\n",
	  { "OUT T0 K5", "INCP D0", "LD= D1 K0", "MOV K1 D2" } },
	{ "ge",
	  { "I1", "I2", "I3", "I4", "I5", "O1", "O2", "O3", "O4", "O5", "O6", "O7", "O8" },
	  "START I10\nOUT C1 ; above\n",
	  "START a ; one\nOR b\n; two\nAND NOT\nc // three\nOUT p\n",
	  "\nSTA I11\nOUT C2\n",
	  { "ONTMR R1 5", "ADD R2 1 R2", "AND EQ R3 0", "UPCNT R4 3" } },
	{ "idec",
	  { "I0", "I1", "I2", "I3", "I4", "Q0", "Q1", "Q2", "Q3", "Q4", "Q5", "Q6", "Q7" },
	  "LOD I10\nOUT M1 ; above\n",
	  "\tLOD a ; one\n\tLOD b\n\tORLOD\n; two\n\tANDN c // three\n\tOUT p\n",
	  "\nLOD I11\nOUT M2\nEND\n",
	  { "TIM T0 5", "SOTU", "DC= D1 0", "CDP C0 3" } },
	{ "modicon",
	  { "10001", "10002", "10003", "10004", "10005", "00001", "00002", "00003", "00004", "00005", "00006", "00007",
	    "00008" },
	  "NETWORK\n[10010] (00101) ; above\n",
	  "NETWORK Motor ; one\n[a]| [/c] (p) // three\n; two\n[ b ]\n",
	  "\nNETWORK\n[10011] (00102)\n",
	  { "T0.1 5 40101", "ADD 1 2 40102", "[P a]", "UCTR 3 40103" } },
	{ "tri",
	  { "In1", "In2", "In3", "In4", "In5", "Out1", "Out2", "Out3", "Out4", "Out5", "Out6", "Out7", "Out8" },
	  "Relay1 = In10 ; above\n",
	  "p   = /(/a*/b + c) ; one two three\n",
	  "\nRelay2 = In11\nFUNCTION 1\nA = 1\nENDFUNCTION\n",
	  { "OUT Timer1", "LATCH Relay5", "DCUSFN 1", "UPCTR Counter1" } },
};

static const char names[] = "abcdepqrstuvw";

struct walk {
	const struct sample *sample;
	struct sheet *sheet;
	json_t *last; /* the reply to the last edit */
	uint64_t random;
	struct buffer start;
	uint32_t written, unfinished, run;
};

static int number_of(const json_t *object, const char *key)
{
	return (int)json_integer_value(json_object_get(object, key));
}

/* The tags' names are one letter each, which tri would take for its variables. */
static char *spelt(const char *text)
{
	struct buffer out = { 0 };

	for (const char *at = text; *at; at++) {
		const bool is_name =
			strchr(names, *at) && (at == text || strchr(" \n\t[(/*", at[-1])) && strchr(" \n])*", at[1]);

		buffer_format(&out, "%s%c", is_name ? "n_" : "", *at);
	}
	return buffer_take(&out);
}

static json_t *random_edit(struct walk *walk)
{
	static const char *const actions[] = { "erase",	     "erase",	      "move",	      "move",
					       "line",	     "line",	      "line",	      "insert_row",
					       "delete_row", "insert_column", "delete_column" };
	static const char *const puts[] = { "", "LD ", "/", "AND ", "ANI ", "OR ", "OR ", "ORI ", "OUT ", "OUT " };
	uint64_t *random = &walk->random;
	const json_t *picture = json_object_get(walk->last, "picture");
	const uint32_t rows = (uint32_t)MAX_OF(number_of(picture, "rows"), 1) + 1;
	const uint32_t columns = (uint32_t)MAX_OF(number_of(picture, "columns"), 6);
	const uint32_t row = unit_random(random, rows), column = unit_random(random, columns),
		       dice = unit_random(random, 20);
	json_t *edit =
		json_pack("{s:i, s:i, s:i, s:i, s:i, s:O*}", "rung", 1, "row", (int)row, "column", (int)column,
			  "to_row", (int)unit_random(random, rows), "to_column", (int)unit_random(random, columns),
			  "held", unit_random(random, 8) ? json_object_get(walk->last, "held") : NULL);
	const char *put = puts[unit_random(random, COUNT_OF(puts))];
	char text[64];

	if (dice == 0)
		snprintf(text, sizeof(text), "%s", walk->sample->blocks[unit_random(random, 4)]);
	else
		snprintf(text, sizeof(text), "%s%c", put,
			 names[strcmp(put, "OUT ") == 0 ? INPUTS + unit_random(random, COILS)
							: unit_random(random, INPUTS)]);

	char *typed = spelt(text);
	json_object_update_new(edit, json_pack("{s:s, s:s}", "text", typed, "action",
					       dice < 12    ? "put"
					       : dice == 12 ? "change"
							    : actions[unit_random(random, COUNT_OF(actions))]));
	free(typed);
	return edit;
}

static const char *name_in(const json_t *item)
{
	const char *word = json_string_value(json_array_get(json_object_get(item, "words"), 0));

	return word && strncmp(word, "n_", 2) == 0 ? strchr(names, word[2]) : NULL;
}

static const char *symbol_of(const json_t *item)
{
	return json_get_text(json_object_get(item, "face"), "symbol");
}

static bool is_kind(const json_t *item, const char *kind)
{
	return strcmp(json_get_text(item, "kind"), kind) == 0;
}

/* Only plain contacts, and coils that are there once. */
static bool is_combinational(const json_t *items)
{
	uint32_t coils = 0;

	for (size_t i = 0; i < json_array_size(items); i++) {
		const json_t *item = json_array_get(items, i);

		if (!json_object_get(item, "face"))
			continue;
		if (!name_in(item) || is_kind(item, "block") ||
		    strspn(symbol_of(item), "/") != strlen(symbol_of(item)) || coils >> (name_in(item) - names) & 1)
			return false;
		coils |= (uint32_t)is_kind(item, "coil") << (name_in(item) - names);
	}
	return true;
}

/* What the picture says, worked out from its items alone: a bit for each name whose coil has power. */
static uint32_t drawn_outputs(const json_t *items, uint32_t inputs, bool coils_conduct)
{
	bool live[MOST_SIDE][MOST_SIDE] = { 0 }, goes_on = true;
	uint32_t outputs = 0;

	for (size_t row = 0; row < MOST_SIDE; row++)
		live[row][0] = true;
	while (goes_on) {
		goes_on = false;
		for (size_t i = 0; i < json_array_size(items); i++) {
			const json_t *item = json_array_get(items, i);
			const int row = number_of(item, "row"), column = number_of(item, "column");
			const int n = name_in(item) ? (int)(name_in(item) - names) : 0;
			bool *from = &live[row][column],
			     *to = is_kind(item, "link") ? &live[row + 1][column] : from + 1;
			const bool conducts = is_kind(item, "contact") ? (inputs >> n & 1) != (*symbol_of(item) == '/')
								       : coils_conduct || !is_kind(item, "coil");

			outputs |= (uint32_t)(is_kind(item, "coil") && *from) << n;
			if (conducts && *from != *to && (*from || is_kind(item, "link")))
				goes_on = *from = *to = true;
		}
	}
	return outputs;
}

static void check_truth_table(const struct walk *walk, const json_t *items, const json_t *read_back)
{
	struct fixture *fixture = fixture_create(walk->sample->family, walk->sheet->text);
	const bool coils_conduct = sheet_notation(walk->sheet)->is_placed;

	for (uint32_t inputs = 0; inputs < 1 << INPUTS; inputs++) {
		uint32_t outputs = 0;

		for (uint32_t n = 0; n < INPUTS; n++)
			fixture_set(fixture, walk->sample->tags[n], inputs >> n & 1);
		fixture_scan(fixture, 1);
		for (uint32_t n = INPUTS; n < INPUTS + COILS; n++)
			outputs |= (uint32_t)fixture_get(fixture, walk->sample->tags[n]) << n;
		if (outputs != drawn_outputs(items, inputs, coils_conduct) ||
		    outputs != drawn_outputs(read_back, inputs, coils_conduct))
			ck_abort_msg("inputs %x give %x, which is not what is drawn:\n%s", inputs, outputs,
				     walk->sheet->text);
	}
	fixture_destroy(fixture);
}

/* The same whatever their order. */
static size_t sum_of_elements(const json_t *items)
{
	size_t sum = 0;

	for (size_t i = 0; i < json_array_size(items); i++) {
		const json_t *item = json_array_get(items, i), *words = json_object_get(item, "words");
		char *text = words ? json_dumps(words, 0) : NULL;
		size_t hash = (size_t)number_of(item, "form") + 1;

		for (const char *at = text; at && *at; at++)
			hash = hash * 31 + (size_t)*at;
		sum += text ? hash : 0;
		free(text);
	}
	return sum;
}

/* An edit that changes no wire must leave the text as it is, however it was written. */
static void check_stays(const struct walk *walk)
{
	json_t *edit = json_pack("{s:s, s:i, s:i, s:i, s:i, s:i}", "action", "line", "rung", 1, "row", 0, "column", 0,
				 "to_row", 0, "to_column", 0);
	struct sheet *next = NULL;
	struct error error = { "" };
	json_t *reply = command_apply(walk->sheet, edit, &next, &error);

	ck_assert_msg(reply, "%s\n%s", error.text, walk->sheet->text);
	ck_assert_str_eq(next->text, walk->sheet->text);
	sheet_close(next);
	json_decref(reply);
	json_decref(edit);
}

static void check(struct walk *walk, const char *above)
{
	const struct sheet *sheet = walk->sheet;
	const json_t *picture = json_object_get(walk->last, "picture"), *items = json_object_get(picture, "items");
	const size_t tail = strlen(sheet->text) - strlen(walk->sample->below);
	json_t *read_back = picture_of_piece(sheet, 1);

	ck_assert_msg(strncmp(sheet->text, above, strlen(above)) == 0 &&
			      strcmp(sheet->text + tail, walk->sample->below) == 0,
		      "other lines have changed:\n%s", sheet->text);
	ck_assert_msg(strstr(sheet->text, " one") && strstr(sheet->text, " two") && strstr(sheet->text, " three"),
		      "a comment is lost:\n%s", sheet->text);
	ck_assert_msg(sum_of_elements(items) == sum_of_elements(json_object_get(read_back, "items")),
		      "it reads back with other elements (%s):\n%s", json_get_text(read_back, "reason"), sheet->text);
	if (sheet->unfinished_count) {
		struct report report = { .file = "" };

		walk->unfinished++;
		ck_assert_uint_eq(json_array_size(json_object_get(picture, "problems")), 1);
		ck_assert_ptr_null(builder_compile(sheet_notation(sheet)->family, "x", sheet->text, &report));
		report_free(&report);
	} else {
		walk->written++;
		check_stays(walk);
	}
	if (!sheet->unfinished_count && !sheet->report.errors && is_combinational(items)) {
		walk->run++;
		check_truth_table(walk, items, json_object_get(read_back, "items"));
	}
	json_decref(read_back);
}

static void walk_through(const struct sample *sample)
{
	const char *wanted = getenv("RUNGD_RANDOM_EDITS");
	const uint32_t edits = wanted ? (uint32_t)strtoul(wanted, NULL, 10) : EDITS;
	struct palette *palette = palette_create(notation_of(family_named(sample->family, NULL)));
	struct walk walk = { .sample = sample, .random = 0x2545F4914F6CDD1D };
	char *rung = spelt(sample->rung);

	for (uint32_t n = 0; n < INPUTS + COILS; n++)
		buffer_format(&walk.start, "TAG n_%c %s\n", names[n], sample->tags[n]);
	buffer_format(&walk.start, "\n%s\n", sample->above);

	char *above = alloc_string(walk.start.data);
	buffer_format(&walk.start, "%s%s", rung, sample->below);
	for (uint32_t i = 0; i < edits; i++) {
		if (i % EDITS_A_RUNG == 0) {
			sheet_close(walk.sheet);
			json_decref(walk.last);
			walk.sheet = sheet_open(palette, "x", walk.start.data);
			walk.last = NULL;
			check_stays(&walk);
		}

		json_t *edit = random_edit(&walk);
		struct sheet *next = NULL;
		struct error error = { "" };
		json_t *reply = command_apply(walk.sheet, edit, &next, &error);

		json_decref(edit);
		ck_assert(reply || *error.text);
		/* Like a user, it mostly takes back what leaves the rung unfinished. */
		const bool is_kept = next && number_of(reply, "rung") == 1 &&
				     next->outline.piece_count == walk.sheet->outline.piece_count &&
				     (!next->unfinished_count || unit_random(&walk.random, 5) == 0);
		sheet_close(is_kept ? walk.sheet : next);
		json_decref(is_kept ? walk.last : reply);
		if (!is_kept)
			continue;
		walk.sheet = next;
		walk.last = reply;
		check(&walk, above);
	}
	ck_assert_msg(walk.run > edits / 8 && walk.unfinished > edits / 200, "%u were written, %u run, %u unfinished",
		      walk.written, walk.run, walk.unfinished);
	sheet_close(walk.sheet);
	json_decref(walk.last);
	buffer_free(&walk.start);
	palette_destroy(palette);
	free(above);
	free(rung);
}

TEST(random_edits_in_xc)
{
	walk_through(&samples[0]);
}

TEST(random_edits_in_ge)
{
	walk_through(&samples[1]);
}

TEST(random_edits_in_idec)
{
	walk_through(&samples[2]);
}

TEST(random_edits_in_modicon)
{
	walk_through(&samples[3]);
}

TEST(random_edits_in_tri)
{
	walk_through(&samples[4]);
}
