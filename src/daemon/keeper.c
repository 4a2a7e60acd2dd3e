#include "daemon/keeper.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/log.h"
#include "util/thread.h"

/* Short of the promised second by the time that a slow card needs to write. */
#define HOST_WRITE_GAP_NS (400 * NS_PER_MS)
/* Between two tries at a failing disk, and two looks at whether the files are still there. */
#define RETRY_NS NS_PER_S
/* A write that takes longer counts as failed until it ends. */
#define STALL_NS (10 * NS_PER_S)
/* While the supply fades every scan is saved, but an input that is stuck must not wear the card out. */
#define POWER_FAIL_NS (5 * NS_PER_S)

struct keeper {
	struct controller *controller;
	struct store *store;
	const struct retain_config *config;
	pthread_t thread;
	bool started;
	int bell;

	/* Under the controller's lock. */
	uint32_t host_writes, mode_changes;
	bool host_wrote, is_urgent, power_was_failing;
	int64_t power_failed_ns;

	/* Under `lock`. */
	pthread_mutex_t lock;
	pthread_cond_t flushed;
	uint64_t flushes_asked, flushes_done, flushes_saved;
	int64_t writing_since_ns; /* 0 between writes */
	bool stopping;
	struct keeper_status status;

	/* The thread's own. */
	struct state *state;
};

struct keeper *keeper_create(struct controller *controller, struct store *store, const struct retain_config *config)
{
	struct keeper *keeper = alloc_touched(1, sizeof(*keeper));

	keeper->controller = controller;
	keeper->store = store;
	keeper->config = config;
	keeper->bell = thread_create_bell();
	keeper->state = alloc_touched(1, sizeof(*keeper->state));
	pthread_mutex_init(&keeper->lock, NULL);
	thread_init_condition(&keeper->flushed);
	return keeper;
}

void keeper_after_cycle(struct keeper *keeper, const struct plc *plc)
{
	const struct address *power_fail = &keeper->config->places.power_fail;
	const bool failing = power_fail->area && image_get(&plc->image, power_fail);
	const bool host_wrote = plc->host_writes != keeper->host_writes;

	if (failing && !keeper->power_was_failing)
		keeper->power_failed_ns = plc->now_ns;
	keeper->power_was_failing = failing;

	const bool urgent = plc->mode_changes != keeper->mode_changes ||
			    (failing && plc->now_ns - keeper->power_failed_ns < POWER_FAIL_NS);
	if ((urgent && !keeper->is_urgent) || (host_wrote && !keeper->host_wrote))
		thread_ring_bell(keeper->bell);
	keeper->is_urgent |= urgent;
	keeper->host_wrote |= host_wrote;
	keeper->host_writes = plc->host_writes;
	keeper->mode_changes = plc->mode_changes;
}

/* The data of one scan, with the history as of that scan and the sources that the store may still need. */
static void capture(struct keeper *keeper)
{
	struct controller *controller = keeper->controller;
	struct history *history = &keeper->state->history;

	controller_lock(controller);
	keeper->host_wrote = false;
	keeper->is_urgent = false;
	controller_unlock(controller);

	pthread_mutex_lock(&controller->program_lock);
	controller_capture(controller, keeper->state);
	history_copy(history, &controller->history);

	struct history_entry *running = history_newest(history);
	if (!running->source && shelf_copies(&keeper->store->shelf, running->hash) < 2)
		running->source = alloc_string(controller->plc->program->source);
	pthread_mutex_unlock(&controller->program_lock);
}

static void release_sources(struct keeper *keeper)
{
	struct history *history = &keeper->controller->history;

	history_clear(&keeper->state->history);
	pthread_mutex_lock(&keeper->controller->program_lock);
	for (struct history_entry *entry = history->entries; entry < history->entries + history->count; entry++) {
		if (shelf_copies(&keeper->store->shelf, entry->hash) == 2) {
			free(entry->source);
			entry->source = NULL;
		}
	}
	pthread_mutex_unlock(&keeper->controller->program_lock);
}

static void note_result(struct keeper *keeper, bool saved, const struct error *error)
{
	pthread_mutex_lock(&keeper->lock);
	const bool changed = keeper->status.failing == saved;
	keeper->status.failing = !saved;
	keeper->status.error = *error;
	pthread_mutex_unlock(&keeper->lock);
	if (!changed)
		return;
	controller_lock(keeper->controller)->health.store_failed = !saved;
	controller_unlock(keeper->controller);
	if (saved)
		log_notice("retentive data is being saved again");
	else
		log_error("%s; the controller keeps running, but its retentive data is not being saved", error->text);
}

static void note_progress(struct keeper *keeper, bool is_writing)
{
	pthread_mutex_lock(&keeper->lock);
	keeper->writing_since_ns = is_writing ? clock_now_ns() : 0;
	keeper->status.writes = keeper->store->writes;
	pthread_mutex_unlock(&keeper->lock);
}

