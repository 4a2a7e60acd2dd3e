#include "gateway/web/history/history.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/web/history/worker.h"
#include "util/alloc.h"
#include "util/clock.h"
#include "util/control.h"
#include "util/log.h"

#define ROUND_NS (500 * NS_PER_MS)
#define RETRY_NS (5 * NS_PER_S)
#define MOST_IN_MEMORY (INT64_C(16) << 20)

/* So that a long delay on the disk makes several batches, not a huge one. */
enum { MOST_SLICES_IN_BATCH = 100000 };
enum { EVENTS_WORTH_A_WRITE = 1000 };

struct backlog {
	struct batch *batches[HISTORY_MOST_WAITING_BATCHES]; /* oldest first */
	size_t batch_count, slice_count;
	json_t *events;
};

struct history {
	struct history_options options;
	char *path;
	struct worker scribe;

	/* Held from taking something out of `waiting` until it is written or back, so readers see it exactly once. */
	pthread_mutex_t file_lock;
	struct database database;

	/* Taken after that one, and never held during I/O. */
	pthread_mutex_t lock;
	struct backlog waiting;
	bool is_batch_open; /* the last that waits */
	bool is_dropping;
	struct error trouble, loss;
};

static void note_drop(struct history *history)
{
	if (!history->is_dropping)
		error_set(&history->loss, "more waits to be written than memory may hold, so the oldest is dropped");
	history->is_dropping = true;
}

static void drop_oldest_batch(struct backlog *backlog)
{
	backlog->slice_count -= backlog->batches[0]->slice_count;
	batch_free(backlog->batches[0]);
	free(backlog->batches[0]);
	backlog->batch_count--;
	for (size_t i = 0; i < backlog->batch_count; i++)
		backlog->batches[i] = backlog->batches[i + 1];
}

static void queue_batch(struct history *history, struct batch *batch)
{
	struct backlog *waiting = &history->waiting;

	while (waiting->batch_count == HISTORY_MOST_WAITING_BATCHES ||
	       waiting->slice_count > HISTORY_MOST_WAITING_SLICES) {
		drop_oldest_batch(waiting);
		note_drop(history);
	}
	waiting->batches[waiting->batch_count++] = batch;
	waiting->slice_count += batch->slice_count;
}

static void queue_event(struct history *history, json_t *event)
{
	if (json_array_size(history->waiting.events) == HISTORY_MOST_WAITING_EVENTS) {
		json_array_remove(history->waiting.events, 0);
		note_drop(history);
	}
	json_array_append(history->waiting.events, event);
}

void history_add_samples(struct history *history, const struct sample *samples, size_t count)
{
	struct backlog *waiting = &history->waiting;

	if (!count)
		return;
	pthread_mutex_lock(&history->lock);
	if (!history->is_batch_open)
		queue_batch(history, alloc_zeroed(1, sizeof(struct batch)));

	struct batch *batch = waiting->batches[waiting->batch_count - 1];
	waiting->slice_count -= batch->slice_count;
	for (size_t i = 0; i < count; i++)
		batch_add(batch, samples[i].address, &samples[i].slice);
	waiting->slice_count += batch->slice_count;
	history->is_batch_open = batch->slice_count < MOST_SLICES_IN_BATCH;
	pthread_mutex_unlock(&history->lock);
}

void history_cut(struct history *history)
{
	pthread_mutex_lock(&history->lock);
	history->is_batch_open = false;
	pthread_mutex_unlock(&history->lock);
}

static void shorten(json_t *event, const char *key)
{
	const char *text = json_get_text(event, key);
	size_t length = HISTORY_MOST_TEXT;

	if (strlen(text) <= length)
		return;
	while (((uint8_t)text[length] & 0xC0) == 0x80)
		length--;
	json_object_set_new(event, key, json_pack("s%+", text, length, "..."));
}

void history_add_event(struct history *history, int64_t time_ms, json_t *event)
{
	static const char *const keys[] = { EVENT_TEXTS };

	for (size_t i = 0; i < COUNT_OF(keys); i++)
		shorten(event, keys[i]);
	json_object_set_new(event, "time_ms", json_integer(time_ms));
	pthread_mutex_lock(&history->lock);
	queue_event(history, event);
	json_decref(event);
	pthread_mutex_unlock(&history->lock);
}

static struct backlog take_waiting(struct history *history, bool with_values)
{
	struct backlog *waiting = &history->waiting;
	struct backlog taken = with_values ? *waiting : (struct backlog){ .events = waiting->events };

