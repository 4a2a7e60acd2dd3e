/* Master control, JMP, labels, jumps to them and calls. */
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

#include "core/plc.h"
#include "family/idec/language.h"
#include "family/idec/special.h"
#include "logic/instructions.h"

enum { CALL_DEPTH = 4 };

static void lower_zone(struct list *list)
{
	struct idec_compiler *compiler = list->context;

	idec_act(list);
	list->bus = list->blocks[0].wire;
	if (!compiler->zone_line)
		compiler->zone_line = list->builder->line;
	compiler->last_zone_line = list->builder->line;
}

static void end_zones(struct list *list)
{
	struct idec_compiler *compiler = list->context;

	list_close_rung(list);
	list->bus = WIRE_RAIL;
	compiler->zone_line = compiler->last_zone_line = 0;
}

static void lower_zone_end(struct list *list)
{
	if (!((struct idec_compiler *)list->context)->zone_line)
		builder_error(list->builder, "MCR has no MCS before it");
	end_zones(list);
}

struct label {
	char name[16];
};

static struct label jump_label(const struct idec_compiler *compiler)
{
	struct label label;

	snprintf(label.name, sizeof(label.name), "JEND %" PRIu32, compiler->jump_ends + 1);
	return label;
}

static void lower_jump(struct list *list)
{
	struct idec_compiler *compiler = list->context;

	idec_act(list);
	list_refer(list, jump_label(compiler).name);
	if (!compiler->jump_line) {
		compiler->jump_line = list->builder->line;
		compiler->jump_bus = list->bus;
	}
}

static void end_jumps(struct list *list)
{
	struct idec_compiler *compiler = list->context;

	if (!compiler->jump_line)
		return;
	list_label(list, jump_label(compiler).name);
	compiler->jump_ends++;
	compiler->jump_line = 0;
}

static void lower_jump_end(struct list *list)
{
	const struct idec_compiler *compiler = list->context;

	if (!compiler->jump_line)
		builder_error(list->builder, "JEND has no JMP before it");
	else if (list->bus != WIRE_RAIL && list->bus != compiler->jump_bus)
		builder_error(list->builder,
			      "the JMP at line %" PRIu32 " would skip an MCS and land in its zone; put MCR before JEND",
			      compiler->jump_line);
	end_jumps(list);
}

/* END and LRET. */
static void lower_end(struct list *list)
{
	struct idec_compiler *compiler = list->context;

	if (list->mnemonic->instruction == &core_return && !compiler->after_main)
		builder_error(list->builder, "LRET stands in the main program; subroutines follow END");
	end_zones(list);
	end_jumps(list);
	list_alone(list, list->mnemonic->instruction, WIRE_RAIL);
	compiler->after_main = true;
}

void idec_close_zones(struct list *list)
{
	const struct idec_compiler *compiler = list->context;
	const struct builder *builder = list->builder;

	if (compiler->zone_line)
		report_error(builder->report, compiler->zone_line, "this MCS is never closed by MCR or END");
	if (compiler->jump_line)
		report_error(builder->report, compiler->jump_line, "this JMP is never closed by JEND or END");
	end_jumps(list);
}

static bool is_word(const struct statement *statement, const char *word)
{
	return strcasecmp(statement->word[0], word) == 0;
}

void idec_find_labels(struct list *list)
{
	struct idec_label *labels = ((struct idec_compiler *)list->context)->labels;
	const struct listing *listing = &list->listing;
	uint32_t zone = 0, end = 0; /* the next END or LRET */

	for (uint32_t i = 0; i < listing->count; i++) {
		const struct statement *statement = &listing->statements[i];
		const char *text = statement->count > 1	    ? statement->word[1]
				   : i + 1 < listing->count ? statement[1].word[0]
							    : "";
		int64_t number = 0;

		if (is_word(statement, "MCS"))
			zone = statement->line;
		if (is_word(statement, "MCR") || is_word(statement, "END") || is_word(statement, "LRET"))
			zone = 0;
		if (!is_word(statement, "LABEL") || !number_parse_within(text, 0, IDEC_LABELS - 1, &number))
			continue;
		for (end = MAX_OF(end, i); end + 1 < listing->count; end++) {
			if (is_word(&listing->statements[end], "END") || is_word(&listing->statements[end], "LRET"))
				break;
		}
		labels[number] = (struct idec_label){ true, is_word(&listing->statements[end], "LRET"), zone };
	}
}

