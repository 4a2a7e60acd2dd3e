#include "data/layout.h"

#include <stdlib.h>
#include <string.h>

#include "util/checksum.h"
#include "util/keymap.h"

enum { LAYOUT_VERSION = 1, SMALLEST_ENTRY = 2 };

/* An offset for a type that is written with all its members, wherever it lies. */
#define ANYWHERE UINT32_MAX

struct writer {
	const struct spans *retained;
	struct buffer types;
	uint32_t count;
	struct keymap written; /* whole types, by their place in memory */
};

static void put(struct buffer *out, uint64_t number, size_t size)
{
	buffer_add(out, &number, size);
}

static void put_name(struct buffer *out, const char *name)
{
	buffer_add_text(out, name ? name : "");
	put(out, 0, 1);
}

static uint32_t write_type(struct writer *writer, const struct type *type, uint32_t offset);

/* NOLINTBEGIN(misc-no-recursion): bounded by TYPE_MAX_DEPTH */
static void write_members(struct writer *writer, const struct type *type, uint32_t offset, struct buffer *out)
{
	struct buffer members = { 0 };
	uint32_t count = 0;

	for (uint32_t i = 0; i < type->count; i++) {
		const struct symbol *member = &type->members[i];
		const uint32_t at = offset == ANYWHERE ? ANYWHERE : offset + member->offset;

		if (!symbol_takes_room(member) || !member->type->size ||
		    (at != ANYWHERE && !spans_meet(writer->retained, at, member->type->size)))
			continue;
		put_name(&members, member->name);
		put(&members, write_type(writer, member->type, at), 4);
		put(&members, member->offset, 4);
		count++;
	}
	put(out, type->line != 0, 1);
	put(out, type->size, 4);
	put(out, count, 4);
	buffer_add(out, buffer_text(&members), members.size);
	buffer_free(&members);
}

static void write_on_base(struct writer *writer, const struct type *type, struct buffer *out)
{
	const struct type *base = type->base;

	while (type->kind != TYPE_ARRAY && base->base)
		base = base->base;
	put(out, write_type(writer, base, ANYWHERE), 4);
	if (type->kind != TYPE_ENUM) {
		put(out, (uint64_t)type->low, 8);
		put(out, (uint64_t)type->high, 8);
		put(out, type->has_more_dimensions, type->kind == TYPE_ARRAY);
		return;
	}
	put(out, type->count, 4);
	for (uint32_t i = 0; i < type->count; i++) {
		put_name(out, type->enumerators[i].name);
		put(out, (uint64_t)type->enumerators[i].value, 8);
	}
}

static bool is_wholly_retained(const struct spans *retained, uint32_t offset, uint32_t size)
{
	const uint32_t i = spans_after(retained, offset);

	return i < retained->count && retained->items[i].offset <= offset &&
	       retained->items[i].offset + retained->items[i].size >= offset + size;
}

static uint32_t write_type(struct writer *writer, const struct type *type, uint32_t offset)
{
	struct buffer entry = { 0 };
	uint32_t index = 0;

	if (offset != ANYWHERE && (!type_has_members(type) || is_wholly_retained(writer->retained, offset, type->size)))
		offset = ANYWHERE;
	if (offset == ANYWHERE && keymap_get(&writer->written, (uintptr_t)type, &index))
		return index;
	put(&entry, type->kind, 1);
	put_name(&entry, type->name);
	if (type_is_text(type))
		put(&entry, type->capacity, 4);
	else if (type_has_members(type))
		write_members(writer, type, offset, &entry);
	else if (type->kind >= TYPE_ELEMENTARY_COUNT && type->kind != TYPE_POINTER)
		write_on_base(writer, type, &entry);
	buffer_add(&writer->types, entry.data, entry.size);
	buffer_free(&entry);
	if (offset == ANYWHERE)
		keymap_put(&writer->written, (uintptr_t)type, writer->count);
	return writer->count++;
}
/* NOLINTEND(misc-no-recursion) */

void layout_write(const struct variables *variables, struct buffer *out)
{
	const struct spans *retained = &variables->retained;
	struct writer writer = { .retained = retained };

	write_type(&writer, variables->root, VARIABLES_FIRST);
	put(out, LAYOUT_VERSION, 4);
	put(out, 0, 8);
	put(out, writer.count, 4);
	buffer_add(out, writer.types.data, writer.types.size);
	put(out, retained->count, 4);
	for (uint32_t i = 0; i < retained->count; i++) {
		put(out, retained->items[i].offset, 4);
		put(out, retained->items[i].size, 4);
	}

	const uint64_t hash = checksum_hash(CHECKSUM_HASH_START, out->data + LAYOUT_HEAD, out->size - LAYOUT_HEAD);
	memcpy(out->data + 4, &hash, sizeof(hash));
	buffer_free(&writer.types);
	keymap_free(&writer.written);
}

/* Past the end everything reads as 0, and `is_damaged` is set. */
struct reader {
	const char *next, *end;
	struct arena *arena;
	const struct type **types;
	uint32_t count;
	bool is_damaged;
};

static bool require(struct reader *reader, bool condition)
{
	reader->is_damaged |= !condition;
	return !reader->is_damaged;
}

static uint64_t get(struct reader *reader, size_t size)
{
	uint64_t number = 0;

	if (require(reader, (size_t)(reader->end - reader->next) >= size)) {
		memcpy(&number, reader->next, size);
		reader->next += size;
	}
	return number;
}

