#include "draw/edit.h"

#include <string.h>

#include "draw/wiring.h"
#include "family/sketch/notation.h"

/* A block of several inputs leaves so many columns for the contacts of each. */
enum { ROOM_FOR_INPUTS = 2 };

struct editor {
	struct sketch *sketch;
	struct spot *cursor;
	struct error *error;
	bool is_placed;
};

static const struct form *form_at(const struct sketch *sketch, struct spot spot)
{
	const struct element *element = sketch_owner(sketch, &spot);

	return element ? element->form : NULL;
}

static enum cell_kind kind_at(const struct sketch *sketch, uint32_t row, uint32_t column)
{
	return sketch->cells[row][column].kind;
}

/* The first cell from there on that is no wire. */
static struct spot end_of_wire(const struct sketch *sketch, struct spot spot)
{
	while (kind_at(sketch, spot.row, spot.column) == SKETCH_WIRE)
		spot.column++;
	return spot;
}

/* The edge at which the wires and gaps that lead to that cell begin. */
static uint32_t start_of_wire(const struct sketch *sketch, struct spot spot)
{
	while (spot.column > 0 && !sketch_touches_link(sketch, spot.row, spot.column) &&
	       !form_at(sketch, (struct spot){ spot.row, spot.column - 1 }))
		spot.column--;
	return spot.column;
}

/* The edge behind its last cell that is not empty. */
static uint32_t end_of_row(const struct sketch *sketch, uint32_t row)
{
	uint32_t edge = sketch->columns;

	while (edge > 0 && kind_at(sketch, row, edge - 1) == SKETCH_EMPTY)
		edge--;
	return edge;
}

static bool is_blank_row(const struct sketch *sketch, uint32_t row)
{
	return wiring_is_free(sketch, row, 0, sketch->columns);
}

static bool find_last_action(const struct sketch *sketch, struct spot *last)
{
	const struct element *element = NULL;
	bool is_found = false;
	struct spot spot;

	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));) {
		*last = form_is_action(element->form) ? spot : *last;
		is_found |= form_is_action(element->form);
	}
	return is_found;
}

/* The row of the first input that a block needs, and that nothing leads to. */
static bool find_open_input(const struct sketch *sketch, uint32_t *row)
{
	const struct element *element = NULL;
	struct spot spot;

	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));) {
		uint32_t rows[NODE_MAX_WIRES];
		const uint32_t count = sketch_ports(sketch, spot, rows);

		for (uint32_t i = 0; count > 1 && spot.column > 0 && i < count && i < element->form->needed_inputs;
		     i++) {
			*row = rows[i];
			if (kind_at(sketch, *row, spot.column - 1) == SKETCH_EMPTY &&
			    !sketch_touches_link(sketch, *row, spot.column))
				return true;
		}
	}
	return false;
}

/* Whether the cursor stands between a contact and the block of several inputs that it feeds. */
static bool ends_an_input(const struct sketch *sketch, struct spot spot)
{
	const struct spot end = end_of_wire(sketch, spot);
	const struct form *form = form_at(sketch, end);

	return form && form->inputs > 1 && spot.column > 0 && sketch_feeds(sketch, spot.row, spot.column - 1) &&
	       (kind_at(sketch, spot.row, spot.column - 1) == SKETCH_ELEMENT || end.column == spot.column);
}

bool edit_starts_rung(const struct sketch *sketch, const struct edit *edit)
{
	const struct spot at = edit->at;
	struct spot last = { 0 };
	uint32_t open = 0;

	if (edit->kind != EDIT_PUT || at.row >= SKETCH_MAX_ROWS || at.column >= SKETCH_MAX_COLUMNS ||
	    !find_last_action(sketch, &last))
		return false;
	if (edit->element->form->role == FORM_ALONE || form_at(sketch, last)->role == FORM_ALONE)
		return true;

	const struct form *left = at.column ? form_at(sketch, (struct spot){ at.row, at.column - 1 }) : NULL;
	return edit->joint == JOINT_LOAD && !find_open_input(sketch, &open) &&
	       (is_blank_row(sketch, at.row) || ends_an_input(sketch, at) ||
		(left && form_is_action(left) && wiring_is_free(sketch, at.row, at.column, sketch->columns)));
}

