/*
 * Runs a program's code, and gives instructions what they need. All of it runs with the controller locked.
 *
 * The engine knows a controller only as far as a struct engine_prefix, with which each begins.
 */
#ifndef RUNGD_LOGIC_ENGINE_H
#define RUNGD_LOGIC_ENGINE_H

#include "logic/executable.h"

enum { ENGINE_MAX_DEPTH = 64 };

/* What becomes of the run when the node that is being solved returns. */
enum flow_order { FLOW_NEXT, FLOW_JUMP, FLOW_RETURN, FLOW_END };

/* What the engine asks of its controller. */
struct engine_host {
	enum variant (*choose_variant)(const struct plc *plc);
	/* `work` is about the number of instructions that this scan has solved. */
	bool (*is_overdue)(struct plc *plc, int64_t work);
	/* Between two rungs of the main program: lets waiting interrupt routines run. */
	void (*admit_interrupts)(struct plc *plc);
	/* It calls engine_end_scan(). `routine` may be "". */
	void (*fault)(struct plc *plc, bool is_watchdog, const char *cause, uint32_t line, const char *routine);
};

struct engine {
	/*
	 * The watchdog's count. Counting each node would cost, so it changes only where the flow leaves the straight
	 * line: at the node n, `fuel` less n is what may still be solved before the host is asked.
	 */
	int32_t fuel;
	uint32_t depth; /* of subroutines */
	int64_t logic_ns; /* the time of this scan */
	stamp_time stamp; /* likewise */
	int64_t work; /* up to the last time that the host was asked */
	enum flow_order flow;
	uint32_t jump_target;
	uint32_t runs; /* of engine_run(), one within the other */
	struct program *program;
	const struct engine_host *host;
};

struct engine_prefix {
	struct engine engine;
	struct image image;
};

static inline struct engine *engine_of(struct plc *plc)
{
	return (struct engine *)plc;
}

/* The usual instruction: one input, no output, run while powered. */
#define FUNCTION(name, function) \
	{ \
		name, SHAPE_BLOCK, 1, 0, 0, .execute = (function) \
	}
/* Ends the definition of an instruction that has a lower() too. */
#define LOWERED(function) .execute = (function), .lower = lower_##function
#define LOWERED_FUNCTION(name, function) \
	{ \
		name, SHAPE_BLOCK, 1, 0, 0, LOWERED(function) \
	}

void engine_begin_scan(struct plc *plc, int64_t logic_ns);
/* Solves from a rung until the program ends, returns or faults. The rung is the first, a routine or an entry. */
void engine_run(struct plc *plc, uint32_t rung);
/* Solves one node by its execute(), out of turn. Returns its outputs. */
uint8_t engine_solve(struct plc *plc, const struct node *node, uint8_t power);

/* For instructions flagged JUMPS. A jump takes effect when the instruction returns. */
void engine_jump(const struct call *call, uint32_t rung);
void engine_return(struct plc *plc);
void engine_end_scan(struct plc *plc);
/* Runs a subroutine to its return. Nesting beyond `max_depth` is a fault. */
void engine_call(const struct call *call, uint32_t rung, uint32_t max_depth);
/* Runs an interrupt routine to its return, between two scans or two rungs. */
void engine_interrupt(struct plc *plc, uint32_t rung);
/* Stops the controller. `cause` is copied. */
void engine_fault_at(struct plc *plc, const char *cause, uint32_t line);

/* Tells the watchdog of work beyond one instruction's worth, such as the length of a block move. */
static inline void engine_charge(struct plc *plc, uint32_t work)
{
	struct engine *engine = engine_of(plc);

	engine->fuel = (int32_t)MAX_OF((int64_t)engine->fuel - work, INT32_MIN / 2);
}

/* For lower.c: what generated code calls. Each takes a node as its data. */

enum { ENGINE_JUMPED = 1 << NODE_MAX_WIRES };
/* Takes the power. Yields the outputs, and ENGINE_JUMPED if it goes on at the node's target. */
bool engine_help_solve(void *plc, const void *node, union code_word *words);
/* Before a jump back to the node's target, when the fuel has run out. */
bool engine_help_loop(void *plc, const void *node, union code_word *words);
/* These two are for code without nodes. They take the line; the data of the second is the cause. */
bool engine_help_watch(void *plc, const void *unused, union code_word *words);
bool engine_help_fault(void *plc, const void *cause, union code_word *words);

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

static inline const struct family_flags *call_flags(const struct call *call)
{
	return &engine_of(call->plc)->program->family->flags;
}

void call_count_skip(const struct call *call, enum mishap mishap);
/* The same, and lets the family flag it. */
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
	return edge_rose(&call->edges[input], call_powered(call, input));
}

/* The state of a timer. */
struct stopwatch {
	int64_t read_ns; /* the logic time of the last reading */
	uint32_t rest_ns; /* what had gone by then, short of a whole tick */
	bool is_running;
};

/* The whole ticks since the last call, if it was running then. */
uint32_t stopwatch_ticks(struct stopwatch *stopwatch, int64_t logic_ns, bool running, uint32_t tick_ns);

static inline void stopwatch_clear(struct stopwatch *stopwatch)
{
	stopwatch->rest_ns = 0;
	stopwatch->is_running = false;
}

#endif
