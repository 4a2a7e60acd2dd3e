/* What a whole program does with the special devices: those that it cannot write, and those that mean nothing. */
#include "family/specials.h"
#include "family/xc/language.h"
#include "family/xc/state.h"

/* clang-format off */
#define M(first, last, instead) { XC_SPECIAL_M(first), XC_SPECIAL_M(last), instead }
#define D(first, last, instead) { XC_SPECIAL_D(first), XC_SPECIAL_D(last), instead }
#define FD(first, last, instead) { XC_SPECIAL_FD(first), XC_SPECIAL_FD(last), instead }
#define EACH_PORT(kind, first, last) \
	kind(first, last, NULL), kind((first) + 10, (last) + 10, NULL), kind((first) + 20, (last) + 20, NULL)

static const struct special_cells relays[] = {
	M(8000, 8003, NULL), M(8005, 8005, NULL), M(8011, 8015, NULL), M(8018, 8018, NULL), M(8020, 8022, NULL),
	M(8031, 8034, NULL), M(8046, 8047, NULL), M(8050, 8059, NULL), M(8067, 8068, NULL), M(8070, 8072, NULL),
	EACH_PORT(M, 8122, 8122), EACH_PORT(M, 8124, 8125), EACH_PORT(M, 8127, 8129),
	M(8150, 8167, NULL), M(8170, 8184, NULL), M(8238, 8238, NULL),
	M(8006, 8007, "M8005 tells that retentive data is at risk"),
	M(8029, 8029, "the end of a train on Y0 is LDF M8170, that of a request on COM2 is M8138"),
	M(8038, 8038, "FD8210 to FD8236 set the ports up, and act at once"),
	M(8190, 8190, "M8170 is on while Y0 sends pulses"),
	M(8191, 8199, "M8170 is on while Y0 sends pulses, M8173 while Y1 does"),
	M(8200, 8337, "M8238 sets the direction of all 32-bit counters"),
	M(8000, 8511, ""),
	{ 0 },
};

static const struct special_cells registers[] = {
	D(8005, 8005, NULL), D(8010, 8020, NULL), D(8024, 8026, NULL), D(8067, 8068, NULL), D(8070, 8070, NULL),
	D(8074, 8074, NULL), EACH_PORT(D, 8123, 8123), EACH_PORT(D, 8127, 8128),
	D(8150, 8167, NULL), D(8170, 8187, NULL), D(8190, 8199, NULL),
	D(8000, 8000, "scan.watchdog in the config sets the watchdog"),
	D(8039, 8039, "PERIOD sets the scan period"),
	D(8120, 8149, "FD8210 to FD8236 set the ports up"),
	D(8250, 8329, "the io list of the config sets the modules up"),
	D(8000, 8511, ""),
	FD(8000, 8000, NULL), FD(8002, 8003, NULL), FD(8010, 8206, NULL), EACH_PORT(FD, 8210, 8216),
	FD(8241, 8243, NULL),
	FD(8001, 8009, "only X0 to X57 have filters; the io list of the config has debounce for all"),
	FD(8000, 8511, ""),
	{ 0 },
};
/* clang-format on */

static bool reaches(const struct operand *operand, enum xc_area area, uint32_t first, uint32_t last)
{
	const struct address *address = &operand->address;

	return operand->kind == OPERAND_ADDRESS && operand->written && !operand->offset_cell &&
	       address->area == &xc_areas[area] && address_cell(address) <= last &&
	       address_cell(address) + address_width(address) * MAX_OF(operand->items, 1U) > first;
}

/* Reports each write to those cells, if there is a hint, and tells whether there is any. */
static bool find_writes(struct builder *builder, enum xc_area area, uint32_t first, uint32_t last, const char *hint)
{
	bool found = false;

	for (uint32_t i = 0; i < builder->program->node_count; i++) {
		const struct node *node = &builder->program->nodes[i];

		for (uint8_t n = 0; n < node->operand_count; n++) {
			if (!reaches(&node->operands[n], area, first, last))
				continue;

			const uint32_t cell = MAX_OF(address_cell(&node->operands[n].address), first);
			const struct address address = address_at(&xc_areas[area], cell - xc_areas[area].base);
			found = true;
			if (hint)
				report_error(builder->report, node->line, "%s is read-only; %s",
					     address_format(&family_xc, &address).text, hint);
		}
	}
	return found;
}

void xc_check_specials(struct builder *builder, struct xc_program *index)
{
	static const struct specials specials = { relays, registers };

	find_writes(builder, XC_AREA_M8000, XC_SPECIAL_M(8000), XC_SPECIAL_M(8005), "use an ordinary relay");
	find_writes(builder, XC_AREA_M8000, XC_SPECIAL_M(8011), XC_SPECIAL_M(8014), "use an ordinary relay");
	find_writes(builder, XC_AREA_D8000, XC_SPECIAL_D(8010), XC_SPECIAL_D(8012), "use an ordinary register");
	index->holds_clock = find_writes(builder, XC_AREA_M8000, XC_CLOCK_HOLD, XC_CLOCK_HOLD, NULL);
	if (!index->holds_clock)
		find_writes(builder, XC_AREA_D8000, XC_SPECIAL_D(8013), XC_SPECIAL_D(8019),
			    "set the clock with TWR, or write it while M8015 is on");
	specials_check(builder, &specials);
}
