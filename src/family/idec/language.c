#include "family/idec/language.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "family/idec/instructions.h"
#include "family/idec/map.h"
#include "family/list.h"
#include "logic/instructions.h"
#include "util/words.h"

struct compiler {
	struct idec_program *program;
	uint32_t zone_line; /* of the first MCS that is still open, or 0 */
	uint32_t jump_line, jump_bus; /* likewise for JMP, with the bus that it stands on */
	uint32_t jump_ends;
};

static bool is_timed(const struct address *address)
{
	return address->area->role == ROLE_TIMERS || address->area->role == ROLE_COUNTERS;
}

static bool is_preset(const struct address *address)
{
	return address->area->role == ROLE_TIMER_PRESETS || address->area->role == ROLE_COUNTER_PRESETS;
}

static bool is_value_or_preset(const struct address *address)
{
	return is_preset(address) || address->area->role == ROLE_TIMER_VALUES ||
	       address->area->role == ROLE_COUNTER_VALUES;
}

static bool is_register(const struct operand *operand)
{
	return operand->kind == OPERAND_ADDRESS &&
	       (operand->address.area->role == ROLE_REGISTERS || operand->address.area->role == ROLE_SPECIAL_REGISTERS);
}

static bool has_role(struct list *list, enum role role, const char *what)
{
	return list->operands[0].address.area->role == role ||
	       BUILDER_FAIL(list->builder, "%s wants %s, not %s", list->mnemonic->name, what, list->arguments[0]);
}

static void check_destination(struct list *list, const struct operand *operand, const char *text)
{
	const struct address *address = &operand->address;
	const uint32_t width = address_width(address) * MAX_OF(operand->items, 1U);

	if (width > 1 && is_value_or_preset(address))
		builder_error(list->builder, "%s stores two words, which %s cannot hold; use a D register",
			      list->mnemonic->name, text);
	else if (is_timed(address))
		builder_error(
			list->builder,
			"%s cannot drive %s; a timer or counter is driven by its own instruction, such as TIM or CNT",
			list->mnemonic->name, text);
	else if (address->area->role == ROLE_SPECIAL_RELAYS && address_cell(address) + width > IDEC_SPECIAL_M(8120))
		builder_error(list->builder, "%s cannot write to %s: M8120 to M8157 are read-only",
			      list->mnemonic->name, text);
}

/* CC= and DC= open a block, as LOD does. Those left unjoined before an action can only be meant in series. */
static void join_comparisons(struct list *list)
{
	const struct program *program = list->builder->program;
	uint32_t count = 0;

	while (count + 1 < list->block_count && count < program->node_count) {
		const struct node *node = &program->nodes[program->node_count - 1 - count];

		if (node->instruction != &core_compare ||
		    node->output != list->blocks[list->block_count - 1 - count].wire)
			break;
		count++;
	}
	while (count--)
		list_and_block(list);
}

static void act(struct list *list)
{
	if (list->mnemonic->instruction->inputs == 1)
		join_comparisons(list);
	list_action(list);
}

static void lower_coil(struct list *list)
{
	check_destination(list, &list->operands[0], list->arguments[0]);
	act(list);
}

static void lower_function(struct list *list)
{
	struct address *result = &list->operands[list->operand_count - 1].address;
	const char *text = list->arguments[list->operand_count - 1];
	struct address named;

	/* A timer or counter is its current value as a source, but its preset as a destination. */
	if (view_words(result->view) == 1 && result->view != VIEW_BIT && builder_address(list->builder, text, &named) &&
	    address_to_preset(&family_idec, &named))
		*result = named;
	check_destination(list, &list->operands[list->operand_count - 1], text);
	for (uint8_t i = 0; strstr(list->mnemonic->name, "(I)") && i < list->operand_count; i++) {
		enum view *view = &list->operands[i].address.view;

		if (*view != VIEW_BIT)
			*view = *view == VIEW_U32 ? VIEW_I32 : VIEW_I16;
	}
	act(list);
}

