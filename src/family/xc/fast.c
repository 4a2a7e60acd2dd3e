/* The high-speed counters C600 to C634, the precise timers T600 to T618, and FRQM. */
#include <math.h>

#include "family/xc/language.h"
#include "family/xc/state.h"
#include "logic/instructions.h"

enum { FIRST_ENCODER = 15, FOURFOLD = 4 };
/* The operand after those of any counter. */
enum { SEGMENT_TABLE = TIMED_OPERANDS };

/* By (number - 600) / 2. */
static const struct {
	enum pulse_counting counting;
	uint8_t a, b;
} counters[XC_FAST_COUNTERS] = {
	{ COUNT_UP, 000, 0 },	      { COUNT_UP, 001, 0 },	    { COUNT_UP, 003, 0 },
	{ COUNT_UP, 006, 0 },	      { COUNT_UP, 010, 0 },	    { COUNT_UP, 011, 0 },
	{ COUNT_UP, 012, 0 },	      { COUNT_UP, 013, 0 },	    { COUNT_UP, 014, 0 },
	{ COUNT_UP, 015, 0 },	      { COUNT_DIRECTED, 000, 001 }, { COUNT_DIRECTED, 003, 004 },
	{ COUNT_DIRECTED, 006, 007 }, { COUNT_DIRECTED, 010, 011 }, { COUNT_DIRECTED, 012, 013 },
	{ COUNT_DIRECTED, 000, 001 }, { COUNT_DIRECTED, 003, 004 }, { COUNT_DIRECTED, 006, 007 },
};

static uint32_t number_of(const struct address *device)
{
	_Static_assert(XC_FIRST_FAST_COUNTER == XC_FIRST_PRECISE_TIMER, "both kinds are numbered alike");
	return (uint32_t)(device->index - XC_FIRST_FAST_COUNTER) / 2;
}

static struct address pair_of(enum xc_area area, uint32_t number)
{
	return address_as(address_at(&xc_areas[area], XC_FIRST_FAST_COUNTER + 2 * number), VIEW_I32);
}

/* The segment is worked out from the count each time, so it follows a reset, a host's write and a restart. */
static void aim(struct plc *plc, uint32_t number, struct pulse_counter *counter)
{
	const struct address *table = &xc_state(plc)->segment_tables[number];
	const int64_t value = image_get(&plc->image, &counter->value);
	uint32_t segment = 0;
	int64_t end = 0, length = 0;

	counter->event = 0;
	if (!table->area)
		return;
	while (!counter->event && segment < XC_COUNTER_SEGMENTS &&
	       (length = image_get_at(&plc->image, table, segment)) > 0 && end + length <= INT32_MAX) {
		end += length;
		segment++;
		if (end > value)
			counter->event = xc_event_of(XC_COUNTER_LABEL + 100 * number + segment);
	}
	counter->target = (int32_t)end;
	image_set_word(&plc->image, XC_SPECIAL_D(8150 + number), (uint16_t)segment);
	image_set_bit(&plc->image, XC_SPECIAL_M(8150 + number), segment && !counter->event);
}

void xc_aim_counter(struct plc *plc, uint32_t number)
{
	if (plc->pulse.counters[number].counting != COUNT_NOTHING)
		aim(plc, number, &plc->pulse.counters[number]);
}

static uint8_t count_fast(const struct call *call)
{
	const uint32_t number = number_of(&call->operands[TIMED_CONTACT].address);
	const bool was_counting = call->edges[0] != EDGE_OFF;
	const bool is_fourfold = number >= FIRST_ENCODER &&
				 image_word(call->image, XC_SPECIAL_FD(8241) + number - FIRST_ENCODER) == FOURFOLD;
	const int64_t preset = call_get(call, TIMED_PRESET);

	xc_state(call->plc)->solved_counters |= UINT32_C(1) << number;
	call->edges[0] = call->power;
	call_set(call, TIMED_MIRROR, preset);
	if (call->power) {
		struct pulse_counter counter = { .counting = is_fourfold ? COUNT_QUADRATURE : counters[number].counting,
						 .a = counters[number].a,
						 .b = counters[number].b,
						 .value = call->operands[TIMED_VALUE].address };

		xc_state(call->plc)->segment_tables[number] = call->node->operand_count > SEGMENT_TABLE
								      ? call->operands[SEGMENT_TABLE].address
								      : (struct address){ 0 };
		aim(call->plc, number, &counter);
		pulse_set_counter(call->plc, number, &counter);
	} else if (was_counting) {
		pulse_stop_counter(call->plc, number);
	} else {
		return 0;
	}
	return call_set(call, TIMED_CONTACT, call_get(call, TIMED_VALUE) >= preset);
}

