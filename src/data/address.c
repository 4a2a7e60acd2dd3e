#include "data/address.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/path.h"
#include "util/alloc.h"
#include "util/checksum.h"
#include "util/nearest.h"
#include "util/number.h"

#define DIGITS "0123456789"

static const char *const view_members[] = {
	[VIEW_BIT] = "bit", [VIEW_TEXT] = "text", [VIEW_I16] = "i16", [VIEW_U16] = "u16",
	[VIEW_I32] = "i32", [VIEW_U32] = "u32",	  [VIEW_I64] = "i64", [VIEW_F32] = "f32",
	[VIEW_I8] = "i8",   [VIEW_U8] = "u8",	  [VIEW_U64] = "u64", [VIEW_F64] = "f64",
};

static const struct companion {
	enum role contact, value, preset;
} companions[] = {
	{ ROLE_TIMERS, ROLE_TIMER_VALUES, ROLE_TIMER_PRESETS },
	{ ROLE_COUNTERS, ROLE_COUNTER_VALUES, ROLE_COUNTER_PRESETS },
};

const char *view_name(enum view view)
{
	return view_members[view];
}

uint64_t address_key(const struct address *address)
{
	const uint32_t bit = address->view == VIEW_BIT ? address->bit + 1U : 0;

	if (address_is_variable(address))
		return UINT64_C(1) << 62 | (uint64_t)address->offset << 8 | (address->flags & ADDRESS_PART ? bit : 0);
	return (uint64_t)address_cell(address) << 8 | bit << 1 | area_holds_bits(address->area);
}

void tags_add(struct tags *tags, const struct tag *tag)
{
	if (!tags_at(tags, &tag->address))
		keymap_put(&tags->by_address, address_key(&tag->address), tags->count);
	keymap_put(&tags->by_name, checksum_hash_name(tag->name), tags->count);
	*APPEND(tags->items, tags->count) = *tag;
}

const struct tag *tags_find(const struct tags *tags, const char *name)
{
	uint32_t index = 0;

	if (!tags || !tags->count || !keymap_get(&tags->by_name, checksum_hash_name(name), &index))
		return NULL;
	return strcasecmp(tags->items[index].name, name) == 0 ? &tags->items[index] : NULL;
}

const struct tag *tags_at(const struct tags *tags, const struct address *address)
{
	uint32_t index = 0;

	return keymap_get(&tags->by_address, address_key(address), &index) ? &tags->items[index] : NULL;
}

void tags_free(struct tags *tags)
{
	free(tags->items);
	variables_free(tags->variables);
	keymap_free(&tags->by_name);
	keymap_free(&tags->by_address);
	*tags = (struct tags){ 0 };
}

static struct address_text format_item(const struct area *area, uint32_t index)
{
	const uint32_t item = index / area_item_width(area);
	const uint32_t number =
		area->first + (area->numbering == NUMBERING_LAST_DIGIT_OCTAL ? item / 8 * 10 + item % 8 : item);
	struct address_text out;

	snprintf(out.text, sizeof(out.text), area->numbering == NUMBERING_OCTAL ? "%s%0*" PRIo32 : "%s%0*" PRIu32,
		 area->name, MIN_OF(area->digits, 8), number);
	return out;
}

/* The digits after the area's name, if that is all that follows it. */
static const char *digits_after_name(const struct area *area, const char *text)
{
	if ((text[0] | 0x20) != (area->name[0] | 0x20) || area->flags & AREA_HIDDEN)
		return NULL;

	const size_t length = strlen(area->name);
	if (strncasecmp(text, area->name, length) != 0)
		return NULL;

	const size_t digits = strspn(text + length, DIGITS);
	if (digits == 0 || text[length + digits] || (area->flags & AREA_EXACT_DIGITS && digits != area->digits))
		return NULL;
	return text + length;
}

static bool has_octal_mistake(const struct area *area, const char *digits)
{
	if (area->numbering == NUMBERING_LAST_DIGIT_OCTAL)
		return digits[strlen(digits) - 1] > '7';
	return area->numbering == NUMBERING_OCTAL && strpbrk(digits, "89");
}

static bool read_item(const struct area *area, const char *digits, struct address *address)
{
	uint64_t item = 0;

	if (!number_parse_digits(digits, strlen(digits), area->numbering == NUMBERING_OCTAL ? 8 : 10, &item) ||
	    item < area->first)
		return false;
	item -= area->first;
	if (area->numbering == NUMBERING_LAST_DIGIT_OCTAL)
		item = item / 10 * 8 + item % 10;
	if (item >= area->count / area_item_width(area))
		return false;
	*address = address_at(area, (uint32_t)item * area_item_width(area));
	return true;
}