static void lower_counter_comparison(struct list *list)
{
	has_role(list, ROLE_COUNTER_VALUES, "a counter");
	list_load(list);
}

static void lower_register_comparison(struct list *list)
{
	if (!is_register(&list->operands[0]))
		has_role(list, ROLE_REGISTERS, "a D register");
	list_load(list);
}

static struct operand companion(struct address contact, bool (*move)(const struct family *, struct address *))
{
	move(&family_idec, &contact);
	return (struct operand){ .address = contact, .written = true, .implied = true };
}

static void lower_timed(struct list *list, enum timed_kind kind)
{
	struct idec_program *program = ((struct compiler *)list->context)->program;
	const struct address contact = list->operands[0].address;
	const struct operand preset = list->operands[1];
	const bool from_register = is_register(&preset);

	if (!(kind == TIMED_TIMER ? has_role(list, ROLE_TIMERS, "a timer")
				  : has_role(list, ROLE_COUNTERS, "a counter")))
		return;
	if (!from_register && (preset.kind != OPERAND_INTEGER || preset.integer < 0)) {
		builder_error(list->builder, "a preset is 0 to 65535 or a D register, not %s", list->arguments[1]);
		return;
	}

	const uint32_t slot = address_cell(&contact) - IDEC_CONTACTS;
	program->timed[slot] = (struct timed_facts){ .kind = kind,
						     .tick_ns = (uint32_t)list->mnemonic->parameter,
						     .preset_register = preset.address,
						     .preset_is_fixed = from_register };
	program->presets[slot] = from_register ? 0 : (uint16_t)preset.integer;
	list->operands[TIMED_VALUE] = companion(contact, address_to_value);
	list->operands[TIMED_MIRROR] = companion(contact, address_to_preset);
	list->operands[TIMED_PRESET] = preset;
	list->operand_count = TIMED_OPERANDS;
	act(list);
	/* A counter stays closed without power, so an MCS would not reach the coils behind it. */
	if (kind != TIMED_TIMER)
		list->blocks[0].wire = builder_and(list->builder, list->bus, list->blocks[0].wire);
}

static void lower_timer(struct list *list)
{
	lower_timed(list, TIMED_TIMER);
}

static void lower_counter(struct list *list)
{
	const struct instruction *instruction = list->mnemonic->instruction;

	if (instruction == &idec_adding_counter)
		lower_timed(list, TIMED_ADDING);
	else
		lower_timed(list, instruction == &idec_dual_pulse_counter ? TIMED_DUAL_PULSE : TIMED_DIRECTED);
}

static void lower_shift(struct list *list)
{
	const int32_t bits = list->operands[1].integer;

	if (!has_role(list, ROLE_STEPS, "a shift register bit, R0 to R127"))
		return;
	if (bits < 1 || bits > IDEC_SHIFT_BITS) {
		builder_error(list->builder, "a shift register has 1 to %d bits, not %s", IDEC_SHIFT_BITS,
			      list->arguments[1]);
		return;
	}
	list->operands[0].items = (uint16_t)bits;
	act(list);
	/* It passes nothing on, and a coil after it would follow the reset input. */
	list_close_rung(list);
}

static void lower_zone(struct list *list)
{
	struct compiler *compiler = list->context;

	act(list);
	list->bus = list->blocks[0].wire;
	if (!compiler->zone_line)
		compiler->zone_line = list->builder->line;
}

static void end_zones(struct list *list)
{
	list_close_rung(list);
	list->bus = WIRE_RAIL;
	((struct compiler *)list->context)->zone_line = 0;
}

static void lower_zone_end(struct list *list)
{
	if (!((struct compiler *)list->context)->zone_line)
		builder_error(list->builder, "MCR has no MCS before it");
	end_zones(list);
}

struct label {
	char name[16];
};

static struct label jump_label(const struct compiler *compiler)
{
	struct label label;

	snprintf(label.name, sizeof(label.name), "JEND %" PRIu32, compiler->jump_ends + 1);
	return label;
}

