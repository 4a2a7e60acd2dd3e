#include "store/store.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/file.h"

static bool lock_folder(struct store *store, struct error *error)
{
	const int lock =
		file_make_folder(store->folder, 0750) ? open(store->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;

	if (lock < 0) {
		const int cause = errno;

		error_set(error, "cannot use the state folder %s: %s", store->folder, strerror(cause));
		errno = cause;
		return false;
	}
	if (flock(lock, LOCK_EX | LOCK_NB) < 0) {
		close(lock);
		errno = EBUSY;
		return FAIL(error, "another rungd is using the state folder %s; give this one its own", store->folder);
	}
	if (store->lock >= 0)
		close(store->lock);
	store->lock = lock;
	return true;
}

bool store_open(struct store *store, const char *folder, const struct family *family, struct error *error)
{
	/* Each family has its own files, so that trying another one loses nothing. */
	char *retained = alloc_format("retained-%s", family->name), *loaded = alloc_format("program-%s", family->name);

	*store = (struct store){ .folder = alloc_string(folder), .family = family, .lock = -1, .needs_mirror = true };
	store->shelf = (struct shelf){ .folder = store->folder, .family_name = family->name };
	generations_init(&store->retained, folder, retained, payload_is_state);
	generations_init(&store->loaded, folder, loaded, payload_is_loaded);
	free(retained);
	free(loaded);
	return lock_folder(store, error) || errno == EROFS || errno == ENOSPC || errno == EDQUOT;
}

void store_close(struct store *store)
{
	if (!store->folder)
		return;
	if (store->lock >= 0)
		close(store->lock);
	generations_free(&store->retained);
	generations_free(&store->loaded);
	shelf_close(&store->shelf);
	buffer_free(&store->payload);
	free(store->folder);
}

struct store_findings store_read(struct store *store, struct state *state, struct error *error)
{
	struct buffer payload = { 0 }, program = { 0 };
	struct store_findings found = { .data = generations_read(&store->retained, &payload, error) };
	const enum generation_state loaded = generations_read(&store->loaded, &program, error);

	if (found.data == GENERATION_GOOD)
		payload_get_state(&payload, store->retained.version, store->family, state);
	else
		shelf_salvage(&store->shelf, &state->history);
	if (found.data != GENERATION_GOOD || store->retained.version == 1) {
		if (loaded == GENERATION_GOOD)
			payload_get_loaded(&program, &state->history);
		found.has_lost_program = loaded == GENERATION_DAMAGED;
	}
	if (loaded == GENERATION_UNUSABLE)
		found.data = GENERATION_UNUSABLE;
	buffer_free(&payload);
	buffer_free(&program);
	return found;
}

static bool is_still_locked(const struct store *store)
{
	struct stat held, named;

	return store->lock >= 0 && fstat(store->lock, &held) == 0 && stat(store->folder, &named) == 0 &&
	       held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}

static bool notice_lost_files(struct store *store)
{
	const bool has_lost_data = generations_notice_loss(&store->retained);

	if (has_lost_data)
		store->copies = 0;
	return shelf_notice_loss(&store->shelf) || has_lost_data;
}

bool store_notice_loss(struct store *store)
{
	return !is_still_locked(store) || notice_lost_files(store);
}

/* A folder that has taken the place of ours may be a disk that was mounted late, or someone's copy. */
static bool claim_folder(struct store *store, struct error *error)
{
	if (is_still_locked(store))
		return true;
	if (access(store->retained.paths[0], F_OK) == 0 || access(store->retained.paths[1], F_OK) == 0)
		return FAIL(error, "%s has appeared with data in it; restart rungd to use that", store->folder);
	if (!lock_folder(store, error))
		return false;
	notice_lost_files(store);
	return true;
}

static bool write_copies(struct store *store, int copies, struct error *error)
{
	for (; store->copies < copies; store->copies++, store->writes++) {
		if (!generations_write(&store->retained, &store->payload, error))
			return false;
	}
	return true;
}

static const struct history_entry *running_entry(const struct state *state)
{
	assert(state->history.count > 0);
	return &state->history.entries[state->history.count - 1];
}

bool store_save(struct store *store, const struct state *state, struct error *error)
{
	const struct history_entry *running = running_entry(state);
	struct buffer payload = { 0 };

	payload_put_state(&payload, store->family, state);
	if (payload.size != store->payload.size ||
	    memcmp(payload.data, buffer_text(&store->payload), payload.size) != 0)
		store->copies = 0;
	buffer_free(&store->payload);
	store->payload = payload;
	/* Falling back to the older file must never start a stopped machine, or undo a change of program. */
	store->needs_mirror |= state->snapshot.mode != store->mode || running->number != store->newest_number;
	store->mode = state->snapshot.mode;
	store->newest_number = running->number;

	shelf_narrow(&store->shelf, &state->history);
	if (!claim_folder(store, error) || !shelf_put(&store->shelf, running, 1, error))
		return false;
	if (shelf_copies(&store->shelf, running->hash) == 0)
		return FAIL(error, "the program's files have gone from %s", store->folder);
	return write_copies(store, 1, error);
}

bool store_secure(struct store *store, const struct state *state, bool is_last, struct error *error)
{
	/* If there is room for little, the mode needs its second copy more than the program does. */
	bool good = shelf_put(&store->shelf, running_entry(state), 2, error);
	const bool mirror = is_last || store->needs_mirror || generations_good_count(&store->retained) < 2;

	if (mirror && !write_copies(store, 2, error))
		return false;
	if (store->needs_mirror) {
		shelf_tidy(&store->shelf, &state->history);
		store->needs_mirror = false;
	}
	for (uint32_t i = state->history.count; good && i-- > 0;)
		good = shelf_put(&store->shelf, &state->history.entries[i], 2, error);
	if (good)
		generations_remove(&store->loaded);
	return good;
}
