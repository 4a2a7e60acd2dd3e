/*
 * Elements and wires that overlap in height make one rung. In it, each distinct x becomes a column and each distinct
 * y two rows, one for labels and one for wires, and columns move apart as far as the labels need.
 */
#include "ctl/view/rungs.h"

#include <stdlib.h>
#include <string.h>

#include "util/control.h"
#include "view/diagram.h"

/* Coordinates this near are one. A rung past either limit is not drawn. */
enum { NEAR = 4, MOST_CELLS = 2000000, MOST_ITEMS = 1500 };

struct item {
	const json_t *json;
	int32_t left, right, top, bottom;
	bool is_wire;
};

struct axis {
	int32_t *values;
	uint32_t count;
};

struct band {
	const struct drawing *drawing;
	const json_t *readings;
	bool has_power;
	const struct item *items;
	uint32_t count;
	struct axis xs, ys;
	uint32_t *columns;
	uint32_t shift; /* the first column on the canvas. What lies before it wraps round, and is cut off. */
	struct canvas canvas;
};

static int32_t number(const json_t *object, const char *key)
{
	return (int32_t)json_integer_value(json_object_get(object, key));
}

static bool is(const struct item *item, const char *kind)
{
	return strcmp(json_get_text(item->json, "kind"), kind) == 0;
}

static struct point point_at(const json_t *points, size_t index)
{
	const json_t *pair = json_array_get(points, index);

	return (struct point){ (int32_t)json_integer_value(json_array_get(pair, 0)),
			       (int32_t)json_integer_value(json_array_get(pair, 1)) };
}

static int compare_numbers(const void *a, const void *b)
{
	return (*(const int32_t *)a > *(const int32_t *)b) - (*(const int32_t *)a < *(const int32_t *)b);
}

static int compare_tops(const void *a, const void *b)
{
	return compare_numbers(&((const struct item *)a)->top, &((const struct item *)b)->top);
}

static int compare_rights(const void *a, const void *b)
{
	return compare_numbers(&((const struct item *)a)->right, &((const struct item *)b)->right);
}

static void settle(struct axis *axis)
{
	uint32_t count = 1;

	qsort(axis->values, axis->count, sizeof(*axis->values), compare_numbers);
	for (uint32_t i = 1; i < axis->count; i++) {
		if (axis->values[i] > axis->values[count - 1] + NEAR)
			axis->values[count++] = axis->values[i];
	}
	axis->count = count;
}

static uint32_t rank_of(const struct axis *axis, int32_t value)
{
	uint32_t low = 0;

	for (uint32_t high = axis->count; high - low > 1;)
		*(axis->values[(low + high) / 2] <= value ? &low : &high) = (low + high) / 2;
	return low;
}

static uint32_t column_of(const struct band *band, int32_t x)
{
	return band->columns[rank_of(&band->xs, x)];
}

static uint32_t row_of(const struct band *band, int32_t y)
{
	return 2 * rank_of(&band->ys, y) + 1;
}

static const json_t *reading_of(const struct band *band, const json_t *object)
{
	const json_t *reading =
		number(object, "value") < 0 ? NULL : json_array_get(band->readings, (size_t)number(object, "value"));

	return json_is_object(reading) ? reading : NULL;
}

static bool reads(const struct band *band, const json_t *object, bool level)
{
	const json_t *reading = reading_of(band, object);

	return strcmp(json_get_text(reading, "view"), "bit") == 0 && (*json_get_text(reading, "text") == '1') == level;
}

/* With its value, unless that is a bit. */
static struct error caption(const struct band *band, const json_t *object, const char *key)
{
	const json_t *reading = reading_of(band, object);
	const bool has_value = reading && strcmp(json_get_text(reading, "view"), "bit") != 0;
	const char *mark = *key == 'n' ? json_get_text(object, "mark") : "";
	struct error text;

	error_set(&text, "%s%s%.60s%s%.40s%s", mark, *mark && *mark != '/' ? ":" : "", json_get_text(object, key),
		  has_value ? "=" : "", has_value ? json_get_text(reading, "text") : "",
		  json_is_true(json_object_get(reading, "forced")) ? "!" : "");
	return text;
}

static uint32_t measure(const struct band *band, const char *text)
{
	return canvas_measure(band->drawing->style, text);
}