static const struct instruction fast_counter = {
	"high-speed counter", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL, .execute = count_fast
};

void xc_judge_skipped_counters(struct plc *plc)
{
	for (uint32_t left = plc->pulse.active_counters & ~xc_state(plc)->solved_counters; left; left &= left - 1) {
		const uint32_t number = (uint32_t)__builtin_ctz(left);
		const struct address value = pair_of(XC_AREA_CD, number), preset = pair_of(XC_AREA_CP, number);

		image_set_bit(&plc->image, XC_C + XC_FIRST_FAST_COUNTER + 2 * number,
			      image_get(&plc->image, &value) >= image_get(&plc->image, &preset));
	}
	xc_state(plc)->solved_counters = 0;
}

bool xc_is_fast(const struct address *contact)
{
	return contact->index >= XC_FIRST_FAST_COUNTER;
}

void xc_lower_fast_counter(struct list *list, char *const *table, uint32_t count)
{
	if (list->operands[TIMED_CONTACT].offset_cell)
		builder_error(list->builder, "a high-speed counter takes no offset");
	else if (list_read_operands(list, "d@?", table, count))
		list_act(list, &fast_counter, 0);
}

void xc_fast_device_cleared(struct plc *plc, const struct address *contact)
{
	const uint32_t number = number_of(contact);

	if (contact->area->role == ROLE_TIMERS && number < XC_PRECISE_TIMERS && plc->pulse.timers[number].event)
		pulse_set_timer(plc, number, (struct pulse_timer){ 0 });
	if (contact->area->role == ROLE_COUNTERS && number < XC_FAST_COUNTERS)
		xc_aim_counter(plc, number);
}

/* timer ms */
static uint8_t start_precise_timer(const struct call *call)
{
	const uint32_t number = number_of(&call->operands[0].address);
	const struct address value = pair_of(XC_AREA_TD, number), preset = pair_of(XC_AREA_TP, number);
	const int64_t ms = call_get(call, 1);

	if (!call_rose(call, 0))
		return 0;
	if (ms < 1)
		return call_mishap(call, MISHAP_RANGE);
	image_set(call->image, &value, 0);
	image_set(call->image, &preset, ms);
	pulse_use(call->plc);
	pulse_set_timer(call->plc, number,
			(struct pulse_timer){ .event = xc_event_of(XC_PRECISE_LABEL + 1 + number),
					      .due_ns = call->plc->pulse.now_ns + ms * NS_PER_MS });
	return call_set(call, 0, false);
}

void xc_precise_timer_ended(struct plc *plc, uint32_t number)
{
	const struct address value = pair_of(XC_AREA_TD, number), preset = pair_of(XC_AREA_TP, number);

	image_set(&plc->image, &value, image_get(&plc->image, &preset));
	image_set_bit(&plc->image, XC_T + XC_FIRST_PRECISE_TIMER + 2 * number, true);
}

void xc_show_precise_timers(struct plc *plc)
{
	for (uint32_t number = 0; number < XC_PRECISE_TIMERS; number++) {
		const struct pulse_timer *timer = &plc->pulse.timers[number];
		const struct address value = pair_of(XC_AREA_TD, number), preset = pair_of(XC_AREA_TP, number);

		if (timer->event)
			image_set(&plc->image, &value,
				  image_get(&plc->image, &preset) -
					  (timer->due_ns - plc->pulse.now_ns + NS_PER_MS - 1) / NS_PER_MS);
	}
}