static struct label numbered_label(int32_t number)
{
	struct label label;

	snprintf(label.name, sizeof(label.name), "LABEL %d", (int)(uint8_t)number);
	return label;
}

static bool names_a_label(struct list *list)
{
	return (list->operands[0].integer >= 0 && list->operands[0].integer < IDEC_LABELS) ||
	       BUILDER_FAIL(list->builder, "labels are 0 to %d, not %s", IDEC_LABELS - 1, list->arguments[0]);
}

static void lower_label(struct list *list)
{
	if (names_a_label(list))
		list_label(list, numbered_label(list->operands[0].integer).name);
}

/* Why the present LJMP or LCAL cannot go there, or NULL. */
static const char *obstacle(const struct list *list, int32_t number)
{
	const struct idec_compiler *compiler = list->context;
	const struct idec_label *label = &compiler->labels[number];
	const bool is_call = list->mnemonic->instruction == &core_call;

	if (!label->is_defined)
		return "the program does not have";
	if (label->zone && (is_call || label->zone != compiler->last_zone_line))
		return "lies in the zone of another MCS";
	return is_call && !label->returns ? "starts no subroutine; one follows END, and ends with LRET" : NULL;
}

/* number: the data tells for each label whether it can be reached. */
static uint8_t check_label(const struct call *call)
{
	const bool *is_reachable = call->node->data;
	const int64_t number = call_get(call, 0);

	return number < IDEC_LABELS && is_reachable[number] ? 0 : idec_fail(call, IDEC_ERROR_LABEL);
}

static const struct instruction label_check = FUNCTION("check label", check_label);

/* One comparison for each label. All come before the first call, which may change the register. */
static void lower_jump_by_register(struct list *list)
{
	const struct mnemonic *mnemonic = list->mnemonic;
	bool is_reachable[IDEC_LABELS];
	uint32_t wires[IDEC_LABELS];

	for (int32_t number = 0; number < IDEC_LABELS; number++)
		is_reachable[number] = !obstacle(list, number);

	const void *data = builder_keep(list->builder, is_reachable, sizeof(is_reachable));
	idec_join_comparisons(list);
	list_act(list, &label_check, 0)->data = data;
	for (int32_t number = 0; number < IDEC_LABELS; number++) {
		const struct operand operands[] = {
			list->operands[0], { .kind = OPERAND_INTEGER, .integer = number, .address.view = VIEW_U16 }
		};

		if (is_reachable[number])
			wires[number] = builder_add(list->builder, &(struct node){ .instruction = &core_compare,
										   .inputs = { list->blocks[0].wire },
										   .operands = operands,
										   .operand_count = 2,
										   .parameter = IS_EQUAL })
						->output;
	}
	for (int32_t number = 0; number < IDEC_LABELS; number++) {
		if (!is_reachable[number])
			continue;
		builder_add(list->builder, &(struct node){ .instruction = mnemonic->instruction,
							   .label = mnemonic->name,
							   .inputs = { wires[number] },
							   .parameter = mnemonic->parameter });
		list_refer(list, numbered_label(number).name);
	}
}

static void lower_label_jump(struct list *list)
{
	const int32_t number = list->operands[0].integer;

	if (list->operands[0].kind == OPERAND_ADDRESS ? !idec_needs_register(list, 0) : !names_a_label(list))
		return;
	if (list->operands[0].kind == OPERAND_ADDRESS) {
		lower_jump_by_register(list);
	} else if (obstacle(list, number)) {
		builder_error(list->builder, "%s goes to LABEL %d, which %s", list->mnemonic->name, (int)number,
			      obstacle(list, number));
	} else {
		idec_act(list);
		list_refer(list, numbered_label(number).name);
	}
}

const struct mnemonic idec_flow_mnemonics[] = {
	{ "MCS", "", lower_zone, &core_bus, 0 },	  { "MCR", "", lower_zone_end, NULL, 0 },
	{ "JMP", "", lower_jump, &core_jump, 0 },	  { "JEND", "", lower_jump_end, NULL, 0 },
	{ "END", "", lower_end, &core_end, 0 },		  { "LABEL", "k", lower_label, NULL, 0 },
	{ "LJMP", "w", lower_label_jump, &core_jump, 0 }, { "LCAL", "w", lower_label_jump, &core_call, CALL_DEPTH },
	{ "LRET", "", lower_end, &core_return, 0 },	  { 0 },
};
