#include "data/literal.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "util/calendar.h"
#include "util/number.h"
#include "util/text.h"

#define NS_PER_DAY (SECONDS_PER_DAY * NS_PER_S)

static const struct unit {
	const char *name;
	int64_t ns;
} units[] = { { "d", NS_PER_DAY }, { "h", 3600 * NS_PER_S }, { "m", 60 * NS_PER_S },
	      { "s", NS_PER_S },   { "ms", NS_PER_MS },	     { "us", NS_PER_US },
	      { "ns", 1 } };

struct reader {
	const char *next, *end;
};

static bool take(struct reader *reader, char character)
{
	const bool is_there = reader->next < reader->end && *reader->next == character;

	reader->next += is_there;
	return is_there;
}

static bool take_sign(struct reader *reader)
{
	return !take(reader, '+') && take(reader, '-');
}

static int next_digit(struct reader *reader, unsigned base)
{
	while (take(reader, '_'))
		continue;

	const int digit = reader->next < reader->end ? number_digit(*reader->next) : -1;
	if (digit < 0 || (unsigned)digit >= base)
		return -1;
	reader->next++;
	return digit;
}

static bool read_digits(struct reader *reader, unsigned base, uint64_t *value)
{
	bool has_any = false;

	*value = 0;
	for (int digit = 0; (digit = next_digit(reader, base)) >= 0; has_any = true) {
		if (__builtin_mul_overflow(*value, base, value) || __builtin_add_overflow(*value, digit, value))
			return false;
	}
	return has_any;
}

bool literal_read_integer(const char *text, size_t length, struct literal_integer *integer)
{
	struct reader reader = { text, text + length };

	integer->is_negative = take_sign(&reader);
	if (reader.next == reader.end || *reader.next == '_' || !read_digits(&reader, 10, &integer->magnitude))
		return false;

	const uint64_t base = integer->magnitude;
	if (take(&reader, '#') && !((base == 2 || base == 8 || base == 10 || base == 16) &&
				    read_digits(&reader, (unsigned)base, &integer->magnitude)))
		return false;
	return reader.next == reader.end;
}

/* The digits after a point, as that part of `unit`, to the nearest nanosecond. */
static int64_t fraction_of(struct reader digits, int64_t unit)
{
	int64_t tenths = 0;

	while (digits.end > digits.next) {
		if (*--digits.end != '_')
			tenths = (*digits.end - '0') * unit + tenths / 10;
	}
	return (tenths + 5) / 10;
}

static struct reader take_fraction(struct reader *reader)
{
	const bool has_point = take(reader, '.');
	const char *first = reader->next;

	while (has_point && next_digit(reader, 10) >= 0)
		continue;
	return (struct reader){ first, reader->next };
}

static const struct unit *take_unit(struct reader *reader)
{
	const char *name = reader->next;

	while (reader->next < reader->end && isalpha((unsigned char)*reader->next))
		reader->next++;
	for (size_t i = 0, length = (size_t)(reader->next - name); i < COUNT_OF(units); i++) {
		if (strlen(units[i].name) == length && strncasecmp(name, units[i].name, length) == 0)
			return &units[i];
	}
	return NULL;
}

static bool read_duration(struct reader *reader, int64_t *ns)
{
	const bool is_negative = take_sign(reader);
	const struct unit *previous = NULL;
	uint64_t total = 0;

	do {
		uint64_t part = 0;

		if (!read_digits(reader, 10, &part))
			return false;

		const struct reader fraction = take_fraction(reader);
		const struct unit *unit = take_unit(reader);
		if (!unit || (previous && unit <= previous) || __builtin_mul_overflow(part, unit->ns, &part) ||
		    __builtin_add_overflow(total, part, &total) ||
		    __builtin_add_overflow(total, fraction_of(fraction, unit->ns), &total))
			return false;
		previous = unit;
	} while (reader->next < reader->end);
	*ns = (int64_t)(is_negative ? 0 - total : total);
	return total <= (uint64_t)INT64_MAX + is_negative;
}

static bool read_field(struct reader *reader, uint64_t most, int32_t *field)
{
	uint64_t value = 0;
	const bool fits = read_digits(reader, 10, &value) && value <= most;

	*field = fits ? (int32_t)value : 0;
	return fits;
}

static bool read_date(struct reader *reader, int64_t *ns)
{
	struct date date = { 0 };

	return read_field(reader, 9999, &date.year) && take(reader, '-') && read_field(reader, 12, &date.month) &&
	       take(reader, '-') && read_field(reader, 31, &date.day) && calendar_is_valid(&date) &&
	       !__builtin_mul_overflow(calendar_to_seconds(&date), NS_PER_S, ns);
}

/* The seconds may be left out. */
static bool add_time_of_day(struct reader *reader, int64_t *ns)
{
	int32_t hour = 0, minute = 0, second = 0;

	if (!read_field(reader, 23, &hour) || !take(reader, ':') || !read_field(reader, 59, &minute) ||
	    (take(reader, ':') && !read_field(reader, 59, &second)))
		return false;
	return !__builtin_add_overflow(
		*ns, ((hour * 60 + minute) * 60 + second) * NS_PER_S + fraction_of(take_fraction(reader), NS_PER_S),
		ns);
}

