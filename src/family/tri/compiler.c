#include "family/tri/compiler.h"

#include <string.h>
#include <strings.h>

#include "family/tri/machine.h"

bool tri_token_is(const struct token *token, const char *text)
{
	return (token->kind == TOKEN_NAME || token->kind == TOKEN_SYMBOL) && strcasecmp(token->text, text) == 0;
}

const struct token *tri_advance(struct compiler *compiler)
{
	const struct token *token = compiler->next;

	compiler->builder->line = token->line;
	compiler->next += token->kind != TOKEN_END;
	return token;
}

bool tri_take(struct compiler *compiler, const char *text)
{
	return tri_token_is(compiler->next, text) && tri_advance(compiler);
}

bool tri_unexpected(struct compiler *compiler, const char *wanted)
{
	const struct token *token = compiler->next;

	if (token->kind == TOKEN_END || token->kind == TOKEN_SEPARATOR)
		return COMPILER_FAIL(compiler, "expected %s before the end of the statement", wanted);
	return COMPILER_FAIL(compiler, "expected %s, not '%.40s'", wanted, token->text);
}

bool tri_expect(struct compiler *compiler, const char *text)
{
	char quoted[16];

	if (tri_take(compiler, text))
		return true;
	snprintf(quoted, sizeof(quoted), "'%s'", text);
	return tri_unexpected(compiler, quoted);
}

struct node *tri_emit(struct compiler *compiler, const struct instruction *instruction, const struct operand *operands,
		      uint8_t count)
{
	return builder_add(compiler->builder, &(struct node){ .instruction = instruction,
							      .inputs = { WIRE_RAIL },
							      .operands = operands,
							      .operand_count = count });
}

uint32_t tri_new_mark(struct compiler *compiler)
{
	*APPEND(compiler->marks, compiler->mark_count) = 0;
	return compiler->mark_count;
}

uint32_t tri_place_mark(struct compiler *compiler, uint32_t mark)
{
	const uint32_t rung = builder_begin_rung(compiler->builder, NULL);

	compiler->builder->program->rungs[rung].is_code = true;
	compiler->builder->program->rungs[rung].is_entry = true;
	compiler->marks[mark - 1] = rung;
	return rung;
}

bool tri_new_scratch(struct compiler *compiler, enum view view, struct operand *operand)
{
	struct scratch *used = &compiler->scratch;
	const bool is_text = view == VIEW_TEXT;

	if (is_text ? used->texts == TRI_SCRATCH_TEXTS : used->numbers == TRI_SCRATCH_NUMBERS)
		return COMPILER_FAIL(compiler,
				     "the expression holds more than %d numbers or %d strings at once; split it",
				     TRI_SCRATCH_NUMBERS, TRI_SCRATCH_TEXTS);

	const uint32_t index = is_text ? 2 * TRI_SCRATCH_NUMBERS + TEXT_WORDS * used->texts++ : 2 * used->numbers++;
	*operand =
		operand_at(address_as(address_at(&tri_areas[TRI_AREA_SCRATCH], index), is_text ? VIEW_TEXT : VIEW_I32));
	return true;
}

static bool is_scratch(const struct operand *value)
{
	return value->kind == OPERAND_ADDRESS && tri_is_in(&value->address, TRI_AREA_SCRATCH);
}

bool tri_pin(struct compiler *compiler, struct operand *value)
{
	const struct operand from = *value;

	if (from.kind != OPERAND_ADDRESS || is_scratch(&from))
		return true;
	return tri_new_scratch(compiler, from.address.view, value) &&
	       tri_emit(compiler, &tri_copy, (struct operand[]){ operand_written(value->address), from }, 2);
}

struct node *tri_producer(const struct compiler *compiler, const struct operand *value)
{
	const struct program *program = compiler->builder->program;
	struct node *last = is_scratch(value) ? &program->nodes[program->node_count - 1] : NULL;

	return last && last->operand_count && is_scratch(&last->operands[0]) &&
			       last->operands[0].address.index == value->address.index
		       ? last
		       : NULL;
}
