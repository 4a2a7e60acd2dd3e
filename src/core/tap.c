#include "core/tap.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "data/type.h"

/* Values in a row that depend on one device. */
struct tap_link {
	const bool *is_healthy;
	bool was_healthy;
	uint32_t first, count;
};

enum { IN_IMAGE, IN_SEGMENT, ANY_SIZE = TAP_SIZES - 1 };

/* Stands for the segment of any program. */
static const struct area named = { .name = "", .role = ROLE_NAMED, .view = VIEW_U8 };

static size_t space_of(const struct address *address)
{
	return address_is_variable(address) ? IN_SEGMENT : IN_IMAGE;
}

static struct byte_span span_of(const struct address *address, uint32_t items)
{
	if (address_is_variable(address))
		return (struct byte_span){ address->offset, items * address_bytes(address) };

	const struct address last = address_plus(*address, items - 1);
	const uint32_t end = MIN_OF(last.index + address_width(&last), (uint32_t)address->area->count);
	return (struct byte_span){ image_offset(address),
				   (end - address->index) * (area_holds_bits(address->area) ? 1 : 2) };
}

/* NOLINTBEGIN(misc-no-recursion): an enumeration or a subrange has an elementary base. */
/* As much as it takes to spell a value. Of a long string that is its start, and a character to show the cut. */
static const struct type *copy_type(struct tap *tap, const struct type *type)
{
	struct type *copy = arena_copy(&tap->arena, type, sizeof(*type));

	copy->name = type->name ? arena_string(&tap->arena, type->name) : NULL;
	copy->base = type->base && type->kind != TYPE_POINTER ? copy_type(tap, type->base) : NULL;
	if (type_is_text(type) && type->capacity > VALUE_MAX_TEXT) {
		copy->capacity = VALUE_MAX_TEXT + 1;
		copy->size = (copy->capacity + 1) * type->alignment;
	}
	if (type->kind == TYPE_ENUM) {
		struct enumerator *names = arena_copy(&tap->arena, type->enumerators, type->count * sizeof(*names));

		for (uint32_t i = 0; i < type->count; i++)
			names[i].name = arena_string(&tap->arena, names[i].name);
		copy->enumerators = names;
	}
	copy->by_name = NULL;
	return copy;
}
/* NOLINTEND(misc-no-recursion) */

static bool find_one(const struct program *program, const char *name, struct address *address, struct error *error)
{
	struct address_sink found = { .limit = 2 };

	if (address_parse(program->family, &program->tags, name, address, NULL))
		return true;

	const bool is_known = address_expand(program->family, &program->tags, name, &found, error);
	if (is_known && found.count == 1)
		*address = found.items[0];
	else if (is_known || found.count)
		error_set(error, "it is several values, so list its elements or members one by one");
	free(found.items);
	return is_known && found.count == 1;
}

static void find_values(struct tap *tap, const struct tap_plan *plan)
{
	struct keymap copies = { 0 }; /* from a type to the first value that has it */
	uint32_t bytes = 0, twin = 0;

	for (uint32_t i = 0; i < tap->count; i++) {
		struct tap_value *value = &tap->values[i];
		struct address *address = &value->address;
		struct error error;

		if (!find_one(plan->program, plan->names[i], address, &error)) {
			value->trouble = arena_string(&tap->arena, error.text);
			continue;
		}
		if (address->type && keymap_get(&copies, (uintptr_t)address->type, &twin)) {
			address->type = tap->values[twin].address.type;
		} else if (address->type) {
			keymap_put(&copies, (uintptr_t)address->type, i);
			address->type = copy_type(tap, address->type);
		}
		if (address_is_variable(address))
			address->area = &named;

		const uint32_t size = span_of(address, 1).size;
		if (size > plan->most_bytes - bytes) {
			value->trouble = "there is no room for it";
			tap->is_crowded = true;
			continue;
		}
		value->size = size;
		bytes += size;
	}
	keymap_free(&copies);
}

static size_t size_class(uint32_t size)
{
	return size <= 8 && (size & (size - 1)) == 0 ? (size_t)__builtin_ctz(size) : ANY_SIZE;
}

/* Neighbours are copied as one piece. A frame has the pieces in the order in which gather() goes. */
static void lay_out(struct tap *tap, size_t space)
{
	struct spans all = { 0 };

	for (const struct tap_value *value = tap->values; value < END_OF(tap->values, tap->count); value++) {
		if (!value->trouble && space_of(&value->address) == space)
			spans_add(&all, span_of(&value->address, 1).offset, value->size);
	}
	spans_join(&all);

	uint32_t *places = alloc_zeroed(all.count + 1, sizeof(*places));
	for (size_t size = 0; size < TAP_SIZES; size++) {
		struct spans *pieces = &tap->pieces[space][size];

		for (uint32_t i = 0; i < all.count; i++) {
			if (size_class(all.items[i].size) != size)
				continue;
			*APPEND(pieces->items, pieces->count) = all.items[i];
			places[i] = tap->value_bytes;
			tap->value_bytes += all.items[i].size;
		}
	}
	for (struct tap_value *value = tap->values; value < END_OF(tap->values, tap->count); value++) {
		if (value->trouble || space_of(&value->address) != space)
			continue;

		const uint32_t offset = span_of(&value->address, 1).offset, piece = spans_after(&all, offset);
		assert(piece < all.count);
		value->at = places[piece] + offset - all.items[piece].offset;
	}
	free(places);
	free(all.items);
}

