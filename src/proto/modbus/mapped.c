#include "proto/modbus/mapped.h"

#include <float.h>
#include <string.h>

#include "proto/modbus/modbus.h"
#include "proto/packed.h"

#define NS_PER_DAY (86400 * NS_PER_S)

/* The values that reach into a block, one after another. Start with NULL. */
static const struct mapped_value *next_value(const struct map *map, struct modbus_block block,
					     const struct mapped_value *value)
{
	const uint32_t index = value ? (uint32_t)(value - map->values) + 1 : map_find(map, block.table, block.start);

	value = index < map->count ? &map->values[index] : NULL;
	return value && value->table == block.table && value->start < block.start + block.count ? value : NULL;
}

bool mapped_block_exists(const struct map *map, struct modbus_block block, bool is_written)
{
	const struct mapped_value *value = next_value(map, block, NULL);
	uint32_t reached = block.start;

	if (map->has_zeroed_gaps && !is_written)
		return value && block.start + block.count <= MAP_TABLE_SIZE;
	for (; value && value->start <= reached; value = next_value(map, block, value))
		reached = value->start + value->count;
	return reached >= block.start + block.count;
}

static bool stop_at_end(enum view view, bool is_low, int64_t *result)
{
	const bool is_signed = view != VIEW_U64 && view_wrap(view, -1) < 0;
	const uint64_t highest = UINT64_MAX >> (64 - view_bits(view) + is_signed);

	*result = (int64_t)(!is_low ? highest : is_signed ? ~highest : 0);
	return false;
}

/* Between the ways to hold a number. One that does not fit stops at the end of its view, and yields false. */
static bool convert(enum view from, int64_t item, enum view to, int64_t *result)
{
	if (view_is_real(to)) {
		const double number = view_to_number(from, item);

		*result = from == to ? item : view_from_number(to, number);
		return fabs(number) <= (to == VIEW_F32 ? FLT_MAX : DBL_MAX);
	}
	if (view_is_real(from)) {
		const double whole = round(view_to_number(from, item));

		*result = 0;
		if (!(whole >= -0x1p63 && whole < 0x1p64))
			return !isnan(whole) && stop_at_end(to, whole < 0, result);
		from = whole < 0 ? VIEW_I64 : VIEW_U64;
		item = whole < 0 ? (int64_t)whole : (int64_t)(uint64_t)whole;
	}

	const bool is_negative = item < 0 && from != VIEW_U64;
	*result = view_wrap(to, item);
	return (*result == item && is_negative == (*result < 0 && to != VIEW_U64)) ||
	       stop_at_end(to, is_negative, result);
}

static unsigned word_shift(const struct mapped_value *value, uint32_t n)
{
	return 16 * (value->is_low_first ? n : value->count - 1 - n);
}

static uint64_t number_for_host(const struct mapped_value *value, const struct image *image)
{
	int64_t item = image_get(image, &value->address);

	if (value->unit_ns && view_is_real(value->held))
		return (uint64_t)view_from_number(value->held, (double)item / (double)value->unit_ns);
	if (value->unit_ns)
		item /= value->unit_ns;
	if (value->held != value->address.view)
		convert(value->address.view, item, value->held, &item);
	return (uint64_t)item;
}

/* The n-th character of a text as it lies in memory, whether or not the text is that long. */
static uint16_t character_at(const struct mapped_value *value, const struct image *image, uint32_t n)
{
	const struct address *text = &value->address;
	struct address unit = address_as(*text, VIEW_U16);

	if (!address_is_variable(text)) {
		const int64_t length = MIN_OF(image_get(image, &unit), (int64_t)text->area->text_capacity);

		return n < length ? (uint8_t)(image_get_at(image, &unit, 1 + n / 2) >> n % 2 * 8) : 0;
	}
	unit.view = mapped_is_wide_text(value) ? VIEW_U16 : VIEW_U8;
	unit.items = text->type->capacity;
	return (uint16_t)image_get_at(image, &unit, n);
}

/* What lies behind a string's end is left over from a longer one. */
static uint32_t length_up_to(const struct mapped_value *value, const struct image *image, uint32_t most)
{
	const struct address *text = &value->address;

	if (!address_is_variable(text))
		return most;

	const uint8_t *bytes = image->segment.bytes + text->offset;
	uint32_t length = 0;
	most = MIN_OF(most, text->type->capacity);
	if (!mapped_is_wide_text(value))
		return (uint32_t)strnlen((const char *)bytes, most);
	while (length < most && (bytes[2 * length] || bytes[2 * length + 1]))
		length++;
	return length;
}

