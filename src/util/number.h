/*
 * Numbers and durations as people type them. Each parser takes the whole string or fails.
 * An overflow is a failure, never a wrap. A parser that fails may have changed its result. Nothing here allocates.
 */
#ifndef RUNGD_UTIL_NUMBER_H
#define RUNGD_UTIL_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)

/* The value of a hex digit in either case, or -1. */
int number_digit(int character);
/* Exactly `length` digits of `base`, without a sign. */
bool number_parse_digits(const char *text, size_t length, unsigned base, uint64_t *value);
/* Signed decimal or 0x hex. Leading zeros do not mean octal. */
bool number_parse(const char *text, int64_t *value);
bool number_parse_within(const char *text, int64_t min, int64_t max, int64_t *value);
/* A finite decimal number, with or without fraction and exponent. */
bool number_parse_real(const char *text, double *value);
/* "1.5s", with a unit of ns, us, ms, s, min, h or d; up to 100 years. */
bool number_parse_duration(const char *text, int64_t *ns);

struct duration_text {
	char text[32];
};
struct duration_text number_format_duration(int64_t ns);

/* Eight digits at most. */
uint32_t number_to_bcd(uint32_t value);
/* Fails if a digit is above 9. */
bool number_from_bcd(uint32_t bcd, uint32_t *value);

#endif