static void lower_jump(struct list *list)
{
	struct compiler *compiler = list->context;

	act(list);
	list_refer(list, jump_label(compiler).name);
	if (!compiler->jump_line) {
		compiler->jump_line = list->builder->line;
		compiler->jump_bus = list->bus;
	}
}

static void end_jumps(struct list *list)
{
	struct compiler *compiler = list->context;

	if (!compiler->jump_line)
		return;
	list_label(list, jump_label(compiler).name);
	compiler->jump_ends++;
	compiler->jump_line = 0;
}

static void lower_jump_end(struct list *list)
{
	const struct compiler *compiler = list->context;

	if (!compiler->jump_line)
		builder_error(list->builder, "JEND has no JMP before it");
	else if (list->bus != WIRE_RAIL && list->bus != compiler->jump_bus)
		builder_error(list->builder,
			      "the JMP at line %" PRIu32 " would skip an MCS and land in its zone; put MCR before JEND",
			      compiler->jump_line);
	end_jumps(list);
}

static void lower_end(struct list *list)
{
	end_zones(list);
	end_jumps(list);
	list_alone(list, &core_end, WIRE_RAIL);
}

static bool read_password(const char *word, char password[PASSWORD_SIZE])
{
	size_t length = 0;

	if (word[0] != '"' || !words_unquote(word, password, PASSWORD_SIZE, &length, NULL))
		return false;
	for (size_t i = 0; i < length; i++) {
		if ((uint8_t)password[i] < 0x20 || (uint8_t)password[i] > 0x7F)
			return false;
	}
	return length > 0;
}

static void lower_protection(struct list *list)
{
	struct idec_program *program = ((struct compiler *)list->context)->program;

	if (program->protection)
		builder_error(list->builder, "the program has a PROTECT statement already");
	else if (list->argument_count != 1 || !read_password(list->arguments[0], program->password))
		builder_error(list->builder, "%s takes a \"password\" of 1 to %d ASCII characters, in quotes",
			      list->mnemonic->name, PASSWORD_SIZE);
	program->protection = (uint8_t)list->mnemonic->parameter;
}

static bool explain_unsupported(struct list *list)
{
	static const char *const names[] = {
		"ALT",	 "ATOB",  "ATOH",   "BCDLS", "BCNT",  "BMOV",  "BTOA",	"BTOH", "CVXTY", "CVYTX", "DECO",
		"DGRD",	 "DI",	  "DISP",   "DTIM",  "DTMH",  "DTML",  "DTMS",	"EI",	"ENCO",	 "HTOA",  "HTOB",
		"IBMV",	 "IBMVN", "ICMP>=", "IMOV",  "IMOVN", "IOREF", "LABEL", "LCAL", "LJMP",	 "LRET",  "PID",
		"PULS1", "PULS2", "PWM1",   "PWM2",  "RAMP",  "ROOT",  "ROTL",	"ROTR", "RXD1",	 "RXD2",  "SFTL",
		"SFTR",	 "TTIM",  "TXD1",   "TXD2",  "WKTBL", "WKTIM", "WSFT",	"XYFS", "ZRN1",	 "ZRN2",
	};
	const char *word = list->statement->word[0];
	const size_t length = strcspn(word, "(");

	if (strcasecmp(word, "PROTECT") == 0) {
		builder_error(list->builder, "write PROTECT, then READ, WRITE or BOTH, then a \"password\"");
		return true;
	}
	for (size_t i = 0; i < COUNT_OF(names); i++) {
		if (strlen(names[i]) == length && strncasecmp(word, names[i], length) == 0) {
			builder_error(list->builder, "the FC4A instruction %s is not supported", names[i]);
			return true;
		}
	}
	return false;
}

