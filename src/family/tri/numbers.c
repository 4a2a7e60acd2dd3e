#include "family/tri/numbers.h"

#include <assert.h>

#include "code/evaluate.h"
#include "family/tri/system.h"

_Static_assert((int)TRI_SCRATCH_NUMBERS <= (int)LOWER_MAX_HELD, "each number of an expression may be held");

bool tri_fault(const struct call *call, enum tri_fault fault)
{
	static const char *const causes[] = {
		[TRI_BAD_INDEX] = "system variable index out of range",
		[TRI_ZERO_DIVISOR] = "divide by zero",
		[TRI_ZERO_STEP] = "FOR-NEXT loop with STEP = 0",
		[TRI_TOO_MANY_CALLS] = "call stack overflow: CALL is nested too deeply, or circular",
	};

	call_fault(call, causes[fault]);
	return false;
}

static bool help_fault(void *plc, const void *node, union code_word *words)
{
	return tri_fault(&(struct call){ .plc = plc, .node = node }, (enum tri_fault)words[0].u32);
}

void tri_fault_if(struct lowering *lowering, code_value condition, enum tri_fault fault)
{
	static const struct code_helper helper = { "fault", help_fault, CODE_VOID, CODE_IN_BOTH, CODE_IN_BOTH, true };
	struct code_function *function = lowering->function;
	const code_value argument = code_i32(function, (int32_t)fault);
	const uint32_t after = code_begin_rare(function, condition);

	code_help(function, &helper, lowering->node, &argument, 1);
	code_return(function);
	code_end_rare(function, after);
}

struct tri_variable tri_find_item(struct lowering *lowering, unsigned n)
{
	struct code_function *function = lowering->function;
	const struct operand *operands = &lowering->node->operands[n];

	if (operands[1].kind == OPERAND_INTEGER) {
		assert(operands[1].integer == 1);
		return (struct tri_variable){ n, CODE_NONE };
	}

	const code_value item = code_with(function, CODE_SUBTRACT, tri_get(lowering, n + 1), 1);
	const code_value count = code_i32(function, (int32_t)address_room(&operands[0].address));
	tri_fault_if(lowering, code_binary(function, CODE_AT_MOST_UNSIGNED, count, item), TRI_BAD_INDEX);
	return (struct tri_variable){ n, item };
}

static bool help_write(void *plc, const void *first, union code_word *words)
{
	const struct address item = address_plus(*(const struct address *)first, words[0].u32);

	tri_store(plc, &item, words[1].i32);
	return true;
}

static unsigned pick(struct lowering *lowering, struct tri_variable variable)
{
	assert(lower_can_reach(lowering->node));
	if (variable.item)
		lower_pick(lowering, variable.operand, variable.item);
	return variable.operand;
}

code_value tri_read(struct lowering *lowering, struct tri_variable variable)
{
	return code_convert(lowering->function, CODE_NARROW, CODE_I32, lower_get(lowering, pick(lowering, variable)));
}

void tri_write(struct lowering *lowering, struct tri_variable variable, code_value value)
{
	static const struct code_helper helper = {
		"store", help_write, CODE_VOID, CODE_IN_STATE, CODE_IN_STATE, false
	};
	struct code_function *function = lowering->function;
	const struct address *first = &lowering->node->operands[variable.operand].address;

	if (tri_is_plain(first) && !(first->area->flags & AREA_ALWAYS_KEPT)) {
		lower_set(lowering, pick(lowering, variable), code_convert(function, CODE_WIDEN, CODE_I64, value));
		return;
	}

	const code_value arguments[] = { variable.item ? variable.item : code_i32(function, 0), value };
	code_help(function, &helper, first, arguments, COUNT_OF(arguments));
}

code_value tri_get(struct lowering *lowering, unsigned n)
{
	const struct operand *operand = &lowering->node->operands[n];

	if (operand->kind == OPERAND_ADDRESS)
		return tri_read(lowering, (struct tri_variable){ n, CODE_NONE });
	return operand->kind == OPERAND_HELD ? lowering->held[operand->integer]
					     : code_i32(lowering->function, operand->integer);
}

void tri_set(struct lowering *lowering, unsigned n, code_value value)
{
	const struct operand *operand = &lowering->node->operands[n];

	if (operand->kind == OPERAND_HELD)
		lowering->held[operand->integer] = value;
	else
		tri_write(lowering, (struct tri_variable){ n, CODE_NONE }, value);
}

int32_t tri_compute(const struct tri_operation *operation, int32_t a, int32_t b)
{
	const union code_word words[] = { { .i32 = operation->on_truths ? a != 0 : a },
					  { .i32 = operation->on_truths ? b != 0 : b } };
	union code_word result = { .u64 = 0 };

	code_evaluate(operation->code, CODE_I32, CODE_I32, &words[operation->swaps], &words[!operation->swaps],
		      &result);
	return result.i32;
}

/* On the operands n and n + 1. */
static code_value apply(struct lowering *lowering, unsigned n)
{
	const struct tri_operation *operation = lowering->node->data;
	struct code_function *function = lowering->function;
	code_value values[2];

	for (unsigned i = 0; i < COUNT_OF(values); i++) {
		values[i] = tri_get(lowering, n + i);
		if (operation->on_truths)
			values[i] = code_with(function, CODE_UNEQUAL, values[i], 0);
	}
	if (tri_divides(operation))
		tri_fault_if(lowering, code_with(function, CODE_EQUAL, values[1], 0), TRI_ZERO_DIVISOR);
	return code_binary(function, operation->code, values[operation->swaps], values[!operation->swaps]);
}

static bool lower_operate(struct lowering *lowering)
{
	tri_set(lowering, 0, apply(lowering, 1));
	return true;
}

static bool lower_branch(struct lowering *lowering)
{
	lower_jump_if(lowering, code_with(lowering->function, CODE_EQUAL, apply(lowering, 0), 0));
	return true;
}

static bool lower_copy(struct lowering *lowering)
{
	tri_set(lowering, 0, tri_get(lowering, 1));
	return true;
}

static bool lower_load_item(struct lowering *lowering)
{
	tri_set(lowering, 0, tri_read(lowering, tri_find_item(lowering, 1)));
	return true;
}

static bool lower_store_item(struct lowering *lowering)
{
	const struct tri_variable variable = tri_find_item(lowering, 0);

	tri_write(lowering, variable, tri_get(lowering, 2));
	return true;
}

const struct instruction tri_operate = TRI_CODE("operate", 0, lower_operate);
const struct instruction tri_branch = TRI_CODE("branch", JUMPS, lower_branch);
const struct instruction tri_copy = TRI_CODE("copy", 0, lower_copy);
const struct instruction tri_load_item = TRI_CODE("load item", 0, lower_load_item);
const struct instruction tri_store_item = TRI_CODE("store item", 0, lower_store_item);
