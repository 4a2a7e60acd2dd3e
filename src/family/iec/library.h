/*
 * The blocks, functions and types that are written in Structured Text, in library/. They are part of the binary, and
 * each is compiled only for a program that names it. Each starts a line with its keyword, one blank and its name.
 */
#ifndef RUNGD_FAMILY_IEC_LIBRARY_H
#define RUNGD_FAMILY_IEC_LIBRARY_H

#include "family/iec/source.h"

struct st_library_file {
	const char *name, *text;
};

/* The build makes it. The last has no name. */
extern const struct st_library_file st_library_files[];

struct st_library_entry {
	const char *text, *name;
	size_t name_length;
	struct st_place place;
	bool is_function;
};

/* Moves on to the next, or from a zeroed one to the first. */
bool st_library_next(struct st_library_entry *entry);
bool st_library_find(const char *name, size_t length, struct st_library_entry *entry);
/* Whether the word stands in its text. */
bool st_library_mentions(const struct st_library_entry *entry, const char *word);

#endif
