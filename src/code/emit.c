#include "code/emit.h"

#include <assert.h>
#include <stdlib.h>

#include "code/evaluate.h"
#include "util/alloc.h"

const struct code_operation_facts code_operations[CODE_OPERATION_COUNT] = {
#define X(name, text, operands, traits) { text, operands, traits },
	CODE_OPERATIONS(X)
#undef X
};

struct code_function *code_add_function(struct code_unit *unit, const char *name)
{
	struct code_function *function = alloc_zeroed(1, sizeof(*function));

	function->name = alloc_string(name);
	function->number = unit->function_count;
	code_append(function, &(struct code_step){ .operation = CODE_NOTHING });
	code_add_local(function, CODE_I32);
	/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
	*APPEND(unit->functions, unit->function_count) = function;
	return function;
}

void code_function_free(struct code_function *function)
{
	free(function->name);
	free(function->steps);
	free(function->constants);
	free(function->helps);
	free(function->cases);
	free(function->locals);
	for (size_t i = 0; i < COUNT_OF(function->constant_by_bits); i++)
		keymap_free(&function->constant_by_bits[i]);
	free(function);
}

void code_unit_free(struct code_unit *unit)
{
	for (uint32_t i = 0; i < unit->function_count; i++)
		code_function_free(unit->functions[i]);
	free(unit->functions);
	*unit = (struct code_unit){ 0 };
}

code_value code_append(struct code_function *function, const struct code_step *step)
{
	if (function->step_count == function->step_room) {
		function->step_room = MAX_OF(function->step_room + function->step_room / 4, 16U);
		function->steps = alloc_resize(function->steps, function->step_room, sizeof(*function->steps));
	}

	struct code_step *added = &function->steps[function->step_count++];
	*added = *step;
	added->flags |= function->flags;
	added->line = function->line;
	return (code_value)function->step_count - 1;
}

code_value code_constant(struct code_function *function, enum code_type type, union code_word word)
{
	struct keymap *known = &function->constant_by_bits[type - 1];
	struct code_constant constant = { .type = type, .word.u64 = 0 };
	uint32_t index = function->constant_count;

	if (code_is_wide(type))
		constant.word.u64 = word.u64;
	else
		constant.word.u32 = word.u32;
	if (!keymap_get(known, constant.word.u64, &index)) {
		keymap_put(known, constant.word.u64, index);
		*APPEND(function->constants, function->constant_count) = constant;
	}
	return -1 - (code_value)index;
}

code_value code_integer(struct code_function *function, enum code_type type, int64_t value)
{
	assert(type == CODE_I32 || type == CODE_I64);
	return code_constant(function, type,
			     type == CODE_I32 ? (union code_word){ .u32 = (uint32_t)value }
					      : (union code_word){ .i64 = value });
}

code_value code_real(struct code_function *function, enum code_type type, double value)
{
	assert(code_is_float(type));
	return code_constant(function, type,
			     type == CODE_F32 ? (union code_word){ .f32 = (float)value }
					      : (union code_word){ .f64 = value });
}

bool code_is_integer(const struct code_function *function, code_value value, int64_t *integer)
{
	const struct code_constant *constant = code_constant_of(function, value);

	if (!constant || code_is_float(constant->type))
		return false;
	*integer = constant->type == CODE_I32 ? constant->word.i32 : constant->word.i64;
	return true;
}

static code_value compute(struct code_function *function, enum code_operation operation, enum code_type to,
			  code_value a, code_value b)
{
	if (a < 0 && b <= 0) {
		const struct code_constant *first = code_constant_of(function, a);
		union code_word result = { .u64 = 0 };

		code_evaluate(operation, first->type, to, &first->word, &code_constant_of(function, b ? b : a)->word,
			      &result);
		return code_constant(function, to, result);
	}
	return code_append(function, &(struct code_step){ .operation = operation, .type = to, .operands = { a, b } });
}

code_value code_unary(struct code_function *function, enum code_operation operation, code_value a)
{
	return compute(function, operation, code_type_of(function, a), a, CODE_NONE);
}

code_value code_binary(struct code_function *function, enum code_operation operation, code_value a, code_value b)
{
	assert(code_type_of(function, b) ==
	       (code_has_trait(operation, CODE_SHIFTS) ? CODE_I32 : code_type_of(function, a)));
	return compute(function, operation,
		       code_has_trait(operation, CODE_COMPARES) ? CODE_I32 : code_type_of(function, a), a, b);
}

