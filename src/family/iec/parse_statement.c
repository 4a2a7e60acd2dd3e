/* The statements of Structured Text. */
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

		const bool is_chain = end == WORD_END_IF && st_sees_word(parser, WORD_IF) && !st_starts_line(parser);
		*tail = ST_NEW(parser->source, (struct st_branch){ 0 });
		(*tail)->body = parse_until(parser, end, false, false);
		if (is_chain && !st_sees_word(parser, end))
			st_expected(parser, "a second END_IF for ELSE IF, which ELSIF would not need");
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

/* Reports ENDIF, END IF and their like, and then takes them for what was meant. */
static void mend_end(struct st_parser *parser)
{
	const struct st_token *token = &parser->token, *next = &parser->ahead[0];

	if (token->kind != ST_TOKEN_NAME || token->name->word || strncmp(token->name->upper, "END", 3) != 0)
		return;

	const bool is_split = !token->name->upper[3] && next->kind == ST_TOKEN_NAME;
	const char *meant = st_format(parser->source, "END_%s", is_split ? next->name->upper : token->name->upper + 3);
	const struct st_name *name = st_name_of(&parser->source->names, meant, strlen(meant));
	if (!parser->open[name->word] || (next->kind != ST_TOKEN_NAME && next->kind != ST_TOKEN_SEMICOLON))
		return;
	st_error(parser->source, token->place, "write %s", meant);
	if (is_split)
		st_advance(parser);
	parser->token.name = name;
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
		mend_end(parser);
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

struct st_statement *st_parse_statements(struct st_parser *parser)
{
	return parse_statements(parser, false);
}
