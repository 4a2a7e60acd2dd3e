/* The steps from a place to its parts, and the paths that they spell. */
#include <inttypes.h>
#include <string.h>

#include "data/path.h"
#include "data/segment.h"

void place_set_type(struct place *place, const struct type *type)
{
	place->type = place->address.type = type;
	if (!type_is_compound(type))
		place->address.view = type_view(type);
	if (place->flags & SYMBOL_CONSTANT || type->kind == TYPE_POINTER)
		place->address.flags |= ADDRESS_READ_ONLY;
}

struct place place_root(const struct variables *variables)
{
	struct place root = { .address = { .area = &variables->area, .offset = VARIABLES_FIRST, .items = 1 } };

	place_set_type(&root, variables->root);
	return root;
}

struct place place_member(const struct variables *variables, const struct place *holder, const struct symbol *member)
{
	enum { INHERITED = SYMBOL_RETAIN | SYMBOL_CONSTANT | SYMBOL_HIDDEN | SYMBOL_TEMPORARY | SYMBOL_WRITTEN };
	const struct symbol *global = member->flags & SYMBOL_EXTERNAL
					      ? type_member(variables->root, member->name, strlen(member->name))
					      : NULL;
	const struct place root = place_root(variables);

	holder = global ? &root : holder;
	member = global ? global : member;

	struct place place = { .symbol = member, .flags = (holder->flags & INHERITED) | member->flags };
	/* Calling an instance writes only what its own text does. */
	if (holder->type->kind == TYPE_BLOCK && !(member->flags & SYMBOL_WRITTEN))
		place.flags &= (uint16_t)~SYMBOL_WRITTEN;
	if (member->flags & SYMBOL_NON_RETAIN)
		place.flags &= (uint16_t)~SYMBOL_RETAIN;
	place.address = member->flags & SYMBOL_LOCATED ? member->location : holder->address;
	place.address.flags &= (uint8_t)~ADDRESS_ROW;
	/* An external without its global gets no items, so it reads as 0. */
	place.address.items = !(member->flags & SYMBOL_EXTERNAL);
	if (symbol_takes_room(member))
		place.address.offset += member->offset;
	place_set_type(&place, member->type);
	return place;
}

struct place place_element(const struct place *array, uint32_t index)
{
	struct place place = *array;
	const bool is_row = array->address.flags & ADDRESS_ROW;
	const uint32_t length = type_length(array->type), bytes = index * array->type->base->size;

	/* Values run on from one row to the next. */
	place.address.items = (is_row ? array->address.items : 1) * length - index;
	place.address.flags |= ADDRESS_ROW;
	if (address_is_variable(&place.address))
		place.address.offset += bytes;
	else
		place.address.index += (uint16_t)(area_holds_bits(place.address.area) ? bytes : bytes / 2);
	place_set_type(&place, array->type->base);
	return place;
}

struct place place_bit(const struct place *number, uint32_t bit)
{
	struct place place = *number;
	const uint32_t per_unit = address_is_variable(&place.address) ? 8 : 16;

	if (address_is_variable(&place.address))
		place.address.offset += bit / per_unit;
	else
		place.address.index += (uint16_t)(bit / per_unit);
	place.address.bit = (uint8_t)(bit % per_unit);
	place.address.items = 1;
	place.address.flags |= ADDRESS_PART;
	place_set_type(&place, &elementary_types[TYPE_BOOL]);
	return place;
}

static void add_name(struct buffer *path, const char *name)
{
	buffer_format(path, "%s%s", path->size ? "." : "", name);
}

/* The subscripts of one array share their brackets. */
static void add_subscript(struct buffer *path, const struct type *array, uint32_t index)
{
	const bool is_open = path->size && path->data[path->size - 1] == ',';

	buffer_format(path, "%s%" PRId64 "%c", is_open ? "" : "[", array->low + index,
		      array->has_more_dimensions ? ',' : ']');
}

/* NOLINTBEGIN(misc-no-recursion): bounded by TYPE_MAX_DEPTH */
void path_walk_element(struct walk *walk, const struct place *array, uint32_t index)
{
	const struct place element = place_element(array, index);
	const size_t length = walk->path.size;

	add_subscript(&walk->path, array->type, index);
	path_walk(walk, &element);
	walk->path.data[walk->path.size = length] = '\0';
}

void path_walk(struct walk *walk, const struct place *place)
{
	const struct type *type = place->type;
	const size_t length = walk->path.size;

	if (!walk->visit(walk, place))
		return;
	for (uint32_t i = 0; type->kind == TYPE_ARRAY && i < type_length(type) && !walk->is_over; i++)
		path_walk_element(walk, place, i);
	for (uint32_t i = 0; type_has_members(type) && i < type->count && !walk->is_over; i++) {
		if (type->members[i].flags & SYMBOL_EXTERNAL)
			continue;

		const struct place member = place_member(walk->variables, place, &type->members[i]);
		add_name(&walk->path, type->members[i].name);
		path_walk(walk, &member);
		walk->path.data[walk->path.size = length] = '\0';
	}
}
/* NOLINTEND(misc-no-recursion) */

static const struct symbol *member_holding(const struct type *type, uint32_t offset)
{
	for (const struct symbol *member = type->members; member < END_OF(type->members, type->count); member++) {
		if (symbol_takes_room(member) && offset - member->offset < member->type->size)
			return member;
	}
	return NULL;
}

void path_format(const struct address *address, struct buffer *out)
{
	const struct type *type = variables_of(address)->root;
	uint32_t offset = address->offset - VARIABLES_FIRST;

	while (type_is_compound(type) && offset < type->size && type != address->type) {
		const struct symbol *member = type_has_members(type) ? member_holding(type, offset) : NULL;

		if (member) {
			add_name(out, member->name);
			offset -= member->offset;
			type = member->type;
		} else if (type->kind == TYPE_ARRAY) {
			add_subscript(out, type, offset / type->base->size);
			offset %= type->base->size;
			type = type->base;
		} else {
			break;
		}
	}
	if (address->flags & ADDRESS_PART)
		buffer_format(out, ".%" PRIu32, 8 * offset + address->bit);
}

struct force_search {
	const struct segment *segment;
	void (*take)(void *context, const struct address *address);
	void *context;
};

static bool find_forces(struct walk *walk, const struct place *place)
{
	const struct force_search *search = walk->context;
	const struct address bytes = {
		.view = VIEW_TEXT, .type = place->type, .offset = place->address.offset, .items = 1
	};

	if (!address_is_variable(&place->address) || !segment_is_forced(search->segment, &bytes))
		return false;
	if (type_is_compound(place->type))
		return true;
	if (segment_is_wholly_forced(search->segment, &place->address)) {
		search->take(search->context, &place->address);
		return false;
	}
	for (uint32_t bit = 0; bit < 8 * place->type->size; bit++) {
		const struct place part = place_bit(place, bit);

		if (segment_is_forced(search->segment, &part.address))
			search->take(search->context, &part.address);
	}
	return false;
}

void path_each_forced(const struct variables *variables, const struct segment *segment,
		      void (*take)(void *context, const struct address *address), void *context)
{
	struct force_search search = { segment, take, context };
	struct walk walk = { .variables = variables, .visit = find_forces, .context = &search };
	const struct place root = place_root(variables);

	path_walk(&walk, &root);
	buffer_free(&walk.path);
}
