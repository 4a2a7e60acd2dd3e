/* Builds circuits, and gives their elements places in a grid. */
#include "family/sketch/circuit.h"

struct term *term_of(struct sketch *sketch, struct element *element)
{
	return arena_copy(&sketch->arena, &(struct term){ .element = element }, sizeof(struct term));
}

static void add_part(struct term *whole, struct term *part)
{
	struct term **place = whole->last ? &whole->last->next : &whole->first;

	if (whole->kind == TERM_PARALLEL && whole->last && part->row < whole->last->row) {
		for (place = &whole->first; (*place)->row <= part->row;)
			place = &(*place)->next;
	} else {
		whole->last = part;
	}
	part->next = *place;
	*place = part;
	whole->row = MIN_OF(whole->row, part->row);
}

struct term *term_join(struct sketch *sketch, enum term_shape kind, struct term *a, struct term *b)
{
	struct term *whole = a;

	if (!a || !b)
		return a ? a : b;
	if (a->kind != kind) {
		whole = arena_copy(&sketch->arena, &(struct term){ .kind = kind, .row = a->row }, sizeof(*whole));
		add_part(whole, a);
	}
	if (b->kind != kind)
		add_part(whole, b);
	for (struct term *part = b->kind == kind ? b->first : NULL, *next = NULL; part; part = next) {
		next = part->next;
		add_part(whole, part);
	}
	return whole;
}

struct element *term_first_element(const struct term *term)
{
	while (term->kind != TERM_ELEMENT)
		term = term->first;
	return term->element;
}

struct limb *limb_add(struct sketch *sketch, struct limb *parent, struct term *feed, struct element *action)
{
	struct limb *limb =
		arena_copy(&sketch->arena, &(struct limb){ .feeds = { feed }, .action = action }, sizeof(*limb));

	if (parent) {
		*(parent->last ? &parent->last->next : &parent->first) = limb;
		parent->last = limb;
	}
	return limb;
}

struct pen {
	struct sketch *sketch;
	uint32_t depth; /* of parallels, each of which takes a row */
	bool is_over; /* something lay outside the grid */
};

/* The first row below, and the first column behind, what has been drawn. */
struct extent {
	uint32_t bottom, right;
};

static struct sketch_cell *cell_at(struct pen *pen, uint32_t row, uint32_t column)
{
	pen->is_over |= row + 1 >= SKETCH_MAX_ROWS || column + 1 >= SKETCH_MAX_COLUMNS;
	return pen->is_over ? &pen->sketch->cells[0][0] : &pen->sketch->cells[row][column];
}

static void put(struct pen *pen, uint32_t row, uint32_t column, enum cell_kind kind, struct element *element)
{
	struct sketch_cell *cell = cell_at(pen, row, column);

	cell->kind = kind;
	cell->element = element;
}

static void draw_wire(struct pen *pen, uint32_t row, uint32_t from, uint32_t to)
{
	while (from < to)
		put(pen, row, from++, SKETCH_WIRE, NULL);
}

static void draw_link(struct pen *pen, uint32_t edge, uint32_t from, uint32_t to)
{
	while (edge > 0 && from < to)
		cell_at(pen, from++, edge - 1)->links_down = true;
}

static struct extent draw_term(struct pen *pen, const struct term *term, uint32_t row, uint32_t column);

/* Draws terms one below the other, and brings them to one length. */
static struct extent draw_stack(struct pen *pen, const struct term *const *terms, uint32_t count, struct spot top,
				uint32_t *rows)
{
	struct extent whole = { top.row, top.column + 1 };
	uint32_t ends[SKETCH_MAX_ROWS];

	for (uint32_t i = 0; i < count; i++) {
		const struct extent part = draw_term(pen, terms[i], whole.bottom, top.column);

		rows[i] = whole.bottom;
		ends[i] = part.right;
		whole = (struct extent){ part.bottom, MAX_OF(whole.right, part.right) };
	}
	for (uint32_t i = 0; i < count; i++)
		draw_wire(pen, rows[i], ends[i], whole.right);
	return whole;
}

