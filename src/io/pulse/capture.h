/*
 * The thread that takes edges from the kernel, puts those of all lines in their order, and queues
 * them for the scan thread. Each edge that goes missing on the way is counted.
 *
 * Asked for both edges, the kernel tells them apart by reading the pin later, in a thread, so a short
 * pulse arrives as the edge that ended it. Asked for one, it need not look. A line is therefore
 * *narrowed* to the edge that turns its bit on once it shows such a pulse, unless the program needs more.
 */
#ifndef RUNGD_IO_PULSE_CAPTURE_H
#define RUNGD_IO_PULSE_CAPTURE_H

#include "core/pulse/pulse.h"
#include "io/lines.h"
#include "util/error.h"

enum { CAPTURE_QUEUE = 16384 };

struct capture_line {
	int fd; /* readable while edges wait */
	int (*read)(void *context, struct line_edge *edges, size_t room); /* as lines_read_edges() */
	void *context;
	size_t blind_queue; /* as lines_blind_queue() */
	bool level, active_low; /* the level is the pin's, now */
	int64_t max_hz; /* more pulses a second are a storm */
	/*
	 * Optional: requests the line anew, for that one edge or for both, and updates `fd` and `level`.
	 * The thread calls it. A failure leaves its cause in errno.
	 */
	bool (*listen)(struct capture_line *line, bool is_narrow);
	bool has_short_pulses; /* it has been requested narrow, and a meter does not widen it */
};

struct capture;

/* `priority` is as for thread_start(). */
struct capture *capture_create(int priority, struct error *error);
void capture_destroy(struct capture *capture);

void capture_attach(struct capture *capture, uint32_t input, const struct capture_line *line);
void capture_detach(struct capture *capture, uint32_t input);
/* Why the line is no longer read: an errno, EOVERFLOW for a storm, or 0. It never waits. */
int capture_failure(struct capture *capture, uint32_t input);
/* For an input that is no line. */
void capture_add(struct capture *capture, const struct pulse_signal *signal);
void capture_note_loss(struct capture *capture, uint32_t input, uint32_t edges);

/* The scan thread's side. Only the first waits. */

/* Sleeps to the deadline. Returns true sooner if a signal of an urgent input has come, or the queue is filling. */
bool capture_wait(struct capture *capture, uint32_t urgent_inputs, int64_t deadline_ns);
/* Feeds the controller what is queued by now, and adds to its inputs' losses. */
void capture_deliver(struct capture *capture, struct plc *plc);

#endif
