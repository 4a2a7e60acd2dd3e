/*
 * A running program notes when each of its writes last ran, so that "why" can tell which one left a latch as it is.
 *
 * Writes that always run together share one stamp, which costs a load and a store. In a loop only writes of
 * constants have one. Stamps lie in the program's data, so they begin afresh with a start and with a change.
 */
#ifndef RUNGD_LOGIC_STAMP_H
#define RUNGD_LOGIC_STAMP_H

#include "code/emit.h"

enum { STAMPS_MOST_ASKED = 256 };

/* The logic time of a scan, plus 1. A write that has never run has 0. */
typedef int64_t stamp_time;

/* One time for each instance whose offset lies from `lowest` to `highest`, and a spare one for any other. */
struct stamp {
	uint32_t offset; /* in the data; 0 for a write that keeps no time */
	uint32_t lowest, highest;
	uint8_t shift; /* no two instances are nearer than this power of two */
};

/* A write, as often as its code was written out. */
struct stamped_write {
	uint64_t place; /* a node's index, or stamp_place() */
	struct stamp stamp;
};

static inline uint64_t stamp_place(uint32_t line, uint32_t column)
{
	return (uint64_t)line << 32 | column;
}

static inline bool stamp_covers(const struct stamp *stamp, uint32_t instance)
{
	return instance >= stamp->lowest && instance <= stamp->highest;
}

/* Where in the data the time of an instance is, which it covers. */
static inline uint32_t stamp_offset(const struct stamp *stamp, uint32_t instance)
{
	return stamp->offset + ((instance - stamp->lowest) >> stamp->shift) * (uint32_t)sizeof(stamp_time);
}

/* In bytes. */
uint32_t stamp_size(const struct stamp *stamp);
/* `instance` is its offset, and is not used if the stamp covers only one. */
void stamp_emit(struct code_function *function, const struct stamp *stamp, code_value instance);

#endif
