#include "family/tri/map.h"

#include "family/tri/project.h"
#include "family/tri/pulse.h"
#include "family/tri/system.h"

enum { KEPT_UNNAMED = AREA_ALWAYS_KEPT | AREA_HIDDEN };

const struct area tri_areas[TRI_AREA_COUNT] = {
	[TRI_AREA_IN] = { "In", ROLE_INPUTS, VIEW_BIT, TRI_IN, TRI_POINTS, .first = 1 },
	[TRI_AREA_OUT] = { "Out", ROLE_OUTPUTS, VIEW_BIT, TRI_OUT, TRI_POINTS, .first = 1 },
	[TRI_AREA_RELAY] = { "Relay", ROLE_RELAYS, VIEW_BIT, TRI_RELAY, TRI_POINTS, .first = 1 },
	[TRI_AREA_TIMER] = { "Timer", ROLE_TIMERS, VIEW_BIT, TRI_TIMER, TRI_TIMED, .first = 1 },
	[TRI_AREA_COUNTER] = { "Counter", ROLE_COUNTERS, VIEW_BIT, TRI_COUNTER, TRI_TIMED, .first = 1 },
	/* These two tell a value of 0 from one that is inactive. */
	[TRI_AREA_TIMER_ACTIVE] = { "TimerActive", ROLE_OTHER, VIEW_BIT, TRI_TIMER_ACTIVE, TRI_TIMED, 1,
				    .flags = AREA_HIDDEN },
	[TRI_AREA_COUNTER_ACTIVE] = { "CounterActive", ROLE_OTHER, VIEW_BIT, TRI_COUNTER_ACTIVE, TRI_TIMED, 1,
				      .flags = AREA_HIDDEN },
	[TRI_AREA_TIMER_VALUE] = { "TIMERPV", ROLE_TIMER_VALUES, VIEW_I16, TRI_TIMER_VALUE, TRI_TIMED, .first = 1 },
	[TRI_AREA_COUNTER_VALUE] = { "CTRPV", ROLE_COUNTER_VALUES, VIEW_I16, TRI_COUNTER_VALUE, TRI_TIMED, .first = 1 },
	[TRI_AREA_DM] = { "DM", ROLE_REGISTERS, VIEW_I16, TRI_DM, TRI_DM_WORDS, .first = 1 },
	[TRI_AREA_VARIABLE] = { "A..Z", ROLE_VARIABLES, VIEW_I32, TRI_VARIABLE, .count = 2 * TRI_LETTERS },
	[TRI_AREA_STRING] = { "A$..Z$", ROLE_STRINGS, VIEW_TEXT, TRI_STRING, .count = TEXT_WORDS * TRI_LETTERS,
			      .text_capacity = TEXT_CAPACITY },
	[TRI_AREA_HSCPV] = { "HSCPV", ROLE_OTHER, VIEW_I32, TRI_HSCPV, 2 * TRI_PULSE_CHANNELS, .first = 1 },
	[TRI_AREA_EMINT] = { "EMINT", ROLE_OTHER, VIEW_I16, TRI_EMINT, TRI_LINK_ITEMS, .first = 1 },
	[TRI_AREA_EMLINT] = { "EMLINT", ROLE_OTHER, VIEW_I32, TRI_EMLINT, 2 * TRI_LINK_ITEMS, .first = 1 },
	[TRI_AREA_EMEVENT] = { "EMEVENT", ROLE_OTHER, VIEW_I16, TRI_EMEVENT, TRI_LINK_ITEMS, .first = 1 },
	[TRI_AREA_STEP] = { "Seq:", ROLE_STEPS, VIEW_BIT, TRI_STEP, TRI_SEQUENCERS *TRI_STEPS,
			    .flags = AREA_READ_ONLY },
	[TRI_AREA_DAC] = { "DAC", ROLE_ANALOG_OUTPUTS, VIEW_I16, TRI_DAC, TRI_DAC_CHANNELS, .first = 1 },
	[TRI_AREA_PWM] = { "PWM", ROLE_OTHER, VIEW_I16, TRI_PWM, TRI_PULSE_CHANNELS, .first = 1 },
	[TRI_AREA_ADC] = { "ADC", ROLE_ANALOG_INPUTS, VIEW_I16, TRI_ADC, TRI_ADC_CHANNELS, 1, .flags = AREA_READ_ONLY },
	[TRI_AREA_SPECIAL] = { "special bits", ROLE_SPECIAL_RELAYS, VIEW_BIT, TRI_SPECIAL, TRI_SPECIALS,
			       .flags = AREA_READ_ONLY },
	[TRI_AREA_RETAIN_SWITCH] = { "Retain.All", ROLE_OTHER, VIEW_BIT, TRI_RETAIN_SWITCH, 1,
				     .flags = AREA_ALWAYS_KEPT | AREA_READ_ONLY },
	[TRI_AREA_WATCHDOG_MARK] = { "Watchdog", ROLE_OTHER, VIEW_BIT, TRI_WATCHDOG_MARK, 1, .flags = KEPT_UNNAMED },
	[TRI_AREA_TIMER_PRESET] = { "TimerSV", ROLE_TIMER_PRESETS, VIEW_I16, TRI_TIMER_PRESET, TRI_TIMED, 1,
				    .flags = KEPT_UNNAMED },
	[TRI_AREA_COUNTER_PRESET] = { "CounterSV", ROLE_COUNTER_PRESETS, VIEW_I16, TRI_COUNTER_PRESET, TRI_TIMED, 1,
				      .flags = KEPT_UNNAMED },
	/* The presets as the program last stated them, so that an edit can be told from a host's change. */
	[TRI_AREA_STATED_PRESET] = { "StatedSV", ROLE_OTHER, VIEW_I16, TRI_STATED_PRESET, 2 * TRI_TIMED,
				     .flags = KEPT_UNNAMED },
	[TRI_AREA_TIME] = { "TIME", ROLE_OTHER, VIEW_I16, TRI_TIME, 3, .first = 1 },
	[TRI_AREA_DATE] = { "DATE", ROLE_OTHER, VIEW_I16, TRI_DATE, 4, .first = 1 },
	[TRI_AREA_LCD] = { "LCD", ROLE_OTHER, VIEW_TEXT, TRI_LCD, .count = TEXT_WORDS * TRI_LCD_LINES, .first = 1,
			   .text_capacity = TEXT_CAPACITY },
	[TRI_AREA_EEPROM] = { "EEP", ROLE_FLASH, VIEW_I16, TRI_EEPROM, TRI_EEPROM_WORDS, 1, .flags = AREA_ALWAYS_KEPT },
	/* For the host link, which finds it by name: the ID that a host has written in place of each configured one. */
	[TRI_AREA_DEVICE_ID] = { "DeviceID", ROLE_OTHER, VIEW_U16, TRI_DEVICE_ID, TRI_DEVICE_IDS,
				 .flags = KEPT_UNNAMED },
	[TRI_AREA_SCRATCH] = { "Scratch", ROLE_OTHER, VIEW_I32, TRI_SCRATCH, TRI_SCRATCH_WORDS, .flags = AREA_HIDDEN,
			       .text_capacity = TEXT_CAPACITY },
};

