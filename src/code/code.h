/*
 * The typed form that every language is lowered to. It knows nothing of PLCs.
 *
 * A unit is a set of functions over two spaces of memory. A function is a list of steps, and a step yields one
 * value at most, which never changes. A value may be used wherever every path has computed it, but not beyond a
 * label that is jumped back to: what must outlive one goes into a local or into memory.
 *
 * Every operation has a result for all operands, the same on all processors, except for which NaN a float
 * operation yields. evaluate.h defines them. emit.h writes this form, and runner.h runs it.
 */
#ifndef RUNGD_CODE_CODE_H
#define RUNGD_CODE_CODE_H

#include <stdbool.h>
#include <stdint.h>

#include "util/buffer.h"
#include "util/error.h"
#include "util/keymap.h"

/* With these, a run needs a bounded stack. The passes may keep a few times as many values alive. */
enum { CODE_MAX_OPERANDS = 4, CODE_MAX_LOCALS = 256, CODE_MAX_LIVE_VALUES = 256, CODE_MAX_CALL_DEPTH = 64 };

enum code_type { CODE_VOID, CODE_I32, CODE_I64, CODE_F32, CODE_F64 };

/* Both begin at a multiple of 8. The state outlives the code, and the data comes and goes with it. */
enum code_space { CODE_STATE, CODE_DATA, CODE_SPACES };

/* How a value lies in memory: little-endian, at any alignment. Narrow ones are CODE_I32 once loaded. */
enum code_cell { CELL_U8, CELL_I8, CELL_U16, CELL_I16, CELL_I32, CELL_I64, CELL_F32, CELL_F64 };

enum code_trait {
	CODE_ON_I32 = 1 << CODE_I32, /* the types that its first operand may have */
	CODE_ON_I64 = 1 << CODE_I64,
	CODE_ON_INTEGERS = CODE_ON_I32 | CODE_ON_I64,
	CODE_ON_FLOATS = 1 << CODE_F32 | 1 << CODE_F64,
	CODE_ON_ALL = CODE_ON_INTEGERS | CODE_ON_FLOATS,
	CODE_COMMUTES = 1 << 5,
	CODE_COMPARES = 1 << 6, /* it yields a CODE_I32 that is 0 or 1 */
	CODE_SHIFTS = 1 << 7, /* its second operand is a CODE_I32, taken modulo the width */
	CODE_CONVERTS = 1 << 8, /* its result has another type */
	CODE_ACTS = 1 << 9, /* it is more than a function of its operands */
};

