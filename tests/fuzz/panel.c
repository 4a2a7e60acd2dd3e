/* A panel file, after a byte that picks the family; or a picture. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "fuzz.h"
#include "gateway/web/panel/document.h"
#include "gateway/web/panel/picture.h"
#include "util/text.h"

/* Whatever a set point lets through lies within its range, but for the rounding of its register. */
static void require_within_range(const struct binding *binding, const struct panel_item *item)
{
	const double tries[] = { item->range.low, item->range.high, nextafter(item->range.low, -INFINITY),
				 nextafter(item->range.high, INFINITY) };

	for (size_t i = 0; i < COUNT_OF(tries); i++) {
		struct error error;
		json_t *given = json_real(tries[i]), *writes = binding_writes(binding, item, given, &error);

		REQUIRE(!writes || (i < 2 && json_array_size(writes) == 1));
		if (!writes)
			require_printable(error.text);
		json_decref(given);
		json_decref(writes);
	}
}

void fuzz_panel(struct reader *input, const char *variant)
{
	static struct fixture *controllers[SAMPLE_FAMILIES];
	const uint64_t family = take_number(input, 1) % SAMPLE_FAMILIES;
	struct report report = { 0 };
	char *text = text_decode(input->at, input->left, &report);
	struct panel *panel = text ? panel_parse(text, &report) : NULL;

	(void)variant;
	require_reasons(&report, panel);
	free(text);
	if (!panel)
		return;
	if (!controllers[family])
		controllers[family] = sample_controller(family);
	for (uint32_t i = 0; i < panel->file_count; i++) {
		panel->files[i].path = panel->files[i].name;
		panel->files[i].text = panel->files[i].kind == PANEL_RECIPE ? "level = 5\n" : "&{level} &M,R,2\n";
	}

	const struct binding binding = { panel, controllers[family]->plc->program };
	report = (struct report){ 0 };
	json_decref(document_pages(&binding, &report));
	require_reasons(&report, report.errors == 0);
	for (uint32_t i = 0; i < panel->item_count; i++) {
		if (panel->items[i].kind == PANEL_SETPOINT)
			require_within_range(&binding, &panel->items[i]);
	}
	panel_release(panel);
}

static void require_no_load(const char *style)
{
	for (const char *at = style; (at = strcasestr(at, "url(")); at++)
		REQUIRE(at[strlen("url(") + strspn(at + strlen("url("), " \"'")] == '#');
	REQUIRE(!strchr(style, '\\') && !strcasestr(style, "@import"));
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by PICTURE_MAX_DEPTH */
static void require_only_drawing(const json_t *element)
{
	const char *name = json_string_value(json_array_get(element, 0));
	json_t *attributes = json_array_get(element, 1);

	REQUIRE(!strcasestr(name, "script") && !strcasestr(name, "anim") && !strcasestr(name, "frame"));
	for (void *at = json_object_iter(attributes); at; at = json_object_iter_next(attributes, at)) {
		const char *key = json_object_iter_key(at), *value = json_string_value(json_object_iter_value(at));

		if (!value)
			require_only_drawing(json_object_iter_value(at));
		REQUIRE(strncasecmp(key, "on", 2) != 0 && (!strstr(key, "href") || (value && *value == '#')));
		if (value && (strcmp(key, "style") == 0 || strcmp(key, "fill") == 0))
			require_no_load(value);
	}
	for (size_t i = 2; i < json_array_size(element); i++) {
		const json_t *child = json_array_get(element, i);

		if (json_is_array(child))
			require_only_drawing(child);
		else if (strcmp(name, "style") == 0)
			require_no_load(json_string_value(child));
	}
}

void fuzz_picture(struct reader *input, const char *variant)
{
	struct report report = { 0 };
	struct picture picture;
	char *text = text_decode_long(input->at, input->left, &report);
	const bool is_read = text && picture_read(text, &picture, &report);

	(void)variant;
	require_reasons(&report, is_read);
	if (is_read) {
		require_only_drawing(picture.tree);
		picture_free(&picture);
	}
	free(text);
}
