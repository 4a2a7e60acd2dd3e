/* Recipes, from decoded text to checked values and back, without I/O. See rungd-screen(5). */
#ifndef RUNGD_VIEW_RECIPE_H
#define RUNGD_VIEW_RECIPE_H

#include "data/address.h"
#include "data/value.h"
#include "util/report.h"

/* Few enough for one request to the daemon. */
enum { RECIPE_MAX_VALUES = 32768 };

struct recipe_item {
	struct address address;
	struct value value;
	uint32_t line;
	uint32_t offset, length; /* of the value's spelling in the text */
};

/* No two items share a bit, and they are in the order of the text. */
struct recipe {
	struct recipe_item *items;
	uint32_t count;
};

/* `tags` may be NULL. After reporting an error it returns false and leaves the recipe empty. */
bool recipe_parse(const struct family *family, const struct tags *tags, const char *text, struct recipe *recipe,
		  struct report *report);
void recipe_free(struct recipe *recipe);
/* Appends the text that was parsed, with one new value for each item. All else stays as it was typed. */
void recipe_rewrite(const struct recipe *recipe, const char *text, const struct value *values, struct buffer *out);

/* True if writing there could change how a port speaks, and so cut the controller off from its hosts. */
bool recipe_is_port_setting(const struct family *family, const struct address *address);

#endif