/* Name, text, number of operands, traits. Integers wrap. The operands are a, b and c. */
#define CODE_COMPUTATIONS(X) \
	X(ADD, "add", 2, CODE_ON_ALL | CODE_COMMUTES) \
	X(SUBTRACT, "subtract", 2, CODE_ON_ALL) \
	X(MULTIPLY, "multiply", 2, CODE_ON_ALL | CODE_COMMUTES) \
	X(MULTIPLY_HIGH, "multiply-high", 2, CODE_ON_I32 | CODE_COMMUTES) /* the upper half, signed */ \
	X(DIVIDE, "divide", 2, CODE_ON_ALL) /* integers truncate, and give 0 when b is 0 */ \
	X(DIVIDE_UNSIGNED, "divide-unsigned", 2, CODE_ON_INTEGERS) \
	X(REMAINDER, "remainder", 2, CODE_ON_INTEGERS) /* with the sign of a; 0 when b is 0 */ \
	X(REMAINDER_UNSIGNED, "remainder-unsigned", 2, CODE_ON_INTEGERS) \
	X(AND, "and", 2, CODE_ON_INTEGERS | CODE_COMMUTES) \
	X(OR, "or", 2, CODE_ON_INTEGERS | CODE_COMMUTES) \
	X(XOR, "xor", 2, CODE_ON_INTEGERS | CODE_COMMUTES) \
	X(SHIFT_LEFT, "shift-left", 2, CODE_ON_INTEGERS | CODE_SHIFTS) \
	X(SHIFT_RIGHT, "shift-right", 2, CODE_ON_INTEGERS | CODE_SHIFTS) /* copies the sign */ \
	X(SHIFT_RIGHT_UNSIGNED, "shift-right-unsigned", 2, CODE_ON_INTEGERS | CODE_SHIFTS) \
	X(NEGATE, "negate", 1, CODE_ON_FLOATS) \
	X(ABSOLUTE, "absolute", 1, CODE_ON_FLOATS) \
	X(ROOT, "root", 1, CODE_ON_FLOATS) \
	X(EQUAL, "equal", 2, CODE_ON_ALL | CODE_COMPARES | CODE_COMMUTES) \
	X(UNEQUAL, "unequal", 2, CODE_ON_ALL | CODE_COMPARES | CODE_COMMUTES) /* the only one that holds for a NaN */ \
	X(LESS, "less", 2, CODE_ON_ALL | CODE_COMPARES) \
	X(AT_MOST, "at-most", 2, CODE_ON_ALL | CODE_COMPARES) \
	X(LESS_UNSIGNED, "less-unsigned", 2, CODE_ON_INTEGERS | CODE_COMPARES) \
	X(AT_MOST_UNSIGNED, "at-most-unsigned", 2, CODE_ON_INTEGERS | CODE_COMPARES) \
	X(EXTEND_8, "extend-8", 1, CODE_ON_I32) /* copies the sign of the low 8 bits */ \
	X(EXTEND_16, "extend-16", 1, CODE_ON_I32) \
	X(WIDEN, "widen", 1, CODE_ON_I32 | CODE_CONVERTS) /* to 64 bits */ \
	X(WIDEN_UNSIGNED, "widen-unsigned", 1, CODE_ON_I32 | CODE_CONVERTS) \
	X(NARROW, "narrow", 1, CODE_ON_I64 | CODE_CONVERTS) /* the low 32 bits */ \
	X(TO_FLOAT, "to-float", 1, CODE_ON_INTEGERS | CODE_CONVERTS) /* signed, to the nearest of either size */ \
	X(TRUNCATE, "truncate", 1, \
	  CODE_ON_FLOATS | CODE_CONVERTS) /* to either integer; saturates, and a NaN gives 0 */ \
	X(RESIZE, "resize", 1, CODE_ON_FLOATS | CODE_CONVERTS) /* to the other float */ \
	X(REINTERPRET, "reinterpret", 1, CODE_ON_ALL | CODE_CONVERTS) /* the same bits, between integer and float */
#define CODE_OPERATIONS(X) \
	X(NOTHING, "nothing", 0, CODE_ACTS) \
	CODE_COMPUTATIONS(X) \
	X(SELECT, "select", 3, CODE_ON_I32) /* b unless a is 0, else c */ \
	X(LOAD, "load", 1, CODE_ACTS) /* from `offset` plus a, which may be none */ \
	X(STORE, "store", 2, CODE_ACTS) /* b, to `offset` plus a */ \
	X(GET, "get", 0, CODE_ACTS) /* the local `target` */ \
	X(PUT, "put", 1, CODE_ACTS) \
	X(LABEL, "label", 0, CODE_ACTS) /* `target` stands here */ \
	X(JUMP, "jump", 0, CODE_ACTS) \
	X(BRANCH, "branch", 1, CODE_ACTS) /* jumps unless a is 0 */ \
	X(BRANCH_IF_ZERO, "branch-if-zero", 1, CODE_ACTS) \
	X(SWITCH, "switch", 1, CODE_ACTS) /* jumps to cases[target + a] if a, unsigned, is below `extent` */ \
	X(CALL, "call", 1, CODE_ACTS) /* the function `target`, with a in its local 0 */ \
	X(HELP, "help", 4, CODE_ACTS) /* calls helps[target] with the operands that are not none */ \
	X(RETURN, "return", 0, CODE_ACTS)

enum code_operation {
#define X(name, text, operands, traits) CODE_##name,
	CODE_OPERATIONS(X)
#undef X
		CODE_OPERATION_COUNT
};

struct code_operation_facts {
	const char *name;
	uint8_t operands;
	uint16_t traits;
};

extern const struct code_operation_facts code_operations[CODE_OPERATION_COUNT];

/* Above 0 the step that yields it, below 0 a constant of the function, which may be used anywhere. */
typedef int32_t code_value;
enum { CODE_NONE = 0 };

/* What holds a value of any type. */
union code_word {
	int32_t i32;
	uint32_t u32;
	int64_t i64;
	uint64_t u64;
	float f32;
	double f64;
};

struct code_constant {
	enum code_type type;
	union code_word word; /* of a 32-bit type, with the other half 0 */
};

enum code_flag {
	CODE_COLD = 1 << 0, /* rarely reached, so it may be laid out apart */
	CODE_GUARDED = 1 << 1, /* a store that, where guards are on, leaves alone the bits that are set in its mask */
	CODE_OBSERVED = 1 << 2, /* a store that is made only where observation is on */
	CODE_TRUTH = 1 << 3, /* a load or store of a byte that, like its mask, is always 0 or 1 */
};

