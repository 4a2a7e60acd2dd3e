/* The interpreter: it obeys the orders of orders.h, with the operations of evaluate.h. */
#include <alloca.h>
#include <stdlib.h>

#include "code/evaluate.h"
#include "code/orders.h"
#include "code/runner.h"
#include "util/alloc.h"

struct interpreted {
	struct ordered *routines;
	uint32_t count;
};

static void *prepare(const struct code_unit *unit, struct error *error)
{
	struct interpreted *code = alloc_zeroed(1, sizeof(*code));

	(void)error;
	code->count = unit->function_count;
	code->routines = alloc_zeroed(code->count, sizeof(*code->routines));
	for (uint32_t i = 0; i < code->count; i++)
		orders_translate(unit->functions[i], &code->routines[i]);
	return code;
}

static void release(void *prepared)
{
	struct interpreted *code = prepared;

	for (uint32_t i = 0; i < code->count; i++)
		orders_free(&code->routines[i]);
	free(code->routines);
	free(code);
}

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "cells are copied as they lie");

/* This and the next three return the result, for a chained order. It counts only if it is a CODE_I32. */
CODE_INLINE uint32_t load(enum code_cell cell, const uint8_t *from, union code_word *to)
{
	uint16_t half = 0;

	if (cell >= CELL_I32) {
		memcpy(to, from, code_cell_size(cell));
	} else if (cell >= CELL_U16) {
		memcpy(&half, from, sizeof(half));
		to->i32 = cell == CELL_U16 ? half : (int16_t)half;
	} else {
		to->i32 = cell == CELL_U8 ? *from : (int8_t)*from;
	}
	return cell <= CELL_I32 ? to->u32 : 0;
}

CODE_INLINE uint32_t compute(enum code_operation operation, enum code_type from, const struct order *order,
			     uint8_t *frame)
{
	const union code_word *a = (void *)(frame + order->a), *b = (void *)(frame + order->b);
	union code_word *result = (void *)(frame + order->result);
	const bool yields_float = operation == CODE_TO_FLOAT || operation == CODE_RESIZE;

	if (operation >= CODE_TO_FLOAT && order->detail)
		code_evaluate(operation, from, yields_float ? CODE_F64 : CODE_I64, a, b, result);
	else
		code_evaluate(operation, from, yields_float ? CODE_F32 : CODE_I32, a, b, result);
	return from == CODE_I32 && operation < CODE_WIDEN ? result->u32 : 0;
}

CODE_INLINE uint32_t compute_chained(enum code_operation operation, uint32_t a, const struct order *order,
				     uint8_t *frame)
{
	union code_word *result = (void *)(frame + order->result);

	code_evaluate(operation, CODE_I32, CODE_I32, &(union code_word){ .u32 = a }, (void *)(frame + order->b),
		      result);
	return result->u32;
}

CODE_INLINE uint32_t compute_directly(enum code_operation operation, enum code_type type, const struct order *order,
				      uint8_t *const *bases, uint8_t *frame)
{
	union code_word a, b, result;

	memcpy(&a.u32, bases[order->sources & 3] + order->a, sizeof(a.u32));
	memcpy(&b.u32, bases[order->sources >> 2] + order->b, sizeof(b.u32));
	code_evaluate(operation, type, type, &a, &b, &result);
	((union code_word *)(frame + order->result))->u32 = result.u32;
	memcpy(bases[order->space] + order->offset, &result.u32, sizeof(result.u32));
	return result.u32;
}

static bool run_routine(struct interpreted *code, uint32_t number, int32_t argument,
			uint8_t *const spaces[CODE_SPACES]);

static bool run_errand(const struct errand *errand, uint8_t *frame, uint32_t result, void *state)
{
	union code_word words[CODE_MAX_OPERANDS];

	for (uint32_t i = 0; i < CODE_MAX_OPERANDS; i++)
		words[i] = *(union code_word *)(frame + errand->slots[i]);

	const bool goes_on = errand->help.helper->call(state, errand->help.data, words);
	*(union code_word *)(frame + result) = words[0];
	return goes_on;
}

/* Returns the first order that is no gate. */
CODE_INLINE const struct order *pass_gates(const struct order *order, uint8_t *const *bases, uint8_t *frame)
{
	do {
		const uint32_t a = bases[order->sources & 3][order->a], b = bases[order->sources >> 2][order->b];
		const uint32_t result = order->detail >> (a + 2 * b) & 1U;

		bases[order->space][order->offset] = (uint8_t)result;
		((union code_word *)(frame + order->result))->u32 = result;
	} while ((++order)->kind == KIND_GATE);
	return order;
}

