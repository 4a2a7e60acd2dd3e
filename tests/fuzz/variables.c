/*
 * The first byte picks what the rest of the input is: a line with a name and a value, or changes to a record of
 * retained variables, each an offset (2) and a byte.
 */
#include <stdlib.h>

#include "data/layout.h"
#include "data/retained.h"
#include "fuzz.h"
#include "util/checksum.h"
#include "util/words.h"

#define SOURCE(number) \
	"TYPE Grade : (Scrap, Prime); Parcel : STRUCT grade : Grade; lane : " number " (1..4); END_STRUCT; END_TYPE\n" \
	"PROGRAM main VAR RETAIN belt : ARRAY[1..3] OF Parcel; trim : ARRAY[-1..0, 1..3] OF " number \
	"; delay : TON;\n" \
	"t : TIME; moment : DT; r : REAL; w : LWORD; c : WCHAR; s : STRING[9]; u : WSTRING[9]; p : POINTER TO INT;\n" \
	"level AT %MW2 : INT; END_VAR p := ADR(trim); END_PROGRAM\n"

static void write_and_read(struct plc *plc, const struct address *address, const char *text)
{
	struct value value, again;
	struct error error;

	if (!value_parse_at(text, address, &value, &error)) {
		require_printable(error.text);
		return;
	}
	plc_host_store(plc, address, &value);
	value = value_load(&plc->image, address);
	REQUIRE(value_parse_at(value_format(&value).text, address, &again, NULL) || value.view == VIEW_TEXT);
	REQUIRE(value_equals(&value, &again) || value.view == VIEW_TEXT);
}

static void take_line(struct plc *plc, char *line)
{
	const struct tags *tags = &plc->program->tags;
	struct words *words = alloc_zeroed(1, sizeof(*words));
	struct address_sink all = { .limit = 100 };
	struct address again;
	struct place place;
	struct error error;

	if (words_split_literals(line, COMMENTS_HASH, words, NULL) && words->count) {
		path_resolve(&(struct path_context){ tags->variables, .image = &plc->image, .is_lenient = true },
			     words->word[0], &place, NULL);
		if (!address_expand(plc->family, tags, words->word[0], &all, &error))
			require_printable(error.text);
	}
	for (uint32_t i = 0; i < all.count; i++) {
		if (address_is_variable(&all.items[i])) {
			REQUIRE(address_parse(plc->family, tags, address_format(plc->family, &all.items[i]).text,
					      &again, NULL));
			REQUIRE(address_key(&again) == address_key(&all.items[i]));
		}
		write_and_read(plc, &all.items[i], words->word[words->count - 1]);
	}
	free(all.items);
	free(words);
}

/* The hash is put right, so that the reader's own checks are reached. */
static void take_record(const struct variables *old, struct variables *variables, struct reader *input)
{
	struct buffer record = { 0 };
	struct report report = { 0 };

	retained_prepare(&record, old);
	while (input->left >= 3) {
		const size_t at = (size_t)take_number(input, 2) % record.size;

		record.data[at] = (char)take_number(input, 1);
	}

	const uint64_t hash =
		checksum_hash(CHECKSUM_HASH_START, record.data + LAYOUT_HEAD, old->layout.size - LAYOUT_HEAD);
	memcpy(record.data + LAYOUT_HEAD - sizeof(hash), &hash, sizeof(hash));
	if (retained_fit(&record, variables, &report))
		REQUIRE(retained_restore(&record, variables));
	require_reasons(&report, true);
	buffer_free(&record);
}

void fuzz_variables(struct reader *input, const char *variant)
{
	static struct fixture *old, *new;

	if (!old) {
		old = fixture_create(variant, SOURCE("INT"));
		new = fixture_create(variant, SOURCE("DINT"));
	}
	plc_power_up(new->plc, NULL);
	fixture_scan(new, 1);
	if (take_number(input, 1) % 2) {
		take_record(old->plc->program->tags.variables, new->plc->program->tags.variables, input);
		return;
	}

	char *line = alloc_zeroed(input->left + 1, 1);
	memcpy(line, input->at, input->left);
	take_line(new->plc, line);
	free(line);
}
