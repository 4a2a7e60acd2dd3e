/* Bodies: Structured Text, instruction lists and charts. */
#include <string.h>

#include "family/iec/parser.h"

static struct st_statement *parse_statements(struct st_parser *parser, bool in_case);

static bool ends_statements(const struct st_parser *parser)
{
	return parser->open[st_word_of(&parser->token)] || st_sees_boundary(parser);
}

/*
 * After a slip it passes the rest of a statement's head, so that the statements in it are still read as its own.
 * `head` is the expression that should have ended here.
 */
static void expect_head_end(struct st_parser *parser, enum st_word word, struct st_expression *head)
{
	const uint32_t line = parser->last.line;

	if (st_accept_word(parser, word))
		return;
	st_expected(parser, st_word_text(word));
	head->kind = ST_WRONG;
	while (st_word_of(&parser->token) != word && parser->token.place.line == line &&
	       parser->ahead[0].kind != ST_TOKEN_ASSIGN && !ends_statements(parser))
		st_advance(parser);
	parser->is_lost = st_sees_boundary(parser);
	st_accept_word(parser, word);
}

static void expect_end(struct st_parser *parser, const struct st_statement *statement, enum st_word end)
{
	if (!st_accept_word(parser, end) && !parser->is_lost)
		st_expected(parser, st_format(parser->source, "%s for the %s of line %u", st_word_text(end),
					      st_word_text(end) + strlen("END_"),
					      (unsigned)st_origin_of(parser->source, statement->place.line).line));
}

static struct st_statement *parse_until(struct st_parser *parser, enum st_word end, bool has_else, bool in_case)
{
	const enum st_word ends[] = { end, WORD_ELSE, WORD_ELSIF };
	const size_t count = !has_else ? 1 : in_case ? 2 : 3;

	st_descend(parser);
	for (size_t i = 0; i < count; i++)
		parser->open[ends[i]]++;

	struct st_statement *body = parse_statements(parser, in_case);
	for (size_t i = 0; i < count; i++)
		parser->open[ends[i]]--;
	st_ascend(parser);
	return body;
}

static void parse_else(struct st_parser *parser, struct st_statement *statement, struct st_branch **tail,
		       enum st_word end)
{
	if (st_accept_word(parser, WORD_ELSE)) {
		if (end == WORD_END_CASE)
			st_accept(parser, ST_TOKEN_COLON);
		*tail = ST_NEW(parser->source, (struct st_branch){ 0 });
		(*tail)->body = parse_until(parser, end, false, false);
	}
	expect_end(parser, statement, end);
}

/* if: IF expression THEN statements {ELSIF expression THEN statements} [ELSE statements] END_IF */
static void parse_if(struct st_parser *parser, struct st_statement *statement)
{
	struct st_branch **tail = &statement->branches;

	do {
		struct st_branch *branch = ST_LINK(parser, tail, (struct st_branch){ 0 });

		branch->condition = st_parse_expression(parser);
		expect_head_end(parser, WORD_THEN, branch->condition);
		branch->body = parse_until(parser, WORD_END_IF, true, false);
	} while (st_accept_word(parser, WORD_ELSIF));
	parse_else(parser, statement, tail, WORD_END_IF);
}

static bool sees_case_label(const struct st_parser *parser)
{
	const enum st_token_kind next = parser->ahead[0].kind;
	const char *after = parser->lexer.at + strspn(parser->lexer.at, " \t\n");

	if (parser->token.kind == ST_TOKEN_NAME && next == ST_TOKEN_DOT)
		return (*after == ':' && after[1] != '=') || *after == ',' || strncmp(after, "..", 2) == 0;
	if (parser->token.kind == ST_TOKEN_NAME)
		return next == ST_TOKEN_COLON || next == ST_TOKEN_COMMA || next == ST_TOKEN_RANGE ||
		       (st_is_identifier(&parser->token) && (next == ST_TOKEN_PLUS || next == ST_TOKEN_MINUS));
	return parser->token.kind == ST_TOKEN_INTEGER || parser->token.kind == ST_TOKEN_PREFIX ||
	       parser->token.kind == ST_TOKEN_MINUS || parser->token.kind == ST_TOKEN_PLUS ||
	       parser->token.kind == ST_TOKEN_STRING || parser->token.kind == ST_TOKEN_REAL;
}

