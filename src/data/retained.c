#include "data/retained.h"

#include <stdlib.h>
#include <string.h>

#include "data/carry.h"
#include "data/layout.h"
#include "data/segment.h"

static bool add_place(struct walk *walk, const struct place *place)
{
	enum { FLEETING = SYMBOL_CONSTANT | SYMBOL_TEMPORARY | SYMBOL_REFERENCE };
	struct variables *variables = walk->context;
	const struct type *type = place->type;

	if (!address_is_variable(&place->address) || place->flags & FLEETING || !type->size)
		return false;
	if (!(place->flags & SYMBOL_RETAIN) || type->inner_flags & (FLEETING | SYMBOL_NON_RETAIN | SYMBOL_CLOCKED))
		return (place->flags | type->inner_flags) & SYMBOL_RETAIN;
	spans_add(&variables->retained, place->address.offset, type->size);
	if (place->flags & SYMBOL_CLOCKED && type->kind == TYPE_TIME)
		spans_add(&variables->clocked, place->address.offset, type->size);
	return false;
}

void retained_add(struct variables *variables, const struct place *place)
{
	struct walk walk = { .variables = variables, .visit = add_place, .context = variables };

	path_walk(&walk, place);
	buffer_free(&walk.path);
	spans_join(&variables->clocked);
	variables->retained_size = spans_join(&variables->retained);
	buffer_free(&variables->layout);
	if (variables->retained_size)
		layout_write(variables, &variables->layout);
}

/* A record begins with a hash of its layout. */
static bool is_of(const struct buffer *record, const struct variables *variables)
{
	if (!variables || !variables->retained_size)
		return !record->size;
	return record->size == variables->layout.size + variables->retained_size &&
	       memcmp(record->data, variables->layout.data, LAYOUT_HEAD) == 0;
}

void retained_prepare(struct buffer *record, const struct variables *variables)
{
	if (is_of(record, variables))
		return;
	buffer_free(record);
	if (!variables || !variables->retained_size)
		return;
	buffer_add(record, variables->layout.data, variables->layout.size);
	/* Any bytes will do, as long as their pages are there. */
	buffer_add(record, variables->start, variables->retained_size);
}

static void rebase(uint8_t *clock, int64_t logic_ns)
{
	uint64_t reading = 0;

	memcpy(&reading, clock, sizeof(reading));
	reading -= (uint64_t)logic_ns;
	memcpy(clock, &reading, sizeof(reading));
}

/* `bytes` are those of `span`. Readings of the clock are moved to one that is 0 now. */
static void rebase_within(const struct variables *variables, struct byte_span span, uint8_t *bytes, int64_t logic_ns)
{
	const struct spans *clocked = &variables->clocked;

	for (uint32_t i = spans_after(clocked, span.offset);
	     i < clocked->count && clocked->items[i].offset < span.offset + span.size; i++) {
		for (uint32_t at = 0; at < clocked->items[i].size; at += sizeof(int64_t))
			rebase(bytes + (clocked->items[i].offset - span.offset) + at, logic_ns);
	}
}

bool retained_take(struct buffer *record, const struct variables *variables, int64_t logic_ns)
{
	if (!is_of(record, variables))
		return false;
	for (uint32_t i = 0, at = 0; variables && i < variables->retained.count;
	     at += variables->retained.items[i++].size) {
		const struct byte_span span = variables->retained.items[i];
		uint8_t *bytes = (uint8_t *)record->data + variables->layout.size + at;

		memcpy(bytes, variables->segment.bytes + span.offset, span.size);
		rebase_within(variables, span, bytes, logic_ns);
	}
	return true;
}

static void unpack(const struct buffer *record, struct variables *variables)
{
	const char *next = record->data + (record->size - variables->retained_size);

	for (uint32_t i = 0; i < variables->retained.count; next += variables->retained.items[i++].size)
		memcpy(variables->segment.bytes + variables->retained.items[i].offset, next,
		       variables->retained.items[i].size);
}

bool retained_restore(const struct buffer *record, struct variables *variables)
{
	if (!is_of(record, variables))
		return false;
	if (record->size)
		unpack(record, variables);
	return true;
}

void retained_restart(struct variables *variables, int64_t logic_ns, bool has_forces)
{
	for (uint32_t i = 0, first = 0; variables && i <= variables->retained.count; i++) {
		struct segment *segment = &variables->segment;
		const struct byte_span kept = i < variables->retained.count ? variables->retained.items[i]
									    : (struct byte_span){ segment->size, 0 };

		if (has_forces)
			segment_fill(segment, first, variables->start, kept.offset - first);
		else
			memcpy(segment->bytes + first, variables->start + first, kept.offset - first);
		rebase_within(variables, kept, segment->bytes + kept.offset, logic_ns);
		first = kept.offset + kept.size;
	}
}

bool retained_is_valid(const struct buffer *record)
{
	struct arena arena = { 0 };
	struct variables *stored = layout_read(record, &arena);
	const bool is_valid = stored || !record->size;

	variables_free(stored);
	arena_free(&arena);
	return is_valid;
}

/* Works on a twin of the program's variables, since the program may be running. */
static void fit(struct buffer *record, struct variables *stored, const struct variables *variables,
		struct report *report)
{
	struct variables twin = *variables;
	struct image *image = alloc_zeroed(1, sizeof(*image));

	twin.segment.bytes = alloc_zeroed(2, twin.segment.size);

	struct carry *carry = carry_create(stored, &twin, CARRY_RETAINED);
	carry_look(carry, image);
	carry_apply(carry, image, false);
	carry_report(carry, report);
	retained_prepare(record, &twin);
	retained_take(record, &twin, 0);
	carry_destroy(carry);
	free(twin.segment.bytes);
	free(image);
}

bool retained_fit(struct buffer *record, const struct variables *variables, struct report *report)
{
	struct arena arena = { 0 };

	if (!record->size || is_of(record, variables))
		return true;

	struct variables *stored = layout_read(record, &arena);
	if (stored && variables && variables->retained_size) {
		unpack(record, stored);
		fit(record, stored, variables, report);
	} else if (stored) {
		buffer_free(record);
	}

	const bool is_valid = stored != NULL;
	variables_free(stored);
	arena_free(&arena);
	return is_valid;
}
