/*
 * The input is a byte that picks the family, then a draft. Its lines that start with {" are edits instead, each made
 * to the draft that the one before has left.
 */
#include <stdlib.h>
#include <string.h>

#include "draw/command.h"
#include "draw/describe.h"
#include "draw/picture.h"
#include "family/families.h"
#include "fuzz.h"
#include "util/text.h"

enum { MOST_EDITS = 12, MOST_PICTURES = 12 };

static void look_at(const struct sheet *sheet, const struct sheet *first)
{
	for (uint32_t i = 0; i < sheet->outline.piece_count && i < MOST_PICTURES; i++) {
		json_t *picture = picture_of_piece(sheet, i);

		REQUIRE(picture);
		json_decref(picture);
	}
	json_decref(describe_outline(sheet, first));
	json_decref(describe_names(sheet));
	json_decref(describe_uses(sheet));
}

/* An edit goes on with the cursor and the drawing of the last reply, unless it brings its own. */
static void make_edits(const struct sheet *first, json_t *edits)
{
	json_t *last = json_pack("{s:i, s:i, s:i}", "rung", 0, "row", 0, "column", 0);
	struct sheet *sheet = NULL;

	for (size_t i = 0; i < json_array_size(edits) && i < MOST_EDITS; i++) {
		struct error error = { "" };
		struct sheet *next = NULL;

		json_object_update_missing(json_array_get(edits, i), last);

		json_t *reply = command_apply(sheet ? sheet : first, json_array_get(edits, i), &next, &error);
		if (!reply)
			require_printable(error.text);
		json_decref(next ? last : reply);
		if (next) {
			sheet_close(sheet);
			sheet = next;
			last = reply;
		}
	}
	look_at(sheet ? sheet : first, first);
	sheet_close(sheet);
	json_decref(last);
}

void fuzz_draw(struct reader *input, const char *variant)
{
	static struct palette *palettes[SAMPLE_FAMILIES];
	const size_t family = take_number(input, 1) % SAMPLE_FAMILIES;
	struct report report = { 0 };
	char *text = text_decode(input->at, input->left, &report), *rest = text;
	json_t *edits = json_array();
	struct buffer draft = { 0 };

	(void)variant;
	if (!palettes[family])
		palettes[family] = palette_create(notation_of(families[family]));
	for (const char *line = NULL; text && (line = text_next_line(&rest));) {
		if (strncmp(line, "{\"", 2) == 0)
			json_array_append_new(edits, json_loads(line, 0, NULL));
		else
			buffer_format(&draft, "%s\n", line);
	}

	struct sheet *sheet = sheet_open(palettes[family], "main", buffer_text(&draft));
	make_edits(sheet, edits);
	sheet_close(sheet);
	buffer_free(&draft);
	json_decref(edits);
	report_free(&report);
	free(text);
}
