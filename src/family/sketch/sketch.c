#include "family/sketch/sketch.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "family/sketch/notation.h"

struct sketch *sketch_create(const struct palette *palette)
{
	struct sketch *sketch = alloc_zeroed(1, sizeof(*sketch));

	sketch->palette = palette;
	sketch->title = "";
	sketch->columns = SKETCH_LEAST_COLUMNS;
	return sketch;
}

void sketch_destroy(struct sketch *sketch)
{
	if (sketch)
		arena_free(&sketch->arena);
	free(sketch);
}

void sketch_measure(struct sketch *sketch)
{
	sketch->rows = 0;
	sketch->columns = SKETCH_LEAST_COLUMNS;
	for (uint32_t row = 0; row < SKETCH_MAX_ROWS; row++) {
		for (uint32_t column = 0; column < SKETCH_MAX_COLUMNS; column++) {
			const struct sketch_cell *cell = &sketch->cells[row][column];
			const bool is_end = cell->kind == SKETCH_ELEMENT && !cell->element->form->outputs;

			if (cell->kind == SKETCH_EMPTY && !cell->links_down)
				continue;
			/* There is room for a coil behind whatever is none. */
			sketch->rows = MAX_OF(sketch->rows, row + 1 + cell->links_down);
			sketch->columns = MAX_OF(
				sketch->columns,
				column + (is_end || (cell->kind == SKETCH_PORT && !sketch_feeds(sketch, row, column))
						  ? 1
						  : 2));
		}
	}
	sketch->rows = MIN_OF(sketch->rows, (uint32_t)SKETCH_MAX_ROWS);
	sketch->columns = MIN_OF(sketch->columns, (uint32_t)SKETCH_MAX_COLUMNS);
}

struct element *sketch_next(const struct sketch *sketch, uint32_t *cursor, struct spot *spot)
{
	while (*cursor < sketch->rows * sketch->columns) {
		*spot = (struct spot){ *cursor / sketch->columns, *cursor % sketch->columns };
		++*cursor;
		if (sketch->cells[spot->row][spot->column].kind == SKETCH_ELEMENT)
			return sketch->cells[spot->row][spot->column].element;
	}
	return NULL;
}

struct spot sketch_find(const struct sketch *sketch, const struct element *element)
{
	const struct element *found = NULL;
	struct spot spot = { 0 };

	for (uint32_t cursor = 0; (found = sketch_next(sketch, &cursor, &spot));) {
		if (found == element)
			return spot;
	}
	return (struct spot){ 0 };
}

uint32_t sketch_ports(const struct sketch *sketch, struct spot spot, uint32_t rows[NODE_MAX_WIRES])
{
	const uint32_t wanted = sketch->cells[spot.row][spot.column].element->form->inputs;
	uint32_t count = 1;

	rows[0] = spot.row;
	for (uint32_t row = spot.row + 1; row < SKETCH_MAX_ROWS && count < wanted; row++) {
		const enum cell_kind kind = sketch->cells[row][spot.column].kind;

		if (kind == SKETCH_PORT)
			rows[count++] = row;
		else if (kind != SKETCH_EMPTY)
			break;
	}
	return count;
}

struct element *sketch_owner(const struct sketch *sketch, struct spot *spot)
{
	uint32_t top = spot->row, rows[NODE_MAX_WIRES];

	while (top > 0 && (sketch->cells[top][spot->column].kind == SKETCH_EMPTY ||
			   sketch->cells[top][spot->column].kind == SKETCH_PORT))
		top--;

	const struct sketch_cell *cell = &sketch->cells[top][spot->column];
	if (cell->kind != SKETCH_ELEMENT)
		return NULL;

	const uint32_t count = sketch_ports(sketch, (struct spot){ top, spot->column }, rows);
	if (rows[count - 1] < spot->row)
		return NULL;
	spot->row = top;
	return cell->element;
}

bool sketch_feeds(const struct sketch *sketch, uint32_t row, uint32_t column)
{
	const struct sketch_cell *cell = &sketch->cells[row][column];

	return cell->kind == SKETCH_WIRE || (cell->kind == SKETCH_ELEMENT && cell->element->form->outputs) ||
	       (cell->kind == SKETCH_PORT && sketch->palette->notation->is_placed);
}

static void flow_through(const struct sketch *sketch, struct spot spot, struct levels *levels)
{
	const struct element *element = sketch->cells[spot.row][spot.column].element;
	const struct form *form = element->form;
	const uint64_t input = levels->at[spot.row][spot.column];
	uint32_t rows[NODE_MAX_WIRES];
	const uint32_t count = sketch_ports(sketch, spot, rows);

	for (uint32_t i = 0; i < count && i < form->outputs; i++)
		levels->at[rows[i]][spot.column + 1] =
			element->outputs[i] & (form->role == FORM_CONTACT ? input : UINT64_MAX);
	if (form->role == FORM_COIL && sketch->palette->notation->is_placed)
		levels->at[spot.row][spot.column + 1] = input;
}