/* cycles result range input */
static uint8_t measure_frequency(const struct call *call)
{
	static const int32_t lowest_hz[] = { [1] = 9, [2] = 300 };
	const uint32_t input = call->operands[3].address.index;
	const bool was_measuring = call->edges[0] != EDGE_OFF;
	const int64_t cycles = call_get(call, 0);

	call->edges[0] = call->power;
	if (!call->power) {
		if (was_measuring)
			pulse_stop_meter(call->plc, input);
		return 0;
	}
	if (cycles < 1)
		return call_mishap(call, MISHAP_RANGE);
	pulse_start_meter(call->plc, input, (uint32_t)cycles, 0);

	const int64_t hz = llround(pulse_read_meter(call->plc, input, NS_PER_S / lowest_hz[1]).hz);
	const int64_t highest = call->operands[1].address.view == VIEW_I16 ? INT16_MAX : INT32_MAX;
	return call_set(call, 1, hz < lowest_hz[call->operands[2].integer] ? 0 : MIN_OF(hz, highest));
}

static const struct instruction precise_timer = {
	"precise timer", SHAPE_BLOCK, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER, .execute = start_precise_timer
};
static const struct instruction frequency_meter = {
	"frequency", SHAPE_BLOCK, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER, .execute = measure_frequency
};

static void lower_precise_timer(struct list *list)
{
	const struct operand *timer = &list->operands[0];

	if (timer->address.area != &xc_areas[XC_AREA_T] || !xc_is_fast(&timer->address) || timer->offset_cell)
		builder_error(list->builder, "STR starts a precise timer, T600 to T618, not %s", list->arguments[0]);
	list_action(list);
}

static void lower_frequency_meter(struct list *list)
{
	struct operand *result = &list->operands[1];
	const struct operand *range = &list->operands[2], *input = &list->operands[3];

	if (range->integer != 1 && range->integer != 2)
		builder_error(list->builder, "the range of FRQM is K1 or K2");
	if (input->offset_cell || pulse_input_at(&xc_pulse_profile, &input->address) < 0)
		builder_error(list->builder, "FRQM measures X0 to X17, not %s", list->arguments[3]);
	/* The upper range does not fit in a word. */
	if (range->integer == 2)
		result->address.view = VIEW_I32;
	list_action(list);
}

const struct mnemonic xc_fast_mnemonics[] = {
	{ "STR", "B d", lower_precise_timer, &precise_timer, 0 },
	{ "FRQM", "w W k b", lower_frequency_meter, &frequency_meter, 0 },
	{ 0 },
};

bool xc_check_fast_device(struct list *list, const char *text, const struct address *address)
{
	const enum role role = address->area->role;

	if (role == ROLE_TIMERS && address->view == VIEW_BIT && address->index % 2)
		return BUILDER_FAIL(list->builder, "%s does not exist: precise timers have even numbers", text);
	return (role != ROLE_COUNTERS && role != ROLE_COUNTER_VALUES) || number_of(address) < XC_FAST_COUNTERS ||
	       BUILDER_FAIL(list->builder, "%s does not exist: the high-speed counters are C600 to C634", text);
}

void xc_index_fast_inputs(const struct program *program, struct xc_program *index)
{
	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];

		if (node->instruction == &fast_counter)
			index->counters |= UINT32_C(1) << number_of(&node->operands[TIMED_CONTACT].address);
		if (node->instruction == &frequency_meter)
			index->meters |= UINT32_C(1) << node->operands[3].address.index % PULSE_INPUTS;
	}
}

void xc_stop_orphaned_inputs(struct plc *plc)
{
	for (uint32_t number = 0; number < XC_FAST_COUNTERS; number++) {
		if (!(xc_program(plc)->counters >> number & 1))
			pulse_stop_counter(plc, number);
	}
	for (uint32_t input = 0; input < PULSE_INPUTS; input++) {
		if (!(xc_program(plc)->meters >> input & 1))
			pulse_stop_meter(plc, input);
	}
}
