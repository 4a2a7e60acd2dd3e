#include "ctl/view/draw.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/ask.h"
#include "view/face.h"
#include "view/pins.h"
#include "view/solved.h"

/* Around a column's contents: the edge on which links run, and a piece of wire on each side. */
enum { COLUMN_MARGIN = 3, BLOCK_MARGIN = 4, CONTINUATION_WIDTH = 5, FULL_WIDTH = 100 };

/* One line of writing at an element. */
struct caption {
	const char *tag, *text, *unit;
	char value[48];
	uint32_t width; /* with room for any value, so that the drawing stands still */
	bool forced;
};

struct figure {
	struct face face;
	struct caption captions[NODE_MAX_OPERANDS + 1];
	uint32_t count, above; /* of captions, and of those that stand over a contact or coil */
	uint32_t width;
	uint32_t indent; /* of a block's captions, for the names of its inputs */
	bool is_on; /* its first operand */
};

struct lane {
	uint32_t above, below; /* lines around the wire's */
	uint32_t y;
	bool used;
};

/* The columns from `first` to before `end`, which fit the width together. */
struct band {
	const struct drawing *drawing;
	const struct ladder_rung *rung;
	char *power;
	uint32_t *widths, *edges;
	struct lane *lanes;
	uint32_t first, end;
	struct canvas canvas;
};

static uint32_t measure(const struct drawing *drawing, const char *text)
{
	return canvas_measure(drawing->style, text);
}

static const json_t *reading_of(const struct drawing *drawing, const struct address *address)
{
	return address->area && drawing->values
		       ? json_object_get(drawing->values,
					 address_format(drawing->ladder->program->family, address).text)
		       : NULL;
}

static void add_caption(const struct drawing *drawing, struct figure *figure, const char *tag,
			const struct face_operand *operand)
{
	static const uint8_t room[] = { [VIEW_BIT] = 2,	 [VIEW_I16] = 7,  [VIEW_U16] = 6,  [VIEW_I32] = 12,
					[VIEW_U32] = 11, [VIEW_I64] = 12, [VIEW_F32] = 12, [VIEW_TEXT] = 12 };
	struct caption *caption = &figure->captions[figure->count++];
	const json_t *reading = operand ? reading_of(drawing, &operand->shown) : NULL;

	*caption = (struct caption){ .tag = tag,
				     .text = operand ? operand->text : "",
				     .unit = operand ? operand->unit : "" };
	caption->width = measure(drawing, tag) + (*tag && operand) + measure(drawing, caption->text);
	if (reading) {
		caption->forced = json_is_true(json_object_get(reading, "forced"));
		snprintf(caption->value, sizeof(caption->value), "=%.40s%s",
			 format_reply_value(json_object_get(reading, "value")).text, caption->forced ? "!" : "");
		caption->width += MAX_OF(room[operand->shown.view], (uint32_t)strlen(caption->value));
	} else if (operand && *operand->stated) {
		caption->width += (uint32_t)snprintf(caption->value, sizeof(caption->value), "=%s", operand->stated);
	}
	caption->width += (*caption->unit != '\0') + measure(drawing, caption->unit);
	figure->width = MAX_OF(figure->width, caption->width);
}

static uint32_t room_for_pins(const char *const *names)
{
	uint32_t width = 0;

	for (size_t i = 0; i < NODE_MAX_WIRES; i++)
		width = MAX_OF(width, *names[i] ? (uint32_t)strlen(names[i]) + 1 : 0);
	return width;
}

static void describe(const struct drawing *drawing, const struct ladder_item *item, struct figure *figure)
{
	struct face *face = &figure->face;

	face_describe(drawing->ladder->program, item->node, face);
	figure->count = figure->above = 0;
	figure->width = MAX_OF(measure(drawing, face->symbol), 1U) + 2;
	figure->is_on = json_integer_value(json_object_get(reading_of(drawing, &face->operands[0].shown), "value"));
	for (uint32_t i = 0; i < face->count; i++) {
		const char *tag = face->operands[i].tag ? face->operands[i].tag->name : "";
		const bool is_above = i == 0 && item->kind != LADDER_BLOCK;

		if (is_above && *tag)
			add_caption(drawing, figure, tag, NULL);
		add_caption(drawing, figure, is_above ? "" : tag, &face->operands[i]);
		figure->above = is_above ? figure->count : figure->above;
	}
	figure->indent = room_for_pins(face->inputs);
	figure->width += item->kind == LADDER_BLOCK ? BLOCK_MARGIN + figure->indent + room_for_pins(face->outputs) : 0;
}

