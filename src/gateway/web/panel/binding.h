/*
 * A panel's names in one program, and the values that its controls write there. No I/O.
 * This is where an operator's write is held to what the panel offers: a value outside a control's range or choices is
 * refused here, whatever the page has sent. Panel and program are borrowed.
 */
#ifndef RUNGD_GATEWAY_WEB_PANEL_BINDING_H
#define RUNGD_GATEWAY_WEB_PANEL_BINDING_H

#include "data/limits.h"
#include "gateway/web/panel/panel.h"
#include "logic/program.h"

struct binding {
	const struct panel *panel;
	const struct program *program;
};

/* What a widget can do with a value. Each is a bit, so that they make sets. */
enum sort {
	SORT_BIT = 1 << 0,
	SORT_WHOLE = 1 << 1,
	SORT_REAL = 1 << 2,
	SORT_DURATION = 1 << 3, /* which counts in seconds */
	SORT_CHOICE = 1 << 4, /* of an enumeration */
	SORT_TEXT = 1 << 5,
	SORT_DATE = 1 << 6,
	SORTS_OF_NUMBER = SORT_WHOLE | SORT_REAL | SORT_DURATION,
	SORTS_OF_STATE = SORT_BIT | SORT_WHOLE | SORT_CHOICE,
	ALL_SORTS = (1 << 7) - 1,
};

enum sort binding_sort(const struct address *address);
const char *binding_sort_name(enum sort sort);
/* Fails unless the program has the point, and it is of one of the sorts. */
bool binding_find(const struct binding *binding, uint32_t point, unsigned sorts, struct address *address,
		  struct error *error);
/* The same for the point of a widget, which must suit it. */
bool binding_find_item(const struct binding *binding, const struct panel_item *item, struct address *address,
		       struct error *error);

/*
 * What a control writes for `given`, as the `writes` of the daemon's `set`. Whatever the control does not offer fails.
 * A button and a recipe have their own values, and ignore it. A momentary button gives its value while pressed.
 */
json_t *binding_writes(const struct binding *binding, const struct panel_item *item, const json_t *given,
		       struct error *error);
/* A recipe's, with every mistake reported. */
json_t *binding_recipe(const struct binding *binding, const struct panel_item *item, struct report *report);

#endif
