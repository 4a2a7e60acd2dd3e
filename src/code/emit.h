/*
 * Writes the typed form. Emit plainly: the passes fold, share and drop what they can.
 * Nothing here fails. Types are asserted, and the rest is left to the verifier. A value belongs to the function that
 * it was made in.
 */
#ifndef RUNGD_CODE_EMIT_H
#define RUNGD_CODE_EMIT_H

#include "code/code.h"

/* `offset` plus `index` bytes into a space. */
struct code_place {
	enum code_space space;
	enum code_cell cell;
	uint32_t offset;
	code_value index; /* a CODE_I32 from 0 up that has been checked, or CODE_NONE */
	uint32_t extent; /* with an index: the bytes from `offset` that it can reach */
	uint8_t flags; /* CODE_TRUTH, and for a store CODE_GUARDED or CODE_OBSERVED */
};

/* The function stays where it is, and several may be written at once. Each must end in a return or a jump. */
struct code_function *code_add_function(struct code_unit *unit, const char *name);

code_value code_constant(struct code_function *function, enum code_type type, union code_word word);
/* Of either integer type, keeping the low bits. */
code_value code_integer(struct code_function *function, enum code_type type, int64_t value);
/* Of either float type. */
code_value code_real(struct code_function *function, enum code_type type, double value);
/* Whether it is an integer constant; `integer` then gets it, signed. */
bool code_is_integer(const struct code_function *function, code_value value, int64_t *integer);

static inline code_value code_i32(struct code_function *function, int32_t value)
{
	return code_integer(function, CODE_I32, value);
}

/* These yield a constant if their operands are constants. */
code_value code_unary(struct code_function *function, enum code_operation operation, code_value a);
code_value code_binary(struct code_function *function, enum code_operation operation, code_value a, code_value b);
/* With a constant of the right integer type for b. */
code_value code_with(struct code_function *function, enum code_operation operation, code_value a, int64_t b);
code_value code_convert(struct code_function *function, enum code_operation operation, enum code_type to, code_value a);
code_value code_select(struct code_function *function, code_value condition, code_value yes, code_value no);

code_value code_load(struct code_function *function, struct code_place place);
/* A narrow cell keeps the low bits. */
void code_store(struct code_function *function, struct code_place place, code_value value);

uint32_t code_add_local(struct code_function *function, enum code_type type);
code_value code_get(struct code_function *function, uint32_t local);
void code_put(struct code_function *function, uint32_t local, code_value value);

uint32_t code_add_label(struct code_function *function);
void code_label(struct code_function *function, uint32_t label);
void code_jump(struct code_function *function, uint32_t label);
void code_branch(struct code_function *function, code_value condition, uint32_t label);
void code_branch_if_zero(struct code_function *function, code_value condition, uint32_t label);
/* Goes on with the next step if `value` is not below `count`. The labels are copied. */
void code_switch(struct code_function *function, code_value value, const uint32_t *labels, uint32_t count);
void code_call(struct code_function *function, uint32_t callee, code_value argument);
/* `data` must live as long as the code. `arguments` has `count` values. */
code_value code_help(struct code_function *function, const struct code_helper *helper, const void *data,
		     const code_value *arguments, uint32_t count);
void code_return(struct code_function *function);

/* What is emitted between these runs only if the condition is not 0, and is expected not to. They do not nest. */
uint32_t code_begin_rare(struct code_function *function, code_value condition);
void code_end_rare(struct code_function *function, uint32_t label);

/* Appends the step as it is. For passes. */
code_value code_append(struct code_function *function, const struct code_step *step);

#endif
