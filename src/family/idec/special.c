#include "family/idec/special.h"

#include <string.h>

#include "core/plc.h"
#include "family/idec/presets.h"

enum {
	START_CONTROL = IDEC_SPECIAL_M(8000),
	SECOND_CLOCK_RESET = IDEC_SPECIAL_M(8001),
	OUTPUTS_OFF_RELAY = IDEC_SPECIAL_M(8002),
	EXECUTION_ERROR = IDEC_SPECIAL_M(8004),
	LINK_ERROR = IDEC_SPECIAL_M(8005),
	CALENDAR_ERROR = IDEC_SPECIAL_M(8013),
	FIRST_SCAN = IDEC_SPECIAL_M(8120),
	CLOCK_1_S = IDEC_SPECIAL_M(8121),
	CLOCK_100_MS = IDEC_SPECIAL_M(8122),
	CLOCK_10_MS = IDEC_SPECIAL_M(8123),
	RUNNING = IDEC_SPECIAL_M(8125),
};
enum {
	INPUT_COUNT = IDEC_SPECIAL_D(8000),
	OUTPUT_COUNT = IDEC_SPECIAL_D(8001),
	CPU_TYPE = IDEC_SPECIAL_D(8002),
	GENERAL_CODE = IDEC_SPECIAL_D(8005),
	EXECUTION_CODE = IDEC_SPECIAL_D(8006),
	CALENDAR = IDEC_SPECIAL_D(8008),
	NEW_CALENDAR = IDEC_SPECIAL_D(8015),
	CONSTANT_SCAN = IDEC_SPECIAL_D(8022),
	SCAN_TIME = IDEC_SPECIAL_D(8023),
	LONGEST_SCAN_TIME = IDEC_SPECIAL_D(8024),
	SHORTEST_SCAN_TIME = IDEC_SPECIAL_D(8025),
	SYSTEM_VERSION = IDEC_SPECIAL_D(8029),
};
enum { YEAR, MONTH, DAY, WEEKDAY, HOUR, MINUTE, SECOND };
enum { GENERAL_WATCHDOG = 0x2, GENERAL_DATA_LINK = 0x4, GENERAL_KEEP_DATA = 0x40, GENERAL_IO_BUS = 0x2000 };
enum { CPU_OF_40_POINTS = 4, CPU_INPUTS = 24, CPU_OUTPUTS = 16, VERSION_2_10 = 210 };
enum { CLEAR_ERRORS = 0x8000, LONGEST_CONSTANT_SCAN_MS = 1000 };

/* clang-format off */
#define M(first, last, instead) { IDEC_SPECIAL_M(first), IDEC_SPECIAL_M(last), instead }
#define D(first, last, instead) { IDEC_SPECIAL_D(first), IDEC_SPECIAL_D(last), instead }

static const struct special_cells relays[] = {
	M(8000, 8005, NULL), M(8013, 8013, NULL), M(8016, 8021, NULL), M(8025, 8025, NULL), M(8120, 8125, NULL),
	M(8150, 8152, NULL),
	M(8006, 8007, "remote I/O starts again by itself, and M8005 tells that it has failed"),
	M(8014, 8014, "M8013 tells of a calendar write that was invalid"),
	M(8000, 8157, ""),
	{ 0 },
};

static const struct special_cells registers[] = {
	D(8000, 8002, NULL), D(8005, 8006, NULL), D(8008, 8025, NULL), D(8029, 8029, NULL),
	D(8069, 8099, "M8005 tells that remote I/O has failed"),
	D(8000, 8199, ""),
	{ 0 },
};
/* clang-format on */

const struct specials idec_specials = { relays, registers };

static void flag_error(struct plc *plc, enum idec_error error)
{
	image_set_bit(&plc->image, EXECUTION_ERROR, true);
	image_set_word(&plc->image, EXECUTION_CODE, (uint16_t)error);
}

uint8_t idec_fail(const struct call *call, enum idec_error error)
{
	call_count_skip(call, MISHAP_RANGE);
	flag_error(call->plc, error);
	return 0;
}

void idec_mishap(struct plc *plc, enum mishap mishap, uint16_t detail)
{
	(void)detail;
	flag_error(plc, mishap == MISHAP_DIVISION ? IDEC_ERROR_DIVISION : IDEC_ERROR_OPERAND);
}

struct error_codes idec_read_errors(const struct plc *plc)
{
	const struct health *health = &plc->health;
	struct error_codes codes = { .execution = image_word(&plc->image, EXECUTION_CODE) };