/* Two devices may each have one bit of a word. */
static bool are_other_bits(const struct address *address, const struct tap_source *source)
{
	return source->count == 1 && address->view == VIEW_BIT && source->first.view == VIEW_BIT &&
	       address->bit != source->first.bit;
}

static void link_source(struct tap *tap, const struct tap_source *source)
{
	const struct byte_span fed = span_of(&source->first, source->count);
	struct tap_link *link = NULL;

	for (uint32_t i = 0; i < tap->count; i++) {
		const struct tap_value *value = &tap->values[i];

		if (value->trouble || space_of(&value->address) != space_of(&source->first))
			continue;

		const uint32_t offset =
			address_is_variable(&value->address) ? value->address.offset : image_offset(&value->address);
		if (offset >= fed.offset + fed.size || offset + value->size <= fed.offset ||
		    are_other_bits(&value->address, source))
			continue;
		if (!link || link->first + link->count != i) {
			link = APPEND(tap->links, tap->link_count);
			*link = (struct tap_link){ .is_healthy = source->is_healthy, .first = i };
		}
		link->count++;
	}
}

static uint32_t quality_bytes(const struct tap *tap)
{
	return (tap->count + 3) / 4;
}

struct tap *tap_create(const struct tap_plan *plan)
{
	struct tap *tap = alloc_zeroed(1, sizeof(*tap));

	tap->count = plan->count;
	tap->values = alloc_zeroed(plan->count + 1, sizeof(*tap->values));
	tap->has_variables = plan->program->tags.variables;
	find_values(tap, plan);
	lay_out(tap, IN_IMAGE);
	lay_out(tap, IN_SEGMENT);
	for (uint32_t i = 0; i < plan->source_count; i++)
		link_source(tap, &plan->sources[i]);
	tap->frame_size = ((uint32_t)sizeof(struct tap_frame) + tap->value_bytes + quality_bytes(tap) + 7) / 8 * 8;
	tap->qualities = alloc_touched(quality_bytes(tap) + 1, 1);
	tap->current = alloc_touched(1, tap->frame_size);
	tap->previous = alloc_touched(1, tap->frame_size);
	tap->scratch = alloc_zeroed(1, sizeof(*tap->scratch));
	return tap;
}

void tap_reserve(struct tap *tap, uint32_t frames)
{
	assert(frames && !tap->ring);
	tap->slots = frames + 1;
	tap->ring = alloc_touched(tap->slots, tap->frame_size);
}

void tap_shrink(struct tap *tap)
{
	if (tap->written < tap->slots)
		tap->ring = alloc_resize(tap->ring, (size_t)tap->written + 1, tap->frame_size);
}

void tap_destroy(struct tap *tap)
{
	if (!tap)
		return;
	for (size_t i = 0; i < (size_t)TAP_SPACES * TAP_SIZES; i++)
		free(tap->pieces[i / TAP_SIZES][i % TAP_SIZES].items);
	arena_free(&tap->arena);
	free(tap->values);
	free(tap->links);
	free(tap->qualities);
	free(tap->ring);
	free(tap->current);
	free(tap->previous);
	free(tap->scratch);
	free(tap);
}

static void set_quality(struct tap *tap, uint32_t index, enum quality quality)
{
	const unsigned shift = index % 4 * 2;

	tap->qualities[index / 4] =
		(uint8_t)((tap->qualities[index / 4] & ~(3U << shift)) | (unsigned)quality << shift);
}

/* Forces and devices seldom change, so qualities are worked out only when one has. */
static void update_qualities(struct tap *tap, const struct plc *plc)
{
	const uint32_t upheavals = plc->force_changes + plc->mode_changes;
	bool is_stale = !tap->written || tap->upheavals != upheavals;

	for (uint32_t i = 0; i < tap->link_count; i++) {
		struct tap_link *link = &tap->links[i];

		is_stale |= link->was_healthy != *link->is_healthy;
		link->was_healthy = *link->is_healthy;
	}
	if (!is_stale)
		return;
	tap->upheavals = upheavals;
	memset(tap->qualities, 0, quality_bytes(tap));
	for (uint32_t i = 0; i < tap->link_count; i++) {
		for (uint32_t k = 0; !tap->links[i].was_healthy && k < tap->links[i].count; k++)
			set_quality(tap, tap->links[i].first + k, QUALITY_LOST);
	}
	for (uint32_t i = 0; i < tap->count; i++) {
		if (tap->values[i].trouble)
			set_quality(tap, i, QUALITY_MISSING);
		else if (plc->forced_cells && plc_is_forced(plc, &tap->values[i].address))
			set_quality(tap, i, QUALITY_FORCED);
	}
}

