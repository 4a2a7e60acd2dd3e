/*
 * The sources of the programs in the history, each in two files that are named after its hash.
 * They never change, so a state file can refer to one, and be written often without it.
 */
#ifndef RUNGD_STORE_SHELF_H
#define RUNGD_STORE_SHELF_H

#include "store/generations.h"
#include "store/history.h"

/* Start one with its two texts, which are borrowed. */
struct shelf {
	const char *folder, *family_name;
	struct shelved *items; /* those whose files have been looked at */
	uint32_t count;
};

void shelf_close(struct shelf *shelf);

/* For any thread. The caller frees the source. */
char *shelf_read(const struct shelf *shelf, uint64_t hash, struct error *error);
/* Adds every program in the folder to the history, oldest first. */
void shelf_salvage(const struct shelf *shelf, struct history *history);

/* How many good files the program is known to have. */
int shelf_copies(const struct shelf *shelf, uint64_t hash);
/* Writes until it has that many. One whose source is nowhere to be had is passed over. */
bool shelf_put(struct shelf *shelf, const struct history_entry *entry, int copies, struct error *error);
/* Returns true if files have gone since the last look. */
bool shelf_notice_loss(struct shelf *shelf);
/* Forgets the programs that the history lacks. */
void shelf_narrow(struct shelf *shelf, const struct history *history);
/* Deletes their files, which no state file may still refer to. */
void shelf_tidy(const struct shelf *shelf, const struct history *history);

#endif
