#include "io/pulse/capture.h"

#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "core/plc.h"
#include "io/pulse/pacing.h"
#include "util/clock.h"
#include "util/thread.h"

enum { CPU_PERCENT = 25, STAGED_EDGES = 256, STORM_WINDOWS_A_SECOND = 10 };

/* Edges that come in this time after a round share the next one. */
#define PAUSE_NS (100 * NS_PER_US)

struct reader {
	struct capture_line line;
	/* Read, but perhaps later than an edge that still waits on another line. */
	struct line_edge staged[STAGED_EDGES];
	size_t first, end;
	bool has_had_edge; /* the first may be older than the level that the line was found at, */
	int64_t found_ns; /* which was before this */
	bool is_narrow, has_repeated; /* the latter: the same edge came twice in this round */
	int64_t window_ns;
	uint64_t window_edges;

	atomic_int failure;
	atomic_uint lost;
};

struct capture {
	pthread_mutex_t lock; /* over the readers and the writing end of the queue; the scan thread never takes it */
	struct reader readers[PULSE_INPUTS];
	pthread_t thread;
	int bell;
	atomic_bool is_ending;

	struct pulse_signal queue[CAPTURE_QUEUE];
	atomic_uint written, taken;
	atomic_uint waiting_inputs, urgent_inputs;
	atomic_uint narrow_inputs; /* as they are */
	atomic_uint may_narrow, must_widen, metered; /* as the program needs them */
	sem_t scan_bell;
};

static void put(struct capture *capture, const struct pulse_signal *signal)
{
	const unsigned written = atomic_load_explicit(&capture->written, memory_order_relaxed);

	if (written - capture->taken == CAPTURE_QUEUE) {
		capture->readers[signal->input].lost +=
			signal->change == PULSE_STEPS ? (unsigned)llabs(signal->value) : 1;
		return;
	}
	capture->queue[written % CAPTURE_QUEUE] = *signal;
	atomic_store_explicit(&capture->written, written + 1, memory_order_release);
}

static bool cannot_wait(const struct capture *capture)
{
	return capture->waiting_inputs & capture->urgent_inputs ||
	       capture->written - capture->taken > CAPTURE_QUEUE / 4;
}

static void announce(struct capture *capture, uint32_t inputs)
{
	capture->waiting_inputs |= inputs;
	if (inputs && cannot_wait(capture))
		sem_post(&capture->scan_bell);
}

static bool is_read(const struct reader *reader)
{
	return reader->line.read && !reader->failure;
}

/* Nobody can tell how many edges come while a line is not read. */
static void give_up(struct reader *reader, int failure)
{
	reader->failure = failure;
	reader->lost++;
}

static void check_edge(struct reader *reader, struct line_edge *edge, int64_t now_ns, bool may_narrow)
{
	const bool is_repeat = !reader->is_narrow && edge->is_rising == reader->line.level &&
			       (reader->has_had_edge || edge->time_ns > reader->found_ns);

	/* Before Linux 5.7 the kernel stamped edges with the time of day. */
	edge->time_ns = MIN_OF(edge->time_ns, now_ns);
	edge->lost = MAX_OF(edge->lost, (uint32_t)is_repeat);
	reader->has_had_edge = true;
	reader->line.level = edge->is_rising;
	/* The first repeat stands for one pulse for certain. A further one may be that pulse's other edge. */
	if (is_repeat && may_narrow && !reader->has_repeated) {
		edge->is_rising = !reader->line.active_low;
		reader->has_repeated = true;
	}
	if (edge->lost)
		reader->lost += edge->lost;
	if (edge->time_ns - reader->window_ns >= NS_PER_S / STORM_WINDOWS_A_SECOND) {
		reader->window_ns = edge->time_ns;
		reader->window_edges = 0;
	}
	reader->window_edges += (1 + (uint64_t)edge->lost) << reader->is_narrow;
	/* The window's two ends may each hold an edge too many. */
	if (reader->window_edges > 2 * (uint64_t)reader->line.max_hz / STORM_WINDOWS_A_SECOND + 2 && !reader->failure)
		give_up(reader, EOVERFLOW);
}

/* Returns the time up to which all its edges are now staged. */
static int64_t stage(struct reader *reader, bool may_narrow)
{
	memmove(reader->staged, reader->staged + reader->first,
		(reader->end - reader->first) * sizeof(*reader->staged));
	reader->end -= reader->first;
	reader->first = 0;
	while (is_read(reader)) {
		if (STAGED_EDGES - reader->end <= reader->line.blind_queue)
			return reader->staged[reader->end - 1].time_ns;

		const int count = reader->line.read(reader->line.context, reader->staged + reader->end,
						    STAGED_EDGES - reader->end);
		const int64_t now_ns = clock_now_ns();
		if (count < 0)
			give_up(reader, errno ? errno : EIO);
		if (count <= 0)
			break;
		reader->lost += (size_t)count == reader->line.blind_queue;
		for (int i = 0; i < count; i++)
			check_edge(reader, &reader->staged[reader->end++], now_ns, may_narrow);
	}
	return INT64_MAX;
}