static uint32_t widest_pin(const struct band *band, const json_t *pins)
{
	uint32_t width = 0;

	for (size_t i = 0; i < json_array_size(pins); i++)
		width = MAX_OF(width, measure(band, caption(band, json_array_get(pins, i), "name").text));
	return width;
}

static uint32_t width_of(const struct band *band, const struct item *item)
{
	const uint32_t text = measure(band, caption(band, item->json, "text").text);
	const uint32_t pins = widest_pin(band, json_object_get(item->json, "inputs")) +
			      widest_pin(band, json_object_get(item->json, "outputs"));

	return MAX_OF(MAX_OF(text, pins), MAX_OF(measure(band, json_get_text(item->json, "instance")), 2U)) + 3 +
	       4 * (is(item, "jump") || is(item, "return"));
}

/* The y of a wire that meets a contact, a coil or a variable. */
static int32_t level_of(const struct band *band, const struct item *item)
{
	for (uint32_t i = 0; i < 2 * band->count; i++) {
		const json_t *points = json_object_get(band->items[i / 2].json, "points");
		const struct point end = point_at(points, i % 2 ? json_array_size(points) - 1 : 0);

		if (points && abs(end.x - (i % 2 ? item->left : item->right)) <= NEAR && end.y >= item->top &&
		    end.y <= item->bottom)
			return end.y;
	}
	return (item->top + item->bottom) / 2;
}

static void note_coordinates(struct band *band, const struct item *item)
{
	const json_t *points = json_object_get(item->json, "points");

	*APPEND(band->xs.values, band->xs.count) = item->left;
	*APPEND(band->xs.values, band->xs.count) = item->right;
	for (size_t i = 0; i < json_array_size(points); i++) {
		*APPEND(band->xs.values, band->xs.count) = point_at(points, i).x;
		*APPEND(band->ys.values, band->ys.count) = point_at(points, i).y;
	}
	if (!is(item, "block"))
		return;
	*APPEND(band->ys.values, band->ys.count) = item->top;
	for (int side = 0; side < 2; side++) {
		const json_t *pins = json_object_get(item->json, side ? "outputs" : "inputs");

		for (size_t i = 0; i < json_array_size(pins); i++)
			*APPEND(band->ys.values, band->ys.count) = item->top + number(json_array_get(pins, i), "y");
	}
}

static void lay_out(struct band *band, struct item *items)
{
	for (uint32_t i = 0; i < band->count; i++)
		note_coordinates(band, &items[i]);
	if (!band->ys.count)
		*APPEND(band->ys.values, band->ys.count) = items[0].top;
	settle(&band->xs);
	settle(&band->ys);
	qsort(items, band->count, sizeof(*items), compare_rights);
	band->columns = alloc_zeroed(band->xs.count, sizeof(*band->columns));
	for (uint32_t rank = 0, next = 0; rank < band->xs.count; rank++) {
		band->columns[rank] = rank ? band->columns[rank - 1] + 1 : 1;
		for (; next < band->count && rank_of(&band->xs, items[next].right) == rank; next++) {
			if (!items[next].is_wire && rank_of(&band->xs, items[next].left) < rank)
				band->columns[rank] = MAX_OF(band->columns[rank], column_of(band, items[next].left) +
											  width_of(band, &items[next]));
		}
	}
}

static void across(struct band *band, uint32_t from, uint32_t to, uint32_t row, bool is_live)
{
	for (uint32_t x = MAX_OF(from, band->shift); x <= to && from < to && x < band->shift + band->canvas.width; x++)
		canvas_arms(&band->canvas, x - band->shift, row, (x > from ? ARM_LEFT : 0) | (x < to ? ARM_RIGHT : 0),
			    is_live);
}

static void put(struct band *band, uint32_t x, uint32_t row, const char *text, enum ink ink)
{
	canvas_text(&band->canvas, x - band->shift, row, text, ink);
}

static bool is_passed(const struct band *band, const json_t *object, const char *key)
{
	return json_object_get(band->drawing->passed, json_get_text(object, key));
}

static bool is_live(const struct band *band, const json_t *wire)
{
	return band->has_power && !is_passed(band, wire, "to") &&
	       (number(wire, "value") == DIAGRAM_ALWAYS ||
		reads(band, wire, !json_is_true(json_object_get(wire, "negated"))));
}