/* A block that stands in a network has an operand on each of its rows. */
static bool has_operand_rows(const struct ladder_item *item, const struct figure *figure)
{
	return item->node->row && figure->count == item->span;
}

static bool is_in_band(const struct band *band, const struct ladder_item *item)
{
	if (item->kind == LADDER_LINK)
		return item->column > band->first && item->column <= band->end;
	return item->column < band->end && item->column + (item->kind == LADDER_WIRE ? item->span : 1) > band->first;
}

static void make_room(struct band *band, const struct ladder_item *item)
{
	struct lane *top = &band->lanes[item->row];
	struct figure figure;

	describe(band->drawing, item, &figure);
	if (item->kind != LADDER_BLOCK) {
		top->above = MAX_OF(top->above, figure.above);
		top->below = MAX_OF(top->below, figure.count - figure.above);
		return;
	}

	struct lane *bottom = top + item->span - 1;
	top->above = MAX_OF(top->above, 1U);
	bottom->below = MAX_OF(bottom->below, MAX_OF(figure.count, item->span) - item->span + 1);
}

/* Returns the band's height. */
static uint32_t place_lanes(struct band *band)
{
	const struct ladder_rung *rung = band->rung;
	uint32_t y = 0;

	memset(band->lanes, 0, rung->rows * sizeof(*band->lanes));
	for (uint32_t i = 0; i < rung->item_count; i++) {
		const struct ladder_item *item = &rung->items[i];

		if (!is_in_band(band, item))
			continue;
		for (uint32_t k = 0; k < (item->kind == LADDER_WIRE ? 1 : item->span + (item->kind == LADDER_LINK));
		     k++)
			band->lanes[item->row + k].used = true;
		if (item->node)
			make_room(band, item);
	}
	for (struct lane *lane = band->lanes; lane < band->lanes + rung->rows; lane++) {
		lane->y = y + lane->above;
		y = lane->y + lane->used + lane->below;
	}
	return y;
}

/* Takes as many columns as fit. The last column of a rung is stretched, to bring the coils to the right rail. */
static void place_columns(struct band *band)
{
	const uint32_t width = band->drawing->width, columns = band->rung->columns;

	band->first = band->end;
	band->edges[band->first] = band->first ? CONTINUATION_WIDTH : 0;
	do {
		band->edges[band->end + 1] = band->edges[band->end] + band->widths[band->end];
		band->end++;
	} while (band->end < columns && band->edges[band->end] + band->widths[band->end] +
							(band->end + 1 < columns ? CONTINUATION_WIDTH + 1 : 0) <
						width);
	if (band->end == columns)
		band->edges[columns] = MAX_OF(band->edges[columns], MIN_OF(width, (uint32_t)FULL_WIDTH) - 1);
}

static bool is_live(const struct band *band, uint32_t signal)
{
	return band->power[signal] == '1';
}

/* A wire that leaves the band ends in its row's number, under which it goes on in the next band. */
static void draw_wire(struct band *band, uint32_t row, uint32_t from, uint32_t to, uint32_t signal)
{
	struct canvas *canvas = &band->canvas;
	const uint32_t y = band->lanes[row].y;
	char mark[16];

	canvas_across(canvas, from, to, y, is_live(band, signal));
	if (band->first && from == CONTINUATION_WIDTH) {
		snprintf(mark, sizeof(mark), "%4" PRIu32 ">", row + 1);
		canvas_text(canvas, 0, y, mark, INK_BOLD);
	}
}