static void announce_flush(struct keeper *keeper, uint64_t flushes, bool saved)
{
	pthread_mutex_lock(&keeper->lock);
	keeper->flushes_done = flushes;
	if (saved)
		keeper->flushes_saved = flushes;
	pthread_cond_broadcast(&keeper->flushed);
	pthread_mutex_unlock(&keeper->lock);
}

static bool save(struct keeper *keeper, uint64_t flushes, bool is_last)
{
	struct error error = { "" };

	note_progress(keeper, true);
	store_notice_loss(keeper->store);
	capture(keeper);

	bool saved = store_save(keeper->store, keeper->state, &error);
	note_progress(keeper, true);
	if (!saved)
		note_result(keeper, saved, &error);
	announce_flush(keeper, flushes, saved);

	saved = saved && store_secure(keeper->store, keeper->state, is_last, &error);
	release_sources(keeper);
	note_progress(keeper, false);
	note_result(keeper, saved, &error);
	return saved;
}

static int64_t next_save_ns(struct keeper *keeper, int64_t last_ns, bool failing)
{
	int64_t gap = failing ? MIN_OF(RETRY_NS, keeper->config->interval_ns) : keeper->config->interval_ns;

	controller_lock(keeper->controller);
	if (keeper->is_urgent)
		gap = 0;
	else if (keeper->host_wrote)
		gap = MIN_OF(gap, HOST_WRITE_GAP_NS);
	controller_unlock(keeper->controller);
	return last_ns + gap;
}

static void *keep(void *argument)
{
	struct keeper *keeper = argument;
	int64_t last_ns = clock_now_ns();
	bool failing = false, stopping = false;

	while (!stopping) {
		struct pollfd bell = { .fd = keeper->bell, .events = POLLIN };
		const int64_t due_ns = next_save_ns(keeper, last_ns, failing), look_ns = clock_now_ns() + RETRY_NS;

		if (poll(&bell, 1, clock_timeout_ms(MIN_OF(due_ns, look_ns))) > 0)
			thread_silence_bell(keeper->bell);
		pthread_mutex_lock(&keeper->lock);
		const uint64_t flushes = keeper->flushes_asked;
		const bool asked = flushes != keeper->flushes_done;
		stopping = keeper->stopping;
		pthread_mutex_unlock(&keeper->lock);
		if (asked || stopping || clock_now_ns() >= next_save_ns(keeper, last_ns, failing) ||
		    (!failing && store_notice_loss(keeper->store))) {
			last_ns = clock_now_ns();
			failing = !save(keeper, flushes, stopping);
		}
	}
	return NULL;
}

bool keeper_start(struct keeper *keeper, struct error *error)
{
	keeper->started = thread_start(&keeper->thread, "keeper", 0, keep, keeper, error);
	return keeper->started;
}

bool keeper_destroy(struct keeper *keeper)
{
	if (!keeper)
		return true;
	if (keeper->started) {
		pthread_mutex_lock(&keeper->lock);
		keeper->stopping = true;
		pthread_mutex_unlock(&keeper->lock);
		thread_ring_bell(keeper->bell);
		pthread_join(keeper->thread, NULL);
	}

	const bool saved = !keeper->status.failing;
	close(keeper->bell);
	state_destroy(keeper->state);
	free(keeper);
	return saved;
}

/* With the keeper's lock. */
static struct keeper_status present_status(const struct keeper *keeper)
{
	struct keeper_status status = keeper->status;

	if (keeper->writing_since_ns && clock_now_ns() - keeper->writing_since_ns >= STALL_NS) {
		status.failing = true;
		error_set(&status.error, "the disk of %s has not answered for %s", keeper->store->folder,
			  number_format_duration(STALL_NS).text);
	}
	return status;
}

bool keeper_flush(struct keeper *keeper, struct error *error)
{
	/* A client gives up a little later. */
	const int64_t last_ns = clock_now_ns() + 2 * STALL_NS;

	pthread_mutex_lock(&keeper->lock);
	const uint64_t flush = ++keeper->flushes_asked;
	thread_ring_bell(keeper->bell);
	while (keeper->flushes_done < flush) {
		const int64_t now_ns = clock_now_ns(),
			      since_ns = keeper->writing_since_ns ? keeper->writing_since_ns : now_ns;
		const int64_t deadline_ns = MIN_OF(since_ns + STALL_NS, last_ns);
		const struct timespec deadline = clock_timespec(deadline_ns);

		if (now_ns >= deadline_ns)
			break;
		pthread_cond_timedwait(&keeper->flushed, &keeper->lock, &deadline);
	}

	const bool is_saved = keeper->flushes_saved >= flush;
	const struct keeper_status status = present_status(keeper);
	pthread_mutex_unlock(&keeper->lock);
	return is_saved || FAIL(error, "%s", status.failing ? status.error.text : "the disk is too slow");
}

struct keeper_status keeper_status(struct keeper *keeper)
{
	pthread_mutex_lock(&keeper->lock);
	const struct keeper_status status = present_status(keeper);
	pthread_mutex_unlock(&keeper->lock);
	return status;
}
