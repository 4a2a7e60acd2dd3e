/* The conversions, which are known by the pattern of their names. */
#include <string.h>

#include "family/iec/functions.h"
#include "family/iec/helpers.h"
#include "family/iec/lexer.h"

enum way { PLAIN, FROM_BCD, TO_BCD, TRUNCATING };

struct conversion {
	const struct type *from, *to; /* either may be NULL, and is then left to the argument or the hint */
	enum way way;
	bool counts_ns; /* as LTIME and its like do */
};

/* A part that is empty names no type, but is fine. */
static bool read_type(const char *text, size_t length, const struct type **type, bool *counts_ns)
{
	*type = length ? type_elementary(text, length) : NULL;
	*counts_ns |= *type && type_is_time(*type) && *text == 'L';
	return *type || !length;
}

static bool read_name(const char *name, struct conversion *conversion)
{
	static const struct {
		const char *text;
		enum way way;
	} infixes[] = { { "BCD_TO", FROM_BCD }, { "TO_BCD", TO_BCD }, { "TRUNC", TRUNCATING }, { "TO", PLAIN } };

	for (size_t i = 0; i < COUNT_OF(infixes); i++) {
		for (const char *at = name; (at = strstr(at, infixes[i].text)); at++) {
			const char *after = at + strlen(infixes[i].text);

			*conversion = (struct conversion){ .way = infixes[i].way };
			if ((at > name && (at[-1] != '_' || at == name + 1)) ||
			    (*after && (*after++ != '_' || !*after)))
				continue;
			if (read_type(name, (size_t)(at - name - (at > name)), &conversion->from,
				      &conversion->counts_ns) &&
			    read_type(after, strlen(after), &conversion->to, &conversion->counts_ns))
				return conversion->to || conversion->way != PLAIN;
		}
	}
	return false;
}

/* The nanoseconds that 1 stands for. */
static int64_t unit_of(struct st_compiler *compiler, const struct conversion *conversion, const struct type *time,
		       struct st_place place)
{
	const bool differs = time->kind == TYPE_TIME || time->kind == TYPE_TOD;

	if (conversion->counts_ns)
		return 1;
	if (differs && !compiler->source.dialect && !place.library && !compiler->has_warned_of_dialect) {
		st_warn(compiler, place,
			"this counts milliseconds, where OpenPLC counts seconds; write {dialect standard} or {dialect "
			"openplc}");
		compiler->has_warned_of_dialect = true;
	}
	return differs && !st_is_openplc(compiler, place) ? NS_PER_MS : NS_PER_S;
}

static struct st_expression *to_integer(struct st_compiler *compiler, struct st_expression *value,
					const struct type *to, uint32_t rounding)
{
	if (st_is_real(value->type)) {
		value = st_cast(compiler, value, ST_TYPE(LREAL));
		value = st_help(compiler, &st_helper_round, rounding, to->size == 8 ? to : ST_TYPE(LINT), &value, 1);
	}
	return st_unary(compiler, ST_WRAP, st_cast(compiler, value, to));
}

static struct st_expression *from_number(struct st_compiler *compiler, const struct conversion *conversion,
					 struct st_expression *value, struct st_place place)
{
	const struct type *to = conversion->to, *wide = st_is_real(value->type) ? ST_TYPE(LREAL) : ST_TYPE(LINT);
	const bool is_openplc = st_is_openplc(compiler, place);

	if (to->kind == TYPE_BOOL)
		return st_binary(compiler, ST_UNEQUAL, value,
				 st_cast(compiler, st_loose(compiler, 0, place), value->type));
	if (st_is_real(to))
		return st_cast(compiler, value, to);
	if (!type_is_time(to))
		return to_integer(compiler, value, to,
				  !is_openplc ? ST_ROUND_AWAY
					      : ST_ROUND_EVEN | (st_is_signed(to) ? 0 : ST_ROUND_UNSIGNED));

	struct st_expression *unit =
		st_cast(compiler, st_loose(compiler, unit_of(compiler, conversion, to, place), place), wide);
	value = to_integer(compiler, st_binary(compiler, ST_MULTIPLY, st_cast(compiler, value, wide), unit), to,
			   ST_ROUND_AWAY);
	if (to->kind == TYPE_TOD || to->kind == TYPE_DATE)
		return st_unary(compiler, to->kind == TYPE_TOD ? ST_TIME_OF_DAY : ST_MIDNIGHT, value);
	return value;
}

static struct st_expression *from_time(struct st_compiler *compiler, const struct conversion *conversion,
				       struct st_expression *value, struct st_place place)
{
	const struct type *to = conversion->to, *wide = st_is_real(to) ? ST_TYPE(LREAL) : ST_TYPE(LINT);

