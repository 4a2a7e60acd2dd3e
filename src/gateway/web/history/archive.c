#include "gateway/web/history/archive.h"

#include <stdlib.h>

#include "util/alloc.h"

/* A row of `slices` has the id batch * SERIES_ROOM + series. The overheads are estimates, for the shares alone. */
enum { SERIES_ROOM = 1 << 20, ROW_OVERHEAD = 12, BATCH_OVERHEAD = 64, MOST_TRIMS = 1000 };

static const int64_t widths_ms[ARCHIVE_LEVELS] = { 0, 30000, 900000, 21600000 };
static const int percents[SHELF_COUNT] = { 50, 20, 12, 3, [SHELF_ALARMS] = 10, [SHELF_CHANGES] = 5 };

struct new_batch {
	int64_t id, level, first_ms, bytes;
};

static struct new_batch begin_batch(struct database *database, int64_t level, int64_t first_ms, int64_t last_ms)
{
	DATABASE_RUN(database,
		     "INSERT INTO batches (level, first_ms, last_ms, bytes, has_parts) VALUES (?1, ?2, ?3, 0, ?1 > 0)",
		     "iii", level, first_ms, last_ms);
	DATABASE_RUN(database, "UPDATE shelves SET longest_ms = max(longest_ms, ?3 - ?2) WHERE id = ?1", "iii", level,
		     first_ms, last_ms);
	return (struct new_batch){ database_new_id(database), level, first_ms, BATCH_OVERHEAD };
}

static int64_t row_of(int64_t batch, int64_t series)
{
	return (int64_t)((uint64_t)batch * SERIES_ROOM + (uint64_t)series);
}

static void add_row(struct database *database, struct new_batch *batch, int64_t series, const struct slices *slices)
{
	struct buffer data = { 0 };

	slices_encode(slices, batch->first_ms, &data);
	DATABASE_RUN(database, "INSERT INTO slices VALUES (?, ?)", "ib", row_of(batch->id, series), &data);
	batch->bytes += (int64_t)data.size + ROW_OVERHEAD;
	buffer_free(&data);
}

void archive_count_bytes(struct database *database, int64_t shelf, int64_t bytes)
{
	DATABASE_RUN(database, "UPDATE shelves SET bytes = bytes + ? WHERE id = ?", "ii", bytes, shelf);
}

static void end_batch(struct database *database, const struct new_batch *batch)
{
	DATABASE_RUN(database, "UPDATE batches SET bytes = ? WHERE id = ?", "ii", batch->bytes, batch->id);
	archive_count_bytes(database, batch->level, batch->bytes);
}

static void collect(struct database *database, sqlite3_stmt *rows, struct stored_batches *out)
{
	while (database_next(database, rows))
		*APPEND(out->items, out->count) =
			(struct stored_batch){ sqlite3_column_int64(rows, 0), sqlite3_column_int64(rows, 1) };
}

static void read_row(struct database *database, const struct stored_batch *batch, int64_t series, int64_t width_ms,
		     struct slices *out)
{
	sqlite3_stmt *row =
		database_query(database, "SELECT data FROM slices WHERE id = ?", "i", row_of(batch->id, series));

	/* What follows a damaged slice is a gap. */
	if (database_next(database, row)) {
		const uint8_t *bytes = sqlite3_column_blob(row, 0);

		slices_decode(out, bytes, (size_t)sqlite3_column_bytes(row, 0), batch->first_ms, width_ms);
	}
}

void archive_read(struct database *database, const struct stored_batch *batch, int64_t series, struct slices *out)
{
	read_row(database, batch, series, 0, out);
}

/* Gives a parent to the batches of this level that have none, if they are at least so many. */
static bool fold(struct database *database, int64_t level, size_t least)
{
	struct stored_batches parts = { 0 };

	collect(database,
		database_query(database,
			       "SELECT id, first_ms FROM batches WHERE level = ? AND parent IS NULL ORDER BY id", "i",
			       level),
		&parts);

	sqlite3_stmt *times = database_query(database,
					     "SELECT min(first_ms), max(last_ms) FROM batches INDEXED BY "
					     "batches_by_parent WHERE level = ? AND parent IS NULL",
					     "i", level);
	const bool folds = parts.count >= least && database_next(database, times);
	if (folds) {
		struct new_batch parent = begin_batch(database, level + 1, sqlite3_column_int64(times, 0),
						      sqlite3_column_int64(times, 1));
		sqlite3_stmt *series = database_query(database, "SELECT id FROM series ORDER BY id", "");

		while (database_next(database, series)) {
			const int64_t id = sqlite3_column_int64(series, 0);
			struct slices slices = { 0 };

			for (size_t i = 0; i < parts.count; i++)
				read_row(database, &parts.items[i], id, widths_ms[level + 1], &slices);
			if (slices.count)
				add_row(database, &parent, id, &slices);
			slices_free(&slices);
		}
		end_batch(database, &parent);
		DATABASE_RUN(database, "UPDATE batches SET parent = ? WHERE level = ? AND parent IS NULL", "ii",
			     parent.id, level);
	}
	free(parts.items);
	return folds;
}

static void fold_upwards(struct database *database, int64_t level)
{
	while (level + 1 < ARCHIVE_LEVELS && fold(database, level, ARCHIVE_FOLDED))
		level++;
}

int64_t archive_find_series(struct database *database, const char *address)
{
	return DATABASE_RUN(database, "SELECT id FROM series WHERE address = ?", "t", address);
}

