/* The located areas and their spelling. */
#include "family/iec/location.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "data/retained.h"
#include "data/uses.h"
#include "family/iec/map.h"
#include "util/number.h"

/* Words of each size have their own cells, so that none overlap, and the wider ones are aligned. */
#define BITS(n) (CELL_FIRST + (n)*IEC_BITS)
#define WORDS(n, before) (CELL_FIRST + ((n)*8 + (before)) * IEC_ITEMS)
#define AREAS(n, letter, bit_role, word_role, other_role) \
	{ "%" letter "X", bit_role, VIEW_BIT, BITS(n), IEC_BITS, .flags = AREA_HIDDEN }, \
		{ "%" letter "W", word_role, VIEW_U16, WORDS(n, 0), .count = IEC_ITEMS }, \
		{ "%" letter "B", other_role, VIEW_U8, WORDS(n, 1), .count = IEC_ITEMS }, \
		{ "%" letter "D", other_role, VIEW_U32, WORDS(n, 2), 2 * IEC_ITEMS, .flags = AREA_SERVED_HIGH_FIRST }, \
	{ \
		"%" letter "L", other_role, VIEW_U64, WORDS(n, 4), 4 * IEC_ITEMS, .flags = AREA_SERVED_HIGH_FIRST \
	}

const struct area iec_areas[IEC_AREA_COUNT] = {
	AREAS(0, "I", ROLE_INPUTS, ROLE_ANALOG_INPUTS, ROLE_ANALOG_INPUTS),
	AREAS(1, "Q", ROLE_OUTPUTS, ROLE_ANALOG_OUTPUTS, ROLE_ANALOG_OUTPUTS),
	AREAS(2, "M", ROLE_RELAYS, ROLE_REGISTERS, ROLE_OTHER),
};

static const char prefixes[] = "IQM", sizes[] = "XWBDL";
static const enum type_kind plain_kinds[] = { TYPE_BOOL, TYPE_WORD, TYPE_BYTE, TYPE_DWORD, TYPE_LWORD };

/* As it is written: an area, a number, and perhaps a second one after a dot. */
struct spelling {
	const struct area *area;
	uint64_t first, second;
	bool has_second;
};

static const struct type *plain_type(const struct area *area)
{
	return &elementary_types[plain_kinds[(size_t)(area - iec_areas) % COUNT_OF(plain_kinds)]];
}

static bool take_number(const char **text, uint64_t *number)
{
	const size_t digits = strspn(*text, "0123456789");

	*text += digits;
	return number_parse_digits(*text - digits, digits, 10, number);
}

static bool read_spelling(const char *text, struct spelling *spelling)
{
	const char *prefix = text[0] == '%' && text[1] ? strchr(prefixes, toupper((unsigned char)text[1])) : NULL;
	const char *size = prefix && text[2] ? strchr(sizes, toupper((unsigned char)text[2])) : NULL;

	if (!prefix)
		return false;
	*spelling =
		(struct spelling){ .area = &iec_areas[(prefix - prefixes) * IEC_SIZES + (size ? size - sizes : 0)] };
	text += size ? 3 : 2;
	if (!take_number(&text, &spelling->first))
		return false;
	spelling->has_second = *text == '.';
	text += spelling->has_second;
	return (!spelling->has_second || take_number(&text, &spelling->second)) && !*text;
}

static bool find_item(const char *text, const struct spelling *spelling, struct address *address, struct error *error)
{
	const struct area *area = spelling->area;

	if (area_holds_bits(area) && spelling->second > 7)
		return FAIL(error,
			    "%.40s does not exist: the number after the dot is 0 to 7, so %s0.7 is followed by %s1.0",
			    text, area->name, area->name);
	if (spelling->first >= IEC_ITEMS)
		return FAIL(error, "%.40s is out of range: there are %s0%s to %s%d%s", text, area->name,
			    area_holds_bits(area) ? ".0" : "", area->name, IEC_ITEMS - 1,
			    area_holds_bits(area) ? ".7" : "");
	*address = address_at(area, area_holds_bits(area) ? (uint32_t)(8 * spelling->first + spelling->second)
							  : (uint32_t)spelling->first * view_words(area->view));
	address->type = plain_type(area);
	address->items = 1;
	return true;
}

static bool pick_bit(const char *text, uint64_t bit, struct address *address, struct error *error)
{
	if (bit >= view_bits(address->view))
		return FAIL(error, "%.40s: there are the bits 0 to %u", text, view_bits(address->view) - 1);
	address->index += (uint16_t)(bit / 16);
	address->bit = (uint8_t)(bit % 16);
	address->view = VIEW_BIT;
	address->type = &elementary_types[TYPE_BOOL];
	return true;
}

