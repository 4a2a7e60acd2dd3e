/* TBASIC's statements and blocks. Every place that can be jumped to starts a rung. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "family/tri/compiler.h"
#include "family/tri/frames.h"
#include "family/tri/numbers.h"
#include "family/tri/system.h"
#include "family/vocabulary.h"
#include "logic/instructions.h"
#include "util/checksum.h"

enum { MAX_BLOCKS = 64, LABELS = 256 };

enum block_kind { BLOCK_IF, BLOCK_FOR, BLOCK_WHILE };

static const struct {
	const char *opening, *closing;
} block_names[] = {
	[BLOCK_IF] = { "IF", "ENDIF" }, [BLOCK_FOR] = { "FOR", "NEXT" }, [BLOCK_WHILE] = { "WHILE", "ENDWHILE" }
};

struct block {
	enum block_kind kind;
	uint32_t line;
	uint32_t top, exit; /* marks */
	bool has_else;
	struct operand variable;
	int32_t limit, step; /* each 0 unless NEXT can count on it */
};

struct body {
	struct compiler compiler;
	struct block blocks[MAX_BLOCKS];
	uint32_t depth;
	uint32_t start; /* a mark */
	bool abandoned; /* its blocks cannot be followed any further */
	struct label {
		uint32_t mark, line, first_use;
	} labels[LABELS];
};

static bool jump(struct compiler *compiler, uint32_t mark)
{
	tri_emit(compiler, &core_jump, NULL, 0)->target = mark;
	return true;
}

static void replace_operands(struct compiler *compiler, struct node *node, const struct operand *operands,
			     uint8_t count)
{
	node->operands = builder_keep(compiler->builder, operands, count * sizeof(*operands));
	node->operand_count = count;
}

/* Reads a condition and jumps to `mark` unless it holds. Its last operation becomes the jump itself. */
static bool read_condition(struct compiler *compiler, uint32_t mark)
{
	static const struct tri_operation is_true = { .code = CODE_UNEQUAL };
	struct operand value;

	if (!tri_read_number(compiler, &value))
		return false;

	struct node *node = tri_producer(compiler, &value);
	if (node && node->instruction == &tri_operate) {
		node->instruction = &tri_branch;
		replace_operands(compiler, node, node->operands + 1, 2);
	} else {
		node = tri_emit(compiler, &tri_branch, (struct operand[]){ value, operand_integer(0) }, 2);
		node->data = &is_true;
	}
	node->target = mark;
	return true;
}

static struct block *open_block(struct body *body, enum block_kind kind)
{
	struct compiler *compiler = &body->compiler;

	if (body->depth == MAX_BLOCKS || (kind == BLOCK_FOR && body->compiler.loops == TRI_MAX_LOOPS)) {
		builder_error(compiler->builder,
			      "blocks are nested deeper than the limit of %d, of which %d may be FOR loops", MAX_BLOCKS,
			      TRI_MAX_LOOPS);
		body->abandoned = true;
		return NULL;
	}

	struct block *block = &body->blocks[body->depth++];
	*block = (struct block){ .kind = kind, .line = compiler->builder->line, .variable = operand_integer(0) };
	block->top = tri_new_mark(compiler);
	block->exit = tri_new_mark(compiler);
	body->compiler.loops += kind == BLOCK_FOR;
	return block;
}

static void pop_block(struct body *body)
{
	body->compiler.loops -= body->blocks[--body->depth].kind == BLOCK_FOR;
}

static void report_unclosed(struct body *body, uint32_t down_to)
{
	for (; body->depth > down_to; pop_block(body)) {
		const struct block *block = &body->blocks[body->depth - 1];

		report_error(body->compiler.builder->report, block->line, "this %s has no %s",
			     block_names[block->kind].opening, block_names[block->kind].closing);
	}
}

/* The block that `word` continues. Those inside it that are still open are reported. */
static struct block *find_block(struct body *body, enum block_kind kind, const char *word)
{
	for (uint32_t depth = body->depth; depth > 0; depth--) {
		if (body->blocks[depth - 1].kind == kind) {
			report_unclosed(body, depth);
			return &body->blocks[depth - 1];
		}
	}
	builder_error(body->compiler.builder, "this %s has no %s", word, block_names[kind].opening);
	return NULL;
}

static bool close_block(struct body *body, const struct block *block)
{
	tri_place_mark(&body->compiler, block->exit);
	pop_block(body);
	return true;
}

