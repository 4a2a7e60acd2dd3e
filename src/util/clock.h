/*
 * The system's clocks, in nanoseconds. The core never calls these: there, time is an argument.
 * clock_now_ns() and all deadlines are on the monotonic clock, which nobody can set.
 */
#ifndef RUNGD_UTIL_CLOCK_H
#define RUNGD_UTIL_CLOCK_H

#include <stdint.h>
#include <time.h>

#include "util/number.h"

int64_t clock_now_ns(void);
/* Since 1970, UTC. */
int64_t clock_wall_ns(void);
struct timespec clock_timespec(int64_t ns);
void clock_sleep_until(int64_t deadline_ns);
/* A poll() timeout that ends at or just after the deadline. */
int clock_timeout_ms(int64_t deadline_ns);

#endif