bool literal_read_time(enum type_kind kind, const char *text, size_t length, int64_t *ns, struct error *error)
{
	static const char *const advice[] = {
		"a duration: write T#1h30m or T#2.5s, with d, h, m, s, ms, us and ns in that order, up to 292 years",
		"a date: write D#2024-02-29, in the years 1678 to 2261",
		"a time of day: write TOD#06:30:00, up to 23:59:59.999",
		"a date and time: write DT#2024-02-29-06:30:00, in the years 1678 to 2261",
	};
	struct reader reader = { text, text + length };

	*ns = 0;

	const bool is_read = kind == TYPE_TIME ? read_duration(&reader, ns)
			     : kind == TYPE_TOD
				     ? add_time_of_day(&reader, ns)
				     : read_date(&reader, ns) && (kind == TYPE_DATE ||
								  (take(&reader, '-') && add_time_of_day(&reader, ns)));
	return (is_read && reader.next == reader.end) ||
	       FAIL(error, "'%.*s' is not %s", (int)MIN_OF(length, 40U), text, advice[kind - TYPE_TIME]);
}

const struct type *literal_prefix(const char *text, size_t length)
{
	const int last = length == 1 || (length == 2 && toupper((unsigned char)*text) == 'L')
				 ? toupper((unsigned char)text[length - 1])
				 : 0;

	if (last == 'T' || last == 'D')
		return &elementary_types[last == 'T' ? TYPE_TIME : TYPE_DATE];
	return type_elementary(text, length);
}

static bool read_escape(struct reader *reader, bool is_wide, uint32_t *code)
{
	static const char letters[] = "$'\"LNPRT", meanings[] = "$'\"\n\n\f\r\t";
	const size_t digits = is_wide ? 4 : 2, left = (size_t)(reader->end - reader->next);
	const char *letter = left ? memchr(letters, toupper((unsigned char)*reader->next), sizeof(letters) - 1) : NULL;
	uint64_t number = 0;

	if (!letter && (left < digits || !number_parse_digits(reader->next, digits, 16, &number)))
		return false;
	*code = letter ? (uint32_t)meanings[letter - letters] : (uint32_t)number;
	reader->next += letter ? 1 : digits;
	return true;
}

static void put_wide(void *out, size_t *count, uint32_t code)
{
	const uint32_t above = code - 0x10000;
	const uint16_t pair[2] = { (uint16_t)(code > UINT16_MAX ? 0xD800 | above >> 10 : code),
				   (uint16_t)(0xDC00 | (above & 0x3FF)) };
	const size_t used = code > UINT16_MAX ? 2 : 1;

	memcpy((uint8_t *)out + *count * sizeof(*pair), pair, used * sizeof(*pair));
	*count += used;
}

bool literal_read_text(const char *text, size_t length, bool is_wide, void *out, size_t *count, struct error *error)
{
	struct reader reader = { text, text + length };

	for (*count = 0; reader.next < reader.end;) {
		uint32_t code = (uint8_t)*reader.next;

		if (!take(&reader, '$')) {
			const size_t size =
				is_wide ? text_read_utf8(reader.next, (size_t)(reader.end - reader.next), &code) : 1;

			if (!size)
				return FAIL(error, "the text is not UTF-8");
			reader.next += size;
		} else if (!read_escape(&reader, is_wide, &code)) {
			return FAIL(error,
				    "after $ comes $, a quote, L, N, P, R, T or %d hex digits; write $$ for a dollar",
				    is_wide ? 4 : 2);
		}
		if (is_wide)
			put_wide(out, count, code);
		else
			((uint8_t *)out)[(*count)++] = (uint8_t)code;
	}
	return true;
}

static char *put_number(char *out, const char *before, uint64_t number, size_t least_digits)
{
	size_t digits = 1;

	for (uint64_t rest = number; rest >= 10; rest /= 10)
		digits++;
	digits = MAX_OF(digits, least_digits);
	out = stpcpy(out, before);
	for (size_t i = digits; i-- > 0; number /= 10)
		out[i] = (char)('0' + number % 10);
	return out + digits;
}

static void put_duration(char *out, int64_t ns)
{
	uint64_t rest = ns < 0 ? 0 - (uint64_t)ns : (uint64_t)ns;

	out = stpcpy(out, ns < 0 ? "T#-" : ns ? "T#" : "T#0s");
	for (const struct unit *unit = units; rest; rest %= (uint64_t)unit++->ns) {
		if (rest >= (uint64_t)unit->ns)
			out = stpcpy(put_number(out, "", rest / (uint64_t)unit->ns, 1), unit->name);
	}
}

static void put_time_of_day(char *out, const char *before, uint64_t ns)
{
	const uint64_t seconds = ns / NS_PER_S;
	uint64_t fraction = ns % NS_PER_S;
	size_t digits = 9;

	out = put_number(put_number(put_number(out, before, seconds / 3600, 2), ":", seconds / 60 % 60, 2), ":",
			 seconds % 60, 2);
	for (; fraction && fraction % 1000 == 0; fraction /= 1000)
		digits -= 3;
	if (fraction)
		put_number(out, ".", fraction, digits);
}

struct literal_text literal_format_time(enum type_kind kind, int64_t ns)
{
	const int64_t remainder = ns % NS_PER_DAY, days = ns / NS_PER_DAY - (remainder < 0);
	const uint64_t of_day = (uint64_t)(remainder < 0 ? remainder + NS_PER_DAY : remainder);
	struct literal_text out = { "" };

	if (kind == TYPE_TIME) {
		put_duration(out.text, ns);
	} else if (kind == TYPE_TOD) {
		put_time_of_day(out.text, "TOD#", of_day);
	} else {
		const struct date date = calendar_from_seconds(days * SECONDS_PER_DAY);
		char *end = put_number(out.text, kind == TYPE_DATE ? "D#" : "DT#", (uint64_t)date.year, 4);

		end = put_number(put_number(end, "-", (uint64_t)date.month, 2), "-", (uint64_t)date.day, 2);
		if (kind == TYPE_DT)
			put_time_of_day(end, "-", of_day);
	}
	return out;
}
