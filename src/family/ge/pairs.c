#include "family/ge/pairs.h"

#include "family/ge/instructions.h"
#include "family/ge/map.h"
#include "logic/instructions.h"

static void open_zone(struct list *list, bool skips)
{
	const struct program *program = list->builder->program;
	struct ge_pairs *pairs = list->context;

	if (pairs->depth == GE_MAX_ZONES)
		builder_error(list->builder, "zones are nested deeper than the limit of %d", GE_MAX_ZONES);
	if (pairs->depth < GE_MAX_ZONES)
		pairs->zones[pairs->depth] = (struct ge_zone){ skips, list->builder->line, list->bus,
							       program->rung_count - 1, program->node_count - 1 };
	pairs->depth++;
	list->builder->allows_double_coils |= skips;
}

void ge_lower_mcr(struct list *list)
{
	const struct node mcr = *list_act(list, &ge_master_control, 0);

	open_zone(list, false);

	/* The join has a label because a drawn zone is named after the node that drives its bus. */
	const struct node join = { .instruction = &core_and, .label = "MCR", .inputs = { list->bus, mcr.output } };
	list->bus = list->bus == WIRE_RAIL ? mcr.output : builder_add(list->builder, &join)->output;
	/* What is chained after it gets the power that it got. */
	list->blocks[0].wire = mcr.inputs[0];
}

void ge_lower_skip(struct list *list)
{
	list_act(list, &core_jump, 0);
	open_zone(list, true);
}

/* What is chained after a SKIP belongs to its rung and not to its zone, so the jump moves behind it. */
static void aim_skip(struct program *program, const struct ge_zone *zone, uint32_t target)
{
	const struct rung *rung = &program->rungs[zone->rung];
	struct node jump = program->nodes[zone->node];
	uint32_t place = zone->node;

	for (;
	     place + 1 < rung->first_node + rung->node_count && !(program->nodes[place + 1].instruction->flags & JUMPS);
	     place++)
		program->nodes[place] = program->nodes[place + 1];
	jump.target = target;
	program->nodes[place] = jump;
}

static bool is_within_skip(const struct ge_pairs *pairs)
{
	for (uint32_t i = 0; i < pairs->depth; i++) {
		if (pairs->zones[i].skips)
			return true;
	}
	return false;
}

void ge_lower_end(struct list *list)
{
	struct builder *builder = list->builder;
	struct ge_pairs *pairs = list->context;

	if (list->block_count)
		list_act(list, &ge_zone_end, 0);
	else
		list_alone(list, &ge_zone_end, list->bus);
	list_close_rung(list);
	if (pairs->depth == 0) {
		builder_error(builder, "this END has no MCR or SKIP before it; a program needs no END of its own");
		return;
	}
	if (--pairs->depth >= GE_MAX_ZONES)
		return;

	const struct ge_zone *zone = &pairs->zones[pairs->depth];
	list->bus = zone->outer_bus;
	builder->allows_double_coils = is_within_skip(pairs);
	if (zone->skips && builder->report->errors == 0)
		aim_skip(builder->program, zone, builder_begin_rung(builder, NULL));
}

static bool is_latch(const struct node *node)
{
	return node->instruction == &core_set || node->instruction == &core_reset;
}

/* The same for a SET and its RST once `swapped` is given for one of them. */
static uint64_t latch_key(const struct node *node, bool swapped)
{
	return address_key(&node->operands[0].address) << 1 | ((node->instruction == &core_set) != swapped);
}

static void report_lone_latch(struct report *report, const struct node *node)
{
	const struct address *coil = &node->operands[0].address;
	const struct address_text name = address_format(&family_ge, coil);

	if (node->instruction == &core_set)
		report_error(report, node->line, "SET %s has no RST %s anywhere in the program; they come in pairs",
			     name.text, name.text);
	else if (coil->area != &ge_areas[GE_AREA_C] || address_cell(coil) != GE_COIL(GE_ZERO_DIVISOR_COIL))
		report_warning(report, node->line, "RST %s has no SET %s anywhere in the program", name.text,
			       name.text);
}

void ge_check_pairs(struct list *list)
{
	const struct ge_pairs *pairs = list->context;
	const struct program *program = list->builder->program;
	struct keymap latches = { 0 };
	uint32_t partner = 0;

	for (uint32_t i = 0; i < pairs->depth && i < GE_MAX_ZONES; i++)
		report_error(list->builder->report, pairs->zones[i].line, "this %s has no END; close its zone with one",
			     pairs->zones[i].skips ? "SKIP" : "MCR");
	for (uint32_t i = 0; i < program->node_count; i++) {
		if (is_latch(&program->nodes[i]))
			keymap_put(&latches, latch_key(&program->nodes[i], false), i);
	}
	for (uint32_t i = 0; i < program->node_count; i++) {
		if (is_latch(&program->nodes[i]) &&
		    !keymap_get(&latches, latch_key(&program->nodes[i], true), &partner))
			report_lone_latch(list->builder->report, &program->nodes[i]);
	}
	keymap_free(&latches);
}
