#include "data/path.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "data/literal.h"
#include "util/nearest.h"

enum { MOST_NESTED_SUBSCRIPTS = 4, MOST_NAMES_COMPARED = 2000 };

struct reader {
	const struct path_context *context;
	const char *text, *next;
	unsigned depth;
	struct error *error;
};

/* Like FAIL(), but the arguments are not worked out for nobody. */
#define EXPLAIN(reader, ...) ((reader)->error ? FAIL((reader)->error, __VA_ARGS__) : false)

static bool take(struct reader *reader, char character)
{
	reader->next += strspn(reader->next, " \t");
	if (*reader->next != character)
		return false;
	reader->next++;
	reader->next += strspn(reader->next, " \t");
	return true;
}

static size_t name_length(const char *text)
{
	size_t length = 0;

	while (isalnum((unsigned char)text[length]) || text[length] == '_' || (unsigned char)text[length] >= 0x80)
		length++;
	return length;
}

static int length_read(const struct reader *reader)
{
	return (int)MIN_OF(reader->next - reader->text, 120);
}

static void offer_members(struct nearest *nearest, const struct type *type, uint32_t *budget)
{
	for (uint32_t i = 0; type_has_members(type) && i < type->count && *budget; i++, --*budget) {
		if (!(type->members[i].flags & SYMBOL_HIDDEN))
			nearest_offer(nearest, type->members[i].name);
	}
}

/* `holder` is NULL for a first name. */
static bool explain_unknown(const struct reader *reader, const struct place *holder)
{
	const struct type *root = reader->context->variables->root;
	char name[SYMBOL_MAX_NAME + 1] = "";
	struct nearest nearest = { .typed = name };
	uint32_t budget = reader->error ? MOST_NAMES_COMPARED : 0;

	memcpy(name, reader->next, MIN_OF(name_length(reader->next), sizeof(name) - 1));
	offer_members(&nearest, holder ? holder->type : root, &budget);
	for (uint32_t i = 0; !holder && i < root->count; i++) {
		if (root->members[i].flags & SYMBOL_PROGRAM)
			offer_members(&nearest, root->members[i].type, &budget);
	}
	if (!*name)
		return EXPLAIN(reader,
			       "'%.120s' is not an address: write a name like pump.hours, or a location like %%IX0.0",
			       reader->text);
	if (!holder)
		return EXPLAIN(reader, "the program has no variable '%s'%s", name, nearest_hint(&nearest));
	return EXPLAIN(reader, "%.*s is of type %s, which has no member '%s'%s", length_read(reader) - 1, reader->text,
		       type_format(holder->type).text, name, nearest_hint(&nearest));
}

static bool follow_pointer(struct reader *reader, struct place *place)
{
	const struct image *image = reader->context->image;
	const struct type *target = place->type->base;

	if (!image)
		return EXPLAIN(reader, "%.*s only leads to another variable, and can only be read; name that one",
			       length_read(reader), reader->text);

	const uint32_t offset = (uint32_t)image_get(image, &place->address);
	if (offset < VARIABLES_FIRST || offset > image->segment.size || target->size > image->segment.size - offset)
		return EXPLAIN(reader, "%.*s points nowhere", length_read(reader), reader->text);
	place->flags = 0;
	place->address = (struct address){ .area = &reader->context->variables->area, .offset = offset, .items = 1 };
	place_set_type(place, target);
	return true;
}

static const struct symbol *visible_member(const struct type *type, const char *text)
{
	const struct symbol *member = type_member(type, text, name_length(text));

	/* The wires of a diagram are not listed, but its drawing reads them. */
	return member && (!(member->flags & SYMBOL_HIDDEN) || strncmp(text, "__", 2) == 0) ? member : NULL;
}

static bool read_member(struct reader *reader, struct place *place)
{
	const struct symbol *member = visible_member(place->type, reader->next);

	if (!member)
		return explain_unknown(reader, place);
	reader->next += name_length(reader->next);
	*place = place_member(reader->context->variables, place, member);
	return !(member->flags & SYMBOL_REFERENCE) || follow_pointer(reader, place);
}

/* `.2`, or `.%X2` as the standard's third edition has it. */
static bool read_bit(struct reader *reader, struct place *place)
{
	const enum type_kind kind = (place->type->kind == TYPE_SUBRANGE ? place->type->base : place->type)->kind;
	const int before = length_read(reader) - 1;
	struct literal_integer bit;

	reader->next += *reader->next == '%' && toupper((unsigned char)reader->next[1]) == 'X' ? 2 : 0;

	const size_t digits = strspn(reader->next, "0123456789");
	if (kind < TYPE_SINT || kind > TYPE_LWORD)
		return EXPLAIN(reader, "%.*s is of type %s, which has no numbered bits", before, reader->text,
			       type_format(place->type).text);
	if (!literal_read_integer(reader->next, digits, &bit) || bit.magnitude >= 8 * place->type->size)
		return EXPLAIN(reader, "%.*s has the bits 0 to %" PRIu32, before, reader->text,
			       8 * place->type->size - 1);
	reader->next += digits;
	*place = place_bit(place, (uint32_t)bit.magnitude);
	return true;
}

static bool read_path(struct reader *reader, struct place *place);

/* NOLINTBEGIN(misc-no-recursion): bounded by MOST_NESTED_SUBSCRIPTS */
static bool read_term(struct reader *reader, int64_t *value)
{
	const size_t length = strspn(reader->next, "0123456789#_ABCDEFabcdef");
	struct literal_integer integer;
	struct place place;

	if (isdigit((unsigned char)*reader->next)) {
		if (!literal_read_integer(reader->next, length, &integer) || integer.magnitude > UINT32_MAX)
			return false;
		reader->next += length;
		*value = (int64_t)integer.magnitude;
		return true;
	}
	if (!reader->context->image || reader->depth == MOST_NESTED_SUBSCRIPTS)
		return false;
	reader->depth++;

	const bool is_number = read_path(reader, &place) && !type_is_compound(place.type);
	reader->depth--;
	*value = is_number ? (int32_t)image_get(reader->context->image, &place.address) : 0;
	return is_number;
}