	if (to->kind == TYPE_TOD || to->kind == TYPE_DATE)
		return st_unary(compiler, to->kind == TYPE_TOD ? ST_TIME_OF_DAY : ST_MIDNIGHT,
				st_cast(compiler, value, to));
	if (type_is_time(to))
		return st_cast(compiler, value, to);
	if (to->kind == TYPE_BOOL)
		return from_number(compiler, conversion, value, place);

	struct st_expression *unit = st_loose(compiler, unit_of(compiler, conversion, value->type, place), place);
	return from_number(compiler, conversion,
			   st_binary(compiler, ST_DIV, st_cast(compiler, value, wide), st_cast(compiler, unit, wide)),
			   place);
}

static struct st_expression *convert_text(struct st_compiler *compiler, struct st_expression *value,
					  const struct type *to, struct st_place place)
{
	const struct type *from = value->type;

	if (from->kind == to->kind)
		return value;
	if (type_is_text(to))
		return st_help(compiler, &st_helper_to_text, st_is_openplc(compiler, place),
			       st_text_type(compiler, to->kind,
					    type_is_text(from) ? from->capacity * (from->kind == TYPE_WSTRING ? 3U : 1U)
							       : ST_MAX_NAME),
			       &value, 1);
	if (st_is_real(to))
		return st_cast(compiler, st_help(compiler, &st_helper_real_of_text, 0, ST_TYPE(LREAL), &value, 1), to);
	return to_integer(compiler, st_help(compiler, &st_helper_integer_of_text, to->kind, ST_TYPE(LINT), &value, 1),
			  to, 0);
}

static struct st_expression *convert_bcd(struct st_compiler *compiler, struct st_call *call,
					 const struct conversion *conversion, struct st_expression *value)
{
	const struct type *bits = &elementary_types[TYPE_BYTE + (value->type->kind - TYPE_SINT) % 4];
	struct st_expression *digits = st_cast(compiler, to_integer(compiler, value, bits, 0), ST_TYPE(LWORD));

	if (conversion->way == FROM_BCD && call->wants_eno) {
		digits = st_once(compiler, &call->before, digits);
		call->eno =
			st_cast(compiler, st_help(compiler, &st_helper_recode, ST_IS_BCD, ST_TYPE(LWORD), &digits, 1),
				ST_TYPE(BOOL));
	}
	digits = st_help(compiler, &st_helper_recode, conversion->way == FROM_BCD ? ST_FROM_BCD : ST_TO_BCD,
			 ST_TYPE(LWORD), &digits, 1);
	return to_integer(compiler, digits, conversion->to ? conversion->to : bits, 0);
}

/* Any integer may stand for another, since the conversion says what is meant. */
static struct st_expression *check_operand(struct st_compiler *compiler, const struct st_call *call,
					   const struct type *from)
{
	struct st_expression *value = st_check(compiler, call->arguments[0], from);

	if (!from)
		return st_unary(compiler, ST_WRAP, st_tighten(compiler, value, NULL));
	if (st_is_integer(from) && st_is_integer(st_stored_type(value->type)) && !value->is_loose &&
	    value->type->size <= from->size)
		value = st_cast(compiler, value, from);
	value = st_coerce(compiler, value, from);
	return st_unary(compiler, ST_WRAP, type_is_text(from) ? value : st_cast(compiler, value, from));
}

static struct st_expression *check_conversion(struct st_compiler *compiler, struct st_call *call)
{
	const struct st_place place = call->id.place;
	struct conversion conversion;

	read_name(call->id.name->upper, &conversion);

	struct st_expression *value = check_operand(compiler, call, conversion.from);
	const struct type *from = st_plain(value->type);
	if (st_is_wrong(from))
		return value;
	if (!conversion.to && call->hint && st_is_integer(st_plain(call->hint)))
		conversion.to = st_plain(call->hint);
	if (conversion.way == TRUNCATING && st_is_number(from) && (!conversion.to || st_is_integer(conversion.to)))
		return to_integer(compiler, value, conversion.to ? conversion.to : ST_TYPE(DINT), ST_ROUND_DOWN);
	if (conversion.way != PLAIN && st_is_integer(from) && (!conversion.to || st_is_integer(conversion.to)))
		return convert_bcd(compiler, call, &conversion, st_cast(compiler, value, from));
	if (conversion.way != PLAIN || type_is_compound(from))
		return ST_FAIL(compiler, place, "%s does not work on %s", call->id.text, st_describe(compiler, value));
	if (type_is_text(from) || type_is_text(conversion.to))
		return convert_text(compiler, value, conversion.to, place);
	return (type_is_time(from) ? from_time : from_number)(compiler, &conversion, value, place);
}

const struct st_function *st_find_conversion(const char *name)
{
	static const struct st_function function = { "conversion", "IN", check_conversion, 0 };
	struct conversion conversion;

	return read_name(name, &conversion) ? &function : NULL;
}
