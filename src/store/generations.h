/*
 * A payload kept in two files, so that a write never touches the newest good one.
 *
 * Each file is "rungd\r\n\x1A", the format version (4 bytes), a sequence number (8), the payload,
 * and the CRC-32 of all that (4).
 */
#ifndef RUNGD_STORE_GENERATIONS_H
#define RUNGD_STORE_GENERATIONS_H

#include <stdint.h>

#include "util/buffer.h"
#include "util/error.h"

enum { STORE_FORMAT_VERSION = 2, GENERATION_MAX_SIZE = 32 * 1024 * 1024 };

enum generation_state { GENERATION_ABSENT, GENERATION_GOOD, GENERATION_DAMAGED, GENERATION_UNUSABLE };

struct generation_head {
	uint32_t version;
	uint64_t sequence;
};

typedef bool generation_check(const struct buffer *payload, uint32_t version);

struct generations {
	char *paths[2];
	enum generation_state states[2];
	struct generation_head heads[2];
	uint32_t version; /* of the payload that was read */
	generation_check *is_valid;
	bool is_quiet; /* damage is left for someone else to log */
};

void generations_init(struct generations *generations, const char *folder, const char *name,
		      generation_check *is_valid);
void generations_free(struct generations *generations);

/*
 * Fetches the newest good payload; a damaged file is logged, and moved aside by the next write. DAMAGED means that no
 * good one is left. UNUSABLE, with an error, means one that must not be overwritten: unreadable, or
 * from a later release.
 */
enum generation_state generations_read(struct generations *generations, struct buffer *payload, struct error *error);
/* Replaces the older file. */
bool generations_write(struct generations *generations, const struct buffer *payload, struct error *error);
int generations_good_count(const struct generations *generations);
/* Returns true if a file that was good has gone. */
bool generations_notice_loss(struct generations *generations);
/* Deletes the files that were read as good, and moves damaged ones aside. */
void generations_remove(struct generations *generations);

/* Checks one file's bytes and leaves just the payload in them. */
enum generation_state generation_unwrap(struct buffer *bytes, struct generation_head *head, struct error *error);

#endif