	waiting->events = json_array();
	if (with_values) {
		waiting->batch_count = waiting->slice_count = 0;
		history->is_batch_open = false;
	}
	return taken;
}

/* Moves all of `backlog` to the end of what waits. */
static void queue_all(struct history *history, struct backlog *backlog)
{
	for (size_t i = 0; i < backlog->batch_count; i++)
		queue_batch(history, backlog->batches[i]);
	for (size_t i = 0; i < json_array_size(backlog->events); i++)
		queue_event(history, json_array_get(backlog->events, i));
	json_decref(backlog->events);
}

static void free_backlog(struct backlog *backlog)
{
	while (backlog->batch_count)
		drop_oldest_batch(backlog);
	json_decref(backlog->events);
}

static bool end_transaction(struct history *history, struct error *error)
{
	const bool succeeded = database_end(&history->database, error);

	if (*history->database.loss.text) {
		log_error("%s", history->database.loss.text);
		pthread_mutex_lock(&history->lock);
		history->loss = history->database.loss;
		pthread_mutex_unlock(&history->lock);
		history->database.loss = (struct error){ "" };
	}
	return succeeded;
}

static bool store(struct history *history, const struct backlog *backlog, struct error *error)
{
	struct database *database = &history->database;

	database_begin(database, true);
	for (size_t i = 0; i < backlog->batch_count; i++)
		archive_add_batch(database, backlog->batches[i]);
	for (size_t i = 0; i < json_array_size(backlog->events); i++)
		archive_add_event(database, json_array_get(backlog->events, i));
	archive_trim(database, history->options.most_bytes);
	return end_transaction(history, error);
}

/* The caller holds the file's lock. What cannot be written waits on. */
static void write_waiting(struct history *history, bool with_values)
{
	struct error error = { "" };

	pthread_mutex_lock(&history->lock);
	struct backlog taken = take_waiting(history, with_values);
	pthread_mutex_unlock(&history->lock);

	/* The second try is for the new file that follows a damaged one. */
	const bool is_stored =
		store(history, &taken, &error) || (!history->database.handle && store(history, &taken, &error));

	pthread_mutex_lock(&history->lock);
	if (is_stored) {
		free_backlog(&taken);
	} else {
		struct backlog newer = take_waiting(history, true);

		queue_all(history, &taken);
		queue_all(history, &newer);
		if (strcmp(error.text, history->trouble.text) != 0)
			log_warning("the history is not being written: %s", error.text);
		history->trouble = error;
	}
	/* A few events may still fit a disk on which the values do not. */
	if (is_stored && with_values && *history->trouble.text) {
		log_notice("the history is being written again");
		history->trouble = (struct error){ "" };
	}
	history->is_dropping &= !is_stored;
	pthread_mutex_unlock(&history->lock);
}

static void flush(struct history *history, bool with_values)
{
	pthread_mutex_lock(&history->file_lock);
	write_waiting(history, with_values);
	pthread_mutex_unlock(&history->file_lock);
}

static size_t count_waiting_events(struct history *history)
{
	pthread_mutex_lock(&history->lock);
	const size_t count = json_array_size(history->waiting.events);
	pthread_mutex_unlock(&history->lock);
	return count;
}

static void *scribe(void *context)
{
	struct history *history = context;
	struct pace pace = { 0 };
	int64_t flushed_ns = clock_now_ns();

	/* So that trouble with the file shows at once. */
	flush(history, false);
	while (worker_sleep_until(&history->scribe, clock_now_ns() + ROUND_NS)) {
		const int64_t now_ns = clock_now_ns();
		const size_t events = count_waiting_events(history);
		const bool has_trouble = history_has_trouble(history, &(struct error){ "" });

		if (now_ns - flushed_ns >= MIN_OF(history->options.flush_ns, has_trouble ? RETRY_NS : INT64_MAX)) {
			flushed_ns = now_ns;
			flush(history, true);
		} else if (!has_trouble && events && (events >= EVENTS_WORTH_A_WRITE || pace_allows(&pace, now_ns))) {
			flush(history, false);
		}
	}
	flush(history, true);
	return NULL;
}

struct history *history_open(const struct history_options *options)
{
	struct history *history = alloc_zeroed(1, sizeof(*history));

