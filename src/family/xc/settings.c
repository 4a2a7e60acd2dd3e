/* The settings in FD8000 and up: retentive ranges, input filters and the ports' defaults. */
#include "family/xc/state.h"

enum { INPUTS_A_FILTER = 16 };

static const struct {
	uint16_t cell, default_start;
	enum xc_area contacts, values;
} retentive[] = {
	{ XC_SPECIAL_FD(8202), 4000, XC_AREA_D, XC_AREA_D },	   { XC_SPECIAL_FD(8203), 3000, XC_AREA_M, XC_AREA_M },
	{ XC_SPECIAL_FD(8204), XC_TIMERS, XC_AREA_T, XC_AREA_TD }, { XC_SPECIAL_FD(8205), 320, XC_AREA_C, XC_AREA_CD },
	{ XC_SPECIAL_FD(8206), 512, XC_AREA_S, XC_AREA_S },
};

void xc_default_settings(struct plc *plc)
{
	for (size_t i = 0; i < COUNT_OF(retentive); i++)
		image_set_word(&plc->image, retentive[i].cell, retentive[i].default_start);
	xc_review_terminals(plc);
	for (uint32_t i = 0; i < XC_PORTS; i++) {
		const struct xc_com com = xc_com_at(plc, i);

		xc_com_set_word(&com, XC_MODE, XC_DEFAULT_MODE);
		xc_com_set_word(&com, XC_LINE_FORMAT, XC_DEFAULT_LINE_FORMAT);
		xc_com_set_word(&com, XC_GAP_MS, XC_DEFAULT_GAP_MS);
		xc_com_set_word(&com, XC_REPLY_MS, XC_DEFAULT_REPLY_MS);
	}
}

void xc_keep_defaults(struct plc *plc)
{
	for (size_t i = 0; i < COUNT_OF(retentive); i++) {
		const uint16_t start = image_word(&plc->image, retentive[i].cell);

		plc_keep(plc, (struct range){ &xc_areas[retentive[i].contacts], start, UINT16_MAX });
		plc_keep(plc, (struct range){ &xc_areas[retentive[i].values], start, UINT16_MAX });
	}
	for (uint32_t first = XC_TIMERS_OF_A_KIND; first < XC_FIRST_PRECISE_TIMER; first += 2 * XC_TIMERS_OF_A_KIND) {
		plc_keep(plc, (struct range){ &xc_areas[XC_AREA_T], (uint16_t)first, XC_TIMERS_OF_A_KIND });
		plc_keep(plc, (struct range){ &xc_areas[XC_AREA_TD], (uint16_t)first, XC_TIMERS_OF_A_KIND });
	}
}

void xc_settings_changed(struct plc *plc, const struct address *address, uint32_t count)
{
	const uint32_t first = address_cell(address);

	if (address->area != &xc_areas[XC_AREA_FD8000])
		return;
	if (first <= retentive[COUNT_OF(retentive) - 1].cell && first + count > retentive[0].cell)
		plc_update_kept(plc);
	xc_review_terminals(plc);
	for (uint32_t i = 0; i < XC_PORTS; i++) {
		const struct xc_com com = xc_com_at(plc, i);

		xc_com_configure(&com);
	}
}

void xc_filter_inputs(struct plc *plc)
{
	struct image *image = &plc->image;
	struct xc_filter *filter = &xc_state(plc)->filter;
	const uint16_t adjusted_ms = image_word(image, XC_SPECIAL_D(8020));
	const uint16_t delays_ms[XC_FILTERED_INPUTS / INPUTS_A_FILTER] = {
		adjusted_ms ? adjusted_ms : image_word(image, XC_SPECIAL_FD(8000)),
		image_word(image, XC_SPECIAL_FD(8002)),
		image_word(image, XC_SPECIAL_FD(8003)),
	};

	filter->is_applied = delays_ms[0] | delays_ms[1] | delays_ms[2];
	for (uint32_t i = 0; filter->is_applied && i < XC_FILTERED_INPUTS; i++) {
		const bool raw = image_bit(image, XC_X + i);

		if (raw != filter->raw[i])
			filter->changed_ns[i] = plc->now_ns;
		if (!filter->is_primed ||
		    plc->now_ns - filter->changed_ns[i] >= delays_ms[i / INPUTS_A_FILTER] * NS_PER_MS)
			filter->steady[i] = raw;
		filter->raw[i] = raw;
		image_set_bit(image, XC_X + i, filter->steady[i]);
	}
	filter->is_primed = filter->is_applied;
}

void xc_unfilter_inputs(struct plc *plc)
{
	struct xc_filter *filter = &xc_state(plc)->filter;

	for (uint32_t i = 0; filter->is_applied && i < XC_FILTERED_INPUTS; i++)
		image_set_bit(&plc->image, XC_X + i, filter->raw[i]);
	filter->is_applied = false;
}
