/* The dialect: operand forms, the basic instructions, and the end of a program. */
#include "family/xc/language.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "family/vocabulary.h"
#include "family/xc/state.h"
#include "logic/instructions.h"
#include "util/number.h"

static bool read_offset(struct list *list, const char *text, struct operand *operand)
{
	const char *open = strchr(text, '['), *close = strchr(open, ']');
	char base[ADDRESS_MAX_TEXT], index[ADDRESS_MAX_TEXT];
	struct address offset;

	if (!close || (close[1] && close[1] != '.') || strlen(text) >= sizeof(base))
		return BUILDER_FAIL(list->builder, "'%.60s' is no operand; write an offset like D10[D0] or D10[D0].4",
				    text);
	snprintf(base, sizeof(base), "%.*s%s", (int)(open - text), text, close + 1);
	snprintf(index, sizeof(index), "%.*s", (int)(close - open - 1), open + 1);
	*operand = (struct operand){ .kind = OPERAND_ADDRESS };
	if (!builder_address(list->builder, base, &operand->address))
		return false;
	if (!address_parse(&family_xc, &list->builder->program->tags, index, &offset, NULL) ||
	    offset.area != &xc_areas[XC_AREA_D] || offset.view != VIEW_I16)
		return BUILDER_FAIL(list->builder, "%s: an offset must be a register from D0 to D7999", text);
	operand->offset_cell = (uint16_t)address_cell(&offset);
	return true;
}

static bool check_device(struct list *list, const char *text, const struct address *address)
{
	const enum role role = address->area->role;
	const bool is_counter = role == ROLE_COUNTERS || role == ROLE_COUNTER_VALUES;

	/* A range to clear may end anywhere. */
	if (strcmp(list->mnemonic->name, "ZRST") == 0 ||
	    (list->mnemonic->instruction == &core_reset && list->argument_count == 2))
		return true;
	if (role == ROLE_COUNTERS && address->view == VIEW_BIT && address->index >= XC_FIRST_LONG_COUNTER &&
	    address->index % 2)
		return BUILDER_FAIL(list->builder, "%s does not exist: 32-bit counters have even numbers", text);
	if (is_counter ? address->index >= XC_FIRST_FAST_COUNTER
		       : (role == ROLE_TIMERS || role == ROLE_TIMER_VALUES) && address->index >= XC_FIRST_PRECISE_TIMER)
		return xc_check_fast_device(list, text, address);
	return true;
}

static bool read_operand(struct list *list, const char *text, enum view wanted, struct operand *operand)
{
	/* A tag such as "head" would pass for a hex constant. */
	const int prefix = tags_find(&list->builder->program->tags, text) ? 0 : text[0] | 0x20;
	uint64_t hex = 0;
	double number = 0;

	if (prefix == 'k' && number_parse_real(text + 1, &number))
		return list_plain_operand(list, text + 1, wanted, operand);
	if (prefix == 'h' && number_parse_digits(text + 1, strlen(text + 1), 16, &hex))
		return list_integer_operand(list, text, (int64_t)MIN_OF(hex, (uint64_t)INT64_MAX), wanted, operand);
	if (!(strchr(text, '[') ? read_offset(list, text, operand) : list_plain_operand(list, text, wanted, operand)))
		return false;
	if (operand->kind != OPERAND_ADDRESS)
		return true;
	if (address_is_group(&operand->address) && wanted == VIEW_F32)
		return BUILDER_FAIL(list->builder, "%s is a group of bits, and cannot hold a float", text);
	if (address_is_group(&operand->address) && wanted == VIEW_I16 && operand->address.bit > 16)
		return BUILDER_FAIL(list->builder, "%s has more than 16 bits; use the 32-bit form of %s", text,
				    list->mnemonic->name);
	return check_device(list, text, &operand->address);
}

void xc_warn_outside(struct list *list, unsigned n, int32_t least, int32_t most)
{
	list_warn_outside(list, n, least, most, "M8067");
}

void xc_warn_negative(struct list *list, unsigned n)
{
	const struct operand *operand = &list->operands[n];

	if (n < list->operand_count && operand->kind == OPERAND_INTEGER && view_wrap(VIEW_I16, operand->integer) < 0)
		builder_warning(list->builder, "%s does nothing with the count %s; counts go from K0 to K32767",
				list->mnemonic->name, list->arguments[n]);
}

static void lower_out(struct list *list)
{
	if (!list_read_operands(list, "B", list->arguments, MIN_OF(list->argument_count, 1U)))
		list_take_next(list, "SP");
	else if (xc_is_timed(&list->operands[0].address))
		xc_lower_timed(list);
	else if (list->argument_count > 1)
		builder_error(list->builder, "only a timer or a counter takes a preset; a comment starts with ;");
	else
		xc_lower_coil(list);
}

static void lower_stray_preset(struct list *list)
{
	builder_error(list->builder, "SP belongs on the line after the OUT of a timer or counter that has no preset");
}

