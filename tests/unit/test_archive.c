#include <stdlib.h>

#include "gateway/web/history/archive.h"
#include "unit.h"

#define START_MS INT64_C(1700000000000)

enum { BATCH_MS = 30000, SAMPLE_MS = 3000 };

struct account {
	int64_t covered_ms;
	double high;
	size_t batches, slices;
};

static void write_batch(struct database *database, int64_t start_ms, double spike, int64_t most_bytes)
{
	struct batch batch = { 0 };

	for (int64_t ms = start_ms; ms < start_ms + BATCH_MS; ms += SAMPLE_MS) {
		const double value = (double)(ms / SAMPLE_MS % 7) + 0.1;

		batch_add(&batch, "a", &(struct slice){ ms, ms + SAMPLE_MS, value, value, value + spike, 0 });
	}
	database_begin(database, true);
	archive_add_batch(database, &batch);
	archive_trim(database, most_bytes);
	ck_assert(database_end(database, NULL));
	batch_free(&batch);
}

static struct account read_all(struct database *database, int64_t from_ms, int64_t to_ms, int64_t step_ms)
{
	struct account account = { 0 };

	database_begin(database, false);

	struct stored_batches stored = archive_select(database, from_ms, to_ms, step_ms);
	for (; account.batches < stored.count; account.batches++) {
		struct slices slices = { 0 };

		archive_read(database, &stored.items[account.batches], archive_find_series(database, "a"), &slices);
		for (size_t i = 0; i < slices.count; i++) {
			account.covered_ms += slices.items[i].end_ms - slices.items[i].start_ms;
			account.high = slices.items[i].high > account.high ? slices.items[i].high : account.high;
		}
		account.slices += slices.count;
		slices_free(&slices);
	}
	free(stored.items);
	ck_assert(database_end(database, NULL));
	return account;
}

static int64_t size_of(struct database *database)
{
	return DATABASE_RUN(database, "PRAGMA page_count", "") * DATABASE_RUN(database, "PRAGMA page_size", "");
}

TEST(every_level_tells_each_instant_once_however_the_clock_was_set)
{
	enum { BATCHES = 1300 };
	static const int64_t steps_ms[] = { 0, 30000, 900000, INT32_MAX };
	static const int64_t sizes[] = { INT32_MAX, 96 * 1024 };

	for (size_t size = 0; size < 2; size++) {
		struct database database = { 0 };

		for (int64_t i = 0; i < BATCHES; i++)
			write_batch(&database, START_MS + (i - (i > 100 ? 50 : 0) + (i > 700 ? 9999999 : 0)) * BATCH_MS,
				    i == 3 ? 1000 : 0, sizes[size]);
		ck_assert_int_le(size_of(&database), sizes[size]);
		for (size_t i = 0; i < 4; i++) {
			const struct account all = read_all(&database, 0, SLICE_LAST_MS, steps_ms[i]);

			ck_assert_int_eq(all.covered_ms, (int64_t)BATCHES * BATCH_MS);
			ck_assert(all.high > 1006);
			ck_assert(i < 2 || all.batches < 3 * ARCHIVE_FOLDED);
			ck_assert(i || (all.batches == BATCHES) == !size);
		}
		/* The newest is in full detail, and what was overwritten by setting the clock back is there twice. */
		ck_assert_uint_eq(
			read_all(&database, START_MS + (BATCHES - 51 + INT64_C(9999999)) * BATCH_MS, SLICE_LAST_MS, 0)
				.slices,
			10);
		ck_assert(size ||
			  read_all(&database, START_MS + 60 * BATCH_MS, START_MS + 61 * BATCH_MS, 0).batches == 2);
		database_close(&database);
	}
}

TEST(the_smallest_size_is_kept_even_before_anything_is_folded)
{
	struct database database = { 0 };

	for (int64_t i = 0; i < 5; i++)
		write_batch(&database, START_MS + i * BATCH_MS, 0, 1);
	ck_assert_uint_eq(read_all(&database, 0, SLICE_LAST_MS, 0).batches, 0);
	database_close(&database);
}

static size_t count_events(struct database *database, const char *kind, const char *search)
{
	json_t *events = archive_list_events(
		database,
		&(struct event_query){
			.to_ms = INT64_MAX, .before_id = INT64_MAX, .kind = kind, .search = search, .most = 9999 });
	const size_t count = json_array_size(events);

	json_decref(events);
	return count;
}

TEST(a_flood_of_alarms_does_not_push_the_changes_out)
{
	struct database database = { 0 };
	json_t *change = json_pack("{s:s, s:s, s:s}", "kind", "change", "action", "set", "user", "Ann 100%");
	json_t *alarm =
		json_pack("{s:s, s:s, s:s}", "kind", "alarm", "action", "raised", "text", "A switch that chatters");

	database_begin(&database, true);
	archive_add_event(&database, change);
	for (int i = 0; i < 5000; i++)
		archive_add_event(&database, alarm);
	archive_trim(&database, 128 * 1024);
	ck_assert(database_end(&database, NULL));
	ck_assert_int_le(size_of(&database), 128 * 1024);
	ck_assert_uint_gt(count_events(&database, "alarm", NULL), 1000);
	ck_assert_uint_eq(count_events(&database, "change", NULL), 1);
	ck_assert_uint_eq(count_events(&database, NULL, "aNN"), 1);
	ck_assert_uint_eq(count_events(&database, NULL, "%"), 1);
	json_decref(change);
	json_decref(alarm);
	database_close(&database);
}