struct code_step {
	uint8_t operation; /* an enum code_operation */
	uint8_t type; /* the enum code_type that it yields */
	uint8_t flags;
	uint8_t space : 1, cell : 3; /* of a load or store */
	code_value operands[CODE_MAX_OPERANDS];
	union {
		uint32_t target;
		uint32_t offset;
	};
	/* A load or store lies within this many bytes from `offset`. Whoever computes its index sees to that. */
	uint32_t extent;
	uint32_t line;
};

/* A function in C. Its arguments are in `words`, and its result goes to words[0]. */
struct code_helper {
	const char *name;
	/* Returning false ends the whole run at once. It may start another run of the same code. */
	bool (*call)(void *state, const void *data, union code_word *words);
	enum code_type result;
	uint8_t reads, writes; /* bit n: anywhere in space n */
	bool may_stop;
};

enum { CODE_IN_STATE = 1 << CODE_STATE, CODE_IN_DATA = 1 << CODE_DATA, CODE_IN_BOTH = CODE_IN_STATE | CODE_IN_DATA };

struct code_help {
	const struct code_helper *helper;
	const void *data; /* borrowed */
};

struct code_function {
	char *name;
	struct code_step *steps; /* the first does nothing, and the last cannot be passed */
	struct code_constant *constants;
	struct code_help *helps;
	uint32_t *cases; /* labels */
	uint8_t *locals; /* their types. Local 0 is the argument, a CODE_I32; the others start as 0. */
	uint32_t step_count, constant_count, help_count, case_count, local_count, label_count;

	/* For emit.h. */
	struct keymap constant_by_bits[CODE_F64];
	uint32_t step_room;
	uint32_t number; /* in its unit */
	uint32_t line; /* goes into each new step */
	uint8_t flags; /* so does this */
};

/* A zeroed unit is empty. No function may call itself, however indirectly. */
struct code_unit {
	struct code_function **functions;
	uint32_t function_count;
	uint32_t sizes[CODE_SPACES];
	uint32_t mask_distances[CODE_SPACES]; /* from the place of a guarded store to its mask, which no run changes */
};

void code_function_free(struct code_function *function);
void code_unit_free(struct code_unit *unit);
/* Fails, naming the step, if the unit breaks a rule of this file. That is a bug in whatever wrote it. */
bool code_verify(const struct code_unit *unit, struct error *error);
/* Fails if a verified unit is past the limits on locals, live values or calls. */
bool code_check_limits(const struct code_unit *unit, struct error *error);
void code_dump(const struct code_unit *unit, struct buffer *text);

static inline const struct code_constant *code_constant_of(const struct code_function *function, code_value value)
{
	return value < 0 ? &function->constants[-1 - value] : NULL;
}

static inline enum code_type code_type_of(const struct code_function *function, code_value value)
{
	return value < 0 ? code_constant_of(function, value)->type : (enum code_type)function->steps[value].type;
}

static inline bool code_is_float(enum code_type type)
{
	return type >= CODE_F32;
}

static inline bool code_is_wide(enum code_type type)
{
	return type == CODE_I64 || type == CODE_F64;
}

static inline uint32_t code_cell_size(enum code_cell cell)
{
	return cell <= CELL_I8 ? 1 : cell <= CELL_I16 ? 2 : cell == CELL_I32 || cell == CELL_F32 ? 4 : 8;
}

static inline enum code_type code_cell_type(enum code_cell cell)
{
	return cell <= CELL_I32 ? CODE_I32 : cell == CELL_I64 ? CODE_I64 : cell == CELL_F32 ? CODE_F32 : CODE_F64;
}

static inline bool code_has_trait(enum code_operation operation, enum code_trait trait)
{
	return code_operations[operation].traits & trait;
}

/* Whether the step after it is reached only by a jump. */
static inline bool code_ends_flow(const struct code_step *step)
{
	return step->operation == CODE_JUMP || step->operation == CODE_RETURN;
}

/* The labels that a step may jump to. */
static inline uint32_t code_targets(const struct code_function *function, const struct code_step *step,
				    const uint32_t **labels)
{
	if (step->operation == CODE_SWITCH) {
		*labels = &function->cases[step->target];
		return step->extent;
	}
	*labels = &step->target;
	return step->operation >= CODE_JUMP && step->operation <= CODE_BRANCH_IF_ZERO;
}

#endif
