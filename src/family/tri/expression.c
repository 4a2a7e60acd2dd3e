/* TBASIC's expressions, variables and the arguments of keywords. */
#include <inttypes.h>
#include <string.h>

#include "core/usage.h"
#include "family/tri/compiler.h"
#include "family/tri/numbers.h"
#include "family/vocabulary.h"

enum { MAX_NESTING = 64 };

/* Loosest first. */
enum level { LEVEL_OR, LEVEL_AND, LEVEL_NOT, LEVEL_COMPARE, LEVEL_BITS, LEVEL_SUM, LEVEL_PRODUCT, LEVEL_SIGN };

static const struct infix {
	const char *name;
	enum level level;
	struct tri_operation operation;
} infixes[] = {
	{ "OR", LEVEL_OR, { CODE_OR, .on_truths = true } }, { "AND", LEVEL_AND, { CODE_AND, .on_truths = true } },
	{ "=", LEVEL_COMPARE, { .code = CODE_EQUAL } },	    { "<>", LEVEL_COMPARE, { .code = CODE_UNEQUAL } },
	{ "<", LEVEL_COMPARE, { .code = CODE_LESS } },	    { ">", LEVEL_COMPARE, { CODE_LESS, .swaps = true } },
	{ "<=", LEVEL_COMPARE, { .code = CODE_AT_MOST } },  { ">=", LEVEL_COMPARE, { CODE_AT_MOST, .swaps = true } },
	{ "&", LEVEL_BITS, { .code = CODE_AND } },	    { "|", LEVEL_BITS, { .code = CODE_OR } },
	{ "^", LEVEL_BITS, { .code = CODE_XOR } },	    { "+", LEVEL_SUM, { .code = CODE_ADD } },
	{ "-", LEVEL_SUM, { .code = CODE_SUBTRACT } },	    { "*", LEVEL_PRODUCT, { .code = CODE_MULTIPLY } },
	{ "/", LEVEL_PRODUCT, { .code = CODE_DIVIDE } },    { "MOD", LEVEL_PRODUCT, { .code = CODE_REMAINDER } },
};

/* Each is an operation with a constant on its right. */
static const struct prefix {
	struct infix as;
	int32_t constant;
} prefixes[] = {
	{ { "NOT", LEVEL_NOT, { .code = CODE_EQUAL } }, 0 },
	{ { "-", LEVEL_SIGN, { .code = CODE_MULTIPLY } }, -1 },
	{ { "+", LEVEL_SIGN, { .code = CODE_MULTIPLY } }, 1 },
	{ { "~", LEVEL_SIGN, { .code = CODE_XOR } }, -1 },
};

static bool read_level(struct compiler *compiler, enum level level, struct operand *value);

bool tri_read_value(struct compiler *compiler, struct operand *value)
{
	return read_level(compiler, LEVEL_OR, value);
}

bool tri_read_number(struct compiler *compiler, struct operand *value)
{
	return tri_read_value(compiler, value) &&
	       (!operand_is_text(value) ||
		COMPILER_FAIL(compiler, "a number is needed here, not a string; VAL() converts"));
}

static bool report_unknown_name(struct compiler *compiler, const char *name)
{
	struct nearest nearest = { .typed = name };
	const struct tags *tags = &compiler->builder->program->tags;
	enum { MOST_TAGS_COMPARED = 2000 };

	if (tri_refusal(name))
		return COMPILER_FAIL(compiler, "%s is not supported: %s", name, tri_refusal(name));
	tri_offer_keywords(&nearest);
	for (uint32_t i = 0; i < tags->count && i < MOST_TAGS_COMPARED; i++)
		nearest_offer(&nearest, tags->items[i].name);
	return COMPILER_FAIL(compiler, "'%.64s' is neither a TBASIC keyword nor a variable or tag%s", name,
			     nearest_hint(&nearest));
}

static bool read_index(struct compiler *compiler, const char *name, struct item *item)
{
	if (!tri_find_array(name, strlen(name), &item->first) || item->first.view == VIEW_TEXT)
		return tri_refusal(name) ? report_unknown_name(compiler, name)
					 : COMPILER_FAIL(compiler, "there is no array %.64s[ ]", name);
	if (!tri_read_number(compiler, &item->index) || !tri_expect(compiler, "]"))
		return false;
	if (item->index.kind == OPERAND_ADDRESS)
		return true;

	const int32_t index = item->index.integer;
	if (index < 1 || (uint32_t)index > address_room(&item->first))
		return COMPILER_FAIL(compiler, "%s[%" PRId32 "] is out of range: the index runs from 1 to %" PRIu32,
				     name, index, address_room(&item->first));
	*item = (struct item){ address_plus(item->first, (uint32_t)index - 1), operand_integer(1) };
	return true;
}

