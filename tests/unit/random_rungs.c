#include "random_rungs.h"

#include <math.h>

#include "logic/builder.h"
#include "logic/functions.h"
#include "logic/instructions.h"
#include "unit.h"

enum { BITS = 72, WORDS = 14, TIMERS = 3, FLAG = CELL_FIRST + BITS - 3, RECENT_WIRES = 6 };
enum { RELAYS, REVERSED, CONTACTS, SIGNED, UNSIGNED, VALUES, MIRRORS, OFFSETS, MISHAPS, PASSES };

static const struct area areas[] = {
	[RELAYS] = { "M", ROLE_RELAYS, VIEW_BIT, CELL_FIRST, .count = BITS },
	[REVERSED] = { "R", ROLE_OTHER, VIEW_BIT, 101, BITS, .flags = AREA_HIGH_BIT_FIRST | AREA_HIGH_WORD_FIRST },
	[CONTACTS] = { "T", ROLE_TIMERS, VIEW_BIT, 200, .count = TIMERS },
	[SIGNED] = { "D", ROLE_REGISTERS, VIEW_I16, CELL_FIRST, .count = WORDS },
	[UNSIGNED] = { "U", ROLE_OTHER, VIEW_U16, 101, WORDS, .flags = AREA_HIGH_WORD_FIRST },
	[VALUES] = { "V", ROLE_TIMER_VALUES, VIEW_I16, 200, .count = TIMERS },
	[MIRRORS] = { "P", ROLE_TIMER_PRESETS, VIEW_I16, 300, .count = TIMERS },
	[OFFSETS] = { "O", ROLE_OTHER, VIEW_I16, 400, .count = 2 },
	[MISHAPS] = { "E", ROLE_OTHER, VIEW_U16, 500, .count = 3 },
	[PASSES] = { "L", ROLE_OTHER, VIEW_I16, 600, .count = 1 },
};

/*
 * The operands of each instruction: b is a bit and B three, n a number and k a small one, N a place for a number and
 * Q for two, f a float and F a place for one. The timed ones have a contact, a value and a mirror first.
 */
static const struct kind {
	const struct instruction *instruction;
	const char *operands;
	uint32_t weight, parameters;
} kinds[] = {
	{ &core_contact, "b", 40, 1 },
	{ &core_contact_not, "b", 30, 1 },
	{ &core_contact_rising, "b", 3, 1 },
	{ &core_contact_falling, "b", 3, 1 },
	{ &core_compare, "nn", 8, 8 },
	{ &core_or, "", 30, 1 },
	{ &core_and, "", 10, 1 },
	{ &core_not, "", 4, 1 },
	{ &core_bus, "", 2, 1 },
	{ &core_rising, "", 2, 1 },
	{ &core_falling, "", 2, 1 },
	{ &core_coil, "b", 12, 1 },
	{ &core_coil_not, "b", 3, 1 },
	{ &core_set, "b", 3, 1 },
	{ &core_reset, "b", 3, 1 },
	{ &core_reset, "N", 1, 1 },
	{ &core_toggle, "b", 2, 1 },
	{ &core_coil_rising, "b", 2, 1 },
	{ &core_coil_falling, "b", 2, 1 },
	{ &core_timer, "TVPn", 4, 1 },
	{ &core_timer_accumulating, "TVPn", 2, 1 },
	{ &core_counter, "TVPk", 2, 1 },
	{ &core_clear_timed, "TV", 2, 1 },
	{ &core_move, "nN", 5, 1 },
	{ &core_move_inverted, "nN", 1, 1 },
	{ &core_move_block, "NNk", 1, 1 },
	{ &core_move_block, "bbk", 1, 1 },
	{ &core_shift_stack, "NNkk", 1, SHIFT_RIGHT + 1 },
	{ &core_fill, "nNk", 1, 1 },
	{ &core_add, "nnN", 4, 1 },
	{ &core_subtract, "nnN", 4, 1 },
	{ &core_multiply, "nnW", 3, 1 },
	{ &core_divide, "nnQ", 2, 1 },
	{ &core_divide, "nnN", 2, 1 },
	{ &core_increment, "N", 2, 5 },
	{ &core_word_and, "nnN", 1, 1 },
	{ &core_word_or, "nnN", 1, 1 },
	{ &core_word_xor, "nnN", 1, 1 },
	{ &core_shift, "Nk", 4, ROTATE_RIGHT + 1 },
	{ &core_exchange, "NN", 1, 1 },
	{ &core_swap_bytes, "N", 1, 1 },
	{ &core_negate, "N", 1, 1 },
	{ &core_to_bcd, "nN", 1, 1 },
	{ &core_float, "ffF", 6, FLOAT_SINE + 1 },
	{ &core_to_float, "nF", 2, 1 },
	{ &core_from_float, "fN", 2, 1 },
	{ &core_float_compare, "ffB", 1, 1 },
	{ &core_float_zone, "fffB", 1, 1 },
};