/* Only at the end is it known which presets registers hold. */
static void check_preset_writes(struct builder *builder, const struct idec_program *program)
{
	for (uint32_t i = 0; i < builder->program->node_count; i++) {
		struct node *node = &builder->program->nodes[i];
		const struct operand *result = node->operand_count ? &node->operands[node->operand_count - 1] : NULL;

		if (!result || !result->written || !is_preset(&result->address) ||
		    !program->timed[address_cell(&result->address) - IDEC_PRESETS].preset_is_fixed)
			continue;
		report_warning(builder->report, node->line,
			       "a register holds %s, so this only flags execution error 17; write to the register",
			       address_format(&family_idec, &result->address).text);
		node->instruction = &idec_preset_error;
	}
}

static bool is_contact_of(const struct node *node, uint32_t first_cell, uint32_t last_cell)
{
	const bool is_contact = node->instruction == &core_contact || node->instruction == &core_contact_not;

	return is_contact && address_cell(&node->operands[0].address) >= first_cell &&
	       address_cell(&node->operands[0].address) <= last_cell;
}

static void check_idle_contacts(struct builder *builder)
{
	const struct program *program = builder->program;

	for (uint32_t i = 0; i < program->node_count; i++) {
		const struct node *node = &program->nodes[i];

		if (is_contact_of(node, IDEC_SPECIAL_M(8126), IDEC_SPECIAL_M(8147)) ||
		    is_contact_of(node, IDEC_SPECIAL_M(8153), IDEC_SPECIAL_M(8157)))
			report_warning(builder->report, node->line, "%s is always off: rungd lacks what it reports on",
				       address_format(&family_idec, &node->operands[0].address).text);
	}
}

static void finish(struct list *list)
{
	const struct compiler *compiler = list->context;
	struct builder *builder = list->builder;

	if (compiler->zone_line)
		report_error(builder->report, compiler->zone_line, "this MCS is never closed by MCR or END");
	if (compiler->jump_line)
		report_error(builder->report, compiler->jump_line, "this JMP is never closed by JEND or END");
	end_jumps(list);
	check_preset_writes(builder, compiler->program);
	if (builder->report->errors == 0)
		check_idle_contacts(builder);
	for (uint32_t i = 0; i < builder->program->initial_count; i++) {
		const struct initial *initial = &builder->program->initials[i];

		if (is_preset(&initial->address) && initial->address.view == VIEW_U16)
			compiler->program->presets[address_cell(&initial->address) - IDEC_PRESETS] =
				(uint16_t)initial->value.integer;
	}
}

/* WindLDR appends the data type: (W) for unsigned words, (I) for signed ones. */
#define TYPED(name, signature, instruction, parameter) \
	{ name "(W)", signature, lower_function, instruction, parameter }, \
	{ \
		name "(I)", signature, lower_function, instruction, parameter \
	}
#define WORD_FUNCTION(name, signature, instruction, parameter) \
	{ name, signature, lower_function, instruction, parameter }, TYPED(name, signature, instruction, parameter)

