/*
 * A tap copies chosen values of one program into a ring of frames. The scan only gathers their bytes;
 * finding what has changed, and spelling it, is the reader's work. A tap keeps its own copy of every
 * type, so its frames can still be read after the program has gone.
 */
#ifndef RUNGD_CORE_TAP_H
#define RUNGD_CORE_TAP_H

#include "core/plc.h"
#include "data/value.h"

/* A forced value is that even if its device is lost. Missing: the program has no such name. */
enum quality { QUALITY_GOOD, QUALITY_FORCED, QUALITY_LOST, QUALITY_MISSING };

/* Items that a device feeds or shows. The flag is read with the controller locked. */
struct tap_source {
	struct address first;
	uint32_t count;
	const bool *is_healthy;
};

struct tap_plan {
	const struct program *program;
	char *const *names; /* of one value each */
	uint32_t count;
	const struct tap_source *sources;
	uint32_t source_count;
	uint32_t most_bytes; /* of the values together; those that do not fit are missing */
};

struct tap_frame {
	uint64_t scans; /* that had been solved */
	int64_t wall_ns, monotonic_ns;
	uint64_t mode; /* an enum mode. From here on, frames are equal if nothing has changed */
	uint8_t bytes[]; /* the values, then two bits of quality for each */
};

struct tap_value {
	const char *trouble; /* why it is missing, or NULL */
	struct address address;
	uint32_t at, size; /* in a frame's bytes */
};

/* Pieces of 1, 2, 4 and 8 bytes have a loop each, since a call of memcpy() would cost more than they do. */
enum { TAP_SPACES = 2, TAP_SIZES = 5 };

struct tap {
	struct tap_value *values;
	uint32_t count;
	uint32_t value_bytes, frame_size;
	bool has_variables; /* its program has, so its values come with their spellings */
	bool is_crowded; /* a value is missing for lack of room */

	/* With the controller locked. */
	struct spans pieces[TAP_SPACES][TAP_SIZES]; /* of the image and of the segment */
	struct tap_link *links;
	uint32_t link_count;
	uint8_t *qualities;
	uint32_t upheavals; /* changes of forces and of mode, when the qualities were worked out */
	uint8_t *ring;
	uint32_t slots, slot; /* the one that is written next holds no frame */
	uint64_t written;

	/* The reader's. */
	struct tap_frame *current, *previous;
	bool has_previous;
	struct image *scratch;

	/* The recorder's. */
	struct tap *older;
	uint64_t first; /* the number of its first frame */

	struct arena arena;
};

struct tap *tap_create(const struct tap_plan *plan);
/* Needed once before the first tap_take(). */
void tap_reserve(struct tap *tap, uint32_t frames);
/* After the last tap_take(): gives back the part of the ring that was never used. */
void tap_shrink(struct tap *tap);
void tap_destroy(struct tap *tap);

/* Adds a frame, unless it is like the last and need not be kept. Scan-safe. */
bool tap_take(struct tap *tap, const struct plc *plc, int64_t wall_ns, int64_t monotonic_ns, bool must_keep);
/* Frames count from 0. This is the oldest that the ring still has. */
uint64_t tap_oldest(const struct tap *tap);
/* Makes that frame `current`, and the one that was `previous`. */
void tap_fetch(struct tap *tap, uint64_t frame);

/* Of a value that is not missing. Its type lives as long as the tap. */
struct value tap_value(const struct tap *tap, const struct tap_frame *frame, uint32_t index);
/* Whether it differs between `previous` and `current`. */
bool tap_has_changed(const struct tap *tap, uint32_t index);

static inline enum quality tap_quality(const struct tap *tap, const struct tap_frame *frame, uint32_t index)
{
	return (enum quality)(frame->bytes[tap->value_bytes + index / 4] >> index % 4 * 2 & 3);
}

#endif
