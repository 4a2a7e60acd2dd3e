/* The week timer WKTIM, and WKTBL, its table of special dates. */
#include <string.h>

#include "core/plc.h"
#include "family/idec/language.h"
#include "family/idec/special.h"

enum { ALL_DAYS = 127, NO_TIME = 10000, LAST_TIME = 2359, MOST_DATES = 64 };
enum mode_of_table { TABLE_IGNORED, TABLE_ADDS_DAYS, TABLE_SKIPS_DAYS };
/* The output comes first too, unseen, as the timer's name in an online change. */
enum { NAME, MODE, DAYS, ON_TIME, OFF_TIME, OUTPUT };

struct week_state {
	bool was_outside; /* its hours, when it was last solved */
};

static struct idec_dates *dates_of(const struct call *call)
{
	return &((struct idec_state *)call->plc->family_state)->dates;
}

static bool is_date(int64_t date)
{
	return date / 100 >= 1 && date / 100 <= 12 && date % 100 >= 1 && date % 100 <= 31;
}

static bool is_time(int64_t time)
{
	return time == NO_TIME || (time >= 0 && time <= LAST_TIME && time % 100 < 60);
}

/* date...: the parameter is 0 in a table's first node. */
static uint8_t store_dates(const struct call *call)
{
	struct idec_dates *dates = dates_of(call);

	if (call->node->parameter == 0)
		*dates = (struct idec_dates){ .is_stored = true };
	for (unsigned n = 0; n < call->node->operand_count; n++) {
		const int64_t date = call_get(call, n);

		if (is_date(date))
			dates->days[date / 100 - 1] |= UINT32_C(1) << date % 100;
		else
			idec_fail(call, IDEC_ERROR_DATES);
	}
	return 0;
}

static bool is_chosen(const struct call *call, const struct date *day)
{
	const int32_t mode = call->operands[MODE].integer;

	if (mode != TABLE_IGNORED && dates_of(call)->days[day->month - 1] >> day->day & 1)
		return mode == TABLE_ADDS_DAYS;
	return call_get(call, DAYS) >> day->weekday & 1;
}

/* An interval that runs past midnight belongs to the day on which it begins. */
static bool is_within(const struct call *call, const struct date *today, int64_t on, int64_t off)
{
	const int64_t now = today->hour * 100 + today->minute;

	if (on <= off || now >= on)
		return now >= on && (now < off || on > off) && is_chosen(call, today);

	const struct date yesterday = calendar_from_seconds(calendar_to_seconds(today) - SECONDS_PER_DAY);
	return now < off && is_chosen(call, &yesterday);
}

static uint8_t switch_by_week(const struct call *call)
{
	const int64_t on = call_get(call, ON_TIME), off = call_get(call, OFF_TIME);
	const struct date today = plc_date(call->plc);

	if (call_get(call, DAYS) > ALL_DAYS || !is_time(on) || !is_time(off) ||
	    (call->operands[MODE].integer != TABLE_IGNORED && !dates_of(call)->is_stored))
		return idec_fail(call, IDEC_ERROR_WEEK);
	if (on == NO_TIME || off == NO_TIME) {
		const bool is_due = MIN_OF(on, off) == today.hour * 100 + today.minute && is_chosen(call, &today);

		return is_due ? call_set(call, OUTPUT, off == NO_TIME) : 0;
	}

	/* It turns the output off only once, so that several timers can share one. */
	struct week_state *own = call->state;
	const bool was_outside = own->was_outside, within = is_within(call, &today, on, off);
	own->was_outside = !within;
	return within || !was_outside ? call_set(call, OUTPUT, within) : 0;
}

static const struct instruction date_store = FUNCTION("store dates", store_dates);
static const struct instruction week_timer = { "week timer",
					       SHAPE_BLOCK,
					       1,
					       0,
					       REMEMBERS_OPERAND,
					       .execute = switch_by_week,
					       .state_size = sizeof(struct week_state) };

static void lower_timer(struct list *list)
{
	struct operand *operands = list->operands;

	if (operands[0].integer < TABLE_IGNORED || operands[0].integer > TABLE_SKIPS_DAYS)
		builder_error(list->builder, "the mode of WKTIM is 0, 1 or 2, not %s", list->arguments[0]);
	idec_warn_outside(list, DAYS - MODE, 0, ALL_DAYS);
	for (unsigned n = ON_TIME - MODE; n <= OFF_TIME - MODE; n++) {
		if (operands[n].kind == OPERAND_INTEGER && !is_time(operands[n].integer))
			builder_warning(
				list->builder,
				"WKTIM wants a time such as 1730, or 10000 for none; with %s it only sets M8004",
				list->arguments[n]);
	}
	idec_check_destination(list, OUTPUT - MODE);
	memmove(&operands[MODE], operands, list->operand_count++ * sizeof(*operands));
	operands[NAME] = operands[OUTPUT];
	operands[NAME].implied = true;
	idec_act(list);
}

static void lower_table(struct list *list)
{
	if (list->argument_count < 1 || list->argument_count > MOST_DATES) {
		builder_error(list->builder, "write WKTBL and 1 to %d dates on one line, such as 704 for 4 July",
			      MOST_DATES);
		return;
	}
	for (uint32_t i = 0; i < list->argument_count; i++) {
		const struct operand *date = &list->operands[list->operand_count];

		if (!list_read_operands(list, "w", &list->arguments[i], 1))
			return;
		if (date->kind == OPERAND_INTEGER && !is_date(date->integer))
			builder_warning(list->builder,
					"WKTBL wants a date such as 704 for 4 July; with %s it sets M8004",
					list->arguments[i]);
		if (list->operand_count == NODE_MAX_OPERANDS || i + 1 == list->argument_count) {
			idec_act_with(list, (int32_t)(i / NODE_MAX_OPERANDS));
			list->operand_count = 0;
		}
	}
}

const struct mnemonic idec_week_mnemonics[] = {
	{ "WKTIM", "k w w w B", lower_timer, &week_timer, 0 },
	{ "WKTBL", NULL, lower_table, &date_store, 0 },
	{ 0 },
};
