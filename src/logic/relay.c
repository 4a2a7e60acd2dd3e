/* Contacts, joins and coils. */
#include "logic/instructions.h"
#include "logic/lower.h"

static bool pass_on(struct lowering *lowering, code_value output)
{
	lowering->outputs[0] = output;
	return true;
}

static bool pass_on_if(struct lowering *lowering, code_value condition)
{
	if (lowering->node->inputs[0] == WIRE_RAIL)
		return pass_on(lowering, condition);
	return pass_on(lowering, code_binary(lowering->function, CODE_AND, lowering->power[0], condition));
}

static bool drive(struct lowering *lowering, code_value truth)
{
	lower_set_truth(lowering, 0, 0, truth);
	return true;
}

static uint8_t contact(const struct call *call)
{
	return call_get(call, 0) != 0;
}

static bool lower_contact(struct lowering *lowering)
{
	return pass_on_if(lowering, lower_get_truth(lowering, 0));
}

static uint8_t contact_not(const struct call *call)
{
	return call_get(call, 0) == 0;
}

static bool lower_contact_not(struct lowering *lowering)
{
	return pass_on_if(lowering, lower_not(lowering, lower_get_truth(lowering, 0)));
}

static uint8_t contact_rising(const struct call *call)
{
	return edge_rose(call->edges, call_get(call, 0)) & call->power;
}

static bool lower_contact_rising(struct lowering *lowering)
{
	return pass_on_if(lowering, lower_edge(lowering, 0, lower_get_truth(lowering, 0), true));
}

static uint8_t contact_falling(const struct call *call)
{
	return edge_fell(call->edges, call_get(call, 0)) & call->power;
}

static bool lower_contact_falling(struct lowering *lowering)
{
	return pass_on_if(lowering, lower_edge(lowering, 0, lower_get_truth(lowering, 0), false));
}

static uint8_t compare(const struct call *call)
{
	return relation_holds((enum relation)call->node->parameter, call_get(call, 0), call_get(call, 1));
}

code_value lower_relation(struct code_function *function, enum relation relation, code_value a, code_value b)
{
	switch (relation) {
	case IS_EQUAL:
		return code_binary(function, CODE_EQUAL, a, b);
	case IS_UNEQUAL:
		return code_binary(function, CODE_UNEQUAL, a, b);
	case IS_LESS:
		return code_binary(function, CODE_LESS, a, b);
	case IS_GREATER:
		return code_binary(function, CODE_LESS, b, a);
	case IS_AT_MOST:
		return code_binary(function, CODE_AT_MOST, a, b);
	case IS_AT_LEAST:
		return code_binary(function, CODE_AT_MOST, b, a);
	}
	return code_i32(function, relation != 0);
}

static bool lower_compare(struct lowering *lowering)
{
	const code_value a = lower_get(lowering, 0), b = lower_get(lowering, 1);

	return pass_on_if(lowering, lower_relation(lowering->function, (enum relation)lowering->node->parameter, a, b));
}

static uint8_t both(const struct call *call)
{
	return call->power == 3;
}

static bool lower_both(struct lowering *lowering)
{
	return pass_on_if(lowering, lowering->power[1]);
}

static uint8_t any(const struct call *call)
{
	return call->power != 0;
}

static bool lower_any(struct lowering *lowering)
{
	return pass_on(lowering, code_binary(lowering->function, CODE_OR, lowering->power[0], lowering->power[1]));
}

static uint8_t none(const struct call *call)
{
	return call->power == 0;
}

static bool lower_none(struct lowering *lowering)
{
	return pass_on(lowering, lower_not(lowering, lowering->power[0]));
}

static uint8_t rising(const struct call *call)
{
	return call_rose(call, 0);
}

static bool lower_rising(struct lowering *lowering)
{
	return pass_on(lowering, lower_edge(lowering, 0, lowering->power[0], true));
}

static uint8_t falling(const struct call *call)
{
	return edge_fell(call->edges, call->power);
}

static bool lower_falling(struct lowering *lowering)
{
	return pass_on(lowering, lower_edge(lowering, 0, lowering->power[0], false));
}

static uint8_t coil(const struct call *call)
{
	return call_set(call, 0, call->power);
}

static bool lower_coil(struct lowering *lowering)
{
	return drive(lowering, lowering->power[0]);
}

static uint8_t coil_not(const struct call *call)
{
	return call_set(call, 0, !call->power);
}

static bool lower_coil_not(struct lowering *lowering)
{
	return drive(lowering, lower_not(lowering, lowering->power[0]));
}

static uint8_t coil_rising(const struct call *call)
{
	return call_set(call, 0, rising(call));
}

static bool lower_coil_rising(struct lowering *lowering)
{
	return drive(lowering, lower_edge(lowering, 0, lowering->power[0], true));
}

static uint8_t coil_falling(const struct call *call)
{
	return call_set(call, 0, falling(call));
}

static bool lower_coil_falling(struct lowering *lowering)
{
	return drive(lowering, lower_edge(lowering, 0, lowering->power[0], false));
}

static uint8_t toggle(const struct call *call)
{
	return call_set(call, 0, !call_get(call, 0));
}

static bool lower_toggle(struct lowering *lowering)
{
	return drive(lowering, lower_not(lowering, lower_get_truth(lowering, 0)));
}

const struct instruction core_contact = { "contact", SHAPE_CONTACT, 1, 1, 0, LOWERED(contact) };
const struct instruction core_contact_not = { "contact not", SHAPE_CONTACT, 1, 1, 0, LOWERED(contact_not) };
const struct instruction core_contact_rising = {
	"contact rising", SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED | REMEMBERS_OPERAND, LOWERED(contact_rising)
};
const struct instruction core_contact_falling = {
	"contact falling", SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED | REMEMBERS_OPERAND, LOWERED(contact_falling)
};
const struct instruction core_compare = { "compare", SHAPE_CONTACT, 1, 1, 0, LOWERED(compare) };

const struct instruction core_and = { "and", SHAPE_JOIN, 2, 1, 0, LOWERED(both) };
const struct instruction core_or = { "or", SHAPE_JOIN, 2, 1, RUNS_UNPOWERED, LOWERED(any) };
const struct instruction core_not = { "not", SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED, LOWERED(none) };
const struct instruction core_rising = { "rising",	 SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED | REMEMBERS_POWER,
					 LOWERED(rising) };
const struct instruction core_falling = { "falling",	   SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED | REMEMBERS_POWER,
					  LOWERED(falling) };
const struct instruction core_bus = { "bus", SHAPE_BLOCK, 1, 1, 0, LOWERED(any) };

const struct instruction core_coil = { "coil", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | DRIVES_COIL, LOWERED(coil) };
const struct instruction core_coil_not = {
	"coil not", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | DRIVES_COIL, LOWERED(coil_not)
};
const struct instruction core_coil_rising = {
	"coil rising", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL, LOWERED(coil_rising)
};
const struct instruction core_coil_falling = {
	"coil falling", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL, LOWERED(coil_falling)
};
const struct instruction core_set = { "set", SHAPE_COIL, 1, 0, 0, LOWERED(coil) };
const struct instruction core_reset = { "reset", SHAPE_COIL, 1, 0, 0, LOWERED(coil_not) };
const struct instruction core_toggle = { "toggle", SHAPE_COIL, 1, 0, 0, LOWERED(toggle) };
