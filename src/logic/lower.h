/*
 * From rungs to the typed form. All rungs become one function, whose argument picks the rung to start at.
 *
 * A node becomes a call of its instruction's execute(), unless the instruction has a lower() that writes the same
 * as code. That need only cover the usual case: lower_unless() hands the rest to execute().
 *
 * The code's state is the controller. Its data is the program's variables if it has any, else its wires and memories.
 */
#ifndef RUNGD_LOGIC_LOWER_H
#define RUNGD_LOGIC_LOWER_H

#include "code/emit.h"
#include "logic/engine.h"

#define LOWER_NO_ENTRY UINT32_MAX
enum { LOWER_MAX_HELD = 32 };

/* Fills program->code, its entries, the stamps of its nodes and its own_size. */
void lower_program(struct program *program);

/*
 * What an instruction's lower() is given. Wires are CODE_I32, each 0 or 1. If the instruction has outputs or runs
 * unpowered, it must heed the power itself; else its code is passed over without power.
 */
struct lowering {
	struct code_function *function;
	const struct program *program;
	const struct node *node;
	code_value power[NODE_MAX_WIRES];
	code_value outputs[NODE_MAX_WIRES]; /* for it to fill */
	code_value held[LOWER_MAX_HELD]; /* for it to fill and to read, as its operands say */

	/* The rest is lower.c's own. */
	code_value indexes[NODE_MAX_OPERANDS]; /* of operands that move: the byte within their area; else none */
	uint32_t after; /* one more than the label that follows the node, or 0 */
	uint32_t start; /* the label before the choice of an entry */
	uint32_t *labels; /* like `after`, by rung */
	struct keymap helper_by_instruction;
	const struct code_helper **helpers;
	uint32_t helper_count;
	struct arena *arena;
};

/* Before anything is stored, and only without outputs: if the rare condition is not 0, execute() does the rest. */
void lower_unless(struct lowering *lowering, code_value condition);
/* If the condition is not 0, the node is done. */
void lower_done_if(struct lowering *lowering, code_value condition);
/* To the node's target, under the watchdog. */
void lower_jump_if(struct lowering *lowering, code_value condition);
/* Likewise to a rung that is known only then, by its program->entries[] and its first node. */
void lower_jump_to_entry(struct lowering *lowering, code_value entry, code_value first_node);
void lower_return(struct lowering *lowering);

enum stamping { STAMP_NEVER, STAMP_WHEN_SOLVED, STAMP_WHEN_POWERED };
/* An enum stamping for each node. The caller frees it. */
uint8_t *lower_plan_stamps(const struct program *program);

/* lower_operand.c. Each of these does what its namesake in engine.h or image.h does. Integers are CODE_I64. */

/* Whether all of the node's operands can be reached by the functions below. */
bool lower_can_reach(const struct node *node);
/* Works out lowering->indexes. Returns whether an offset leads outside its area; the index is then a harmless one. */
code_value lower_offsets(struct lowering *lowering);
/* Moves an operand from the start of its area to this item, a CODE_I32 from 0 that has been checked. */
void lower_pick(struct lowering *lowering, unsigned n, code_value item);
code_value lower_get(struct lowering *lowering, unsigned n);
void lower_set_at(struct lowering *lowering, unsigned n, uint32_t item, code_value value);
/* Whether the operand is not 0, as a wire. */
code_value lower_get_truth(struct lowering *lowering, unsigned n);
void lower_set_truth(struct lowering *lowering, unsigned n, uint32_t item, code_value truth);
/* These two need lower_is_float(). */
bool lower_is_float(const struct lowering *lowering, unsigned n);
code_value lower_get_float(struct lowering *lowering, unsigned n);
void lower_set_float(struct lowering *lowering, unsigned n, code_value value);
code_value lower_wrap(struct lowering *lowering, enum view view, code_value value);
/* Does nothing for CELL_NONE. */
void lower_set_flag(struct lowering *lowering, uint16_t cell, code_value truth);
code_value lower_edge(struct lowering *lowering, unsigned input, code_value on, bool rising);

static inline void lower_set(struct lowering *lowering, unsigned n, code_value value)
{
	lower_set_at(lowering, n, 0, value);
}

static inline code_value lower_not(struct lowering *lowering, code_value truth)
{
	return code_with(lowering->function, CODE_XOR, truth, 1);
}

static inline struct code_place lower_state_place(const struct lowering *lowering, size_t offset, enum code_cell cell)
{
	const uint32_t memory = lowering->program->memory_offsets[lowering->node->memory];

	return (struct code_place){ CODE_DATA, cell, .offset = memory + MEMORY_STATE_OFFSET + (uint32_t)offset };
}

/* These also serve front ends that write functions of their own. */

#define LOWER_ENGINE_PLACE(member, cell) \
	((struct code_place){ CODE_STATE, cell, .offset = offsetof(struct engine_prefix, engine.member) })

static inline struct code_place lower_bit_place(uint32_t cell)
{
	return (struct code_place){ CODE_STATE, CELL_U8,
				    .offset = (uint32_t)offsetof(struct engine_prefix, image.value.bits) + cell,
				    .flags = CODE_GUARDED | CODE_TRUTH };
}

static inline struct code_place lower_word_place(uint32_t cell)
{
	return (struct code_place){ CODE_STATE, CELL_U16,
				    .offset = (uint32_t)offsetof(struct engine_prefix, image.value.words) + 2 * cell,
				    .flags = CODE_GUARDED };
}

static inline code_value lower_logic_time(struct code_function *function)
{
	return code_load(function, LOWER_ENGINE_PLACE(logic_ns, CELL_I64));
}

/* Faults at the function's present line. `cause` lives as long as the program. */
void lower_fault_if(struct code_function *function, code_value condition, const char *cause);
/* Before a jump back, for the watchdog. `work` is about the number of statements in the loop. */
void lower_watch(struct code_function *function, uint32_t work);

#endif
