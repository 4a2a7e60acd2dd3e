/* The functions in C that the library is built on. */
#include "family/iec/services.h"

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

/* __NOW() */
static bool now(void *state, const void *data, union code_word *words)
{
	const struct plc *plc = state;

	(void)data;
	words[0].i64 = plc->local_ns + plc->calendar_offset_ns;
	return true;
}

/* __FIGURE(n), for PLC_STATUS. */
static bool figure(void *state, const void *data, union code_word *words)
{
	const struct plc *plc = state;
	const struct health *health = &plc->health;
	const int64_t figures[] = { health->local_failed, health->remote_failed, health->remote_errors,
				    health->overruns,	  health->store_failed,	 plc->forced_cells,
				    plc->first_scan,	  health->scan_ns,	 health->longest_scan_ns };

	(void)data;
	words[0].i64 = words[0].u32 < COUNT_OF(figures) ? figures[words[0].u32] : 0;
	return true;
}

#define LOOKS(name, function, result) \
	{ \
		name, function, result, .reads = CODE_IN_STATE \
	}
#define ACTS(name, function, result) \
	{ \
		name, function, result, CODE_IN_BOTH, CODE_IN_BOTH, true \
	}

const struct st_c_function st_c_functions[] = {
	{ { .name = "__DATE", .call = make_date, .result = CODE_I64 },
	  TYPE_DATE,
	  3,
	  { TYPE_DINT, TYPE_DINT, TYPE_DINT } },
	{ { .name = "__CALENDAR", .call = date_digits, .result = CODE_I32 }, TYPE_DINT, 1, { TYPE_DATE } },
	{ { .name = "__PERIOD", .call = period, .result = CODE_I64, .reads = CODE_IN_STATE }, TYPE_TIME, 0, { 0 } },
	{ LOOKS("__NOW", now, CODE_I64), TYPE_DT, 0, { 0 } },
	{ LOOKS("__FIGURE", figure, CODE_I64), TYPE_LINT, 1, { TYPE_DINT } },
	{ ACTS("__MODBUS", st_modbus, CODE_I32),
	  TYPE_DINT,
	  4,
	  { TYPE_POINTER, TYPE_POINTER, TYPE_POINTER, TYPE_DINT } },
	{ ACTS("__SEND", st_send, CODE_I32), TYPE_BOOL, 3, { TYPE_DINT, TYPE_POINTER, TYPE_DINT } },
	{ ACTS("__SEND_TEXT", st_send_text, CODE_I32), TYPE_BOOL, 2, { TYPE_DINT, TYPE_STRING } },
	{ ACTS("__RECEIVE", st_receive, CODE_I32), TYPE_DINT, 3, { TYPE_DINT, TYPE_POINTER, TYPE_DINT } },
	{ ACTS("__HAS_OVERFLOWED", st_has_overflowed, CODE_I32), TYPE_BOOL, 1, { TYPE_DINT } },
	{ ACTS("__COUNT", st_count, CODE_I32), TYPE_DINT, 3, { TYPE_DINT, TYPE_DINT, TYPE_DINT } },
	{ ACTS("__FREQUENCY", st_frequency, CODE_F32), TYPE_REAL, 1, { TYPE_DINT } },
	{ ACTS("__START_TRAIN", st_start_train, CODE_I32),
	  TYPE_BOOL,
	  4,
	  { TYPE_DINT, TYPE_DINT, TYPE_REAL, TYPE_REAL } },
	{ ACTS("__FOLLOW_TRAIN", st_follow_train, CODE_I32), TYPE_BOOL, 2, { TYPE_DINT, TYPE_BOOL } },
	{ ACTS("__SENT", st_sent, CODE_I32), TYPE_DINT, 1, { TYPE_DINT } },
	{ ACTS("__WAVE", st_wave, CODE_I32), TYPE_BOOL, 3, { TYPE_DINT, TYPE_REAL, TYPE_REAL } },
	{ { .name = NULL }, TYPE_BOOL, 0, { TYPE_BOOL } },
};
