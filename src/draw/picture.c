#include "draw/picture.h"

#include <stdlib.h>
#include <string.h>

#include "draw/guard.h"
#include "draw/rewrite.h"
#include "draw/rungs.h"
#include "util/control.h"
#include "view/face.h"
#include "view/live.h"
#include "view/solved.h"

enum { MOST_SOURCE_LINES = 200 };

struct painter {
	const struct sheet *sheet;
	const struct sketch *sketch;
	const struct levels *levels; /* NULL without power */
	json_t *items, *values;
	struct buffer power;
};

static bool level_at(const struct painter *painter, uint32_t row, uint32_t edge)
{
	return painter->levels && painter->levels->at[row][edge];
}

static void add_port(struct painter *painter, json_t *ports, uint32_t row, bool is_live)
{
	json_array_append_new(ports, json_pack("{s:i, s:i}", "row", (int)row, "signal", (int)painter->power.size));
	buffer_add_char(&painter->power, is_live ? '1' : '0');
}

static json_t *add_item(struct painter *painter, const char *kind, struct spot spot, uint32_t span)
{
	json_t *item = json_pack("{s:s, s:i, s:i, s:i, s:[], s:[]}", "kind", kind, "row", (int)spot.row, "column",
				 (int)spot.column, "span", (int)span, "inputs", "outputs");

	json_array_append_new(painter->items, item);
	return item;
}

static json_t *describe_operand(struct painter *painter, const struct element *element, uint32_t n)
{
	const struct family *family = sheet_notation(painter->sheet)->family;
	const struct field *field = form_field(element->form, n);
	const char *text = element->operands[n];
	struct address address;

	if (!field->homes || !sheet_address(painter->sheet, text, &address))
		return json_pack("{s:o}", "text", json_prose(text));

	const struct tag *named = tags_find(sheet_tags(painter->sheet), text);
	const struct tag *tag = named ? named : tags_at(sheet_tags(painter->sheet), &address);
	json_t *operand =
		json_pack("{s:o, s:o*, s:o*}", "text", json_prose(named ? address_format(family, &address).text : text),
			  "tag", tag ? json_prose(tag->name) : NULL, "comment", tag ? json_prose(tag->comment) : NULL);

	/* Where it is no contact, a timer or counter shows how far it has got. */
	if (field->kind != 'b')
		address_to_value(family, &address);
	if (view_words(field->view) > 1 && !area_holds_bits(address.area) && address.view != VIEW_BIT)
		address.view = field->view;
	if (!address_room(&address))
		return operand;
	json_object_set_new(operand, "address", json_string(address_format(family, &address).text));
	if (address.view != VIEW_BIT)
		json_object_set_new(operand, "words", json_integer(view_words(address.view)));
	if (painter->values && json_object_size(painter->values) < LIVE_MAX_VALUES)
		json_object_set_new(painter->values, address_format(family, &address).text, json_null());
	return operand;
}

static void add_pins(json_t *pins, const char *const *names, const uint32_t *rows, uint32_t count, bool is_output)
{
	for (uint32_t i = 0; i < count; i++) {
		if (names[i])
			json_array_append_new(pins, json_pack("{s:s, s:i, s:b}", "name", names[i], "row", (int)rows[i],
							      "output", is_output));
	}
}

/* What a preset counts in. */
static void add_units(const struct painter *painter, const struct element *element, json_t *operands)
{
	struct face face = { 0 };

	if (element->node)
		face_describe(painter->sheet->outline.program, element->node, &face);
	for (uint32_t n = 0; face.count == element->operand_count && n < face.count; n++) {
		if (*face.operands[n].unit)
			json_object_set_new(json_array_get(operands, n), "unit", json_string(face.operands[n].unit));
	}
}

static json_t *describe_face(struct painter *painter, const struct element *element, const uint32_t *rows)
{
	const struct form *form = element->form;
	json_t *operands = json_array(), *pins = json_array();
	char *symbol = alloc_format("%s%s", form->symbol ? form->symbol : form->name, element->is_pulsed ? "P" : "");

	for (uint32_t n = 0; n < element->operand_count; n++)
		json_array_append_new(operands, describe_operand(painter, element, n));
	add_units(painter, element, operands);
	add_pins(pins, form->input_names, rows, form->inputs, false);
	add_pins(pins, form->output_names, rows, form->outputs, true);

	const bool has_bit = json_object_get(json_array_get(operands, 0), "address");
	json_t *face =
		json_pack("{s:s, s:s, s:s, s:b, s:o, s:o}", "symbol", symbol, "name", form->name, "sense",
			  has_bit && form->flags & FORM_SHOWS_BIT	? "on"
			  : has_bit && form->flags & FORM_SHOWS_INVERSE ? "off"
									: "power",
			  "placed", sheet_notation(painter->sheet)->is_placed, "operands", operands, "pins", pins);
	free(symbol);
	return face;
}

