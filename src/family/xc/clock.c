/* The calendar: its registers and its instructions. */
#include "family/xc/language.h"
#include "family/xc/special.h"
#include "family/xc/state.h"
#include "logic/functions.h"

enum { YEAR, MONTH, DAY, HOUR, MINUTE, SECOND, WEEKDAY, FIELDS };

static const uint16_t field_cells[XC_CLOCK_FIELDS] = {
	XC_SPECIAL_D(8018), XC_SPECIAL_D(8017), XC_SPECIAL_D(8016), XC_SPECIAL_D(8015),
	XC_SPECIAL_D(8014), XC_SPECIAL_D(8013), XC_SPECIAL_D(8019),
};

static uint8_t year_digits(const struct plc *plc)
{
	return image_bit(&plc->image, XC_SPECIAL_M(8018)) ? 4 : 2;
}

static void read_fields(const struct plc *plc, int32_t fields[FIELDS])
{
	const struct date date = plc_date(plc);

	fields[YEAR] = year_digits(plc) == 4 ? date.year : date.year % 100;
	fields[MONTH] = date.month;
	fields[DAY] = date.day;
	fields[HOUR] = date.hour;
	fields[MINUTE] = date.minute;
	fields[SECOND] = date.second;
	fields[WEEKDAY] = date.weekday;
}

static bool write_fields(struct plc *plc, const int32_t fields[FIELDS])
{
	const int32_t year = fields[YEAR] >= 0 && fields[YEAR] < 100 ? fields[YEAR] + 2000 : fields[YEAR];

	return plc_set_date(plc, &(struct date){ year, fields[MONTH], fields[DAY], fields[HOUR], fields[MINUTE],
						 fields[SECOND], 0 });
}

/* A scan may turn M8015 on, write and turn it off again, so that only the registers tell of it. */
static bool was_rewritten(const struct plc *plc)
{
	const struct xc_state *state = xc_state(plc);

	for (size_t i = 0; xc_program(plc)->holds_clock && state->year_digits && i < WEEKDAY; i++) {
		if (image_word(&plc->image, field_cells[i]) != state->shown_clock[i])
			return true;
	}
	return false;
}

static void show_clock(struct plc *plc)
{
	struct xc_state *state = xc_state(plc);
	const int64_t now_ns = plc->local_ns + plc->calendar_offset_ns;
	int32_t fields[FIELDS];

	if ((uint64_t)(now_ns - state->second_ns) < (uint64_t)NS_PER_S && state->year_digits == year_digits(plc))
		return;
	state->second_ns = now_ns - now_ns % NS_PER_S;
	state->year_digits = year_digits(plc);
	read_fields(plc, fields);
	for (size_t i = 0; i < FIELDS; i++) {
		image_set_word(&plc->image, field_cells[i], (uint16_t)number_to_bcd((uint32_t)fields[i]));
		state->shown_clock[i] = image_word(&plc->image, field_cells[i]);
	}
}

void xc_refresh_clock(struct plc *plc)
{
	struct xc_state *state = xc_state(plc);
	const bool was_held = state->is_clock_held;

	state->is_clock_held = image_bit(&plc->image, XC_CLOCK_HOLD);
	if (state->is_clock_held)
		return;
	if ((was_held || was_rewritten(plc)) && !xc_set_clock_from_registers(plc))
		xc_mishap(plc, MISHAP_RANGE, 0);
	show_clock(plc);
}

/* A host writes them one by one, so a date that does not exist may only be half written. */
bool xc_set_clock_from_registers(struct plc *plc)
{
	int32_t fields[FIELDS] = { 0 };
	uint32_t value = 0;

	xc_state(plc)->year_digits = 0;
	for (size_t i = 0; i < WEEKDAY; i++) {
		if (!number_from_bcd(image_word(&plc->image, field_cells[i]), &value))
			return false;
		fields[i] = (int32_t)value;
	}
	return write_fields(plc, fields);
}

static uint8_t read_clock(const struct call *call)
{
	int32_t fields[FIELDS];

	read_fields(call->plc, fields);
	for (uint32_t i = 0; i < FIELDS; i++)
		image_set_at(call->image, &call->operands[0].address, i, fields[i]);
	return 0;
}

static uint8_t write_clock(const struct call *call)
{
	const bool rose = call_rose(call, 0);
	int32_t fields[FIELDS];

	if (!call->power)
		return 0;
	for (uint32_t i = 0; i < FIELDS; i++)
		fields[i] = (int32_t)image_get_at(call->image, &call->operands[0].address, i);
	if (!write_fields(call->plc, fields))
		return call_mishap(call, MISHAP_RANGE);
	/* Only once, or a rung that stays on would write to the disk every second. */
	call->plc->host_writes += rose;
	show_clock(call->plc);
	return 0;
}

static const struct instruction clock_reader = FUNCTION("read clock", read_clock);
static const struct instruction clock_writer = {
	"write clock", SHAPE_BLOCK, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER, .execute = write_clock
};

const struct mnemonic xc_clock_mnemonics[] = {
	{ "TCMP", "w w w w3 B3", list_action, &core_time_compare, 0 },
	{ "TZCP", "w3 w3 w3 B3", list_action, &core_time_zone, 0 },
	{ "TADD", "w3 w3 W3", list_action, &core_time_add, 1 },
	{ "TSUB", "w3 w3 W3", list_action, &core_time_add, -1 },
	{ "TRD", "W7", list_action, &clock_reader, 0 },
	{ "TWR", "w7", list_action, &clock_writer, 0 },
	{ 0 },
};
