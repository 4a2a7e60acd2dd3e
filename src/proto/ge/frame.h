/*
 * The Micro PLC protocol's framing, for both ends: DLE STX, data with each DLE doubled, DLE ETX, checksum.
 * The decoder takes any bytes in fixed memory, and starts afresh at each DLE STX, so a broken frame does not cost the
 * next one.
 */
#ifndef RUNGD_PROTO_GE_FRAME_H
#define RUNGD_PROTO_GE_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { GE_MAX_DATA = 255, GE_MAX_FRAME = 2 + 2 * GE_MAX_DATA + 3 };

enum ge_place { GE_BETWEEN_FRAMES, GE_IN_DATA, GE_AT_CHECKSUM };

/* A zeroed decoder waits for a frame. */
struct ge_decoder {
	enum ge_place place;
	bool after_dle, overflowed;
	size_t size;
	uint8_t data[GE_MAX_DATA];
};

/* With the last three, `data` and `size` hold the frame, or as much as fits, until the next byte. */
enum ge_event { GE_PENDING, GE_BROKE_OFF, GE_GOOD_FRAME, GE_WRONG_CHECKSUM, GE_OVERFLOW };

enum ge_event ge_decode(struct ge_decoder *decoder, uint8_t byte);
/* `size` is GE_MAX_DATA at most. Returns the frame's. */
size_t ge_encode(const uint8_t *data, size_t size, uint8_t frame[GE_MAX_FRAME]);

#endif