	history->options = *options;
	if (options->folder)
		history->database.path = history->path = alloc_format("%s/history.db", options->folder);
	else
		history->options.most_bytes = MIN_OF(options->most_bytes, MOST_IN_MEMORY);
	history->waiting.events = json_array();
	pthread_mutex_init(&history->file_lock, NULL);
	pthread_mutex_init(&history->lock, NULL);
	worker_start(&history->scribe, "scribe", scribe, history);
	return history;
}

void history_close(struct history *history)
{
	worker_stop(&history->scribe);
	database_close(&history->database);
	free_backlog(&history->waiting);
	pthread_mutex_destroy(&history->file_lock);
	pthread_mutex_destroy(&history->lock);
	free(history->path);
	free(history);
}

bool history_is_on_disk(const struct history *history)
{
	return history->path;
}

bool history_has_trouble(struct history *history, struct error *out)
{
	pthread_mutex_lock(&history->lock);
	*out = history->trouble;
	pthread_mutex_unlock(&history->lock);
	return *out->text;
}

bool history_take_loss(struct history *history, struct error *out)
{
	pthread_mutex_lock(&history->lock);
	*out = history->loss;
	*history->loss.text = '\0';
	pthread_mutex_unlock(&history->lock);
	return *out->text;
}

json_t *history_list_events(struct history *history, const struct event_query *query, struct error *error)
{
	pthread_mutex_lock(&history->file_lock);
	if (count_waiting_events(history) && !history_has_trouble(history, &(struct error){ "" }))
		write_waiting(history, false);
	database_begin(&history->database, false);

	json_t *events = archive_list_events(&history->database, query);
	const bool is_read = end_transaction(history, error);
	pthread_mutex_unlock(&history->file_lock);
	if (is_read)
		return events;
	json_decref(events);
	return NULL;
}

static void copy_waiting(struct history_reader *reader, size_t index)
{
	const struct backlog *waiting = &reader->history->waiting;

	for (size_t i = 0; i < waiting->batch_count; i++) {
		const struct slices *slices = batch_find(waiting->batches[i], reader->addresses[index]);

		for (size_t j = 0; slices && j < slices->count; j++)
			slices_add(&reader->waiting[index], &slices->items[j], 0);
	}
}

void history_reader_open(struct history_reader *reader)
{
	struct history *history = reader->history;
	struct database *database = &history->database;

	pthread_mutex_lock(&history->file_lock);
	database_begin(database, false);
	reader->opening = database->openings;
	reader->stored = archive_select(database, reader->from_ms, reader->to_ms, reader->step_ms);
	for (size_t i = 0; i < reader->count; i++)
		reader->series[i] = archive_find_series(database, reader->addresses[i]);
	end_transaction(history, &reader->trouble);

	pthread_mutex_lock(&history->lock);
	for (size_t i = 0; i < reader->count; i++) {
		copy_waiting(reader, i);
		reader->is_known[i] = reader->series[i] || reader->waiting[i].count;
	}
	pthread_mutex_unlock(&history->lock);
	pthread_mutex_unlock(&history->file_lock);
}

/* The lock is taken for each batch, so that a long export over a slow link keeps nothing from being written. */
static void read_stored(struct history_reader *reader, const struct stored_batch *batch)
{
	struct history *history = reader->history;

	pthread_mutex_lock(&history->file_lock);
	database_begin(&history->database, false);
	if (history->database.openings != reader->opening)
		error_set(&reader->trouble, "the history's file has been replaced meanwhile");
	for (size_t i = 0; i < reader->count && !*reader->trouble.text; i++)
		archive_read(&history->database, batch, reader->series[i], &reader->slices[i]);
	end_transaction(history, &reader->trouble);
	pthread_mutex_unlock(&history->file_lock);
}

bool history_reader_next(struct history_reader *reader)
{
	for (size_t i = 0; i < reader->count; i++)
		slices_free(&reader->slices[i]);
	if (reader->taken > reader->stored.count)
		return false;
	if (reader->taken < reader->stored.count && !*reader->trouble.text) {
		read_stored(reader, &reader->stored.items[reader->taken++]);
		return true;
	}
	memcpy(reader->slices, reader->waiting, sizeof(reader->slices));
	memset(reader->waiting, 0, sizeof(reader->waiting));
	reader->taken = reader->stored.count + 1;
	return true;
}

void history_reader_close(struct history_reader *reader)
{
	for (size_t i = 0; i < reader->count; i++) {
		slices_free(&reader->slices[i]);
		slices_free(&reader->waiting[i]);
	}
	free(reader->stored.items);
}
