#include "core/patch.h"

#include <stdlib.h>
#include <string.h>

#include "data/segment.h"
#include "data/variables.h"
#include "util/alloc.h"

struct patch *patch_create(void)
{
	return alloc_touched(1, sizeof(struct patch));
}

void patch_destroy(struct patch *patch)
{
	if (!patch)
		return;
	free(patch->runs);
	free(patch->values.segment.bytes);
	free(patch->spans.items);
	free(patch);
}

void image_mark(struct image *image, const struct address *address, uint32_t items)
{
	if (address->view == VIEW_BIT && !area_holds_bits(address->area)) {
		for (uint32_t item = 0; item < items; item++)
			image_set_at(image, address, item, 1);
		return;
	}

	const uint64_t cells = (uint64_t)items * address_width(address);
	cells_fill(&image->value, (struct range){ address->area, address->index, (uint16_t)MIN_OF(cells, UINT16_MAX) },
		   true);
}

static void store_variable(struct patch *patch, const struct address *address, const struct value *value)
{
	struct segment *segment = &patch->values.segment;

	if (!patch->variables) {
		patch->variables = address->area;
		segment->size = variables_of(address)->segment.size;
		segment->bytes = alloc_zeroed(2, segment->size);
	}
	segment_mark(segment, address, false);
	value_store(&patch->values, address, value);
	segment_mark(segment, address, true);
	spans_add(&patch->spans, address->offset, address_bytes(address));
}

void patch_store(struct patch *patch, const struct address *address, const struct value *value)
{
	if (address_is_variable(address)) {
		store_variable(patch, address, value);
		return;
	}
	value_store(&patch->values, address, value);
	image_mark(&patch->mask, address, 1);
}

void patch_set_bits(struct patch *patch, const struct area *area, uint32_t index, uint16_t mask, uint16_t value)
{
	struct cells *values = &patch->values.value, *masks = &patch->mask.value;

	cells_set(values, area, index, (uint16_t)((cells_get(values, area, index) & ~mask) | (value & mask)));
	cells_set(masks, area, index, cells_get(masks, area, index) | mask);
}

void patch_seal(struct patch *patch, const struct family *family)
{
	spans_join(&patch->spans);
	for (const struct area *area = family->areas; area < family->areas + family->area_count; area++) {
		for (struct range run = { .area = area }; cells_next_run(&patch->mask.value, &run);)
			*APPEND(patch->runs, patch->run_count) = run;
	}
}

/* Most of an image is in no set, so it is passed over many cells at a time. */
static uint32_t skip_zeros(const struct cells *cells, const struct area *area, uint32_t index)
{
	enum { STRIDE = 128 };
	static const uint16_t zeros[STRIDE];

	while (index + STRIDE <= area->count &&
	       (area_holds_bits(area) ? memcmp(&cells->bits[area->base + index], zeros, STRIDE)
				      : memcmp(&cells->words[area->base + index], zeros, sizeof(zeros))) == 0)
		index += STRIDE;
	while (index < area->count && !cells_get(cells, area, index))
		index++;
	return index;
}

bool cells_next_run(const struct cells *cells, struct range *run)
{
	const struct area *area = run->area;
	uint32_t index = skip_zeros(cells, area, (uint32_t)run->index + run->count);

	run->index = (uint16_t)index;
	while (index < area->count && cells_get(cells, area, index))
		index++;
	run->count = (uint16_t)(index - run->index);
	return run->count > 0;
}

bool patch_meets_force(const struct patch *patch, const struct image *image, struct address *place)
{
	for (uint32_t i = 0; i < patch->spans.count; i++) {
		for (uint32_t at = patch->spans.items[i].offset, end = at + patch->spans.items[i].size; at < end;
		     at++) {
			if (segment_mask(&patch->values.segment)[at] & segment_mask(&image->segment)[at]) {
				*place = (struct address){ .area = patch->variables, .offset = at, .items = 1 };
				return true;
			}
		}
	}
	for (const struct range *run = patch->runs; run < END_OF(patch->runs, patch->run_count); run++) {
		for (uint32_t index = run->index; index < (uint32_t)run->index + run->count; index++) {
			if (cells_get(&patch->mask.value, run->area, index) &
			    cells_get(&image->forced, run->area, index)) {
				*place = address_at(run->area, index);
				return true;
			}
		}
	}
	return false;
}

static bool apply_to_bits(const struct patch *patch, struct image *image, const struct cells *watched, uint32_t first,
			  uint32_t end)
{
	unsigned changed = 0;

	for (uint32_t cell = first; cell < end; cell++) {
		const bool before = image_bit(image, cell);

		image_set_bit(image, cell, image_bit(&patch->values, cell));
		changed |= (unsigned)(before ^ image_bit(image, cell)) & watched->bits[cell];
	}
	return changed;
}

static bool apply_to_words(const struct patch *patch, struct image *image, const struct cells *watched, uint32_t first,
			   uint32_t end)
{
	unsigned changed = 0;

	for (uint32_t cell = first; cell < end; cell++) {
		const uint16_t before = image_word(image, cell), mask = image_word(&patch->mask, cell);

		image_set_word(image, cell, (uint16_t)((before & ~mask) | (image_word(&patch->values, cell) & mask)));
		changed |= (unsigned)(before ^ image_word(image, cell)) & watched->words[cell];
	}
	return changed;
}

static bool apply_to_variables(const struct patch *patch, struct segment *segment, struct byte_span span)
{
	const uint8_t *values = patch->values.segment.bytes, *counts = segment_mask(&patch->values.segment);
	const uint8_t *forced = segment_mask(segment);
	const struct spans *retained = &variables_of(&(struct address){ .area = patch->variables })->retained;
	uint8_t *bytes = segment->bytes, changed = 0;

	for (uint32_t at = span.offset; at < span.offset + span.size; at++) {
		const uint8_t flips = (bytes[at] ^ values[at]) & counts[at] & (uint8_t)~forced[at];

		bytes[at] ^= flips;
		changed |= flips;
	}
	return changed && spans_meet(retained, span.offset, span.size);
}

bool patch_apply(const struct patch *patch, struct image *image, const struct cells *watched)
{
	bool changed = false;

	for (uint32_t i = 0; i < patch->spans.count; i++)
		changed |= apply_to_variables(patch, &image->segment, patch->spans.items[i]);
	for (const struct range *run = patch->runs; run < END_OF(patch->runs, patch->run_count); run++) {
		const uint32_t first = (uint32_t)run->area->base + run->index;

		changed |= (area_holds_bits(run->area) ? apply_to_bits : apply_to_words)(patch, image, watched, first,
											 first + run->count);
	}
	return changed;
}