enum address_match iec_parse_address(const char *text, struct address *address, struct error *error)
{
	struct spelling spelling;

	if (!read_spelling(text, &spelling))
		return ADDRESS_UNKNOWN;
	return find_item(text, &spelling, address, error) && (area_holds_bits(spelling.area) || !spelling.has_second ||
							      pick_bit(text, spelling.second, address, error))
		       ? ADDRESS_FOUND
		       : ADDRESS_REFUSED;
}

bool iec_format_address(const struct address *address, struct address_text *out)
{
	const struct area *area = address->area;
	const unsigned words = view_words(area->view), index = address->index;

	if (area_holds_bits(area) && address->view == VIEW_BIT)
		snprintf(out->text, sizeof(out->text), "%s%u.%u", area->name, index / 8, index % 8);
	else if (address->view == VIEW_BIT)
		snprintf(out->text, sizeof(out->text), "%s%u.%u", area->name, index / words,
			 index % words * 16 + address->bit);
	else if (address->type && !area_holds_bits(area))
		snprintf(out->text, sizeof(out->text), "%s%u", area->name, index / words);
	else
		return false;
	return true;
}

static bool check_type(const char *text, const struct type *type, struct address *address, struct error *error)
{
	const struct type *plain = address->type, *item = type;

	while (item->kind == TYPE_ARRAY)
		item = item->base;
	if (type_is_compound(item) || type_is_text(item) || item->kind == TYPE_POINTER)
		return FAIL(error,
			    "a variable of type %s cannot have a location; only numbers, BOOLs and arrays of them can",
			    type_format(type).text);
	if (item->size != plain->size || (item->kind == TYPE_BOOL) != (plain->kind == TYPE_BOOL))
		return FAIL(error, "%.40s holds a %s, which is not the size of %s; use %%%c%c", text, plain->name,
			    type_format(item).text, address->area->name[1],
			    item->kind == TYPE_BOOL ? 'X' : "BWDL"[__builtin_ctz(item->size)]);
	if (item != type && plain->kind == TYPE_BYTE)
		return FAIL(error, "an array cannot lie at %.40s; use words, or give each byte its own name", text);
	if (type->size / item->size > address_room(address))
		return FAIL(error, "the array at %.40s runs past the end of %s", text, address->area->name);
	address->type = type;
	address->view = type_view(item);
	return true;
}

bool iec_locate(const char *text, const struct type *type, struct address *address, struct error *error)
{
	struct spelling spelling;

	if (strchr(text, '*'))
		return FAIL(error, "%.40s leaves the location open; give its number, as in %%IX0.0 or %%QW3", text);
	if (!read_spelling(text, &spelling))
		return FAIL(error,
			    "%.40s is not a location: write %%I, %%Q or %%M, then X, B, W, D or L, then its number, as "
			    "in %%IX0.0 or %%QW3",
			    text);
	/* OpenPLC takes %IW2.0 for %IW2. */
	if (!area_holds_bits(spelling.area) && spelling.second)
		return FAIL(error, "%.40s: only bits have a number after a dot; write %s%u", text, spelling.area->name,
			    (unsigned)MIN_OF(spelling.first + spelling.second, IEC_ITEMS - 1U));
	return find_item(text, &spelling, address, error) && (!type || check_type(text, type, address, error));
}

static bool adopt_located(struct walk *walk, const struct place *place)
{
	struct builder *builder = walk->context;
	struct program *program = builder->program;
	const struct address *address = &place->address;

	if (address_is_variable(address))
		return place->type->inner_flags & SYMBOL_LOCATED;
	if (type_is_compound(place->type))
		return true;
	if (place->flags & SYMBOL_RETAIN)
		builder_keep_range(builder,
				   (struct range){ address->area, address->index, (uint16_t)address_width(address) });
	if (place_is_shown(place))
		tags_add(&program->tags,
			 &(struct tag){ .name = arena_string(&program->arena,
							     path_shorten(walk->variables, buffer_text(&walk->path))),
					.comment = place->symbol->comment ? place->symbol->comment : "",
					.address = *address,
					.line = place->symbol->line });
	walk->is_over = program->tags.count == TAG_MAX_COUNT || program->kept_count == TAG_MAX_COUNT;
	if (walk->is_over)
		report_error(builder->report, place->symbol->line, "more located variables than the limit of %d",
			     TAG_MAX_COUNT);
	return false;
}

void iec_adopt_variables(struct builder *builder, struct variables *variables)
{
	struct walk walk = { .variables = variables, .visit = adopt_located, .context = builder };
	const struct place root = place_root(variables);

	builder->program->tags.variables = variables;
	uses_settle(variables, builder->program->text);
	path_walk(&walk, &root);
	buffer_free(&walk.path);
	retained_add(variables, &root);
}
