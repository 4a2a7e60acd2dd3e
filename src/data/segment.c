#include "data/segment.h"

#include <string.h>

#include "data/type.h"
#include "util/text.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "variables are little-endian");

uint32_t address_bytes(const struct address *address)
{
	if (address->view == VIEW_TEXT)
		return address->type->size;
	return address->view == VIEW_BIT ? 1 : view_bits(address->view) / 8;
}

static uint32_t bytes_within(const struct segment *segment, const struct address *address)
{
	const uint32_t size = address_bytes(address);

	return address->items && address->offset <= segment->size && size <= segment->size - address->offset ? size : 0;
}

static uint8_t bits_of(const struct address *address)
{
	return address->flags & ADDRESS_PART ? (uint8_t)(1U << address->bit) : UINT8_MAX;
}

static void put(struct segment *segment, uint32_t offset, uint8_t byte, uint8_t bits)
{
	bits &= (uint8_t)~segment_mask(segment)[offset];
	segment->bytes[offset] = (uint8_t)((segment->bytes[offset] & ~bits) | (byte & bits));
}

int64_t segment_get(const struct segment *segment, const struct address *address)
{
	const uint32_t size = bytes_within(segment, address);
	int64_t value = 0;

	if (!size || address->view == VIEW_TEXT)
		return 0;
	memcpy(&value, segment->bytes + address->offset, size);
	return view_wrap(address->view, address->view == VIEW_BIT ? value & bits_of(address) : value);
}

void segment_set(struct segment *segment, const struct address *address, int64_t value)
{
	const uint32_t size = address->view == VIEW_TEXT ? 0 : bytes_within(segment, address);
	const uint64_t bits = address->view == VIEW_BIT ? (uint64_t)(value != 0) << address->bit : (uint64_t)value;

	for (uint32_t i = 0; i < size; i++)
		put(segment, address->offset + i, (uint8_t)(bits >> 8 * i), bits_of(address));
}

static size_t put_utf8(uint32_t code, char *text, size_t at, size_t room)
{
	const size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;

	for (size_t i = size; i-- > 0; code >>= 6) {
		if (at + i < room)
			text[at + i] = (char)(i ? 0x80 | (code & 0x3F) : size == 1 ? code : 0xF00U >> size | code);
	}
	return size;
}

size_t segment_get_text(const struct segment *segment, const struct address *address, char *text, size_t room)
{
	const uint32_t capacity = address->type->capacity;
	size_t length = 0;

	if (!bytes_within(segment, address))
		return 0;

	const uint8_t *bytes = segment->bytes + address->offset;
	if (address->type->kind == TYPE_STRING) {
		length = strnlen((const char *)bytes, capacity);
		memcpy(text, bytes, MIN_OF(length, room));
		return length;
	}
	for (size_t i = 0; i < capacity; i++) {
		uint16_t pair[2];

		memcpy(pair, bytes + 2 * i, sizeof(pair));
		if (!pair[0])
			break;

		const bool is_pair = pair[0] >> 10 == 0x36 && pair[1] >> 10 == 0x37;
		const uint32_t alone = pair[0] >> 11 == 0x1B ? 0xFFFD : pair[0];
		length += put_utf8(is_pair ? 0x10000 + ((pair[0] & 0x3FFU) << 10 | (pair[1] & 0x3FFU)) : alone, text,
				   length, room);
		i += is_pair;
	}
	return length;
}

static uint32_t put_unit(struct segment *segment, const struct address *address, uint32_t index, uint32_t unit)
{
	const uint32_t width = address->type->alignment;

	for (uint32_t i = 0; i < width; i++)
		put(segment, address->offset + index * width + i, (uint8_t)(unit >> 8 * i), UINT8_MAX);
	return index + 1;
}

void segment_set_text(struct segment *segment, const struct address *address, const char *text, size_t length)
{
	const uint32_t capacity = address->type->capacity;
	uint32_t count = 0;

	if (!bytes_within(segment, address))
		return;
	for (size_t at = 0, size = 1; at < length; at += MAX_OF(size, 1U)) {
		uint32_t code = (uint8_t)text[at];

		if (address->type->kind == TYPE_WSTRING)
			size = text_read_utf8(text + at, length - at, &code);
		if (count + 1 + (code > UINT16_MAX) > capacity)
			break;
		if (code > UINT16_MAX)
			count = put_unit(segment, address, count, 0xD800 | (code - 0x10000) >> 10);
		count = put_unit(segment, address, count, code > UINT16_MAX ? 0xDC00 | (code & 0x3FF) : code);
	}
	put_unit(segment, address, count, 0);
}

void segment_fill(struct segment *segment, uint32_t offset, const uint8_t *bytes, uint32_t size)
{
	for (uint32_t i = offset; i < offset + size; i++)
		put(segment, i, bytes[i], UINT8_MAX);
}

void segment_copy(struct segment *to, const struct segment *from, struct byte_span span, bool with_forces)
{
	memcpy(to->bytes + span.offset, from->bytes + span.offset, span.size);
	if (with_forces)
		memcpy(segment_mask(to) + span.offset, segment_mask(from) + span.offset, span.size);
}

bool segment_is_forced(const struct segment *segment, const struct address *address)
{
	const uint32_t size = bytes_within(segment, address);

	for (uint32_t i = 0; i < size; i++) {
		if (segment_mask(segment)[address->offset + i] & bits_of(address))
			return true;
	}
	return false;
}

bool segment_is_wholly_forced(const struct segment *segment, const struct address *address)
{
	const uint32_t size = bytes_within(segment, address);

	for (uint32_t i = 0; i < size; i++) {
		if (~segment_mask(segment)[address->offset + i] & bits_of(address))
			return false;
	}
	return size > 0;
}

int32_t segment_mark(struct segment *segment, const struct address *address, bool is_forced)
{
	const uint32_t size = bytes_within(segment, address);
	int32_t more = 0;

	for (uint32_t i = 0; i < size; i++) {
		uint8_t *mask = &segment_mask(segment)[address->offset + i];

		more -= *mask != 0;
		*mask = (uint8_t)(is_forced ? *mask | bits_of(address) : *mask & ~bits_of(address));
		more += *mask != 0;
	}
	return more;
}
