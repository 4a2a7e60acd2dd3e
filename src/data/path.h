/*
 * Paths to named variables, such as `main.belt[3].lane` or `status.2`: reading them, spelling them, walking them.
 * Nothing here changes a variable. A pointer is followed only if its whole target lies within the segment.
 */
#ifndef RUNGD_DATA_PATH_H
#define RUNGD_DATA_PATH_H

#include "data/variables.h"
#include "util/buffer.h"
#include "util/error.h"

/* What a path leads to. Unlike an address it may be a whole array, struct or instance. */
struct place {
	const struct type *type;
	const struct symbol *symbol; /* the last one on the way; NULL for the root */
	uint16_t flags; /* of the symbols on the way, as far as they apply to their parts */
	struct address address; /* of its first byte; good for reading only if the type is not compound */
};

struct path_context {
	const struct variables *variables;
	const struct place *scope; /* the instance whose names come first, or NULL */
	/* With values at hand, a subscript may be a variable, and pointers can be followed. May be NULL. */
	const struct image *image;
	/* Without them, this lets any other subscript stand for the element that holds `near`, or for the first. */
	bool is_lenient;
	uint32_t near;
};

struct place place_root(const struct variables *variables);
struct place place_member(const struct variables *variables, const struct place *holder, const struct symbol *member);
/* `index` counts from 0. */
struct place place_element(const struct place *array, uint32_t index);
struct place place_bit(const struct place *number, uint32_t bit);
/* Gives the place and its address that type. */
void place_set_type(struct place *place, const struct type *type);

/* Without an `error` it does not allocate. */
bool path_resolve(const struct path_context *context, const char *text, struct place *place, struct error *error);
/* The whole path of an address in the segment. */
void path_format(const struct address *address, struct buffer *out);
/* `path` without the name of its program's instance, if that leads to the same place. */
const char *path_shorten(const struct variables *variables, const char *path);

/*
 * Visits a place and, wherever `visit` returns true, its members or elements, in the order of their
 * declarations. `path` holds the path of each meanwhile. Externals are left out.
 */
struct walk {
	const struct variables *variables;
	bool (*visit)(struct walk *walk, const struct place *place);
	void *context;
	struct buffer path; /* the caller frees it */
	bool is_over; /* set it to end the walk */
};

void path_walk(struct walk *walk, const struct place *place);
/* For a visitor that wants only one element of the array that it is at. */
void path_walk_element(struct walk *walk, const struct place *array, uint32_t index);

/* Calls `take` for each variable, or single bit of one, that the segment marks as forced. */
void path_each_forced(const struct variables *variables, const struct segment *segment,
		      void (*take)(void *context, const struct address *address), void *context);

/* Whether users see it: it is neither internal state nor a VAR_IN_OUT, which is only a way to another. */
static inline bool place_is_shown(const struct place *place)
{
	return !(place->flags & (SYMBOL_HIDDEN | SYMBOL_REFERENCE));
}

#endif
