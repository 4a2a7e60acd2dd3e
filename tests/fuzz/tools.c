/* The input is a byte that picks the kind of file, one that picks the family, then the file. */
#include <stdlib.h>

#include "ctl/tools/backup.h"
#include "fuzz.h"
#include "util/checksum.h"
#include "view/messages.h"
#include "view/recipe.h"
#include "view/screen.h"

static bool read_screen(const struct plc *plc, const char *text, struct report *report)
{
	struct screen screen;

	if (!screen_parse(plc->family, &plc->program->tags, text, &screen, report))
		return false;
	for (uint32_t i = 0; i < screen.field_count; i++) {
		const struct screen_field *field = &screen.fields[i];
		const struct value value = value_load(&plc->image, &field->source.address);
		const struct value_text shown = screen_format(field, &value);

		REQUIRE(field->row < screen.row_count &&
			field->offset + field->length <= strlen(screen.rows[field->row]));
		REQUIRE(field->has_limits || screen_judge(field, &value) == SCREEN_IN_RANGE);
		if (*shown.text)
			require_printable(shown.text);
	}
	screen_free(&screen);
	return true;
}

static bool read_messages(const struct plc *plc, const char *text, struct report *report)
{
	struct messages messages;

	(void)plc;
	if (!messages_parse(text, &messages, report))
		return false;

	const char *message = messages_find(&messages, 1);
	REQUIRE(!message || strstr(text, message));
	messages_free(&messages);
	return true;
}

/* Saved again with the values that it holds, a recipe must read the same. */
static void require_same_when_saved(const struct plc *plc, const struct recipe *recipe, const char *text)
{
	struct value *values = alloc_zeroed(recipe->count, sizeof(*values));
	struct report report = { 0 };
	struct buffer saved = { 0 };
	struct recipe again;

	for (uint32_t i = 0; i < recipe->count; i++)
		values[i] = recipe->items[i].value;
	recipe_rewrite(recipe, text, values, &saved);
	REQUIRE(recipe_parse(plc->family, &plc->program->tags, buffer_text(&saved), &again, &report));
	REQUIRE(again.count == recipe->count);
	for (uint32_t i = 0; i < recipe->count; i++) {
		REQUIRE(address_key(&again.items[i].address) == address_key(&recipe->items[i].address));
		REQUIRE(value_equals(&again.items[i].value, &values[i]));
	}
	recipe_free(&again);
	report_free(&report);
	buffer_free(&saved);
	free(values);
}

static bool read_recipe(const struct plc *plc, const char *text, struct report *report)
{
	struct recipe recipe;

	if (!recipe_parse(plc->family, &plc->program->tags, text, &recipe, report))
		return false;
	require_same_when_saved(plc, &recipe, text);
	recipe_free(&recipe);
	return true;
}

static void read_backup(const void *bytes, size_t size)
{
	struct error error;
	json_t *contents = backup_decode(bytes, size, &error);
	struct buffer saved = { 0 };

	if (!contents) {
		require_printable(error.text);
		return;
	}
	backup_encode(contents, &saved);

	json_t *again = backup_decode(saved.data, saved.size, &error);
	REQUIRE(json_equal(again, contents));
	json_decref(again);
	json_decref(contents);
	buffer_free(&saved);
}

/* As it is, and under a first line with the right size and checksum. */
static void read_as_backup(const struct reader *input)
{
	struct buffer headed = { 0 };

	buffer_format(&headed, BACKUP_MARK "%d %zu %08x\n", BACKUP_VERSION, input->left,
		      checksum_crc32(input->at, input->left));
	buffer_add(&headed, input->at, input->left);
	read_backup(input->at, input->left);
	read_backup(headed.data, headed.size);
	buffer_free(&headed);
}

void fuzz_tools(struct reader *input, const char *variant)
{
	static bool (*const readers[])(const struct plc *, const char *,
				       struct report *) = { read_screen, read_messages, read_recipe };
	/* Nothing here changes a controller, so each is made once. */
	static struct fixture *controllers[SAMPLE_FAMILIES];
	const uint64_t kind = take_number(input, 1) % (COUNT_OF(readers) + 1);
	const uint64_t family = take_number(input, 1) % SAMPLE_FAMILIES;
	struct report report = { 0 };

	(void)variant;
	if (kind == COUNT_OF(readers)) {
		read_as_backup(input);
		return;
	}
	if (!controllers[family])
		controllers[family] = sample_controller(family);

	char *text = text_decode(input->at, input->left, &report);
	require_reasons(&report, text && readers[kind](controllers[family]->plc, text, &report));
	free(text);
}