static bool add_ports(const struct editor *editor, struct spot spot, uint32_t count)
{
	struct sketch *sketch = editor->sketch;
	uint32_t row = spot.row + 1;

	/* Contacts in parallel may hang below an input, but only where a block can stretch. */
	while (!editor->is_placed && row < sketch->rows && !wiring_is_free(sketch, row, 0, spot.column) &&
	       kind_at(sketch, row, spot.column) == SKETCH_EMPTY)
		row++;
	for (; count > 1; count--, row++) {
		if ((row + 1 >= SKETCH_MAX_ROWS || kind_at(sketch, row, spot.column) != SKETCH_EMPTY ||
		     sketch_touches_link(sketch, row, spot.column)) &&
		    !wiring_insert_row(sketch, row, editor->error))
			return false;
		sketch->cells[row][spot.column].kind = SKETCH_PORT;
		sketch_measure(sketch);
	}
	return true;
}

/* Puts an element into a cell that holds at most a wire. */
static bool fill(const struct editor *editor, struct spot spot, struct element *element)
{
	struct sketch *sketch = editor->sketch;
	const struct form *form = element->form, *left = NULL;
	const uint32_t start = start_of_wire(sketch, spot);

	if (spot.row + 1 >= SKETCH_MAX_ROWS || spot.column + 1 >= SKETCH_MAX_COLUMNS)
		return FAIL(editor->error, "a drawing has %d rows and %d columns at most", SKETCH_MAX_ROWS - 1,
			    SKETCH_MAX_COLUMNS - 1);
	if (start > 0 && !sketch_touches_link(sketch, spot.row, start) && !sketch_feeds(sketch, spot.row, start - 1))
		left = form_at(sketch, (struct spot){ spot.row, start - 1 });
	if (left)
		return FAIL(editor->error, "no power leaves %s here, so nothing can stand to its right", left->name);
	sketch_at(sketch, spot)->kind = SKETCH_ELEMENT;
	sketch_at(sketch, spot)->element = element;
	sketch_measure(sketch);
	if (!add_ports(editor, spot, form->inputs))
		return false;
	wiring_reach_left(sketch, spot);
	if (form->outputs)
		wiring_reach_right(sketch, spot);
	sketch_measure(sketch);
	*editor->cursor = form->outputs ? (struct spot){ spot.row, spot.column + 1 } : (struct spot){ sketch->rows, 0 };
	if (form->inputs > 1 && find_open_input(sketch, &spot.row))
		*editor->cursor = (struct spot){ spot.row, 0 };
	return true;
}

/* Makes a row for a branch from `left` to `right`, below those that hang on that row already. */
static bool make_branch(const struct editor *editor, uint32_t *row, uint32_t left, uint32_t right)
{
	struct sketch *sketch = editor->sketch;
	const uint32_t top = *row;
	bool hangs_on = true;

	while (hangs_on) {
		hangs_on = false;
		for (uint32_t edge = left + (right < SKETCH_MAX_COLUMNS); edge <= right; edge++)
			hangs_on |= sketch_links(sketch, *row, edge);
		hangs_on &= left == 0 || sketch_links(sketch, *row, left) ||
			    kind_at(sketch, *row + 1, left - 1) == SKETCH_EMPTY;
		++*row;
	}
	if ((*row + 1 >= SKETCH_MAX_ROWS || !wiring_is_free(sketch, *row, left - (left > 0), right + 1)) &&
	    !wiring_insert_row(sketch, *row, editor->error))
		return false;
	wiring_link_rows(sketch, left, top, *row);
	if (right < SKETCH_MAX_COLUMNS)
		wiring_link_rows(sketch, right, top, *row);
	sketch_measure(sketch);
	return true;
}