static void explain_range(const struct family *family, const char *text, struct error *error)
{
	const char *joint = "there are";

	error_set(error, "%s is out of range:", text);
	for (size_t i = 0; error && i < family->area_count; i++) {
		const struct area *area = &family->areas[i];

		if (!digits_after_name(area, text))
			continue;
		error_set(error, "%s %s %s to %s", error->text, joint, format_item(area, 0).text,
			  format_item(area, area->count - 1U).text);
		joint = "and";
	}
}

enum address_match address_parse_plain(const struct family *family, const char *text, struct address *address,
				       struct error *error)
{
	bool named = false;

	for (size_t i = 0; i < family->area_count; i++) {
		const struct area *area = &family->areas[i];
		const char *digits = digits_after_name(area, text);

		if (!digits)
			continue;
		if (has_octal_mistake(area, digits)) {
			error_set(error, "%s does not exist: %s is octal, so %s7 is followed by %s10", text,
				  area->numbering == NUMBERING_OCTAL ? "the number" : "the last digit", area->name,
				  area->name);
			return ADDRESS_REFUSED;
		}
		if (read_item(area, digits, address))
			return ADDRESS_FOUND;
		named = true;
	}
	if (named)
		explain_range(family, text, error);
	return named ? ADDRESS_REFUSED : ADDRESS_UNKNOWN;
}

static bool move_to_companion(const struct family *family, struct address *address, bool preset)
{
	for (size_t i = 0; i < COUNT_OF(companions); i++) {
		if (address->area->role != companions[i].contact || address->view != VIEW_BIT)
			continue;

		const struct area *area = family_area(family, preset ? companions[i].preset : companions[i].value);
		if (!area || address->index >= area->count)
			return false;
		*address = address_at(area, address->index);
		if (family->refine_member)
			family->refine_member(address);
		return true;
	}
	return false;
}

bool address_to_value(const struct family *family, struct address *address)
{
	return move_to_companion(family, address, false);
}

bool address_to_preset(const struct family *family, struct address *address)
{
	return move_to_companion(family, address, true);
}

static bool apply_member(const struct family *family, const char *base, const char *member, struct address *address,
			 struct error *error)
{
	uint64_t bit = 0;

	if (strcasecmp(member, "value") == 0 || strcasecmp(member, "preset") == 0)
		return move_to_companion(family, address, (member[0] | 0x20) == 'p') ||
		       FAIL(error, "%s has no .%s: only timers and counters do", base, member);
	if (address->view == VIEW_TEXT)
		return FAIL(error, "%s is text and has no members", base);
	if (number_parse_digits(member, strlen(member), 10, &bit)) {
		if (area_holds_bits(address->area) || address->view == VIEW_BIT)
			return FAIL(error, "%s.%s: only a register has numbered bits", base, member);
		if (bit > 15)
			return FAIL(error, "%s.%s: a word has the bits 0 to 15", base, member);
		*address = address_as(*address, VIEW_BIT);
		address->bit = (uint8_t)bit;
		return true;
	}
	for (size_t view = VIEW_I16; view <= VIEW_F32; view++) {
		if (strcasecmp(member, view_members[view]) != 0)
			continue;
		address->view = (enum view)view;
		address->type = NULL;
		address->bit = 0;
		return address_room(address) > 0 || FAIL(error, "%s.%s runs past the end of its area", base, member);
	}
	return FAIL(error, "unknown member '.%s': use a bit number, .i16, .u16, .i32, .u32, .f32, .value or .preset",
		    member);
}

static enum address_match parse_base(const struct family *family, const struct tags *tags, const char *text,
				     struct address *address, struct error *error)
{
	const struct tag *tag = tags_find(tags, text);
	enum address_match match = ADDRESS_UNKNOWN;

	if (tag) {
		*address = tag->address;
		return ADDRESS_FOUND;
	}
	if (family->parse_address)
		match = family->parse_address(text, address, error);
	return match == ADDRESS_UNKNOWN ? address_parse_plain(family, text, address, error) : match;
}

static void explain_unknown(const struct family *family, const struct tags *tags, const char *text, struct error *error)
{
	enum { MOST_TAGS_COMPARED = 2000 };
	struct nearest nearest = { .typed = text };

	if (*text == '%' && tags && tags->variables) {
		error_set(error, "'%s' is not a location like %%IX0.0, %%QW3 or %%MD2", text);
		return;
	}
	for (uint32_t i = 0; error && tags && i < tags->count && i < MOST_TAGS_COMPARED; i++)
		nearest_offer(&nearest, tags->items[i].name);
	error_set(error, "'%s' is neither a tag nor an address of the %s family%s", text, family->name,
		  nearest_hint(&nearest));
}

