/* The Modicon Micro's four tables of references. */
#ifndef RUNGD_FAMILY_MODICON_MAP_H
#define RUNGD_FAMILY_MODICON_MAP_H

#include "data/family.h"

enum modicon_area {
	MODICON_AREA_0X,
	MODICON_AREA_1X,
	MODICON_AREA_3X,
	MODICON_AREA_4X,
	MODICON_AREA_STOP_CODE,
	MODICON_AREA_COUNT
};

enum { MODICON_REFERENCES = 9999 };

/* The first cell of each area. */
enum {
	MODICON_0X = CELL_FIRST,
	MODICON_1X = MODICON_0X + MODICON_REFERENCES + 1,
	MODICON_3X = CELL_FIRST,
	MODICON_4X = MODICON_3X + MODICON_REFERENCES + 1,
	MODICON_STOP_CODE = MODICON_4X + MODICON_REFERENCES + 1,
};

/* The cell of a reference, written without its leading digit. */
#define MODICON_COIL(number) (MODICON_0X - 1 + (number))
#define MODICON_INPUT_REGISTER(number) (MODICON_3X - 1 + (number))
#define MODICON_REGISTER(number) (MODICON_4X - 1 + (number))

/* The 984 numbers the bits of a word from 1, the most significant, to 16. */
#define MODICON_BIT(number) (0x10000 >> (number))

extern const struct area modicon_areas[MODICON_AREA_COUNT];
extern const struct family family_modicon;
extern const struct pace modicon_pace;
extern const struct pulse_profile modicon_pulse_profile;

#endif