static void draw_wire(struct band *band, const json_t *wire)
{
	const json_t *points = json_object_get(wire, "points");

	for (size_t i = 1; i < json_array_size(points); i++) {
		const struct point a = point_at(points, i - 1), b = point_at(points, i);

		across(band, column_of(band, MIN_OF(a.x, b.x)), column_of(band, MAX_OF(a.x, b.x)), row_of(band, a.y),
		       is_live(band, wire));
		canvas_down(&band->canvas, column_of(band, b.x) - band->shift, row_of(band, MIN_OF(a.y, b.y)),
			    row_of(band, MAX_OF(a.y, b.y)), is_live(band, wire));
	}
}

/* Whether a live wire starts or ends at that column and row. */
static bool is_live_at(const struct band *band, uint32_t column, uint32_t row, bool at_start)
{
	for (uint32_t i = 0; i < band->count && band->has_power; i++) {
		const json_t *points = json_object_get(band->items[i].json, "points");
		const struct point end = point_at(points, at_start ? 0 : json_array_size(points) - 1);

		if (points && column_of(band, end.x) == column && row_of(band, end.y) == row &&
		    is_live(band, band->items[i].json))
			return true;
	}
	return false;
}

static void draw_block(struct band *band, const struct item *item, uint32_t left, uint32_t right)
{
	const uint32_t top = row_of(band, item->top);
	uint32_t bottom = top + 1;

	for (int side = 0; side < 2; side++) {
		const json_t *pins = json_object_get(item->json, side ? "outputs" : "inputs");

		for (size_t i = 0; i < json_array_size(pins); i++) {
			const json_t *pin = json_array_get(pins, i);
			const uint32_t row = row_of(band, item->top + number(pin, "y"));
			const struct error text = caption(band, pin, "name");

			put(band, side ? right - measure(band, text.text) : left + 1, row, text.text, INK_FAINT);
			bottom = MAX_OF(bottom, row + 1);
		}
	}
	across(band, left, right, top, false);
	across(band, left, right, bottom, false);
	canvas_down(&band->canvas, left - band->shift, top, bottom, false);
	canvas_down(&band->canvas, right - band->shift, top, bottom, false);
	put(band, left + 2, top, json_get_text(item->json, "text"), INK_BOLD);
	put(band, left + 2, top - 1, json_get_text(item->json, "instance"), INK_TAG);
}

static void draw_element(struct band *band, const struct item *item)
{
	const uint32_t left = column_of(band, item->left), right = column_of(band, item->right);
	const uint32_t row = row_of(band, level_of(band, item)), middle = (left + right) / 2;
	const struct error text = caption(band, item->json, "text");
	const char *mark = json_get_text(item->json, "mark");
	const bool is_coil = is(item, "coil"), senses_edge = !is_coil && (*mark == 'P' || *mark == 'N');
	const bool is_on = !senses_edge && !is_passed(band, item->json, "label") &&
			   reads(band, item->json, is_coil || *mark != '/');
	const bool is_forced = json_is_true(json_object_get(reading_of(band, item->json), "forced"));
	struct error face;

	if (is(item, "block")) {
		draw_block(band, item, left, right);
	} else if (is_coil || is(item, "contact")) {
		error_set(&face, is_coil ? "(%s)" : "[%s]", *mark ? mark : is_on ? "*" : " ");
		across(band, left, middle, row, is_live_at(band, left, row, false));
		across(band, middle, right, row, is_live_at(band, right, row, true));
		put(band, middle - 1, row, face.text, is_on ? INK_LIT : INK_PLAIN);
		put(band, middle + 1 - MIN_OF((measure(band, text.text) + 2) / 2, middle), row - 1, text.text,
		    is_forced ? INK_FORCED : INK_TAG);
	} else {
		const bool gives = is(item, "input") || is(item, "continuation");

		error_set(&face, "%s%s%.200s%s",
			  is(item, "jump")     ? ">>"
			  : is(item, "return") ? "RETURN"
					       : "",
			  mark, text.text, is(item, "label") ? ":" : "");
		put(band, gives ? right - MIN_OF(measure(band, face.text), right) : left + 1, row, face.text,
		    is_forced ? INK_FORCED
		    : is_on   ? INK_LIT
			      : INK_TAG);
	}
}

