/* What turns one kind of node into steps. Each returns false, having added nothing, if the node has another form. */
#ifndef RUNGD_CORE_PLAN_PLANNERS_H
#define RUNGD_CORE_PLAN_PLANNERS_H

#include "core/plan/wiring.h"
#include "logic/instructions.h"

typedef bool planner(struct wiring *wiring, const struct node *node);

planner plan_contact, plan_join, plan_power_edge, plan_coil;
planner plan_timer, plan_counter, plan_clear_timed;
planner plan_compare, plan_move, plan_sum, plan_product;
/* Takes this node and the next: a comparison, and a sum that it powers. */
planner plan_guarded_sum;

static inline bool is_plain_bit(const struct operand *operand, uint16_t *cell)
{
	if (operand->kind != OPERAND_ADDRESS || operand->address.view != VIEW_BIT ||
	    !area_holds_bits(operand->address.area))
		return false;
	*cell = (uint16_t)address_cell(&operand->address);
	return true;
}

static inline bool is_register(const struct operand *operand, enum view view, uint16_t *cell)
{
	if (operand->kind != OPERAND_ADDRESS || operand->address.view != view || area_holds_bits(operand->address.area))
		return false;
	*cell = (uint16_t)address_cell(&operand->address);
	return true;
}

static inline bool is_source(const struct operand *operand, enum view view, struct source *source)
{
	*source = (struct source){ .cell = WORD_ALWAYS_ZERO };
	if (view != VIEW_I16 && view != VIEW_U16)
		return false;
	if (operand->kind != OPERAND_INTEGER)
		return is_register(operand, view, &source->cell);

	const int64_t constant = view_wrap(operand->address.view, operand->integer);
	source->constant = (uint16_t)constant;
	return view_wrap(view, constant) == constant;
}

static inline void define_in_series(struct wiring *wiring, const struct node *node, struct formula condition)
{
	wiring_define(wiring, node->output,
		      wiring_connect(wiring, wiring_formula(wiring, node->inputs[0]), CONNECT_AND, condition));
}

#endif