static bool put_parallel(const struct editor *editor, struct spot at, struct element *element)
{
	struct sketch *sketch = editor->sketch;
	const struct spot asked = at;

	while (at.row > 0 && kind_at(sketch, at.row, at.column) == SKETCH_EMPTY &&
	       (at.column == 0 || !sketch_feeds(sketch, at.row, at.column - 1)))
		at.row--;

	/* Behind a contact, as in a list, it is parallel to all that comes before. */
	const struct form *form = form_at(sketch, at);
	const bool is_beside = form && !form_is_action(form);
	const uint32_t left = is_beside ? at.column : 0, right = is_beside ? at.column + 1 : start_of_wire(sketch, at);
	uint32_t row = at.row;

	if (right == 0)
		return FAIL(editor->error, "choose the contact that this one is to be parallel to");
	if (!make_branch(editor, &row, left, right) || !fill(editor, (struct spot){ row, left }, element))
		return false;
	*editor->cursor = is_beside ? (struct spot){ at.row, right } : (struct spot){ at.row, asked.column };
	return true;
}

/* Where a list has blocks of several inputs, a second load opens the line for the next of them. */
static bool opens_next_line(const struct editor *editor, struct spot at)
{
	const struct sketch *sketch = editor->sketch;
	const struct palette *palette = sketch->palette;
	bool has_such_blocks = false;
	struct spot last = { 0 };

	for (uint32_t i = 0; i < palette->count; i++)
		has_such_blocks |= palette->forms[i].inputs > 1;
	return has_such_blocks && !editor->is_placed && !find_last_action(sketch, &last) && at.column > 0 &&
	       sketch_feeds(sketch, at.row, at.column - 1) &&
	       wiring_is_free(sketch, at.row, at.column, sketch->columns);
}

/* Puts a block behind the lines that end loose, if there are as many as it has inputs. */
static bool gather_lines(const struct editor *editor, struct element *element)
{
	struct sketch *sketch = editor->sketch;
	uint32_t rows[SKETCH_MAX_ROWS] = { 0 }, count = 0, column = 0;
	struct spot last = { 0 };

	for (uint32_t row = 0; row < sketch->rows; row++) {
		const uint32_t edge = end_of_row(sketch, row);

		if (edge > 0 && !(row > 0 && sketch_links(sketch, row - 1, edge)))
			rows[count++] = row;
		column = MAX_OF(column, edge);
	}
	if (count < 2 || count != element->form->inputs || column + 1 >= SKETCH_MAX_COLUMNS || editor->is_placed ||
	    find_last_action(sketch, &last))
		return false;
	for (uint32_t i = 0; i < count; i++) {
		for (uint32_t edge = end_of_row(sketch, rows[i]); edge < column; edge++)
			sketch->cells[rows[i]][edge].kind = SKETCH_WIRE;
		sketch->cells[rows[i]][column].kind = i ? SKETCH_PORT : SKETCH_ELEMENT;
	}
	sketch->cells[rows[0]][column].element = element;
	*editor->cursor = (struct spot){ rows[0], column + 1 };
	return true;
}

static bool put_contact(const struct editor *editor, struct spot at, struct element *element, enum joint joint)
{
	struct sketch *sketch = editor->sketch;
	const struct form *there = form_at(sketch, at);
	const bool is_behind = there && !form_is_action(there);
	struct spot last = { 0 };

	if (joint == JOINT_LOAD && ends_an_input(sketch, at) && find_open_input(sketch, &last.row))
		return fill(editor, last, element);
	if (joint == JOINT_LOAD && opens_next_line(editor, at))
		return fill(editor, (struct spot){ sketch->rows, 0 }, element);
	/* After a coil, a list goes on from the same point. */
	if (joint == JOINT_SERIES && is_blank_row(sketch, at.row) && find_last_action(sketch, &last)) {
		last.column = start_of_wire(sketch, last);
		return make_branch(editor, &last.row, last.column, SKETCH_MAX_COLUMNS) && fill(editor, last, element);
	}
	if (!there)
		return fill(editor, at, element);
	at.column += is_behind;
	if (!is_behind || sketch_touches_link(sketch, at.row, at.column) || form_at(sketch, at)) {
		if (!wiring_insert_column(sketch, at.column, is_behind, editor->error) || !fill(editor, at, element))
			return false;
		wiring_shorten(sketch, at.column + 1);
		return true;
	}
	return fill(editor, at, element);
}

/* Where a coil or block goes that is put at the end of a line. */
static uint32_t end_column(const struct editor *editor, struct spot at, const struct form *form)
{
	const struct sketch *sketch = editor->sketch;
	const uint32_t wanted = form->inputs > 1		     ? ROOM_FOR_INPUTS
				: form->outputs || editor->is_placed ? at.column
								     : sketch->columns - 1;

	while (at.column < wanted && !form_at(sketch, (struct spot){ at.row, at.column + 1 }) &&
	       !sketch_touches_link(sketch, at.row, at.column + 1))
		at.column++;
	return at.column;
}

