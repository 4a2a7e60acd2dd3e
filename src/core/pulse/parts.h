/* What the files of the pulse services share. */
#ifndef RUNGD_CORE_PULSE_PARTS_H
#define RUNGD_CORE_PULSE_PARTS_H

#include "core/plc.h"

static inline uint32_t pulse_cell(const struct range *pins, uint32_t number)
{
	return (uint32_t)pins->area->base + pins->index + number;
}

/* input.c */
/* Takes the levels of sampled inputs from the image without counting a change. */
void pulse_adopt_levels(struct plc *plc);

/* output.c */
/* Plays the trains that no thread plays. */
void pulse_advance_outputs(struct plc *plc);
/* After the program has run: keeps it from the points that trains use, and ends those that cannot go on. */
void pulse_hold_outputs(struct plc *plc);
void pulse_stop_outputs(struct plc *plc);
void pulse_forget_positions(struct plc *plc);

#endif
