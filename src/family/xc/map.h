/* The XC's memory map. */
#ifndef RUNGD_FAMILY_XC_MAP_H
#define RUNGD_FAMILY_XC_MAP_H

#include "data/family.h"

enum {
	XC_POINTS = 01040,
	XC_RELAYS = 8000,
	XC_SPECIALS = 512,
	XC_FLOWS = 1024,
	XC_TIMERS = 620,
	XC_COUNTERS = 640,
	XC_REGISTERS = 8000,
	XC_FLASH_WORDS = 1536,
	XC_ANALOG_WORDS = 1032,
	XC_TIMERS_OF_A_KIND = 100, /* every second hundred accumulates */
	XC_FIRST_PRECISE_TIMER = 600,
	XC_FIRST_LONG_COUNTER = 300,
	XC_FIRST_FAST_COUNTER = 600,
	XC_PRECISE_TIMERS = 10,
	XC_FAST_COUNTERS = 18,
	XC_PULSE_OUTPUTS = 5,
};

/* The first cell of each area. */
enum {
	XC_X = CELL_FIRST,
	XC_Y = XC_X + XC_POINTS,
	XC_M = XC_Y + XC_POINTS,
	XC_M8000 = XC_M + XC_RELAYS,
	XC_S = XC_M8000 + XC_SPECIALS,
	XC_T = XC_S + XC_FLOWS,
	XC_C = XC_T + XC_TIMERS,
};
enum {
	XC_D = CELL_FIRST,
	XC_D8000 = XC_D + XC_REGISTERS,
	XC_TD = XC_D8000 + XC_SPECIALS,
	XC_TP = XC_TD + XC_TIMERS,
	XC_CD = XC_TP + XC_TIMERS,
	XC_CP = XC_CD + XC_COUNTERS,
	XC_FD = XC_CP + XC_COUNTERS,
	XC_FD8000 = XC_FD + XC_FLASH_WORDS,
	XC_ID = XC_FD8000 + XC_SPECIALS,
	XC_QD = XC_ID + XC_ANALOG_WORDS,
};

/* The cells of special devices, by their numbers in the manual. */
#define XC_SPECIAL_M(number) (XC_M8000 - 8000 + (number))
#define XC_SPECIAL_D(number) (XC_D8000 - 8000 + (number))
#define XC_SPECIAL_FD(number) (XC_FD8000 - 8000 + (number))

enum xc_area {
	XC_AREA_X,
	XC_AREA_Y,
	XC_AREA_M,
	XC_AREA_M8000,
	XC_AREA_S,
	XC_AREA_T,
	XC_AREA_C,
	XC_AREA_D,
	XC_AREA_D8000,
	XC_AREA_TD,
	XC_AREA_TP,
	XC_AREA_CD,
	XC_AREA_CP,
	XC_AREA_FD,
	XC_AREA_FD8000,
	XC_AREA_ID,
	XC_AREA_QD,
	XC_AREA_COUNT
};

extern const struct area xc_areas[XC_AREA_COUNT];
extern const struct family family_xc;
extern const struct pace xc_pace;
extern const struct pulse_profile xc_pulse_profile;

#endif