void archive_add_batch(struct database *database, const struct batch *batch)
{
	struct new_batch stored = begin_batch(database, 0, batch->first_ms, batch->last_ms);

	for (size_t i = 0; i < batch->count; i++) {
		int64_t series = archive_find_series(database, batch->series[i].address);

		if (!series) {
			DATABASE_RUN(database, "INSERT INTO series (address) VALUES (?)", "t",
				     batch->series[i].address);
			series = database_new_id(database);
		}
		if (series < SERIES_ROOM)
			add_row(database, &stored, series, &batch->series[i].slices);
	}
	end_batch(database, &stored);
	fold_upwards(database, 0);
}

static void forget_batch(struct database *database, int64_t level, int64_t id)
{
	archive_count_bytes(database, level,
			    -DATABASE_RUN(database, "SELECT abs(bytes) FROM batches WHERE id = ?", "i", id));
	DATABASE_RUN(database, "DELETE FROM slices WHERE id >= ? AND id < ?", "ii", row_of(id, 0),
		     row_of(id, SERIES_ROOM));
	DATABASE_RUN(database, "DELETE FROM batches WHERE id = ?", "i", id);
}

static int64_t oldest_parent(struct database *database, int64_t level)
{
	return DATABASE_RUN(database, "SELECT min(parent) FROM batches WHERE level = ?", "i", level);
}

/*
 * Forgets all the parts of one parent, so that each instant is told by exactly one batch without parts. Those that
 * still have parts of their own must wait for these. Returns false if the level is empty.
 */
static bool forget_oldest(struct database *database, int64_t level)
{
	const bool is_top = level + 1 == ARCHIVE_LEVELS;
	struct stored_batches oldest = { 0 };
	bool has_parts = false;

	if (!is_top && !oldest_parent(database, level) && fold(database, level, 1))
		fold_upwards(database, level + 1);

	const int64_t parent = oldest_parent(database, level);
	collect(database,
		is_top ? database_query(
				 database,
				 "SELECT id, 0 FROM batches WHERE level = ? AND parent IS NULL ORDER BY id LIMIT 1",
				 "i", level)
		       : database_query(database, "SELECT id, 0 FROM batches WHERE level = ? AND parent = ?", "ii",
					level, parent),
		&oldest);
	for (size_t i = 0; level && i < oldest.count; i++)
		has_parts |= DATABASE_RUN(database, "SELECT has_parts FROM batches WHERE id = ?", "i",
					  oldest.items[i].id) != 0;
	for (size_t i = 0; !has_parts && i < oldest.count; i++)
		forget_batch(database, level, oldest.items[i].id);
	free(oldest.items);
	if (has_parts)
		return forget_oldest(database, level - 1);
	DATABASE_RUN(database, "UPDATE batches SET has_parts = 0 WHERE id = ?", "i", parent);
	return oldest.count;
}

static int64_t fullest_shelf(struct database *database)
{
	int64_t fullest = 0, most = 0;

	for (int64_t shelf = 0; shelf < SHELF_COUNT; shelf++) {
		const int64_t load =
			DATABASE_RUN(database, "SELECT bytes FROM shelves WHERE id = ?", "i", shelf) / percents[shelf];

		if (load > most) {
			most = load;
			fullest = shelf;
		}
	}
	return fullest;
}

static int64_t page_count(struct database *database)
{
	return DATABASE_RUN(database, "PRAGMA page_count", "");
}

void archive_trim(struct database *database, int64_t most_bytes)
{
	const int64_t page_size = DATABASE_RUN(database, "PRAGMA page_size", "");
	const int64_t most_pages = page_size ? most_bytes / page_size : 0;

	for (int i = 0;
	     i < MOST_TRIMS && page_count(database) - DATABASE_RUN(database, "PRAGMA freelist_count", "") > most_pages;
	     i++) {
		const int64_t shelf = fullest_shelf(database);

		if (!(shelf < ARCHIVE_LEVELS ? forget_oldest(database, shelf) : archive_forget_events(database, shelf)))
			DATABASE_RUN(database, "UPDATE shelves SET bytes = 0 WHERE id = ?", "i", shelf);
	}

	/* Each step of this statement gives one page back. Those below the size are kept for the next batches. */
	sqlite3_stmt *vacuum = database_query(database, "PRAGMA incremental_vacuum", "");
	for (int64_t pages = page_count(database); pages > most_pages && database_next(database, vacuum); pages--)
		continue;
	sqlite3_reset(vacuum);
}

struct stored_batches archive_select(struct database *database, int64_t from_ms, int64_t to_ms, int64_t step_ms)
{
	static const char by_time[] = "SELECT id, first_ms FROM batches INDEXED BY batches_by_time WHERE level = ?1 "
				      "AND last_ms > ?2 AND first_ms < ?3"
				      " AND last_ms <= ?3 + (SELECT longest_ms FROM shelves WHERE id = ?1) AND (?1 = "
				      "?4 OR NOT has_parts) ORDER BY id";
	static const char unfolded[] = "SELECT id, first_ms FROM batches INDEXED BY batches_by_parent WHERE level = ?1"
				       " AND parent IS NULL AND last_ms > ?2 AND first_ms < ?3 AND ?1 < ?4 ORDER BY id";
	struct stored_batches found = { 0 };
	int64_t wanted = 0;

	while (wanted + 1 < ARCHIVE_LEVELS && widths_ms[wanted + 1] <= step_ms)
		wanted++;
	for (int64_t level = ARCHIVE_LEVELS - 1; level >= 0; level--)
		collect(database,
			database_query(database, level < wanted ? unfolded : by_time, "iiii", level, from_ms, to_ms,
				       wanted),
			&found);
	return found;
}