code_value code_with(struct code_function *function, enum code_operation operation, code_value a, int64_t b)
{
	const enum code_type type = code_has_trait(operation, CODE_SHIFTS) ? CODE_I32 : code_type_of(function, a);

	return code_binary(function, operation, a, code_integer(function, type, b));
}

code_value code_convert(struct code_function *function, enum code_operation operation, enum code_type to, code_value a)
{
	return compute(function, operation, to, a, CODE_NONE);
}

code_value code_select(struct code_function *function, code_value condition, code_value yes, code_value no)
{
	int64_t known = 0;

	if (code_is_integer(function, condition, &known))
		return known ? yes : no;
	return code_append(function, &(struct code_step){ .operation = CODE_SELECT,
							  .type = code_type_of(function, yes),
							  .operands = { condition, yes, no } });
}

static struct code_step access_at(enum code_operation operation, struct code_place place)
{
	return (struct code_step){ .operation = operation,
				   .space = place.space,
				   .cell = place.cell,
				   .operands = { place.index },
				   .offset = place.offset,
				   .extent = place.index ? place.extent : code_cell_size(place.cell) };
}

code_value code_load(struct code_function *function, struct code_place place)
{
	struct code_step step = access_at(CODE_LOAD, place);

	step.type = code_cell_type(place.cell);
	step.flags = place.flags & CODE_TRUTH;
	return code_append(function, &step);
}

void code_store(struct code_function *function, struct code_place place, code_value value)
{
	struct code_step step = access_at(CODE_STORE, place);

	assert(code_type_of(function, value) == code_cell_type(place.cell));
	step.flags = place.flags;
	step.operands[1] = value;
	code_append(function, &step);
}

uint32_t code_add_local(struct code_function *function, enum code_type type)
{
	*APPEND(function->locals, function->local_count) = type;
	return function->local_count - 1;
}

code_value code_get(struct code_function *function, uint32_t local)
{
	return code_append(function, &(struct code_step){
					     .operation = CODE_GET, .type = function->locals[local], .target = local });
}

static void act(struct code_function *function, enum code_operation operation, code_value a, uint32_t target)
{
	code_append(function, &(struct code_step){ .operation = operation, .operands = { a }, .target = target });
}

void code_put(struct code_function *function, uint32_t local, code_value value)
{
	act(function, CODE_PUT, value, local);
}

uint32_t code_add_label(struct code_function *function)
{
	return function->label_count++;
}

void code_label(struct code_function *function, uint32_t label)
{
	act(function, CODE_LABEL, CODE_NONE, label);
}

void code_jump(struct code_function *function, uint32_t label)
{
	act(function, CODE_JUMP, CODE_NONE, label);
}

void code_branch(struct code_function *function, code_value condition, uint32_t label)
{
	act(function, CODE_BRANCH, condition, label);
}

void code_branch_if_zero(struct code_function *function, code_value condition, uint32_t label)
{
	act(function, CODE_BRANCH_IF_ZERO, condition, label);
}

void code_switch(struct code_function *function, code_value value, const uint32_t *labels, uint32_t count)
{
	if (count == 0)
		return;
	code_append(function, &(struct code_step){ .operation = CODE_SWITCH,
						   .operands = { value },
						   .target = function->case_count,
						   .extent = count });
	for (uint32_t i = 0; i < count; i++)
		*APPEND(function->cases, function->case_count) = labels[i];
}

void code_call(struct code_function *function, uint32_t callee, code_value argument)
{
	act(function, CODE_CALL, argument, callee);
}

code_value code_help(struct code_function *function, const struct code_helper *helper, const void *data,
		     const code_value *arguments, uint32_t count)
{
	struct code_step step = { .operation = CODE_HELP, .type = helper->result, .target = function->help_count };

	assert(count <= CODE_MAX_OPERANDS);
	for (uint32_t i = 0; i < count; i++)
		step.operands[i] = arguments[i];
	*APPEND(function->helps, function->help_count) = (struct code_help){ helper, data };
	return code_append(function, &step);
}

void code_return(struct code_function *function)
{
	act(function, CODE_RETURN, CODE_NONE, 0);
}

uint32_t code_begin_rare(struct code_function *function, code_value condition)
{
	const uint32_t label = code_add_label(function);

	code_branch_if_zero(function, condition, label);
	function->flags = CODE_COLD;
	return label;
}

void code_end_rare(struct code_function *function, uint32_t label)
{
	function->flags = 0;
	code_label(function, label);
}
