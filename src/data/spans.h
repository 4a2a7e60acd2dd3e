/*
 * A set of bytes in a segment. A zeroed one is empty.
 * Adding and joining allocate; the searches do not. Its owner frees `items`.
 */
#ifndef RUNGD_DATA_SPANS_H
#define RUNGD_DATA_SPANS_H

#include <stdbool.h>
#include <stdint.h>

struct byte_span {
	uint32_t offset, size;
};

struct spans {
	struct byte_span *items;
	uint32_t count;
};

void spans_add(struct spans *spans, uint32_t offset, uint32_t size);
/* Sorts them and joins those that touch, as what follows needs. Returns their size. */
uint32_t spans_join(struct spans *spans);
/* The index of the first that ends after `offset`, or their count. */
uint32_t spans_after(const struct spans *spans, uint32_t offset);
bool spans_meet(const struct spans *spans, uint32_t offset, uint32_t size);

#endif