static void mark_departures(struct band *band)
{
	const uint32_t x = band->edges[band->end];

	for (uint32_t i = 0; i < band->rung->item_count; i++) {
		const struct ladder_item *item = &band->rung->items[i];
		const uint32_t columns = item->kind == LADDER_WIRE ? item->span : item->kind != LADDER_LINK;

		for (size_t k = 0;
		     item->column <= band->end && item->column + columns > band->end && k < NODE_MAX_WIRES; k++) {
			const struct ladder_port *port = &item->inputs[k];
			char mark[16];

			if (port->signal == SIGNAL_NONE || !band->lanes[port->row].used)
				continue;
			snprintf(mark, sizeof(mark), ">%" PRIu32, port->row + 1);
			canvas_arms(&band->canvas, x, band->lanes[port->row].y, ARM_RIGHT, is_live(band, port->signal));
			canvas_text(&band->canvas, x + 1, band->lanes[port->row].y, mark, INK_BOLD);
		}
	}
}

static void write_caption(struct canvas *canvas, uint32_t x, uint32_t y, const struct caption *caption)
{
	x = canvas_text(canvas, x, y, caption->tag, INK_TAG) + (*caption->tag != '\0');
	x = canvas_text(canvas, x, y, caption->text, INK_PLAIN);
	x = canvas_text(canvas, x, y, caption->value, caption->forced ? INK_FORCED : INK_BOLD);
	canvas_text(canvas, x + 1, y, caption->unit, INK_FAINT);
}

/* Wires from the column's edges to an element's sides. */
static void draw_leads(struct band *band, const struct ladder_item *item, uint32_t left, uint32_t right)
{
	const uint32_t edge = band->edges[item->column + 1];

	for (size_t i = 0; i < NODE_MAX_WIRES; i++) {
		const struct ladder_port *in = &item->inputs[i], *out = &item->outputs[i];

		if (in->signal != SIGNAL_NONE)
			draw_wire(band, in->row, band->edges[item->column], left, in->signal);
		if (out->signal != SIGNAL_NONE)
			canvas_across(&band->canvas, right, edge, band->lanes[out->row].y, is_live(band, out->signal));
	}
	if (item->kind == LADDER_COIL && item->column + 1 == band->rung->columns)
		canvas_across(&band->canvas, right, edge, band->lanes[item->row].y, false);
}

static bool is_lit(const struct band *band, const struct ladder_item *item, const struct figure *figure)
{
	if (!solved_node(band->drawing->ladder->program, band->drawing->reached, item->node))
		return false;
	if (figure->face.sense != SENSE_POWER)
		return band->drawing->values && figure->is_on == (figure->face.sense == SENSE_ON);
	return is_live(band, (item->kind == LADDER_CONTACT ? item->outputs : item->inputs)[0].signal);
}

static void draw_symbol(struct band *band, const struct ladder_item *item, const struct figure *figure, uint32_t x)
{
	struct canvas *canvas = &band->canvas;
	const bool lit = is_lit(band, item, figure), unicode = canvas->style.unicode,
		   is_coil = item->kind == LADDER_COIL;
	const char *inside = *figure->face.symbol	    ? figure->face.symbol
			     : !lit || canvas->style.colour ? " "
			     : unicode			    ? "■"
							    : "#";
	const uint32_t y = band->lanes[item->row].y,
		       width = (*figure->face.symbol ? measure(band->drawing, inside) : 1) + 2;
	const uint32_t left = x + (figure->width - width) / 2;

	draw_leads(band, item, left, left + width - 1);
	if (is_coil || !unicode) {
		canvas_text(canvas, left, y, is_coil ? "(" : "[", lit ? INK_LIVE : INK_PLAIN);
		canvas_text(canvas, left + width - 1, y, is_coil ? ")" : "]", lit ? INK_LIVE : INK_PLAIN);
	} else {
		canvas_arms(canvas, left, y, ARM_UP | ARM_DOWN, false);
		canvas_arms(canvas, left + width - 1, y, ARM_UP | ARM_DOWN, false);
	}
	canvas_text(canvas, left + 1, y, inside, lit ? INK_LIT : INK_PLAIN);
	for (uint32_t i = 0; i < figure->count; i++)
		write_caption(canvas, x + (figure->width - figure->captions[i].width) / 2,
			      y + i + (i >= figure->above) - figure->above, &figure->captions[i]);
}

