/*
 * What a processor must supply to have code generated for it.
 *
 * Its operations take operands wherever they happen to be, and use scratch registers of their own for those that are
 * not where an instruction wants them. A result may have the register of any operand. A CODE_I32 in a wider register
 * has its upper half clear.
 *
 * A generated function is called as C functions are, but takes its argument in `argument`, finds the two spaces in
 * `bases`, and need not preserve anchors. It returns false if a helper ended the run, and so then does its caller.
 */
#ifndef RUNGD_CODE_NATIVE_MACHINE_H
#define RUNGD_CODE_NATIVE_MACHINE_H

#include "code/code.h"
#include "code/native/assembler.h"

/* Registers for integers are numbered from 0, and those for floats from NATIVE_FLOAT. A set has a bit for each. */
enum { NATIVE_FLOAT = 32, NATIVE_REGISTERS = 64, NATIVE_NO_REGISTER = 255 };
#define NATIVE_SET(number) ((uint64_t)1 << (number))
#define NATIVE_RANGE(first, last) ((NATIVE_SET(last) - NATIVE_SET(first)) | NATIVE_SET(last))

enum native_where {
	NATIVE_NOWHERE,
	NATIVE_IN_REGISTER,
	NATIVE_IN_FRAME,
	NATIVE_CONSTANT,
	NATIVE_IN_SPACE, /* a load that was folded into its user */
};

struct native_operand {
	uint8_t where; /* an enum native_where */
	uint8_t type; /* an enum code_type */
	uint8_t number; /* of the register, or of the first of a pair */
	uint8_t shift, shift_count; /* the operation that was folded into its user, or CODE_NOTHING */
	bool fits_byte; /* of a result: only its low byte will be read */
	bool is_negated; /* it and the first operand are 0 or 1, and its "xor 1" was folded into its user */
	union {
		uint32_t offset; /* in the frame */
		uint64_t bits;
		const struct native_address *address;
	};
};

struct native_address {
	enum code_space space;
	enum code_cell cell;
	uint32_t offset;
	struct native_operand index; /* nowhere, in a register or in the frame */
	code_value index_value;
	bool index_recurs; /* a later step uses it too */
	bool is_aligned; /* known to be a multiple of 4 */
};

enum native_relation {
	NATIVE_EQUAL,
	NATIVE_UNEQUAL,
	NATIVE_LESS,
	NATIVE_AT_MOST,
	/* For integers only. */
	NATIVE_BELOW,
	NATIVE_NOT_ABOVE,
	NATIVE_OVERLAPS, /* a & b is not 0 */
};

/* Of integers, b is the one that is constant or folded, if either is. */
struct native_condition {
	enum native_relation relation;
	bool negated;
	struct native_operand a, b;
};

/* A register that points into a space, for processors whose instructions hold only short offsets. */
struct native_anchor {
	uint8_t number;
	bool is_set;
	enum code_space space;
	code_value index;
	uint32_t offset;
	uint32_t set_at, used_at; /* steps */
};

/* A constant that 32-bit ARM loads from a pool further on in the hot section. */
struct native_pooled {
	uint32_t load; /* where the instruction is */
	uint64_t bits;
	bool is_wide;
};

enum { NATIVE_MAX_ANCHORS = 8, NATIVE_MAX_POOLED = 64 };

/* The state of writing one unit. */
struct native_writer {
	struct native_assembler out;
	const struct native_machine *machine;
	bool is_far; /* short references did not reach, so this is the second try */

	/* Of the function being written. */
	uint64_t preserved; /* the registers that it must restore */
	uint32_t frame_size; /* a multiple of 8. The frame starts at the stack pointer, with a helper's words. */
	bool calls;
	uint32_t step;
	struct native_anchor anchors[NATIVE_MAX_ANCHORS];
	uint32_t anchor_count;

	/* For 32-bit ARM. */
	uint32_t predicate; /* the condition of each instruction */
	struct native_pooled pool[NATIVE_MAX_POOLED];
	uint32_t pool_count, pool_deadline;
};

/* A step that one other step uses, and that might become part of its instruction. */
struct native_fold {
	const struct code_function *function;
	const struct code_step *step, *user;
	uint32_t position; /* among the user's operands */
	code_value other; /* the other of its first two */
	bool other_fits_byte;
	bool negates; /* the step would make an operand that `is_negated` */
	bool user_is_folded;
};

struct native_machine {
	const char *name;
	uint64_t allocatable; /* the lowest is taken first */
	uint64_t preserved; /* those of them that a call leaves alone */
	uint64_t anchors; /* preserved by C, and not allocatable */
	uint8_t bases[CODE_SPACES];
	uint8_t argument; /* a scratch register */
	bool has_pairs; /* a CODE_I64 takes an even register and the next */
	uint8_t load_lead; /* how many steps early to start a load */