static bool read_if(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	const struct block *block = open_block(body, BLOCK_IF);

	if (!block || !read_condition(compiler, block->exit))
		return false;
	if (compiler->next->kind == TOKEN_SEPARATOR)
		tri_advance(compiler);
	tri_take(compiler, "THEN");
	return true;
}

static bool read_else(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	struct block *block = find_block(body, BLOCK_IF, "ELSE");

	if (!block)
		return false;
	if (block->has_else)
		return COMPILER_FAIL(compiler, "the IF at line %" PRIu32 " has an ELSE already", block->line);

	const uint32_t otherwise = block->exit;
	block->has_else = true;
	block->exit = tri_new_mark(compiler);
	jump(compiler, block->exit);
	tri_place_mark(compiler, otherwise);
	return true;
}

static bool read_endif(struct body *body)
{
	const struct block *block = find_block(body, BLOCK_IF, "ENDIF");

	return block && close_block(body, block);
}

static bool read_while(struct body *body)
{
	const struct block *block = open_block(body, BLOCK_WHILE);

	if (!block)
		return false;
	tri_place_mark(&body->compiler, block->top);
	return read_condition(&body->compiler, block->exit);
}

static bool read_endwhile(struct body *body)
{
	const struct block *block = find_block(body, BLOCK_WHILE, "ENDWHILE");

	return block && jump(&body->compiler, block->top) && close_block(body, block);
}

static void emit_loop_end(struct body *body, const struct instruction *instruction, const struct operand *operands,
			  uint8_t count, uint32_t mark)
{
	struct node *node = tri_emit(&body->compiler, instruction, operands, count);

	node->parameter = tri_position(body->compiler.function, body->compiler.loops - 1);
	node->target = mark;
}

static bool read_for(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	struct block *block = open_block(body, BLOCK_FOR);
	struct operand start, limit, step = operand_integer(1);
	struct item item;

	if (!block || !tri_read_item(compiler, &item))
		return false;
	if (item.index.kind == OPERAND_ADDRESS || item.first.view == VIEW_TEXT || item.first.view == VIEW_BIT ||
	    !tri_is_plain(&item.first))
		return COMPILER_FAIL(compiler, "FOR counts in an integer variable, such as I or DM[5]");
	if (!tri_expect(compiler, "=") || !tri_read_number(compiler, &start) || !tri_expect(compiler, "TO") ||
	    !tri_read_number(compiler, &limit) || (tri_take(compiler, "STEP") && !tri_read_number(compiler, &step)))
		return false;
	block->variable = operand_written(item.first);
	block->limit = limit.kind == OPERAND_INTEGER ? limit.integer : 0;
	block->step = step.kind == OPERAND_INTEGER ? step.integer : 0;
	emit_loop_end(body, &tri_for, (struct operand[]){ block->variable, start, limit, step }, 4, block->exit);
	tri_place_mark(compiler, block->top);
	return true;
}

static bool at_statement_end(const struct compiler *compiler);

static bool read_next(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	const struct block *block = find_block(body, BLOCK_FOR, "NEXT");
	struct item item;

	if (!block)
		return false;
	emit_loop_end(
		body, &tri_next,
		(struct operand[]){ block->variable, operand_integer(block->limit), operand_integer(block->step) }, 3,
		block->top);
	close_block(body, block);
	if (at_statement_end(compiler) || !block->variable.written)
		return at_statement_end(compiler);
	return tri_read_item(compiler, &item) &&
	       (address_key(&item.first) == address_key(&block->variable.address) ||
		COMPILER_FAIL(compiler,
			      "this NEXT closes the FOR at line %" PRIu32 ", which counts in another variable",
			      block->line));
}

static struct label *read_label_number(struct body *body)
{
	struct compiler *compiler = &body->compiler;

	if (compiler->next->kind != TOKEN_NUMBER || (uint32_t)compiler->next->number >= LABELS) {
		tri_unexpected(compiler, "a label from @0 to @255");
		return NULL;
	}

	struct label *label = &body->labels[tri_advance(compiler)->number];
	if (!label->mark)
		*label = (struct label){ .mark = tri_new_mark(compiler), .first_use = compiler->builder->line };
	return label;
}

