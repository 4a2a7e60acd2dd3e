#include "gateway/web/history/database.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/buffer.h"

/* "RUNG" */
enum { APPLICATION_ID = 0x52554E47, BUSY_MS = 1000 };

struct statement {
	const char *sql;
	sqlite3_stmt *prepared;
};

/* Rows are added only at the ends of the tables, so a batch rewrites few pages. See rungd-history(7). */
static const char schema[] =
	"PRAGMA auto_vacuum = INCREMENTAL; BEGIN;"
	"CREATE TABLE series (id INTEGER PRIMARY KEY, address TEXT NOT NULL UNIQUE);"
	"CREATE TABLE batches (id INTEGER PRIMARY KEY AUTOINCREMENT, level INTEGER NOT NULL, first_ms INTEGER NOT NULL,"
	" last_ms INTEGER NOT NULL, bytes INTEGER NOT NULL, parent INTEGER, has_parts INTEGER NOT NULL);"
	"CREATE INDEX batches_by_time ON batches (level, last_ms);"
	"CREATE INDEX batches_by_parent ON batches (level, parent);"
	"CREATE TABLE slices (id INTEGER PRIMARY KEY, data BLOB NOT NULL);"
	"CREATE TABLE events (id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, kind TEXT NOT NULL,"
	" action TEXT NOT NULL, subject TEXT, text TEXT, priority TEXT, old TEXT, new TEXT, user TEXT, origin TEXT);"
	"CREATE TABLE shelves (id INTEGER PRIMARY KEY, bytes INTEGER NOT NULL DEFAULT 0,"
	" longest_ms INTEGER NOT NULL DEFAULT 0);"
	"INSERT INTO shelves (id) VALUES (0), (1), (2), (3), (4), (5);"
	"PRAGMA application_id = 1381322311; PRAGMA user_version = 1; COMMIT";

