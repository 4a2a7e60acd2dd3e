/*
 * Which places of the image a program touches, as far as its text tells.
 * It looks at no value and changes no running program, so it needs no lock, only that the program stays alive.
 */
#ifndef RUNGD_CORE_USAGE_H
#define RUNGD_CORE_USAGE_H

#include "logic/program.h"

struct usage {
	/* Sets of places: those that it names at all, those that its rungs write, and those with a start value. */
	struct image used, written, started;
	/* Bit n: in areas of role n it may write more than `written` shows, by an index or a length. */
	uint32_t vague_roles;
};

/* For a front end: these cells are outputs that the program drives, by a statement that has no operand for them. */
void usage_add_driven(struct program *program, struct range cells);
/* The caller frees it. */
struct usage *usage_of(const struct program *program);

static inline bool usage_is_vague(const struct usage *usage, const struct area *area)
{
	return usage->vague_roles >> area->role & 1;
}

#endif
