#include "family/pace.h"

#include <inttypes.h>
#include <stdio.h>

#include "logic/instructions.h"

/* What is let pass: one interval that is a little long, and a smaller loss where it adds up. */
enum { MOST_PERCENT_LATE = 10, MOST_PERCENT_LOST = 1 };
/* The search for a timer's own output among what resets it looks at so many nodes. */
enum { SEARCH_NODES = 64 };

struct check {
	const struct program *program;
	struct report *report;
	int64_t period_ns;
	bool is_configured;
	struct keymap driver_of_wire, coil_of_bit, reset_of_timer; /* to the node's index */
};

struct advice {
	char text[120];
};

static struct advice advise(const struct check *check, int64_t needed_ns)
{
	struct advice advice;

	snprintf(advice.text, sizeof(advice.text),
		 check->is_configured ? "it needs scan.period = \"%s\" in the config" : "it needs PERIOD %s",
		 number_format_duration(needed_ns).text);
	return advice;
}

/* Down the series 5, 2, 1. Returns 0 below the shortest period. */
static int64_t next_shorter(int64_t period_ns)
{
	for (int64_t decade = PERIOD_LONGEST_NS / 10; decade >= PERIOD_SHORTEST_NS; decade /= 10) {
		if (period_ns > decade)
			return period_ns > 5 * decade ? 5 * decade : period_ns > 2 * decade ? 2 * decade : decade;
	}
	return 0;
}

static void check_clock(const struct check *check, const struct node *node, const struct address *address)
{
	const struct family *family = check->program->family;

	for (size_t i = 0; address->view == VIEW_BIT && i < family->pace->clock_count; i++) {
		const struct clock_bit *clock = &family->pace->clocks[i];
		const int64_t half_ns = clock->period_ms * NS_PER_MS / 2;

		if (area_holds_bits(address->area) && address_cell(address) == clock->cell &&
		    check->period_ns > half_ns)
			report_warning(check->report, node->line,
				       "%s changes every %s, so a scan every %s misses its pulses; %s",
				       address_format(family, address).text, number_format_duration(half_ns).text,
				       number_format_duration(check->period_ns).text, advise(check, half_ns).text);
	}
}

/* Walks from what resets a timer back through the logic, looking for the timer's own output. */
struct search {
	const struct check *check;
	const struct node *timer;
	const struct timer_facts *facts;
	uint32_t nodes_left;
	uint32_t scans; /* that the output takes to get there */
	bool has_edge; /* an edge contact lies on the way */
};

static const struct node *node_by(const struct check *check, const struct keymap *map, uint64_t key)
{
	uint32_t index = 0;

	return keymap_get(map, key, &index) ? &check->program->nodes[index] : NULL;
}

static bool search_wire(struct search *search, uint32_t wire, bool on);

/* Whether the timer's end turns the contact's bit on, or off. */
static bool search_bit(struct search *search, const struct node *contact, bool on)
{
	const uint64_t key = address_key(&contact->operands[0].address);
	const bool is_own = search->facts->has_contact && key == address_key(&search->timer->operands[0].address);
	const struct node *writer = is_own ? search->timer : node_by(search->check, &search->check->coil_of_bit, key);

	if (!writer)
		return false;
	if (is_own ? !on : !search_wire(search, writer->inputs[0], on == (writer->instruction == &core_coil)))
		return false;
	search->scans += writer > contact;
	return true;
}

/* Whether the timer's end turns the wire on, or off. */
static bool search_wire(struct search *search, uint32_t wire, bool on)
{
	const struct node *node = node_by(search->check, &search->check->driver_of_wire, wire);

	if (!node || search->nodes_left == 0)
		return false;
	search->nodes_left--;
	if (node == search->timer)
		return on == (search->facts->done_outputs >> (wire - node->output) & 1);

	const struct instruction *instruction = node->instruction;
	const bool rises = instruction == &core_contact_rising, falls = instruction == &core_contact_falling;
	if (instruction == &core_and || instruction == &core_or)
		return search_wire(search, node->inputs[0], on) || search_wire(search, node->inputs[1], on);
	if ((rises || instruction == &core_contact)
		    ? search_bit(search, node, on)
		    : (falls || instruction == &core_contact_not) && search_bit(search, node, !on)) {
		search->has_edge |= rises || falls;
		return true;
	}
	return instruction->shape == SHAPE_CONTACT &&
	       search_wire(search, node->inputs[0], on != (instruction == &core_not));
}