/* A project may label a point A. Then that is the point where a bit is asked for, and else the variable. */
static bool read_place(struct compiler *compiler, bool wants_bit, struct item *item)
{
	const struct tags *tags = &compiler->builder->program->tags;
	struct error error;

	if (compiler->next->kind != TOKEN_NAME)
		return tri_unexpected(compiler, wants_bit ? "the name of a bit" : "a variable");

	const char *name = tri_advance(compiler)->text;
	item->index = operand_integer(1);
	if (tri_take(compiler, "["))
		return read_index(compiler, name, item);
	if (address_parse(&family_tri, wants_bit || name[1] ? tags : NULL, name, &item->first, &error))
		return true;
	/* With digits it is likely an address that is out of range, which the core explains. */
	return wants_bit || (strpbrk(name, "0123456789") && !tri_refusal(name))
		       ? COMPILER_FAIL(compiler, "%s", error.text)
		       : report_unknown_name(compiler, name);
}

bool tri_read_item(struct compiler *compiler, struct item *item)
{
	return read_place(compiler, false, item) &&
	       ((item->first.view != VIEW_F32 && item->first.view != VIEW_I64) ||
		COMPILER_FAIL(compiler, "TBASIC works with whole numbers of 32 bits at most"));
}

bool tri_read_function(struct compiler *compiler, struct operand *number)
{
	if (compiler->next->kind != TOKEN_NAME && compiler->next->kind != TOKEN_NUMBER)
		return tri_unexpected(compiler, "a function's name or number");
	*number = operand_integer((int32_t)tri_find_function(compiler->project, tri_advance(compiler)->text));
	return number->integer != 0;
}

static bool read_place_argument(struct compiler *compiler, const struct keyword *keyword, enum argument_kind kind,
				struct operand *operands)
{
	const bool wants_bit = kind != ARGUMENT_VARIABLE;
	struct item item;

	if (wants_bit ? !read_place(compiler, true, &item) : !tri_read_item(compiler, &item))
		return false;
	if ((item.first.view == VIEW_BIT) != wants_bit || item.first.view == VIEW_TEXT)
		return COMPILER_FAIL(compiler, "%s takes %s, not %s", keyword->name,
				     wants_bit ? "a bit" : "an integer variable",
				     address_format(&family_tri, &item.first).text);
	operands[0] = kind == ARGUMENT_BIT ? operand_at(item.first) : operand_written(item.first);
	operands[1] = item.index;
	return true;
}

static bool read_argument(struct compiler *compiler, const struct keyword *keyword, enum argument_kind kind,
			  struct operand *operands)
{
	if (kind >= ARGUMENT_BIT)
		return read_place_argument(compiler, keyword, kind, operands);
	if (kind == ARGUMENT_FUNCTION)
		return tri_read_function(compiler, operands);
	if (kind == ARGUMENT_NUMBER)
		return tri_read_number(compiler, operands);
	return tri_read_value(compiler, operands) &&
	       (operand_is_text(operands) ||
		COMPILER_FAIL(compiler, "%s needs a string here, not a number; STR$() converts", keyword->name));
}

bool tri_read_keyword(struct compiler *compiler, const struct keyword *keyword, struct operand *result)
{
	const struct scratch before = compiler->scratch;
	const bool enclosed = keyword->kind != STATEMENT;
	struct operand operands[NODE_MAX_OPERANDS];
	uint8_t count = 1;

	if (enclosed && !tri_expect(compiler, "("))
		return false;
	for (size_t i = 0; i < KEYWORD_MAX_ARGUMENTS && keyword->arguments[i].kind != ARGUMENT_NONE; i++) {
		const struct argument *argument = &keyword->arguments[i];

		if (argument->optional && !tri_token_is(compiler->next, ","))
			operands[count] = operand_integer(argument->lowest);
		else if ((i > 0 && !tri_expect(compiler, ",")) ||
			 !read_argument(compiler, keyword, argument->kind, &operands[count]))
			return false;
		count += argument->kind >= ARGUMENT_BIT ? 2 : 1;
	}
	if ((enclosed && !tri_expect(compiler, ")")) || !tri_emit_keyword(compiler, keyword, operands, count, before))
		return false;
	*result = operands[0];
	return true;
}

