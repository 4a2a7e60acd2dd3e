#include "family/idec/language.h"

#include <string.h>
#include <strings.h>

#include "family/idec/instructions.h"
#include "family/idec/special.h"
#include "family/vocabulary.h"
#include "logic/instructions.h"
#include "util/words.h"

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

bool idec_is_register(const struct operand *operand)
{
	return operand->kind == OPERAND_ADDRESS &&
	       (operand->address.area->role == ROLE_REGISTERS || operand->address.area->role == ROLE_SPECIAL_REGISTERS);
}

bool idec_needs_register(struct list *list, unsigned n)
{
	return idec_is_register(&list->operands[n]) ||
	       BUILDER_FAIL(list->builder, "%s wants a D register, not %s", list->mnemonic->name, list->arguments[n]);
}

void idec_warn_outside(struct list *list, unsigned n, int32_t least, int32_t most)
{
	list_warn_outside(list, n, least, most, "M8004");
}

static bool has_role(struct list *list, enum role role, const char *what)
{
	return list->operands[0].address.area->role == role ||
	       BUILDER_FAIL(list->builder, "%s wants %s, not %s", list->mnemonic->name, what, list->arguments[0]);
}

void idec_check_destination(struct list *list, unsigned n)
{
	const struct operand *operand = &list->operands[n];
	const char *text = list->arguments[n];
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

void idec_join_comparisons(struct list *list)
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

void idec_act_with(struct list *list, int32_t parameter)
{
	if (list->mnemonic->instruction->inputs == 1)
		idec_join_comparisons(list);
	list_act(list, list->mnemonic->instruction, parameter);
}

void idec_act(struct list *list)
{
	idec_act_with(list, list->mnemonic->parameter);
}

static void lower_coil(struct list *list)
{
	idec_check_destination(list, 0);
	idec_act(list);
}

void idec_lower_function(struct list *list)
{
	struct address *result = &list->operands[list->operand_count - 1].address;
	const char *text = list->arguments[list->operand_count - 1];
	struct address named;

	/* A timer or counter is its current value as a source, but its preset as a destination. */
	if (view_words(result->view) == 1 && result->view != VIEW_BIT && builder_address(list->builder, text, &named) &&
	    address_to_preset(&family_idec, &named))
		*result = named;
	idec_check_destination(list, list->operand_count - 1U);
	for (uint8_t i = 0; strstr(list->mnemonic->name, "(I)") && i < list->operand_count; i++) {
		enum view *view = &list->operands[i].address.view;

		if (*view == VIEW_U16 || *view == VIEW_U32)
			*view = *view == VIEW_U32 ? VIEW_I32 : VIEW_I16;
	}
	idec_act(list);
}

static void lower_counter_comparison(struct list *list)
{
	has_role(list, ROLE_COUNTER_VALUES, "a counter");
	list_load(list);
}

static void lower_register_comparison(struct list *list)
{
	idec_needs_register(list, 0);
	list_load(list);
}

static struct operand companion(struct address contact, bool (*move)(const struct family *, struct address *))
{
	move(&family_idec, &contact);
	return (struct operand){ .address = contact, .written = true, .implied = true };
}

static void lower_timed(struct list *list, enum timed_kind kind)
{
	struct idec_program *program = ((struct idec_compiler *)list->context)->program;
	const struct address contact = list->operands[0].address;
	const struct operand preset = list->operands[1];
	const bool from_register = idec_is_register(&preset);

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
	idec_act(list);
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
	idec_act(list);
	/* It passes nothing on, and a coil after it would follow the reset input. */
	list_close_rung(list);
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
	struct idec_program *program = ((struct idec_compiler *)list->context)->program;

	if (program->protection)
		builder_error(list->builder, "the program has a PROTECT statement already");
	else if (list->argument_count != 1 || !read_password(list->arguments[0], program->password))
		builder_error(list->builder, "%s takes a \"password\" of 1 to %d ASCII characters, in quotes",
			      list->mnemonic->name, PASSWORD_SIZE);
	program->protection = (uint8_t)list->mnemonic->parameter;
}

static bool explain_unsupported(struct list *list)
{
	static const char *const names[] = { "BMOV", "DGRD",  "DI",    "DISP", "EI",	"IBMV",	 "IBMVN",
					     "IMOV", "IMOVN", "IOREF", "PID",  "PULS1", "PULS2", "PWM1",
					     "PWM2", "RAMP",  "ROOT",  "ROTL", "ROTR",	"RXD1",	 "RXD2",
					     "SFTL", "SFTR",  "TXD1",  "TXD2", "WSFT",	"ZRN1",	 "ZRN2" };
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

static void finish(struct list *list)
{
	const struct idec_compiler *compiler = list->context;
	struct builder *builder = list->builder;

	idec_close_zones(list);
	check_preset_writes(builder, compiler->program);
	specials_check(builder, &idec_specials);
	for (uint32_t i = 0; i < builder->program->initial_count; i++) {
		const struct initial *initial = &builder->program->initials[i];

		if (is_preset(&initial->address) && initial->address.view == VIEW_U16)
			compiler->program->presets[address_cell(&initial->address) - IDEC_PRESETS] =
				(uint16_t)initial->value.integer;
	}
}

#define WORD_FUNCTION(name, signature, instruction, parameter) \
	IDEC_TYPED(name, signature, idec_lower_function, instruction, parameter)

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
	{ "ALT", "B", lower_coil, &core_toggle, 0 },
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
	{ "MUL", "w w W", idec_lower_function, &idec_multiply, 0 },
	{ "MUL(W)", "w w D", idec_lower_function, &core_multiply, 0 },
	{ "MUL(I)", "w w D", idec_lower_function, &core_multiply, 0 },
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
	WORD_FUNCTION("ICMP>=", "w w w B", &idec_compare_interval, 0),
	{ "PROTECT READ", NULL, lower_protection, NULL, PROTECT_READ },
	{ "PROTECT WRITE", NULL, lower_protection, NULL, PROTECT_WRITE },
	{ "PROTECT BOTH", NULL, lower_protection, NULL, PROTECT_READ | PROTECT_WRITE },
	{ 0 },
};

static const struct mnemonic *const tables[] = { mnemonics,
						 idec_flow_mnemonics,
						 idec_conversion_mnemonics,
						 idec_curve_mnemonics,
						 idec_week_mnemonics,
						 idec_interval_mnemonics,
						 NULL };
const struct dialect idec_dialect = { .tables = tables,
				      .unsigned_words = true,
				      .bits_as_words = true,
				      .operands_below = true,
				      .begin = idec_find_labels,
				      .read_other = explain_unsupported,
				      .finish = finish };

void idec_list_words(const struct vocabulary *out)
{
	vocabulary_add_dialect(out, &idec_dialect);
}

void idec_compile(struct builder *builder, char *text)
{
	static const struct idec_program empty;
	struct idec_compiler compiler = { .program = builder_keep(builder, &empty, sizeof(empty)) };

	builder->program->family_data = compiler.program;
	list_compile(builder, text, &idec_dialect, &compiler);
}
