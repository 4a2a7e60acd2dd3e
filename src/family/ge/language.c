#include "family/ge/language.h"

#include "family/ge/instructions.h"
#include "family/ge/keys.h"
#include "family/ge/map.h"
#include "family/ge/pairs.h"
#include "family/ge/setup.h"
#include "family/specials.h"
#include "family/vocabulary.h"
#include "logic/instructions.h"
#include "util/number.h"

/* The inputs above the terminals of the largest unit may serve as internal coils. */
enum { LARGEST_CONSTANT = 32767, TERMINAL_INPUTS = 16 };

struct ge_compiler {
	struct ge_pairs pairs; /* first, since pairs.c takes the context for them */
	struct ge_program *program;
};

static bool read_operand(struct list *list, const char *text, enum view wanted, struct operand *operand)
{
	int64_t integer = 0;

	if (number_parse(text, &integer) && (integer < 0 || integer > LARGEST_CONSTANT))
		return BUILDER_FAIL(list->builder, "the constant %s is outside 0 to %d; a register holds up to 65535",
				    text, LARGEST_CONSTANT);
	if (!list_plain_operand(list, text, wanted, operand))
		return false;
	if (operand->kind == OPERAND_ADDRESS && area_holds_bits(operand->address.area) && wanted != VIEW_BIT &&
	    list->mnemonic->instruction != &core_move)
		return BUILDER_FAIL(list->builder,
				    "%s is a bit, and %s wants a register here; MOVE the bits to one first", text,
				    list->statement->word[0]);
	/* An R register may serve as an internal coil. */
	if (wanted == VIEW_BIT && operand->address.area == &ge_areas[GE_AREA_R] && operand->address.view == VIEW_U16 &&
	    list->mnemonic->instruction != &ge_move_block)
		operand->address.view = VIEW_BIT;
	return true;
}

/* Whether the operand reaches any of the items with these numbers. */
static bool touches(const struct operand *operand, enum ge_area area, uint32_t first, uint32_t last)
{
	const struct address *address = &operand->address;

	return address->area == &ge_areas[area] && address->index < last &&
	       address->index + address_width(address) * MAX_OF(operand->items, 1U) >= first;
}

static void note_scratch_inputs(struct list *list, const struct operand *operand)
{
	struct ge_program *program = ((struct ge_compiler *)list->context)->program;

	for (uint32_t number = TERMINAL_INPUTS + 1; number <= GE_POINTS; number++)
		program->scratch_inputs[number - 1] |= touches(operand, GE_AREA_I, number, number);
}

static void check_destinations(struct list *list)
{
	for (const struct operand *operand = list->operands; operand < list->operands + list->operand_count;
	     operand++) {
		if (!operand->written)
			continue;
		note_scratch_inputs(list, operand);
		if (touches(operand, GE_AREA_C, GE_CLOCK_COIL, GE_START_UP_COIL))
			builder_error(list->builder,
				      "C1018 and C1019 are read-only, so the program cannot write to them");
		if (touches(operand, GE_AREA_I, 1, TERMINAL_INPUTS))
			builder_error(list->builder, "%s is an input; the program can write only to those above I%03d",
				      address_format(&family_ge, &operand->address).text, TERMINAL_INPUTS);
	}
}

static void lower_action(struct list *list)
{
	check_destinations(list);
	list_action(list);
}

static void lower_start(struct list *list)
{
	static const struct mnemonic rail = { .name = "STA" };

	if (list->operand_count == 0)
		list->mnemonic = &rail;
	list_load(list);
}

static void lower_and(struct list *list)
{
	(list->operand_count ? list_and : list_and_block)(list);
}

static void lower_or(struct list *list)
{
	(list->operand_count ? list_or : list_or_block)(list);
}

static void lower_out(struct list *list)
{
	if (list->operand_count)
		lower_action(list);
	else if (!list->acted && !list->confused)
		builder_error(list->builder, "OUT needs a coil here; it stands alone only after a function");
}

static void lower_timed(struct list *list)
{
	const struct operand *value = &list->operands[0];

	if (!touches(value, GE_AREA_R, 1, GE_LAST_USER_REGISTER))
		builder_error(list->builder, "%s counts in a register from R001 to R500, not in %s",
			      list->mnemonic->name, list->arguments[0]);
	list_action(list);
	/* Its output does not come from the bus, so an MCR would not reach the coils behind it. */
	list->blocks[0].wire = builder_and(list->builder, list->bus, list->blocks[0].wire);
}

static void lower_indirect(struct list *list)
{
	if (list->operands[1].address.area != &ge_areas[GE_AREA_R])
		builder_error(list->builder, "the pointer of IMOVE must be an R register, not %s", list->arguments[1]);
	list_action(list);
}

static void lower_block(struct list *list)
{
	struct operand *from = &list->operands[0], *to = &list->operands[2];
	const struct operand *length = &list->operands[1];
	int64_t constant = 0;

	list_take_operands(list, 3);

	const bool fills = list->argument_count && number_parse(list->arguments[0], &constant);
	if (!list_read_operands(list, fills ? "k w X" : "x w X", list->arguments, list->argument_count))
		return;
	if (to->address.view != to->address.area->view ||
	    (!fills && (from->address.view != to->address.view || from->address.view != from->address.area->view)))
		builder_error(list->builder, "BMOVE copies registers to registers or bits to bits");
	if (length->kind != OPERAND_ADDRESS)
		from->items = to->items = (uint16_t)length->integer;
	lower_action(list);
}

