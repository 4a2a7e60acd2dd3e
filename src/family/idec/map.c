#include "family/idec/map.h"

#include "family/idec/instructions.h"
#include "family/idec/language.h"
#include "family/idec/presets.h"
#include "family/idec/special.h"

/* Always kept, so that going from stop to run leaves them alone. */
enum { PRIVATE = AREA_HIDDEN | AREA_ALWAYS_KEPT };

const struct area idec_areas[IDEC_AREA_COUNT] = {
	[IDEC_AREA_I] = { "I", ROLE_INPUTS, VIEW_BIT, IDEC_I, IDEC_POINTS, .numbering = NUMBERING_LAST_DIGIT_OCTAL,
			  .flags = AREA_READ_ONLY },
	[IDEC_AREA_Q] = { "Q", ROLE_OUTPUTS, VIEW_BIT, IDEC_Q, IDEC_POINTS, .numbering = NUMBERING_LAST_DIGIT_OCTAL },
	[IDEC_AREA_M] = { "M", ROLE_RELAYS, VIEW_BIT, IDEC_M, IDEC_RELAYS, .numbering = NUMBERING_LAST_DIGIT_OCTAL },
	[IDEC_AREA_M8000] = { "M", ROLE_SPECIAL_RELAYS, VIEW_BIT, IDEC_M8000, IDEC_SPECIAL_RELAYS, 8000,
			      .numbering = NUMBERING_LAST_DIGIT_OCTAL },
	[IDEC_AREA_R] = { "R", ROLE_STEPS, VIEW_BIT, IDEC_R, .count = IDEC_SHIFT_BITS },
	[IDEC_AREA_T] = { "T", ROLE_TIMERS, VIEW_BIT, IDEC_CONTACTS, .count = IDEC_TIMERS },
	[IDEC_AREA_C] = { "C", ROLE_COUNTERS, VIEW_BIT, IDEC_CONTACTS + IDEC_TIMERS, .count = IDEC_COUNTERS },
	[IDEC_AREA_UNLOCKED] = { "UNLOCKED", ROLE_OTHER, VIEW_BIT, IDEC_UNLOCKED, 1, .flags = PRIVATE },
	[IDEC_AREA_D] = { "D", ROLE_REGISTERS, VIEW_U16, IDEC_D, IDEC_REGISTERS, .flags = AREA_HIGH_WORD_FIRST },
	[IDEC_AREA_D2000] = { "D", ROLE_REGISTERS, VIEW_U16, IDEC_D2000, IDEC_EXPANSION_REGISTERS, 2000,
			      .flags = AREA_HIGH_WORD_FIRST },
	[IDEC_AREA_D8000] = { "D", ROLE_SPECIAL_REGISTERS, VIEW_U16, IDEC_D8000, IDEC_SPECIAL_REGISTERS, 8000,
			      .flags = AREA_HIGH_WORD_FIRST },
	[IDEC_AREA_TV] = { "TV", ROLE_TIMER_VALUES, VIEW_U16, IDEC_VALUES, IDEC_TIMERS, .flags = AREA_HIDDEN },
	[IDEC_AREA_CV] = { "CV", ROLE_COUNTER_VALUES, VIEW_U16, IDEC_VALUES + IDEC_TIMERS, IDEC_COUNTERS,
			   .flags = AREA_HIDDEN },
	[IDEC_AREA_TP] = { "TP", ROLE_TIMER_PRESETS, VIEW_U16, IDEC_PRESETS, IDEC_TIMERS, .flags = PRIVATE },
	[IDEC_AREA_CP] = { "CP", ROLE_COUNTER_PRESETS, VIEW_U16, IDEC_PRESETS + IDEC_TIMERS, IDEC_COUNTERS,
			   .flags = PRIVATE },
	[IDEC_AREA_CONFIRMED] = { "CONFIRMED", ROLE_OTHER, VIEW_U16, IDEC_CONFIRMED, IDEC_TIMED, .flags = PRIVATE },
	[IDEC_AREA_PROGRAMMED] = { "PROGRAMMED", ROLE_OTHER, VIEW_U16, IDEC_PROGRAMMED, IDEC_TIMED, .flags = PRIVATE },
};

