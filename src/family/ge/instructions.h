/* The instructions that only the GE Fanuc Micro has. Words are unsigned. */
#ifndef RUNGD_FAMILY_GE_INSTRUCTIONS_H
#define RUNGD_FAMILY_GE_INSTRUCTIONS_H

#include "family/pace.h"

/* These take two inputs (run, reset) and two operands (register, preset), and drive one wire. */
extern const struct instruction ge_on_timer; /* on once the time is up; holds while run is off */
extern const struct instruction ge_off_timer; /* the same, with the output inverted */
extern const struct instruction ge_up_counter; /* counts powered scans; on while equal to the preset */
extern const struct instruction ge_down_counter; /* reset loads the preset; on at 0 */

/* Functions run while powered. */
extern const struct instruction ge_divide; /* pair divisor result: quotient, then remainder */
extern const struct instruction ge_shift_left; /* word places result */
extern const struct instruction ge_shift_right; /* word places result */
extern const struct instruction ge_move_block; /* from n to: a constant fills; a fault past an area's end */
extern const struct instruction ge_move_indirect; /* value pointer: a fault unless it names R1 to R500 */

/* Drives the bus of its zone, which is live while the input is not. */
extern const struct instruction ge_master_control;
/* Shows where a zone ends, and does nothing. */
extern const struct instruction ge_zone_end;

bool ge_describe_timer(const struct program *program, const struct node *node, struct timer_facts *facts);

#endif
