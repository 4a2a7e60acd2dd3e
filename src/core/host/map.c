#include "core/host/map.h"

#include <stdlib.h>
#include <strings.h>

#include "data/path.h"
#include "util/number.h"

const char *const map_table_names[MAP_TABLES] = { "coils", "inputs", "holding", "input_registers" };

struct layer {
	struct map *map;
	const struct map_entry *entry;
	uint32_t next; /* the first free item */
	struct error *error;
};

const char *mapped_type_name(const struct mapped_value *value)
{
	return mapped_is_wide_text(value) ? "wide-text" : view_name(value->held);
}

const char *mapped_unit_name(const struct mapped_value *value)
{
	return value->unit_ns == NS_PER_MS ? "ms" : value->unit_ns ? "s" : "";
}

static void shape_text(struct mapped_value *value, uint32_t length)
{
	const struct address *address = &value->address;

	if (!length)
		length = address_is_variable(address) ? address->type->capacity : address->area->text_capacity;
	value->count = MAX_OF(mapped_is_wide_text(value) ? length : (length + 1) / 2, 1U);
}

static void shape_number(struct mapped_value *value, const struct map_entry *entry)
{
	const struct type *type = value->address.type;

	if (type && type_is_time(type)) {
		value->unit_ns = type->kind == TYPE_TIME || type->kind == TYPE_TOD ? NS_PER_MS : NS_PER_S;
		value->held = type->kind == TYPE_TIME ? VIEW_I32 : VIEW_U32;
	}
	if (view_bits(value->held) == 8)
		value->held = value->held == VIEW_I8 ? VIEW_I16 : VIEW_U16;
	if (entry->has_type && value->held != VIEW_BIT)
		value->held = entry->type;
	value->count = view_words(value->held);
}

static bool lay(struct layer *layer, const struct address *address, const char *name, const char *comment,
		bool is_member)
{
	const struct map_entry *entry = layer->entry;
	struct map *map = layer->map;
	struct mapped_value value = { .address = *address,
				      .comment = comment ? comment : "",
				      .table = entry->table,
				      .start = layer->next,
				      .held = address->view,
				      .line = entry->line,
				      .is_low_first = entry->is_low_first,
				      .is_member = is_member };

	if (entry->table & MODBUS_ANY_BITS && address->view != VIEW_BIT)
		return FAIL(layer->error, "%.100s is not a bit; put it among the registers, or name its bits", name);
	if (address->view == VIEW_TEXT)
		shape_text(&value, entry->length);
	else
		shape_number(&value, entry);
	if (value.count > MAP_TABLE_SIZE - value.start)
		return FAIL(layer->error, "%.100s would end past the last address, %d", name, MAP_TABLE_SIZE - 1);
	if (map->count == MAP_MAX_VALUES)
		return FAIL(layer->error, "more values than the limit of %d", MAP_MAX_VALUES);
	value.name = arena_string(&map->names, name);
	*APPEND(map->values, map->count) = value;
	layer->next += value.count;
	return true;
}

static bool lay_place(struct walk *walk, const struct place *place)
{
	const struct type *type = place->type;

	if (!place_is_shown(place) || type->kind == TYPE_POINTER)
		return false;
	if (type_is_compound(type))
		return type->size || type->inner_flags & SYMBOL_LOCATED;
	walk->is_over = !lay(walk->context, &place->address, buffer_text(&walk->path),
			     place->symbol ? place->symbol->comment : NULL, true);
	return false;
}

static bool lay_variable(struct layer *layer, const struct variables *variables, const struct place *place)
{
	struct walk walk = { .variables = variables, .visit = lay_place, .context = layer };

	buffer_add_text(&walk.path, layer->entry->address);
	path_walk(&walk, place);
	buffer_free(&walk.path);
	return !walk.is_over;
}

static bool lay_range(struct layer *layer, const struct family *family, const struct tags *tags)
{
	const char *text = layer->entry->address;
	struct address_sink values = { .limit = MAP_MAX_VALUES };
	bool good = address_expand_as_declared(family, tags, text, &values, layer->error);

	for (uint32_t i = 0; good && i < values.count; i++) {
		const struct address *address = &values.items[i];
		const struct tag *tag = tags ? tags_at(tags, address) : NULL;
		const struct address_text spelling = address_format(family, address);

		good = lay(layer, address,
			   values.count == 1 ? text
			   : tag	     ? tag->name
					     : spelling.text,
			   tag ? tag->comment : NULL, false);
	}
	free(values.items);
	return good;
}

