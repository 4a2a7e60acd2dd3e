/* Which values go where without a conversion being written. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "family/iec/helpers.h"
#include "family/iec/tree.h"

const struct type *st_plain(const struct type *type)
{
	if (type->kind == TYPE_SUBRANGE)
		type = type->base;
	return type->kind < TYPE_STRING ? &elementary_types[type->kind] : type;
}

bool st_alike(const struct type *a, const struct type *b)
{
	for (; a->kind == TYPE_ARRAY && b->kind == TYPE_ARRAY; a = a->base, b = b->base) {
		if (type_length(a) != type_length(b) || st_is_open(a) || st_is_open(b))
			return false;
	}
	a = st_plain(a);
	b = st_plain(b);
	return a->kind == b->kind && a->capacity == b->capacity && st_details(a)->scope == st_details(b)->scope;
}

static bool is_negative(const struct st_expression *constant)
{
	return (int64_t)constant->integer < 0 && !st_computes_unsigned(constant->type);
}

bool st_fits(const struct st_expression *constant, const struct type *type)
{
	const int64_t value = (int64_t)constant->integer;

	if (type->kind == TYPE_SUBRANGE)
		return st_fits(constant, type->base) && value >= type->low && value <= type->high;
	return is_negative(constant) ? value >= st_lowest(type) : constant->integer <= st_highest(type);
}

static const struct type *least_type_for(const struct st_expression *constant, enum type_kind from)
{
	const bool is_signed = st_is_signed(&elementary_types[from]);

	if (!is_signed && is_negative(constant))
		return least_type_for(constant, (enum type_kind)MIN_OF(TYPE_INT + (from - TYPE_SINT) % 4, TYPE_LINT));
	while (!st_fits(constant, &elementary_types[from]) && elementary_types[from].size < 8)
		from++;
	return st_fits(constant, &elementary_types[from]) ? &elementary_types[from] : ST_TYPE(ULINT);
}

struct st_expression *st_tighten(struct st_compiler *compiler, struct st_expression *value, const struct type *hint)
{
	hint = hint ? st_plain(hint) : ST_TYPE(INT);
	if (!value->is_loose)
		return value;
	if (st_is_real(hint))
		return st_cast(compiler, value, hint);
	if (st_is_real(value->type))
		return st_cast(compiler, value, ST_TYPE(LREAL));
	if ((st_is_integer(hint) || hint->kind == TYPE_BOOL) && st_fits(value, hint))
		return st_cast(compiler, value, hint);
	return st_cast(compiler, value, least_type_for(value, TYPE_INT));
}

const char *st_describe(struct st_compiler *compiler, const struct st_expression *value)
{
	if (value->kind == ST_CONSTANT && type_is_text(value->type))
		return elementary_types[value->type->kind].name;
	if (!value->is_loose)
		return st_type_name(compiler, value->type);
	if (st_is_real(value->type))
		return st_say(compiler, "the real number %g", value->real);
	return st_say(compiler, is_negative(value) ? "the number %" PRId64 : "the number %" PRIu64, value->integer);
}

static struct st_expression *refuse(struct st_compiler *compiler, const struct st_expression *value,
				    const struct type *type)
{
	const struct type *from = st_plain(value->type), *to = st_plain(type);
	const char *found = st_describe(compiler, value), *wanted = st_type_name(compiler, type);

	if (value->is_loose && to->kind == TYPE_TIME)
		return ST_FAIL(compiler, value->place, "expected TIME, not %s; a duration is written like T#500ms",
			       found);
	if (from->kind == TYPE_BLOCK && to->kind != TYPE_BLOCK)
		return ST_FAIL(compiler, value->place, "expected %s, not a whole %s; name one of its outputs", wanted,
			       found);
	if (value->is_loose || from->kind >= TYPE_ELEMENTARY_COUNT || to->kind >= TYPE_ELEMENTARY_COUNT)
		return ST_FAIL(compiler, value->place, "expected %s, not %s", wanted, found);
	return ST_FAIL(compiler, value->place,
		       st_is_number(from) && st_is_number(to)
			       ? "%s may not fit in %s; convert it with %s_TO_%s"
			       : "this is %s where %s is expected; convert it with %s_TO_%s",
		       found, wanted, elementary_types[from->kind].name, elementary_types[to->kind].name);
}

static struct st_expression *coerce_constant(struct st_compiler *compiler, struct st_expression *value,
					     const struct type *type)
{
	if (st_fits(value, type))
		return st_cast(compiler, value, type);
	if (type->kind == TYPE_SUBRANGE)
		return ST_FAIL(compiler, value->place, "%" PRId64 " is outside the range %" PRId64 "..%" PRId64,
			       (int64_t)value->integer, type->low, type->high);
	return ST_FAIL(compiler, value->place, "%s does not fit in %s, which holds %" PRId64 " to %" PRIu64,
		       st_describe(compiler, value), st_type_name(compiler, type), st_lowest(type), st_highest(type));
}

static struct st_expression *coerce_integer(struct st_compiler *compiler, struct st_expression *value,
					    const struct type *type)
{
	const struct type *from = st_stored_type(value->type), *to = st_stored_type(type);

	if (value->is_loose || (value->kind == ST_CONSTANT && (type->kind == TYPE_SUBRANGE || st_fits(value, type))))
		return coerce_constant(compiler, value, type);
	if (from->size > to->size)
		return refuse(compiler, value, type);
	if (st_is_signed(from) != st_is_signed(to) && (st_is_signed(from) || from->size == to->size))
		st_warn(compiler, value->place,
			"%s changes its sign as %s where it is %s; %s_TO_%s says that this is meant",
			elementary_types[from->kind].name, elementary_types[to->kind].name,
			st_is_signed(from) ? "negative" : "large", elementary_types[from->kind].name,
			elementary_types[to->kind].name);
	return st_cast(compiler, value, type);
}

static struct st_expression *coerce_real(struct st_compiler *compiler, struct st_expression *value,
					 const struct type *type)
{
	const struct type *from = st_plain(value->type);

	if (value->is_loose && st_is_real(from) && type->kind == TYPE_REAL && isfinite(value->real) &&
	    isinf((float)value->real))
		return ST_FAIL(compiler, value->place, "%s does not fit in REAL", st_describe(compiler, value));
	if (!value->is_loose && st_is_real(from) && from->size > type->size)
		return refuse(compiler, value, type);
	if (value->kind != ST_CONSTANT && st_is_integer(from) && from->size >= type->size)
		st_warn(compiler, value->place, "a large %s is rounded as %s; %s_TO_%s says that this is meant",
			from->name, st_plain(type)->name, from->name, st_plain(type)->name);
	return st_cast(compiler, value, type);
}

static bool is_one_character(const struct st_expression *value)
{
	return value->kind == ST_CONSTANT && type_is_text(value->type) && value->size == 1;
}

static struct st_expression *coerce_text(struct st_compiler *compiler, struct st_expression *value,
					 const struct type *type)
{
	const struct type *from = value->type;
	uint16_t character = 0;

	if (from->kind == type->kind)
		return value;
	if (st_is_character(type) && is_one_character(value) && from->alignment <= type->size) {
		memcpy(&character, value->text, from->alignment);
		return st_integer(compiler, type, character);
	}
	if (type_is_text(type) && st_is_character(from) && from->size == type->alignment)
		return st_help(compiler, &st_helper_to_text, 0, st_text_type(compiler, type->kind, 1), &value, 1);
	return refuse(compiler, value, type);
}

struct st_expression *st_coerce(struct st_compiler *compiler, struct st_expression *value, const struct type *type)
{
	const struct type *from = st_plain(value->type), *to = st_plain(type);

	if (st_is_wrong(from) || st_is_wrong(to))
		return st_wrong(compiler);
	if (st_alike(from, to) && !value->is_loose && (type->kind != TYPE_SUBRANGE || value->kind != ST_CONSTANT))
		return value;
	if (st_is_integer(st_stored_type(from)) &&
	    (st_is_integer(to) || (st_is_integer(from) && st_details(to)->is_numbered) ||
	     (to->kind == TYPE_BOOL && value->is_loose)))
		return coerce_integer(compiler, value, type);
	if (st_is_number(from) && st_is_real(to))
		return coerce_real(compiler, value, type);
	/* Libraries keep addresses in DWORDs, and every use of a pointer is checked. */
	if ((from->kind == TYPE_POINTER && st_is_integer(to) && to->size >= from->size) ||
	    (to->kind == TYPE_POINTER && st_is_integer(from) && (value->is_loose || st_computes_unsigned(from))))
		return st_cast(compiler, value, type);
	if (type_is_text(to) || st_is_character(to))
		return coerce_text(compiler, value, type);
	return refuse(compiler, value, type);
}

