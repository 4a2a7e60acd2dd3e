/* Completes a diagram for drawing: places for elements where the file gives none, and corners for such wires. */
#include <string.h>

#include "family/iec/plcopen/project.h"

enum { LANE = 40, COLUMN = 170, PIN_TOP = 30, STEP_LANE = 330, STEP_ROW = 45, STEP_WIDTH = 110, STUB = 12 };

struct plan {
	int32_t lanes; /* taken so far */
	uint32_t depth;
	bool is_chart;
};

static bool is_bar(const struct element *element)
{
	return element->kind >= ELEMENT_CHOICE;
}

static bool is_of_chart(const struct element *element)
{
	return element->kind >= ELEMENT_STEP && element->kind != ELEMENT_ACTIONS;
}

static int32_t width_of(const char *text, int32_t least)
{
	return MAX_OF((int32_t)MIN_OF(strlen(text), 22U) * 7 + 10, least);
}

static void size_up(struct element *element, int32_t lanes)
{
	const enum element_kind kind = element->kind;
	int32_t row = 0;

	if (kind == ELEMENT_BLOCK) {
		for (struct pin *pin = element->outputs; pin; pin = pin->next)
			pin->at = (struct point){ 100, PIN_TOP + LANE * row++ };
		element->size = (struct point){ 100, PIN_TOP + LANE * (MAX_OF(lanes, row) - 1) + 14 };
		return;
	}
	element->size = kind == ELEMENT_CONTACT || kind == ELEMENT_COIL ? (struct point){ 22, 16 }
			: kind == ELEMENT_STEP				? (struct point){ STEP_WIDTH, 28 }
			: kind == ELEMENT_TRANSITION			? (struct point){ 20, 2 }
			: kind == ELEMENT_STEP_JUMP			? (struct point){ 14, 14 }
			: is_bar(element)				? (struct point){ 0, 2 }
					  : (struct point){ width_of(element->text, 30), 22 };
	element->inputs->at = (struct point){ 0, element->size.y / 2 };
	element->outputs->at = (struct point){ element->size.x, element->size.y / 2 };
}

/* An end goes beside the pin of a block that it takes, if it is the first there. */
static void align_with_output(struct element *element)
{
	const struct wire *link = element->inputs->links;

	if (!link || link->next || link->from->kind != ELEMENT_BLOCK || link->output->has_neighbour)
		return;
	link->output->has_neighbour = true;
	element->at.y = link->from->at.y + link->output->at.y - element->size.y / 2;
}

/* Puts what feeds an element before it, each source in a lane of its own. `prepared` is its rank, from 1. */
/* NOLINTNEXTLINE(misc-no-recursion): bounded by the limits of a path and a chart */
static void place(struct plan *plan, struct element *element)
{
	const int32_t first = plan->lanes;
	uint32_t rank = 1;

	if (element->prepared || plan->depth > 4 * PROJECT_MAX_STEPS)
		return;
	element->prepared = 1;
	plan->depth++;
	for (struct pin *pin = element->inputs; pin; pin = pin->next) {
		const int32_t lane = plan->lanes;

		for (const struct wire *link = pin->links; link && element->kind != ELEMENT_CONTINUATION;
		     link = link->next) {
			if (link->from->kind == ELEMENT_LEFT_RAIL)
				continue;
			place(plan, link->from);
			rank = MAX_OF(rank, link->from->prepared + 1);
		}
		plan->lanes = MAX_OF(plan->lanes, lane + 1);
		pin->at = (struct point){ 0, PIN_TOP + LANE * (lane - first) };
	}
	plan->depth--;
	element->prepared = rank;
	size_up(element, plan->lanes - first);
	if (plan->is_chart) {
		element->at = (struct point){ coordinate_of((double)first * STEP_LANE) - element->size.x / 2,
					      coordinate_of((double)rank * STEP_ROW) - element->size.y / 2 };
		return;
	}

	const bool is_block = element->kind == ELEMENT_BLOCK;
	plan->lanes = MAX_OF(plan->lanes, first + 1 + (is_block ? (element->size.y - PIN_TOP) / LANE : 0));
	element->at.x = coordinate_of((double)rank * COLUMN) - (is_block ? 100 : element->size.x);
	element->at.y = coordinate_of((double)first * LANE) - (is_block ? PIN_TOP : element->size.y / 2);
	if (!is_block && !element->computed)
		align_with_output(element);
}

static void place_beside(struct element *element)
{
	const struct wire *condition = element->condition ? element->condition->links : NULL;
	const struct wire *step = element->kind == ELEMENT_ACTIONS ? element->inputs->links : NULL;

	if (condition) {
		size_up(condition->from, 1);
		condition->from->at =
			(struct point){ element->at.x - 20 - condition->from->size.x, element->at.y - 10 };
	}
	if (step) {
		element->at = (struct point){ step->from->at.x + STEP_WIDTH + 20, step->from->at.y };
		element->size = (struct point){ 150, 0 };
		for (const struct association *action = element->associations; action; action = action->next)
			element->size.y = coordinate_of(element->size.y + 22.0);
	}
	for (const struct wire *link = is_of_chart(element) ? element->inputs->links : NULL; link; link = link->next) {
		struct element *bar = is_bar(element) ? element : link->from;
		const struct element *other = bar == element ? link->from : element;
		const int32_t x = other->at.x + other->size.x / 2, right = MAX_OF(bar->at.x + bar->size.x, x);

		if (is_bar(bar) && !is_bar(other)) {
			bar->at.x = MIN_OF(bar->at.x, x);
			bar->size.x = right - bar->at.x;
		}
	}
}

