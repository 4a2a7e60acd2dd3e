/*
 * The types of named variables, and the symbols that structs and blocks are made of. Symbols form a
 * tree by type, so an array costs nothing per element and a block nothing per instance.
 *
 * Data is little-endian and naturally aligned, and has the same layout on every processor.
 */
#ifndef RUNGD_DATA_TYPE_H
#define RUNGD_DATA_TYPE_H

#include <stddef.h>

#include "data/area.h"
#include "util/alloc.h"

enum { TYPE_MAX_SIZE = 16 * 1024 * 1024, TYPE_MAX_DEPTH = 32, SYMBOL_MAX_NAME = 127 };

/* The numbers stand in state files: add at the end. */
enum type_kind {
	TYPE_BOOL, /* one byte, 0 or 1 */
	TYPE_SINT,
	TYPE_INT,
	TYPE_DINT,
	TYPE_LINT,
	TYPE_USINT,
	TYPE_UINT,
	TYPE_UDINT,
	TYPE_ULINT,
	TYPE_BYTE,
	TYPE_WORD,
	TYPE_DWORD,
	TYPE_LWORD,
	TYPE_REAL,
	TYPE_LREAL,
	TYPE_TIME, /* signed 64-bit nanoseconds */
	TYPE_DATE, /* the same, from 1970 to a midnight */
	TYPE_TOD, /* from midnight */
	TYPE_DT, /* from 1970 */
	TYPE_CHAR,
	TYPE_WCHAR,
	TYPE_STRING, /* `capacity` bytes and a closing 0 */
	TYPE_WSTRING, /* the same in 16-bit units */
	TYPE_ENUM, /* stored as `base` */
	TYPE_SUBRANGE, /* of `base`, from `low` to `high` */
	TYPE_POINTER, /* to `base`: a 32-bit offset in the segment, 0 for none */
	TYPE_ARRAY, /* of `base`, from `low` to `high` */
	TYPE_STRUCT,
	TYPE_BLOCK, /* an instance of a function block or a program, or a step */
};

#define TYPE_ELEMENTARY_COUNT (TYPE_WSTRING + 1)
enum { TYPE_DEFAULT_CAPACITY = 254 };

enum symbol_flag {
	SYMBOL_RETAIN = 1 << 0, /* it and all within it, but what is SYMBOL_NON_RETAIN */
	SYMBOL_NON_RETAIN = 1 << 1,
	SYMBOL_CONSTANT = 1 << 2, /* hosts cannot write it, and it always has its start value */
	SYMBOL_HIDDEN = 1 << 3, /* state that users do not see; it is carried over by name like any other */
	SYMBOL_LOCATED = 1 << 4, /* it is at `location` in the image, and takes no room */
	SYMBOL_EXTERNAL = 1 << 5, /* it stands for the global of its name, and takes no room */
	SYMBOL_WRITTEN = 1 << 6, /* the program assigns to it, or to a part of it */
	SYMBOL_TEMPORARY = 1 << 7, /* neither carried over nor retained */
	SYMBOL_INPUT = 1 << 8,
	SYMBOL_OUTPUT = 1 << 9,
	SYMBOL_REFERENCE = 1 << 10, /* VAR_IN_OUT: its type is a pointer */
	SYMBOL_PROGRAM = 1 << 11, /* an instance of a program: addresses may leave its name out */
	SYMBOL_CLOCKED = 1 << 12, /* a TIME that is a reading of the logic clock, which starts at 0 in every run */
	SYMBOL_TOKEN = 1 << 13, /* the first member of a step: while it is on, losing the step stalls its chart */
};

struct symbol {
	const char *name;
	const char *comment; /* may be NULL */
	const struct type *type;
	uint32_t offset; /* from the start of what holds it */
	uint32_t line;
	uint16_t flags;
	struct address location;
};

struct enumerator {
	const char *name;
	int64_t value;
};

struct type {
	enum type_kind kind;
	const char *name; /* NULL for one that is spelt out where it is used */
	uint32_t size, alignment;
	const struct type *base;
	int64_t low, high;
	uint32_t capacity;
	bool has_more_dimensions; /* ARRAY[a, b] is an array of arrays, with this set in the outer one */

	const struct enumerator *enumerators;
	struct symbol *members;
	uint32_t count; /* of either */
	uint32_t line, last_line; /* of a block's text; 0 if it is built in */

	/* Set by type_lay_out(). */
	const uint32_t *by_name;
	uint16_t inner_flags; /* of all the symbols within it, at any depth */
	uint8_t depth;
	bool holds_pointers;
	uint64_t shape; /* equal for types whose bytes mean the same, member for member */
};

/* By kind. The strings have the default capacity. */
extern const struct type elementary_types[TYPE_ELEMENTARY_COUNT];

/*
 * Completes a type from what it is made of: size, alignment, the offsets of its members. Those types
 * must be complete, but for a pointer's. Fails past TYPE_MAX_SIZE or TYPE_MAX_DEPTH.
 */
bool type_lay_out(struct type *type, struct arena *arena);

/* In any letter case; NULL if there is none. */
const struct type *type_elementary(const char *name, size_t length);
const struct symbol *type_member(const struct type *type, const char *name, size_t length);
const struct enumerator *type_enumerator(const struct type *type, const char *name, size_t length);
const struct enumerator *type_enumerator_of(const struct type *type, int64_t value);

struct type_text {
	char text[160];
};

/* Its name, or else as it would be declared. */
struct type_text type_format(const struct type *type);
/* How a value of a type that is not compound is read. */
enum view type_view(const struct type *type);
uint64_t type_shape(const struct type *type);

static inline bool type_has_members(const struct type *type)
{
	return type->kind == TYPE_STRUCT || type->kind == TYPE_BLOCK;
}

static inline bool type_is_compound(const struct type *type)
{
	return type->kind == TYPE_ARRAY || type_has_members(type);
}

static inline bool type_is_text(const struct type *type)
{
	return type->kind == TYPE_STRING || type->kind == TYPE_WSTRING;
}

static inline bool type_is_time(const struct type *type)
{
	return type->kind >= TYPE_TIME && type->kind <= TYPE_DT;
}

static inline uint32_t type_length(const struct type *array)
{
	return (uint32_t)(array->high - array->low + 1);
}

static inline bool symbol_takes_room(const struct symbol *symbol)
{
	return !(symbol->flags & (SYMBOL_LOCATED | SYMBOL_EXTERNAL));
}

#endif
