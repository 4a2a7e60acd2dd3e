/*
 * Warns where a program needs a shorter scan period than it gets. The original controllers scanned in
 * a few milliseconds, and programs lean on that without saying so.
 */
#ifndef RUNGD_FAMILY_PACE_H
#define RUNGD_FAMILY_PACE_H

#include "logic/program.h"
#include "util/report.h"

/* A square wave in the image. */
struct clock_bit {
	uint16_t cell;
	uint16_t period_ms;
};

enum timer_reset { RESET_BY_COIL_ONLY, RESET_WHILE_OFF, RESET_WHILE_ON };

struct timer_facts {
	int64_t tick_ns;
	int64_t preset; /* PRESET_UNKNOWN if a register holds it */
	bool has_contact; /* its first operand, which is on once the time is up */
	uint8_t done_outputs; /* bit n: output n is on once the time is up; the others are on until then */
	enum timer_reset reset;
	uint8_t reset_input;
};

enum { PRESET_UNKNOWN = -1 };

struct pace {
	const struct clock_bit *clocks;
	size_t clock_count;
	/* Fails for a node that is no timer. */
	bool (*describe_timer)(const struct program *program, const struct node *node, struct timer_facts *facts);
};

static inline int64_t pace_preset(const struct operand *operand)
{
	return operand->kind == OPERAND_INTEGER ? operand->integer : PRESET_UNKNOWN;
}

/* `configured_ns` is the config's period, or 0. `program` may be NULL. */
void pace_check(const struct program *program, int64_t configured_ns, struct report *report);

#endif
