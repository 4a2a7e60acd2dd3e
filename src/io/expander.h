/*
 * GPIO chips behind a bus that can fail. Linux reports no failed write to a line, so outputs are read
 * back, and set again while they are wrong.
 *
 * The driver of the MCP23008 and its kin is *mute*: a failed read gives level 0, and a failed write
 * stays in its cache, where it swallows every repeat. Only a change of a line's set-up tells of the bus.
 */
#ifndef RUNGD_IO_EXPANDER_H
#define RUNGD_IO_EXPANDER_H

#include "io/gpio.h"

struct expander {
	struct gpio_request *requests; /* on a mute chip each output has its own */
	size_t count;
	bool is_mute;
	bool has_weak_highs; /* a load may hold a high output low */
	bool is_in_doubt; /* outputs that all read low prove nothing, until the bus has been seen to work */
	int64_t check_ns, repair_ns; /* when each is next due */
};

bool expander_is_mute(const struct chip *chip);
/* For lines that have just been requested. */
struct expander expander_adopt(const struct chip *chip, struct gpio_request *requests, size_t count);
/* Both fail if the chip does not answer. An output that stays wrong fails alone. */
bool expander_write(struct expander *expander, struct error *error);
bool expander_read(struct expander *expander, struct gpio_request *inputs, uint64_t *levels, struct error *error);

#endif