/* Debian's SQLite would overwrite whatever is deleted, which doubles the writes. */
static const char tuning[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
			     "PRAGMA wal_autocheckpoint = 256; PRAGMA journal_size_limit = 2097152;"
			     "PRAGMA temp_store = MEMORY; PRAGMA trusted_schema = OFF";

static const char *name_of(const struct database *database)
{
	return database->path ? database->path : "the history";
}

static void check(struct database *database, int result)
{
	if (database->failure || result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE)
		return;

	const int cause = sqlite3_system_errno(database->handle);
	database->failure = result;
	error_set(&database->error, "%s: %s", name_of(database),
		  cause && (result == SQLITE_IOERR || result == SQLITE_CANTOPEN) ? strerror(cause)
		  : result == SQLITE_FULL					 ? "the disk is full"
										 : sqlite3_errmsg(database->handle));
}

static void execute(struct database *database, const char *sql)
{
	if (!database->failure)
		check(database, sqlite3_exec(database->handle, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(struct database *database, const char *sql)
{
	sqlite3_stmt *prepared = NULL;

	for (size_t i = 0; i < database->statement_count; i++) {
		if (database->statements[i].sql == sql) {
			sqlite3_reset(database->statements[i].prepared);
			return database->statements[i].prepared;
		}
	}
	check(database, sqlite3_prepare_v2(database->handle, sql, -1, &prepared, NULL));
	if (prepared)
		*APPEND(database->statements, database->statement_count) = (struct statement){ sql, prepared };
	return prepared;
}

sqlite3_stmt *database_query(struct database *database, const char *sql, const char *types, ...)
{
	sqlite3_stmt *rows = database->failure ? NULL : prepare(database, sql);
	va_list values;

	va_start(values, types);
	for (int i = 1; rows && *types; types++, i++) {
		if (*types == 'i') {
			check(database, sqlite3_bind_int64(rows, i, va_arg(values, int64_t)));
		} else if (*types == 't') {
			check(database, sqlite3_bind_text(rows, i, va_arg(values, const char *), -1, SQLITE_STATIC));
		} else {
			const struct buffer *blob = va_arg(values, const struct buffer *);

			check(database, sqlite3_bind_blob64(rows, i, buffer_text(blob), blob->size, SQLITE_STATIC));
		}
	}
	va_end(values);
	return rows;
}

bool database_next(struct database *database, sqlite3_stmt *rows)
{
	if (database->failure)
		return false;

	const int result = sqlite3_step(rows);
	check(database, result);
	return result == SQLITE_ROW;
}

int64_t database_first(struct database *database, sqlite3_stmt *rows)
{
	const int64_t number = database_next(database, rows) ? sqlite3_column_int64(rows, 0) : 0;

	sqlite3_reset(rows);
	return number;
}

int64_t database_new_id(const struct database *database)
{
	return database->failure ? 0 : sqlite3_last_insert_rowid(database->handle);
}

static void refuse(struct database *database, const char *reason)
{
	if (database->failure)
		return;
	database->failure = SQLITE_MISMATCH;
	error_set(&database->error, "%s %s, and is left as it is", name_of(database), reason);
}

static void open_file(struct database *database)
{
	database->openings++;
	check(database, sqlite3_open_v2(database->path ? database->path : ":memory:", &database->handle,
					SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL));
	if (database->failure)
		return;
	sqlite3_busy_timeout(database->handle, BUSY_MS);
	if (!DATABASE_RUN(database, "SELECT count(*) FROM sqlite_master", ""))
		execute(database, schema);
	if (DATABASE_RUN(database, "PRAGMA application_id", "") != APPLICATION_ID)
		refuse(database, "is not rungd's");
	if (DATABASE_RUN(database, "PRAGMA user_version", "") > DATABASE_VERSION)
		refuse(database, "is of a later release");
	execute(database, tuning);
}

void database_close(struct database *database)
{
	for (size_t i = 0; i < database->statement_count; i++)
		sqlite3_finalize(database->statements[i].prepared);
	free(database->statements);
	sqlite3_close(database->handle);
	database->statements = NULL;
	database->statement_count = 0;
	database->handle = NULL;
}

void database_begin(struct database *database, bool writes)
{
	int has_moved = 0;

	database->failure = 0;
	/* Else all would go on into a file that someone has deleted. */
	if (database->handle)
		sqlite3_file_control(database->handle, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
	if (has_moved)
		database_close(database);
	if (!database->handle)
		open_file(database);
	if (database->failure)
		database_close(database);
	execute(database, writes ? "BEGIN IMMEDIATE" : "BEGIN");
}

/* The statements never change, so a plain error means that the tables have. */
static bool is_damage(int failure)
{
	return failure == SQLITE_CORRUPT || failure == SQLITE_NOTADB || failure == SQLITE_ERROR ||
	       failure == SQLITE_CONSTRAINT;
}

static void set_aside(struct database *database)
{
	static const char *const endings[] = { "-shm", "-wal", "" };

	database_close(database);
	for (size_t i = 0; i < COUNT_OF(endings); i++) {
		char *old = alloc_format("%s%s", database->path, endings[i]);
		char *new = alloc_format("%s.damaged%s", database->path, endings[i]);

		remove(new);
		if (rename(old, new) == 0 && !*endings[i])
			error_set(&database->loss, "%s. It is kept as %s, and the history starts again",
				  database->error.text, new);
		free(old);
		free(new);
	}
}

bool database_end(struct database *database, struct error *error)
{
	for (size_t i = 0; i < database->statement_count; i++)
		sqlite3_reset(database->statements[i].prepared);
	execute(database, "COMMIT");
	if (!database->failure)
		return true;
	if (database->handle)
		sqlite3_exec(database->handle, "ROLLBACK", NULL, NULL, NULL);
	if (database->path && is_damage(database->failure))
		set_aside(database);
	return FAIL(error, "%s", database->error.text);
}