static struct extent draw_parallel(struct pen *pen, const struct term *term, uint32_t row, uint32_t column)
{
	const struct term *parts[SKETCH_MAX_ROWS] = { term->first };
	uint32_t rows[SKETCH_MAX_ROWS], count = 1;

	for (const struct term *part = term->first->next; part && count < SKETCH_MAX_ROWS; part = part->next)
		parts[count++] = part;
	pen->is_over |= ++pen->depth > SKETCH_MAX_ROWS;

	const struct extent extent = draw_stack(pen, parts, count, (struct spot){ row, column }, rows);
	pen->depth--;
	draw_link(pen, column, row, rows[count - 1]);
	draw_link(pen, extent.right, row, rows[count - 1]);
	return extent;
}

static struct extent draw_term(struct pen *pen, const struct term *term, uint32_t row, uint32_t column)
{
	struct extent whole = { row + 1, column };

	if (!term || pen->is_over)
		return whole;
	if (term->kind == TERM_PARALLEL)
		return draw_parallel(pen, term, row, column);
	if (term->kind == TERM_ELEMENT)
		put(pen, row, whole.right++, SKETCH_ELEMENT, term->element);
	for (const struct term *part = term->first; part; part = part->next) {
		const struct extent extent = draw_term(pen, part, row, whole.right);

		whole = (struct extent){ MAX_OF(whole.bottom, extent.bottom), extent.right };
	}
	return whole;
}

/* Returns the first row below it. */
static uint32_t draw_limb(struct pen *pen, const struct limb *limb, uint32_t row, uint32_t column)
{
	const uint32_t inputs = limb->action ? limb->action->form->inputs : 1;
	uint32_t rows[NODE_MAX_WIRES] = { row }, next_row = row, last_row = row;
	struct extent extent = inputs > 1 ? draw_stack(pen, (const struct term *const *)limb->feeds, inputs,
						       (struct spot){ row, column }, rows)
					  : draw_term(pen, limb->feeds[0], row, column);

	for (uint32_t i = 0; limb->action && i < inputs; i++)
		put(pen, rows[i], extent.right, i ? SKETCH_PORT : SKETCH_ELEMENT, i ? NULL : limb->action);
	extent.right += limb->action != NULL;
	if (extent.right == 0 && limb->first != limb->last)
		put(pen, row, extent.right++, SKETCH_WIRE, NULL);
	for (const struct limb *branch = limb->first; branch && !pen->is_over; branch = branch->next) {
		last_row = next_row;
		next_row = draw_limb(pen, branch, last_row, extent.right);
	}
	draw_link(pen, extent.right, row, last_row);
	return MAX_OF(extent.bottom, next_row);
}

/* Coils, and blocks that pass nothing on, go to the right rail. */
static void align_ends(struct pen *pen)
{
	struct sketch *sketch = pen->sketch;
	const uint32_t last = sketch->columns - 1;
	struct element *element = NULL;
	struct spot spot;

	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));) {
		if (element->form->outputs || element->form->inputs > 1)
			continue;
		draw_wire(pen, spot.row, spot.column, last);
		sketch->cells[spot.row][last] = (struct sketch_cell){ element, SKETCH_ELEMENT, false };
	}
}

bool circuit_draw(struct sketch *sketch, struct limb *root, struct error *error)
{
	struct pen pen = { .sketch = sketch };

	draw_limb(&pen, root, 0, 0);
	if (pen.is_over)
		return FAIL(error, "it is larger than a drawing of %d rows and %d columns", SKETCH_MAX_ROWS - 1,
			    SKETCH_MAX_COLUMNS - 1);
	sketch_measure(sketch);
	align_ends(&pen);
	return true;
}
