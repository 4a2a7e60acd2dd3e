#include "store/shelf.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/descriptors.h"
#include "util/number.h"

enum { HASH_DIGITS = 16 };

struct shelved {
	uint64_t hash;
	struct generations files;
	/* Open on one of them, or -1. It outlives a deleted folder, and unlike a copy it takes no locked memory. */
	int fd;
};

struct found {
	uint64_t hash;
	int64_t time_s;
};

static bool is_source(const struct buffer *payload, uint32_t version)
{
	return version >= 2 && strlen(buffer_text(payload)) == payload->size;
}

static void name_files(const struct shelf *shelf, uint64_t hash, struct generations *files)
{
	char *name = alloc_format("program-%s-%016" PRIx64, shelf->family_name, hash);

	generations_init(files, shelf->folder, name, is_source);
	free(name);
}

/* Fails for any name but those of the shelf's files and their drafts. */
static bool hash_in_name(const struct shelf *shelf, const char *name, uint64_t *hash)
{
	static const char *const endings[] = { ".a", ".b", ".a.new", ".b.new" };
	char *prefix = alloc_format("program-%s-", shelf->family_name);
	const size_t length = strlen(prefix);
	const bool fits = strncmp(name, prefix, length) == 0 && strlen(name) > length + HASH_DIGITS &&
			  number_parse_digits(name + length, HASH_DIGITS, 16, hash);

	free(prefix);
	for (size_t i = 0; fits && i < COUNT_OF(endings); i++) {
		if (strcmp(name + length + HASH_DIGITS, endings[i]) == 0)
			return true;
	}
	return false;
}

static void release(struct shelved *item)
{
	generations_free(&item->files);
	if (item->fd >= 0)
		close(item->fd);
}

void shelf_close(struct shelf *shelf)
{
	while (shelf->count)
		release(&shelf->items[--shelf->count]);
	free(shelf->items);
	shelf->items = NULL;
}

char *shelf_read(const struct shelf *shelf, uint64_t hash, struct error *error)
{
	struct generations files;
	struct buffer source = { 0 };

	name_files(shelf, hash, &files);
	files.is_quiet = true;

	const enum generation_state state = generations_read(&files, &source, error);
	const bool is_good = state == GENERATION_GOOD && history_hash(buffer_text(&source)) == hash;
	if (!is_good && state != GENERATION_UNUSABLE)
		error_set(error, "%s and its twin are %s", files.paths[0],
			  state == GENERATION_ABSENT ? "missing" : "damaged");
	generations_free(&files);

	char *text = is_good ? alloc_string(buffer_text(&source)) : NULL;
	buffer_free(&source);
	return text;
}

static int by_time(const void *a, const void *b)
{
	const struct found *first = a, *second = b;

	return (first->time_s > second->time_s) - (first->time_s < second->time_s);
}

void shelf_salvage(const struct shelf *shelf, struct history *history)
{
	DIR *folder = opendir(shelf->folder);
	struct found *all = NULL;
	size_t count = 0;

	for (const struct dirent *file = NULL; folder && (file = readdir(folder));) {
		struct stat status;
		uint64_t hash = 0;

		if (hash_in_name(shelf, file->d_name, &hash) && fstatat(dirfd(folder), file->d_name, &status, 0) == 0)
			*APPEND(all, count) = (struct found){ hash, status.st_mtime };
	}
	if (folder)
		closedir(folder);
	if (all)
		qsort(all, count, sizeof(*all), by_time);
	for (size_t i = 0; i < count; i++) {
		char *source = history_has(history, all[i].hash) ? NULL : shelf_read(shelf, all[i].hash, NULL);

		if (source)
			history_add(history, ORIGIN_FOUND, "found", "", source)->time_s = all[i].time_s;
		free(source);
	}
	free(all);
}

static struct shelved *find(const struct shelf *shelf, uint64_t hash)
{
	for (uint32_t i = 0; i < shelf->count; i++) {
		if (shelf->items[i].hash == hash)
			return &shelf->items[i];
	}
	return NULL;
}

int shelf_copies(const struct shelf *shelf, uint64_t hash)
{
	const struct shelved *item = find(shelf, hash);

	return item ? generations_good_count(&item->files) : 0;
}

static void hold_open(struct shelved *item)
{
	const int fd = open(item->files.paths[item->files.states[0] != GENERATION_GOOD], O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return;
	if (item->fd >= 0)
		close(item->fd);
	item->fd = descriptor_make_spare(fd, DESCRIPTORS_LEFT_BY_CONTROL);
}

static struct shelved *examine(struct shelf *shelf, uint64_t hash, struct error *error)
{
	struct shelved item = { .hash = hash, .fd = -1 };
	struct buffer source = { 0 };

	name_files(shelf, hash, &item.files);

	const enum generation_state state = generations_read(&item.files, &source, error);
	buffer_free(&source);
	if (state == GENERATION_UNUSABLE) {
		release(&item);
		return NULL;
	}
	if (state == GENERATION_GOOD)
		hold_open(&item);
	shelf->items = alloc_resize(shelf->items, shelf->count + 1, sizeof(*shelf->items));
	shelf->items[shelf->count] = item;
	return &shelf->items[shelf->count++];
}

static bool read_held(const struct shelved *item, struct buffer *source)
{
	char chunk[16384];
	struct generation_head head;

	for (ssize_t size = 0; item->fd >= 0 && source->size <= GENERATION_MAX_SIZE &&
			       (size = pread(item->fd, chunk, sizeof(chunk), (off_t)source->size)) > 0;)
		buffer_add(source, chunk, (size_t)size);
	return generation_unwrap(source, &head, NULL) == GENERATION_GOOD;
}

bool shelf_put(struct shelf *shelf, const struct history_entry *entry, int copies, struct error *error)
{
	struct shelved *item = find(shelf, entry->hash);
	struct buffer source = { 0 };

	if (!item && !(item = examine(shelf, entry->hash, error)))
		return false;
	if (generations_good_count(&item->files) >= copies)
		return true;
	if (entry->source)
		buffer_add_text(&source, entry->source);

	const bool has_source = entry->source || read_held(item, &source);
	bool good = true;
	while (has_source && good && generations_good_count(&item->files) < copies) {
		good = generations_write(&item->files, &source, error);
		if (good)
			hold_open(item);
	}
	buffer_free(&source);
	return good;
}

bool shelf_notice_loss(struct shelf *shelf)
{
	bool has_lost = false;

	for (uint32_t i = 0; i < shelf->count; i++)
		has_lost |= generations_notice_loss(&shelf->items[i].files);
	return has_lost;
}

void shelf_narrow(struct shelf *shelf, const struct history *history)
{
	for (uint32_t i = shelf->count; i-- > 0;) {
		if (history_has(history, shelf->items[i].hash))
			continue;
		release(&shelf->items[i]);
		shelf->items[i] = shelf->items[--shelf->count];
	}
}

void shelf_tidy(const struct shelf *shelf, const struct history *history)
{
	DIR *folder = opendir(shelf->folder);
	uint64_t hash = 0;

	for (const struct dirent *file = NULL; folder && (file = readdir(folder));) {
		if (hash_in_name(shelf, file->d_name, &hash) && !history_has(history, hash))
			unlinkat(dirfd(folder), file->d_name, 0);
	}
	if (folder)
		closedir(folder);
}