	if (plc->fault.kind == FAULT_WATCHDOG)
		codes.general |= GENERAL_WATCHDOG;
	if (plc->fault.kind == FAULT_STORED_DATA || health->store_failed)
		codes.general |= GENERAL_KEEP_DATA;
	if (health->remote_failed)
		codes.general |= GENERAL_DATA_LINK;
	if (health->local_failed)
		codes.general |= GENERAL_IO_BUS;
	return codes;
}

void idec_clear_errors(struct plc *plc)
{
	image_set_bit(&plc->image, EXECUTION_ERROR, false);
	image_set_word(&plc->image, EXECUTION_CODE, 0);
}

uint8_t idec_protection(const struct plc *plc)
{
	const struct idec_program *program = plc->program->family_data;

	return image_bit(&plc->image, IDEC_UNLOCKED) ? 0 : program->protection;
}

bool idec_protect(struct plc *plc, const char password[PASSWORD_SIZE], bool on)
{
	const struct idec_program *program = plc->program->family_data;

	if (memcmp(password, program->password, PASSWORD_SIZE) != 0 || (on && !image_bit(&plc->image, IDEC_UNLOCKED)))
		return false;
	image_set_bit(&plc->image, IDEC_UNLOCKED, !on && program->protection);
	return true;
}

void idec_keep_defaults(struct plc *plc)
{
	plc_keep(plc, (struct range){ &idec_areas[IDEC_AREA_D], 0, IDEC_REGISTERS });
	plc_keep(plc, (struct range){ &idec_areas[IDEC_AREA_D2000], 0, IDEC_EXPANSION_REGISTERS });
	plc_keep(plc, (struct range){ &idec_areas[IDEC_AREA_C], 0, IDEC_COUNTERS });
	plc_keep(plc, (struct range){ &idec_areas[IDEC_AREA_CV], 0, IDEC_COUNTERS });
}

void idec_cold_start(struct plc *plc)
{
	struct idec_state *state = plc->family_state;

	state->powering_up = true;
}

void idec_program_changed(struct plc *plc)
{
	image_set_bit(&plc->image, IDEC_UNLOCKED, false);
	idec_adopt_presets(plc);
}

void idec_mode_changed(struct plc *plc)
{
	struct idec_state *state = plc->family_state;

	/* Not in cold_start, which comes before the retained values do. */
	if (state->powering_up) {
		state->powering_up = false;
		idec_program_changed(plc);
		idec_restore_presets(plc, &idec_areas[IDEC_AREA_T]);
		idec_restore_presets(plc, &idec_areas[IDEC_AREA_C]);
	}
	/* An INIT may count the expansion modules too. */
	if (!image_word(&plc->image, INPUT_COUNT))
		image_set_word(&plc->image, INPUT_COUNT, CPU_INPUTS);
	if (!image_word(&plc->image, OUTPUT_COUNT))
		image_set_word(&plc->image, OUTPUT_COUNT, CPU_OUTPUTS);
	image_set_bit(&plc->image, START_CONTROL, plc->mode == MODE_RUN);
	image_set_bit(&plc->image, RUNNING, plc->mode == MODE_RUN);
}

static void show_calendar(struct plc *plc)
{
	struct idec_state *state = plc->family_state;
	const int64_t second = (plc->local_ns + plc->calendar_offset_ns) / NS_PER_S;

	if (second == state->calendar_second && image_word(&plc->image, CALENDAR + MONTH))
		return;
	state->calendar_second = second;

	const struct date date = plc_date(plc);
	const int32_t fields[] = { date.year % 100, date.month,	 date.day,   date.weekday,
				   date.hour,	    date.minute, date.second };
	for (uint32_t i = 0; i < COUNT_OF(fields); i++)
		image_set_word(&plc->image, CALENDAR + i, (uint16_t)fields[i]);
}

static void set_calendar(struct plc *plc, bool sets_day, bool sets_time)
{
	const uint16_t *fields = &plc->image.value.words[NEW_CALENDAR];
	struct date date = plc_date(plc);

	if (sets_day) {
		date.year = 2000 + fields[YEAR];
		date.month = fields[MONTH];
		date.day = fields[DAY];
	}
	if (sets_time) {
		date.hour = fields[HOUR];
		date.minute = fields[MINUTE];
		date.second = fields[SECOND];
	}

	const bool fits = !sets_day || (fields[YEAR] <= 99 && fields[WEEKDAY] <= 6);
	image_set_bit(&plc->image, CALENDAR_ERROR, !fits || !plc_set_date(plc, &date));
}