	bool (*folds)(const struct native_fold *fold);
	/* Whether a computation is left to C. Optional. */
	bool (*lacks)(enum code_operation operation, enum code_type from, enum code_type to, bool b_is_constant);
	native_patch *patch;

	/* The C function that takes the state, the data, an argument and a generated function, and calls that. */
	void (*entry)(struct native_writer *writer);
	/* Before a function or a loop. Optional. */
	void (*align)(struct native_writer *writer);
	/* Between steps. Optional. */
	void (*pause)(struct native_writer *writer, bool is_reached);
	void (*enter)(struct native_writer *writer);
	void (*leave)(struct native_writer *writer, bool result);

	/* Leaves the flags alone. */
	void (*move)(struct native_writer *writer, struct native_operand to, struct native_operand from);
	void (*load)(struct native_writer *writer, struct native_operand to, const struct native_address *from);
	void (*store)(struct native_writer *writer, const struct native_address *to, struct native_operand from);
	/* If the operation commutes, b is the operand that is constant or folded. Not for comparisons. */
	void (*compute)(struct native_writer *writer, enum code_operation operation, struct native_operand to,
			struct native_operand a, struct native_operand b);
	void (*decide)(struct native_writer *writer, const struct native_condition *condition,
		       struct native_operand to);
	void (*select)(struct native_writer *writer, const struct native_condition *condition, struct native_operand to,
		       struct native_operand yes, struct native_operand no);

	void (*jump)(struct native_writer *writer, uint32_t label);
	void (*branch)(struct native_writer *writer, const struct native_condition *condition, uint32_t label);
	/* Jumps to first_label + cases[value], if there is such a case. */
	void (*dispatch)(struct native_writer *writer, struct native_operand value, uint32_t first_label,
			 const uint32_t *cases, uint32_t count);
	/* Both jump to `stop` if false is returned. */
	void (*call)(struct native_writer *writer, uint32_t label, uint32_t stop);
	void (*help)(struct native_writer *writer, uintptr_t function, uintptr_t data, uint32_t stop);

	/* With anchors. */
	bool (*adds_at_once)(int32_t offset);
	void (*add_offset)(struct native_writer *writer, uint8_t to, uint8_t from, int32_t offset);
	void (*add_index)(struct native_writer *writer, uint8_t to, uint8_t from, struct native_operand index);
};

extern const struct native_machine native_x86, native_a64, native_arm;

static inline struct native_operand native_register(enum code_type type, uint8_t number)
{
	return (struct native_operand){ .where = NATIVE_IN_REGISTER, .type = type, .number = number };
}

static inline struct native_operand native_constant(enum code_type type, uint64_t bits)
{
	return (struct native_operand){ .where = NATIVE_CONSTANT,
					.type = type,
					.bits = code_is_wide(type) ? bits : (uint32_t)bits };
}

static inline int64_t native_signed(struct native_operand constant)
{
	return code_is_wide(constant.type) ? (int64_t)constant.bits : (int32_t)constant.bits;
}

/* The same bits as an integer. Not for a float in a register. */
static inline struct native_operand native_as_integer(struct native_operand operand)
{
	operand.type = code_is_wide(operand.type) ? CODE_I64 : CODE_I32;
	return operand;
}

static inline bool native_is_in(struct native_operand operand, uint8_t number)
{
	return operand.where == NATIVE_IN_REGISTER && operand.number == number;
}

static inline bool native_is_zero(struct native_operand operand)
{
	return operand.where == NATIVE_CONSTANT && operand.bits == 0;
}

static inline bool native_same_place(struct native_operand a, struct native_operand b)
{
	return a.where == NATIVE_IN_FRAME ? b.where == NATIVE_IN_FRAME && a.offset == b.offset
					  : a.where == NATIVE_IN_REGISTER && native_is_in(b, a.number);
}

/* The register that holds the operand, which is put into `scratch` if none does. */
static inline uint8_t native_read(struct native_writer *writer, struct native_operand operand, uint8_t scratch)
{
	if (operand.where == NATIVE_IN_REGISTER)
		return operand.number;
	writer->machine->move(writer, native_register(operand.type, scratch), operand);
	return scratch;
}

/* The register to compute a result in, before native_write(). */
static inline uint8_t native_target(struct native_operand to, uint8_t scratch)
{
	return to.where == NATIVE_IN_REGISTER ? to.number : scratch;
}

static inline void native_write(struct native_writer *writer, struct native_operand to, uint8_t number)
{
	if (!native_is_in(to, number))
		writer->machine->move(writer, to, native_register(to.type, number));
}

#endif