static const struct type *common_with_loose(const struct st_expression *loose, const struct type *other,
					    const struct type *hint)
{
	if (st_is_real(other) || other->kind == TYPE_POINTER)
		return other;
	if (!st_is_integer(st_stored_type(other)))
		return other->kind == TYPE_BOOL && st_is_integer(loose->type) ? other : NULL;
	other = st_plain(st_stored_type(other));
	if (st_is_real(loose->type) && hint && st_is_real(hint))
		return st_plain(hint);
	if (st_is_real(loose->type))
		return other->size < 4 ? ST_TYPE(REAL) : ST_TYPE(LREAL);
	return least_type_for(loose, other->kind);
}

static const struct type *common_number(const struct type *a, const struct type *b, const struct type *hint)
{
	if (st_is_real(a) != st_is_real(b))
		return st_is_real(a) ? a : b;
	if (a->size != b->size)
		return a->size > b->size ? a : b;
	if (hint && (st_plain(hint) == a || st_plain(hint) == b) && a->size < 4)
		return st_plain(hint);
	return st_is_signed(b) ? b : a;
}

const struct type *st_common_type(const struct st_expression *a, const struct st_expression *b, const struct type *hint)
{
	const struct type *left = st_plain(a->type), *right = st_plain(b->type);

	if (a->is_loose && b->is_loose)
		return st_is_real(left) || (!st_is_real(right) && left->kind == TYPE_ULINT) ? left : right;
	if (a->is_loose || b->is_loose)
		return a->is_loose ? common_with_loose(a, right, hint) : common_with_loose(b, left, hint);
	if (st_is_character(left) || st_is_character(right)) {
		const struct type *character = st_is_character(left) ? left : right;
		const struct st_expression *other = st_is_character(left) ? b : a;

		if (type_is_text(other->type))
			return is_one_character(other) ? character : other->type;
	}
	if (left->kind == right->kind && type_is_text(left))
		return left->capacity >= right->capacity ? left : right;
	if (st_alike(left, right))
		return left;
	if ((left->kind == TYPE_POINTER && st_is_integer(right)) ||
	    (right->kind == TYPE_POINTER && st_is_integer(left)))
		return left->size > 4 || right->size > 4 ? ST_TYPE(LWORD) : ST_TYPE(DWORD);
	if (left->kind == TYPE_ENUM && right->kind == TYPE_ENUM)
		return NULL;
	left = st_plain(st_stored_type(left));
	right = st_plain(st_stored_type(right));
	return st_is_number(left) && st_is_number(right) ? common_number(left, right, hint) : NULL;
}
