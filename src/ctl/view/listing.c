#include "ctl/view/listing.h"

#include <string.h>

#include "util/control.h"
#include "view/source.h"

enum { TEXT_COLUMN = 7, VALUE_COLUMN = 56, WIDEST = 8192 };

bool listing_lines(const struct drawing *drawing, uint32_t *first, uint32_t *count, struct error *error)
{
	struct source_view view;
	const bool is_open = source_open(&view, drawing->ladder, drawing->instance, error);

	*first = view.first_line;
	*count = view.last_line + 1 - view.first_line;
	source_close(&view);
	return is_open;
}

/* Values that would pass the right edge go on below. */
static void draw_values(const struct drawing *drawing, const json_t *values, struct canvas *canvas, uint32_t x,
			struct buffer *out)
{
	const uint32_t column = MIN_OF((uint32_t)VALUE_COLUMN, drawing->width / 2);

	x = MAX_OF(x + 2, column);
	for (size_t i = 0; i < json_array_size(values); i++) {
		const json_t *value = json_array_get(values, i);
		const char *name = json_get_text(value, "name"), *text = json_get_text(value, "text");
		const bool is_forced = json_is_true(json_object_get(value, "forced"));
		const bool is_on = strcmp(json_get_text(value, "view"), "bit") == 0 && *text == '1';
		const uint32_t width =
			canvas_measure(drawing->style, name) + 1 + canvas_measure(drawing->style, text) + is_forced;

		if (x > column && x + width > drawing->width) {
			canvas_finish(canvas, out);
			canvas_open(canvas, drawing->style, WIDEST, 1);
			x = column;
		}
		x = canvas_text(canvas, canvas_text(canvas, x, 0, name, INK_FAINT), 0, "=", INK_FAINT);
		x = canvas_text(canvas, x, 0, text, is_forced ? INK_FORCED : is_on ? INK_LIT : INK_TAG);
		x = canvas_text(canvas, x, 0, is_forced ? "!" : "", INK_FORCED) + 2;
	}
}

static void draw_line(const struct drawing *drawing, const json_t *line, struct buffer *out)
{
	const char *instance = json_get_text(line, "instance"), *text = json_get_text(line, "text");
	const json_t *values = json_object_get(line, "values");
	struct canvas canvas;
	char number[16];

	if (json_object_get(line, "file")) {
		buffer_add_char(out, '\n');
		canvas_open(&canvas, drawing->style,
			    2 * TEXT_COLUMN + canvas_measure(drawing->style, json_get_text(line, "file")), 1);
		canvas_text(&canvas, 0, 0, json_get_text(line, "file"), INK_BOLD);
		canvas_finish(&canvas, out);
		return;
	}
	snprintf(number, sizeof(number), "%5d", (int)json_integer_value(json_object_get(line, "number")));
	canvas_open(&canvas, drawing->style,
		    *instance || json_array_size(values) ? WIDEST : TEXT_COLUMN + canvas_measure(drawing->style, text),
		    1);
	canvas_text(&canvas, 0, 0, number, INK_FAINT);

	uint32_t x = canvas_text(&canvas, TEXT_COLUMN, 0, text, INK_PLAIN);
	if (*instance)
		x = canvas_text(&canvas, canvas_text(&canvas, x + 2, 0, "as ", INK_FAINT), 0, instance, INK_BOLD);
	draw_values(drawing, values, &canvas, x, out);
	canvas_finish(&canvas, out);
}

bool listing_draw(const struct drawing *drawing, const struct live *live, uint32_t stretch, struct buffer *out,
		  struct error *error)
{
	struct source_view view;
	json_t *lines =
		source_open(&view, drawing->ladder, drawing->instance, error)
			? source_lines(&view, live, view.first_line + stretch * LISTING_STRETCH, LISTING_STRETCH, error)
			: NULL;
	const bool is_drawn = lines;

	for (size_t i = 0; i < json_array_size(lines); i++)
		draw_line(drawing, json_array_get(lines, i), out);
	json_decref(lines);
	source_close(&view);
	return is_drawn;
}