/* clang-format off */
/* Each handler ends in a jump of its own to the next, which a processor foresees better than one that all share. */
#define SLOT(field) ((union code_word *)(frame + order->field))
#define GO_TO(next) goto *handlers[(order = (next))->kind] /* NOLINT(bugprone-macro-parentheses): a statement */
#define JUMP_IF(condition) \
	if (condition) \
		GO_TO((const struct order *)((const uint8_t *)order + order->distance)); \
	GO_TO(order + 1)

#define FOR_INTEGERS(X, name, traits) X(name, I32, traits) X(name, I64, traits)
#define FOR_TYPES(X, name, traits) FOR_INTEGERS(X, name, traits) X(name, F32, traits) X(name, F64, traits)
#define FOR_COMPARISONS(X) \
	FOR_TYPES(X, EQUAL, 0) FOR_TYPES(X, UNEQUAL, 0) FOR_TYPES(X, LESS, 0) FOR_TYPES(X, AT_MOST, 0) \
	FOR_INTEGERS(X, LESS_UNSIGNED, 0) FOR_INTEGERS(X, AT_MOST_UNSIGNED, 0)
#define FOR_CELLS(X) X(U8) X(I8) X(U16) X(I16) X(I32) X(I64) X(F32) X(F64)

#define LIST_TYPE(name, type, traits) [KIND(CODE_##name, CODE_##type)] = &&compute_##name##_##type,
#define LIST_COMPUTATION(name, text, operands, traits) FOR_TYPES(LIST_TYPE, name, traits)
#define LIST_TEST(name, type, traits) [KIND_OF_TEST(CODE_##name, CODE_##type)] = &&test_##name##_##type,
#define LIST_DIRECT(name, type) [KIND_DIRECT_##name##_##type] = &&direct_##name##_##type,
#define LIST_COUNTED(name) \
	[KIND_ADD_THEN_##name] = &&add_then_##name, [KIND_DIRECT_ADD_THEN_##name] = &&direct_add_then_##name,
#define LIST_CHAINED(name) [KIND_CHAINED_##name] = &&chained_##name,
#define LIST_CELL(cell) \
	[KIND_LOAD + CELL_##cell] = &&load_##cell, [KIND_LOAD_INDEXED + CELL_##cell] = &&load_indexed_##cell, \
	[KIND_STORE + CELL_##cell] = &&store_##cell, [KIND_STORE_INDEXED + CELL_##cell] = &&store_indexed_##cell,

#define HANDLE_TYPE(name, type, traits) \
compute_##name##_##type: \
	if ((traits) & 1 << CODE_##type) \
		latest = compute(CODE_##name, CODE_##type, order, frame); \
	GO_TO(order + 1);
#define HANDLE_COMPUTATION(name, text, operands, traits) FOR_TYPES(HANDLE_TYPE, name, traits)
#define TEST(name, type) \
	code_evaluate(CODE_##name, CODE_##type, CODE_I32, SLOT(a), SLOT(b), &outcome); \
	JUMP_IF(outcome.u32 == order->detail)
#define HANDLE_TEST(name, type, traits) \
test_##name##_##type: \
	TEST(name, type);
#define HANDLE_COUNTED(name) \
add_then_##name: \
	compute(CODE_ADD, CODE_I32, order++, frame); \
	TEST(name, I32); \
direct_add_then_##name: \
	compute_directly(CODE_ADD, CODE_I32, order++, bases, frame); \
	TEST(name, I32);
#define HANDLE_DIRECT(name, type) \
direct_##name##_##type: \
	latest = compute_directly(CODE_##name, CODE_##type, order, bases, frame); \
	GO_TO(order + 1);
#define HANDLE_CHAINED(name) \
chained_##name: \
	latest = compute_chained(CODE_##name, latest, order, frame); \
	GO_TO(order + 1);
#define HANDLE_CELL(cell) \
load_##cell: \
	latest = load(CELL_##cell, bases[order->space] + order->offset, SLOT(result)); \
	GO_TO(order + 1); \
load_indexed_##cell: \
	latest = load(CELL_##cell, bases[order->space] + order->offset + (SLOT(a)->u32 << order->detail), SLOT(result)); \
	GO_TO(order + 1); \
store_##cell: \
	memcpy(bases[order->space] + order->offset, SLOT(b), code_cell_size(CELL_##cell)); \
	GO_TO(order + 1); \
store_indexed_##cell: \
	memcpy(bases[order->space] + order->offset + (SLOT(a)->u32 << order->detail), SLOT(b), code_cell_size(CELL_##cell)); \
	GO_TO(order + 1);

static bool obey(struct interpreted *code, const struct ordered *routine, uint8_t *const spaces[CODE_SPACES])
{
	static const void *const handlers[KIND_COUNT] = {
		CODE_COMPUTATIONS(LIST_COMPUTATION)
		FOR_COMPARISONS(LIST_TEST)
		FOR_CELLS(LIST_CELL)
		FOR_DIRECT(LIST_DIRECT)
		FOR_CHAINED(LIST_CHAINED)
		FOR_COUNTED(LIST_COUNTED)
		[KIND_GATE] = &&gates,
		[KIND(CODE_SELECT, CODE_I32)] = &&select_narrow,
		[KIND(CODE_SELECT, CODE_I64)] = &&select_wide,
		[KIND_OF_ACT(CODE_PUT)] = &&move_narrow,
		[KIND_MOVE_WIDE] = &&move_wide,
		[KIND_OF_ACT(CODE_JUMP)] = &&jump,
		[KIND_OF_ACT(CODE_BRANCH)] = &&branch,
		[KIND_OF_ACT(CODE_BRANCH_IF_ZERO)] = &&branch_if_zero,
		[KIND_OF_ACT(CODE_SWITCH)] = &&choose_case,
		[KIND_OF_ACT(CODE_CALL)] = &&call,
		[KIND_OF_ACT(CODE_HELP)] = &&help,
		[KIND_OF_ACT(CODE_RETURN)] = &&leave,
	};
	uint8_t *const frame = (uint8_t *)routine->frame;
	uint8_t *const bases[] = { spaces[CODE_STATE], spaces[CODE_DATA], [SPACE_OF_FRAME] = frame };
	const struct order *order = NULL;
	union code_word outcome = { .u64 = 0 };
	uint32_t latest = 0;

	GO_TO(routine->orders);
	CODE_COMPUTATIONS(HANDLE_COMPUTATION)
	FOR_COMPARISONS(HANDLE_TEST)
	FOR_CELLS(HANDLE_CELL)
	FOR_DIRECT(HANDLE_DIRECT)
	FOR_CHAINED(HANDLE_CHAINED)
	FOR_COUNTED(HANDLE_COUNTED)
	/* clang-format on */
gates:
	GO_TO(pass_gates(order, bases, frame));
select_narrow:
	SLOT(result)->u32 = (SLOT(a)->u32 ? SLOT(b) : SLOT(c))->u32;
	GO_TO(order + 1);
select_wide:
	SLOT(result)->u64 = (SLOT(a)->u32 ? SLOT(b) : SLOT(c))->u64;
	GO_TO(order + 1);
move_narrow:
	SLOT(result)->u32 = SLOT(a)->u32;
	GO_TO(order + 1);
move_wide:
	SLOT(result)->u64 = SLOT(a)->u64;
	GO_TO(order + 1);
jump:
	JUMP_IF(true);
branch:
	JUMP_IF(SLOT(a)->u32);
branch_if_zero:
	JUMP_IF(!SLOT(a)->u32);
choose_case:
	GO_TO(SLOT(a)->u32 < order->b ? &routine->orders[routine->cases[order->target + SLOT(a)->u32]] : order + 1);
call:
	if (!run_routine(code, order->target, SLOT(a)->i32, spaces))
		return false;
	GO_TO(order + 1);
help:
	if (!run_errand(&routine->errands[order->target], frame, order->result, spaces[CODE_STATE]))
		return false;
	GO_TO(order + 1);
leave:
	return true;
}

/* A function has one frame. If a helper enters it again, what the outer run has there is set aside meanwhile. */
static bool run_routine(struct interpreted *code, uint32_t number, int32_t argument, uint8_t *const spaces[CODE_SPACES])
{
	struct ordered *routine = &code->routines[number];
	const size_t size = routine->changing_count * sizeof(*routine->frame);
	void *outer = routine->is_running ? alloca(size) : NULL;

	if (outer)
		memcpy(outer, routine->frame, size);
	routine->frame[0].i32 = argument;
	for (uint32_t i = 1; i < routine->local_count; i++)
		routine->frame[i].u64 = 0;
	routine->is_running = true;

	const bool goes_on = obey(code, routine, spaces);
	routine->is_running = outer;
	if (outer)
		memcpy(routine->frame, outer, size);
	return goes_on;
}

static bool run(void *prepared, uint32_t function, int32_t argument, void *state, void *data)
{
	return run_routine(prepared, function, argument, (uint8_t *const[]){ state, data });
}

const struct code_backend code_interpreter = { "interpreter", prepare, run, release };
