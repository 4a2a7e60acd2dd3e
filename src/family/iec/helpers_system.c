/* The functions in C that the library is built on. */
#include "family/iec/helpers.h"

/* __DATE(year, month, day). A date that does not exist gives D#1970-01-01. */
static bool make_date(void *state, const void *data, union code_word *words)
{
	const struct date date = { .year = words[0].i32, .month = words[1].i32, .day = words[2].i32 };

	(void)state;
	(void)data;
	if (!calendar_is_valid(&date) || __builtin_mul_overflow(calendar_to_seconds(&date), NS_PER_S, &words[0].i64))
		words[0].i64 = 0;
	return true;
}

/* __CALENDAR(date) gives the digits YYYYMMDD. */
static bool date_digits(void *state, const void *data, union code_word *words)
{
	const struct date date = calendar_from_seconds(words[0].i64 / NS_PER_S);

	(void)state;
	(void)data;
	words[0].i32 = date.year * 10000 + date.month * 100 + date.day;
	return true;
}

/* __PERIOD() */
static bool period(void *state, const void *data, union code_word *words)
{
	(void)data;
	words[0].i64 = ((const struct plc *)state)->period_ns;
	return true;
}

const struct st_c_function st_c_functions[] = {
	{ { .name = "__DATE", .call = make_date, .result = CODE_I64 },
	  TYPE_DATE,
	  3,
	  { TYPE_DINT, TYPE_DINT, TYPE_DINT } },
	{ { .name = "__CALENDAR", .call = date_digits, .result = CODE_I32 }, TYPE_DINT, 1, { TYPE_DATE } },
	{ { .name = "__PERIOD", .call = period, .result = CODE_I64, .reads = CODE_IN_STATE }, TYPE_TIME, 0, { 0 } },
	{ { .name = NULL }, TYPE_BOOL, 0, { TYPE_BOOL } },
};