/* case: CASE expression OF {ranges ':' statements} [ELSE statements] END_CASE */
static void parse_case(struct st_parser *parser, struct st_statement *statement)
{
	struct st_branch **tail = &statement->branches;

	statement->value = st_parse_expression(parser);
	expect_head_end(parser, WORD_OF, statement->value);
	while (!parser->is_lost && !st_sees_word(parser, WORD_ELSE) && !st_sees_word(parser, WORD_END_CASE) &&
	       !ends_statements(parser)) {
		struct st_branch *branch = ST_LINK(parser, tail, (struct st_branch){ 0 });

		branch->ranges = st_parse_ranges(parser);
		st_expect(parser, ST_TOKEN_COLON);
		branch->body = parse_until(parser, WORD_END_CASE, true, true);
	}
	parse_else(parser, statement, tail, WORD_END_CASE);
}

/* for: FOR variable ':=' expression TO expression [BY expression] DO statements END_FOR */
static void parse_for(struct st_parser *parser, struct st_statement *statement)
{
	statement->target = st_parse_variable(parser);
	st_expect(parser, ST_TOKEN_ASSIGN);
	statement->value = st_parse_expression(parser);
	st_expect_word(parser, WORD_TO);
	statement->limit = st_parse_expression(parser);
	if (st_accept_word(parser, WORD_BY))
		statement->stride = st_parse_expression(parser);
	expect_head_end(parser, WORD_DO, statement->limit);
	statement->body = parse_until(parser, WORD_END_FOR, false, false);
	expect_end(parser, statement, WORD_END_FOR);
}

/* while: WHILE expression DO statements END_WHILE */
static void parse_while(struct st_parser *parser, struct st_statement *statement)
{
	statement->value = st_parse_expression(parser);
	expect_head_end(parser, WORD_DO, statement->value);
	statement->body = parse_until(parser, WORD_END_WHILE, false, false);
	expect_end(parser, statement, WORD_END_WHILE);
}

/* repeat: REPEAT statements UNTIL expression END_REPEAT */
static void parse_repeat(struct st_parser *parser, struct st_statement *statement)
{
	statement->body = parse_until(parser, WORD_UNTIL, false, false);
	st_expect_word(parser, WORD_UNTIL);
	statement->value = st_parse_expression(parser);
	st_accept(parser, ST_TOKEN_SEMICOLON);
	expect_end(parser, statement, WORD_END_REPEAT);
}

/* `target S= value` and `target R= value` become an IF. */
static void parse_latch(struct st_parser *parser, struct st_statement *statement)
{
	const struct st_expression level = { .kind = ST_TRUTH,
					     .place = parser->token.place,
					     .integer = st_sees_word(parser, WORD_S) };
	struct st_branch branch = { .body = ST_NEW(parser->source, *statement) };

	st_advance(parser);
	st_advance(parser);
	branch.body->value = st_new_expression(parser, &level);
	branch.condition = st_parse_expression(parser);
	statement->kind = ST_IF;
	statement->branches = ST_NEW(parser->source, branch);
}

/* simple: variable (':=' | 'REF=' | 'S=' | 'R=') expression | [variable] arguments */
static void parse_simple(struct st_parser *parser, struct st_statement *statement)
{
	if (!st_is_identifier(&parser->token) && parser->token.kind != ST_TOKEN_LOCATION) {
		st_expected(parser, "a statement");
		return;
	}
	statement->kind = ST_ASSIGN;
	statement->target = st_parse_variable(parser);

	const bool equals = parser->ahead[0].kind == ST_TOKEN_EQUAL;
	if (st_accept(parser, ST_TOKEN_ASSIGN)) {
		statement->value = st_parse_initial(parser);
	} else if (equals && st_accept_word(parser, WORD_REF)) {
		st_advance(parser);
		statement->kind = ST_BIND;
		statement->value = st_parse_expression(parser);
	} else if (equals && (st_sees_word(parser, WORD_S) || st_sees_word(parser, WORD_R))) {
		parse_latch(parser, statement);
	} else if (st_sees(parser, ST_TOKEN_OPEN)) {
		struct st_expression call = { .kind = ST_CALL,
					      .place = statement->target->place,
					      .left = statement->target };

		call.arguments = st_parse_arguments(parser);
		statement->kind = ST_EVALUATE;
		statement->value = st_new_expression(parser, &call);
	} else if (st_sees(parser, ST_TOKEN_EQUAL)) {
		st_refuse(parser, "write := to assign; = compares");
	} else if (statement->target->kind == ST_NAME && (strcmp(statement->target->id.name->upper, "ELSEIF") == 0 ||
							  strcmp(statement->target->id.name->upper, "ELIF") == 0)) {
		st_refuse(parser, "write ELSIF before this");
		expect_head_end(parser, WORD_THEN, statement->target);
		statement->kind = ST_LIST;
	} else {
		st_expected(parser, "':=' or '('");
	}
}