static void place_all(struct body *body)
{
	struct plan plan = { .is_chart = body->language == LANGUAGE_SFC };

	for (struct element *element = body->elements; element; element = element->next)
		element->prepared = element->computed = 0;
	for (const struct element *element = body->elements; element; element = element->next) {
		for (const struct pin *pin = element->inputs; pin; pin = pin->next) {
			for (const struct wire *link = pin->links; link; link = link->next)
				link->from->computed |= element->kind != ELEMENT_RIGHT_RAIL &&
							element->kind != ELEMENT_ACTIONS &&
							element->kind != ELEMENT_CONTINUATION;
		}
	}
	/* First from the ends, and then whatever runs in a circle. */
	for (int round = 0; round < 2; round++) {
		for (struct element *element = body->elements; element; element = element->next) {
			const bool is_prose = element->kind == ELEMENT_COMMENT || element->kind == ELEMENT_TITLE;

			if (element->prepared || element->kind <= ELEMENT_RIGHT_RAIL || (is_prose && !*element->text) ||
			    (!round && element->computed) || (plan.is_chart && !is_of_chart(element)))
				continue;
			place(&plan, element);
			plan.lanes += !plan.is_chart && !is_prose;
			if (is_prose)
				element->kind = ELEMENT_TITLE;
			if (is_prose || element->kind == ELEMENT_LABEL)
				element->at.x = 10;
		}
	}
	for (struct element *element = body->elements; element; element = element->next) {
		place_beside(element);
		if (element->kind == ELEMENT_LEFT_RAIL) {
			element->at = (struct point){ 0, -LANE / 2 };
			element->size = (struct point){ 3, coordinate_of((double)plan.lanes * LANE) };
		} else if (element->kind == ELEMENT_RIGHT_RAIL) {
			element->inputs->links = NULL;
		}
	}
}

static struct point pin_point(const struct element *element, const struct pin *pin, bool is_output)
{
	if (is_of_chart(element))
		return (struct point){ element->at.x + element->size.x / 2,
				       element->at.y + (is_output ? element->size.y : 0) };
	if (element->kind == ELEMENT_BRANCH)
		return (struct point){ element->at.x + element->size.x / 2, element->at.y + element->size.y / 2 };
	return (struct point){ element->at.x + (is_output ? element->size.x : 0), element->at.y + pin->at.y };
}

static void set_points(struct wire *link, struct arena *arena, const struct point *points, uint32_t count)
{
	link->points = arena_copy(arena, points, count * sizeof(*points));
	link->point_count = count;
}

static void route_down(const struct element *element, struct wire *link, struct point to, struct point from,
		       struct arena *arena)
{
	if (is_bar(link->from) && to.x >= link->from->at.x && to.x <= link->from->at.x + link->from->size.x)
		from.x = to.x;
	else if (is_bar(element) && from.x >= element->at.x && from.x <= element->at.x + element->size.x)
		to.x = from.x;

	const int32_t y = (from.y + to.y) / 2;
	set_points(link, arena, (struct point[]){ to, { to.x, y }, { from.x, y }, from }, 4);
}

static void route(const struct element *element, const struct pin *pin, struct wire *link, struct arena *arena)
{
	const struct element *source = link->from;
	struct point to = pin_point(element, pin, false), from = pin_point(source, link->output, true);

	if (pin == element->condition)
		to = (struct point){ element->at.x, element->at.y + element->size.y / 2 };
	else if (is_of_chart(element)) {
		route_down(element, link, to, from, arena);
		return;
	}
	if (source->kind == ELEMENT_STEP)
		from = (struct point){ source->at.x + source->size.x, to.y = source->at.y + source->size.y / 2 };
	if (source->kind == ELEMENT_LEFT_RAIL && to.y >= source->at.y && to.y <= source->at.y + source->size.y)
		from.y = to.y;

	const int32_t below = MAX_OF(source->at.y + source->size.y, element->at.y + element->size.y) + STUB;
	const int32_t x = source->kind == ELEMENT_BRANCH && to.y > from.y ? from.x
			  : element->kind == ELEMENT_BRANCH		  ? to.x
			  : to.y > from.y ? MIN_OF(from.x + 2 * STUB, (from.x + to.x) / 2)
					  : MAX_OF(to.x - 5 * STUB, (from.x + to.x) / 2);
	if (to.x + STUB >= from.x)
		set_points(link, arena, (struct point[]){ to, { x, to.y }, { x, from.y }, from }, 4);
	else
		set_points(link, arena,
			   (struct point[]){ to,
					     { to.x - STUB, to.y },
					     { to.x - STUB, below },
					     { from.x + STUB, below },
					     { from.x + STUB, from.y },
					     from },
			   6);
}

/* Beremiz leaves a wire where it was when it resizes an element. */
static bool touches(struct point point, const struct element *element)
{
	enum { NEAR = 4 };

	return point.x >= element->at.x - NEAR && point.x <= element->at.x + element->size.x + NEAR &&
	       point.y >= element->at.y - NEAR && point.y <= element->at.y + element->size.y + NEAR;
}

static void route_pin(const struct body *body, const struct element *element, const struct pin *pin,
		      struct arena *arena)
{
	for (struct wire *link = pin ? pin->links : NULL; link; link = link->next) {
		if (link->point_count < 2 || !body->is_placed ||
		    !touches(link->points[link->point_count - 1], link->from))
			route(element, pin, link, arena);
	}
}

void body_arrange(struct body *body, struct arena *arena)
{
	if (!body->is_placed)
		place_all(body);
	for (const struct element *element = body->elements; element; element = element->next) {
		for (const struct pin *pin = element->inputs; pin; pin = pin->next)
			route_pin(body, element, pin, arena);
		route_pin(body, element, element->condition, arena);
	}
}
