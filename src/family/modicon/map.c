#include "family/modicon/map.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "family/modicon/network.h"
#include "family/modicon/special.h"

#define TABLE(name, role, view, base, more) \
	{ \
		name, role, view, base, MODICON_REFERENCES, 1, 4, NUMBERING_DECIMAL, \
			.flags = AREA_EXACT_DIGITS | (more) \
	}

const struct area modicon_areas[MODICON_AREA_COUNT] = {
	[MODICON_AREA_0X] = TABLE("0", ROLE_OUTPUTS, VIEW_BIT, MODICON_0X, AREA_HIGH_BIT_FIRST),
	[MODICON_AREA_1X] = TABLE("1", ROLE_INPUTS, VIEW_BIT, MODICON_1X, AREA_HIGH_BIT_FIRST | AREA_READ_ONLY),
	[MODICON_AREA_3X] = TABLE("3", ROLE_ANALOG_INPUTS, VIEW_U16, MODICON_3X, AREA_READ_ONLY),
	[MODICON_AREA_4X] = TABLE("4", ROLE_REGISTERS, VIEW_U16, MODICON_4X, 0),
	[MODICON_AREA_STOP_CODE] = { "STOPCODE", ROLE_OTHER, VIEW_U16, MODICON_STOP_CODE, 1,
				     .flags = AREA_HIDDEN | AREA_READ_ONLY },
};

static const struct modbus_span modbus_spans[] = {
	{ MODBUS_COILS, 0, MODICON_REFERENCES, &modicon_areas[MODICON_AREA_0X], 0 },
	{ MODBUS_DISCRETE_INPUTS, 0, MODICON_REFERENCES, &modicon_areas[MODICON_AREA_1X], 0 },
	{ MODBUS_INPUT_REGISTERS, 0, MODICON_REFERENCES, &modicon_areas[MODICON_AREA_3X], 0 },
	{ MODBUS_HOLDING_REGISTERS, 0, MODICON_REFERENCES, &modicon_areas[MODICON_AREA_4X], 0 },
};

static enum address_match parse_address(const char *text, struct address *address, struct error *error)
{
	const struct area *stop_code = &modicon_areas[MODICON_AREA_STOP_CODE];
	char five_digits[6];

	if (strcasecmp(text, stop_code->name) == 0) {
		*address = address_at(stop_code, 0);
		return ADDRESS_FOUND;
	}
	/* Later panel software prints six digits. */
	if (strlen(text) != 6 || text[1] != '0')
		return ADDRESS_UNKNOWN;
	five_digits[0] = text[0];
	memcpy(five_digits + 1, text + 2, 5);
	return address_parse_plain(&family_modicon, five_digits, address, error);
}

static bool format_address(const struct address *address, struct address_text *out)
{
	if (address->area != &modicon_areas[MODICON_AREA_STOP_CODE] || address->view != VIEW_U16)
		return false;
	snprintf(out->text, sizeof(out->text), "%s", address->area->name);
	return true;
}

static bool sets_relay(const struct program *program, const struct address *relay)
{
	return address_cell(relay) == ((const struct modicon_setup *)program->family_data)->battery_cell;
}

const struct family family_modicon = {
	.name = "modicon",
	.extensions = { "984" },
	.areas = modicon_areas,
	.area_count = MODICON_AREA_COUNT,
	.modbus = { .spans = modbus_spans, .span_count = COUNT_OF(modbus_spans), .identify = modicon_identify },
	.state_size = sizeof(struct modicon_state),
	.compile = modicon_compile,
	.list_words = modicon_list_words,
	.sets_relay = sets_relay,
	.pace = &modicon_pace,
	.pulse = &modicon_pulse_profile,
	.parse_address = parse_address,
	.format_address = format_address,
	.keep_defaults = modicon_keep_defaults,
	.mode_changed = modicon_mode_changed,
	.program_changed = modicon_program_changed,
	.begin_scan = modicon_begin_scan,
};