static void draw_band(struct band band, struct item *items, struct buffer *out)
{
	uint32_t passed = 0;

	lay_out(&band, items);
	for (uint32_t i = 0; i < band.count; i++)
		passed += is_passed(&band, items[i].json, items[i].is_wire ? "to" : "label");
	if (passed)
		buffer_format(out, "  not solved%s in the last scan:\n", passed < band.count ? " to its end" : "");
	band.has_power &= passed < band.count;

	const uint32_t width = band.columns[band.xs.count - 1] + 1, height = 2 * band.ys.count + 1;
	const bool fits = (uint64_t)width * height <= MOST_CELLS && band.count <= MOST_ITEMS;
	for (; fits && band.shift < width; band.shift += band.drawing->width) {
		canvas_open(&band.canvas, band.drawing->style, band.drawing->width, height);
		if (band.shift)
			buffer_add_text(out, "  continued:\n");
		for (uint32_t i = 0; i < band.count; i++) {
			if (items[i].is_wire)
				draw_wire(&band, items[i].json);
			if (items[i].is_wire && number(items[i].json, "value") == DIAGRAM_ALWAYS &&
			    column_of(&band, items[i].left) == 1)
				canvas_down(&band.canvas, 1 - band.shift, 0, height - 1, band.has_power);
		}
		for (uint32_t i = 0; i < band.count; i++) {
			if (!items[i].is_wire)
				draw_element(&band, &items[i]);
		}
		canvas_finish(&band.canvas, out);
	}
	buffer_add_text(out, fits ? "" : "  This rung is too large to draw.\n");
	free(band.xs.values);
	free(band.ys.values);
	free(band.columns);
}

static void draw_comment(const struct drawing *drawing, const struct item *comment, struct buffer *out)
{
	char *text = alloc_string(json_get_text(comment->json, "text"));
	struct canvas canvas;

	for (char *rest = text, *line = NULL; (line = strsep(&rest, "\n"));) {
		canvas_open(&canvas, drawing->style, canvas_measure(drawing->style, line) + 1, 1);
		canvas_text(&canvas, 1, 0, line, INK_FAINT);
		canvas_finish(&canvas, out);
	}
	free(text);
}

static struct item wire_item(const json_t *wire)
{
	const json_t *points = json_object_get(wire, "points");
	struct item item = { wire, INT32_MAX, INT32_MIN, INT32_MAX, INT32_MIN, true };

	for (size_t i = 0; i < json_array_size(points); i++) {
		const struct point point = point_at(points, i);

		item = (struct item){ wire,
				      MIN_OF(item.left, point.x),
				      MAX_OF(item.right, point.x),
				      MIN_OF(item.top, point.y),
				      MAX_OF(item.bottom, point.y),
				      true };
	}
	return item;
}

void rungs_draw(const struct drawing *drawing, const json_t *diagram, const json_t *readings, bool has_power,
		struct buffer *out)
{
	const json_t *elements = json_object_get(diagram, "elements"), *wires = json_object_get(diagram, "wires");
	const size_t most = json_array_size(elements) + json_array_size(wires) + 1;
	struct item *items = alloc_zeroed(most, sizeof(*items)), *comments = alloc_zeroed(most, sizeof(*comments));
	uint32_t count = 0, comment_count = 0, said = 0;

	for (size_t i = 0; i < json_array_size(elements); i++) {
		const json_t *element = json_array_get(elements, i);
		const int32_t x = number(element, "x"), y = number(element, "y");
		const struct item item = { element, x, x + number(element, "width"), y, y + number(element, "height"),
					   false };

		if (is(&item, "comment") || is(&item, "title"))
			comments[comment_count++] = item;
		else if (!strstr(json_get_text(element, "kind"), "rail"))
			items[count++] = item;
	}
	for (size_t i = 0; i < json_array_size(wires); i++)
		items[count++] = wire_item(json_array_get(wires, i));
	qsort(items, count, sizeof(*items), compare_tops);
	qsort(comments, comment_count, sizeof(*comments), compare_tops);
	for (uint32_t first = 0, end = 0; first < count; first = end) {
		int32_t bottom = items[first].bottom;

		for (end = first + 1; end < count && items[end].top < bottom + 1; end++)
			bottom = MAX_OF(bottom, items[end].bottom);
		for (; said < comment_count && comments[said].top <= bottom; said++)
			draw_comment(drawing, &comments[said], out);
		draw_band((struct band){ drawing, readings, has_power, &items[first], .count = end - first },
			  &items[first], out);
	}
	for (; said < comment_count; said++)
		draw_comment(drawing, &comments[said], out);
	free(items);
	free(comments);
}
