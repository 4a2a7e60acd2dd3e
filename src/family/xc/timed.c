/* Timers and counters. */
#include "family/pace.h"
#include "family/xc/language.h"
#include "family/xc/state.h"
#include "logic/instructions.h"

bool xc_is_timed(const struct address *address)
{
	return address->view == VIEW_BIT &&
	       (address->area->role == ROLE_TIMERS || address->area->role == ROLE_COUNTERS);
}

static uint8_t count_both_ways(const struct call *call)
{
	const int64_t preset = call_get(call, TIMED_PRESET);

	call_set(call, TIMED_MIRROR, preset);
	if (!call_rose(call, 0))
		return 0;

	const bool down = image_bit(call->image, XC_SPECIAL_M(8238));
	call_set(call, TIMED_VALUE, call_get(call, TIMED_VALUE) + (down ? -1 : 1));
	return call_set(call, TIMED_CONTACT,
			call_get(call, TIMED_VALUE) >= preset && (!down || call_get(call, TIMED_CONTACT)));
}

static const struct instruction long_counter = {
	"up/down counter", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL, .execute = count_both_ways
};

/* The number of a timer or counter decides its kind. */
static struct node node_for(const struct address *contact)
{
	static const int32_t ticks_ns[] = { 100 * NS_PER_MS, 10 * NS_PER_MS, NS_PER_MS };
	const unsigned kind = contact->index / XC_TIMERS_OF_A_KIND;

	if (contact->area->role == ROLE_COUNTERS)
		return (struct node){ .instruction =
					      contact->index < XC_FIRST_LONG_COUNTER ? &core_counter : &long_counter };
	return (struct node){ .instruction = kind % 2 ? &core_timer_accumulating : &core_timer,
			      .parameter = ticks_ns[kind / 2 % COUNT_OF(ticks_ns)] };
}

static struct operand companion(struct address contact, bool (*move)(const struct family *, struct address *))
{
	move(&family_xc, &contact);
	return (struct operand){ .address = contact, .written = true, .implied = true };
}

static struct stopwatch *stopwatch_of(const struct plc *plc, uint32_t timer)
{
	const struct xc_program *index = xc_program(plc);

	return index->timer_memories[timer] ? program_state(plc->program, index->timer_memories[timer])
					    : &xc_state(plc)->offset_timers[timer];
}

/* Operands: contact, preset. The offset must not lead to a device of another width. */
static uint8_t run_with_offset(const struct call *call)
{
	const struct address contact = call->operands[0].address;
	const struct operand operands[TIMED_OPERANDS] = { call->operands[0], companion(contact, address_to_value),
							  companion(contact, address_to_preset), call->operands[1] };
	const struct node node = node_for(&contact);
	const bool is_timer = contact.area->role == ROLE_TIMERS, is_long = node.instruction == &long_counter;

	if (contact.index >= (is_timer ? XC_FIRST_PRECISE_TIMER : XC_FIRST_FAST_COUNTER) ||
	    (is_long && contact.index % 2) || operands[TIMED_VALUE].address.view != operands[TIMED_PRESET].address.view)
		return call_mishap(call, MISHAP_RANGE);
	return node.instruction->execute(&(struct call){ call->plc, call->image, &node, operands, call->edges,
							 is_timer ? stopwatch_of(call->plc, contact.index) : NULL,
							 call->power });
}

static uint8_t clear_any(const struct call *call)
{
	xc_clear_timed(call->plc, call->operands[0].address, 1);
	return 0;
}

static const struct instruction offset_timed = {
	"timer or counter", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER, .execute = run_with_offset
};
static const struct instruction any_clear = { "clear timer or counter", SHAPE_COIL, 1, 0, 0, .execute = clear_any };

void xc_lower_timed(struct list *list)
{
	const struct operand contact = list->operands[TIMED_CONTACT];
	const struct statement *next = list->argument_count == 1 ? list_take_next(list, "SP") : NULL;
	const struct node node = node_for(&contact.address);
	const bool is_long = node.instruction == &long_counter;
	char *const *words = (next ? next->word : list->arguments) + 1;
	const uint32_t word_count = (next ? next->count : list->argument_count) - 1;
	const bool is_fast = xc_is_fast(&contact.address);

	if (is_fast && !is_long) {
		builder_error(list->builder, "%s is a precise timer; start it with STR", list->arguments[0]);
		return;
	}
	if (word_count != 1 && !(is_fast && word_count == 2)) {
		builder_error(list->builder, "%s needs one preset, such as K10, after it or after SP on the next line",
			      list->arguments[0]);
		return;
	}
	if (!contact.offset_cell) {
		list->operands[list->operand_count++] = companion(contact.address, address_to_value);
		list->operands[list->operand_count++] = companion(contact.address, address_to_preset);
	}
	if (!list_read_operands(list, is_long ? "d" : "w", words, 1))
		return;

	const struct operand *preset = &list->operands[list->operand_count - 1];
	if (!is_long && preset->kind == OPERAND_INTEGER && (preset->integer < 0 || preset->integer > INT16_MAX))
		builder_error(list->builder, "the preset of %s must be from K0 to K32767", list->arguments[0]);
	if (is_fast)
		xc_lower_fast_counter(list, words + 1, word_count - 1);
	else
		list_act(list, contact.offset_cell ? &offset_timed : node.instruction, node.parameter);
}

