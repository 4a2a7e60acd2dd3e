#include "family/xc/map.h"

#include <stdio.h>

#include "core/plc.h"
#include "data/address.h"
#include "family/xc/language.h"
#include "family/xc/special.h"
#include "family/xc/state.h"

const struct area xc_areas[XC_AREA_COUNT] = {
	[XC_AREA_X] = { "X", ROLE_INPUTS, VIEW_BIT, XC_X, XC_POINTS, .numbering = NUMBERING_OCTAL,
			.flags = AREA_READ_ONLY },
	[XC_AREA_Y] = { "Y", ROLE_OUTPUTS, VIEW_BIT, XC_Y, XC_POINTS, .numbering = NUMBERING_OCTAL },
	[XC_AREA_M] = { "M", ROLE_RELAYS, VIEW_BIT, XC_M, .count = XC_RELAYS },
	[XC_AREA_M8000] = { "M", ROLE_SPECIAL_RELAYS, VIEW_BIT, XC_M8000, XC_SPECIALS, .first = 8000 },
	[XC_AREA_S] = { "S", ROLE_STEPS, VIEW_BIT, XC_S, .count = XC_FLOWS },
	[XC_AREA_T] = { "T", ROLE_TIMERS, VIEW_BIT, XC_T, .count = XC_TIMERS },
	[XC_AREA_C] = { "C", ROLE_COUNTERS, VIEW_BIT, XC_C, .count = XC_COUNTERS },
	[XC_AREA_D] = { "D", ROLE_REGISTERS, VIEW_I16, XC_D, .count = XC_REGISTERS },
	[XC_AREA_D8000] = { "D", ROLE_SPECIAL_REGISTERS, VIEW_I16, XC_D8000, XC_SPECIALS, .first = 8000 },
	[XC_AREA_TD] = { "TD", ROLE_TIMER_VALUES, VIEW_I16, XC_TD, .count = XC_TIMERS },
	[XC_AREA_TP] = { "TP", ROLE_TIMER_PRESETS, VIEW_I16, XC_TP, XC_TIMERS, .flags = AREA_HIDDEN },
	[XC_AREA_CD] = { "CD", ROLE_COUNTER_VALUES, VIEW_I16, XC_CD, .count = XC_COUNTERS },
	[XC_AREA_CP] = { "CP", ROLE_COUNTER_PRESETS, VIEW_I16, XC_CP, XC_COUNTERS, .flags = AREA_HIDDEN },
	[XC_AREA_FD] = { "FD", ROLE_FLASH, VIEW_I16, XC_FD, XC_FLASH_WORDS,
			 .flags = AREA_ALWAYS_KEPT | AREA_READ_ONLY },
	[XC_AREA_FD8000] = { "FD", ROLE_OTHER, VIEW_I16, XC_FD8000, XC_SPECIALS, 8000,
			     .flags = AREA_ALWAYS_KEPT | AREA_READ_ONLY },
	[XC_AREA_ID] = { "ID", ROLE_ANALOG_INPUTS, VIEW_I16, XC_ID, XC_ANALOG_WORDS, .flags = AREA_READ_ONLY },
	[XC_AREA_QD] = { "QD", ROLE_ANALOG_OUTPUTS, VIEW_I16, XC_QD, .count = XC_ANALOG_WORDS },
};