static void lower_set(struct list *list)
{
	if (list->operand_count == 2)
		xc_lower_range(list, true);
	/* After a range of flows too, so that the present flow closes. */
	if (list->operand_count == 1 || list->operands[0].address.area == &xc_areas[XC_AREA_S]) {
		list->operand_count = 1;
		xc_lower_set(list);
	}
}

static void lower_reset(struct list *list)
{
	if (list->operand_count == 2)
		xc_lower_range(list, false);
	else if (xc_is_timed(&list->operands[0].address))
		xc_lower_clear_timed(list);
	else
		list_action(list);
}

/* clang-format off */
#define CONTACTS(load, series, parallel, signature, instruction, parameter) \
	{ load, signature, list_load, instruction, parameter }, \
	{ series, signature, list_and, instruction, parameter }, \
	{ parallel, signature, list_or, instruction, parameter }
/* clang-format on */
#define COMPARISONS(sign, relation) \
	CONTACTS("LD" sign, "AND" sign, "OR" sign, "w w", &core_compare, relation), \
		CONTACTS("DLD" sign, "DAND" sign, "DOR" sign, "d d", &core_compare, relation)

static const struct mnemonic basic_mnemonics[] = {
	CONTACTS("LD", "AND", "OR", "b", &core_contact, 0),
	CONTACTS("LDI", "ANI", "ORI", "b", &core_contact_not, 0),
	CONTACTS("LDP", "ANDP", "ORP", "b", &core_contact_rising, 0),
	CONTACTS("LDF", "ANDF", "ORF", "b", &core_contact_falling, 0),
	COMPARISONS("=", IS_EQUAL),
	COMPARISONS("<>", IS_UNEQUAL),
	COMPARISONS("<", IS_LESS),
	COMPARISONS("<=", IS_AT_MOST),
	COMPARISONS(">", IS_GREATER),
	COMPARISONS(">=", IS_AT_LEAST),
	COMPARISONS("≠", IS_UNEQUAL),
	COMPARISONS("≤", IS_AT_MOST),
	COMPARISONS("≥", IS_AT_LEAST),
	{ "ANB", "", list_and_block, NULL, 0 },
	{ "ORB", "", list_or_block, NULL, 0 },
	{ "MPS", "", list_push_branch, NULL, 0 },
	{ "MRD", "", list_read_branch, NULL, 0 },
	{ "MPP", "", list_pop_branch, NULL, 0 },
	{ "OUT", NULL, lower_out, NULL, 0 },
	{ "SP", NULL, lower_stray_preset, NULL, 0 },
	{ "SET", "B B?", lower_set, &core_set, 0 },
	{ "RST", "X X?", lower_reset, &core_reset, 0 },
	{ "PLS", "B", list_action, &core_coil_rising, 0 },
	{ "PLF", "B", xc_lower_falling, &core_coil_falling, 0 },
	{ "ALT", "B", list_action, &core_toggle, 0 },
	{ "NOP", "", list_nothing, NULL, 0 },
	{ 0 },
};

const struct mnemonic *const xc_tables[] = {
	basic_mnemonics,
	xc_flow_mnemonics,
	xc_data_mnemonics,
	xc_code_mnemonics,
	xc_clock_mnemonics,
	xc_master_mnemonics,
	xc_stream_mnemonics,
	xc_pulse_mnemonics,
	xc_fast_mnemonics,
	xc_interrupt_mnemonics,
	NULL,
};

static bool takes_pulse_suffix(const struct mnemonic *table, const struct mnemonic *mnemonic)
{
	return table == xc_data_mnemonics || table == xc_code_mnemonics || table == xc_clock_mnemonics ||
	       table == xc_master_mnemonics || table == xc_stream_mnemonics || mnemonic->instruction == &core_toggle ||
	       mnemonic->instruction == &core_jump || mnemonic->instruction == &core_call;
}

static void finish(struct list *list)
{
	struct program *program = list->builder->program;
	struct xc_program index = { 0 };

	xc_close_zones(list);
	xc_check_jumps(list);
	xc_index_timers(program, &index);
	xc_index_senders(list, &index);
	xc_index_fast_inputs(program, &index);
	xc_check_specials(list->builder, &index);
	program->family_data = builder_keep(list->builder, &index, sizeof(index));
}

static bool read_other(struct list *list)
{
	return xc_read_label(list) || xc_read_interrupt_label(list);
}

const struct dialect xc_dialect = { .tables = xc_tables,
				    .read_operand = read_operand,
				    .takes_pulse_suffix = takes_pulse_suffix,
				    .read_other = read_other,
				    .finish = finish };

void xc_list_words(const struct vocabulary *out)
{
	vocabulary_add_dialect(out, &xc_dialect);
}

void xc_compile(struct builder *builder, char *text)
{
	struct xc_compiler compiler = { 0 };

	builder_code(builder)->sizes[CODE_STATE] = PLC_FAMILY_STATE + sizeof(struct xc_state);
	list_compile(builder, text, &xc_dialect, &compiler);
	free(compiler.marks);
	free(compiler.drivers);
	keymap_free(&compiler.driver_by_bit);
}