static bool read_label(struct body *body)
{
	struct label *label = read_label_number(body);

	if (!label)
		return false;
	if (label->line)
		return COMPILER_FAIL(&body->compiler, "this label stands at line %" PRIu32 " already", label->line);
	label->line = body->compiler.builder->line;
	tri_place_mark(&body->compiler, label->mark);
	/* A GOTO may lead here from another loop, whose limit and step then count. */
	for (struct block *block = body->blocks; block < body->blocks + body->depth; block++)
		block->limit = block->step = 0;
	return true;
}

static bool read_goto(struct body *body)
{
	const struct label *label = tri_expect(&body->compiler, "@") ? read_label_number(body) : NULL;

	return label && jump(&body->compiler, label->mark);
}

static bool read_call(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	struct operand operands[] = { operand_integer(0),
				      operand_integer((int32_t)compiler->builder->program->rung_count) };

	if (!tri_read_function(compiler, operands))
		return false;
	compiler->project->program->is_called[operands[0].integer] = true;
	tri_emit(compiler, &tri_call, operands, 2);
	tri_place_entry(compiler);
	return true;
}

static bool read_return(struct body *body)
{
	tri_emit(&body->compiler, &tri_return, NULL, 0)->target = body->start;
	return true;
}

static bool print_value(struct compiler *compiler, struct operand port, struct operand value, struct scratch before)
{
	struct operand digits[] = { value, value, operand_integer(0) };

	if (!operand_is_text(&value) && !tri_emit_keyword(compiler, tri_find_keyword("STR$"), digits, 3, before))
		return false;
	return tri_emit_keyword(compiler, &tri_send_text, (struct operand[]){ port, port, digits[0] }, 3, before);
}

/* A line ends in CR, unless the statement ends in a semicolon. */
static bool read_print(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	struct operand port, value;
	bool ends_line = true;

	if (!tri_expect(compiler, "#"))
		return false;
	/* In PRINT #1 -A the port is not 1 - A. */
	if (compiler->next->kind == TOKEN_NUMBER)
		port = operand_integer(tri_advance(compiler)->number);
	else if (!tri_read_number(compiler, &port) || !tri_pin(compiler, &port))
		return false;
	if (!tri_take(compiler, ","))
		tri_take(compiler, ";");

	const struct scratch before = compiler->scratch;
	for (bool more = true; more && !at_statement_end(compiler); more = !ends_line) {
		if (!tri_read_value(compiler, &value) || !print_value(compiler, port, value, before))
			return false;
		ends_line = !tri_take(compiler, ";");
	}
	return !ends_line ||
	       (tri_load_constant_text(compiler, "\r", 1, &value) && print_value(compiler, port, value, before));
}

static bool read_assignment(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	struct operand value, operands[NODE_MAX_OPERANDS];
	struct item item;

	if (!tri_read_item(compiler, &item) || !tri_expect(compiler, "=") || !tri_read_value(compiler, &value))
		return false;
	if (operand_is_text(&value) != (item.first.view == VIEW_TEXT))
		return COMPILER_FAIL(
			compiler, "a string and a number cannot be assigned to each other; STR$() and VAL() convert");

	const struct operand variable = operand_written(item.first);
	struct node *producer = tri_producer(compiler, &value);
	if (item.index.kind == OPERAND_ADDRESS || !tri_is_plain(&item.first))
		return tri_emit(compiler, &tri_store_item, (struct operand[]){ variable, item.index, value }, 3);
	if (!producer || item.first.area->flags & AREA_READ_ONLY) {
		tri_emit_copy(compiler, item.first, value);
		return true;
	}
	/* The last step of the expression writes straight to the variable. */
	memcpy(operands, producer->operands, producer->operand_count * sizeof(*operands));
	operands[0] = variable;
	replace_operands(compiler, producer, operands, producer->operand_count);
	return true;
}

static const struct form {
	const char *word;
	bool (*read)(struct body *body);
	bool leads; /* a statement may follow it without a separator */
	bool closes; /* it may follow a statement without one */
} forms[] = {
	{ "IF", read_if, true, false },
	{ "ELSE", read_else, true, true },
	{ "ENDIF", read_endif, false, true },
	{ "FOR", read_for, true, false },
	{ "NEXT", read_next, false, true },
	{ "WHILE", read_while, true, false },
	{ "ENDWHILE", read_endwhile, false, true },
	{ "@", read_label, true, false },
	{ "GOTO", read_goto, false, false },
	{ "CALL", read_call, false, false },
	{ "RETURN", read_return, false, false },
	{ "PRINT", read_print, false, false },
	{ "LET", read_assignment, false, false },
};