static const struct mnemonic mnemonics[] = {
	{ "LOD", "b", list_load, &core_contact, 0 },
	{ "LODN", "b", list_load, &core_contact_not, 0 },
	{ "AND", "b", list_and, &core_contact, 0 },
	{ "ANDN", "b", list_and, &core_contact_not, 0 },
	{ "OR", "b", list_or, &core_contact, 0 },
	{ "ORN", "b", list_or, &core_contact_not, 0 },
	{ "AND LOD", "", list_and_block, NULL, 0 },
	{ "ANDLOD", "", list_and_block, NULL, 0 },
	{ "OR LOD", "", list_or_block, NULL, 0 },
	{ "ORLOD", "", list_or_block, NULL, 0 },
	{ "BPS", "", list_push_branch, NULL, 0 },
	{ "BRD", "", list_read_branch, NULL, 0 },
	{ "BPP", "", list_pop_branch, NULL, 0 },
	{ "SOTU", "", list_and, &core_rising, 0 },
	{ "SOTD", "", list_and, &core_falling, 0 },
	{ "OUT", "B", lower_coil, &core_coil, 0 },
	{ "OUTN", "B", lower_coil, &core_coil_not, 0 },
	{ "SET", "B", lower_coil, &core_set, 0 },
	{ "RST", "B", lower_coil, &core_reset, 0 },
	{ "MCS", "", lower_zone, &core_bus, 0 },
	{ "MCR", "", lower_zone_end, NULL, 0 },
	{ "JMP", "", lower_jump, &core_jump, 0 },
	{ "JEND", "", lower_jump_end, NULL, 0 },
	{ "END", "", lower_end, NULL, 0 },
	{ "NOP", "", list_nothing, NULL, 0 },
	{ "TML", "B w", lower_timer, &idec_timer, NS_PER_S },
	{ "TIM", "B w", lower_timer, &idec_timer, 100 * NS_PER_MS },
	{ "TMH", "B w", lower_timer, &idec_timer, 10 * NS_PER_MS },
	{ "TMS", "B w", lower_timer, &idec_timer, NS_PER_MS },
	{ "CNT", "B w", lower_counter, &idec_adding_counter, 0 },
	{ "CDP", "B w", lower_counter, &idec_dual_pulse_counter, 0 },
	{ "CUD", "B w", lower_counter, &idec_directed_counter, 0 },
	{ "SFR", "B k", lower_shift, &idec_shift, 0 },
	{ "SFRN", "B k", lower_shift, &idec_shift, 1 },
	{ "CC=", "w@ w", lower_counter_comparison, &core_compare, IS_EQUAL },
	{ "CC>=", "w@ w", lower_counter_comparison, &core_compare, IS_AT_LEAST },
	{ "DC=", "w@ w", lower_register_comparison, &core_compare, IS_EQUAL },
	{ "DC>=", "w@ w", lower_register_comparison, &core_compare, IS_AT_LEAST },
	WORD_FUNCTION("MOV", "w W", &core_move, 0),
	WORD_FUNCTION("MOVN", "w W", &core_move_inverted, 0),
	WORD_FUNCTION("ADD", "w w W", &core_add, 0),
	WORD_FUNCTION("SUB", "w w W", &core_subtract, 0),
	{ "MUL", "w w W", lower_function, &idec_multiply, 0 },
	TYPED("MUL", "w w D", &core_multiply, 0),
	WORD_FUNCTION("DIV", "w w W2", &core_divide, 0),
	WORD_FUNCTION("ANDW", "w w W", &core_word_and, 0),
	WORD_FUNCTION("ORW", "w w W", &core_word_or, 0),
	WORD_FUNCTION("XORW", "w w W", &core_word_xor, 0),
	WORD_FUNCTION("CMP=", "w w B", &idec_compare, IS_EQUAL),
	WORD_FUNCTION("CMP<>", "w w B", &idec_compare, IS_UNEQUAL),
	WORD_FUNCTION("CMP<", "w w B", &idec_compare, IS_LESS),
	WORD_FUNCTION("CMP>", "w w B", &idec_compare, IS_GREATER),
	WORD_FUNCTION("CMP<=", "w w B", &idec_compare, IS_AT_MOST),
	WORD_FUNCTION("CMP>=", "w w B", &idec_compare, IS_AT_LEAST),
	{ "PROTECT READ", NULL, lower_protection, NULL, PROTECT_READ },
	{ "PROTECT WRITE", NULL, lower_protection, NULL, PROTECT_WRITE },
	{ "PROTECT BOTH", NULL, lower_protection, NULL, PROTECT_READ | PROTECT_WRITE },
	{ 0 },
};

void idec_compile(struct builder *builder, char *text)
{
	static const struct mnemonic *const tables[] = { mnemonics, NULL };
	static const struct dialect dialect = { .tables = tables,
						.unsigned_words = true,
						.bits_as_words = true,
						.operands_below = true,
						.read_other = explain_unsupported,
						.finish = finish };
	static const struct idec_program empty;
	struct compiler compiler = { .program = builder_keep(builder, &empty, sizeof(empty)) };

	builder->program->family_data = compiler.program;
	list_compile(builder, text, &dialect, &compiler);
}
