/*
 * How codecs change the controller. A request's items are staged, judged together against the port's list, and then
 * all stored or none. What came of it is left in a note, which the port logs once the lock is free.
 */
#ifndef RUNGD_PROTO_WRITING_H
#define RUNGD_PROTO_WRITING_H

#include "core/host/exposure.h"
#include "proto/protocol.h"

enum verdict {
	VERDICT_DONE,
	VERDICT_READ_ONLY, /* the port is */
	VERDICT_NO_COMMAND,
	VERDICT_NOT_LISTED,
	VERDICT_CONSTANT,
	VERDICT_TORN,
	VERDICT_BEYOND_LIMITS,
	VERDICT_BEYOND_TYPE,
};

/* Whether it was the value that was wrong, and not the place. */
static inline bool verdict_blames_value(enum verdict verdict)
{
	return verdict >= VERDICT_BEYOND_LIMITS;
}

enum staging {
	/*
	 * The protocol cannot write the item without the one before. So one listed bit among them is enough, if the
	 * others keep their values. The same holds for the bits of one item.
	 */
	STAGED_JOINED = 1 << 0,
	STAGED_TEXT = 1 << 1, /* a piece of one */
	STAGED_LEFT_OUT = 1 << 2, /* set by link_judge() */
};

struct staged {
	struct address address;
	int64_t value, before;
	const char *name; /* in the map, or NULL */
	uint8_t flags;
};

enum { NOTE_VALUES = 4, NOTE_NAME = 100 };

/* It holds nothing of the program, which may be gone when it is logged. */
struct noted_value {
	char name[NOTE_NAME]; /* "" if it has none */
	struct address address; /* without an area for a variable */
	int64_t before, after;
	bool is_text;
};

/* What one request has changed, or why it was refused. A zeroed one says nothing. */
struct write_note {
	enum verdict verdict;
	uint16_t commands; /* a bit for each that was carried out, or for the one refused */
	uint32_t count; /* of the values changed; the first ones follow, or the one refused */
	struct noted_value values[NOTE_VALUES];
	struct limits limits; /* that were passed */
	uint64_t key; /* equal for notes about the same places */
};

/* A port's own. Start one with its exposure, and free its items. */
struct writing {
	const struct exposure *exposure;
	struct staged *items;
	uint32_t count, capacity;
	struct write_note note;
	uint64_t writes, denials; /* requests */
};

/* These take no lock. Each notes a refusal; a command that was carried out is noted by link_did(). */
bool link_may_write(struct link *link);
bool link_may(struct link *link, enum host_command command);
void link_did(struct link *link, enum host_command command);

/* As link_lock(), after making room for so many items. All that follows needs the lock. */
struct plc *link_lock_to_write(struct link *link, uint32_t most_items);
/* `name` and `flags` of what it returns are for the caller to fill in. */
struct staged *link_stage(struct link *link, const struct address *address, int64_t value);
/* A whole text that fits, from `count` bytes, or units of a WSTRING. It takes up to `count` + 1 items, or an area's. */
void link_stage_text(struct link *link, const struct address *address, const uint16_t *units, uint32_t count,
		     const char *name);
/* Changes nothing. */
enum verdict link_judge(struct link *link);
/* After VERDICT_DONE. With `as_one`, a family that acts on one item finds all the others written. */
void link_apply(struct link *link, bool as_one);
/* For a refusal of the codec's own. Returns the verdict. */
enum verdict link_refuse(struct link *link, enum verdict verdict, const struct address *address, const char *name);

static inline enum verdict link_commit(struct link *link, bool as_one)
{
	const enum verdict verdict = link_judge(link);

	if (verdict == VERDICT_DONE)
		link_apply(link, as_one);
	return verdict;
}

#endif
