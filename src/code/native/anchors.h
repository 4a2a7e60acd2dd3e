/*
 * ARM's loads and stores hold short offsets, and either an offset or an index. An anchor is a register that has
 * the rest of an address added already, and is kept for the accesses nearby that tend to follow.
 */
#ifndef RUNGD_CODE_NATIVE_ANCHORS_H
#define RUNGD_CODE_NATIVE_ANCHORS_H

#include "code/native/machine.h"

/* The offsets that an instruction can hold. Anchors for it lie at multiples of `stride`, a power of two from 8. */
struct native_reach {
	int32_t least, most;
	uint32_t stride;
};

struct native_location {
	uint8_t base;
	int32_t offset;
};

/* Makes these registers the anchors of a new function. Yields those that it took. */
uint64_t native_begin_anchors(struct native_writer *writer, uint64_t registers);
/* Forgets those that were set at or after a step. Where paths meet, that is the first that jumps there. */
void native_forget_anchors(struct native_writer *writer, uint32_t since);
/* For a register that is about to be changed. */
void native_forget_anchor(struct native_writer *writer, uint8_t number);
/* Writes what it takes to bring the address within reach of a register, which may be `scratch`. */
struct native_location native_locate(struct native_writer *writer, const struct native_address *address,
				     struct native_reach reach, uint8_t scratch);

#endif
