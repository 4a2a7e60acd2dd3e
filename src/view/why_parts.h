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

/* What calls a function, among others, is unknown. */
enum truth { TRUTH_FALSE, TRUTH_TRUE, TRUTH_UNKNOWN };

void why_add_note(json_t *entry, const char *note);
bool why_read(struct why *why, const struct address *address, struct value *value);
/* Appends an entry for the value, unless `causes` has one. The second also gives it its own causes. */
void why_show(struct why *why, const struct address *address, json_t *causes);
void why_follow(struct why *why, const struct address *address, json_t *causes);
/* Appends an entry, and returns its causes; NULL past the limit. Without a node it shows the line's text. */
json_t *why_add_statement(struct why *why, json_t *causes, uint32_t line, const struct node *node, const char *note);

/* The entry that why_add_statement() has just appended, given what it returned. */
static inline json_t *why_added(const json_t *causes, const json_t *inner)
{
	return inner ? json_array_get(causes, json_array_size(causes) - 1) : NULL;
}

#define PAST_NEVER INT64_MAX

struct past {
	bool is_known, has_other_instances;
	bool is_listed; /* among the stamped writes, for this instance */
	int64_t ago_ns; /* 0 for the last scan, or PAST_NEVER */
	int64_t scan_ns; /* the logic time of that scan */
};

/* The writers of one address. A zeroed one is empty. */
struct why_writers {
	struct why_writer {
		json_t *entry;
		struct past past;
		enum truth writes; /* if it always writes the same bit */
	} * items;
	uint32_t count;
	bool is_in_doubt; /* there are others, whose past is unknown */
};

/* When a write last ran. `place` and `instance` are as in logic/stamp.h. */
struct past why_past(struct why *why, uint64_t place, uint32_t instance);
void why_add_writer(struct why_writers *writers, json_t *entry, const struct past *past, enum truth writes);
/* Tells in each entry when it last ran, and which was the last. */
void why_close_writers(struct why *why, struct why_writers *writers, const struct address *address);

/* Each appends the statements that write the address, and tells whether there are any. */
bool why_ladder_writers(struct why *why, const struct address *address, json_t *causes);
bool why_text_writers(struct why *why, const struct address *address, json_t *causes);

struct why_text *why_text_open(const struct program *program);
void why_text_close(struct why_text *text);

#endif
