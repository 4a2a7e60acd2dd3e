#include "family/modicon/special.h"

#include "core/plc.h"

static void forget(struct plc *plc, uint16_t cell, uint16_t count)
{
	if (cell != CELL_NONE)
		cells_fill(&plc->kept, (struct range){ &modicon_areas[MODICON_AREA_4X], cell - MODICON_4X, count }, 0);
}

void modicon_keep_defaults(struct plc *plc)
{
	const struct modicon_setup *setup = modicon_setup_of(plc);

	plc_keep(plc, (struct range){ &modicon_areas[MODICON_AREA_4X], 0, MODICON_REFERENCES });
	/* These never stand still, so keeping them would write to the card for ever. */
	forget(plc, setup->timer_cell, 1);
	forget(plc, setup->clock_cell, MODICON_CLOCK_WORDS);
}

void modicon_mode_changed(struct plc *plc)
{
	image_set_word(&plc->image, MODICON_STOP_CODE, modicon_stop_code(plc));
	modicon_restore_lines(plc, 0);
	plc->wanted_period_ns = modicon_setup_of(plc)->sweep_ns;
}

void modicon_program_changed(struct plc *plc)
{
	struct modicon_state *state = modicon_state_of(plc);

	for (size_t i = 0; i < COUNT_OF(state->ports); i++) {
		state->ports[i].reader = 0;
		state->ports[i].writer = 0;
	}
	plc->wanted_period_ns = modicon_setup_of(plc)->sweep_ns;
	plc_update_kept(plc);
}

void modicon_begin_scan(struct plc *plc)
{
	const struct modicon_setup *setup = modicon_setup_of(plc);
	struct modicon_state *state = modicon_state_of(plc);
	struct image *image = &plc->image;
	const uint32_t ticks = stopwatch_ticks(&state->timer, plc->logic_ns, true, 10 * NS_PER_MS);

	if (ticks && setup->timer_cell != CELL_NONE)
		image_set_word(image, setup->timer_cell, (uint16_t)(image_word(image, setup->timer_cell) + ticks));
	if (setup->clock_cell != CELL_NONE)
		modicon_serve_clock(plc, setup->clock_cell);
	/* Not at once, or a program that polls would change the line twice for each request. */
	modicon_restore_lines(plc, NS_PER_S);
	if (setup->analog)
		modicon_convert_analog(image, setup->analog, setup->millivolts_cell);
	if ((plc->health.store_failed || state->battery_was_low) && setup->battery_cell != CELL_NONE) {
		state->battery_was_low = plc->health.store_failed;
		image_set_bit(image, setup->battery_cell, state->battery_was_low);
	}
}
