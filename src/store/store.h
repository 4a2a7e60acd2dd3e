/*
 * The state folder. One thread at a time uses it.
 *
 * A state file names the program that its data belongs to, and is only written once the shelf has
 * that program. A program leaves the shelf only when neither state file names it. So the rename of
 * one file decides between the old pair and the new.
 */
#ifndef RUNGD_STORE_STORE_H
#define RUNGD_STORE_STORE_H

#include "store/payload.h"
#include "store/shelf.h"

#define STORE_SYSTEM_FOLDER "/var/lib/rungd"

struct store {
	char *folder;
	const struct family *family;
	int lock; /* -1 while the folder cannot be made */
	struct generations retained;
	struct generations loaded; /* format 1's, read for migration */
	struct shelf shelf;
	uint64_t writes; /* of state files */

	/* What was last given to be saved. */
	struct buffer payload;
	int copies; /* how many of the two files are known to hold it */
	enum mode mode;
	uint32_t newest_number;
	bool needs_mirror; /* the older file may differ in mode or history */
};

/* What a start finds. */
struct store_findings {
	enum generation_state data; /* UNUSABLE, with an error, means that the folder must not be written to */
	bool has_lost_program;
};

/* Makes and locks the folder. A full or read-only disk is no failure here. Close it either way. */
bool store_open(struct store *store, const char *folder, const struct family *family, struct error *error);
void store_close(struct store *store);

/* Fills an empty state, from files of any format so far. */
struct store_findings store_read(struct store *store, struct state *state, struct error *error);

/* Returns true if the folder or some of its files have gone, so that it is time to save. */
bool store_notice_loss(struct store *store);
/* Makes the state the one that a restart finds. Its newest entry needs its source unless the shelf has two copies. */
bool store_save(struct store *store, const struct state *state, struct error *error);
/* After that: second copies, older programs, and tidying up. `is_last` has the data written twice in any case. */
bool store_secure(struct store *store, const struct state *state, bool is_last, struct error *error);

#endif
