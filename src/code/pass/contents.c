#include "code/pass/contents.h"

/* Locals count as a third space, a byte each. */
enum { SPACE_OF_LOCALS = CODE_SPACES };

static bool is_of_local(const struct code_step *step)
{
	return step->operation == CODE_GET || step->operation == CODE_PUT;
}

/* An index that is known goes into the offset, and one that is bounded shortens the extent. */
static struct content locate(const struct values *values, struct code_step *step)
{
	if (is_of_local(step))
		return (struct content){ .offset = step->target, .extent = 1, .space = SPACE_OF_LOCALS, .size = 1 };

	const uint8_t size = (uint8_t)code_cell_size(step->cell);
	const struct interval index = values_interval(values, step->operands[0]);
	if (step->operands[0] && index.most >= 0 && index.most + size <= step->extent) {
		step->extent = (uint32_t)index.most + size;
		if (index.least == index.most) {
			step->offset += (uint32_t)index.most;
			step->extent = size;
			step->operands[0] = CODE_NONE;
		}
	}
	return (struct content){ step->offset, step->extent, step->operands[0], CODE_NONE, step->space, size };
}

static bool is_same_place(const struct content *a, const struct content *b)
{
	return a->offset == b->offset && a->index == b->index && a->space == b->space && a->size == b->size;
}

static bool may_overlap(const struct content *a, const struct content *b)
{
	const bool move_together = a->index == b->index;

	return a->space == b->space && a->offset < b->offset + (move_together ? b->size : b->extent) &&
	       b->offset < a->offset + (move_together ? a->size : a->extent);
}

static code_value find(const struct contents *contents, const struct content *place)
{
	for (uint32_t i = 0; i < contents->count; i++) {
		if (is_same_place(&contents->items[i], place))
			return contents->items[i].value;
	}
	return CODE_NONE;
}

static void remove_item(struct contents *contents, uint32_t i)
{
	contents->items[i] = contents->items[--contents->count];
}

static void remember(struct contents *contents, struct content place, code_value value)
{
	uint32_t i = 0;

	while (i < contents->count && !is_same_place(&contents->items[i], &place))
		i++;
	if (i == CONTENTS_MOST)
		i = contents->oldest++ % CONTENTS_MOST;
	else if (i == contents->count)
		contents->count++;
	place.value = value;
	contents->items[i] = place;
}

static code_value as_loaded(struct values *values, const struct code_step *step, code_value held)
{
	if (code_type_of(values->function, held) != step->type)
		return algebra_emit(values, CODE_REINTERPRET, step->type, held, CODE_NONE, CODE_NONE);
	if (is_of_local(step) || step->cell >= CELL_I32)
		return held;
	if (step->cell == CELL_U8 || step->cell == CELL_U16)
		return algebra_with(values, CODE_AND, held, interval_of_cell(step->cell).most);
	return algebra_emit(values, step->cell == CELL_I8 ? CODE_EXTEND_8 : CODE_EXTEND_16, CODE_I32, held, CODE_NONE,
			    CODE_NONE);
}

code_value contents_load(struct contents *contents, struct values *values, struct code_step step)
{
	const struct content place = locate(values, &step);
	const code_value held = find(contents, &place);

	if (held && values_is_at_hand(values, held))
		return as_loaded(values, &step, held);

	const struct interval interval = is_of_local(&step)	   ? interval_of_type(step.type)
					 : step.flags & CODE_TRUTH ? (struct interval){ 0, 1 }
								   : interval_of_cell(step.cell);
	const code_value value = values_note(values, code_append(values->function, &step), interval);
	remember(contents, place, value);
	return value;
}

/* Leaves out a last step that changes no bit which the cell keeps. */
static void strip_stored_value(const struct values *values, struct code_step *store)
{
	const uint32_t size = code_cell_size(store->cell);
	const struct code_step *last = &values->function->steps[store->operands[1] > 0 ? store->operands[1] : 0];
	const int64_t kept_bits = size == 1 ? UINT8_MAX : UINT16_MAX;
	int64_t mask = 0;

	if (last->operation == CODE_REINTERPRET && size >= 4) {
		store->cell = CELL_I32 + code_type_of(values->function, last->operands[0]) - CODE_I32;
		store->operands[1] = last->operands[0];
	} else if ((last->operation == CODE_EXTEND_8 && size == 1) ||
		   (last->operation == CODE_EXTEND_16 && size <= 2) ||
		   (last->operation == CODE_AND && size <= 2 &&
		    code_is_integer(values->function, last->operands[1], &mask) && (mask & kept_bits) == kept_bits)) {
		store->operands[1] = last->operands[0];
	}
}

void contents_store(struct contents *contents, struct values *values, struct code_step step)
{
	const struct content place = locate(values, &step);
	const code_value value = step.operands[!is_of_local(&step)];

	if (find(contents, &place) == value)
		return;
	for (uint32_t i = contents->count; i > 0; i--) {
		if (may_overlap(&contents->items[i - 1], &place))
			remove_item(contents, i - 1);
	}
	if (!(step.flags & CODE_GUARDED))
		remember(contents, place, value);
	if (!is_of_local(&step))
		strip_stored_value(values, &step);
	code_append(values->function, &step);
}

void contents_forget(struct contents *contents, uint8_t spaces)
{
	for (uint32_t i = contents->count; i > 0; i--) {
		if (spaces >> contents->items[i - 1].space & 1)
			remove_item(contents, i - 1);
	}
}

void contents_keep_shared(struct contents *contents, const struct contents *other)
{
	for (uint32_t i = contents->count; i > 0; i--) {
		struct content *item = &contents->items[i - 1];
		uint32_t n = 0;

		while (n < other->count &&
		       !(is_same_place(&other->items[n], item) && other->items[n].value == item->value))
			n++;
		if (n == other->count)
			remove_item(contents, i - 1);
		else if (other->items[n].extent > item->extent)
			item->extent = other->items[n].extent;
	}
}
