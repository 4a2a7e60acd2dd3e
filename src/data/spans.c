#include "data/spans.h"

#include <stdlib.h>

#include "util/alloc.h"

void spans_add(struct spans *spans, uint32_t offset, uint32_t size)
{
	struct byte_span *last = spans->count ? &spans->items[spans->count - 1] : NULL;

	if (last && last->offset + last->size == offset)
		last->size += size;
	else if (size)
		*APPEND(spans->items, spans->count) = (struct byte_span){ offset, size };
}

static int compare_spans(const void *a, const void *b)
{
	const struct byte_span *first = a, *second = b;

	return (first->offset > second->offset) - (first->offset < second->offset);
}

uint32_t spans_join(struct spans *spans)
{
	struct spans joined = { 0 };
	uint32_t size = 0, end = 0;

	if (spans->count)
		qsort(spans->items, spans->count, sizeof(*spans->items), compare_spans);
	for (uint32_t i = 0; i < spans->count; i++) {
		const uint32_t first = MAX_OF(spans->items[i].offset, end);

		end = MAX_OF(spans->items[i].offset + spans->items[i].size, end);
		spans_add(&joined, first, end - first);
		size += end - first;
	}
	free(spans->items);
	*spans = joined;
	return size;
}

uint32_t spans_after(const struct spans *spans, uint32_t offset)
{
	uint32_t low = 0, high = spans->count;

	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;

		if (spans->items[middle].offset + spans->items[middle].size <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool spans_meet(const struct spans *spans, uint32_t offset, uint32_t size)
{
	const uint32_t index = spans_after(spans, offset);

	return index < spans->count && spans->items[index].offset < offset + size;
}