static uint64_t dice;
static struct {
	uint64_t seed;
	uint32_t edition;
	const struct instruction *(*adapt)(const struct instruction *instruction);
} wanted;

static void reseed(uint64_t seed)
{
	dice = seed * UINT64_C(0x9E3779B97F4A7C15) | 1;
}

static uint32_t below(uint32_t bound)
{
	return unit_random(&dice, bound);
}

static int32_t any_number(void)
{
	static const int32_t telling[] = { 0,	    1,	       -1,	  2,	      3,	 5,
					   7,	    16,	       -16,	  INT16_MAX,  INT16_MIN, UINT16_MAX,
					   0x10000, INT32_MAX, INT32_MIN, 0x7F800000, 0x3FC00000 };

	if (below(4))
		return telling[below(COUNT_OF(telling))];

	const uint32_t bits = below(UINT32_MAX);
	return (int32_t)bits >> below(32);
}

static struct operand any_place(enum view view, uint16_t items)
{
	static const size_t of_bits[] = { RELAYS, RELAYS, RELAYS, RELAYS, REVERSED, CONTACTS, SIGNED, UNSIGNED };
	static const size_t of_numbers[] = { SIGNED, SIGNED, SIGNED, UNSIGNED, UNSIGNED, RELAYS, REVERSED, VALUES };
	struct operand operand = { .items = items, .written = true };

	do {
		const struct area *area = &areas[(view == VIEW_BIT ? of_bits : of_numbers)[below(8)]];

		operand.address = address_as(address_at(area, below(area->count)), view);
		operand.address.bit = view == VIEW_BIT && !area_holds_bits(area) ? (uint8_t)below(16) : 0;
	} while (address_room(&operand.address) < items && (items > 1 || !area_holds_bits(operand.address.area)));
	if (below(12) == 0)
		operand.offset_cell = areas[OFFSETS].base + (uint16_t)below(2);
	return operand;
}

static struct operand any_constant(enum view view, int32_t integer)
{
	struct operand constant = operand_integer(integer);

	constant.address.view = view;
	return constant;
}

static struct operand any_operand(char letter, uint32_t timer)
{
	static const float reals[] = { 0.0F, -0.0F, 1.5F, -2.25F, 32767.9F, -32768.9F, 3e9F, 3e38F, 1e-40F, INFINITY };
	const enum view view = (enum view)(VIEW_I16 + below(4));

	switch (letter) {
	case 'b':
	case 'B':
		return any_place(VIEW_BIT, letter == 'B' ? 3 : 1);
	case 'n':
		return below(3) ? any_place(view, 1) : any_constant(view, any_number());
	case 'k':
		return below(4) ? any_constant(VIEW_I16, (int32_t)below(35) - 1) : any_place(VIEW_I16, 1);
	case 'W':
		return any_place(below(3) ? view : VIEW_I64, 1);
	case 'N':
	case 'Q':
		return any_place(view, letter == 'Q' ? 2 : 1);
	case 'f':
		if (below(2))
			return any_place(VIEW_F32, 1);
		return below(4) ? operand_real(reals[below(COUNT_OF(reals))]) : operand_integer(any_number());
	case 'F':
		return any_place(VIEW_F32, 1);
	default:
		return operand_written(address_at(&areas[letter == 'T'	 ? CONTACTS
							 : letter == 'V' ? VALUES
									 : MIRRORS],
						  timer));
	}
}

static uint32_t any_wire(const struct builder *builder)
{
	const uint32_t count = builder->program->wire_count;

	if (below(4) == 0)
		return below(6) ? WIRE_RAIL : below(count);
	return count - 1 - (below(2) ? 0 : below(MIN_OF(count, (uint32_t)RECENT_WIRES)));
}

static uint32_t add(struct builder *builder, struct node node)
{
	node.instruction = wanted.adapt(node.instruction);
	builder->line++;
	return builder_add(builder, &node)->output;
}

static const struct kind *any_kind(void)
{
	uint32_t total = 0;
	const struct kind *kind = kinds;

	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		total += kinds[i].weight;
	for (uint32_t left = below(total); left >= kind->weight; kind++)
		left -= kind->weight;
	return kind;
}

static void add_any_node(struct builder *builder)
{
	static const int32_t ticks_ns[] = { 1000000, 10000000, 7777777, 1000000000 };
	const struct kind *kind = any_kind();
	const uint32_t timer = below(TIMERS);
	struct operand operands[NODE_MAX_OPERANDS];
	struct node node = { .instruction = kind->instruction, .operands = operands };

	node.parameter =
		kind->operands[0] == 'T' ? ticks_ns[below(COUNT_OF(ticks_ns))] : (int32_t)below(kind->parameters);
	for (uint8_t i = 0; i < kind->instruction->inputs; i++)
		node.inputs[i] = any_wire(builder);
	for (const char *letter = kind->operands; *letter; letter++) {
		operands[node.operand_count] = any_operand(*letter, timer);
		operands[node.operand_count].written &= *letter != 'n';
		node.operand_count++;
	}
	add(builder, node);
}

