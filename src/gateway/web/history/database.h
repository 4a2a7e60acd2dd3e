/*
 * The SQLite file of the history. Its first failure sticks: later statements do nothing and yield no rows, so that
 * a whole transaction needs one check, at its end. For one thread at a time.
 */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_DATABASE_H
#define RUNGD_GATEWAY_WEB_HISTORY_DATABASE_H

#include <sqlite3.h>
#include <stddef.h>
#include <stdint.h>

#include "util/error.h"

enum { DATABASE_VERSION = 1 };

/* Start one with its path, which is borrowed. With NULL, it lies in memory. */
struct database {
	const char *path;

	sqlite3 *handle;
	struct statement *statements;
	size_t statement_count;
	int failure; /* SQLite's code, or 0 */
	struct error error;
	uint32_t openings; /* row ids of an earlier one may mean nothing now */
	struct error loss; /* why the last file was given up, until someone has told the user */
};

/* Opens or creates the file if need be, and starts a transaction. */
void database_begin(struct database *database, bool writes);
/* Commits, or else says what has failed since the beginning. A damaged file is then set aside. */
bool database_end(struct database *database, struct error *error);
void database_close(struct database *database);

/*
 * `sql` must be a literal: its statement is kept. `types` has a letter for each parameter: i for an int64_t, t for a
 * string or NULL, b for a struct buffer *. Those must live as long as rows are read.
 */
sqlite3_stmt *database_query(struct database *database, const char *sql, const char *types, ...);
bool database_next(struct database *database, sqlite3_stmt *rows);
/* Runs a statement, and yields the first column of its first row, or else 0. */
#define DATABASE_RUN(database, ...) database_first(database, database_query(database, __VA_ARGS__))
int64_t database_first(struct database *database, sqlite3_stmt *rows);
int64_t database_new_id(const struct database *database);

#endif
