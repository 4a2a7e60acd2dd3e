/* What the reasoning about ladders and about Structured Text share. */
#ifndef RUNGD_VIEW_WHY_PARTS_H
#define RUNGD_VIEW_WHY_PARTS_H

#include "data/extent.h"
#include "view/why.h"

struct why {
	const struct live *live;
	const struct program *program;
	json_t *points; /* the daemon's bindings */
	json_t *values; /* each is read once, so that the answer does not contradict itself */
	json_t *explained;
	struct why_text *text; /* NULL in a program without variables */
	uint32_t depth, entries;
	bool has_failed, is_cut;
	struct error error;
};

bool why_read(struct why *why, const struct address *address, struct value *value);
/* Appends an entry for the value, unless `causes` has one. The second also gives it its own causes. */
void why_show(struct why *why, const struct address *address, json_t *causes);
void why_follow(struct why *why, const struct address *address, json_t *causes);
/* Appends an entry, and returns its causes; NULL past the limit. Without a node it shows the line's text. */
json_t *why_add_statement(struct why *why, json_t *causes, uint32_t line, const struct node *node, const char *note);

/* Each appends the statements that write the address, and tells whether there are any. */
bool why_ladder_writers(struct why *why, const struct address *address, json_t *causes);
bool why_text_writers(struct why *why, const struct address *address, json_t *causes);

struct why_text *why_text_open(const struct program *program);
void why_text_close(struct why_text *text);

#endif
