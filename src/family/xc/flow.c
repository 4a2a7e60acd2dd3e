/* Labels, jumps, calls and the ends of the main program. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "family/xc/language.h"
#include "logic/instructions.h"
#include "util/number.h"

enum { LAST_LABEL = 9999, CALL_DEPTH = 10 };

struct label {
	uint32_t number;
	char name[16];
};

static bool parse_label(const char *text, struct label *label)
{
	uint64_t number = 0;

	if ((text[0] | 0x20) != 'p' || !number_parse_digits(text + 1, strlen(text + 1), 10, &number) ||
	    number > LAST_LABEL)
		return false;
	label->number = (uint32_t)number;
	snprintf(label->name, sizeof(label->name), "P%" PRIu32, label->number);
	return true;
}

void xc_add_mark(struct list *list, enum xc_mark_kind kind, uint32_t label)
{
	struct xc_compiler *compiler = list->context;

	*APPEND(compiler->marks, compiler->mark_count) = (struct xc_mark){
		.kind = kind,
		.label = label,
		.line = list->builder->line,
		.zone = compiler->zone,
		.after_main = compiler->after_main,
	};
}

bool xc_read_label(struct list *list)
{
	struct label label;

	if (!parse_label(list->statement->word[0], &label))
		return false;
	if (list->statement->count > 1)
		builder_error(list->builder, "the label %s must stand alone on its line", label.name);
	list_label(list, label.name);
	xc_add_mark(list, XC_MARK_LABEL, label.number);
	return true;
}

static void lower_jump(struct list *list)
{
	struct label label;

	if (list->argument_count != 1 || !parse_label(list->arguments[0], &label)) {
		builder_error(list->builder, "%s takes one label, P0 to P%d", list->mnemonic->name, LAST_LABEL);
		return;
	}
	list_action(list);
	list_refer(list, label.name);
	xc_add_mark(list, list->mnemonic->instruction == &core_call ? XC_MARK_CALL : XC_MARK_JUMP, label.number);
}

void xc_lower_return(struct list *list)
{
	const struct xc_compiler *compiler = list->context;

	if (!compiler->after_main)
		builder_error(list->builder,
			      "%s stands in the main program; end that with FEND before the first routine",
			      list->mnemonic->name);
	xc_close_zones(list);
	list_alone(list, list->mnemonic->instruction, WIRE_RAIL);
	xc_add_mark(list, XC_MARK_RETURN, 0);
}

static void lower_end(struct list *list)
{
	struct xc_compiler *compiler = list->context;

	xc_close_zones(list);
	list_alone(list, &core_end, WIRE_RAIL);
	xc_add_mark(list, XC_MARK_END, 0);
	compiler->after_main = true;
}

static bool lies_within(const struct xc_zone *zone, const struct xc_zone *outer)
{
	while (zone && zone != outer)
		zone = zone->outer;
	return zone == outer;
}

static void check_jump(struct report *report, const struct xc_mark *jump, const struct xc_mark *label)
{
	const bool is_call = jump->kind == XC_MARK_CALL;
	const struct xc_zone *loop = xc_zone_around(jump->zone, XC_ZONE_LOOP);

	if (!lies_within(is_call ? NULL : jump->zone, label->zone))
		report_error(report, jump->line,
			     "P%" PRIu32 " lies inside the %s of line %" PRIu32 ", which cannot be entered from here",
			     label->label, xc_zone_name(label->zone), label->zone->line);
	else if (!is_call && !lies_within(label->zone, loop))
		report_error(report, jump->line,
			     "CJ cannot leave the FOR of line %" PRIu32 "; put the label before its NEXT", loop->line);
	else if (is_call && !label->after_main && !label->returns)
		report_error(report, jump->line,
			     "P%" PRIu32 " stands in the main program; a subroutine belongs after FEND", label->label);
	else if (is_call && !label->returns)
		report_error(report, label->line, "the subroutine P%" PRIu32 " is never closed; end it with SRET",
			     label->label);
}

void xc_check_jumps(struct list *list)
{
	struct xc_compiler *compiler = list->context;
	struct keymap labels = { 0 };
	bool returns = false;
	uint32_t label = 0;

	for (uint32_t i = compiler->mark_count; i-- > 0;) {
		struct xc_mark *mark = &compiler->marks[i];

		returns = mark->kind == XC_MARK_RETURN || (returns && mark->kind != XC_MARK_END);
		mark->returns = returns;
		returns &= mark->kind != XC_MARK_INTERRUPT;
		if (mark->kind == XC_MARK_LABEL)
			keymap_put(&labels, mark->label, i);
	}
	for (uint32_t i = 0; i < compiler->mark_count; i++) {
		const struct xc_mark *mark = &compiler->marks[i];

		if ((mark->kind == XC_MARK_JUMP || mark->kind == XC_MARK_CALL) &&
		    keymap_get(&labels, mark->label, &label))
			check_jump(list->builder->report, mark, &compiler->marks[label]);
		if (mark->kind == XC_MARK_INTERRUPT && !mark->returns)
			report_error(list->builder->report, mark->line,
				     "the interrupt routine I%04" PRIu32 " is never closed; end it with IRET",
				     mark->label);
	}
	keymap_free(&labels);
}

const struct mnemonic xc_flow_mnemonics[] = {
	{ "CJ", NULL, lower_jump, &core_jump, 0 },
	{ "CALL", NULL, lower_jump, &core_call, CALL_DEPTH },
	{ "SRET", "", xc_lower_return, &core_return, 0 },
	{ "FEND", "", lower_end, NULL, 0 },
	{ "END", "", lower_end, NULL, 0 },
	{ "MCS", "", xc_lower_zone_start, NULL, XC_ZONE_BUS },
	{ "MCR", "", xc_lower_zone_end, NULL, XC_ZONE_BUS },
	{ "STL", NULL, xc_lower_zone_start, NULL, XC_ZONE_FLOW },
	{ "STLE", "", xc_lower_zone_end, NULL, XC_ZONE_FLOW },
	{ "ST", "B", xc_lower_open_flow, &core_set, 0 },
	{ "FOR", NULL, xc_lower_zone_start, NULL, XC_ZONE_LOOP },
	{ "NEXT", "", xc_lower_zone_end, NULL, XC_ZONE_LOOP },
	{ 0 },
};
