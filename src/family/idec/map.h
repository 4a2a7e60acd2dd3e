/* The memory map of the largest MicroSmart FC4A, and what the family remembers beside it. */
#ifndef RUNGD_FAMILY_IDEC_MAP_H
#define RUNGD_FAMILY_IDEC_MAP_H

#include "core/maintenance.h"

enum {
	IDEC_POINTS = 248,
	IDEC_RELAYS = 1024,
	IDEC_SPECIAL_RELAYS = 128,
	IDEC_SHIFT_BITS = 128,
	IDEC_TIMERS = 100,
	IDEC_COUNTERS = 100,
	IDEC_TIMED = IDEC_TIMERS + IDEC_COUNTERS, /* a "slot" numbers the timers, then the counters */
	IDEC_REGISTERS = 1300,
	IDEC_EXPANSION_REGISTERS = 6000,
	IDEC_SPECIAL_REGISTERS = 200,
};

/* The first cell of each area. */
enum {
	IDEC_I = CELL_FIRST,
	IDEC_Q = IDEC_I + IDEC_POINTS,
	IDEC_M = IDEC_Q + IDEC_POINTS,
	IDEC_M8000 = IDEC_M + IDEC_RELAYS,
	IDEC_R = IDEC_M8000 + IDEC_SPECIAL_RELAYS,
	IDEC_CONTACTS = IDEC_R + IDEC_SHIFT_BITS,
	IDEC_UNLOCKED = IDEC_CONTACTS + IDEC_TIMED, /* the password has lifted the protection */
};
enum {
	IDEC_D = CELL_FIRST,
	IDEC_D2000 = IDEC_D + IDEC_REGISTERS,
	IDEC_D8000 = IDEC_D2000 + IDEC_EXPANSION_REGISTERS,
	IDEC_VALUES = IDEC_D8000 + IDEC_SPECIAL_REGISTERS,
	IDEC_PRESETS = IDEC_VALUES + IDEC_TIMED, /* those in use */
	IDEC_CONFIRMED = IDEC_PRESETS + IDEC_TIMED, /* those to use after a power cycle */
	IDEC_PROGRAMMED = IDEC_CONFIRMED + IDEC_TIMED, /* the program's, to tell when it has been edited */
};

/* The cells of special devices, by their numbers. */
#define IDEC_SPECIAL_M(number) (IDEC_M8000 + ((number) / 10 - 800) * 8 + (number) % 10)
#define IDEC_SPECIAL_D(number) (IDEC_D8000 - 8000 + (number))

enum idec_area {
	IDEC_AREA_I,
	IDEC_AREA_Q,
	IDEC_AREA_M,
	IDEC_AREA_M8000,
	IDEC_AREA_R,
	IDEC_AREA_T,
	IDEC_AREA_C,
	IDEC_AREA_UNLOCKED,
	IDEC_AREA_D,
	IDEC_AREA_D2000,
	IDEC_AREA_D8000,
	IDEC_AREA_TV,
	IDEC_AREA_CV,
	IDEC_AREA_TP,
	IDEC_AREA_CP,
	IDEC_AREA_CONFIRMED,
	IDEC_AREA_PROGRAMMED,
	IDEC_AREA_COUNT
};

/* program->family_data */
struct idec_program {
	struct timed_facts timed[IDEC_TIMED];
	uint16_t presets[IDEC_TIMED];
	uint8_t protection;
	char password[PASSWORD_SIZE];
};

enum { IDEC_CURVES = 6, IDEC_CURVE_POINTS = 5 };

/* What an XYFS has stored. */
struct idec_curve {
	int32_t points[IDEC_CURVE_POINTS][2]; /* X, then Y */
	uint8_t count;
	enum view view;
};

/* What a WKTBL has stored. */
struct idec_dates {
	bool is_stored;
	uint32_t days[12]; /* by month: bit n is day n */
};

/* plc->family_state */
struct idec_state {
	bool just_started[IDEC_TIMERS];
	int64_t calendar_second; /* that the calendar registers show */
	uint8_t calendar_edges[4];
	bool powering_up;
	struct idec_curve curves[IDEC_CURVES];
	struct idec_dates dates;
};

extern const struct area idec_areas[IDEC_AREA_COUNT];
extern const struct family family_idec;

#endif
