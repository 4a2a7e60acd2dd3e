/*
 * How a record of retained variables describes itself. Numbers are little-endian, with their sizes
 * in brackets; a name ends with a 0.
 *
 * The version, 1 (4), and a hash of the rest of the description (8).
 * The count of types (4). Each type names only earlier ones, by their index, and the last is the root.
 * It has its kind (1) and its name, which may be empty, then:
 *   a string: its capacity (4)
 *   an enumeration: its base (4), a count (4), and for each value its name and number (8)
 *   a subrange or an array: its base (4), low (8) and high (8); and for an array whether dimensions follow (1)
 *   a struct or a block: whether it is the user's (1), its size (4), a count (4), and for each member that
 *   matters its name, type (4) and offset (4), ascending
 * The count of retained spans (4), and of each its offset (4) and size (4), ascending.
 * The bytes of those spans follow the description.
 */
#ifndef RUNGD_DATA_LAYOUT_H
#define RUNGD_DATA_LAYOUT_H

#include "data/variables.h"

enum { LAYOUT_HEAD = 12, LAYOUT_MAX_TYPES = 1000000 };

void layout_write(const struct variables *variables, struct buffer *out);
/* The variables that a whole record describes, with their types in the arena and all values 0. NULL if it is damaged.
 */
struct variables *layout_read(const struct buffer *record, struct arena *arena);

#endif