static void add_element(struct painter *painter, const struct element *element, struct spot spot)
{
	const struct sketch *sketch = painter->sketch;
	const struct form *form = element->form;
	const bool is_placed = sheet_notation(painter->sheet)->is_placed;
	uint32_t rows[NODE_MAX_WIRES] = { 0 };
	const uint32_t count = sketch_ports(sketch, spot, rows);
	json_t *item = add_item(painter,
				!form_is_action(form)	  ? "contact"
				: form->role == FORM_COIL ? "coil"
							  : "block",
				spot, rows[count - 1] + 1 - spot.row);
	json_t *words = json_array();

	for (uint32_t i = 0; i < count; i++) {
		const bool has_power = level_at(painter, rows[i], spot.column);
		const bool passes_on =
			is_placed && form->role == FORM_COIL && sketch_touches_link(sketch, rows[i], spot.column + 1);

		add_port(painter, json_object_get(item, "inputs"), rows[i], has_power);
		if (i < form->outputs || passes_on)
			add_port(painter, json_object_get(item, "outputs"), rows[i],
				 passes_on ? has_power
					   : painter->levels && element->outputs[i] &&
						     (has_power || form->role != FORM_CONTACT));
	}
	for (uint32_t n = 0; n < element->operand_count; n++)
		json_array_append_new(words, json_prose(element->operands[n]));
	json_object_update_new(item, json_pack("{s:o, s:i, s:o, s:b}", "face", describe_face(painter, element, rows),
					       "form", (int)(form - sketch->palette->forms), "words", words, "pulsed",
					       element->is_pulsed));
}

/* The first two signals are those of no wire and of the rail. */
static void paint(struct painter *painter)
{
	const struct sketch *sketch = painter->sketch;

	painter->items = json_array();
	buffer_add_text(&painter->power, level_at(painter, 0, 0) ? "01" : "00");
	for (struct spot spot = { 0 }; spot.row < sketch->rows; spot.row++) {
		for (spot.column = 0; spot.column < sketch->columns; spot.column++) {
			const struct sketch_cell *cell = &sketch->cells[spot.row][spot.column];
			const struct spot edge = { spot.row, spot.column + 1 };

			if (cell->kind == SKETCH_ELEMENT)
				add_element(painter, cell->element, spot);
			if (cell->kind == SKETCH_WIRE)
				add_port(painter, json_object_get(add_item(painter, "wire", spot, 1), "inputs"),
					 spot.row, level_at(painter, spot.row, spot.column));
			if (cell->links_down)
				add_port(painter, json_object_get(add_item(painter, "link", edge, 1), "inputs"),
					 spot.row, level_at(painter, edge.row, edge.column));
		}
	}
}

static json_t *describe_problem(const struct spot *spot, const char *message, bool is_warning)
{
	return json_pack("{s:o*, s:o*, s:o, s:b}", "row", spot ? json_integer(spot->row) : NULL, "column",
			 spot ? json_integer(spot->column) : NULL, "message", json_text(message), "warning",
			 is_warning);
}

static json_t *list_problems(const struct sheet *sheet, const struct piece *piece, const struct sketch *sketch)
{
	json_t *problems = json_array();

	for (uint32_t i = 0; piece->kind != PIECE_UNFINISHED && i < sheet->report.count; i++) {
		const struct finding *finding = &sheet->report.findings[i];

		if (finding->line < piece->first || finding->line > piece->last)
			continue;

		const struct element *element = sketch ? guard_blame(sketch, finding) : NULL;
		const struct spot spot = element ? sketch_find(sketch, element) : (struct spot){ 0 };
		json_array_append_new(
			problems, describe_problem(element ? &spot : NULL, finding->message.text, finding->is_warning));
	}
	return problems;
}

static json_t *describe_frame(const struct sheet *sheet, uint32_t index, const struct sketch *sketch)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	char *comment = rungs_comment(sheet, index), *text = rungs_text(sheet, index);
	json_t *rung = json_pack("{s:i, s:o, s:o, s:o, s:b, s:i, s:i, s:[], s:[], s:o}", "line", (int)piece->first,
				 "title", json_prose(sketch ? sketch->title : ""), "comment", json_text(comment),
				 "text", json_text(text), "unfinished", piece->kind == PIECE_UNFINISHED, "rows",
				 sketch ? (int)sketch->rows : 0, "columns", sketch ? (int)sketch->columns : 0, "items",
				 "source", "problems", list_problems(sheet, piece, sketch));

	free(comment);
	free(text);
	return rung;
}

