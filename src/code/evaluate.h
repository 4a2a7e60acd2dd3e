/* What each operation yields. The interpreter and the folding of constants both use this, so they cannot differ. */
#ifndef RUNGD_CODE_EVALUATE_H
#define RUNGD_CODE_EVALUATE_H

#include <math.h>
#include <string.h>

#include "code/code.h"

/* With constant operation and types, each of these shrinks to its one case. */
#define CODE_INLINE static inline __attribute__((always_inline))

static inline int64_t code_truncate(double real, int64_t least, int64_t most)
{
	if (isnan(real))
		return 0;
	return real <= (double)least ? least : real >= (double)most ? most : (int64_t)real;
}

#define CODE_EVALUATE_INTEGERS(name, unsigned_type, signed_type, width) \
	CODE_INLINE unsigned_type name(enum code_operation operation, unsigned_type a, unsigned_type b) \
	{ \
		const signed_type signed_a = (signed_type)a, signed_b = (signed_type)b; \
\
		switch (operation) { \
		case CODE_ADD: \
			return a + b; \
		case CODE_SUBTRACT: \
			return a - b; \
		case CODE_MULTIPLY: \
			return a * b; \
		case CODE_MULTIPLY_HIGH: \
			return (unsigned_type)((int64_t)(int32_t)a * (int32_t)b >> 32); \
		case CODE_DIVIDE: \
			return signed_b == 0 ? 0 : signed_b == -1 ? 0 - a : (unsigned_type)(signed_a / signed_b); \
		case CODE_DIVIDE_UNSIGNED: \
			return b ? a / b : 0; \
		case CODE_REMAINDER: \
			return signed_b == 0 || signed_b == -1 ? 0 : (unsigned_type)(signed_a % signed_b); \
		case CODE_REMAINDER_UNSIGNED: \
			return b ? a % b : 0; \
		case CODE_AND: \
			return a & b; \
		case CODE_OR: \
			return a | b; \
		case CODE_XOR: \
			return a ^ b; \
		case CODE_SHIFT_LEFT: \
			return a << b % (width); \
		case CODE_SHIFT_RIGHT: \
			return (unsigned_type)(signed_a >> b % (width)); \
		case CODE_SHIFT_RIGHT_UNSIGNED: \
			return a >> b % (width); \
		case CODE_EQUAL: \
			return a == b; \
		case CODE_UNEQUAL: \
			return a != b; \
		case CODE_LESS: \
			return signed_a < signed_b; \
		case CODE_AT_MOST: \
			return signed_a <= signed_b; \
		case CODE_LESS_UNSIGNED: \
			return a < b; \
		case CODE_AT_MOST_UNSIGNED: \
			return a <= b; \
		case CODE_EXTEND_8: \
			return (unsigned_type)(int8_t)a; \
		default: \
			return (unsigned_type)(int16_t)a; \
		} \
	}

CODE_EVALUATE_INTEGERS(code_evaluate_i32, uint32_t, int32_t, 32)
CODE_EVALUATE_INTEGERS(code_evaluate_i64, uint64_t, int64_t, 64)

#define CODE_EVALUATE_FLOATS(name, type, absolute, root) \
	CODE_INLINE type name(enum code_operation operation, type a, type b) \
	{ \
		switch (operation) { \
		case CODE_ADD: \
			return a + b; \
		case CODE_SUBTRACT: \
			return a - b; \
		case CODE_MULTIPLY: \
			return a * b; \
		case CODE_DIVIDE: \
			return a / b; \
		case CODE_NEGATE: \
			return -a; \
		case CODE_ABSOLUTE: \
			return absolute(a); \
		default: \
			return root(a); \
		} \
	} \
	CODE_INLINE bool name##_holds(enum code_operation operation, type a, type b) \
	{ \
		if (operation == CODE_EQUAL || operation == CODE_UNEQUAL) \
			return (a == b) == (operation == CODE_EQUAL); \
		return operation == CODE_LESS ? a < b : a <= b; \
	}

CODE_EVALUATE_FLOATS(code_evaluate_f32, float, fabsf, sqrtf)
CODE_EVALUATE_FLOATS(code_evaluate_f64, double, fabs, sqrt)

CODE_INLINE void code_evaluate_conversion(enum code_operation operation, enum code_type from, enum code_type to,
					  const union code_word *a, union code_word *result)
{
	if (operation == CODE_WIDEN)
		result->i64 = a->i32;
	else if (operation == CODE_WIDEN_UNSIGNED)
		result->u64 = a->u32;
	else if (operation == CODE_NARROW)
		result->u32 = (uint32_t)a->u64;
	else if (operation == CODE_REINTERPRET && code_is_wide(to))
		result->u64 = a->u64;
	else if (operation == CODE_REINTERPRET)
		result->u32 = a->u32;
	else if (to == CODE_F32)
		result->f32 = from == CODE_I32 ? (float)a->i32 : from == CODE_I64 ? (float)a->i64 : (float)a->f64;
	else if (to == CODE_F64)
		result->f64 = from == CODE_I32 ? (double)a->i32 : from == CODE_I64 ? (double)a->i64 : (double)a->f32;
	else if (to == CODE_I32)
		result->i32 = (int32_t)code_truncate(from == CODE_F32 ? a->f32 : a->f64, INT32_MIN, INT32_MAX);
	else
		result->i64 = code_truncate(from == CODE_F32 ? a->f32 : a->f64, INT64_MIN, INT64_MAX);
}

/*
 * An operation on one or two operands of the type `from`, whose result has the type `to`. Only that member of
 * `result` is written, and it may be an operand.
 */
CODE_INLINE void code_evaluate(enum code_operation operation, enum code_type from, enum code_type to,
			       const union code_word *a, const union code_word *b, union code_word *result)
{
	const bool compares = operation >= CODE_EQUAL && operation <= CODE_AT_MOST_UNSIGNED;
	const bool shifts = operation >= CODE_SHIFT_LEFT && operation <= CODE_SHIFT_RIGHT_UNSIGNED;

	if (operation >= CODE_WIDEN)
		code_evaluate_conversion(operation, from, to, a, result);
	else if (from == CODE_I32)
		result->u32 = code_evaluate_i32(operation, a->u32, b->u32);
	else if (from == CODE_I64 && compares)
		result->u32 = (uint32_t)code_evaluate_i64(operation, a->u64, b->u64);
	else if (from == CODE_I64)
		result->u64 = code_evaluate_i64(operation, a->u64, shifts ? b->u32 : b->u64);
	else if (from == CODE_F32 && compares)
		result->u32 = code_evaluate_f32_holds(operation, a->f32, b->f32);
	else if (from == CODE_F32)
		result->f32 = code_evaluate_f32(operation, a->f32, b->f32);
	else if (compares)
		result->u32 = code_evaluate_f64_holds(operation, a->f64, b->f64);
	else
		result->f64 = code_evaluate_f64(operation, a->f64, b->f64);
}

#endif
