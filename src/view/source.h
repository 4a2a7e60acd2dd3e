/*
 * The text of a program with variables, and what to show beside each line. A block's text stands for all its
 * instances, so one of each is chosen: the first, or the one on the way to a path that the user names.
 */
#ifndef RUNGD_VIEW_SOURCE_H
#define RUNGD_VIEW_SOURCE_H

#include <jansson.h>

#include "data/path.h"
#include "view/live.h"

enum { SOURCE_MAX_LINES = 400, SOURCE_MAX_VALUES_A_LINE = 12, SOURCE_MAX_INSTANCES = 2000 };

struct source_scope {
	struct place place;
	char *path;
};

struct source_view {
	const struct ladder *ladder;
	const struct variables *variables;
	struct source_scope *scopes;
	uint32_t scope_count;
	struct keymap by_type;
	uint32_t first_line, last_line; /* those of the named instance's block, else of the whole text */
};

/* `instance` may be NULL. Close it either way. */
bool source_open(struct source_view *view, const struct ladder *ladder, const char *instance, struct error *error);
/* Chooses the instances that hold a place in the segment. */
void source_choose(struct source_view *view, const struct place *place);
void source_close(struct source_view *view);
/* NULL for a block that has no instance. */
const struct source_scope *source_scope_of(const struct source_view *view, const struct type *block);

/* The instances of the user's blocks, up to the limit, each { "name", "type", "line", "last_line" }. */
json_t *source_instances(const struct variables *variables);
/*
 * Up to SOURCE_MAX_LINES lines, each { "line", "number", "text" }. The number counts within its file, and a line that
 * only starts a file has "file" for its text. One that starts a block has the "instance" shown. With `live` each has
 * "values" too, of { "name", "address", "value", "text", "view", "forced" }. Fails if the daemon does not answer.
 */
json_t *source_lines(const struct source_view *view, const struct live *live, uint32_t first, uint32_t count,
		     struct error *error);
/* `names` has pairs of an instance and a path. The object in `notes` of each that is found gets its value, as above. */
bool source_peek(const struct live *live, json_t *names, json_t *notes, struct error *error);

#endif
