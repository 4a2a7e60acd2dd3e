#include "family/iec/map.h"

#include "family/iec/location.h"
#include "family/iec/services.h"

/* OpenPLC's. */
static const struct modbus_span modbus_spans[] = {
	{ MODBUS_COILS, 0, IEC_BITS, &iec_areas[IEC_QX], 0 },
	{ MODBUS_DISCRETE_INPUTS, 0, IEC_BITS, &iec_areas[IEC_IX], 0 },
	{ MODBUS_INPUT_REGISTERS, 0, IEC_ITEMS, &iec_areas[IEC_IW], 0 },
	{ MODBUS_HOLDING_REGISTERS, 0, IEC_ITEMS, &iec_areas[IEC_QW], 0 },
	{ MODBUS_HOLDING_REGISTERS, IEC_ITEMS, IEC_ITEMS, &iec_areas[IEC_MW], 0 },
	{ MODBUS_HOLDING_REGISTERS, 2 * IEC_ITEMS, 2 * IEC_ITEMS, &iec_areas[IEC_MD], 0 },
	{ MODBUS_HOLDING_REGISTERS, 4 * IEC_ITEMS, 4 * IEC_ITEMS, &iec_areas[IEC_ML], 0 },
};

const struct family family_iec = {
	.name = "iec",
	.extensions = { "st", "xml" },
	.areas = iec_areas,
	.area_count = IEC_AREA_COUNT,
	.modbus = { .spans = modbus_spans, .span_count = COUNT_OF(modbus_spans) },
	.state_size = sizeof(struct iec_state),
	.compile = iec_compile,
	.list_words = iec_list_words,
	.pulse = &iec_pulse_profile,
	.program_changed = iec_program_changed,
	.end_scan = iec_end_scan,
	.has_long_lines = true,
	.has_dialects = true,
	.parse_address = iec_parse_address,
	.format_address = iec_format_address,
};
