/* The optimised form against the plain evaluator, on random graphs of the core's instructions. */
#include <stdlib.h>
#include <string.h>

#include "core/plan/step.h"
#include "family/families.h"
#include "fixture.h"
#include "logic/builder.h"
#include "logic/engine.h"
#include "logic/instructions.h"
#include "unit.h"

enum { BITS = 40, WORDS = 12, TIMERS = 3, FLAG = CELL_FIRST + BITS - 3, RECENT_WIRES = 6 };
enum { RELAYS, CONTACTS, COUNTERS, SIGNED, UNSIGNED, VALUES, MIRRORS };

static const struct area areas[] = {
	[RELAYS] = { "M", ROLE_RELAYS, VIEW_BIT, CELL_FIRST, .count = BITS },
	[CONTACTS] = { "T", ROLE_TIMERS, VIEW_BIT, 100, .count = TIMERS },
	[COUNTERS] = { "C", ROLE_COUNTERS, VIEW_BIT, 110, .count = TIMERS },
	[SIGNED] = { "D", ROLE_REGISTERS, VIEW_I16, CELL_FIRST, .count = WORDS },
	[UNSIGNED] = { "U", ROLE_OTHER, VIEW_U16, 100, WORDS, .flags = AREA_HIGH_WORD_FIRST },
	[VALUES] = { "V", ROLE_TIMER_VALUES, VIEW_I16, 200, .count = TIMERS },
	[MIRRORS] = { "P", ROLE_TIMER_PRESETS, VIEW_I16, 300, .count = TIMERS },
};

static uint64_t seed;

static uint32_t below(uint32_t bound)
{
	return unit_random(&seed, bound);
}

#define ONE_OF(...) \
	((const struct instruction *[]){ \
		__VA_ARGS__ })[below(COUNT_OF(((const struct instruction *[]){ __VA_ARGS__ })))]

static int32_t any_number(void)
{
	static const int32_t telling[] = { 0, 1, -1, 2, 3, 5, INT16_MAX, INT16_MIN, UINT16_MAX };

	return below(4) ? telling[below(COUNT_OF(telling))] : (int32_t)below(UINT16_MAX);
}

static struct address any_in(size_t area)
{
	return address_at(&areas[area], below(areas[area].count));
}

static struct operand any_bit(void)
{
	struct operand operand = operand_at(any_in(below(8) ? RELAYS : CONTACTS + below(2)));

	if (below(40) == 0)
		operand.address = (struct address){ .area = &areas[SIGNED],
						    .index = (uint16_t)below(WORDS),
						    .bit = (uint8_t)below(16) };
	if (below(60) == 0)
		operand.offset_cell = CELL_FIRST;
	return operand;
}

static struct operand any_word(size_t area)
{
	if (below(6) == 0)
		return operand_at(below(2) ? address_as(any_in(RELAYS), areas[area].view)
					   : any_in(below(2) ? VALUES : UNSIGNED));

	struct operand operand = operand_at(any_in(area));
	if (below(60) == 0)
		operand.offset_cell = CELL_FIRST;
	return operand;
}

static struct operand any_source(size_t area)
{
	struct operand constant = operand_integer(any_number());

	if (below(4))
		constant.address.view = areas[area].view;
	return below(3) ? any_word(area) : constant;
}

static uint32_t any_wire(const struct builder *builder)
{
	const uint32_t count = builder->program->wire_count;

	if (below(5) == 0)
		return below(6) ? WIRE_RAIL : below(count);
	return count - 1 - (below(2) ? 0 : below(MIN_OF(count, (uint32_t)RECENT_WIRES)));
}

static void choose_timed(struct node *node, struct operand *operands)
{
	static const int32_t ticks_ns[] = { 1000000, 10000000, 7777777, 1000000000 };
	const bool is_timer = node->instruction == &core_timer || node->instruction == &core_timer_accumulating;
	const uint32_t index = below(TIMERS);

	node->parameter = ticks_ns[below(COUNT_OF(ticks_ns))];
	node->operand_count = node->instruction == &core_clear_timed ? 2 : TIMED_OPERANDS;
	operands[TIMED_CONTACT] =
		operand_at(address_at(&areas[is_timer || below(3) == 0 ? CONTACTS : COUNTERS], index));
	operands[TIMED_VALUE] = operand_at(address_at(&areas[VALUES], below(10) ? index : 0));
	operands[TIMED_MIRROR] = operand_at(address_at(&areas[MIRRORS], index));
	operands[TIMED_PRESET] = any_source(SIGNED);
}

static void choose_function(struct node *node, struct operand *operands)
{
	const size_t area = below(3) ? SIGNED : UNSIGNED;

	node->operand_count = node->instruction == &core_increment				      ? 1
			      : node->instruction == &core_move || node->instruction == &core_compare ? 2
												      : 3;
	node->parameter = node->instruction == &core_compare ? (int32_t)below(8) : any_number();
	operands[0] = any_source(area);
	operands[1] = any_source(area);
	if (node->instruction != &core_compare)
		operands[node->operand_count - 1] = any_word(area);
	if (node->instruction == &core_multiply)
		operands[2] = operand_at(address_as(address_at(&areas[area], below(WORDS - 1)), VIEW_I32));
}

