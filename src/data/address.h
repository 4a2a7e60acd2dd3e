/*
 * Addresses as users write them: a family's own spelling or a tag, then members such as .i32; or a variable's path.
 * An address of a variable points into its program, and is good only as long as that lives. Parsing only reads the
 * tags, so threads may share them. Parsing and spelling may allocate, so neither is for the scan thread.
 */
#ifndef RUNGD_DATA_ADDRESS_H
#define RUNGD_DATA_ADDRESS_H

#include "data/family.h"
#include "data/variables.h"
#include "util/keymap.h"

enum { ADDRESS_MAX_TEXT = 160, TAG_MAX_NAME = 64, TAG_MAX_COUNT = 50000 };

struct tag {
	const char *name;
	const char *comment; /* never NULL */
	struct address address;
	uint32_t line;
	bool is_alias; /* a mere spelling of the address, which may have others */
};

/* A zeroed table is empty. Strings are borrowed. */
struct tags {
	struct tag *items;
	uint32_t count;
	struct keymap by_name, by_address;
	struct variables *variables; /* owned; NULL in a program that has none */
};

void tags_add(struct tags *tags, const struct tag *tag);
const struct tag *tags_find(const struct tags *tags, const char *name);
/* The first tag of that place, or NULL. */
const struct tag *tags_at(const struct tags *tags, const struct address *address);
void tags_free(struct tags *tags);

/* `tags` may be NULL. */
bool address_parse(const struct family *family, const struct tags *tags, const char *text, struct address *address,
		   struct error *error);
/* "D0..D9", "weights[2..4]", a whole array of single values, or one address. `count` is in items of the first address's
 * view. */
bool address_parse_range(const struct family *family, const struct tags *tags, const char *text, struct address *first,
			 uint32_t *count, struct error *error);

/* Start one as `{ .limit = most }`, and free its items. */
struct address_sink {
	struct address *items;
	uint32_t count, limit;
};

/* Adds every value that the text names: as above, or all that users see of a struct, an instance or any array. */
bool address_expand(const struct family *family, const struct tags *tags, const char *text, struct address_sink *sink,
		    struct error *error);
/* The same, but each location of a range has the type of the variable that is declared there, as a single one has. */
bool address_expand_as_declared(const struct family *family, const struct tags *tags, const char *text,
				struct address_sink *sink, struct error *error);
bool address_check_writable(const struct family *family, const struct address *address, struct error *error);
/* The area-name-and-number spelling alone, for use in a family's parse_address. */
enum address_match address_parse_plain(const struct family *family, const char *text, struct address *address,
				       struct error *error);
/* A spelling that address_parse() reads back. */
struct address_text address_format(const struct family *family, const struct address *address);

/* From a timer's or counter's contact to its value or preset. Fails for any other address. */
bool address_to_value(const struct family *family, struct address *address);
bool address_to_preset(const struct family *family, struct address *address);

const char *view_name(enum view view);
/* Equal for the same place, whatever the view of a number. */
uint64_t address_key(const struct address *address);

#endif
