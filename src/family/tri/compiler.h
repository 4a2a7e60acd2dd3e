/* The TBASIC compiler's own parts: it lowers one function in one pass. Whatever fails has reported why. */
#ifndef RUNGD_FAMILY_TRI_COMPILER_H
#define RUNGD_FAMILY_TRI_COMPILER_H

#include "family/tri/keyword.h"
#include "family/tri/tokens.h"

/*
 * How much of the scratch area the statement being lowered has in use. A number really goes there only on its way
 * to or from a keyword in C, or across a wait. Any other is held by the code, under the number of its place.
 */
struct scratch {
	uint32_t numbers, texts;
};

struct compiler {
	struct tri_project *project;
	struct builder *builder;
	uint32_t function;
	const struct token *next;
	struct scratch scratch;
	struct operand *results[TRI_SCRATCH_NUMBERS]; /* by place: what code in this rung writes to it, or NULL */
	uint32_t nesting; /* of the expression */
	uint32_t loops; /* the FOR loops that are open */
	/* A jump's target is first a mark, an index from 1 into these rungs. */
	uint32_t *marks;
	uint32_t mark_count;
};

/* A variable: `index` counts from `first`, and is the constant 1 wherever the address is known. */
struct item {
	struct address first;
	struct operand index;
};

#define COMPILER_FAIL(compiler, ...) BUILDER_FAIL((compiler)->builder, __VA_ARGS__)

static inline bool operand_is_text(const struct operand *operand)
{
	return operand->address.view == VIEW_TEXT;
}

/* compiler.c: tokens and nodes. */

/* True for that name, in any letter case, or that symbol. */
bool tri_token_is(const struct token *token, const char *text);
const struct token *tri_advance(struct compiler *compiler);
bool tri_take(struct compiler *compiler, const char *text);
bool tri_expect(struct compiler *compiler, const char *text);
/* Reports the next token as not being `wanted`, and yields false. */
bool tri_unexpected(struct compiler *compiler, const char *wanted);

struct node *tri_emit(struct compiler *compiler, const struct instruction *instruction, const struct operand *operands,
		      uint8_t count);
uint32_t tri_new_mark(struct compiler *compiler);
/* Starts a rung, at which the mark then stands. */
void tri_place_mark(struct compiler *compiler, uint32_t mark);
/* Starts a rung at which a function goes on after a call or a wait. Returns its mark. */
uint32_t tri_place_entry(struct compiler *compiler);
/* Of a number or a text. */
void tri_emit_copy(struct compiler *compiler, struct address to, struct operand from);
bool tri_new_scratch(struct compiler *compiler, enum view view, struct operand *operand);
/* Moves a value to scratch, unless it is there already or constant, so that a wait cannot change it. */
bool tri_pin(struct compiler *compiler, struct operand *value);
/* The node just emitted, if it yields this value into scratch; else NULL. */
struct node *tri_producer(const struct compiler *compiler, const struct operand *value);

/* expression.c. A value is a constant, a variable or scratch. */

bool tri_read_value(struct compiler *compiler, struct operand *value);
bool tri_read_number(struct compiler *compiler, struct operand *value);
bool tri_read_item(struct compiler *compiler, struct item *item);
bool tri_load_constant_text(struct compiler *compiler, const char *text, int32_t length, struct operand *value);
/* Reads the arguments after a keyword's name and lowers it. */
bool tri_read_keyword(struct compiler *compiler, const struct keyword *keyword, struct operand *result);
/* Checks and lowers a keyword. operands[0] becomes the result, which takes the first scratch after `free_from`. */
bool tri_emit_keyword(struct compiler *compiler, const struct keyword *keyword, struct operand *operands, uint8_t count,
		      struct scratch free_from);
/* A custom function's name or number. */
bool tri_read_function(struct compiler *compiler, struct operand *number);

#endif