static inline uint8_t *gather_small(uint8_t *to, const uint8_t *from, struct spans pieces, size_t size)
{
	for (uint32_t i = 0; i < pieces.count; i++, to += size)
		memcpy(to, from + pieces.items[i].offset, size);
	return to;
}

static uint8_t *gather(uint8_t *to, const uint8_t *from, const struct spans *pieces)
{
	to = gather_small(to, from, pieces[0], 1);
	to = gather_small(to, from, pieces[1], 2);
	to = gather_small(to, from, pieces[2], 4);
	to = gather_small(to, from, pieces[3], 8);
	for (uint32_t i = 0; i < pieces[ANY_SIZE].count; i++) {
		const struct byte_span piece = pieces[ANY_SIZE].items[i];

		memcpy(to, from + piece.offset, piece.size);
		to += piece.size;
	}
	return to;
}

static struct tap_frame *frame_in(const struct tap *tap, uint32_t slot)
{
	return (void *)(tap->ring + (size_t)slot * tap->frame_size);
}

bool tap_take(struct tap *tap, const struct plc *plc, int64_t wall_ns, int64_t monotonic_ns, bool must_keep)
{
	struct tap_frame *frame = frame_in(tap, tap->slot);
	const struct tap_frame *last = frame_in(tap, (tap->slot ? tap->slot : tap->slots) - 1);
	uint8_t *to = gather(frame->bytes, (const uint8_t *)&plc->image, tap->pieces[IN_IMAGE]);

	to = gather(to, plc->image.segment.bytes, tap->pieces[IN_SEGMENT]);
	update_qualities(tap, plc);
	memcpy(to, tap->qualities, quality_bytes(tap));
	frame->mode = plc->mode;
	if (!must_keep && tap->written && frame->mode == last->mode &&
	    memcmp(frame->bytes, last->bytes, tap->value_bytes + quality_bytes(tap)) == 0)
		return false;

	/* A reader may have taken a frame between this scan's waking and its turn at the lock. */
	const int64_t behind_ns = tap->written ? MAX_OF(last->monotonic_ns - monotonic_ns, 0) : 0;
	frame->scans = plc->scans;
	frame->wall_ns = wall_ns + behind_ns;
	frame->monotonic_ns = monotonic_ns + behind_ns;
	tap->slot = tap->slot + 1 == tap->slots ? 0 : tap->slot + 1;
	tap->written++;
	return true;
}

uint64_t tap_oldest(const struct tap *tap)
{
	return tap->written < tap->slots ? 0 : tap->written - (tap->slots - 1);
}

void tap_fetch(struct tap *tap, uint64_t frame)
{
	struct tap_frame *spare = tap->previous;

	assert(frame >= tap_oldest(tap) && frame < tap->written);
	tap->previous = tap->current;
	tap->current = memcpy(spare, frame_in(tap, (uint32_t)(frame % tap->slots)), tap->frame_size);
}

struct value tap_value(const struct tap *tap, const struct tap_frame *frame, uint32_t index)
{
	const struct tap_value *value = &tap->values[index];
	struct address address = value->address;
	uint8_t variable[2 * (VALUE_MAX_TEXT + 2)];

	assert(!value->trouble);
	if (address_is_variable(&address)) {
		assert(value->size <= sizeof(variable));
		tap->scratch->segment = (struct segment){ variable, value->size };
		memcpy(variable, frame->bytes + value->at, value->size);
		address.offset = 0;
	} else {
		memcpy((uint8_t *)tap->scratch + image_offset(&address), frame->bytes + value->at, value->size);
	}

	const struct value loaded = value_load(tap->scratch, &address);
	tap->scratch->segment = (struct segment){ 0 };
	return loaded;
}

bool tap_has_changed(const struct tap *tap, uint32_t index)
{
	const struct tap_value *value = &tap->values[index];

	if (memcmp(tap->current->bytes + value->at, tap->previous->bytes + value->at, value->size) == 0)
		return false;
	if (value->address.view != VIEW_TEXT && view_bits(value->address.view) >= 16)
		return true;

	/* These share their bytes with other bits, or with what lies past a text's end. */
	const struct value now = tap_value(tap, tap->current, index), before = tap_value(tap, tap->previous, index);
	return !value_equals(&now, &before);
}