static void parse_statement(struct st_parser *parser, struct st_statement *statement)
{
	static const struct {
		enum st_word word;
		enum st_statement_kind kind;
		void (*parse)(struct st_parser *parser, struct st_statement *statement);
	} rules[] = { { WORD_IF, ST_IF, parse_if },
		      { WORD_CASE, ST_CASE, parse_case },
		      { WORD_FOR, ST_FOR, parse_for },
		      { WORD_WHILE, ST_WHILE, parse_while },
		      { WORD_REPEAT, ST_REPEAT, parse_repeat },
		      { WORD_EXIT, ST_EXIT, NULL },
		      { WORD_RETURN, ST_RETURN, NULL },
		      { WORD_CONTINUE, ST_CONTINUE, NULL } };
	const enum st_token_kind next = parser->ahead[0].kind;

	for (size_t i = 0; i < COUNT_OF(rules) && next != ST_TOKEN_ASSIGN; i++) {
		if (!st_accept_word(parser, rules[i].word))
			continue;
		statement->kind = rules[i].kind;
		if (rules[i].parse)
			rules[i].parse(parser, statement);
		else if (!ends_statements(parser))
			st_expect_semicolon(parser);
		return;
	}
	if (st_is_identifier(&parser->token) && next == ST_TOKEN_COLON) {
		statement->kind = ST_LABEL;
		statement->id = st_take_identifier(parser);
		st_advance(parser);
		return;
	}
	if (next == ST_TOKEN_NAME && st_accept_word(parser, WORD_JMP)) {
		statement->kind = ST_JUMP;
		statement->id = st_parse_identifier(parser, "a label");
	} else {
		parse_simple(parser, statement);
	}
	if (statement->kind != ST_LIST)
		st_expect_semicolon(parser);
}

static bool starts_compound(const struct st_parser *parser)
{
	const enum st_word word = st_word_of(&parser->token);

	return word == WORD_IF || word == WORD_CASE || word == WORD_FOR || word == WORD_WHILE || word == WORD_REPEAT;
}

/* It stays lost at a boundary, or each enclosing statement would miss its end. */
static void find_next_statement(struct st_parser *parser)
{
	while (!ends_statements(parser) && !starts_compound(parser) && parser->token.kind != ST_TOKEN_SEMICOLON)
		st_advance(parser);
	parser->is_lost = st_sees_boundary(parser);
}

static struct st_statement *parse_statements(struct st_parser *parser, bool in_case)
{
	struct st_statement *first = NULL, **tail = &first;

	for (;;) {
		if (parser->is_lost)
			find_next_statement(parser);
		if (ends_statements(parser) || (in_case && sees_case_label(parser)))
			return first;
		if (st_accept(parser, ST_TOKEN_SEMICOLON))
			continue;

		struct st_statement *statement =
			ST_NEW(parser->source, (struct st_statement){ .place = parser->token.place });
		const char *start = parser->token.text;
		parse_statement(parser, statement);
		if (!parser->is_lost) {
			*tail = statement;
			tail = &statement->next;
		} else if (parser->token.text == start) {
			st_advance(parser);
		}
	}
}

static bool sees_instruction_list(const struct st_parser *parser)
{
	static const char *const openers[] = { "LD", "LDN", "CAL", "JMP", "RET" };
	const bool has_label = parser->ahead[0].kind == ST_TOKEN_COLON;
	const struct st_token *first = has_label ? &parser->ahead[1] : &parser->token;
	const char *after = first->kind == ST_TOKEN_NAME ? first->text + first->size : NULL;

	if (!after || strchr(":(.[^", after[strspn(after, " \t")]))
		return false;
	for (size_t i = 0; i < COUNT_OF(openers); i++) {
		if (strcmp(first->name->upper, openers[i]) == 0)
			return first->name->word != WORD_JMP || after[strcspn(after, ";\n")] != ';';
	}
	return false;
}