static struct reader *reader_of_oldest(struct capture *capture, uint32_t inputs)
{
	struct reader *oldest = NULL;

	for (; inputs; inputs &= inputs - 1) {
		struct reader *reader = &capture->readers[__builtin_ctz(inputs)];

		if (!oldest || reader->staged[reader->first].time_ns < oldest->staged[oldest->first].time_ns)
			oldest = reader;
	}
	return oldest;
}

/* Queues the staged edges up to that time. Returns whether any are left. */
static bool merge(struct capture *capture, int64_t until_ns)
{
	uint32_t staged = 0, queued = 0;

	for (uint32_t input = 0; input < PULSE_INPUTS; input++)
		staged |= (uint32_t)(capture->readers[input].first < capture->readers[input].end) << input;
	while (staged) {
		struct reader *reader = reader_of_oldest(capture, staged);
		const struct line_edge *edge = &reader->staged[reader->first];
		const uint8_t input = (uint8_t)(reader - capture->readers);

		if (edge->time_ns > until_ns)
			break;
		put(capture, &(struct pulse_signal){ edge->time_ns, edge->is_rising != reader->line.active_low, input,
						     PULSE_EDGE });
		queued |= UINT32_C(1) << input;
		if (++reader->first == reader->end)
			staged &= ~(UINT32_C(1) << input);
	}
	announce(capture, queued);
	return staged != 0;
}

/* Takes the line as it has just been requested. */
static void adopt(struct capture *capture, uint32_t input, bool is_narrow)
{
	struct reader *reader = &capture->readers[input];

	reader->is_narrow = is_narrow;
	reader->has_had_edge = reader->has_repeated = false;
	reader->found_ns = clock_now_ns();
	capture->narrow_inputs = (capture->narrow_inputs & ~(1U << input)) | (unsigned)is_narrow << input;
	put(capture, &(struct pulse_signal){ reader->found_ns, reader->line.level != reader->line.active_low,
					     (uint8_t)input, PULSE_LEVEL });
}

/*
 * An edge can be missed between two requests. Narrowing follows a loss that is counted already, and
 * widening counts as one unless the line has been still.
 */
static void choose_edges(struct capture *capture, uint32_t input)
{
	struct reader *reader = &capture->readers[input];
	const unsigned too_narrow = capture->must_widen | (reader->line.has_short_pulses ? 0 : capture->metered);
	const bool is_narrow = reader->is_narrow ? !(too_narrow >> input & 1) : reader->has_repeated;

	if (!is_read(reader) || is_narrow == reader->is_narrow || reader->first < reader->end)
		return;
	reader->lost += !is_narrow && reader->has_had_edge;
	if (reader->line.listen(&reader->line, is_narrow))
		adopt(capture, input, is_narrow);
	else
		give_up(reader, errno ? errno : EIO);
}

/* The bell comes last. poll() passes over a negative descriptor. */
static void list_descriptors(const struct capture *capture, struct pollfd descriptors[PULSE_INPUTS + 1])
{
	for (uint32_t input = 0; input < PULSE_INPUTS; input++) {
		const struct reader *reader = &capture->readers[input];

		descriptors[input] = (struct pollfd){ .fd = is_read(reader) ? reader->line.fd : -1, .events = POLLIN };
	}
	descriptors[PULSE_INPUTS] = (struct pollfd){ .fd = capture->bell, .events = POLLIN };
}

/* Whatever happened before the round began is in the kernel's queues, so up to then the order is known. */
static bool take_round(struct capture *capture, struct pollfd descriptors[PULSE_INPUTS + 1])
{
	int64_t until_ns = clock_now_ns();

	pthread_mutex_lock(&capture->lock);
	list_descriptors(capture, descriptors);
	poll(descriptors, PULSE_INPUTS + 1, 0);
	if (descriptors[PULSE_INPUTS].revents)
		thread_silence_bell(capture->bell);
	for (uint32_t input = 0; input < PULSE_INPUTS; input++) {
		struct reader *reader = &capture->readers[input];
		const bool may_narrow = reader->line.listen && capture->may_narrow >> input & 1;
		const int64_t staged_ns = descriptors[input].revents ? stage(reader, may_narrow) : INT64_MAX;

		until_ns = MIN_OF(until_ns, staged_ns);
		if (descriptors[input].revents & (POLLERR | POLLHUP | POLLNVAL) && is_read(reader))
			give_up(reader, ENODEV);
	}

	const bool has_more = merge(capture, until_ns);
	for (uint32_t input = 0; input < PULSE_INPUTS; input++)
		choose_edges(capture, input);
	list_descriptors(capture, descriptors);
	pthread_mutex_unlock(&capture->lock);
	return has_more;
}