static void draw_block(struct band *band, const struct ladder_item *item, const struct figure *figure, uint32_t x)
{
	struct canvas *canvas = &band->canvas;
	const struct lane *lanes = &band->lanes[item->row];
	const uint32_t right = x + figure->width - 1, top = lanes[0].y - 1;
	const uint32_t bottom = MAX_OF(lanes[item->span - 1].y + 1, lanes[0].y + figure->count);

	canvas_across(canvas, x, right, top, false);
	canvas_across(canvas, x, right, bottom, false);
	canvas_down(canvas, x, top, bottom, false);
	canvas_down(canvas, right, top, bottom, false);
	draw_leads(band, item, x, right);
	canvas_text(canvas, x + 2, top, " ", INK_PLAIN);
	canvas_text(
		canvas,
		canvas_text(canvas, x + 3, top, figure->face.symbol, is_lit(band, item, figure) ? INK_LIT : INK_BOLD),
		top, " ", INK_PLAIN);
	for (uint32_t i = 0; i < figure->count; i++)
		write_caption(canvas, x + 2 + figure->indent, has_operand_rows(item, figure) ? lanes[i].y : top + 1 + i,
			      &figure->captions[i]);
	for (uint32_t i = 0, row = 0; i < NODE_MAX_WIRES; i++) {
		const char *output = figure->face.outputs[i];

		if (pins_row(item, item->inputs, i, &row))
			canvas_text(canvas, x + 1, band->lanes[row].y, figure->face.inputs[i], INK_FAINT);
		if (pins_row(item, item->outputs, i, &row))
			canvas_text(canvas, right - (uint32_t)strlen(output), band->lanes[row].y, output, INK_FAINT);
	}
}

static void draw_item(struct band *band, const struct ladder_item *item)
{
	const uint32_t signal = item->inputs[0].signal;
	struct figure figure;

	if (item->kind == LADDER_WIRE) {
		draw_wire(band, item->row, band->edges[MAX_OF(item->column, band->first)],
			  band->edges[MIN_OF(item->column + item->span, band->end)], signal);
	} else if (item->kind == LADDER_LINK) {
		canvas_down(&band->canvas, band->edges[item->column], band->lanes[item->row].y,
			    band->lanes[item->row + item->span].y, is_live(band, signal));
	} else {
		describe(band->drawing, item, &figure);

		const uint32_t width = band->widths[item->column], start = band->edges[item->column + 1] - width;
		(item->kind == LADDER_BLOCK ? draw_block : draw_symbol)(band, item, &figure,
									start + 1 + (width - 1 - figure.width) / 2);
	}
}

static void draw_band(struct band *band, struct buffer *out)
{
	const struct ladder_rung *rung = band->rung;
	const uint32_t height = place_lanes(band), right = band->edges[band->end];

	canvas_open(&band->canvas, band->drawing->style, right + 1 + CONTINUATION_WIDTH, height);
	for (uint32_t y = 0; y < height; y++) {
		if (band->first == 0)
			canvas_arms(&band->canvas, 0, y, ARM_UP | ARM_DOWN, is_live(band, SIGNAL_RAIL));
		if (band->end == rung->columns)
			canvas_arms(&band->canvas, right, y, ARM_UP | ARM_DOWN, false);
	}
	for (uint32_t i = 0; i < rung->item_count; i++) {
		if (is_in_band(band, &rung->items[i]))
			draw_item(band, &rung->items[i]);
	}
	mark_departures(band);
	canvas_finish(&band->canvas, out);
}