static bool parse_in_areas(const struct family *family, const struct tags *tags, const char *text,
			   struct address *address, struct error *error)
{
	enum { MOST_MEMBERS = 2 };
	const char *members[MOST_MEMBERS];
	char base[ADDRESS_MAX_TEXT];
	size_t count = 0;

	if (strlen(text) >= sizeof(base))
		return FAIL(error, "'%.20s...' is too long for an address", text);
	memcpy(base, text, strlen(text) + 1);

	/* Some names hold a dot themselves, so members come off the end one at a time. */
	enum address_match match = parse_base(family, tags, base, address, error);
	for (char *dot = NULL; match == ADDRESS_UNKNOWN && count < MOST_MEMBERS && (dot = strrchr(base, '.'));) {
		*dot = '\0';
		members[count++] = dot + 1;
		match = parse_base(family, tags, base, address, error);
	}
	if (match == ADDRESS_UNKNOWN)
		explain_unknown(family, tags, text, error);
	while (match == ADDRESS_FOUND && count) {
		if (!apply_member(family, base, members[--count], address, error))
			return false;
	}
	return match == ADDRESS_FOUND;
}

static bool is_path(const struct tags *tags, const char *text)
{
	return tags && tags->variables && *text != '%';
}

static bool resolve(const struct tags *tags, const char *text, struct place *place, struct error *error)
{
	return path_resolve(&(struct path_context){ .variables = tags->variables }, text, place, error);
}

static bool is_one_value(const char *text, const struct place *place, struct error *error)
{
	const struct type *type = place->type;
	const char *member = "";

	for (uint32_t i = type_has_members(type) ? type->count : 0; i-- > 0;)
		member = type->members[i].flags & SYMBOL_HIDDEN ? member : type->members[i].name;
	if (type->kind == TYPE_ARRAY)
		return FAIL(error, "%.100s is an %s; name one element", text, type_format(type).text);
	return !type_has_members(type) || FAIL(error, "%.80s is of type %s; name one member, as in %.80s.%s", text,
					       type_format(type).text, text, member);
}

bool address_parse(const struct family *family, const struct tags *tags, const char *text, struct address *address,
		   struct error *error)
{
	struct place place;

	if (is_path(tags, text)) {
		if (!resolve(tags, text, &place, error) || !is_one_value(text, &place, error))
			return false;
		*address = place.address;
		return true;
	}
	if (!parse_in_areas(family, tags, text, address, error))
		return false;

	/* A location has the type of the variable that is declared there. */
	const struct tag *tag = tags && address->type ? tags_at(tags, address) : NULL;
	if (tag)
		*address = tag->address;
	return true;
}

/* An array of single values stands for all of them. */
static bool parse_array(const struct tags *tags, const char *text, struct address *first, uint32_t *count,
			struct error *error)
{
	struct place place;

	if (!resolve(tags, text, &place, error))
		return false;

	const struct place whole = place;
	for (; place.type->kind == TYPE_ARRAY; place = place_element(&place, 0))
		*count *= type_length(place.type);
	*first = place.address;
	return !type_is_compound(place.type) || is_one_value(text, &whole, error);
}

static bool count_between(const char *text, const struct address *first, const struct address *last, uint32_t *count,
			  struct error *error)
{
	int64_t distance = last->index - first->index;

	if (first->area != last->area || first->view != last->view)
		return FAIL(error, "%s: both ends of a range must be of one kind, in one area", text);
	if (address_is_variable(first)) {
		distance = (int64_t)first->items - last->items;
		if (last->offset - first->offset != (uint32_t)distance * address_bytes(first) ||
		    first->bit != last->bit)
			return FAIL(error, "%s: both ends of a range must be in one array", text);
	} else if (first->view == VIEW_BIT && !area_holds_bits(first->area)) {
		distance = distance * 16 + last->bit - first->bit;
	}
	if (distance < 0)
		return FAIL(error, "%s: the range ends before it starts", text);
	*count = (uint32_t)distance / (address_is_variable(first) ? 1 : address_width(first)) + 1;
	return true;
}

