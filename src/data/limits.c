#include "data/limits.h"

#include <float.h>
#include <string.h>

#include "data/type.h"
#include "util/number.h"

/* The sign of `item - whole`. A double cannot hold every item, so the comparison is made in integers. */
static int compare(int64_t item, bool is_unsigned, double whole)
{
	if (whole >= (is_unsigned ? 0x1p64 : 0x1p63))
		return -1;
	if (whole < (is_unsigned ? 0 : -0x1p63))
		return 1;
	if (is_unsigned)
		return ((uint64_t)item > (uint64_t)whole) - ((uint64_t)item < (uint64_t)whole);
	return (item > (int64_t)whole) - (item < (int64_t)whole);
}

/* Else 0.1 would be above a limit of 0.1. */
static double as_stored(enum view view, double limit)
{
	return view == VIEW_F32 && fabs(limit) <= FLT_MAX ? (double)(float)limit : limit;
}

bool limits_admit(struct limits limits, enum view view, const struct type *type, int64_t item)
{
	if (!limits_are_set(limits))
		return true;
	if (view == VIEW_TEXT)
		return false;
	if (view_is_real(view)) {
		const double number = view_to_number(view, item);

		return isfinite(number) && number >= as_stored(view, limits.min) &&
		       number <= as_stored(view, limits.max);
	}
	if (type && type_is_time(type))
		limits = (struct limits){ round(limits.min * NS_PER_S), round(limits.max * NS_PER_S) };
	item = view_wrap(view, item);
	return compare(item, view == VIEW_U64, ceil(limits.min)) >= 0 &&
	       compare(item, view == VIEW_U64, floor(limits.max)) <= 0;
}

bool value_check_limits(const struct value *value, struct limits limits, struct error *error)
{
	uint32_t bits = 0;

	memcpy(&bits, &value->real, sizeof(bits));
	return limits_admit(limits, value->view, value->type, value->view == VIEW_F32 ? bits : value->integer) ||
	       FAIL(error, "the value must be a number %s%s", limits_format(limits).text,
		    value->type && type_is_time(value->type) ? " (seconds)" : "");
}