/* instruction: ')' | operator ['('] [operand {',' operand}] | (CAL variable | function) arguments */
static void parse_instruction(struct st_parser *parser, struct st_statement *instruction)
{
	struct st_expression call = { .kind = ST_CALL, .place = parser->token.place };
	struct st_argument **tail = &call.arguments;

	if (st_accept(parser, ST_TOKEN_CLOSE))
		return;
	if (st_sees(parser, ST_TOKEN_AMPERSAND)) {
		const char *text = parser->token.text;
		const bool is_negated = (text[1] | 0x20) == 'n' && parser->ahead[0].size == 1;
		const struct st_name *name = st_name_of(&parser->source->names, "ANDN", 3 + is_negated);

		instruction->id = (struct st_identifier){ name, name->upper, call.place };
		for (int i = 0; i <= is_negated; i++)
			st_advance(parser);
	} else if (st_sees(parser, ST_TOKEN_NAME)) {
		instruction->id = st_take_identifier(parser);
	} else {
		st_expected(parser, "an instruction");
		return;
	}

	const char *name = instruction->id.name->upper;
	if (strcmp(name, "CAL") == 0 || strcmp(name, "CALC") == 0 || strcmp(name, "CALCN") == 0) {
		call.left = st_parse_variable(parser);
		call.arguments = st_sees(parser, ST_TOKEN_OPEN) ? st_parse_arguments(parser) : NULL;
		instruction->value = st_new_expression(parser, &call);
		return;
	}
	call.left = st_new_expression(
		parser, &(struct st_expression){ .kind = ST_NAME, .place = call.place, .id = instruction->id });
	if (st_sees(parser, ST_TOKEN_OPEN) &&
	    (parser->ahead[1].kind == ST_TOKEN_ASSIGN || parser->ahead[1].kind == ST_TOKEN_ARROW)) {
		call.arguments = st_parse_arguments(parser);
	} else {
		instruction->opens = !st_starts_line(parser) && st_accept(parser, ST_TOKEN_OPEN);
		for (bool more = !st_starts_line(parser) && !st_sees_boundary(parser); more;
		     more = st_accept(parser, ST_TOKEN_COMMA))
			ST_LINK(parser, tail, (struct st_argument){ .value = st_parse_list_operand(parser) });
		instruction->value = call.arguments ? call.arguments->value : NULL;
	}
	instruction->target = st_new_expression(parser, &call);
}

/* list: {[label ':'] [instruction] end of line} */
static struct st_statement *parse_instruction_list(struct st_parser *parser)
{
	struct st_statement *list =
		ST_NEW(parser->source, (struct st_statement){ .kind = ST_LIST, .place = parser->token.place });
	struct st_statement **tail = &list->body;
	const uint32_t slips = parser->slips;

	while (!st_sees_boundary(parser)) {
		const char *start = parser->token.text;
		struct st_statement *instruction = ST_LINK(
			parser, tail, (struct st_statement){ .kind = ST_INSTRUCTION, .place = parser->token.place });

		if (st_is_identifier(&parser->token) && parser->ahead[0].kind == ST_TOKEN_COLON) {
			instruction->kind = ST_LABEL;
			instruction->id = st_take_identifier(parser);
			st_advance(parser);
			continue;
		}
		parse_instruction(parser, instruction);
		if (!st_starts_line(parser) && !st_sees_boundary(parser))
			st_expected(parser, "the end of the line");
		while (!st_sees_boundary(parser) && (!st_starts_line(parser) || parser->token.text == start))
			st_advance(parser);
		parser->is_lost = false;
	}
	return parser->slips == slips ? list : NULL;
}

struct st_statement *st_parse_body(struct st_parser *parser)
{
	if (parser->is_lost)
		return NULL;
	return sees_instruction_list(parser) ? parse_instruction_list(parser) : parse_statements(parser, false);
}

/* step: name ':' {variable '(' [qualifier [',' duration]] ')' ';'} END_STEP */
static void parse_step(struct st_parser *parser, struct st_step *step)
{
	struct st_association **tail = &step->associations;

	step->id = st_parse_identifier(parser, "the step's name");
	st_expect(parser, ST_TOKEN_COLON);
	while (!parser->is_lost && !st_sees_boundary(parser)) {
		struct st_association *association = ST_LINK(parser, tail, (struct st_association){ 0 });

		association->action = st_parse_variable(parser);
		st_expect(parser, ST_TOKEN_OPEN);
		if (!st_sees(parser, ST_TOKEN_CLOSE))
			association->qualifier = st_parse_identifier(parser, "a qualifier such as N");
		if (st_accept(parser, ST_TOKEN_COMMA))
			association->duration = st_parse_expression(parser);
		if (st_sees(parser, ST_TOKEN_COMMA))
			st_refuse(parser, "indicator variables are not supported");
		st_expect(parser, ST_TOKEN_CLOSE);
		st_expect_semicolon(parser);
	}
	st_expect_word(parser, WORD_END_STEP);
}