bool address_parse_range(const struct family *family, const struct tags *tags, const char *text, struct address *first,
			 uint32_t *count, struct error *error)
{
	const char *dots = strstr(text, "..");
	char head[ADDRESS_MAX_TEXT + 2], tail[2 * ADDRESS_MAX_TEXT];
	struct address last;

	*count = 1;
	if (!dots)
		return is_path(tags, text) ? parse_array(tags, text, first, count, error)
					   : address_parse(family, tags, text, first, error);

	/* In `weights[2..4]` both ends share what stands before the subscript. */
	const int length = (int)MIN_OF(dots - text, ADDRESS_MAX_TEXT);
	int shared = is_path(tags, text) ? length : 0;
	while (shared && !strchr("[,]", text[shared - 1]))
		shared--;
	shared = shared && text[shared - 1] != ']' ? shared : 0;
	snprintf(head, sizeof(head), "%.*s%s", length, text, shared ? "]" : "");
	snprintf(tail, sizeof(tail), "%.*s%s", shared, text, dots + 2);

	/* Variables of several types may lie in a range of locations, so it has none of theirs. */
	if (*text == '%')
		tags = NULL;
	return address_parse(family, tags, head, first, error) && address_parse(family, tags, tail, &last, error) &&
	       count_between(text, first, &last, count, error);
}

static bool expand_place(struct walk *walk, const struct place *place)
{
	struct address_sink *sink = walk->context;

	if (!place_is_shown(place) || type_is_compound(place->type))
		return place_is_shown(place) && (place->type->size || place->type->inner_flags & SYMBOL_LOCATED);
	walk->is_over = sink->count == sink->limit;
	if (!walk->is_over)
		*APPEND(sink->items, sink->count) = place->address;
	return false;
}

bool address_expand(const struct family *family, const struct tags *tags, const char *text, struct address_sink *sink,
		    struct error *error)
{
	struct address first;
	struct place place;
	uint32_t count = 0;

	if (is_path(tags, text) && resolve(tags, text, &place, NULL)) {
		struct walk walk = { .variables = tags->variables, .visit = expand_place, .context = sink };

		/* The wire of a diagram is in no list, but can be asked for by its name. */
		place.flags &= (uint16_t)~SYMBOL_HIDDEN;
		path_walk(&walk, &place);
		buffer_free(&walk.path);
		return !walk.is_over || FAIL(error, "more values than the limit of %u", sink->limit);
	}
	if (!address_parse_range(family, tags, text, &first, &count, error))
		return false;
	if (count > sink->limit - sink->count)
		return FAIL(error, "more values than the limit of %u", sink->limit);
	for (uint32_t i = 0; i < count; i++)
		*APPEND(sink->items, sink->count) = address_plus(first, i);
	return true;
}

bool address_expand_as_declared(const struct family *family, const struct tags *tags, const char *text,
				struct address_sink *sink, struct error *error)
{
	const uint32_t first = sink->count;

	if (!address_expand(family, tags, text, sink, error))
		return false;
	for (uint32_t i = first; tags && *text == '%' && i < sink->count; i++) {
		const struct tag *tag = sink->items[i].type ? tags_at(tags, &sink->items[i]) : NULL;

		sink->items[i] = tag ? tag->address : sink->items[i];
	}
	return true;
}

bool address_check_writable(const struct family *family, const struct address *address, struct error *error)
{
	return !(address->flags & ADDRESS_READ_ONLY) ||
	       FAIL(error, "%s is a %s, and cannot be written from outside", address_format(family, address).text,
		    address->type && address->type->kind == TYPE_POINTER ? "pointer" : "constant");
}

struct address_text address_format(const struct family *family, const struct address *address)
{
	const struct area *area = address->area;
	const struct address plain = address_at(area, address->index);
	struct address_text base, out;
	char member[16] = "";

	if (address_is_variable(address)) {
		struct buffer path = { 0 };

		path_format(address, &path);
		snprintf(out.text, sizeof(out.text), "%s", buffer_text(&path));
		buffer_free(&path);
		return out;
	}
	if (family->format_address && family->format_address(address, &out))
		return out;
	if (!family->format_address || !family->format_address(&plain, &base))
		base = format_item(area, address->index);
	for (size_t i = 0; area->flags & AREA_HIDDEN && i < COUNT_OF(companions); i++) {
		const struct area *contacts = family_area(family, companions[i].contact);

		if (contacts && (area->role == companions[i].value || area->role == companions[i].preset))
			snprintf(base.text, sizeof(base.text), "%.24s.%s", format_item(contacts, address->index).text,
				 area->role == companions[i].value ? "value" : "preset");
	}
	if (address->view == VIEW_BIT && !area_holds_bits(area))
		snprintf(member, sizeof(member), ".%u", address->bit);
	else if (address->view != area->view && address->view != VIEW_TEXT)
		snprintf(member, sizeof(member), ".%s", view_members[address->view]);
	snprintf(out.text, sizeof(out.text), "%.32s%.6s", base.text, member);
	return out;
}
