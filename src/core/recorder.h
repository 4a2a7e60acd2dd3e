/*
 * A recorder follows named values through every program: for a subscription, each scan that changes one;
 * for a capture, every scan around a trigger. It has a tap for each program whose frames are still wanted,
 * and numbers the frames through all of them.
 */
#ifndef RUNGD_CORE_RECORDER_H
#define RUNGD_CORE_RECORDER_H

#include <stdatomic.h>

#include "core/tap.h"
#include "core/trigger.h"

enum {
	RECORDER_MAX_BYTES = 256 * 1024, /* of values in one scan */
	SAMPLE_MAX_BYTES = 1024 * 1024,
	RECORDER_MAX_TAPS = 16,
	SUBSCRIPTION_RING_BYTES = 1024 * 1024,
	SUBSCRIPTION_LEAST_FRAMES = 8,
	SUBSCRIPTION_MOST_FRAMES = 8192,
	CAPTURE_MAX_VALUES = 1024,
	CAPTURE_MAX_SCANS = 100000, /* before the trigger, and after it */
	CAPTURE_RING_BYTES = 8 * 1024 * 1024,
	CAPTURE_MAX_NAME = 32,
};

enum recorder_state { RECORDER_SUBSCRIBED, RECORDER_ARMED, RECORDER_TRIGGERED, RECORDER_DONE };

/* What a recorder needs for one program. */
struct recorder_binding {
	struct tap *tap;
	struct trigger *trigger;
	struct error trouble; /* why the trigger cannot be read, or "" */
};

/* Start with a zeroed one, and fill in the first group. */
struct recorder {
	char **names; /* owned, like `condition` */
	uint32_t count;
	_Atomic enum recorder_state state;
	char name[CAPTURE_MAX_NAME + 1]; /* "" unless it outlives its connection */
	char *condition; /* NULL: the first scan is the trigger */
	uint32_t before, after;
	bool is_sampled; /* a subscription that scans pass over: it gets a frame when its reader asks */

	/* With the controller locked. */
	struct recorder *next;
	struct recorder_binding bound;
	bool fires_by_hand;
	uint64_t trigger_frame;
	int64_t trigger_wall_ns, trigger_monotonic_ns;
	struct fault fault; /* that ended it */

	struct recorder_binding spare; /* the next program's before recorder_swap(), the old one's after */
	uint64_t unread; /* a subscription's next frame */
};

/* Makes `spare` for a program. The plan's names and size are the recorder's to fill in. */
void recorder_prepare(struct recorder *recorder, struct tap_plan plan);
/* With the controller locked, in the step that starts the recorder or changes the program. */
void recorder_swap(struct recorder *recorder);
/* Unlocked, whether it was swapped or not: frees what is spare, and the taps that hold nothing from `wanted` on. */
void recorder_tidy(struct recorder *recorder, uint64_t wanted);
void recorder_destroy(struct recorder *recorder);

/* The rest need the controller locked, and are scan-safe. This one is for the end of every cycle. */
void recorder_note(struct recorder *recorder, const struct plc *plc, int64_t wall_ns, int64_t monotonic_ns,
		   bool has_scanned);
/* The number that the next frame will get. */
uint64_t recorder_end(const struct recorder *recorder);
/* The first frame that is of use. */
uint64_t recorder_wanted(const struct recorder *recorder);
/* Moves `*number` on to the first frame from there that is still kept, and returns its tap; or NULL. */
struct tap *recorder_find(const struct recorder *recorder, uint64_t *number);

#endif
