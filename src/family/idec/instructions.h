/* The instructions that only the MicroSmart has. */
#ifndef RUNGD_FAMILY_IDEC_INSTRUCTIONS_H
#define RUNGD_FAMILY_IDEC_INSTRUCTIONS_H

#include "family/pace.h"

/* These take the operands of core_timer and pass their contact on. */
extern const struct instruction idec_timer; /* counts down; parameter is the tick in ns */
extern const struct instruction idec_adding_counter; /* inputs: reset, pulse */
extern const struct instruction idec_dual_pulse_counter; /* inputs: preset, up, down */
extern const struct instruction idec_directed_counter; /* inputs: preset, pulse, direction */

/* bits n: the inputs are reset, pulse and data. Parameter 1 shifts towards the first bit. */
extern const struct instruction idec_shift;
/* a b bit: parameter is an enum relation. IS_EQUAL also shows the outcome in M8150 to M8152. */
extern const struct instruction idec_compare;
extern const struct instruction idec_compare_interval; /* high value low bit */
extern const struct instruction idec_dual_timer; /* on off bit work: parameter is the tick in ns */
extern const struct instruction idec_multiply; /* a b product: an execution error if it does not fit */
/* Stands in for a function that would write a preset which a register holds. */
extern const struct instruction idec_preset_error;

/* timer_ticks() of one that runs. Scans that jumped over it do not count. */
uint32_t idec_ticks(const struct call *call, uint32_t tick_ns);

extern const struct pace idec_pace;

#endif
