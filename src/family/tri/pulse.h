/* The T100MD's special inputs and outputs: steppers, PWM, high-speed counters, interrupts and pulse measurement. */
#ifndef RUNGD_FAMILY_TRI_PULSE_H
#define RUNGD_FAMILY_TRI_PULSE_H

#include "core/plc.h"

extern const struct pulse_profile tri_pulse_profile;

/* Stops the steppers and the PWM outputs. */
void tri_stop_outputs(struct plc *plc);
/* After a change of program, which has set PWM[n] to 0 if no SETPWM is left for it. */
void tri_stop_abandoned_waves(struct plc *plc);
/* Forgets all that the program has set up. */
void tri_reset_pulses(struct plc *plc);

#endif
