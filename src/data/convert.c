#include "data/convert.h"

#include <math.h>
#include <string.h>

#include "data/image.h"

union real {
	int64_t bits;
	float single;
	double wide;
};

static bool is_number(const struct type *type)
{
	return type->kind <= TYPE_LREAL || type->kind == TYPE_SUBRANGE;
}

static bool is_character(const struct type *type)
{
	return type->kind == TYPE_CHAR || type->kind == TYPE_WCHAR;
}

static bool is_date(const struct type *type)
{
	return type->kind == TYPE_DATE || type->kind == TYPE_DT;
}

bool convert_is_possible(const struct type *from, const struct type *to)
{
	return from->kind == to->kind || (is_number(from) && is_number(to)) || (is_date(from) && is_date(to)) ||
	       (type_is_text(from) && type_is_text(to)) || (is_character(from) && is_character(to));
}

static bool convert_enumerator(const struct type *from, const struct type *to, int64_t *value)
{
	const struct enumerator *old = type_enumerator_of(from, *value);
	const struct enumerator *new = old ? type_enumerator(to, old->name, strlen(old->name)) : NULL;

	*value = new ? new->value : 0;
	return new != NULL;
}

/* `is_huge`: its bits stand for an unsigned number above INT64_MAX. */
static bool real_to_whole(double real, int64_t *value, bool *is_huge)
{
	if (real != trunc(real) || real < -0x1p63 || real >= 0x1p64)
		return false;
	*is_huge = real >= 0x1p63;
	*value = *is_huge ? (int64_t)(uint64_t)real : (int64_t)real;
	return true;
}

static bool put_real(double real, enum view view, int64_t *value)
{
	union real out = { 0 };

	if (view == VIEW_F32)
		out.single = (float)real;
	else
		out.wide = real;
	*value = out.bits;
	return view == VIEW_F64 || (double)out.single == real || isnan(real);
}

bool convert_number(const struct type *from, const struct type *to, int64_t *value)
{
	const enum view old = type_view(from), new = type_view(to);
	const union real bits = { *value };
	bool is_huge = old == VIEW_U64 && *value < 0;

	if (to->kind == TYPE_ENUM)
		return convert_enumerator(from, to, value);
	if (to->kind == TYPE_DATE)
		return *value % INT64_C(86400000000000) == 0;
	if (view_is_real(old)) {
		const double real = old == VIEW_F32 ? (double)bits.single : bits.wide;

		if (view_is_real(new))
			return put_real(real, new, value);
		if (!real_to_whole(real, value, &is_huge))
			return false;
	} else if (view_is_real(new)) {
		const double real = is_huge ? (double)(uint64_t)*value : (double)*value;
		int64_t back = 0;

		return real_to_whole(real, &back, &is_huge) && back == *value &&
		       is_huge == (old == VIEW_U64 && back < 0) && put_real(real, new, value);
	}
	if (is_huge || new == VIEW_U64)
		return new == VIEW_U64 && (is_huge || *value >= 0);
	return view_wrap(new, *value) == *value &&
	       (to->kind != TYPE_SUBRANGE || (*value >= to->low && *value <= to->high));
}

bool convert_text(const struct type *from, const struct type *to, const uint8_t *text, uint8_t *out)
{
	uint32_t length = 0;

	for (; length < from->capacity; length++) {
		uint16_t unit = 0;

		memcpy(&unit, text + (size_t)length * from->alignment, from->alignment);
		if (!unit)
			break;
		/* Beyond ASCII the two kinds do not agree. */
		if (length == to->capacity || (from->kind != to->kind && unit >= 0x80))
			return false;
		if (out)
			memcpy(out + (size_t)length * to->alignment, &unit, to->alignment);
	}
	if (out)
		memset(out + (size_t)length * to->alignment, 0, to->alignment);
	return true;
}