static bool read_sum(struct reader *reader, int64_t *sum)
{
	int64_t term = 0;

	for (bool is_minus = take(reader, '-'), goes_on = true; goes_on;) {
		if (!read_term(reader, &term))
			return false;
		*sum += is_minus ? -term : term;
		is_minus = take(reader, '-');
		goes_on = is_minus || take(reader, '+');
	}
	return strchr(",]", *reader->next);
}

/* Passes over any expression. */
static int64_t guess_subscript(struct reader *reader, const struct place *array)
{
	const uint32_t distance = reader->context->near - array->address.offset;

	for (int depth = 0; *reader->next && (depth > 0 || !strchr(",]", *reader->next)); reader->next++)
		depth += (strchr("[(", *reader->next) != NULL) - (strchr("])", *reader->next) != NULL);
	return array->type->low + (distance < array->type->size ? distance / array->type->base->size : 0);
}

static bool read_subscript(struct reader *reader, struct place *place)
{
	const struct type *array = place->type;
	const char *start = reader->next;
	int64_t index = 0;

	if (array->kind != TYPE_ARRAY)
		return EXPLAIN(reader, "%.*s is of type %s, which takes no subscript", length_read(reader) - 1,
			       reader->text, type_format(array).text);
	if (!read_sum(reader, &index)) {
		if (!reader->context->is_lenient)
			return EXPLAIN(reader, "%.120s: a subscript must be a whole number", reader->text);
		reader->next = start;
		index = guess_subscript(reader, place);
	}
	if (index < array->low || index > array->high)
		return EXPLAIN(reader, "%.120s: the subscript %" PRId64 " is outside %" PRId64 "..%" PRId64,
			       reader->text, index, array->low, array->high);
	*place = place_element(place, (uint32_t)(index - array->low));
	return true;
}

static bool read_subscripts(struct reader *reader, struct place *place)
{
	do {
		if (!read_subscript(reader, place))
			return false;
	} while (take(reader, ','));
	return take(reader, ']') || EXPLAIN(reader, "%.120s: a ] is missing", reader->text);
}

/* From a member of `place` to the path's end. */
static bool read_from(struct reader *reader, struct place *place)
{
	bool is_good = read_member(reader, place);

	while (is_good) {
		if (take(reader, '['))
			is_good = read_subscripts(reader, place);
		else if (place->type->kind == TYPE_POINTER && take(reader, '^'))
			is_good = follow_pointer(reader, place);
		else if (take(reader, '.'))
			is_good = isdigit((unsigned char)*reader->next) || *reader->next == '%'
					  ? read_bit(reader, place)
					  : read_member(reader, place);
		else
			return true;
	}
	return false;
}

/* A path may leave out its program's instance, if only one of them has the rest. */
static bool read_within_programs(struct reader *reader, struct place *place, bool has_failed)
{
	const struct variables *variables = reader->context->variables;
	const struct place root = place_root(variables);
	const struct symbol *owner = NULL;
	const struct reader start = *reader;

	for (const struct symbol *program = root.type->members; program < END_OF(root.type->members, root.type->count);
	     program++) {
		if (!(program->flags & SYMBOL_PROGRAM) || !visible_member(program->type, start.next))
			continue;

		struct place found = place_member(variables, &root, program);
		struct reader attempt = start;
		if (!read_from(&attempt, &found)) {
			has_failed = true;
			continue;
		}
		if (owner &&
		    (found.address.area != place->address.area || found.address.index != place->address.index ||
		     found.address.offset != place->address.offset))
			return EXPLAIN(reader, "%.60s is in both %.40s and %.40s; write %.40s.%.60s", start.next,
				       owner->name, program->name, owner->name, start.next);
		owner = program;
		*place = found;
		*reader = attempt;
	}
	return owner || (!has_failed && explain_unknown(reader, NULL));
}

static bool read_path(struct reader *reader, struct place *place)
{
	const struct path_context *context = reader->context;
	const struct symbol *global = visible_member(context->variables->root, reader->next);
	struct reader attempt = *reader;

	if (context->scope && visible_member(context->scope->type, reader->next)) {
		*place = *context->scope;
		return read_from(reader, place);
	}
	*place = place_root(context->variables);
	if (global && read_from(&attempt, place)) {
		/* A program may have a variable of its own name. */
		if (place->symbol != global || !(global->flags & SYMBOL_PROGRAM) ||
		    !visible_member(global->type, reader->next)) {
			*reader = attempt;
			return true;
		}
	}
	return read_within_programs(reader, place, global != NULL);
}

bool path_resolve(const struct path_context *context, const char *text, struct place *place, struct error *error)
{
	struct reader reader = { .context = context, .text = text, .next = text, .error = error };

	return read_path(&reader, place) &&
	       (!*reader.next || FAIL(error, "%.120s: '%.20s' cannot stand in an address", text, reader.next));
}
/* NOLINTEND(misc-no-recursion) */

const char *path_shorten(const struct variables *variables, const char *path)
{
	const size_t length = name_length(path);
	const struct symbol *first = type_member(variables->root, path, length);
	const struct path_context context = { .variables = variables };
	struct place place;

	if (!first || !(first->flags & SYMBOL_PROGRAM) || path[length] != '.')
		return path;

	const char *rest = path + length + 1;
	return !visible_member(variables->root, rest) && path_resolve(&context, rest, &place, NULL) ? rest : path;
}