static bool put_action(const struct editor *editor, struct spot at, struct element *element)
{
	struct sketch *sketch = editor->sketch;
	struct spot end = end_of_wire(sketch, at);

	if ((is_blank_row(sketch, at.row) && find_last_action(sketch, &end)) || !form_at(sketch, end))
		at = end;

	const struct form *there = form_at(sketch, end);
	const bool is_inline = element->form->outputs && kind_at(sketch, at.row, at.column) == SKETCH_WIRE && there &&
			       there->inputs == 1;
	if (!there || is_inline)
		return fill(editor,
			    (struct spot){ at.row, is_inline ? at.column : end_column(editor, at, element->form) },
			    element);
	sketch_owner(sketch, &end);
	if (there->outputs && (at.column == end.column || there->inputs > 1))
		return put_action(editor, (struct spot){ end.row, end.column + 1 }, element);
	if (!make_branch(editor, &at.row, at.column, SKETCH_MAX_COLUMNS))
		return false;
	return fill(editor, (struct spot){ at.row, end_column(editor, at, element->form) }, element);
}

static bool put(const struct editor *editor, struct spot at, struct element *element, enum joint joint)
{
	if (form_is_action(element->form))
		return gather_lines(editor, element) || put_action(editor, at, element);
	return joint == JOINT_PARALLEL ? put_parallel(editor, at, element) : put_contact(editor, at, element, joint);
}

/* A wire takes an element's place, unless that would short a branch, or tie a coil to the rail. */
static void lift(struct sketch *sketch, struct spot at)
{
	const struct form *form = sketch_at(sketch, at)->element->form;
	uint32_t rows[NODE_MAX_WIRES];
	const uint32_t count = sketch_ports(sketch, at, rows);
	struct spot end = end_of_wire(sketch, (struct spot){ at.row, at.column + 1 });

	for (uint32_t i = 0; i < count; i++) {
		sketch->cells[rows[i]][at.column].kind = SKETCH_EMPTY;
		sketch->cells[rows[i]][at.column].element = NULL;
	}
	for (uint32_t edge = end.column; edge > at.column; edge--)
		end.column = sketch_touches_link(sketch, at.row, edge) ? edge : end.column;

	const uint32_t start = start_of_wire(sketch, at);
	const bool is_whole_branch = start == 0 || sketch_touches_link(sketch, at.row, start);
	const struct form *next = form_at(sketch, end_of_wire(sketch, end));
	const bool is_only_condition = start == 0 && next && form_is_action(next);
	if (form->outputs && !is_only_condition && !(is_whole_branch && wiring_is_fed(sketch, at.row, end.column)))
		sketch_at(sketch, at)->kind = SKETCH_WIRE;
}

static bool change(const struct editor *editor, struct spot at, struct element *element)
{
	struct sketch *sketch = editor->sketch;
	const struct element *old = sketch_owner(sketch, &at);

	if (!old)
		return FAIL(editor->error, "there is nothing to change here");
	if (old->form->inputs == element->form->inputs && old->form->outputs == element->form->outputs) {
		sketch_at(sketch, at)->element = element;
	} else if (form_is_action(old->form) != form_is_action(element->form)) {
		return FAIL(editor->error,
			    "a contact cannot take the place of a coil or a block, nor the other way round");
	} else {
		lift(sketch, at);
		if (!fill(editor, at, element))
			return false;
	}
	*editor->cursor = at;
	return true;
}

static bool erase(const struct editor *editor, struct spot at)
{
	struct sketch *sketch = editor->sketch;
	struct sketch_cell *cell = sketch_at(sketch, at);

	if (sketch_owner(sketch, &at)) {
		lift(sketch, at);
		wiring_prune(sketch);
	} else if (cell->kind == SKETCH_WIRE) {
		cell->kind = SKETCH_EMPTY;
	} else {
		wiring_prune(sketch);
	}
	return true;
}

