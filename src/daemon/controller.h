/*
 * The running controller, as the daemon's threads share it.
 * Each member says which lock guards it. Of these the scan thread takes only `lock`, so nothing slow may be done under
 * that one, while compiling and file access may go on under change_lock.
 */
#ifndef RUNGD_DAEMON_CONTROLLER_H
#define RUNGD_DAEMON_CONTROLLER_H

#include <pthread.h>

#include "core/plc.h"
#include "daemon/configured.h"
#include "store/payload.h"
#include "util/report.h"

/* The locks are taken in the order change_lock, program_lock, recorders_lock, lock. */
struct controller {
	/* Guards *plc. It inherits priority; hold it for a bounded copy only. plc->family never changes. */
	pthread_mutex_t lock;
	struct plc *plc;

	/* Keeps plc->program alive, so that its tags and source can be read without `lock`. */
	pthread_mutex_t program_lock;
	struct history history; /* its newest entry is plc->program */

	/* Keeps the recorders and their taps alive, and guards what their readers use. */
	pthread_mutex_t recorders_lock;
	struct recorder *recorders; /* the list changes under `lock` too, so either will do for reading it */

	/* One change of program at a time. Whoever holds it may read what program_lock guards, but for sources. */
	pthread_mutex_t change_lock;

	/* Set before any other thread starts. */
	struct config *config;
	struct configured configured;
	struct field *field;
	struct keeper *keeper;
	const struct shelf *shelf;
	int priority; /* of the scan thread under SCHED_FIFO, or 0 */
};

static inline struct plc *controller_lock(struct controller *controller)
{
	pthread_mutex_lock(&controller->lock);
	return controller->plc;
}

static inline void controller_unlock(struct controller *controller)
{
	pthread_mutex_unlock(&controller->lock);
}

/* Sets up the locks of a zeroed one. */
void controller_init(struct controller *controller, struct config *config);

/* Makes a program's code with the configured engine. If that is refused it warns, unless `running` was refused too. */
bool controller_make_code(const struct controller *controller, struct program *program, const struct program *running,
			  struct error *error);

/* These two need program_lock. */
uint64_t controller_hash(struct controller *controller);
/* Copies the retentive data of one scan into the state. Its history is left alone. */
void controller_capture(struct controller *controller, struct state *state);

/*
 * Copies the entry with that number, or with 0 the program before this one, and returns its source for the caller to
 * free. It takes program_lock, but not while it reads the disk.
 */
char *controller_recall(struct controller *controller, uint32_t number, struct history_entry *entry,
			struct error *error);
/* Appends the running program's source. */
void controller_copy_program(struct controller *controller, struct buffer *source);

#endif