bool map_add(struct map *map, const struct family *family, const struct tags *tags, const struct map_entry *entry,
	     struct error *error)
{
	const struct variables *variables = tags && *entry->address != '%' ? tags->variables : NULL;
	struct layer layer = { map, entry, entry->start, error };
	const uint32_t first = map->count;
	bool has_text = false, has_number = false;
	struct place place;

	if (variables && path_resolve(&(struct path_context){ .variables = variables }, entry->address, &place, NULL)
		    ? !lay_variable(&layer, variables, &place)
		    : !lay_range(&layer, family, tags))
		return false;
	for (uint32_t i = first; i < map->count; i++) {
		has_text |= map->values[i].held == VIEW_TEXT;
		has_number |= map->values[i].held != VIEW_TEXT && map->values[i].held != VIEW_BIT;
	}
	if (map->count == first)
		return FAIL(error, "%.100s holds no value that a host could use", entry->address);
	if (entry->has_type && !has_number)
		return FAIL(error, "'type' is for numbers, and %.100s has none", entry->address);
	return !entry->length || has_text || FAIL(error, "'length' is for text, and %.100s has none", entry->address);
}

static int compare_values(const void *left, const void *right)
{
	const struct mapped_value *a = left, *b = right;

	if (a->table != b->table)
		return a->table < b->table ? -1 : 1;
	return a->start != b->start ? (a->start > b->start) - (a->start < b->start)
				    : (a->line > b->line) - (a->line < b->line);
}

void map_seal(struct map *map, struct report *report)
{
	uint32_t reported = 0;

	if (map->count)
		qsort(map->values, map->count, sizeof(*map->values), compare_values);
	for (uint32_t i = 1; i < map->count && !report_is_full(report); i++) {
		const struct mapped_value *before = &map->values[i - 1], *value = &map->values[i];
		const bool is_later = value->line >= before->line;
		const struct mapped_value *blamed = is_later ? value : before, *other = is_later ? before : value;

		if (before->table != value->table || before->start + before->count <= value->start ||
		    blamed->line == reported)
			continue;
		reported = blamed->line;
		report_error(report, blamed->line, "map: %.100s overlaps %.100s of line %u, at %s %u", blamed->name,
			     other->name, (unsigned)other->line, map_table_name(value->table), (unsigned)value->start);
	}
}

void map_free(struct map *map)
{
	free(map->values);
	arena_free(&map->names);
	*map = (struct map){ 0 };
}

uint32_t map_find(const struct map *map, enum modbus_table table, uint32_t item)
{
	uint32_t low = 0, high = map->count;

	while (low < high) {
		const uint32_t middle = (low + high) / 2;
		const struct mapped_value *value = &map->values[middle];

		if (value->table < table || (value->table == table && value->start + value->count <= item))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool is_same_for_hosts(const struct mapped_value *old, const struct mapped_value *new, struct error *error)
{
	const char *table = map_table_name(old->table);

	if (!new || new->table != old->table || new->start != old->start)
		return FAIL(error, "%.100s would be gone from %s %u", old->name, table, (unsigned)old->start);
	if (old->is_member && strcasecmp(old->name, new->name) != 0)
		return FAIL(error, "%s %u would show %.100s in place of %.100s", table, (unsigned)old->start, new->name,
			    old->name);
	if (old->held == VIEW_TEXT && mapped_type_name(old) == mapped_type_name(new))
		return old->count == new->count ||
		       FAIL(error, "%.100s at %s %u would take %u registers, not %u; a 'length' keeps it the same",
			    old->name, table, (unsigned)old->start, (unsigned)new->count, (unsigned)old->count);
	return (old->held == new->held && old->held != VIEW_TEXT && old->unit_ns == new->unit_ns) ||
	       FAIL(error, "%.100s at %s %u would change from %s%s%s to %s%s%s", old->name, table, (unsigned)old->start,
		    mapped_type_name(old), old->unit_ns ? " in " : "", mapped_unit_name(old), mapped_type_name(new),
		    new->unit_ns ? " in " : "", mapped_unit_name(new));
}

void map_check_successor(const struct map *old, const struct map *new, struct report *report)
{
	struct error error;

	for (const struct mapped_value *value = old->values; value < END_OF(old->values, old->count); value++) {
		const uint32_t index = map_find(new, value->table, value->start);

		if (!is_same_for_hosts(value, index < new->count ? &new->values[index] : NULL, &error)) {
			report_error(report, value->line, "map: %s", error.text);
			return;
		}
	}
}