/* The FC4A has no Modbus, so these are the addresses of its successor, the FC5A. */
static const struct modbus_span modbus_spans[] = {
	{ MODBUS_COILS, 0, IDEC_POINTS, &idec_areas[IDEC_AREA_Q], 0 },
	{ MODBUS_COILS, 700, IDEC_SHIFT_BITS, &idec_areas[IDEC_AREA_R], 0 },
	{ MODBUS_COILS, 1000, IDEC_RELAYS, &idec_areas[IDEC_AREA_M], 0 },
	{ MODBUS_COILS, 9000, IDEC_SPECIAL_RELAYS, &idec_areas[IDEC_AREA_M8000], 0 },
	{ MODBUS_DISCRETE_INPUTS, 0, IDEC_POINTS, &idec_areas[IDEC_AREA_I], 0 },
	{ MODBUS_DISCRETE_INPUTS, 1000, IDEC_TIMERS, &idec_areas[IDEC_AREA_T], 0 },
	{ MODBUS_DISCRETE_INPUTS, 1500, IDEC_COUNTERS, &idec_areas[IDEC_AREA_C], 0 },
	{ MODBUS_INPUT_REGISTERS, 0, IDEC_TIMERS, &idec_areas[IDEC_AREA_TV], 0 },
	{ MODBUS_INPUT_REGISTERS, 500, IDEC_COUNTERS, &idec_areas[IDEC_AREA_CV], 0 },
	{ MODBUS_HOLDING_REGISTERS, 0, IDEC_REGISTERS, &idec_areas[IDEC_AREA_D], 0 },
	{ MODBUS_HOLDING_REGISTERS, 2000, IDEC_EXPANSION_REGISTERS, &idec_areas[IDEC_AREA_D2000], 0 },
	{ MODBUS_HOLDING_REGISTERS, 8000, IDEC_SPECIAL_REGISTERS, &idec_areas[IDEC_AREA_D8000], 0 },
	{ MODBUS_HOLDING_REGISTERS, 9000, IDEC_TIMERS, &idec_areas[IDEC_AREA_TP], 0 },
	{ MODBUS_HOLDING_REGISTERS, 9500, IDEC_COUNTERS, &idec_areas[IDEC_AREA_CP], 0 },
};

static const struct maintenance maintenance = {
	.describe_timed = idec_describe_timed,
	.restore_presets = idec_restore_presets,
	.confirm_presets = idec_confirm_presets,
	.read_errors = idec_read_errors,
	.clear_errors = idec_clear_errors,
	.protection = idec_protection,
	.protect = idec_protect,
};

const struct family family_idec = {
	.name = "idec",
	.extensions = { "idec" },
	.areas = idec_areas,
	.area_count = IDEC_AREA_COUNT,
	.flags = { .borrow = IDEC_SPECIAL_M(8003),
		   .carry = IDEC_SPECIAL_M(8003),
		   .hold_outputs = IDEC_SPECIAL_M(8025),
		   .outputs_off = IDEC_SPECIAL_M(8002) },
	.modbus = { .spans = modbus_spans, .span_count = COUNT_OF(modbus_spans) },
	.state_size = sizeof(struct idec_state),
	.compile = idec_compile,
	.list_words = idec_list_words,
	.maintenance = &maintenance,
	.pace = &idec_pace,
	.keep_defaults = idec_keep_defaults,
	.cold_start = idec_cold_start,
	.mode_changed = idec_mode_changed,
	.program_changed = idec_program_changed,
	.begin_cycle = idec_begin_cycle,
	.begin_scan = idec_begin_scan,
	.end_scan = idec_end_scan,
	.host_wrote = idec_host_wrote,
	.mishap = idec_mishap,
};