static void read_value(const struct mapped_value *value, const struct image *image, struct modbus_block block,
		       uint8_t *data)
{
	const uint32_t from = MAX_OF(value->start, block.start) - value->start;
	const uint32_t to = MIN_OF(value->count, block.start + block.count - value->start);
	const bool is_text = value->held == VIEW_TEXT;
	const uint32_t per_word = mapped_is_wide_text(value) ? 1 : 2;
	const uint32_t length = is_text ? length_up_to(value, image, per_word * to) : 0;
	const uint64_t number = is_text ? 0 : number_for_host(value, image);

	for (uint32_t n = from; n < to; n++) {
		uint32_t word = is_text ? 0 : (uint16_t)(number >> word_shift(value, n));

		for (uint32_t at = per_word * n; is_text && at < per_word * (n + 1); at++)
			word = word << 8 | (at < length ? character_at(value, image, at) : 0);
		packed_put(data, block.table & MODBUS_ANY_BITS, value->start + n - block.start, (uint16_t)word);
	}
}

void mapped_block_read(const struct map *map, const struct image *image, struct modbus_block block, uint8_t *data)
{
	for (const struct mapped_value *value = NULL; (value = next_value(map, block, value));)
		read_value(value, image, block, data);
}

uint32_t mapped_block_items(const struct family *family, struct modbus_block block)
{
	const struct area *texts = family_area(family, ROLE_STRINGS);

	/* Each register may be a text of its own: two characters and their end, or all the words of an area's. */
	return block.count * (block.table & MODBUS_ANY_BITS ? 1 : MAX_OF(3, texts ? area_item_width(texts) : 0));
}

static bool time_from_host(const struct mapped_value *value, int64_t held, int64_t *ns)
{
	if (view_is_real(value->held))
		return convert(VIEW_F64,
			       view_from_number(VIEW_F64, view_to_number(value->held, held) * (double)value->unit_ns),
			       VIEW_I64, ns);
	return convert(value->held, held, VIEW_I64, ns) && !__builtin_mul_overflow(*ns, value->unit_ns, ns);
}

static bool type_has(const struct address *address, int64_t item)
{
	const struct type *type = address->type;

	if (address_is_group(address))
		return address->bit >= view_bits(address->view) || (uint64_t)item >> address->bit == 0;
	switch (type ? type->kind : TYPE_WORD) {
	case TYPE_ENUM:
		return type_enumerator_of(type, item) != NULL;
	case TYPE_SUBRANGE:
		return item >= type->low && item <= type->high;
	case TYPE_TOD:
		return item >= 0 && item < NS_PER_DAY;
	case TYPE_DATE:
		return item % NS_PER_DAY == 0;
	default:
		return true;
	}
}

static bool stage_number(struct link *link, const struct mapped_value *value, bool bits, const uint8_t *data,
			 uint32_t at)
{
	uint64_t words = 0;
	int64_t item = 0;

	for (uint32_t n = 0; n < value->count; n++)
		words |= (uint64_t)packed_get(data, bits, at + n) << word_shift(value, n);

	const enum view held = value->held == VIEW_BIT ? VIEW_U16 : value->held;
	const int64_t given = view_wrap(held, (int64_t)words);
	if (!(value->unit_ns ? time_from_host(value, given, &item)
			     : convert(held, given, value->address.view, &item)) ||
	    !type_has(&value->address, item))
		return false;
	link_stage(link, &value->address, item)->name = value->name;
	return true;
}

/* The text ends at its first 0, or with the last of these registers. */
static bool stage_text(struct link *link, const struct mapped_value *value, const uint8_t *data, uint32_t registers)
{
	const struct address *text = &value->address;
	const bool is_wide = mapped_is_wide_text(value);
	uint16_t units[MODBUS_MAX_MESSAGE];
	uint32_t length = 0;

	while (length < (is_wide ? registers : 2 * registers) &&
	       (units[length] = is_wide ? packed_get(data, false, length) : data[length]))
		length++;
	if (length > (address_is_variable(text) ? text->type->capacity : text->area->text_capacity))
		return false;
	link_stage_text(link, text, units, length, value->name);
	return true;
}

enum verdict mapped_block_stage(struct link *link, struct modbus_block block, const uint8_t *data)
{
	const struct map *map = &link->writing->exposure->map;
	const uint32_t end = block.start + block.count;

	for (const struct mapped_value *value = NULL; (value = next_value(map, block, value));) {
		const uint32_t at = value->start - block.start;
		const bool is_text = value->held == VIEW_TEXT;

		if (value->address.flags & ADDRESS_READ_ONLY)
			return link_refuse(link, VERDICT_CONSTANT, &value->address, value->name);
		if (value->start < block.start || (!is_text && value->start + value->count > end))
			return link_refuse(link, VERDICT_TORN, &value->address, value->name);
		if (is_text ? !stage_text(link, value, data + 2 * at, MIN_OF(value->count, end - value->start))
			    : !stage_number(link, value, block.table & MODBUS_ANY_BITS, data, at))
			return link_refuse(link, VERDICT_BEYOND_TYPE, &value->address, value->name);
	}
	return VERDICT_DONE;
}
