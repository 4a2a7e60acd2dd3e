#include "family/tri/compiler.h"

#include <string.h>
#include <strings.h>

#include "family/tri/frames.h"
#include "family/tri/numbers.h"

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

static bool is_scratch(const struct operand *value)
{
	return value->kind == OPERAND_ADDRESS && tri_is_in(&value->address, TRI_AREA_SCRATCH);
}

/* A number in scratch is read once. If code wrote it and code reads it, both hold it instead. */
static void hold_numbers(struct compiler *compiler, struct operand *operands, uint8_t count, bool is_code)
{
	/* The result is the first operand, and may take the place of another. */
	for (struct operand *operand = operands + count; operand > operands;) {
		if (!is_scratch(--operand) || operand_is_text(operand))
			continue;

		const int32_t place = operand->address.index / 2;
		struct operand **result = &compiler->results[place];
		if (!operand->written && is_code && *result)
			*operand = **result =
				(struct operand){ .kind = OPERAND_HELD, .integer = place, .address.view = VIEW_I32 };
		*result = operand->written && is_code ? operand : NULL;
	}
}

struct node *tri_emit(struct compiler *compiler, const struct instruction *instruction, const struct operand *operands,
		      uint8_t count)
{
	struct node *node = builder_add(compiler->builder, &(struct node){ .instruction = instruction,
									   .inputs = { WIRE_RAIL },
									   .operands = operands,
									   .operand_count = count });

	/* The builder has made a copy of the operands, which is this compiler's to finish. */
	if (node->operand_count)
		hold_numbers(compiler, (struct operand *)node->operands, count, !instruction->execute);
	node->parameter = tri_position(compiler->function, compiler->loops);
	return node;
}

void tri_emit_copy(struct compiler *compiler, struct address to, struct operand from)
{
	tri_emit(compiler, operand_is_text(&from) ? &tri_copy_text : &tri_copy,
		 (struct operand[]){ operand_written(to), from }, 2);
}

uint32_t tri_new_mark(struct compiler *compiler)
{
	*APPEND(compiler->marks, compiler->mark_count) = 0;
	return compiler->mark_count;
}

void tri_place_mark(struct compiler *compiler, uint32_t mark)
{
	const uint32_t rung = builder_begin_rung(compiler->builder, NULL);

	compiler->builder->program->rungs[rung].is_code = true;
	memset(compiler->results, 0, sizeof(compiler->results));
	compiler->marks[mark - 1] = rung;
}

uint32_t tri_place_entry(struct compiler *compiler)
{
	const uint32_t mark = tri_new_mark(compiler);

	tri_place_mark(compiler, mark);
	compiler->builder->program->rungs[compiler->marks[mark - 1]].is_entry = true;
	return mark;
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

bool tri_pin(struct compiler *compiler, struct operand *value)
{
	const struct operand from = *value;

	if (from.kind != OPERAND_ADDRESS || is_scratch(&from))
		return true;
	if (!tri_new_scratch(compiler, from.address.view, value))
		return false;
	tri_emit_copy(compiler, value->address, from);
	return true;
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