static const struct modbus_span modbus_spans[] = {
	{ MODBUS_ANY_BITS, 0x0000, XC_RELAYS, &xc_areas[XC_AREA_M], 0 },
	{ MODBUS_ANY_BITS, 0x4000, XC_POINTS, &xc_areas[XC_AREA_X], 0 },
	{ MODBUS_ANY_BITS, 0x4800, XC_POINTS, &xc_areas[XC_AREA_Y], 0 },
	{ MODBUS_ANY_BITS, 0x5000, XC_FLOWS, &xc_areas[XC_AREA_S], 0 },
	{ MODBUS_ANY_BITS, 0x6000, XC_SPECIALS, &xc_areas[XC_AREA_M8000], 0 },
	{ MODBUS_ANY_BITS, 0x6400, XC_TIMERS, &xc_areas[XC_AREA_T], 0 },
	{ MODBUS_ANY_BITS, 0x6C00, XC_COUNTERS, &xc_areas[XC_AREA_C], 0 },
	{ MODBUS_ANY_REGISTERS, 0x0000, XC_REGISTERS, &xc_areas[XC_AREA_D], 0 },
	{ MODBUS_ANY_REGISTERS, 0x3000, XC_TIMERS, &xc_areas[XC_AREA_TD], 0 },
	{ MODBUS_ANY_REGISTERS, 0x3800, XC_COUNTERS, &xc_areas[XC_AREA_CD], 0 },
	{ MODBUS_ANY_REGISTERS, 0x4000, XC_SPECIALS, &xc_areas[XC_AREA_D8000], 0 },
	{ MODBUS_ANY_REGISTERS, 0x4800, XC_FLASH_WORDS, &xc_areas[XC_AREA_FD], 0 },
	{ MODBUS_ANY_REGISTERS, 0x6800, XC_SPECIALS, &xc_areas[XC_AREA_FD8000], 0 },
};

/* D before a bit device makes a word of the 16 bits from it, and K1 to K8 a number of 4 to 32. */
static enum address_match parse_address(const char *text, struct address *address, struct error *error)
{
	const int digits = (text[0] | 0x20) == 'k' && text[1] >= '1' && text[1] <= '8' ? text[1] - '0' : 0;
	const char *device = text + (digits ? 2 : 1);

	if ((!digits && (text[0] | 0x20) != 'd') || (device[0] | 0x20) < 'a')
		return ADDRESS_UNKNOWN;

	const enum address_match match = address_parse_plain(&family_xc, device, address, error);
	if (match != ADDRESS_FOUND)
		return match;
	address->view = digits > 4 ? VIEW_I32 : VIEW_I16;
	address->bit = (uint8_t)(4 * digits);
	return area_holds_bits(address->area) ? ADDRESS_FOUND : ADDRESS_UNKNOWN;
}

static bool format_address(const struct address *address, struct address_text *out)
{
	const struct address first_bit = address_at(address->area, address->index);

	if (address_is_group(address))
		snprintf(out->text, sizeof(out->text), "K%d%.16s", address->bit / 4,
			 address_format(&family_xc, &first_bit).text);
	else if (area_holds_bits(address->area) && address->view == VIEW_I16)
		snprintf(out->text, sizeof(out->text), "D%.16s", address_format(&family_xc, &first_bit).text);
	else
		return false;
	return true;
}

static void refine_member(struct address *address)
{
	const enum role role = address->area->role;
	const bool of_counter = role == ROLE_COUNTER_VALUES || role == ROLE_COUNTER_PRESETS;

	if (address->index >= (of_counter ? XC_FIRST_LONG_COUNTER : XC_FIRST_PRECISE_TIMER) && address->index % 2 == 0)
		address->view = VIEW_I32;
}

const struct family family_xc = {
	.name = "xc",
	.extensions = { "xc" },
	.areas = xc_areas,
	.area_count = XC_AREA_COUNT,
	.flags = { XC_SPECIAL_M(8020), XC_SPECIAL_M(8021), XC_SPECIAL_M(8022), XC_SPECIAL_M(8033), XC_SPECIAL_M(8034) },
	.modbus = { .spans = modbus_spans, .span_count = COUNT_OF(modbus_spans) },
	.state_size = sizeof(struct xc_state),
	.compile = xc_compile,
	.list_words = xc_list_words,
	.pace = &xc_pace,
	.port_settings = "FD8210..FD8216",
	.pulse = &xc_pulse_profile,
	.parse_address = parse_address,
	.format_address = format_address,
	.refine_member = refine_member,
	.keep_defaults = xc_keep_defaults,
	.cold_start = xc_default_settings,
	.mode_changed = xc_mode_changed,
	.program_changed = xc_program_changed,
	.begin_cycle = xc_refresh_clock,
	.begin_scan = xc_begin_scan,
	.end_scan = xc_end_scan,
	.host_wrote = xc_host_wrote,
	.mishap = xc_mishap,
	.from_terminals = xc_from_terminals,
	.to_terminals = xc_to_terminals,
};