/* A jump back is made only while a count of all such jumps in this scan is low, so that every scan ends. */
static void add_loop(struct builder *builder, uint32_t target)
{
	const struct operand operands[] = { operand_written(address_at(&areas[PASSES], 0)), operand_integer(6) };

	add(builder, (struct node){ &core_increment, .operands = operands, .inputs = { WIRE_RAIL }, .parameter = 1,
				    .operand_count = 1 });

	const uint32_t power = any_wire(builder);
	const uint32_t again = add(builder, (struct node){ &core_compare, .operands = operands, .inputs = { power },
							   .parameter = IS_LESS, .operand_count = 2 });
	add(builder, (struct node){ &core_jump, .inputs = { again }, .target = target });
}

/* A call from within a call is a fault now and then. */
static void add_flow(struct builder *builder, uint32_t rung, uint32_t rungs)
{
	static const struct instruction *const flows[] = { &core_jump, &core_jump,   &core_jump_unless, &core_call,
							   &core_call, &core_return, &core_end };
	struct node node = { .instruction = flows[below(COUNT_OF(flows))] };

	node.inputs[0] = any_wire(builder);
	node.target = rung + 1 + below(rungs - rung);
	node.parameter = 1 + (int32_t)below(3);
	if (below(4))
		add(builder, node);
	else
		add_loop(builder, below(rung + 1));
}

/* Some programs are long, and some have very wide rungs. */
static void compile(struct builder *builder, char *text)
{
	(void)text;
	reseed(wanted.seed);

	const uint32_t rungs = below(40) ? 1 + below(16) : 200, width = rungs < 20 && below(10) == 0 ? 300 : 24;
	for (uint32_t rung = 0; rung < rungs; rung++) {
		reseed(wanted.seed << 20 | rung << 4 | (rung % 4 == wanted.edition % 4 ? wanted.edition % 16 : 0));
		builder_begin_rung(builder, NULL);
		for (uint32_t left = below(width); left; left--) {
			if (below(60) || rungs - rung > 30)
				add_any_node(builder);
			else
				add_flow(builder, rung, rungs);
		}
	}
}

static void count_mishap(struct plc *plc, enum mishap mishap, uint16_t detail)
{
	const uint32_t cell = areas[MISHAPS].base + mishap;

	image_set_word(&plc->image, cell, (uint16_t)(image_word(&plc->image, cell) + 1 + detail));
}

static void begin_scan(struct plc *plc)
{
	image_set_word(&plc->image, areas[PASSES].base, 0);
}

struct family random_family(uint64_t seed)
{
	static const struct family_flags flags[] = { { .zero = FLAG, .borrow = FLAG + 1, .carry = FLAG + 2 },
						     { .borrow = FLAG, .carry = FLAG },
						     { 0 } };

	return (struct family){ .name = "random",
				.areas = areas,
				.area_count = COUNT_OF(areas),
				.flags = flags[seed % COUNT_OF(flags)],
				.compile = compile,
				.begin_scan = begin_scan,
				.mishap = count_mishap };
}

struct program *random_program(const struct family *family, uint64_t seed, uint32_t edition,
			       const struct instruction *(*adapt)(const struct instruction *instruction))
{
	struct report report = { 0 };

	wanted.seed = seed;
	wanted.edition = edition;
	wanted.adapt = adapt;

	struct program *program = builder_compile(family, "random", "", &report);
	report_free(&report);
	return program;
}

void random_disturb(struct plc *plc, uint64_t seed)
{
	reseed(seed);
	for (uint32_t left = below(10); left; left--) {
		const uint32_t action = below(60);
		const struct address offset = address_at(&areas[OFFSETS], below(2));
		const struct address address =
			any_place(below(2) ? VIEW_BIT : (enum view)(VIEW_I16 + below(4)), 1).address;
		const struct value value = {
			address.view,
			.integer = view_wrap(address.view, address.view == VIEW_BIT ? (int32_t)below(2) : any_number())
		};

		if (action < 3)
			plc_unforce_all(plc);
		else if (action < 5)
			plc_force(plc, &address, &value);
		else if (action < 12)
			plc_host_set(plc, &offset, below(4) ? (int32_t)below(9) - 4 : any_number());
		else
			plc_host_store(plc, &address, &value);
	}
}

int64_t random_scan_ns(uint64_t seed)
{
	reseed(seed);
	if (below(10))
		return below(20000000);
	/* Dividing by multiplying would go wrong first just short of a whole tick. */
	return below(2) ? INT64_C(1000) * below(9000000) : NS_PER_S * (1 + below(4)) - 1;
}
