#include "ctl/view/listing.h"

#include <string.h>

#include "ctl/view/rungs.h"
#include "util/control.h"
#include "view/passed.h"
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

static bool draw_ladder(const struct drawing *drawing, const struct source_view *view, const struct live *live,
			const struct pou *pou, struct buffer *out, struct error *error)
{
	const json_t *description = diagram_of(drawing->ladder, pou);
	const char *instance = NULL;

	for (uint32_t i = 0; live && i < view->scope_count; i++) {
		if (diagram_find(drawing->ladder, view->scopes[i].place.type->name) == pou)
			instance = view->scopes[i].path;
	}

	json_t *readings = instance ? diagram_read(live, description, instance, error) : NULL;
	const bool is_answered = readings || !instance;
	json_t *passed = readings ? passed_read(live, pou, instance) : NULL;
	struct drawing own = *drawing;

	own.passed = json_object_get(passed, "elements");
	rungs_draw(&own, json_array_get(json_object_get(description, "diagrams"), 0), readings,
		   readings && strcmp(json_get_text(live->status, "mode"), "run") == 0, out);
	json_decref(passed);
	json_decref(readings);
	return is_answered;
}

/* The POU of a project for which a line is not shown: it declares a wire, or stands for part of a ladder. */
static const struct pou *hider_of(const struct project *project, uint32_t line)
{
	const struct pou *pou = project ? project->pous : NULL;

	while (pou && (line < pou->wires_line ||
		       line >= (pou->body->language == LANGUAGE_LD ? pou->end_line : pou->body_line)))
		pou = pou->next;
	return pou;
}

bool listing_draw(const struct drawing *drawing, const struct live *live, uint32_t stretch, struct buffer *out,
		  struct error *error)
{
	struct source_view view;
	json_t *lines =
		source_open(&view, drawing->ladder, drawing->instance, error)
			? source_lines(&view, live, view.first_line + stretch * LISTING_STRETCH, LISTING_STRETCH, error)
			: NULL;
	bool is_drawn = lines;

	for (size_t i = 0; is_drawn && i < json_array_size(lines); i++) {
		const uint32_t line = (uint32_t)json_integer_value(json_object_get(json_array_get(lines, i), "line"));
		const struct pou *pou = hider_of(drawing->ladder->project, line);

		if (!pou)
			draw_line(drawing, json_array_get(lines, i), out);
		else if (line == pou->body_line)
			is_drawn = draw_ladder(drawing, &view, live, pou, out, error);
	}
	json_decref(lines);
	source_close(&view);
	return is_drawn;
}