static void *run(void *argument)
{
	struct capture *capture = argument;
	struct governor governor = { .percent = CPU_PERCENT, .window_ns = 2 * PAUSE_NS };
	struct pollfd descriptors[PULSE_INPUTS + 1];

	prctl(PR_SET_TIMERSLACK, 1UL);
	for (;;) {
		const bool has_more = take_round(capture, descriptors);

		if (capture->is_ending)
			return NULL;
		clock_sleep_until(clock_now_ns() + PAUSE_NS);
		governor_pace(&governor);
		if (!has_more)
			poll(descriptors, COUNT_OF(descriptors), -1);
	}
}

static void release(struct capture *capture)
{
	if (capture->bell >= 0)
		close(capture->bell);
	sem_destroy(&capture->scan_bell);
	pthread_mutex_destroy(&capture->lock);
	free(capture);
}

struct capture *capture_create(int priority, struct error *error)
{
	struct capture *capture = alloc_touched(1, sizeof(*capture));

	thread_init_mutex(&capture->lock);
	sem_init(&capture->scan_bell, 0, 0);
	capture->bell = thread_create_bell();
	if (capture->bell < 0)
		error_set(error, "cannot create an event descriptor: %s", strerror(errno));
	else if (thread_start(&capture->thread, "edges", priority, run, capture, error))
		return capture;
	release(capture);
	return NULL;
}

void capture_destroy(struct capture *capture)
{
	if (!capture)
		return;
	capture->is_ending = true;
	thread_ring_bell(capture->bell);
	pthread_join(capture->thread, NULL);
	release(capture);
}

void capture_attach(struct capture *capture, uint32_t input, const struct capture_line *line)
{
	struct reader *reader = &capture->readers[input];

	pthread_mutex_lock(&capture->lock);
	reader->line = *line;
	reader->first = reader->end = 0;
	reader->window_edges = 0;
	reader->failure = 0;
	adopt(capture, input, line->has_short_pulses);
	pthread_mutex_unlock(&capture->lock);
	thread_ring_bell(capture->bell);
}

void capture_detach(struct capture *capture, uint32_t input)
{
	struct reader *reader = &capture->readers[input];

	pthread_mutex_lock(&capture->lock);
	reader->lost += is_read(reader);
	reader->line.read = NULL;
	pthread_mutex_unlock(&capture->lock);
	/* The kernel keeps the line for as long as a poll() waits on it. */
	thread_ring_bell(capture->bell);
}

int capture_failure(struct capture *capture, uint32_t input)
{
	return capture->readers[input].failure;
}

void capture_add(struct capture *capture, const struct pulse_signal *signal)
{
	pthread_mutex_lock(&capture->lock);
	put(capture, signal);
	announce(capture, UINT32_C(1) << signal->input);
	pthread_mutex_unlock(&capture->lock);
}

void capture_note_loss(struct capture *capture, uint32_t input, uint32_t edges)
{
	capture->readers[input].lost += edges;
}

bool capture_wait(struct capture *capture, uint32_t urgent_inputs, int64_t deadline_ns)
{
	capture->urgent_inputs = urgent_inputs;
	return cannot_wait(capture) || pacing_wait(&capture->scan_bell, deadline_ns);
}

static void follow_program(struct capture *capture, struct plc *plc)
{
	const struct pulse_needs needs = pulse_needs(plc);
	const unsigned narrow = capture->narrow_inputs;
	const unsigned news = (needs.falls & ~capture->must_widen) | (needs.meters & ~capture->metered);

	atomic_store_explicit(&capture->may_narrow, needs.watched & ~needs.falls & ~needs.meters, memory_order_relaxed);
	atomic_store_explicit(&capture->must_widen, needs.falls, memory_order_relaxed);
	atomic_store_explicit(&capture->metered, needs.meters, memory_order_relaxed);
	if (news & narrow)
		thread_ring_bell(capture->bell);
	/* No fall is reported, so the level is what the scan last read. */
	for (unsigned left = narrow; left; left &= left - 1) {
		const struct range *pins = &plc->family->pulse->inputs;
		const uint32_t input = (uint32_t)__builtin_ctz(left);
		const struct address pin = address_at(pins->area, pins->index + input);

		plc->pulse.inputs[input].level = image_get(&plc->image, &pin);
	}
}

void capture_deliver(struct capture *capture, struct plc *plc)
{
	follow_program(capture, plc);
	capture->waiting_inputs = 0;
	for (uint32_t input = 0; input < PULSE_INPUTS; input++) {
		const unsigned lost =
			capture->readers[input].lost ? atomic_exchange(&capture->readers[input].lost, 0) : 0;

		/* Before the first scan nothing counts, and a slow start may well fill the queue. */
		if (plc->scans)
			plc->pulse.inputs[input].lost += lost;
	}
	for (unsigned taken = capture->taken, written = capture->written; taken != written;) {
		const struct pulse_signal signal = capture->queue[taken % CAPTURE_QUEUE];

		atomic_store_explicit(&capture->taken, ++taken, memory_order_release);
		pulse_feed(plc, &signal);
	}
}