static bool check_constant(struct compiler *compiler, const struct keyword *keyword, unsigned position, int32_t number)
{
	const struct argument *argument = &keyword->arguments[position];

	if (tri_argument_allows(argument, number))
		return true;
	if (argument->choices)
		return COMPILER_FAIL(compiler, "%s does not support %" PRId32 " as argument %u", keyword->name, number,
				     position + 1);
	return COMPILER_FAIL(compiler,
			     "argument %u of %s runs from %" PRId32 " to %" PRId32 ", so %" PRId32 " is out of range",
			     position + 1, keyword->name, argument->lowest, argument->highest, number);
}

/* With a number that is not a constant, it is the first item that stands for the one in use. */
static struct operand item_of_table(const struct code_keyword *own, const struct operand *number)
{
	const bool is_known = number->kind == OPERAND_INTEGER;

	return (struct operand){ .address = address_at(own->table, is_known ? (uint32_t)number->integer - 1 : 0),
				 .items = is_known,
				 .written = own->keyword.kind == STATEMENT,
				 .implied = true };
}

/* A channel that is computed may be any. */
static void note_driven(struct compiler *compiler, const struct area *area, const struct operand *channel)
{
	usage_add_driven(compiler->builder->program,
			 channel->kind == OPERAND_INTEGER ? (struct range){ area, (uint16_t)(channel->integer - 1), 1 }
							  : (struct range){ area, 0, area->count });
}

static struct node *emit_use(struct compiler *compiler, const struct keyword *keyword, const struct operand *operands,
			     uint8_t count)
{
	struct operand all[NODE_MAX_OPERANDS];

	if (keyword->run)
		return tri_emit(compiler, &tri_run_keyword, operands, count);

	const struct code_keyword *own = (const struct code_keyword *)keyword;
	memcpy(all, operands, count * sizeof(*all));
	if (own->table)
		all[count++] = item_of_table(own, &operands[1 + own->item_argument]);
	if (own->table == &tri_areas[TRI_AREA_DAC])
		note_driven(compiler, own->table, &operands[1 + own->item_argument]);
	return tri_emit(compiler, &tri_code_keyword, all, count);
}

bool tri_emit_keyword(struct compiler *compiler, const struct keyword *keyword, struct operand *operands, uint8_t count,
		      struct scratch free_from)
{
	const bool waits = keyword->flags & KEYWORD_WAITS;

	for (unsigned i = 0, n = 1; n < count; i++, n++) {
		const enum argument_kind kind = keyword->arguments[i].kind;

		n += kind >= ARGUMENT_BIT;
		if (kind == ARGUMENT_NUMBER && operands[n].kind == OPERAND_INTEGER &&
		    !check_constant(compiler, keyword, i, operands[n].integer))
			return false;
		if (waits && !tri_pin(compiler, &operands[n]))
			return false;
	}
	if (keyword->flags & KEYWORD_DRIVES_PWM)
		note_driven(compiler, &tri_areas[TRI_AREA_PWM], &operands[1]);
	compiler->scratch = free_from;
	operands[0] = operand_integer(0);
	if (keyword->kind != STATEMENT &&
	    !tri_new_scratch(compiler, keyword->kind == YIELDS_TEXT ? VIEW_TEXT : VIEW_I32, operands))
		return false;
	operands[0].written = keyword->kind != STATEMENT;

	const uint32_t again = waits ? tri_place_entry(compiler) : 0;
	struct node *node = emit_use(compiler, keyword, operands, count);
	node->label = keyword->name;
	node->data = keyword;
	node->target = again;
	operands[0].written = false;
	compiler->project->program->reads_ports |= (keyword->flags & KEYWORD_READS_PORT) != 0;
	return true;
}

bool tri_load_constant_text(struct compiler *compiler, const char *text, int32_t length, struct operand *value)
{
	if (!tri_new_scratch(compiler, VIEW_TEXT, value))
		return false;

	const void *kept = builder_keep(compiler->builder, text, (size_t)length + 1);
	tri_emit(compiler, &tri_load_text,
		 (struct operand[]){ operand_written(value->address), operand_integer(length) }, 2)
		->data = kept;
	return true;
}

static bool read_variable(struct compiler *compiler, struct operand *value)
{
	const struct scratch before = compiler->scratch;
	struct item item;

	if (!tri_read_item(compiler, &item))
		return false;
	*value = operand_at(item.first);
	if (item.index.kind != OPERAND_ADDRESS)
		return true;
	compiler->scratch = before;
	return tri_new_scratch(compiler, VIEW_I32, value) &&
	       tri_emit(compiler, &tri_load_item,
			(struct operand[]){ operand_written(value->address), operand_at(item.first), item.index }, 3);
}

