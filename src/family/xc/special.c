#include "family/xc/special.h"

#include <string.h>

#include "family/xc/state.h"

#define NS_PER_MINUTE (60 * NS_PER_S)

enum { SCAN_TIME_UNIT_NS = 100000, GOOD_BATTERY_DECIVOLTS = 30, WATCHED_FLOWS = 1000 };

void xc_program_changed(struct plc *plc)
{
	image_set_bit(&plc->image, XC_SPECIAL_M(8071), plc->program->node_count == 0);
	xc_state(plc)->has_armed_interrupts = false;
	if (plc->pulse.is_used) {
		xc_end_orphaned_trains(plc);
		xc_stop_orphaned_inputs(plc);
	}
}

void xc_mode_changed(struct plc *plc)
{
	static const char model[] = "rungd";
	const struct xc_bytes model_text = { address_at(&xc_areas[XC_AREA_D8000], XC_SPECIAL_D(8024) - XC_D8000), 2 };
	struct image *image = &plc->image;

	xc_unfilter_inputs(plc);
	xc_review_terminals(plc);
	xc_program_changed(plc);
	xc_refresh_clock(plc);
	image_set_bit(image, XC_SPECIAL_M(8000), plc->mode == MODE_RUN);
	image_set_bit(image, XC_SPECIAL_M(8001), plc->mode != MODE_RUN);
	if (plc->fault.kind == FAULT_WATCHDOG) {
		image_set_bit(image, XC_SPECIAL_M(8070), true);
		image_set_word(image, XC_SPECIAL_D(8070),
			       (uint16_t)MIN_OF(plc->health.watchdog_ns / NS_PER_MS, INT16_MAX));
	}
	if (plc->fault.kind == FAULT_PROGRAM)
		image_set_bit(image, XC_SPECIAL_M(8072), true);
	for (uint32_t i = 0; i < sizeof(model); i++)
		xc_bytes_set(image, &model_text, i, (uint8_t)model[i]);
	for (uint32_t i = 0; i < XC_PORTS; i++) {
		const struct xc_com com = xc_com_at(plc, i);

		xc_com_set_flag(&com, XC_SENDING, false);
		xc_com_set_flag(&com, XC_RECEIVING, false);
		xc_com_configure(&com);
	}
}

/* Counted within a minute, so that 32-bit arithmetic will do: a 64-bit division is a library call on ARM. */
static void set_clock_relays(struct plc *plc)
{
	struct xc_state *state = xc_state(plc);
	const int64_t now_ns = plc_clock_ns(plc);

	if ((uint64_t)(now_ns - state->minute_ns) >= (uint64_t)NS_PER_MINUTE)
		state->minute_ns = now_ns - now_ns % NS_PER_MINUTE;

	const uint32_t ms = (uint32_t)((now_ns - state->minute_ns) >> 6) / (uint32_t)(NS_PER_MS >> 6);
	image_set_bit(&plc->image, XC_SPECIAL_M(8011), ms % 10 < 5);
	image_set_bit(&plc->image, XC_SPECIAL_M(8012), ms % 100 < 50);
	image_set_bit(&plc->image, XC_SPECIAL_M(8013), ms % 1000 < 500);
	image_set_bit(&plc->image, XC_SPECIAL_M(8014), ms < 30000);
}

static uint16_t scan_time(int64_t ns)
{
	return (uint16_t)(((uint32_t)MIN_OF(ns, (int64_t)INT16_MAX * SCAN_TIME_UNIT_NS) + SCAN_TIME_UNIT_NS / 2) /
			  SCAN_TIME_UNIT_NS);
}

void xc_begin_scan(struct plc *plc)
{
	struct image *image = &plc->image;

	image_set_bit(image, XC_SPECIAL_M(8000), true);
	image_set_bit(image, XC_SPECIAL_M(8001), false);
	image_set_bit(image, XC_SPECIAL_M(8002), plc->first_scan);
	image_set_bit(image, XC_SPECIAL_M(8003), !plc->first_scan);
	image_set_bit(image, XC_SPECIAL_M(8005), plc->health.store_failed);
	image_set_word(image, XC_SPECIAL_D(8005), plc->health.store_failed ? 0 : GOOD_BATTERY_DECIVOLTS);
	image_set_word(image, XC_SPECIAL_D(8010), scan_time(plc->health.scan_ns));
	image_set_word(image, XC_SPECIAL_D(8011), scan_time(plc->health.shortest_scan_ns));
	image_set_word(image, XC_SPECIAL_D(8012), scan_time(plc->health.longest_scan_ns));
	set_clock_relays(plc);
	if (!xc_state(plc)->has_armed_interrupts)
		xc_arm_interrupts(plc);
	xc_filter_inputs(plc);
	if (xc_state(plc)->busy_ports)
		xc_serve_ports(plc);
	if (plc->pulse.is_used)
		xc_announce_segments(plc);
}

static void clear_devices(struct plc *plc, bool retentive)
{
	static const enum xc_area areas[] = { XC_AREA_Y,  XC_AREA_M, XC_AREA_S,	 XC_AREA_T,
					      XC_AREA_TD, XC_AREA_C, XC_AREA_CD, XC_AREA_D };

	for (size_t i = 0; i < COUNT_OF(areas); i++)
		plc_clear_area(plc, &xc_areas[areas[i]], retentive);
}

void xc_end_scan(struct plc *plc)
{
	struct image *image = &plc->image;

	xc_unfilter_inputs(plc);
	xc_run_skipped_timers(plc);
	xc_judge_skipped_counters(plc);
	if (xc_program(plc)->holds_clock)
		xc_refresh_clock(plc);
	if (image_bit(image, XC_SPECIAL_M(8031)))
		clear_devices(plc, false);
	if (image_bit(image, XC_SPECIAL_M(8032)))
		clear_devices(plc, true);
	image_set_bit(image, XC_SPECIAL_M(8046),
		      image_bit(image, XC_SPECIAL_M(8047)) && memchr(&image->value.bits[XC_S], 1, WATCHED_FLOWS));
}

void xc_host_wrote(struct plc *plc, const struct address *address)
{
	const uint32_t first = address_cell(address), width = address_width(address);

	if (address->area == &xc_areas[XC_AREA_D8000] && first <= XC_SPECIAL_D(8018) &&
	    first + width > XC_SPECIAL_D(8013) && !xc_state(plc)->is_clock_held)
		xc_set_clock_from_registers(plc);
	if (address->area == &xc_areas[XC_AREA_M8000])
		xc_refresh_clock(plc);
	xc_settings_changed(plc, address, width);
}

void xc_flag_error(struct plc *plc, uint16_t code)
{
	struct image *image = &plc->image;

	if (!image_bit(image, XC_SPECIAL_M(8068)))
		image_set_word(image, XC_SPECIAL_D(8068), code);
	image_set_bit(image, XC_SPECIAL_M(8068), true);
	image_set_bit(image, XC_SPECIAL_M(8067), true);
	image_set_word(image, XC_SPECIAL_D(8067), code);
}

void xc_mishap(struct plc *plc, enum mishap mishap, uint16_t detail)
{
	static const uint16_t codes[] = { [MISHAP_OFFSET] = 1, [MISHAP_DIVISION] = 2, [MISHAP_RANGE] = 3 };

	xc_flag_error(plc, codes[mishap]);
	if (mishap == MISHAP_OFFSET)
		image_set_word(&plc->image, XC_SPECIAL_D(8074), detail);
}