static void draw_grid(const struct drawing *drawing, const struct ladder_rung *rung, struct buffer *out)
{
	struct band band = { .drawing = drawing,
			     .rung = rung,
			     .power = solved_power(drawing->ladder, rung, drawing->wires, drawing->reached),
			     .widths = alloc_zeroed(rung->columns, sizeof(*band.widths)),
			     .edges = alloc_zeroed(rung->columns + 1, sizeof(*band.edges)),
			     .lanes = alloc_zeroed(rung->rows, sizeof(*band.lanes)) };
	struct figure figure;

	for (uint32_t i = 0; i < rung->columns; i++)
		band.widths[i] = COLUMN_MARGIN;
	for (const struct ladder_item *item = rung->items; item < rung->items + rung->item_count; item++) {
		if (!item->node)
			continue;
		describe(drawing, item, &figure);
		band.widths[item->column] = MAX_OF(band.widths[item->column], figure.width + COLUMN_MARGIN);
	}
	while (band.end < rung->columns) {
		place_columns(&band);
		draw_band(&band, out);
	}
	free(band.power);
	free(band.widths);
	free(band.edges);
	free(band.lanes);
}

/* Texts of unknown length on one line, each from its own column on or two after the one before. */
struct field {
	uint32_t x;
	const char *text; /* may be NULL */
	enum ink ink;
};

static void draw_fields(const struct drawing *drawing, const struct field *fields, size_t count, struct buffer *out)
{
	struct canvas canvas;
	uint32_t width = 0, x = 0;

	for (size_t i = 0; i < count; i++)
		width += fields[i].text ? fields[i].x + measure(drawing, fields[i].text) + 2 : 0;
	canvas_open(&canvas, drawing->style, width, 1);
	for (size_t i = 0; i < count; i++) {
		if (fields[i].text)
			x = canvas_text(&canvas, MAX_OF(x, fields[i].x), 0, fields[i].text, fields[i].ink) + 2;
	}
	canvas_finish(&canvas, out);
}

static void draw_heading(const struct drawing *drawing, const struct ladder_rung *rung, struct buffer *out)
{
	char place[24], note[96] = "(too large to draw)";
	const struct passing passing = solved_passing(drawing->ladder->program, drawing->reached, rung->rung);

	snprintf(place, sizeof(place), "line %" PRIu32, rung->rung->line);
	if (rung->master)
		snprintf(note, sizeof(note), "(under %.40s, line %" PRIu32 ")", face_name(rung->master),
			 rung->master->line);

	const struct field fields[] = { { 0, place, INK_FAINT },
					{ 0, rung->rung->title, INK_BOLD },
					{ 0, rung->comment, INK_PLAIN },
					{ 0, rung->master || rung->too_large ? note : NULL, INK_FAINT },
					{ 0, passing.line ? passing.note : NULL, INK_FORCED } };
	buffer_add_char(out, '\n');
	draw_fields(drawing, fields, COUNT_OF(fields), out);
}

void draw_rung(const struct drawing *drawing, const struct ladder_rung *rung, struct buffer *out)
{
	if (ladder_rung_is_blank(rung))
		return;
	draw_heading(drawing, rung, out);
	for (uint32_t line = rung->first_line; line < rung->first_line + rung->line_count; line++) {
		char number[16], *text = ladder_source_line(drawing->ladder, line);

		snprintf(number, sizeof(number), "%6" PRIu32, line);
		draw_fields(drawing, (const struct field[]){ { 0, number, INK_FAINT }, { 0, text, INK_PLAIN } }, 2,
			    out);
		free(text);
	}
	if (rung->item_count)
		draw_grid(drawing, rung, out);
}

void draw_tags(const struct drawing *drawing, struct buffer *out)
{
	const struct program *program = drawing->ladder->program;
	uint32_t names = 0, addresses = 0;

	for (uint32_t i = 0; i < program->tags.count; i++) {
		names = MAX_OF(names, measure(drawing, program->tags.items[i].name) + 2);
		addresses = MAX_OF(
			addresses,
			measure(drawing, address_format(program->family, &program->tags.items[i].address).text) + 2);
	}
	buffer_add_text(out, program->tags.count ? "\n" : "");
	for (uint32_t i = 0; i < program->tags.count; i++) {
		const struct tag *tag = &program->tags.items[i];
		const struct address_text address = address_format(program->family, &tag->address);
		const struct field fields[] = { { 0, tag->name, INK_TAG },
						{ names, address.text, INK_PLAIN },
						{ names + addresses, tag->comment, INK_PLAIN } };

		draw_fields(drawing, fields, COUNT_OF(fields), out);
	}
}