void sketch_flow(const struct sketch *sketch, uint64_t rail, struct levels *levels)
{
	for (uint32_t row = 0; row <= sketch->rows; row++) {
		memset(levels->at[row], 0, (sketch->columns + 1) * sizeof(rail));
		levels->at[row][0] = rail;
	}
	for (uint32_t column = 0, edge = 1; column < sketch->columns; column++, edge++) {
		for (uint32_t row = 0; row < sketch->rows; row++) {
			if (sketch->cells[row][column].kind == SKETCH_WIRE)
				levels->at[row][edge] = levels->at[row][column];
			else if (sketch->cells[row][column].kind == SKETCH_ELEMENT)
				flow_through(sketch, (struct spot){ row, column }, levels);
		}
		for (uint32_t row = 0; row < sketch->rows; row++)
			levels->at[row + 1][edge] |= sketch_links(sketch, row, edge) ? levels->at[row][edge] : 0;
		for (uint32_t row = sketch->rows; row-- > 0;)
			levels->at[row][edge] |= sketch_links(sketch, row, edge) ? levels->at[row + 1][edge] : 0;
	}
}

static void save_line(struct sketch *sketch, struct script *script, char *line)
{
	script_add(script, arena_string(&sketch->arena, line));
	free(line);
}

static void save_cell(struct sketch *sketch, struct script *script, struct spot spot, const char *what)
{
	save_line(sketch, script, alloc_format("? %" PRIu32 ",%" PRIu32 " %s", spot.row + 1, spot.column + 1, what));
}

void sketch_save(struct sketch *sketch, struct script *script)
{
	save_line(sketch, script, alloc_format("%s%s%s", SKETCH_HEADING, *sketch->title ? " " : "", sketch->title));
	for (struct spot spot = { 0 }; spot.row < sketch->rows; spot.row++) {
		for (spot.column = 0; spot.column < sketch->columns; spot.column++) {
			const struct sketch_cell *cell = sketch_at(sketch, spot);
			char wire[SKETCH_MAX_COLUMNS + 1] = "";

			for (uint32_t n = 0; cell[n].kind == SKETCH_WIRE; n++)
				wire[n] = '-';
			if (cell->kind == SKETCH_ELEMENT) {
				cell->element->statement = script->count;
				save_cell(sketch, script, spot,
					  element_text(&sketch->arena, cell->element, JOINT_NONE));
			} else if (cell->kind == SKETCH_PORT) {
				save_cell(sketch, script, spot, ">");
			} else if (*wire && (spot.column == 0 || cell[-1].kind != SKETCH_WIRE)) {
				save_cell(sketch, script, spot, wire);
			}
			if (cell->links_down)
				save_cell(sketch, script, spot, "|");
		}
	}
}

/* Reads a number from 1 to `most`, and yields it less one; or `most` if there is none. */
static uint32_t take_place(const char **text, uint32_t most)
{
	const size_t length = strspn(*text, "0123456789");
	uint64_t number = 0;

	if (!number_parse_digits(*text, length, 10, &number) || number < 1 || number > most)
		return most;
	*text += length + strspn(*text + length, ", \t");
	return (uint32_t)number - 1;
}

static bool restore_cell(struct sketch *sketch, const struct tags *tags, const char *line, struct error *error)
{
	const char *text = line + strspn(line, "? \t");
	const uint32_t row = take_place(&text, SKETCH_MAX_ROWS), column = take_place(&text, SKETCH_MAX_COLUMNS);
	const size_t dashes = strspn(text, "-");
	struct sketch_cell *cell = &sketch->cells[row][column];
	enum joint joint = JOINT_NONE;

	if (row + (*text == '|') >= SKETCH_MAX_ROWS || column + MAX_OF(dashes, 1U) > SKETCH_MAX_COLUMNS)
		return FAIL(error, "'%.60s' names no place in a drawing", line);
	if (*text == '|') {
		cell->links_down = true;
	} else if (*text == '>') {
		cell->kind = SKETCH_PORT;
	} else if (dashes) {
		for (size_t i = 0; i < dashes; i++)
			cell[i].kind = SKETCH_WIRE;
	} else {
		cell->element = element_parse(&sketch->arena, sketch->palette, tags, text, &joint, error);
		cell->kind = cell->element ? SKETCH_ELEMENT : SKETCH_EMPTY;
		return cell->element;
	}
	return true;
}

static bool has_whole_blocks(const struct sketch *sketch, struct error *error)
{
	for (uint32_t row = 0; row < sketch->rows; row++) {
		for (uint32_t column = 0; column < sketch->columns; column++) {
			const struct sketch_cell *cell = &sketch->cells[row][column];
			struct spot spot = { row, column };
			uint32_t rows[NODE_MAX_WIRES];

			if (cell->kind == SKETCH_PORT && !sketch_owner(sketch, &spot))
				return FAIL(error, "the input in row %" PRIu32 " belongs to no block", row + 1);
			if (cell->kind == SKETCH_ELEMENT &&
			    sketch_ports(sketch, spot, rows) != cell->element->form->inputs)
				return FAIL(error, "%s lacks an input", cell->element->form->name);
		}
	}
	return true;
}

bool sketch_restore(struct sketch *sketch, const struct tags *tags, const struct script *script, struct error *error)
{
	if (script->count == 0 || strncmp(script->lines[0], SKETCH_HEADING, strlen(SKETCH_HEADING)) != 0)
		return FAIL(error, "a drawing starts with the word " SKETCH_HEADING);

	const char *title = script->lines[0] + strlen(SKETCH_HEADING);
	sketch->title = arena_string(&sketch->arena, title + strspn(title, " \t"));
	for (uint32_t i = 1; i < script->count; i++) {
		if (!restore_cell(sketch, tags, script->lines[i], error))
			return false;
	}
	sketch_measure(sketch);
	return has_whole_blocks(sketch, error);
}
