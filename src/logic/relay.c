/* Contacts, joins and coils. */
#include "logic/engine.h"
#include "logic/instructions.h"

static uint8_t contact(const struct call *call)
{
	return call_get(call, 0) != 0;
}

static uint8_t contact_not(const struct call *call)
{
	return call_get(call, 0) == 0;
}

static uint8_t contact_rising(const struct call *call)
{
	return edge_rose(call->memory->edge, call_get(call, 0)) & call->power;
}

static uint8_t contact_falling(const struct call *call)
{
	return edge_fell(call->memory->edge, call_get(call, 0)) & call->power;
}

static uint8_t compare(const struct call *call)
{
	return relation_holds((enum relation)call->node->parameter, call_get(call, 0), call_get(call, 1));
}

static uint8_t both(const struct call *call)
{
	return call->power == 3;
}

static uint8_t any(const struct call *call)
{
	return call->power != 0;
}

static uint8_t none(const struct call *call)
{
	return call->power == 0;
}

static uint8_t rising(const struct call *call)
{
	return call_rose(call, 0);
}

static uint8_t falling(const struct call *call)
{
	return edge_fell(call->memory->edge, call->power);
}

static uint8_t coil(const struct call *call)
{
	return call_set(call, 0, call->power);
}

static uint8_t coil_not(const struct call *call)
{
	return call_set(call, 0, !call->power);
}

static uint8_t coil_rising(const struct call *call)
{
	return call_set(call, 0, rising(call));
}

static uint8_t coil_falling(const struct call *call)
{
	return call_set(call, 0, falling(call));
}

static uint8_t toggle(const struct call *call)
{
	return call_set(call, 0, !call_get(call, 0));
}

const struct instruction core_contact = { "contact", SHAPE_CONTACT, 1, 1, 0, contact };
const struct instruction core_contact_not = { "contact not", SHAPE_CONTACT, 1, 1, 0, contact_not };
const struct instruction core_contact_rising = {
	"contact rising", SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED | REMEMBERS_OPERAND, contact_rising
};
const struct instruction core_contact_falling = {
	"contact falling", SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED | REMEMBERS_OPERAND, contact_falling
};
const struct instruction core_compare = { "compare", SHAPE_CONTACT, 1, 1, 0, compare };

const struct instruction core_and = { "and", SHAPE_JOIN, 2, 1, 0, both };
const struct instruction core_or = { "or", SHAPE_JOIN, 2, 1, RUNS_UNPOWERED, any };
const struct instruction core_not = { "not", SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED, none };
const struct instruction core_rising = { "rising", SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED | REMEMBERS_POWER, rising };
const struct instruction core_falling = { "falling", SHAPE_CONTACT, 1, 1, RUNS_UNPOWERED | REMEMBERS_POWER, falling };
const struct instruction core_bus = { "bus", SHAPE_BLOCK, 1, 1, 0, any };

const struct instruction core_coil = { "coil", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | DRIVES_COIL, coil };
const struct instruction core_coil_not = { "coil not", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | DRIVES_COIL, coil_not };
const struct instruction core_coil_rising = {
	"coil rising", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL, coil_rising
};
const struct instruction core_coil_falling = {
	"coil falling", SHAPE_COIL, 1, 0, RUNS_UNPOWERED | REMEMBERS_POWER | DRIVES_COIL, coil_falling
};
const struct instruction core_set = { "set", SHAPE_COIL, 1, 0, 0, coil };
const struct instruction core_reset = { "reset", SHAPE_COIL, 1, 0, 0, coil_not };
const struct instruction core_toggle = { "toggle", SHAPE_COIL, 1, 0, 0, toggle };
