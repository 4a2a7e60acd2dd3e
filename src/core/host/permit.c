#include "core/host/permit.h"

#include <stdlib.h>

enum { WIDEST_VALUE_BITS = 64 };

static bool add_value(struct permit *permit, const struct family *family, const struct address *address,
		      struct limits limits, struct error *error)
{
	const struct extent extent = address_extent(address, 1);

	*APPEND(permit->listed, permit->listed_count) = extent;
	if (!limits_are_set(limits))
		return true;
	if (address->view == VIEW_TEXT)
		return FAIL(error, "%s is text, which takes no limits", address_format(family, address).text);
	*APPEND(permit->limited, permit->limited_count) = (struct limited_value){ extent, *address, limits };
	return true;
}

bool permit_add(struct permit *permit, const struct family *family, const struct tags *tags,
		const struct write_rule *rule, struct error *error)
{
	const uint32_t before = permit->listed_count;
	struct address_sink values = { .limit = PERMIT_MAX_VALUES };
	bool good = address_expand_as_declared(family, tags, rule->address, &values, error) &&
		    (values.count <= PERMIT_MAX_VALUES - before ||
		     FAIL(error, "more values than the limit of %d", PERMIT_MAX_VALUES));

	/* An instance may hold constants and pointers beside what is meant. */
	for (uint32_t i = 0; good && i < values.count; i++) {
		if (address_check_writable(family, &values.items[i], NULL))
			good = add_value(permit, family, &values.items[i], rule->limits, error);
	}
	if (good && permit->listed_count == before)
		good = (!values.count || address_check_writable(family, values.items, error)) &&
		       FAIL(error, "%.100s holds no value", rule->address);
	free(values.items);
	return good;
}

static int order(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

static int compare_extents(const void *left, const void *right)
{
	const struct extent *a = left, *b = right;

	return a->area != b->area ? order((uintptr_t)a->area, (uintptr_t)b->area) : order(a->start, b->start);
}

static int compare_values(const void *left, const void *right)
{
	const struct limited_value *a = left, *b = right;
	const int by_place = compare_extents(left, right);

	if (by_place)
		return by_place;
	return a->extent.end != b->extent.end ? order(a->extent.end, b->extent.end)
					      : order(a->address.view, b->address.view);
}

static void join_listed(struct permit *permit)
{
	struct extent *last = permit->listed;

	qsort(permit->listed, permit->listed_count, sizeof(*last), compare_extents);
	for (const struct extent *next = last + 1; next < permit->listed + permit->listed_count; next++) {
		if (next->area == last->area && next->start <= last->end)
			last->end = MAX_OF(last->end, next->end);
		else
			*++last = *next;
	}
	permit->listed_count = (uint32_t)(last - permit->listed) + 1;
	permit->listed = alloc_resize(permit->listed, permit->listed_count, sizeof(*last));
}

/* Each value stands once, which bounds the search for those that overlap an item. */
static void join_limited(struct permit *permit)
{
	struct limited_value *last = permit->limited;

	qsort(permit->limited, permit->limited_count, sizeof(*last), compare_values);
	for (const struct limited_value *next = last + 1; next < permit->limited + permit->limited_count; next++) {
		if (compare_values(last, next) != 0) {
			*++last = *next;
			continue;
		}
		last->limits = limits_narrow(last->limits, next->limits);
	}
	permit->limited_count = (uint32_t)(last - permit->limited) + 1;
}

void permit_seal(struct permit *permit)
{
	if (permit->listed_count)
		join_listed(permit);
	if (permit->limited_count)
		join_limited(permit);
}

void permit_free(struct permit *permit)
{
	free(permit->listed);
	free(permit->limited);
	*permit = (struct permit){ 0 };
}

/* Of items that begin with an extent: how many start before that bit. */
static uint32_t count_before(const void *items, uint32_t count, size_t size, const struct area *area, uint64_t bit)
{
	const struct extent wanted = { area, bit, bit };
	uint32_t low = 0;

	while (low < count) {
		const uint32_t middle = (low + count) / 2;

		if (compare_extents((const char *)items + middle * size, &wanted) < 0)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

enum coverage permit_coverage(const struct permit *permit, struct extent extent)
{
	const uint32_t before =
		count_before(permit->listed, permit->listed_count, sizeof(extent), extent.area, extent.end);

	if (!before || !extents_overlap(permit->listed[before - 1], extent))
		return COVERS_NOTHING;

	const struct extent *last = &permit->listed[before - 1];
	return last->start <= extent.start && last->end >= extent.end ? COVERS_ALL : COVERS_PART;
}

/* How far from an item's first bit the bit of its value with that number lies. */
static unsigned place_of_bit(const struct address *item, unsigned number)
{
	const uint8_t flags = item->area->flags;

	if (item->view == VIEW_BIT || address_is_variable(item))
		return number;

	const unsigned word = flags & AREA_HIGH_WORD_FIRST ? view_words(item->view) - 1 - number / 16 : number / 16;
	return 16 * word +
	       (area_holds_bits(item->area) && flags & AREA_HIGH_BIT_FIRST ? 15 - number % 16 : number % 16);
}

bool permit_has_bits(const struct permit *permit, const struct address *item, uint64_t bits)
{
	const struct extent whole = address_extent(item, 1);

	for (unsigned number = 0; number < view_bits(item->view); number++) {
		const uint64_t bit = whole.start + place_of_bit(item, number);

		if (bits >> number & 1 &&
		    permit_coverage(permit, (struct extent){ whole.area, bit, bit + 1 }) == COVERS_NOTHING)
			return false;
	}
	return true;
}

/* Goes through the limited values that overlap an extent. Start with NULL. */
static const struct limited_value *next_overlapping(const struct permit *permit, struct extent extent,
						    const struct limited_value *value)
{
	uint32_t i =
		value ? (uint32_t)(value - permit->limited)
		      : count_before(permit->limited, permit->limited_count, sizeof(*value), extent.area, extent.end);

	while (i-- > 0 && permit->limited[i].extent.area == extent.area &&
	       permit->limited[i].extent.start + WIDEST_VALUE_BITS > extent.start) {
		if (extents_overlap(permit->limited[i].extent, extent))
			return &permit->limited[i];
	}
	return NULL;
}

const struct limited_value *permit_find_breach(const struct permit *permit, const struct image *image,
					       const struct address *item)
{
	const struct extent extent = address_extent(item, 1);
	const struct limited_value *value = NULL;

	while ((value = next_overlapping(permit, extent, value)) &&
	       limits_admit(value->limits, value->address.view, value->address.type, image_get(image, &value->address)))
		continue;
	return value;
}

struct limits permit_limits(const struct permit *permit, const struct address *value)
{
	const struct limited_value wanted = { .extent = address_extent(value, 1), .address = *value }, *found = NULL;

	while ((found = next_overlapping(permit, wanted.extent, found))) {
		if (compare_values(found, &wanted) == 0)
			return found->limits;
	}
	return NO_LIMITS;
}