static void add_any_node(struct builder *builder, uint32_t rung, uint32_t rungs)
{
	struct operand operands[TIMED_OPERANDS] = { any_bit() };
	struct node node = { .inputs = { any_wire(builder) }, .operands = operands, .operand_count = 1 };
	const uint32_t kind = below(100);

	if (kind < 42) {
		node.instruction = below(8) ? ONE_OF(&core_contact, &core_contact_not)
					    : ONE_OF(&core_contact_rising, &core_contact_falling);
	} else if (kind < 66) {
		node.instruction = below(4) ? ONE_OF(&core_or, &core_or, &core_and)
					    : ONE_OF(&core_not, &core_bus, &core_rising, &core_falling);
		node.inputs[1] = node.instruction->inputs > 1 ? any_wire(builder) : WIRE_OFF;
		node.operand_count = 0;
	} else if (kind < 82) {
		node.instruction = ONE_OF(&core_coil, &core_coil, &core_coil_not, &core_set, &core_reset, &core_toggle,
					  &core_coil_rising, &core_coil_falling);
	} else if (kind < 88) {
		node.instruction =
			ONE_OF(&core_timer, &core_timer, &core_counter, &core_clear_timed, &core_timer_accumulating);
		choose_timed(&node, operands);
	} else if (kind < 99 || rungs - rung > 30) {
		node.instruction = ONE_OF(&core_add, &core_subtract, &core_multiply, &core_move, &core_increment,
					  &core_compare, &core_word_xor);
		choose_function(&node, operands);
	} else {
		node.instruction = ONE_OF(&core_jump, &core_jump_unless, &core_call, &core_return);
		node.target = rung + 1 + below(rungs - rung);
		node.parameter = ENGINE_MAX_DEPTH;
		node.operand_count = 0;
	}
	builder_add(builder, &node);
}

static uint32_t add_on_bit(struct builder *builder, const struct instruction *instruction, uint32_t wire,
			   struct operand bit)
{
	const struct node node = { instruction, .inputs = { wire }, .operands = &bit, .operand_count = 1 };

	return builder_add(builder, &node)->output;
}

static struct operand any_reset(void)
{
	return below(3) ? any_bit() : operand_at(address_at(&areas[RELAYS], FLAG - CELL_FIRST + below(3)));
}

/* Runs of nodes that the plan merges, which chance alone would seldom make. */
static void add_idiom(struct builder *builder)
{
	struct operand operands[TIMED_OPERANDS];
	struct node node = { .inputs = { any_wire(builder) }, .operands = operands };

	if (below(2)) {
		node.instruction = &core_compare;
		choose_function(&node, operands);
		if (below(4))
			node.inputs[0] = builder_add(builder, &node)->output;
		node.instruction = ONE_OF(&core_add, &core_subtract);
		choose_function(&node, operands);
		builder_add(builder, &node);
		add_on_bit(builder, &core_coil, node.inputs[0], any_bit());
		if (below(2))
			return;
	}
	node.instruction = ONE_OF(&core_timer, &core_counter, &core_counter);
	choose_timed(&node, operands);
	builder_add(builder, &node);
	for (uint32_t left = below(4); left; left--) {
		const bool clears = below(2);

		node.inputs[0] =
			add_on_bit(builder, &core_contact, WIRE_RAIL, clears && below(5) ? any_reset() : operands[0]);
		node.instruction = &core_clear_timed;
		node.operand_count = 2;
		if (clears)
			builder_add(builder, &node);
		else
			add_on_bit(builder, &core_coil, node.inputs[0], any_bit());
	}
}

/* The "source" is a seed. Some programs are long enough to use up the temporaries, some have very wide rungs. */
static void compile(struct builder *builder, char *text)
{
	seed = strtoull(text, NULL, 10) * UINT64_C(0x9E3779B97F4A7C15);

	const uint32_t rungs = below(25) ? 1 + below(20) : 900, width = rungs < 20 && below(10) == 0 ? 400 : 24;
	for (uint32_t rung = 0; rung < rungs; rung++) {
		builder_begin_rung(builder, NULL);
		for (uint32_t left = below(width); left; left--) {
			if (below(15))
				add_any_node(builder, rung, rungs);
			else
				add_idiom(builder);
		}
	}
}

