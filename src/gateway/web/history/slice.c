#include "gateway/web/history/slice.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

/* A slice's first byte has its flags, how its numbers are written, and whether the extremes and a jump follow. */
enum { FLAG_MASK = 7, FORM_SHIFT = 3, FORM_MASK = 3, HAS_LOW = 32, HAS_HIGH = 64, HAS_JUMP = 128 };
enum form { FORM_INTEGER, FORM_FLOAT, FORM_DOUBLE };

#define EXACT_INTEGERS 9007199254740992.0

static bool is_flat(const struct slice *slice)
{
	return slice->low == slice->high;
}

static void merge(struct slice *last, const struct slice *next)
{
	const double share = (double)(next->end_ms - next->start_ms) /
			     (double)(next->end_ms - next->start_ms + last->end_ms - last->start_ms);

	last->low = fmin(last->low, next->low);
	last->high = fmax(last->high, next->high);
	last->flags |= next->flags | (next->start_ms > last->end_ms ? SLICE_BROKEN : 0);
	last->end_ms = next->end_ms;
	if (last->value != next->value) {
		last->value = fmin(fmax(last->value * (1 - share) + next->value * share, last->low), last->high);
		last->flags |= SLICE_MEAN;
	}
}

static bool belong_together(const struct slice *last, const struct slice *next, int64_t width_ms)
{
	if (next->start_ms == last->end_ms && is_flat(last) && is_flat(next) && last->value == next->value &&
	    last->flags == next->flags)
		return true;
	return width_ms && next->start_ms >= last->end_ms && last->start_ms / width_ms == next->start_ms / width_ms &&
	       next->end_ms - next->start_ms <= width_ms;
}

void slices_add(struct slices *slices, const struct slice *slice, int64_t width_ms)
{
	if (slices->count && belong_together(&slices->items[slices->count - 1], slice, width_ms))
		merge(&slices->items[slices->count - 1], slice);
	else
		*APPEND(slices->items, slices->count) = *slice;
}

void slices_free(struct slices *slices)
{
	free(slices->items);
	*slices = (struct slices){ 0 };
}

static bool fits_float(double number)
{
	return fabs(number) <= FLT_MAX && (float)number == number;
}

static enum form form_of(const double numbers[3])
{
	bool are_whole = true, are_floats = true;

	for (size_t i = 0; i < 3; i++) {
		are_whole &= fabs(numbers[i]) <= EXACT_INTEGERS && trunc(numbers[i]) == numbers[i];
		are_floats &= fits_float(numbers[i]);
	}
	return are_whole ? FORM_INTEGER : are_floats ? FORM_FLOAT : FORM_DOUBLE;
}

static void put_integer(struct buffer *out, int64_t number)
{
	uint64_t rest = number < 0 ? ~((uint64_t)number << 1) : (uint64_t)number << 1;

	for (; rest > 127; rest >>= 7)
		buffer_add_char(out, (char)(rest | 128));
	buffer_add_char(out, (char)rest);
}

static void put_number(struct buffer *out, enum form form, double number)
{
	uint64_t bits = 0;

	if (form == FORM_INTEGER) {
		put_integer(out, (int64_t)number);
		return;
	}
	if (form == FORM_FLOAT) {
		uint32_t narrow = 0;

		memcpy(&narrow, &(float){ (float)number }, sizeof(narrow));
		bits = narrow;
	} else {
		memcpy(&bits, &number, sizeof(bits));
	}
	for (unsigned i = 0; i < (form == FORM_FLOAT ? 4U : 8U); i++)
		buffer_add_char(out, (char)(bits >> 8 * i));
}

void slices_encode(const struct slices *slices, int64_t origin_ms, struct buffer *out)
{
	for (const struct slice *slice = slices->items; slice < END_OF(slices->items, slices->count); slice++) {
		/* A mean needs no more digits than its extremes have. */
		const bool is_rounded = slice->flags & SLICE_MEAN && fits_float(slice->low) && fits_float(slice->high);
		const double numbers[] = { is_rounded ? (float)slice->value : slice->value, slice->low, slice->high };
		const enum form form = form_of(numbers);
		const unsigned head = slice->flags | form << FORM_SHIFT | (slice->low < numbers[0] ? HAS_LOW : 0) |
				      (slice->high > numbers[0] ? HAS_HIGH : 0) |
				      (slice->start_ms != origin_ms ? HAS_JUMP : 0);

		buffer_add_char(out, (char)head);
		if (head & HAS_JUMP)
			put_integer(out, slice->start_ms - origin_ms);
		put_integer(out, slice->end_ms - slice->start_ms);
		put_number(out, form, numbers[0]);
		if (head & HAS_LOW)
			put_number(out, form, slice->low);
		if (head & HAS_HIGH)
			put_number(out, form, slice->high);
		origin_ms = slice->end_ms;
	}
}

struct source {
	const uint8_t *bytes;
	size_t left;
	bool is_damaged;
};

static uint8_t take_byte(struct source *source)
{
	source->is_damaged |= !source->left;
	if (source->is_damaged)
		return 0;
	source->left--;
	return *source->bytes++;
}

/* Eight bytes hold all that is ever written, and keep sums of times from overflowing. */
static int64_t take_integer(struct source *source)
{
	uint64_t bits = 0;

	for (unsigned i = 0; i < 8; i++) {
		const uint8_t byte = take_byte(source);

		bits |= (uint64_t)(byte & 127) << 7 * i;
		if (byte < 128)
			return bits & 1 ? -(int64_t)(bits >> 1) - 1 : (int64_t)(bits >> 1);
	}
	source->is_damaged = true;
	return 0;
}

static double take_number(struct source *source, unsigned form)
{
	uint64_t bits = 0;
	double wide = 0;
	float narrow = 0;

	if (form == FORM_INTEGER)
		return (double)take_integer(source);
	for (unsigned i = 0; i < (form == FORM_FLOAT ? 4U : 8U); i++)
		bits |= (uint64_t)take_byte(source) << 8 * i;
	memcpy(&narrow, &(uint32_t){ (uint32_t)bits }, sizeof(narrow));
	memcpy(&wide, &bits, sizeof(wide));
	return form == FORM_FLOAT ? narrow : form == FORM_DOUBLE ? wide : NAN;
}

static bool is_time(int64_t ms)
{
	return ms >= 0 && ms <= SLICE_LAST_MS;
}

bool slices_decode(struct slices *slices, const uint8_t *bytes, size_t size, int64_t origin_ms, int64_t width_ms)
{
	struct source source = { .bytes = bytes, .left = size };

	while (source.left && is_time(origin_ms)) {
		const unsigned head = take_byte(&source), form = head >> FORM_SHIFT & FORM_MASK;
		struct slice slice = { .flags = head & FLAG_MASK };

		slice.start_ms = origin_ms + (head & HAS_JUMP ? take_integer(&source) : 0);
		slice.end_ms = origin_ms = slice.start_ms + take_integer(&source);
		slice.value = take_number(&source, form);
		slice.low = head & HAS_LOW ? take_number(&source, form) : slice.value;
		slice.high = head & HAS_HIGH ? take_number(&source, form) : slice.value;
		if (source.is_damaged || !is_time(slice.start_ms) || !is_time(slice.end_ms) ||
		    slice.end_ms <= slice.start_ms || !isfinite(slice.low) || !isfinite(slice.high) ||
		    !(slice.low <= slice.value && slice.value <= slice.high))
			return false;
		slices_add(slices, &slice, width_ms);
	}
	return !source.left;
}
