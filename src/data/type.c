#include "data/type.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/buffer.h"
#include "util/checksum.h"

#define SCALAR(NAME, bytes) \
	[TYPE_##NAME] = { .kind = TYPE_##NAME, .name = #NAME, .size = (bytes), .alignment = (bytes) }
#define TEXT(NAME, unit) \
	[TYPE_##NAME] = { .kind = TYPE_##NAME, \
			  .name = #NAME, \
			  .size = (TYPE_DEFAULT_CAPACITY + 1) * (unit), \
			  .alignment = (unit), \
			  .capacity = TYPE_DEFAULT_CAPACITY }

const struct type elementary_types[TYPE_ELEMENTARY_COUNT] = {
	SCALAR(BOOL, 1),  SCALAR(SINT, 1),  SCALAR(INT, 2),   SCALAR(DINT, 4), SCALAR(LINT, 8),	 SCALAR(USINT, 1),
	SCALAR(UINT, 2),  SCALAR(UDINT, 4), SCALAR(ULINT, 8), SCALAR(BYTE, 1), SCALAR(WORD, 2),	 SCALAR(DWORD, 4),
	SCALAR(LWORD, 8), SCALAR(REAL, 4),  SCALAR(LREAL, 8), SCALAR(TIME, 8), SCALAR(DATE, 8),	 SCALAR(TOD, 8),
	SCALAR(DT, 8),	  SCALAR(CHAR, 1),  SCALAR(WCHAR, 2), TEXT(STRING, 1), TEXT(WSTRING, 2),
};

/* Orders a name that need not be terminated among ones that are. */
static int compare_name(const char *name, size_t length, const char *other)
{
	const int order = strncasecmp(name, other, length);

	return order ? order : -(other[length] != '\0');
}

const struct type *type_elementary(const char *name, size_t length)
{
	static const struct {
		const char *name;
		enum type_kind kind;
	} synonyms[] = { { "TIME_OF_DAY", TYPE_TOD }, { "DATE_AND_TIME", TYPE_DT }, { "LTIME", TYPE_TIME },
			 { "LDATE", TYPE_DATE },      { "LTOD", TYPE_TOD },	    { "LTIME_OF_DAY", TYPE_TOD },
			 { "LDT", TYPE_DT },	      { "LDATE_AND_TIME", TYPE_DT } };

	for (size_t i = 0; i < TYPE_ELEMENTARY_COUNT; i++) {
		if (compare_name(name, length, elementary_types[i].name) == 0)
			return &elementary_types[i];
	}
	for (size_t i = 0; i < COUNT_OF(synonyms); i++) {
		if (compare_name(name, length, synonyms[i].name) == 0)
			return &elementary_types[synonyms[i].kind];
	}
	return NULL;
}

const struct symbol *type_member(const struct type *type, const char *name, size_t length)
{
	uint32_t low = 0, high = type_has_members(type) ? type->count : 0;

	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;
		const struct symbol *member = &type->members[type->by_name[middle]];
		const int order = compare_name(name, length, member->name);

		if (order == 0)
			return member;
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return NULL;
}

const struct enumerator *type_enumerator(const struct type *type, const char *name, size_t length)
{
	for (uint32_t i = 0; type->kind == TYPE_ENUM && i < type->count; i++) {
		if (compare_name(name, length, type->enumerators[i].name) == 0)
			return &type->enumerators[i];
	}
	return NULL;
}

const struct enumerator *type_enumerator_of(const struct type *type, int64_t value)
{
	for (uint32_t i = 0; type->kind == TYPE_ENUM && i < type->count; i++) {
		if (type->enumerators[i].value == value)
			return &type->enumerators[i];
	}
	return NULL;
}

enum view type_view(const struct type *type)
{
	static const uint8_t views[] = {
		[TYPE_BOOL] = VIEW_BIT,	   [TYPE_SINT] = VIEW_I8,      [TYPE_INT] = VIEW_I16,
		[TYPE_DINT] = VIEW_I32,	   [TYPE_LINT] = VIEW_I64,     [TYPE_USINT] = VIEW_U8,
		[TYPE_UINT] = VIEW_U16,	   [TYPE_UDINT] = VIEW_U32,    [TYPE_ULINT] = VIEW_U64,
		[TYPE_BYTE] = VIEW_U8,	   [TYPE_WORD] = VIEW_U16,     [TYPE_DWORD] = VIEW_U32,
		[TYPE_LWORD] = VIEW_U64,   [TYPE_REAL] = VIEW_F32,     [TYPE_LREAL] = VIEW_F64,
		[TYPE_TIME] = VIEW_I64,	   [TYPE_DATE] = VIEW_I64,     [TYPE_TOD] = VIEW_I64,
		[TYPE_DT] = VIEW_I64,	   [TYPE_CHAR] = VIEW_U8,      [TYPE_WCHAR] = VIEW_U16,
		[TYPE_STRING] = VIEW_TEXT, [TYPE_WSTRING] = VIEW_TEXT, [TYPE_POINTER] = VIEW_U32,
	};

	while (type->kind == TYPE_ENUM || type->kind == TYPE_SUBRANGE)
		type = type->base;
	assert(!type_is_compound(type));
	return (enum view)views[type->kind];
}

uint64_t type_shape(const struct type *type)
{
	return type->kind < TYPE_ELEMENTARY_COUNT ? (uint64_t)type->capacity << 8 | type->kind : type->shape;
}

static int compare_members(const void *a, const void *b, void *context)
{
	const struct symbol *members = context;

	return strcasecmp(members[*(const uint32_t *)a].name, members[*(const uint32_t *)b].name);
}

static uint64_t round_up(uint64_t size, uint32_t alignment)
{
	return (size + alignment - 1) / alignment * alignment;
}

static void take_in(struct type *type, const struct type *part)
{
	type->alignment = MAX_OF(type->alignment, part->alignment);
	type->depth = (uint8_t)MAX_OF(type->depth, part->depth + type_is_compound(type));
	type->inner_flags |= part->inner_flags;
	type->holds_pointers |= part->holds_pointers;
	type->shape = checksum_hash_number(type->shape, type_shape(part));
}

static uint64_t lay_out_members(struct type *type, struct arena *arena)
{
	enum { MEANING = SYMBOL_CONSTANT | SYMBOL_LOCATED | SYMBOL_EXTERNAL | SYMBOL_TEMPORARY | SYMBOL_CLOCKED };
	uint32_t *by_name = arena_alloc(arena, (type->count + 1) * sizeof(*by_name));
	uint64_t size = 0;

	if (type->kind == TYPE_BLOCK && type->name)
		type->shape ^= checksum_hash_name(type->name);
	for (uint32_t i = 0; i < type->count; i++) {
		struct symbol *member = &type->members[i];

		by_name[i] = i;
		type->inner_flags |= member->flags;
		type->shape =
			checksum_hash_number(type->shape, checksum_hash_name(member->name) + (member->flags & MEANING));
		if (!symbol_takes_room(member))
			continue;
		take_in(type, member->type);
		size = round_up(size, member->type->alignment);
		member->offset = (uint32_t)size;
		size += member->type->size;
	}
	qsort_r(by_name, type->count, sizeof(*by_name), compare_members, type->members);
	type->by_name = by_name;
	return round_up(size, type->alignment);
}

static uint64_t lay_out_on_base(struct type *type)
{
	const uint64_t span = (uint64_t)type->high - (uint64_t)type->low;

	take_in(type, type->base);
	type->shape = checksum_hash_number(checksum_hash_number(type->shape, (uint64_t)type->low), span);
	for (uint32_t i = 0; type->kind == TYPE_ENUM && i < type->count; i++)
		type->shape = checksum_hash_number(type->shape ^ checksum_hash_name(type->enumerators[i].name),
						   (uint64_t)type->enumerators[i].value);
	if (type->kind != TYPE_ARRAY)
		return type->base->size;
	return type->high < type->low || span >= TYPE_MAX_SIZE ? UINT64_MAX : (span + 1) * type->base->size;
}

bool type_lay_out(struct type *type, struct arena *arena)
{
	uint64_t size = 0;

	type->alignment = 1;
	type->depth = 0;
	type->inner_flags = 0;
	type->holds_pointers = type->kind == TYPE_POINTER;
	type->shape = checksum_hash_number(CHECKSUM_HASH_START, type->kind);
	if (type->kind < TYPE_ELEMENTARY_COUNT) {
		type->alignment = elementary_types[type->kind].alignment;
		size = (type_is_text(type) ? type->capacity + UINT64_C(1) : 1) * type->alignment;
	} else if (type->kind == TYPE_POINTER) {
		size = type->alignment = sizeof(uint32_t);
	} else {
		size = type_has_members(type) ? lay_out_members(type, arena) : lay_out_on_base(type);
	}
	/* One that fails is left small, so that what is built on it gives no further errors. */
	const bool fits = size <= TYPE_MAX_SIZE && type->depth <= TYPE_MAX_DEPTH;
	type->size = fits ? (uint32_t)size : type->alignment;
	type->depth = fits ? type->depth : 0;
	return fits;
}

struct type_text type_format(const struct type *type)
{
	struct buffer text = { 0 };
	struct type_text out;

	for (bool is_open = false;
	     !type->name && (type->kind == TYPE_ARRAY || type->kind == TYPE_POINTER) && text.size < sizeof(out.text);
	     type = type->base) {
		if (type->kind == TYPE_POINTER)
			buffer_add_text(&text, "POINTER TO ");
		else
			buffer_format(&text, "%s%" PRId64 "..%" PRId64 "%s", is_open ? "" : "ARRAY[", type->low,
				      type->high, type->has_more_dimensions ? ", " : "] OF ");
		is_open = type->has_more_dimensions;
	}
	if (type->name)
		buffer_add_text(&text, type->name);
	else if (type_is_text(type))
		buffer_format(&text, "%s[%" PRIu32 "]", elementary_types[type->kind].name, type->capacity);
	else if (type->kind == TYPE_SUBRANGE)
		buffer_format(&text, "%s (%" PRId64 "..%" PRId64 ")", type->base->name ? type->base->name : "",
			      type->low, type->high);
	else
		buffer_add_text(&text, type->kind < TYPE_ELEMENTARY_COUNT ? elementary_types[type->kind].name
				       : type->kind == TYPE_ENUM	  ? "an enumeration"
									  : "STRUCT");
	snprintf(out.text, sizeof(out.text), "%s", buffer_text(&text));
	buffer_free(&text);
	return out;
}
