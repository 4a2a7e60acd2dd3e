/*
 * What the interpreter runs. Each step becomes an order that names its operands by their slots in the function's
 * frame. The frame holds the constants too, so that one order serves for both.
 */
#ifndef RUNGD_CODE_ORDERS_H
#define RUNGD_CODE_ORDERS_H

#include "code/code.h"

/* The operations that are worth an order of their own with operands and result in memory; see gates.h. */
/* clang-format off */
#define FOR_DIRECT(X) \
	X(ADD, I32) X(SUBTRACT, I32) X(MULTIPLY, I32) X(AND, I32) X(OR, I32) X(XOR, I32) X(SHIFT_RIGHT, I32) \
	X(ADD, F32) X(SUBTRACT, F32) X(MULTIPLY, F32) X(DIVIDE, F32)
/* Loops count and test, and so do checks of an index. The first of two such orders then runs on into the second. */
#define FOR_COUNTED(X) X(EQUAL) X(LESS) X(AT_MOST) X(LESS_UNSIGNED) X(AT_MOST_UNSIGNED)
/* On 32 bits, these can take their first operand from the order before, sooner than it would come through its slot. */
#define FOR_CHAINED(X) \
	X(ADD) X(SUBTRACT) X(MULTIPLY) X(MULTIPLY_HIGH) X(AND) X(OR) X(XOR) \
	X(SHIFT_LEFT) X(SHIFT_RIGHT) X(SHIFT_RIGHT_UNSIGNED)
#define NAME_CHAINED(name) KIND_CHAINED_##name,
#define NAME_COUNTED(name) KIND_ADD_THEN_##name, KIND_DIRECT_ADD_THEN_##name,
#define NAME_DIRECT(name, type) KIND_DIRECT_##name##_##type,
/* clang-format on */

/* The kinds of order: one for each type that an operation works on, and for each cell of a load or store. */
enum { TYPES = CODE_F64, CELLS = CELL_F64 + 1 };
enum {
	KIND_ACT = CODE_LOAD * TYPES, /* these have no types, but for a move's two widths */
	KIND_MOVE_WIDE = KIND_ACT + CODE_OPERATION_COUNT - CODE_LOAD,
	KIND_LOAD,
	KIND_LOAD_INDEXED = KIND_LOAD + CELLS,
	KIND_STORE = KIND_LOAD_INDEXED + CELLS,
	KIND_STORE_INDEXED = KIND_STORE + CELLS,
	KIND_GATE = KIND_STORE_INDEXED + CELLS, /* see gates.h */
	FOR_DIRECT(NAME_DIRECT) FOR_COUNTED(NAME_COUNTED) FOR_CHAINED(NAME_CHAINED)
		KIND_TEST, /* a comparison and the branch on it */
	KIND_COUNT = KIND_TEST + (CODE_AT_MOST_UNSIGNED - CODE_EQUAL + 1) * TYPES,
};
_Static_assert(KIND_COUNT <= UINT8_MAX + 1, "a kind is a byte");
#define KIND(operation, type) ((operation)*TYPES + (type)-CODE_I32)
#define KIND_OF_ACT(operation) (KIND_ACT + (operation)-CODE_LOAD)
#define KIND_OF_TEST(operation, type) (KIND_TEST + KIND((operation)-CODE_EQUAL, type))

/* Gates and direct orders read and write the frame as a third space. */
enum { SPACE_OF_FRAME = CODE_SPACES };

struct order {
	uint8_t kind;
	uint8_t space; /* that it loads from or stores to */
	uint8_t detail; /* whether a conversion is to a wide type; what a test jumps on; a gate's table; an index's
			   shift */
	uint8_t sources; /* of those two: the space of a, plus four times that of b */
	uint32_t result, a, b; /* slots, in bytes */
	union {
		uint32_t c, offset, target;
		int32_t distance; /* of a jump, in bytes */
	};
};

struct errand {
	struct code_help help;
	uint32_t slots[CODE_MAX_OPERANDS];
};

struct ordered {
	struct order *orders;
	struct errand *errands;
	uint32_t *cases; /* orders */
	union code_word *frame; /* locals, then values, then constants */
	uint32_t local_count, changing_count;
	bool is_running;
};

void orders_translate(const struct code_function *function, struct ordered *routine);
void orders_free(struct ordered *routine);

#endif
