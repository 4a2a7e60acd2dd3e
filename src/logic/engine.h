/* Solves a program, and gives instructions what they need. All of it runs with the controller locked. */
#ifndef RUNGD_LOGIC_ENGINE_H
#define RUNGD_LOGIC_ENGINE_H

#include "core/plc.h"

enum { ENGINE_MAX_DEPTH = 64 };

/* The usual instruction: one input, no output, run while powered. */
#define FUNCTION(name, execute) \
	{ \
		name, SHAPE_BLOCK, 1, 0, 0, execute \
	}

/* Solves from a rung until the program ends, returns or faults. */
void engine_run(struct plc *plc, uint32_t rung);
/* Solves one node with the plain evaluator. */
void engine_step(struct plc *plc, const struct node *node);

/* For instructions flagged JUMPS. A jump takes effect when the instruction returns. */
void engine_jump(const struct call *call, uint32_t rung);
void engine_return(struct plc *plc);
void engine_end_scan(struct plc *plc);
/* Runs a subroutine to its return. Nesting beyond `max_depth` is a fault. */
void engine_call(const struct call *call, uint32_t rung, uint32_t max_depth);
/* Runs an interrupt routine to its return, between two scans or two rungs. */
void engine_interrupt(struct plc *plc, uint32_t rung);

/* Tells the watchdog of work beyond one instruction's worth, such as the length of a block move. */
static inline void engine_charge(struct plc *plc, uint32_t work)
{
	plc->work += work;
}

/* Operands. Those that return uint8_t return 0, so that an instruction can end on them. */

static inline int64_t call_get(const struct call *call, unsigned n)
{
	const struct operand *operand = &call->operands[n];

	return operand->kind == OPERAND_ADDRESS ? image_get(call->image, &operand->address)
						: view_wrap(operand->address.view, operand->integer);
}

static inline uint8_t call_set(const struct call *call, unsigned n, int64_t value)
{
	image_set(call->image, &call->operands[n].address, value);
	return 0;
}

static inline float call_get_float(const struct call *call, unsigned n)
{
	const struct operand *operand = &call->operands[n];

	if (operand->kind == OPERAND_ADDRESS)
		return image_get_float(call->image, &operand->address);
	return operand->kind == OPERAND_REAL ? operand->real : (float)operand->integer;
}

static inline uint8_t call_set_float(const struct call *call, unsigned n, float value)
{
	image_set_float(call->image, &call->operands[n].address, value);
	return 0;
}

/* Lets the family flag that the instruction was skipped. */
uint8_t call_mishap(const struct call *call, enum mishap mishap);
/* Stops the controller with this node's line. `cause` is copied. */
uint8_t call_fault(const struct call *call, const char *cause);

/* Edges. Each call also remembers the new state, so make it in every scan. */

static inline bool edge_rose(uint8_t *edge, bool on)
{
	const bool rose = on && *edge == EDGE_OFF;

	*edge = on;
	return rose;
}

static inline bool edge_fell(uint8_t *edge, bool on)
{
	const bool fell = !on && *edge == EDGE_ON;

	*edge = on;
	return fell;
}

static inline bool call_powered(const struct call *call, unsigned input)
{
	return call->power >> input & 1;
}

static inline bool call_rose(const struct call *call, unsigned input)
{
	return edge_rose(&call->memory->edge[input], call_powered(call, input));
}

/*
 * The whole ticks since the last call, if the timer was running then. The remainder stays in
 * memory->count, and memory->phase tells whether it runs.
 */
uint32_t timer_ticks(const struct plc *plc, struct memory *memory, bool running, uint32_t tick_ns);

static inline void timer_clear(struct memory *memory)
{
	memory->count = 0;
	memory->phase = 0;
}

#endif
