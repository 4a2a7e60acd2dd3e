/*
 * Lists of addresses in the running controller, and their values.
 * They are read by name, so a list outlasts a change of program as far as its names do. The addresses are still those
 * of the program that it was made with.
 */
#ifndef RUNGD_CTL_TOOLS_POINTS_H
#define RUNGD_CTL_TOOLS_POINTS_H

#include "ctl/view/follow.h"

struct point {
	struct address address;
	char name[ADDRESS_MAX_TEXT]; /* as typed, so that a tag stays one; within a range, the address */
	struct value value; /* these two as of points_read() */
	bool is_forced;
};

/* A zeroed list is empty. */
struct points {
	struct point *items;
	uint32_t count;
};

void points_add(struct points *points, const struct family *family, struct address address);
/* Adds an address, a tag or a range, unless that would make more than `limit`. */
bool points_add_named(struct points *points, const struct program *program, const char *text, uint32_t limit,
		      struct error *error);
void points_free(struct points *points);

/* Asks by their names, for the values that one scan left. */
bool points_read(const struct live *live, struct point *items, uint32_t count, struct error *error);

/* The comment of the address's tag, or "". It is not yet safe to print. */
const char *points_comment(const struct program *program, const struct address *address);
/* A value as a request gives it. */
json_t *points_json(const struct value *value);

#endif