static void warn_of_reading_the_analog_output(struct builder *builder)
{
	for (uint32_t i = 0; i < builder->program->node_count; i++) {
		const struct node *node = &builder->program->nodes[i];

		for (uint8_t n = 0; n < node->operand_count; n++) {
			if (!node->operands[n].written && touches(&node->operands[n], GE_AREA_OR, 1, 1))
				report_warning(builder->report, node->line,
					       "OR1 is the analog output and keeps only 8 bits from scan to scan; as a "
					       "register, use OR2 and up");
		}
	}
}

static void finish(struct list *list)
{
	static const struct special_cells coils[] = {
		{ GE_COIL(1020), GE_COIL(1020), "it is reserved, so use C0001 to C1017" },
		{ GE_COIL(1022), GE_COIL(1022), "C1021 holds the outputs, and C1023 tells of a divisor of 0" },
		{ GE_COIL(1024), GE_COIL(1024), "C1023 tells of a divisor of 0" },
		{ 0 },
	};
	static const struct special_cells registers[] = {
		{ GE_REGISTER(GE_LAST_USER_REGISTER + 1), GE_REGISTER(GE_FIRST_SETUP_REGISTER - 1),
		  "it is reserved, so use R001 to R500" },
		{ 0 },
	};

	ge_check_pairs(list);
	warn_of_reading_the_analog_output(list->builder);
	specials_check(list->builder, &(struct specials){ coils, registers });
}

/* clang-format off */
#define CONTACTS(kind, signature, instruction, parameter) \
	{ "STA " kind, signature, list_load, instruction, parameter }, \
	{ "START " kind, signature, list_load, instruction, parameter }, \
	{ "AND " kind, signature, list_and, instruction, parameter }, \
	{ "OR " kind, signature, list_or, instruction, parameter }
/* The programmer's keys put these under OUT. */
#define COIL(name, signature, lower, instruction) \
	{ name, signature, lower, instruction, 0 }, { "OUT " name, signature, lower, instruction, 0 }
/* clang-format on */

static const struct mnemonic mnemonics[] = {
	{ "STA", "b?", lower_start, &core_contact, 0 },
	{ "START", "b?", lower_start, &core_contact, 0 },
	{ "AND", "b?", lower_and, &core_contact, 0 },
	{ "OR", "b?", lower_or, &core_contact, 0 },
	CONTACTS("NOT", "b", &core_contact_not, 0),
	CONTACTS("PTRAN", "b", &core_contact_rising, 0),
	CONTACTS("NTRAN", "b", &core_contact_falling, 0),
	CONTACTS("EQ", "w w", &core_compare, IS_EQUAL),
	CONTACTS("NE", "w w", &core_compare, IS_UNEQUAL),
	CONTACTS("GT", "w w", &core_compare, IS_GREATER),
	CONTACTS("LT", "w w", &core_compare, IS_LESS),
	CONTACTS("GE", "w w", &core_compare, IS_AT_LEAST),
	CONTACTS("LE", "w w", &core_compare, IS_AT_MOST),
	{ "OUT", "B?", lower_out, &core_coil, 0 },
	COIL("SET", "B", lower_action, &core_set),
	COIL("RST", "B", lower_action, &core_reset),
	COIL("MCR", "", ge_lower_mcr, NULL),
	COIL("SKIP", "", ge_lower_skip, NULL),
	COIL("END", "", ge_lower_end, NULL),
	{ "ONTMR", "W w", lower_timed, &ge_on_timer, 0 },
	{ "OFFTMR", "W w", lower_timed, &ge_off_timer, 0 },
	{ "UPCNT", "W w", lower_timed, &ge_up_counter, 0 },
	{ "DNCNT", "W w", lower_timed, &ge_down_counter, 0 },
	{ "ADD", "w w W", lower_action, &core_add, 0 },
	{ "SUB", "w w W", lower_action, &core_subtract, 0 },
	{ "MUL", "w w D", lower_action, &core_multiply, 0 },
	{ "DIV", "d w W2", lower_action, &ge_divide, 0 },
	{ "MOVE", "w W", lower_action, &core_move, 0 },
	{ "BMOVE", NULL, lower_block, &ge_move_block, 0 },
	{ "IMOVE", "w w@", lower_indirect, &ge_move_indirect, 0 },
	{ "WAND", "w w W", lower_action, &core_word_and, 0 },
	{ "IOR", "w w W", lower_action, &core_word_or, 0 },
	{ "XOR", "w w W", lower_action, &core_word_xor, 0 },
	{ "SHR", "w w W", lower_action, &ge_shift_right, 0 },
	{ "SHL", "w w W", lower_action, &ge_shift_left, 0 },
	{ "NOT", "w W", lower_action, &core_move_inverted, 0 },
	/* The programmer shows these around a listing. */
	{ "PROGRAM START", "", list_nothing, NULL, 0 },
	{ "EMPTY LOCATION", "", list_nothing, NULL, 0 },
	{ 0 },
};

static const struct mnemonic *const tables[] = { mnemonics, NULL };
const struct dialect ge_dialect = { .tables = tables,
				    .unsigned_words = true,
				    .bits_as_words = true,
				    .operands_below = true,
				    .read_operand = read_operand,
				    .separator = "ENTER",
				    .begin = ge_read_keys,
				    .read_other = ge_explain_key,
				    .finish = finish };

void ge_list_words(const struct vocabulary *out)
{
	vocabulary_add_dialect(out, &ge_dialect);
}

void ge_compile(struct builder *builder, char *text)
{
	static const struct ge_program empty;
	struct ge_compiler compiler = { .program = builder_keep(builder, &empty, sizeof(empty)) };

	builder->program->family_data = compiler.program;
	ge_setup_keep(builder);
	list_compile(builder, text, &ge_dialect, &compiler);
}