static void round_clock_to_minute(struct plc *plc)
{
	const struct date now = plc_date(plc);
	const struct date date = calendar_from_seconds((calendar_to_seconds(&now) + 30) / 60 * 60);

	image_set_bit(&plc->image, CALENDAR_ERROR, !plc_set_date(plc, &date));
}

static void obey_calendar_flags(struct plc *plc)
{
	struct idec_state *state = plc->family_state;
	const bool day = edge_rose(&state->calendar_edges[0], image_bit(&plc->image, IDEC_SPECIAL_M(8016)));
	const bool time = edge_rose(&state->calendar_edges[1], image_bit(&plc->image, IDEC_SPECIAL_M(8017)));
	const bool both = edge_rose(&state->calendar_edges[2], image_bit(&plc->image, IDEC_SPECIAL_M(8020)));

	if (day || time || both)
		set_calendar(plc, day || both, time || both);
	if (edge_rose(&state->calendar_edges[3], image_bit(&plc->image, IDEC_SPECIAL_M(8021))))
		round_clock_to_minute(plc);
}

/* Hosts may raise a flag and drop it again between two scans, so this also runs after their writes. */
static void obey_requests(struct plc *plc)
{
	obey_calendar_flags(plc);
	show_calendar(plc);
	if (image_word(&plc->image, GENERAL_CODE) & CLEAR_ERRORS)
		idec_clear_errors(plc);
	image_set_word(&plc->image, GENERAL_CODE, idec_read_errors(plc).general);
}

static uint16_t milliseconds(int64_t ns)
{
	return (uint16_t)MIN_OF((ns + NS_PER_MS / 2) / NS_PER_MS, UINT16_MAX);
}

void idec_begin_cycle(struct plc *plc)
{
	obey_requests(plc);
	idec_show_preset_change(plc);
	image_set_bit(&plc->image, RUNNING, plc->mode == MODE_RUN);
	image_set_bit(&plc->image, LINK_ERROR, plc->health.remote_failed);
	image_set_word(&plc->image, CPU_TYPE, CPU_OF_40_POINTS);
	image_set_word(&plc->image, SYSTEM_VERSION, VERSION_2_10);
	image_set_word(&plc->image, SHORTEST_SCAN_TIME, milliseconds(plc->health.shortest_scan_ns));
	image_set_word(&plc->image, SCAN_TIME, milliseconds(plc->health.scan_ns));
	image_set_word(&plc->image, LONGEST_SCAN_TIME, milliseconds(plc->health.longest_scan_ns));
}

void idec_begin_scan(struct plc *plc)
{
	struct image *image = &plc->image;

	image_set_bit(image, FIRST_SCAN, plc->first_scan);
	image_set_bit(image, CLOCK_1_S, plc_clock_bit(plc, NS_PER_S) && !image_bit(image, SECOND_CLOCK_RESET));
	image_set_bit(image, CLOCK_100_MS, plc_clock_bit(plc, 100 * NS_PER_MS));
	image_set_bit(image, CLOCK_10_MS, plc_clock_bit(plc, 10 * NS_PER_MS));
}

void idec_end_scan(struct plc *plc)
{
	struct image *image = &plc->image;
	const uint16_t constant_scan_ms = image_word(image, CONSTANT_SCAN);

	/* In the image too, so that a seal-in circuit drops out and its motor does not restart by itself. */
	if (image_bit(image, OUTPUTS_OFF_RELAY)) {
		for (uint32_t cell = IDEC_Q; cell < IDEC_Q + IDEC_POINTS; cell++)
			image_set_bit(image, cell, false);
	}
	plc->wanted_period_ns = constant_scan_ms <= LONGEST_CONSTANT_SCAN_MS ? constant_scan_ms * NS_PER_MS : 0;
	if (!image_bit(image, START_CONTROL))
		plc_stop(plc);
}

void idec_host_wrote(struct plc *plc, const struct address *address)
{
	const enum role role = address->area->role;

	if (role == ROLE_TIMER_PRESETS || role == ROLE_COUNTER_PRESETS)
		idec_show_preset_change(plc);
	if (role == ROLE_SPECIAL_RELAYS || role == ROLE_SPECIAL_REGISTERS)
		obey_requests(plc);
	if (role != ROLE_SPECIAL_RELAYS || address_cell(address) != START_CONTROL)
		return;
	if (!image_bit(&plc->image, START_CONTROL))
		plc_stop(plc);
	else if (plc->mode != MODE_RUN)
		plc_run(plc);
}
