/*
 * Durations in buckets that are about 3% wide, from 0.1 us to minutes. Adding takes constant time.
 * A zeroed one is empty. It never allocates, and has no lock of its own. A quantile is rounded up to its bucket's end,
 * but never past the maximum.
 */
#ifndef RUNGD_DAEMON_HISTOGRAM_H
#define RUNGD_DAEMON_HISTOGRAM_H

#include <stdint.h>

enum { HISTOGRAM_STEPS = 32, HISTOGRAM_BUCKETS = 28 * HISTOGRAM_STEPS };

struct histogram {
	uint64_t counts[HISTOGRAM_BUCKETS];
	uint64_t total;
	int64_t max_ns;
};

void histogram_add(struct histogram *histogram, int64_t ns);
int64_t histogram_upper_bound_ns(uint32_t bucket);
/* What that many thousandths of the durations do not exceed. */
int64_t histogram_quantile_ns(const struct histogram *histogram, uint32_t thousandths);

#endif
