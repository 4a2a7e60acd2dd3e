/* The GE Fanuc Micro's memory. */
#ifndef RUNGD_FAMILY_GE_MAP_H
#define RUNGD_FAMILY_GE_MAP_H

#include "data/family.h"

enum ge_area { GE_AREA_I, GE_AREA_O, GE_AREA_C, GE_AREA_R, GE_AREA_IR, GE_AREA_OR, GE_AREA_CHOSEN, GE_AREA_COUNT };

enum { GE_POINTS = 256, GE_COILS = 1024, GE_REGISTERS = 512, GE_ANALOG_WORDS = 256 };

/* The first cell of each area. */
enum { GE_I = CELL_FIRST, GE_O = GE_I + GE_POINTS, GE_C = GE_O + GE_POINTS };
enum { GE_R = CELL_FIRST, GE_IR = GE_R + GE_REGISTERS, GE_OR = GE_IR + GE_ANALOG_WORDS };
enum { GE_CHOSEN = GE_OR + GE_ANALOG_WORDS };

/* By their numbers, which start at 1. */
enum { GE_CLOCK_COIL = 1018, GE_START_UP_COIL = 1019, GE_HOLD_COIL = 1021, GE_ZERO_DIVISOR_COIL = 1023 };
enum { GE_LAST_USER_REGISTER = 500, GE_FIRST_SETUP_REGISTER = 510 };

#define GE_COIL(number) (GE_C - 1 + (number))
#define GE_REGISTER(number) (GE_R - 1 + (number))

/* program->family_data */
struct ge_program {
	bool scratch_inputs[GE_POINTS]; /* those that the program uses as internal coils */
};

/* plc->family_state */
struct ge_state {
	bool divided_by_zero; /* in this scan */
};

extern const struct area ge_areas[GE_AREA_COUNT];
extern const struct family family_ge;

#endif