json_t *picture_of_sketch(const struct sheet *sheet, uint32_t index, const struct sketch *sketch,
			  const struct problem *problem)
{
	struct painter painter = { .sheet = sheet, .sketch = sketch };
	json_t *rung = describe_frame(sheet, index, sketch);

	paint(&painter);
	buffer_free(&painter.power);
	json_object_set_new(rung, "items", painter.items);
	if (*problem->reason.text)
		json_array_append_new(json_object_get(rung, "problems"),
				      describe_problem(&problem->spot, problem->reason.text, false));
	return rung;
}

static json_t *picture_of_text(const struct sheet *sheet, uint32_t index, const char *reason)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	json_t *rung = describe_frame(sheet, index, NULL);

	for (uint32_t line = piece->first; line <= piece->last && line - piece->first < MOST_SOURCE_LINES; line++)
		json_array_append_new(json_object_get(rung, "source"), json_text(sheet->outline.lines[line].text));
	json_object_update_new(rung,
			       json_pack("{s:o, s:i}", "reason", json_text(reason), "more_lines",
					 (int)(MAX_OF(piece->last + 1 - piece->first, (uint32_t)MOST_SOURCE_LINES) -
					       MOST_SOURCE_LINES)));
	return rung;
}

json_t *picture_of_piece(const struct sheet *sheet, uint32_t index)
{
	struct problem problem = { 0 };
	struct error reason;
	struct sketch *sketch = sheet_sketch(sheet, index, &reason);

	if (!sketch)
		return picture_of_text(sheet, index, reason.text);
	/* What else may be wrong with it takes a compiler's run to tell, and an edit will. */
	if (sheet->outline.pieces[index].kind == PIECE_UNFINISHED) {
		struct script script = { 0 };

		if (sheet_notation(sheet)->write(sketch, &script, &problem) &&
		    sheet->unfinished_count <= REWRITE_MAX_RETRIES) {
			sheet_close(rewrite_rung(sheet, index, sketch, &(struct origin){ 0 }, &problem));
			sketch_destroy(sketch);
			sketch = sheet_sketch(sheet, index, NULL);
		}
		free(script.lines);
	}

	json_t *rung = picture_of_sketch(sheet, index, sketch, &problem);
	sketch_destroy(sketch);
	return rung;
}

/* What the scan has passed over keeps old power, which must not be shown. */
static bool is_solved(const struct sheet *sheet, const struct scan_picture *scan, const struct node *node)
{
	return solved_node(scan->program, scan->reached, &scan->program->nodes[node - sheet->outline.program->nodes]);
}

/* In a zone the rail is a wire of an earlier rung. */
static bool rail_of(const struct sheet *sheet, const struct piece *piece, const struct scan_picture *scan)
{
	const struct node *first = piece->end_node ? &sheet->outline.program->nodes[piece->first_node] : NULL;

	return !first || (is_solved(sheet, scan, first) &&
			  (first->row || first->inputs[0] < WIRE_FIRST || scan->wires[first->inputs[0]] == '1'));
}

static json_t *power_of(const struct sheet *sheet, uint32_t index, const struct scan_picture *scan, json_t *values)
{
	const char *wires = scan->wires;
	struct sketch *sketch = sheet_sketch(sheet, index, NULL);
	struct levels *levels = alloc_zeroed(1, sizeof(*levels));
	struct painter painter = {
		.sheet = sheet, .sketch = sketch, .levels = wires ? levels : NULL, .values = values
	};
	struct element *element = NULL;
	struct spot spot;

	for (uint32_t cursor = 0; sketch && wires && (element = sketch_next(sketch, &cursor, &spot));) {
		for (uint32_t n = 0; n < element->form->outputs; n++)
			element->outputs[n] = element->node && n < element->node->instruction->outputs &&
					      wires[element->node->output + n] == '1' &&
					      is_solved(sheet, scan, element->node);
	}
	if (sketch && wires)
		sketch_flow(sketch, rail_of(sheet, &sheet->outline.pieces[index], scan), levels);
	if (sketch)
		paint(&painter);

	json_t *power = json_string(buffer_text(&painter.power));
	json_decref(painter.items);
	buffer_free(&painter.power);
	free(levels);
	sketch_destroy(sketch);
	return power;
}

json_t *picture_powers(const struct sheet *sheet, const json_t *rungs, const struct scan_picture *scan, json_t *values)
{
	json_t *powers = json_array();

	for (size_t i = 0; i < json_array_size(rungs) && i < PICTURE_MAX_RUNGS; i++) {
		const json_int_t index = json_integer_value(json_array_get(rungs, i));

		json_array_append_new(powers, index >= 0 && index < sheet->outline.piece_count
						      ? power_of(sheet, (uint32_t)index, scan, values)
						      : json_null());
	}
	return powers;
}