static bool move(const struct editor *editor, struct spot from, struct spot to)
{
	struct sketch *sketch = editor->sketch;
	struct element *element = sketch_owner(sketch, &from);
	struct spot other = to;
	struct element *there = sketch_owner(sketch, &other);

	if (!element)
		return FAIL(editor->error, "there is nothing to move here");
	if (there && there->form->inputs == element->form->inputs && there->form->outputs == element->form->outputs) {
		sketch_at(sketch, from)->element = there;
		sketch_at(sketch, other)->element = element;
	} else {
		lift(sketch, from);
		if (!put(editor, to, element, JOINT_NONE))
			return false;
		wiring_prune(sketch);
	}
	*editor->cursor = sketch_find(sketch, element);
	return true;
}

/* Tells whether all of the line was there, and with `is_drawn` makes it so or the opposite. */
static bool walk_line(struct sketch *sketch, struct spot from, struct spot to, const bool *is_drawn)
{
	bool was_there = true;

	for (uint32_t row = MIN_OF(from.row, to.row); from.column > 0 && row < MAX_OF(from.row, to.row); row++) {
		bool *link = &sketch->cells[row][from.column - 1].links_down;

		was_there &= *link;
		*link = is_drawn ? *is_drawn : *link;
	}
	for (uint32_t column = MIN_OF(from.column, to.column); column < MAX_OF(from.column, to.column); column++) {
		struct sketch_cell *cell = &sketch->cells[to.row][column];

		if (form_at(sketch, (struct spot){ to.row, column }))
			continue;
		was_there &= cell->kind == SKETCH_WIRE;
		if (is_drawn)
			cell->kind = *is_drawn ? SKETCH_WIRE : SKETCH_EMPTY;
	}
	return was_there;
}

static bool delete_row(const struct editor *editor, uint32_t row)
{
	struct sketch *sketch = editor->sketch;

	for (uint32_t column = 0; column < sketch->columns; column++) {
		const struct form *form = form_at(sketch, (struct spot){ row, column });

		if (form && form->inputs > 1 && kind_at(sketch, row, column) != SKETCH_EMPTY)
			return FAIL(editor->error, "this row has an input of %s; delete the block first", form->name);
	}
	wiring_remove_row(sketch, row);
	return true;
}

static bool apply(const struct editor *editor, const struct edit *edit)
{
	struct sketch *sketch = editor->sketch;
	const bool is_drawn = edit->kind == EDIT_LINE && !walk_line(sketch, edit->at, edit->to, NULL);

	switch (edit->kind) {
	case EDIT_PUT:
		return put(editor, edit->at, edit->element, edit->joint);
	case EDIT_CHANGE:
		return change(editor, edit->at, edit->element);
	case EDIT_ERASE:
		return erase(editor, edit->at);
	case EDIT_MOVE:
		return move(editor, edit->at, edit->to);
	case EDIT_LINE:
		walk_line(sketch, edit->at, edit->to, &is_drawn);
		*editor->cursor = edit->to;
		return true;
	case EDIT_INSERT_ROW:
		return wiring_insert_row(sketch, edit->at.row, editor->error);
	case EDIT_DELETE_ROW:
		return delete_row(editor, edit->at.row);
	case EDIT_INSERT_COLUMN:
		return wiring_insert_column(sketch, edit->at.column, false, editor->error);
	default:
		wiring_remove_column(sketch, edit->at.column);
		return true;
	}
}

bool edit_apply(struct sketch *sketch, const struct edit *edit, struct spot *cursor, struct error *error)
{
	const struct editor editor = { sketch, cursor, error, sketch->palette->notation->is_placed };

	if (MAX_OF(edit->at.row, edit->to.row) + 1 >= SKETCH_MAX_ROWS ||
	    MAX_OF(edit->at.column, edit->to.column) + 1 >= SKETCH_MAX_COLUMNS)
		return FAIL(error, "a drawing has %d rows and %d columns at most", SKETCH_MAX_ROWS - 1,
			    SKETCH_MAX_COLUMNS - 1);
	*cursor = edit->at;
	if (!apply(&editor, edit))
		return false;
	sketch_measure(sketch);
	*cursor = (struct spot){ MIN_OF(cursor->row, sketch->rows), MIN_OF(cursor->column, sketch->columns - 1) };
	return true;
}