/* steps: name | '(' name {',' name} ')' */
static struct st_argument *parse_steps(struct st_parser *parser)
{
	struct st_argument *first = NULL, **tail = &first;
	const bool several = st_accept(parser, ST_TOKEN_OPEN);

	do
		ST_LINK(parser, tail, (struct st_argument){ .id = st_parse_identifier(parser, "a step's name") });
	while (several && st_accept(parser, ST_TOKEN_COMMA));
	if (several)
		st_expect(parser, ST_TOKEN_CLOSE);
	return first;
}

/* transition: [name] ['(' PRIORITY ':=' integer ')'] FROM steps TO steps (':=' expression ';' | ':' list) end */
static void parse_transition(struct st_parser *parser, struct st_transition *transition)
{
	transition->place = parser->last;
	transition->priority = UINT64_MAX;
	if (!st_sees_word(parser, WORD_FROM) && !st_sees(parser, ST_TOKEN_OPEN))
		st_parse_identifier(parser, "FROM");
	if (st_accept(parser, ST_TOKEN_OPEN)) {
		st_expect_word(parser, WORD_PRIORITY);
		st_expect(parser, ST_TOKEN_ASSIGN);
		transition->priority = parser->token.integer;
		if (!st_accept(parser, ST_TOKEN_INTEGER))
			st_expected(parser, "a number");
		st_expect(parser, ST_TOKEN_CLOSE);
	}
	st_expect_word(parser, WORD_FROM);
	transition->from = parse_steps(parser);
	st_expect_word(parser, WORD_TO);
	transition->to = parse_steps(parser);
	if (st_accept(parser, ST_TOKEN_COLON)) {
		transition->list = parse_instruction_list(parser);
	} else {
		st_expect(parser, ST_TOKEN_ASSIGN);
		transition->condition = st_parse_expression(parser);
		st_accept(parser, ST_TOKEN_SEMICOLON);
	}
	st_expect_word(parser, WORD_END_TRANSITION);
}

/* chart: {INITIAL_STEP step | STEP step | TRANSITION transition | ACTION name ':' body END_ACTION} */
void st_parse_chart(struct st_parser *parser, struct st_pou_syntax *pou)
{
	struct st_step **steps = &pou->steps;
	struct st_transition **transitions = &pou->transitions;
	struct st_action **actions = &pou->actions;
	const uint32_t slips = parser->slips;

	while (!parser->is_lost && st_sees_chart(parser)) {
		const enum st_word word = st_word_of(&parser->token);

		if (pou->body || pou->kind == ST_FUNCTION) {
			st_refuse(parser, "steps and actions make up the whole body of a PROGRAM or FUNCTION_BLOCK");
			break;
		}
		st_advance(parser);
		if (word == WORD_TRANSITION) {
			parse_transition(parser, ST_LINK(parser, transitions, (struct st_transition){ 0 }));
		} else if (word == WORD_ACTION) {
			struct st_action *action = ST_LINK(parser, actions, (struct st_action){ 0 });

			action->id = st_parse_identifier(parser, "the action's name");
			st_expect(parser, ST_TOKEN_COLON);
			action->body = st_parse_body(parser);
			st_expect_word(parser, WORD_END_ACTION);
		} else {
			parse_step(parser,
				   ST_LINK(parser, steps, (struct st_step){ .is_initial = word == WORD_INITIAL_STEP }));
		}
		while (parser->is_lost && !st_sees_boundary(parser))
			st_advance(parser);

		const enum st_word end = st_word_of(&parser->token);
		if (parser->is_lost && (end == WORD_END_STEP || end == WORD_END_TRANSITION || end == WORD_END_ACTION)) {
			st_advance(parser);
			parser->is_lost = false;
		}
		st_accept(parser, ST_TOKEN_SEMICOLON);
	}
	/* A chart with holes would be full of unknown steps. */
	pou->lacks_declarations |= parser->slips != slips;
}