void xc_lower_clear_timed(struct list *list)
{
	const struct operand *contact = &list->operands[TIMED_CONTACT];
	const bool is_plain = !contact->offset_cell && !xc_is_fast(&contact->address);

	if (!contact->offset_cell)
		list->operands[list->operand_count++] = companion(contact->address, address_to_value);
	list_act(list, is_plain ? &core_clear_timed : &any_clear, 0);
}

void xc_clear_timed(struct plc *plc, struct address first, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		const struct address contact = address_plus(first, i),
				     value = companion(contact, address_to_value).address;

		image_set(&plc->image, &contact, 0);
		image_set(&plc->image, &value, 0);
		if (xc_is_fast(&contact))
			xc_fast_device_cleared(plc, &contact);
		else if (contact.area->role == ROLE_TIMERS)
			stopwatch_clear(stopwatch_of(plc, contact.index));
	}
}

void xc_index_timers(const struct program *program, struct xc_program *index)
{
	bool listed[XC_FIRST_PRECISE_TIMER] = { false };
	bool may_be_skipped = false;

	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];
		const struct instruction *instruction = node->instruction;

		may_be_skipped |= instruction->flags & JUMPS && instruction != &core_call;
		index->has_offset_timers |= instruction == &offset_timed && may_be_skipped;
		if (instruction != &core_timer && instruction != &core_timer_accumulating)
			continue;

		const uint16_t timer = node->operands[TIMED_CONTACT].address.index;
		index->timer_memories[timer] = node->memory;
		if (may_be_skipped && !listed[timer])
			index->skippable[index->skippable_count++] = timer;
		listed[timer] |= may_be_skipped;
	}
}

/* A timer that was running when the scan began to pass it over goes on, towards the preset that it last read. */
static void run_if_skipped(struct plc *plc, uint32_t timer)
{
	struct stopwatch *stopwatch = stopwatch_of(plc, timer);

	if (!stopwatch->is_running || stopwatch->read_ns == plc->logic_ns)
		return;

	const struct address contact = address_at(&xc_areas[XC_AREA_T], timer);
	const struct operand preset = operand_written(address_at(&xc_areas[XC_AREA_TP], timer));
	const struct operand operands[TIMED_OPERANDS] = { operand_written(contact),
							  operand_written(address_at(&xc_areas[XC_AREA_TD], timer)),
							  preset, preset };
	const struct node node = node_for(&contact);
	node.instruction->execute(&(struct call){ plc, &plc->image, &node, operands, NULL, stopwatch, 1 });
}

void xc_run_skipped_timers(struct plc *plc)
{
	const struct xc_program *index = xc_program(plc);

	for (uint32_t i = 0; i < index->skippable_count; i++)
		run_if_skipped(plc, index->skippable[i]);
	for (uint32_t timer = 0; index->has_offset_timers && timer < XC_FIRST_PRECISE_TIMER; timer++)
		run_if_skipped(plc, timer);
}

static bool describe_timer(const struct program *program, const struct node *node, struct timer_facts *facts)
{
	(void)program;
	if (node->instruction != &core_timer && node->instruction != &core_timer_accumulating)
		return false;
	*facts = (struct timer_facts){ .tick_ns = node->parameter,
				       .preset = pace_preset(&node->operands[TIMED_PRESET]),
				       .has_contact = true,
				       .reset = node->instruction == &core_timer ? RESET_WHILE_OFF
										 : RESET_BY_COIL_ONLY };
	return true;
}

static const struct clock_bit clocks[] = { { XC_SPECIAL_M(8011), 10 },
					   { XC_SPECIAL_M(8012), 100 },
					   { XC_SPECIAL_M(8013), 1000 } };

const struct pace xc_pace = { clocks, COUNT_OF(clocks), describe_timer };
