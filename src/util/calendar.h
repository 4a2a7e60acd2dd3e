/*
 * Dates as seconds since 1970 without a time zone, and without time_t, which ends in 2038 on armhf.
 * It reads no clock and knows no leap seconds. Check a date with calendar_is_valid() before converting it.
 */
#ifndef RUNGD_UTIL_CALENDAR_H
#define RUNGD_UTIL_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>

enum { SECONDS_PER_DAY = 86400 };

struct date {
	int32_t year, month, day, hour, minute, second;
	int32_t weekday; /* 0 is Sunday; ignored on the way to seconds */
};

/* True for a date that exists, in the years 1 to 9999. */
bool calendar_is_valid(const struct date *date);
int64_t calendar_to_seconds(const struct date *date);
struct date calendar_from_seconds(int64_t seconds);

#endif