static bool read_name(struct compiler *compiler, struct operand *value)
{
	const char *name = compiler->next->text;
	const struct keyword *keyword = tri_find_keyword(name);
	const bool names_place =
		tri_token_is(compiler->next + 1, "[") || tags_find(&compiler->builder->program->tags, name);

	if (!keyword || (names_place && !tri_token_is(compiler->next + 1, "(")))
		return read_variable(compiler, value);
	tri_advance(compiler);
	if (keyword->kind == STATEMENT)
		return COMPILER_FAIL(compiler, "%s is a statement and has no value", keyword->name);
	return tri_read_keyword(compiler, keyword, value);
}

static bool read_primary(struct compiler *compiler, struct operand *value)
{
	const struct token *token = compiler->next;

	if (token->kind == TOKEN_NAME)
		return read_name(compiler, value);
	if (tri_take(compiler, "("))
		return tri_read_value(compiler, value) && tri_expect(compiler, ")");
	if (token->kind != TOKEN_NUMBER && token->kind != TOKEN_TEXT)
		return tri_unexpected(compiler, "a value");
	tri_advance(compiler);
	*value = operand_integer(token->number);
	return token->kind == TOKEN_NUMBER || tri_load_constant_text(compiler, token->text, token->number, value);
}

/* `left` becomes the result. Scratch from `before` on holds only the two operands. */
static bool combine(struct compiler *compiler, const struct infix *infix, struct operand *left, struct operand right,
		    struct scratch before)
{
	struct operand operands[] = { operand_integer(0), *left, right };

	if (operand_is_text(left) || operand_is_text(&right)) {
		const bool compares = infix->level == LEVEL_COMPARE;

		if (operand_is_text(left) != operand_is_text(&right) ||
		    (!compares && infix->operation.code != CODE_ADD))
			return COMPILER_FAIL(
				compiler,
				"'%s' cannot be used here: strings are joined by + or compared, and only with strings",
				infix->name);
		if (!tri_emit_keyword(compiler, compares ? tri_find_keyword("STRCMP") : &tri_join_texts, operands, 3,
				      before))
			return false;
		*left = operands[0];
		return !compares || combine(compiler, infix, left, operand_integer(0), before);
	}
	/* A division by 0 is left to fault when it runs. */
	if (left->kind == OPERAND_INTEGER && right.kind == OPERAND_INTEGER &&
	    (right.integer != 0 || infix->level != LEVEL_PRODUCT)) {
		*left = operand_integer(tri_compute(&infix->operation, left->integer, right.integer));
		return true;
	}
	compiler->scratch = before;
	if (!tri_new_scratch(compiler, VIEW_I32, left))
		return false;
	operands[0] = operand_written(left->address);
	tri_emit(compiler, &tri_operate, operands, 3)->data = &infix->operation;
	return true;
}

static bool read_prefixed(struct compiler *compiler, struct operand *value)
{
	const struct scratch before = compiler->scratch;

	for (const struct prefix *prefix = prefixes; prefix < prefixes + COUNT_OF(prefixes); prefix++) {
		if (tri_take(compiler, prefix->as.name))
			return read_level(compiler, prefix->as.level, value) &&
			       combine(compiler, &prefix->as, value, operand_integer(prefix->constant), before);
	}
	return read_primary(compiler, value);
}

static const struct infix *take_infix(struct compiler *compiler, enum level level)
{
	for (size_t i = 0; i < COUNT_OF(infixes); i++) {
		if (infixes[i].level >= level && tri_take(compiler, infixes[i].name))
			return &infixes[i];
	}
	return NULL;
}

/* Reads as far as operators of `level` and tighter reach. */
static bool read_level(struct compiler *compiler, enum level level, struct operand *value)
{
	const struct scratch before = compiler->scratch;
	struct operand right;

	if (++compiler->nesting > MAX_NESTING)
		return COMPILER_FAIL(compiler, "the expression is nested deeper than the limit of %d", MAX_NESTING);
	if (!read_prefixed(compiler, value))
		return false;
	for (const struct infix *infix = NULL; (infix = take_infix(compiler, level));) {
		if (!read_level(compiler, infix->level + 1, &right) || !combine(compiler, infix, value, right, before))
			return false;
	}
	compiler->nesting--;
	return true;
}

void tri_list_operators(const struct vocabulary *out)
{
	for (size_t i = 0; i < COUNT_OF(infixes); i++)
		vocabulary_add(out, TERM_KEYWORD, infixes[i].name, "");
	for (size_t i = 0; i < COUNT_OF(prefixes); i++)
		vocabulary_add(out, TERM_KEYWORD, prefixes[i].as.name, "");
}