/* Of things that take at least `size` bytes each. */
static uint32_t get_count(struct reader *reader, size_t size)
{
	const uint32_t count = (uint32_t)get(reader, 4);

	return require(reader, count <= (size_t)(reader->end - reader->next) / size) ? count : 0;
}

static const char *get_name(struct reader *reader)
{
	const char *name = reader->next, *end = memchr(name, '\0', (size_t)(reader->end - name));

	if (!end || reader->is_damaged) {
		reader->is_damaged = true;
		return "";
	}
	reader->next = end + 1;
	return arena_string(reader->arena, name);
}

static const struct type *get_type(struct reader *reader)
{
	const uint64_t index = get(reader, 4);

	return require(reader, index < reader->count) ? reader->types[index] : &elementary_types[TYPE_INT];
}

/* Not all members are there, so it has its own size and offsets, and a shape like no other. */
static void read_members(struct reader *reader, struct type *type)
{
	uint32_t end = 0;

	type->line = (uint32_t)get(reader, 1);
	type->size = (uint32_t)get(reader, 4);
	type->alignment = 1;
	type->count = get_count(reader, 9);
	type->members = arena_alloc(reader->arena, (type->count + 1) * sizeof(*type->members));
	require(reader, type->size && type->size <= TYPE_MAX_SIZE);
	for (uint32_t i = 0; i < type->count && !reader->is_damaged; i++) {
		struct symbol *member = &type->members[i];

		member->name = get_name(reader);
		member->type = get_type(reader);
		member->offset = (uint32_t)get(reader, 4);
		type->depth = (uint8_t)MAX_OF(type->depth, member->type->depth + 1);
		require(reader, member->offset >= end && (uint64_t)member->offset + member->type->size <= type->size &&
					type->depth <= TYPE_MAX_DEPTH);
		end = member->offset + member->type->size;
	}
}

static void read_on_base(struct reader *reader, struct type *type)
{
	type->base = get_type(reader);
	require(reader, type->kind == TYPE_ARRAY || type->base->kind <= TYPE_LWORD);
	if (type->kind != TYPE_ENUM) {
		type->low = (int64_t)get(reader, 8);
		type->high = (int64_t)get(reader, 8);
		type->has_more_dimensions = get(reader, type->kind == TYPE_ARRAY);
		return;
	}
	type->count = get_count(reader, 9);

	struct enumerator *enumerators = arena_alloc(reader->arena, (type->count + 1) * sizeof(*enumerators));
	for (uint32_t i = 0; i < type->count; i++) {
		enumerators[i].name = get_name(reader);
		enumerators[i].value = (int64_t)get(reader, 8);
	}
	type->enumerators = enumerators;
}

static const struct type *read_type(struct reader *reader)
{
	struct type *type = arena_alloc(reader->arena, sizeof(*type));
	const uint64_t kind = get(reader, 1);
	const char *name = get_name(reader);

	*type = (struct type){ .kind = require(reader, kind <= TYPE_BLOCK) ? (enum type_kind)kind : TYPE_BOOL,
			       .name = *name ? name : NULL };
	if (type_has_members(type)) {
		read_members(reader, type);
		return type;
	}
	if (type_is_text(type))
		type->capacity = (uint32_t)get(reader, 4);
	else if (type->kind == TYPE_POINTER)
		type->base = &elementary_types[TYPE_BYTE];
	else if (type->kind >= TYPE_ELEMENTARY_COUNT)
		read_on_base(reader, type);
	require(reader, !reader->is_damaged && type_lay_out(type, reader->arena));
	return type;
}

static void read_spans(struct reader *reader, struct variables *variables)
{
	uint64_t end = VARIABLES_FIRST;

	for (uint32_t count = get_count(reader, 8); count && !reader->is_damaged; count--) {
		const uint64_t offset = get(reader, 4), size = get(reader, 4);

		if (require(reader, offset >= end && offset + size <= VARIABLES_FIRST + variables->root->size))
			spans_add(&variables->retained, (uint32_t)offset, (uint32_t)size);
		end = offset + size;
	}
	variables->retained_size = spans_join(&variables->retained);
}

struct variables *layout_read(const struct buffer *record, struct arena *arena)
{
	const char *first = buffer_text(record);
	struct reader reader = { .next = first, .end = first + record->size, .arena = arena };

	require(&reader, get(&reader, 4) == LAYOUT_VERSION);

	const uint64_t hash = get(&reader, 8);
	const uint32_t count = get_count(&reader, SMALLEST_ENTRY);
	if (!require(&reader, count && count <= LAYOUT_MAX_TYPES))
		return NULL;
	reader.types = arena_alloc(arena, count * sizeof(struct type *));
	for (; reader.count < count && !reader.is_damaged; reader.count++)
		reader.types[reader.count] = read_type(&reader);
	if (reader.is_damaged || reader.types[count - 1]->kind != TYPE_STRUCT)
		return NULL;

	struct variables *variables =
		variables_create(reader.types[count - 1], VARIABLES_FIRST + reader.types[count - 1]->size);
	read_spans(&reader, variables);
	if (!reader.is_damaged && (size_t)(reader.end - reader.next) == variables->retained_size &&
	    hash == checksum_hash(CHECKSUM_HASH_START, first + LAYOUT_HEAD,
				  (size_t)(reader.next - first) - LAYOUT_HEAD))
		return variables;
	variables_free(variables);
	return NULL;
}
