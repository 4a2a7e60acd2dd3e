/* The T100MD's memory: its areas, where they lie in the image, and how their addresses are spelt. */
#ifndef RUNGD_FAMILY_TRI_MAP_H
#define RUNGD_FAMILY_TRI_MAP_H

#include "family/pace.h"

enum { TEXT_CAPACITY = 70, TEXT_WORDS = 1 + TEXT_CAPACITY / 2 };

enum {
	TRI_POINTS = 256, /* of inputs, of outputs and of relays */
	TRI_TIMED = 64, /* of timers and of counters */
	TRI_SEQUENCERS = 8,
	TRI_STEPS = 32,
	TRI_LETTERS = 26,
	TRI_DM_WORDS = 4000,
	TRI_EEPROM_WORDS = 1700,
	TRI_DEVICE_IDS = 256,
	TRI_LINK_ITEMS = 16,
	TRI_ADC_CHANNELS = 8,
	TRI_DAC_CHANNELS = 4,
	TRI_PULSE_CHANNELS = 2,
	TRI_LCD_LINES = 4,
	TRI_SCRATCH_NUMBERS = 32,
	TRI_SCRATCH_TEXTS = 8,
	TRI_SCRATCH_WORDS = 2 * TRI_SCRATCH_NUMBERS + TEXT_WORDS * TRI_SCRATCH_TEXTS,
};

enum tri_special {
	TRI_ALWAYS_ON,
	TRI_FIRST_SCAN,
	TRI_CLOCK_ERROR,
	TRI_FIRST_CLOCK,
	TRI_SPECIALS = TRI_FIRST_CLOCK + 8
};

/* The first cell of each bit area. */
enum {
	TRI_IN = CELL_FIRST,
	TRI_OUT = TRI_IN + TRI_POINTS,
	TRI_RELAY = TRI_OUT + TRI_POINTS,
	TRI_TIMER = TRI_RELAY + TRI_POINTS,
	TRI_COUNTER = TRI_TIMER + TRI_TIMED,
	TRI_TIMER_ACTIVE = TRI_COUNTER + TRI_TIMED,
	TRI_COUNTER_ACTIVE = TRI_TIMER_ACTIVE + TRI_TIMED,
	TRI_STEP = TRI_COUNTER_ACTIVE + TRI_TIMED,
	TRI_SPECIAL = TRI_STEP + TRI_SEQUENCERS * TRI_STEPS,
	TRI_RETAIN_SWITCH = TRI_SPECIAL + TRI_SPECIALS,
	TRI_WATCHDOG_MARK = TRI_RETAIN_SWITCH + 1,
};

/* The first cell of each word area. */
enum {
	TRI_DM = CELL_FIRST,
	TRI_VARIABLE = TRI_DM + TRI_DM_WORDS,
	TRI_STRING = TRI_VARIABLE + 2 * TRI_LETTERS,
	TRI_TIMER_VALUE = TRI_STRING + TEXT_WORDS * TRI_LETTERS,
	TRI_COUNTER_VALUE = TRI_TIMER_VALUE + TRI_TIMED,
	TRI_TIMER_PRESET = TRI_COUNTER_VALUE + TRI_TIMED,
	TRI_COUNTER_PRESET = TRI_TIMER_PRESET + TRI_TIMED,
	TRI_STATED_PRESET = TRI_COUNTER_PRESET + TRI_TIMED,
	TRI_TIME = TRI_STATED_PRESET + 2 * TRI_TIMED,
	TRI_DATE = TRI_TIME + 3,
	TRI_HSCPV = TRI_DATE + 4,
	TRI_ADC = TRI_HSCPV + 2 * TRI_PULSE_CHANNELS,
	TRI_DAC = TRI_ADC + TRI_ADC_CHANNELS,
	TRI_PWM = TRI_DAC + TRI_DAC_CHANNELS,
	TRI_EMINT = TRI_PWM + TRI_PULSE_CHANNELS,
	TRI_EMLINT = TRI_EMINT + TRI_LINK_ITEMS,
	TRI_EMEVENT = TRI_EMLINT + 2 * TRI_LINK_ITEMS,
	TRI_LCD = TRI_EMEVENT + TRI_LINK_ITEMS,
	TRI_EEPROM = TRI_LCD + TEXT_WORDS * TRI_LCD_LINES,
	TRI_DEVICE_ID = TRI_EEPROM + TRI_EEPROM_WORDS,
	TRI_SCRATCH = TRI_DEVICE_ID + TRI_DEVICE_IDS,
};

enum tri_area {
	TRI_AREA_IN,
	/* From here to TRI_AREA_EMEVENT: what the retentive option keeps. To TRI_AREA_PWM: what a master reset clears.
	 */
	TRI_AREA_OUT,
	TRI_AREA_RELAY,
	TRI_AREA_TIMER,
	TRI_AREA_COUNTER,
	TRI_AREA_TIMER_ACTIVE,
	TRI_AREA_COUNTER_ACTIVE,
	TRI_AREA_TIMER_VALUE,
	TRI_AREA_COUNTER_VALUE,
	TRI_AREA_DM,
	TRI_AREA_VARIABLE,
	TRI_AREA_STRING,
	TRI_AREA_HSCPV,
	TRI_AREA_EMINT,
	TRI_AREA_EMLINT,
	TRI_AREA_EMEVENT,
	TRI_AREA_STEP,
	TRI_AREA_DAC,
	TRI_AREA_PWM,
	TRI_AREA_ADC,
	TRI_AREA_SPECIAL,
	TRI_AREA_RETAIN_SWITCH,
	TRI_AREA_WATCHDOG_MARK,
	TRI_AREA_TIMER_PRESET,
	TRI_AREA_COUNTER_PRESET,
	TRI_AREA_STATED_PRESET,
	TRI_AREA_TIME,
	TRI_AREA_DATE,
	TRI_AREA_LCD,
	TRI_AREA_EEPROM,
	TRI_AREA_DEVICE_ID,
	TRI_AREA_SCRATCH,
	TRI_AREA_COUNT,
};

extern const struct area tri_areas[TRI_AREA_COUNT];
extern const struct family family_tri;

extern const struct pace tri_pace;

/* In the order of their cells. */
extern const struct clock_bit tri_clocks[TRI_SPECIALS - TRI_FIRST_CLOCK];

/* An area's item, from 0. */
static inline struct address tri_item(enum tri_area area, uint32_t n)
{
	return address_at(&tri_areas[area], n * area_item_width(&tri_areas[area]));
}

static inline bool tri_is_in(const struct address *address, enum tri_area area)
{
	return address->area == &tri_areas[area];
}

/* The first item of what is written NAME[n]. */
bool tri_find_array(const char *name, size_t length, struct address *first);
enum address_match tri_parse_address(const char *text, struct address *address, struct error *error);
bool tri_format_address(const struct address *address, struct address_text *out);
void tri_list_memory(const struct vocabulary *out);

#endif
