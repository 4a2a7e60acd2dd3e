/*
 * Reads and writes in the segment of named variables. What lies past its end reads as 0.
 * The setters leave forced bits alone; segment_copy() does not. Nothing here allocates or locks.
 */
#ifndef RUNGD_DATA_SEGMENT_H
#define RUNGD_DATA_SEGMENT_H

#include "data/image.h"
#include "data/spans.h"

int64_t segment_get(const struct segment *segment, const struct address *address);
void segment_set(struct segment *segment, const struct address *address, int64_t value);
/* A WSTRING comes and goes as UTF-8. Returns the whole length, of which `room` bytes at most are copied. */
size_t segment_get_text(const struct segment *segment, const struct address *address, char *text, size_t room);
void segment_set_text(struct segment *segment, const struct address *address, const char *text, size_t length);
/* Copies bytes to their own place in the segment, except over forced bits. */
void segment_fill(struct segment *segment, uint32_t offset, const uint8_t *bytes, uint32_t size);
/* Between two of one size. */
void segment_copy(struct segment *to, const struct segment *from, struct byte_span span, bool with_forces);

bool segment_is_forced(const struct segment *segment, const struct address *address);
bool segment_is_wholly_forced(const struct segment *segment, const struct address *address);
/* Returns how many more bytes hold a force afterwards. */
int32_t segment_mark(struct segment *segment, const struct address *address, bool is_forced);

static inline uint8_t *segment_mask(const struct segment *segment)
{
	return segment->bytes + segment->size;
}

#endif
