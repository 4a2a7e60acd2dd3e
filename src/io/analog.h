/* Analog values: from one span to another. */
#ifndef RUNGD_IO_ANALOG_H
#define RUNGD_IO_ANALOG_H

#include "data/value.h"
#include "util/settings.h"

/* The ends differ; `last` may be the lower one. */
struct span {
	double first, last;
};

/* Reads a pair such as [0, 4095]. With `list` NULL the span stays as it is. */
bool analog_read_span(struct settings *settings, const config_setting_t *list, struct span *span);
/* Linear, and never beyond the ends of `to`. What is not a number gives to.first. */
double analog_map(double number, struct span from, struct span to);

#endif