static void disturb(struct plc *plcs[2])
{
	struct address address = any_in(below(2) ? RELAYS : below(COUNT_OF(areas)));
	const uint32_t action = below(40);

	if (!area_holds_bits(address.area) && below(4) == 0)
		address = (struct address){ .area = address.area, .index = address.index, .bit = (uint8_t)below(16) };

	const struct value value = { address.view,
				     .integer = view_wrap(address.view, address.view == VIEW_BIT ? (int32_t)below(2)
												 : any_number()) };
	for (int i = 0; i < 2; i++) {
		if (action == 0)
			plc_unforce_all(plcs[i]);
		else
			(action < 3 ? plc_force : plc_host_store)(plcs[i], &address, &value);
	}
}

static int64_t any_scan_ns(void)
{
	if (below(10))
		return below(20000000);
	/* The plan divides by multiplying, which goes wrong first just short of a whole tick. */
	return below(2) ? INT64_C(1000) * below(9000000) : NS_PER_S * (1 + below(4)) - 1;
}

static bool are_alike(const struct plc *a, const struct plc *b)
{
	for (size_t i = 0; i < a->family->area_count; i++) {
		const struct area *area = &a->family->areas[i];

		for (uint32_t index = 0; index < area->count; index++) {
			if (cells_get(&a->image.value, area, index) != cells_get(&b->image.value, area, index))
				return false;
		}
	}
	for (uint32_t i = 1; i < a->program->memory_count; i++) {
		const struct memory *x = &a->program->memories[i], *y = &b->program->memories[i];

		if (x->count != y->count || x->phase != y->phase || memcmp(x->edge, y->edge, sizeof(x->edge)) != 0 ||
		    (x->phase && x->time_ns != y->time_ns))
			return false;
	}
	return a->mode == b->mode;
}

static uint32_t batches_of(const struct plan *plan, enum step_kind kind)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < plan->batch_count; i++)
		count += plan->batches[i].kind == kind;
	return count;
}

static void compare_on(const struct family *family, unsigned number, uint32_t batches[STEP_KIND_COUNT])
{
	struct plc_time time = { 0 };
	struct plc *plcs[2];
	char source[16];

	snprintf(source, sizeof(source), "%u", number);
	for (int i = 0; i < 2; i++) {
		struct report report = { 0 };
		struct program *program = builder_compile(family, "random", source, &report);

		ck_assert_ptr_nonnull(program);
		report_free(&report);
		plcs[i] = plc_create(program);
		plc_power_up(plcs[i], NULL);
	}
	for (enum step_kind kind = 0; kind < STEP_KIND_COUNT; kind++)
		batches[kind] += batches_of(plcs[1]->program->plan, kind);
	for (int scan = 0; scan < 40; scan++) {
		for (uint32_t left = below(6); left; left--)
			disturb(plcs);
		time.monotonic_ns += any_scan_ns();
		plcs[0]->wants_wires = true;
		plcs[1]->wants_wires = below(10) == 0;
		plc_cycle(plcs[0], time);
		plc_cycle(plcs[1], time);
		if (!are_alike(plcs[0], plcs[1]))
			ck_abort_msg("program %u differs after scan %d", number, scan);
	}
	for (int i = 0; i < 2; i++) {
		program_free(plcs[i]->program);
		plc_destroy(plcs[i]);
	}
}

TEST(the_plan_and_the_plain_evaluator_agree)
{
	static const struct family_flags flags[] = { { FLAG, FLAG + 1, FLAG + 2, 0, 0 },
						     { CELL_NONE, FLAG, FLAG, 0, 0 },
						     { 0 } };
	const char *asked = getenv("RUNGD_RANDOM_PROGRAMS");
	const unsigned long programs = asked ? strtoul(asked, NULL, 10) : 400;
	uint32_t batches[STEP_KIND_COUNT] = { 0 };

	for (unsigned number = 1; number <= programs; number++) {
		const struct family family = { .name = "random",
					       .areas = areas,
					       .area_count = COUNT_OF(areas),
					       .flags = flags[number % COUNT_OF(flags)],
					       .compile = compile };

		compare_on(&family, number, batches);
	}
	for (enum step_kind kind = 0; kind < STEP_KIND_COUNT; kind++)
		ck_assert_msg(batches[kind] > 0, "no program had a step of kind %d", kind);
}

TEST(relay_logic_never_reaches_the_plain_evaluator)
{
	static const char *const programs[][2] = {
		{ "xc", "LD X0\nOR Y0\nANI X1\nOUT Y0\nOUT T0 K5\nLDP T0\nAND> D0 K3\nADD D0 K1 D0\nOUT C0 K9\n" },
		{ "ge", "STA I1\nOR O1\nAND NOT I2\nOUT O1\n" },
		{ "idec", "LOD I0\nOR Q0\nANDN I1\nOUT Q0\n" },
	};

	for (size_t i = 0; i < COUNT_OF(programs); i++) {
		struct fixture *fixture = fixture_create(programs[i][0], programs[i][1]);

		ck_assert_uint_eq(batches_of(fixture->plc->program->plan, STEP_NODE), 0);
		ck_assert_uint_ge(batches_of(fixture->plc->program->plan, STEP_TABLE3), 1);
		fixture_destroy(fixture);
	}
}