/* From the scan in which the time is up to the one in which it starts again; 0 unless it resets itself. */
static uint32_t scans_to_restart(const struct check *check, const struct node *timer, const struct timer_facts *facts)
{
	struct search search = { .check = check, .timer = timer, .facts = facts, .nodes_left = SEARCH_NODES };
	const struct node *reset =
		facts->has_contact ? node_by(check, &check->reset_of_timer, address_key(&timer->operands[0].address))
				   : NULL;

	/* The output goes round twice: to reset the timer, and to let go of it. */
	if (facts->reset != RESET_BY_COIL_ONLY &&
	    search_wire(&search, timer->inputs[facts->reset_input], facts->reset == RESET_WHILE_ON))
		return search.has_edge ? search.scans + 1 : 2 * search.scans;
	return reset && search_wire(&search, reset->inputs[0], true) ? search.scans + (reset > timer) : 0;
}

static int64_t time_taken(int64_t wanted_ns, uint32_t restart_scans, int64_t period_ns)
{
	return ((wanted_ns + period_ns - 1) / period_ns + restart_scans) * period_ns;
}

static bool keeps_time(int64_t wanted_ns, uint32_t restart_scans, int64_t period_ns)
{
	const int64_t excess_ns = time_taken(wanted_ns, restart_scans, period_ns) - wanted_ns;

	return excess_ns * 100 <= wanted_ns * (restart_scans ? MOST_PERCENT_LOST : MOST_PERCENT_LATE);
}

static void check_timer(const struct check *check, const struct node *node, const struct timer_facts *facts)
{
	const struct duration_text period = number_format_duration(check->period_ns);
	const int64_t wanted_ns = facts->preset * facts->tick_ns;
	int64_t needed_ns = check->period_ns;

	if (facts->preset == PRESET_UNKNOWN && facts->tick_ns < check->period_ns)
		report_warning(check->report, node->line,
			       "this timer counts in steps of %s, but a scan every %s sees its end up to %s late; %s",
			       number_format_duration(facts->tick_ns).text, period.text,
			       number_format_duration(check->period_ns - facts->tick_ns).text,
			       advise(check, facts->tick_ns).text);
	if (facts->preset <= 0)
		return;

	const uint32_t restart_scans = scans_to_restart(check, node, facts);
	while (needed_ns && !keeps_time(wanted_ns, restart_scans, needed_ns))
		needed_ns = next_shorter(needed_ns);
	if (needed_ns == check->period_ns)
		return;

	const int64_t taken_ns = time_taken(wanted_ns, restart_scans, check->period_ns);
	const struct duration_text wanted = number_format_duration(wanted_ns), taken = number_format_duration(taken_ns);
	if (!restart_scans) {
		report_warning(check->report, node->line, "this timer of %s takes %s with a scan every %s; %s",
			       wanted.text, taken.text, period.text, advise(check, needed_ns).text);
		return;
	}
	report_warning(check->report, node->line,
		       "this timer of %s resets itself, so with a scan every %s a round takes %s and it loses %" PRId64
		       " s an hour; to lose under %d%% %s",
		       wanted.text, period.text, taken.text, ((taken_ns - wanted_ns) * 3600 + taken_ns / 2) / taken_ns,
		       MOST_PERCENT_LOST,
		       needed_ns ? advise(check, needed_ns).text
				 : "it needs a longer preset, as no period is short enough");
}

static void index_nodes(struct check *check)
{
	for (uint32_t i = 0; i < check->program->node_count; i++) {
		const struct node *node = &check->program->nodes[i];

		for (uint32_t n = 0; n < node->instruction->outputs; n++)
			keymap_put(&check->driver_of_wire, node->output + n, i);
		if (node->instruction == &core_coil || node->instruction == &core_coil_not)
			keymap_put(&check->coil_of_bit, address_key(&node->operands[0].address), i);
		if (node->instruction == &core_clear_timed)
			keymap_put(&check->reset_of_timer, address_key(&node->operands[0].address), i);
	}
}

void pace_check(const struct program *program, int64_t configured_ns, struct report *report)
{
	if (!program || !program->family->pace)
		return;

	struct check check = { .program = program,
			       .report = report,
			       .period_ns = program_period(program, configured_ns),
			       .is_configured = configured_ns != 0 };
	index_nodes(&check);
	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];
		struct timer_facts facts;

		if (node->instruction->shape == SHAPE_CONTACT && node->operand_count &&
		    node->operands[0].kind == OPERAND_ADDRESS)
			check_clock(&check, node, &node->operands[0].address);
		else if (program->family->pace->describe_timer(program, node, &facts))
			check_timer(&check, node, &facts);
	}
	keymap_free(&check.driver_of_wire);
	keymap_free(&check.coil_of_bit);
	keymap_free(&check.reset_of_timer);
}
