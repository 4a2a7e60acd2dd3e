#include "family/ge/map.h"

#include <string.h>

#include "core/plc.h"
#include "family/ge/instructions.h"
#include "family/ge/language.h"
#include "family/ge/setup.h"
#include "family/pace.h"

const struct area ge_areas[GE_AREA_COUNT] = {
	[GE_AREA_I] = { "I", ROLE_INPUTS, VIEW_BIT, GE_I, GE_POINTS, .first = 1, .digits = 3 },
	[GE_AREA_O] = { "O", ROLE_OUTPUTS, VIEW_BIT, GE_O, GE_POINTS, .first = 1, .digits = 3 },
	[GE_AREA_C] = { "C", ROLE_RELAYS, VIEW_BIT, GE_C, GE_COILS, .first = 1, .digits = 4 },
	[GE_AREA_R] = { "R", ROLE_REGISTERS, VIEW_U16, GE_R, GE_REGISTERS, .first = 1, .digits = 3,
			.flags = AREA_HIGH_WORD_FIRST },
	[GE_AREA_IR] = { "IR", ROLE_ANALOG_INPUTS, VIEW_U16, GE_IR, GE_ANALOG_WORDS, .first = 1,
			 .flags = AREA_HIGH_WORD_FIRST },
	[GE_AREA_OR] = { "OR", ROLE_ANALOG_OUTPUTS, VIEW_U16, GE_OR, GE_ANALOG_WORDS, .first = 1,
			 .flags = AREA_HIGH_WORD_FIRST },
	[GE_AREA_CHOSEN] = { "CHOSEN", ROLE_OTHER, VIEW_U16, GE_CHOSEN, 1, .flags = AREA_ALWAYS_KEPT | AREA_HIDDEN },
};

static const struct modbus_span modbus_spans[] = {
	{ MODBUS_COILS, 0, GE_POINTS, &ge_areas[GE_AREA_O], 0 },
	{ MODBUS_DISCRETE_INPUTS, 0, GE_POINTS, &ge_areas[GE_AREA_I], 0 },
	{ MODBUS_HOLDING_REGISTERS, 0, GE_REGISTERS, &ge_areas[GE_AREA_R], 0 },
	{ MODBUS_INPUT_REGISTERS, 0, GE_ANALOG_WORDS, &ge_areas[GE_AREA_IR], 0 },
};

static size_t identify(const struct plc *plc, uint8_t *data)
{
	enum { DEVICE_TYPE = 66, UNIT_OF_28_POINTS = 0x32, NO_EXPANDER = 0 };
	const uint8_t identity[] = { DEVICE_TYPE, plc->mode == MODE_RUN ? 0xFF : 0, UNIT_OF_28_POINTS, NO_EXPANDER, 0 };

	memcpy(data, identity, sizeof(identity));
	return sizeof(identity);
}

static void keep_defaults(struct plc *plc)
{
	static const struct {
		enum ge_area area;
		uint16_t first, last;
	} kept[] = { { GE_AREA_R, 385, GE_REGISTERS },
		     { GE_AREA_C, 769, 1017 },
		     { GE_AREA_C, GE_HOLD_COIL, GE_HOLD_COIL } };

	for (size_t i = 0; i < COUNT_OF(kept); i++)
		plc_keep(plc, (struct range){ &ge_areas[kept[i].area], kept[i].first - 1,
					      kept[i].last - kept[i].first + 1 });
}

/* The core leaves inputs alone when a run begins, so a latch in one would outlive a stop. */
static void clear_scratch_inputs(struct plc *plc)
{
	const struct program *program = plc->program;
	const struct ge_program *own = program->family_data;
	const struct area *inputs = &ge_areas[GE_AREA_I];

	for (uint32_t index = 0; index < GE_POINTS; index++) {
		if (own->scratch_inputs[index] && !cells_get(&plc->kept, inputs, index))
			image_set_cell(&plc->image, inputs, index, 0);
	}
	for (uint32_t i = 0; i < program->initial_count; i++) {
		const struct initial *initial = &program->initials[i];

		if (initial->address.area == inputs && !cells_get(&plc->kept, inputs, initial->address.index))
			value_store(&plc->image, &initial->address, &initial->value);
	}
}

static void mode_changed(struct plc *plc)
{
	if (plc->mode == MODE_RUN)
		clear_scratch_inputs(plc);
	ge_setup_apply(plc);
}

static void begin_scan(struct plc *plc)
{
	struct ge_state *state = plc->family_state;

	state->divided_by_zero = false;
	image_set_bit(&plc->image, GE_COIL(GE_CLOCK_COIL), plc_clock_bit(plc, 100 * NS_PER_MS));
	image_set_bit(&plc->image, GE_COIL(GE_START_UP_COIL), plc->first_scan);
}

/* The analog expander has 8 bits. */
static void end_scan(struct plc *plc)
{
	image_set_word(&plc->image, GE_OR, image_word(&plc->image, GE_OR) & UINT8_MAX);
}

static const struct clock_bit clock_coil = { GE_COIL(GE_CLOCK_COIL), 100 };
static const struct pace pace = { &clock_coil, 1, ge_describe_timer };

static bool sets_relay(const struct program *program, const struct address *relay)
{
	(void)program;
	return address_cell(relay) >= GE_COIL(1018) && address_cell(relay) <= GE_COIL(1024);
}

const struct family family_ge = {
	.name = "ge",
	.extensions = { "ge" },
	.areas = ge_areas,
	.area_count = GE_AREA_COUNT,
	.flags = { .hold_outputs = GE_COIL(GE_HOLD_COIL) },
	/* Function 07 gives the first eight outputs, which is the default. */
	.modbus = { .spans = modbus_spans,
		    .span_count = COUNT_OF(modbus_spans),
		    .most_words_written = 125,
		    .identify = identify },
	.state_size = sizeof(struct ge_state),
	.compile = ge_compile,
	.list_words = ge_list_words,
	.pace = &pace,
	.sets_relay = sets_relay,
	.port_settings = "R510..R512",
	.keep_defaults = keep_defaults,
	.cold_start = ge_setup_cold_start,
	.mode_changed = mode_changed,
	.begin_cycle = ge_setup_apply,
	.begin_scan = begin_scan,
	.end_scan = end_scan,
	.host_wrote = ge_setup_host_wrote,
};