#define CLOCK(n) (TRI_SPECIAL + TRI_FIRST_CLOCK + (n))
const struct clock_bit tri_clocks[] = { { CLOCK(0), 10 },  { CLOCK(1), 20 },  { CLOCK(2), 50 },	  { CLOCK(3), 100 },
					{ CLOCK(4), 200 }, { CLOCK(5), 500 }, { CLOCK(6), 1000 }, { CLOCK(7), 60000 } };

/* Table 5.1 of the manual. */
static const struct modbus_span modbus_spans[] = {
	{ MODBUS_ANY_BITS, 0, TRI_POINTS, &tri_areas[TRI_AREA_IN], 0 },
	{ MODBUS_ANY_BITS, 256, TRI_POINTS, &tri_areas[TRI_AREA_OUT], 0 },
	{ MODBUS_ANY_BITS, 512, TRI_TIMED, &tri_areas[TRI_AREA_TIMER], 0 },
	{ MODBUS_ANY_BITS, 768, TRI_TIMED, &tri_areas[TRI_AREA_COUNTER], 0 },
	{ MODBUS_ANY_BITS, 1024, TRI_POINTS, &tri_areas[TRI_AREA_RELAY], 0 },
	{ MODBUS_ANY_REGISTERS, 0, TRI_POINTS / 16, &tri_areas[TRI_AREA_IN], 0 },
	{ MODBUS_ANY_REGISTERS, 16, TRI_POINTS / 16, &tri_areas[TRI_AREA_OUT], 0 },
	{ MODBUS_ANY_REGISTERS, 32, TRI_TIMED / 16, &tri_areas[TRI_AREA_TIMER], 0 },
	{ MODBUS_ANY_REGISTERS, 48, TRI_TIMED / 16, &tri_areas[TRI_AREA_COUNTER], 0 },
	{ MODBUS_ANY_REGISTERS, 64, TRI_POINTS / 16, &tri_areas[TRI_AREA_RELAY], 0 },
	{ MODBUS_ANY_REGISTERS, 128, TRI_TIMED, &tri_areas[TRI_AREA_TIMER_VALUE], 0 },
	{ MODBUS_ANY_REGISTERS, 256, TRI_TIMED, &tri_areas[TRI_AREA_COUNTER_VALUE], 0 },
	{ MODBUS_ANY_REGISTERS, 512, 3, &tri_areas[TRI_AREA_TIME], 0 },
	{ MODBUS_ANY_REGISTERS, 516, 4, &tri_areas[TRI_AREA_DATE], 0 },
	{ MODBUS_ANY_REGISTERS, 1000, TRI_DM_WORDS, &tri_areas[TRI_AREA_DM], 0 },
};

static bool find_sequencer(const struct address *step, struct address *counter)
{
	if (!tri_is_in(step, TRI_AREA_STEP))
		return false;
	*counter = tri_item(TRI_AREA_COUNTER, step->index / TRI_STEPS);
	return true;
}

const struct family family_tri = {
	.name = "tri",
	.extensions = { "tri", "pc5", "pc6", "pc7" },
	.areas = tri_areas,
	.area_count = TRI_AREA_COUNT,
	.modbus = { .spans = modbus_spans, .span_count = COUNT_OF(modbus_spans) },
	.state_size = sizeof(struct tri_state),
	.compile = tri_compile,
	.list_words = tri_list_words,
	.foreign_extension = "pc4",
	.foreign_advice = "the files of TRiLOGI 4 cannot be read; " TRI_CONVERT_ADVICE,
	.pace = &tri_pace,
	.find_sequencer = find_sequencer,
	.pulse = &tri_pulse_profile,
	.parse_address = tri_parse_address,
	.format_address = tri_format_address,
	.keep_defaults = tri_keep_defaults,
	.mode_changed = tri_mode_changed,
	.program_changed = tri_program_changed,
	.begin_cycle = tri_begin_cycle,
	.begin_scan = tri_begin_scan,
	.host_wrote = tri_host_wrote,
};