static const struct form *next_form(const struct compiler *compiler)
{
	for (size_t i = 0; i < COUNT_OF(forms); i++) {
		if (tri_token_is(compiler->next, forms[i].word))
			return &forms[i];
	}
	return NULL;
}

static bool at_statement_end(const struct compiler *compiler)
{
	const struct form *form = next_form(compiler);

	return compiler->next->kind == TOKEN_END || compiler->next->kind == TOKEN_SEPARATOR || (form && form->closes);
}

static bool read_simple_statement(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	const struct token *first = compiler->next;
	struct operand nothing;

	if (first->kind != TOKEN_NAME)
		return tri_unexpected(compiler, "a statement");

	const struct keyword *keyword = tri_find_keyword(first->text);
	if (!keyword || tri_token_is(first + 1, "=") || tri_token_is(first + 1, "["))
		return read_assignment(body);
	tri_advance(compiler);
	if (keyword->kind != STATEMENT)
		return COMPILER_FAIL(compiler, "%s is a function; assign its value to a variable", keyword->name);
	return tri_read_keyword(compiler, keyword, &nothing);
}

static bool read_statement(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	const struct form *form = next_form(compiler);

	compiler->builder->line = compiler->next->line;
	compiler->scratch = (struct scratch){ 0 };
	compiler->nesting = 0;
	if (form)
		tri_advance(compiler);
	if (form ? !form->read(body) : !read_simple_statement(body))
		return false;
	return (form && form->leads) || at_statement_end(compiler) ||
	       tri_unexpected(compiler, "the end of the statement");
}

static void read_body(struct body *body)
{
	struct compiler *compiler = &body->compiler;
	struct report *report = compiler->builder->report;

	while (compiler->next->kind != TOKEN_END) {
		if (compiler->next->kind == TOKEN_SEPARATOR) {
			tri_advance(compiler);
		} else if (!read_statement(body)) {
			while (!at_statement_end(compiler))
				tri_advance(compiler);
		}
		if (body->abandoned || report_is_full(report))
			return;
	}
	tri_advance(compiler);
	read_return(body);
	report_unclosed(body, 0);
	for (uint32_t i = 0; i < LABELS; i++) {
		if (body->labels[i].mark && !body->labels[i].line)
			report_error(report, body->labels[i].first_use, "this function has no label @%" PRIu32, i);
	}
}

static uint32_t begin_function(struct tri_project *project, uint32_t number)
{
	const struct tri_function *function = &project->functions[number];
	struct builder *builder = project->builder;
	char title[TAG_MAX_NAME + 1];

	snprintf(title, sizeof(title), "function %" PRIu32, number);
	builder->line = function->line;

	const uint32_t rung = builder_begin_rung(builder, function->name ? function->name : title);
	builder->program->rungs[rung].is_code = true;
	builder_routine(builder, number, rung);
	builder_code(builder)->sizes[CODE_STATE] = PLC_FAMILY_STATE + sizeof(struct tri_state);
	return rung;
}

void tri_lower_function(struct tri_project *project, uint32_t number)
{
	const struct program *program = project->builder->program;
	const uint32_t rung = begin_function(project, number);
	struct body *body = alloc_zeroed(1, sizeof(*body));
	struct tokens tokens = { 0 };

	if (tri_tokens_read(&tokens, project, &project->functions[number])) {
		body->compiler = (struct compiler){
			.project = project, .builder = project->builder, .function = number, .next = tokens.items
		};
		body->start = tri_new_mark(&body->compiler);
		body->compiler.marks[body->start - 1] = rung;
		read_body(body);
	}
	for (uint32_t i = program->rungs[rung].first_node; !project->builder->report->errors && i < program->node_count;
	     i++) {
		if (program->nodes[i].target)
			program->nodes[i].target = body->compiler.marks[program->nodes[i].target - 1];
	}
	project->program->functions[number] =
		(struct tri_entry){ rung, checksum_hash_number(tokens.hash, program->rung_count - rung) | 1 };
	tri_tokens_free(&tokens);
	free(body->compiler.marks);
	free(body);
}

void tri_list_statements(const struct vocabulary *out)
{
	static const char *const joints[] = { "THEN", "TO", "STEP" };

	for (size_t i = 0; i < COUNT_OF(forms); i++)
		vocabulary_add(out, TERM_KEYWORD, forms[i].word, "");
	for (size_t i = 0; i < COUNT_OF(joints); i++)
		vocabulary_add(out, TERM_KEYWORD, joints[i], "");
}
