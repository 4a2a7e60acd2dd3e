#include <ctype.h>
#include <string.h>

#include "family/iec/parser.h"
#include "util/number.h"

static const struct {
	const char *text;
	uint8_t precedence;
} operators[] = {
#define X(name, text, precedence) [ST_##name] = { text, precedence },
	ST_OPERATORS(X)
#undef X
};

const char *st_operator_text(enum st_operator operation)
{
	return operators[operation].text;
}

struct st_expression *st_new_expression(struct st_parser *parser, const struct st_expression *expression)
{
	struct st_expression *made = ST_NEW(parser->source, *expression);
	uint32_t height = MAX_OF(made->left ? made->left->height : 0, made->right ? made->right->height : 0);

	/* The arguments of ADD and the like become a chain of operators. */
	for (const struct st_argument *argument = made->arguments; argument; argument = argument->next)
		height = MAX_OF(height, argument->value ? argument->value->height : 0U) + (made->kind == ST_CALL);
	if (height > ST_MAX_OPERATORS && !parser->is_lost)
		st_refuse(parser,
			  st_format(parser->source, "this chains more than %d operators or arguments; split it up",
				    ST_MAX_OPERATORS));
	made->height = (uint16_t)(MIN_OF(height, (uint32_t)ST_MAX_OPERATORS) + 1);
	return made;
}

#define NEW_EXPRESSION(parser, ...) st_new_expression(parser, &(struct st_expression){ __VA_ARGS__ })

/* argument: [[NOT] name '=>' | name ':='] expression */
struct st_argument *st_parse_arguments(struct st_parser *parser)
{
	struct st_argument *first = NULL, **tail = &first;

	st_expect(parser, ST_TOKEN_OPEN);
	while (!parser->is_lost && !st_sees(parser, ST_TOKEN_CLOSE)) {
		struct st_argument *argument = ST_LINK(parser, tail, (struct st_argument){ 0 });

		argument->is_negated = parser->ahead[1].kind == ST_TOKEN_ARROW && st_accept_word(parser, WORD_NOT);
		argument->is_output = parser->ahead[0].kind == ST_TOKEN_ARROW;
		if (st_word_of(&parser->ahead[0]) == WORD_WITH)
			st_refuse(parser, "a block cannot have a task of its own; call it from a program that has");
		if (argument->is_output || parser->ahead[0].kind == ST_TOKEN_ASSIGN) {
			argument->id = st_parse_identifier(parser, "a parameter's name");
			st_accept(parser, argument->is_output ? ST_TOKEN_ARROW : ST_TOKEN_ASSIGN);
		}
		/* Editors list every parameter, and leave those empty that are not used. */
		if (!argument->id.name || !(st_sees(parser, ST_TOKEN_COMMA) || st_sees(parser, ST_TOKEN_CLOSE)))
			argument->value = st_parse_expression(parser);
		if (!st_accept(parser, ST_TOKEN_COMMA))
			break;
	}
	if (!st_accept(parser, ST_TOKEN_CLOSE))
		st_expected(parser, "',' or ')'");
	return first;
}

/* part: integer | '%' ('X' | 'B' | 'W' | 'D' | 'L') integer */
static struct st_expression *parse_part(struct st_parser *parser, struct st_expression *whole)
{
	static const char sizes[] = "XBWDL";
	const struct st_token *token = &parser->token;
	struct st_expression *part =
		NEW_EXPRESSION(parser, .kind = ST_PART, .place = token->place, .left = whole, .size = 1);

	if (token->kind == ST_TOKEN_INTEGER) {
		part->integer = token->integer;
	} else {
		const char *size = strchr(sizes, toupper((unsigned char)token->text[1]));

		if (!size || !number_parse_digits(token->text + 2, token->size - 2, 10, &part->integer))
			st_expected(parser, "a part such as %X3, %B1 or %W0");
		else if (size > sizes)
			part->size = 4U << (size - sizes);
	}
	st_advance(parser);
	return part;
}

/* selectors: {'.' name | '.' part | '[' expression {',' expression} ']' | '^' | arguments} */
static struct st_expression *parse_selectors(struct st_parser *parser, struct st_expression *left, bool may_call)
{
	const struct st_place start = left->place;

	for (uint16_t span = 0;;) {
		const struct st_place place = parser->token.place;

		if (parser->last.line == start.line)
			span = (uint16_t)(parser->last.column + parser->last.length - start.column);
		left->span = span;
		if (st_accept(parser, ST_TOKEN_DOT)) {
			if (st_sees(parser, ST_TOKEN_INTEGER) || st_sees(parser, ST_TOKEN_LOCATION)) {
				left = parse_part(parser, left);
				continue;
			}

			const struct st_identifier id = st_parse_identifier(parser, "a member's name");
			left = NEW_EXPRESSION(parser, .kind = ST_MEMBER, .place = id.place, .id = id, .left = left);
		} else if (st_accept(parser, ST_TOKEN_OPEN_INDEX)) {
			do {
				struct st_expression *index = st_parse_expression(parser);

				left = NEW_EXPRESSION(parser, .kind = ST_INDEX, .place = left->place, .left = left,
						      .right = index);
			} while (st_accept(parser, ST_TOKEN_COMMA));
			st_expect(parser, ST_TOKEN_CLOSE_INDEX);
		} else if (st_accept(parser, ST_TOKEN_CARET)) {
			left = NEW_EXPRESSION(parser, .kind = ST_DEREFERENCE, .place = place, .left = left);
		} else if (may_call && st_sees(parser, ST_TOKEN_OPEN)) {
			struct st_argument *arguments = st_parse_arguments(parser);

			left = NEW_EXPRESSION(parser, .kind = ST_CALL, .place = left->place, .left = left,
					      .arguments = arguments);
		} else {
			return left;
		}
	}
}

static struct st_expression *take_name(struct st_parser *parser)
{
	const enum st_expression_kind kind = parser->token.kind == ST_TOKEN_LOCATION ? ST_LOCATION : ST_NAME;
	const struct st_identifier id = st_take_identifier(parser);

	return NEW_EXPRESSION(parser, .kind = kind, .place = id.place, .id = id);
}

static struct st_expression *missing(struct st_parser *parser, const char *what)
{
	st_expected(parser, what);
	return NEW_EXPRESSION(parser, .kind = ST_WRONG, .place = parser->token.place);
}

struct st_expression *st_parse_variable(struct st_parser *parser)
{
	if (parser->is_lost || (!st_is_identifier(&parser->token) && parser->token.kind != ST_TOKEN_LOCATION))
		return missing(parser, "a variable");
	return parse_selectors(parser, take_name(parser), false);
}

/* literal: [name '#'] (['+' | '-'] number | string | TRUE | FALSE | name) | duration | date */
static struct st_expression *parse_literal(struct st_parser *parser)
{
	const struct st_token *token = &parser->token;
	struct st_expression *literal = NEW_EXPRESSION(parser, .place = token->place);

	if (st_sees(parser, ST_TOKEN_PREFIX)) {
		literal->id = st_take_identifier(parser);
		if (st_is_identifier(token)) {
			literal->kind = ST_QUALIFIED;
			literal->left = take_name(parser);
			return literal;
		}
		if (parser->ahead[0].kind == ST_TOKEN_INTEGER || parser->ahead[0].kind == ST_TOKEN_REAL)
			literal->is_negative = !st_accept(parser, ST_TOKEN_PLUS) && st_accept(parser, ST_TOKEN_MINUS);
	}
	if (st_sees(parser, ST_TOKEN_INTEGER) || st_sees(parser, ST_TOKEN_TIME)) {
		literal->kind = ST_INTEGER;
		literal->integer = token->integer;
		if (token->name) {
			literal->kind = ST_NANOSECONDS;
			literal->id = (struct st_identifier){ token->name, token->name->upper, token->place };
		}
	} else if (st_sees(parser, ST_TOKEN_REAL)) {
		literal->kind = ST_REAL;
		literal->real = literal->is_negative ? -token->real : token->real;
	} else if (st_sees(parser, ST_TOKEN_STRING) || st_sees(parser, ST_TOKEN_WSTRING)) {
		literal->kind = token->kind == ST_TOKEN_STRING ? ST_TEXT : ST_WIDE_TEXT;
		literal->text = token->text;
		literal->size = token->size;
	} else if (st_sees_word(parser, WORD_TRUE) || st_sees_word(parser, WORD_FALSE)) {
		literal->kind = ST_TRUTH;
		literal->integer = token->name->word == WORD_TRUE;
	} else {
		return missing(parser, "a value");
	}
	st_advance(parser);
	return literal;
}

static struct st_expression *parse_operators(struct st_parser *parser, unsigned least);

/* Whether the '(' ahead opens the arguments of NOT as a function. */
static bool has_named_argument(const struct st_parser *parser)
{
	struct st_lexer lexer = parser->lexer;

	lexer.at += strspn(lexer.at, " \t\n");
	return parser->ahead[0].kind == ST_TOKEN_OPEN && st_is_identifier(&parser->ahead[1]) &&
	       strncmp(lexer.at, ":=", 2) == 0;
}

/* operand: ('-' | '+' | NOT) operand | '(' expression ')' | literal | name selectors */
static struct st_expression *parse_operand(struct st_parser *parser)
{
	const struct st_place place = parser->token.place;
	const enum st_word word = st_word_of(&parser->token);
	const bool is_function =
		word == WORD_NOT ? has_named_argument(parser)
				 : (word == WORD_AND || word == WORD_OR || word == WORD_XOR || word == WORD_MOD) &&
					   parser->ahead[0].kind == ST_TOKEN_OPEN;
	struct st_expression *operand = NULL;

	if (parser->is_lost)
		return missing(parser, "a value");
	if (is_function || st_is_identifier(&parser->token) || st_sees(parser, ST_TOKEN_LOCATION))
		return parse_selectors(parser, take_name(parser), true);
	if (st_accept(parser, ST_TOKEN_OPEN)) {
		operand = st_parse_expression(parser);
		st_expect(parser, ST_TOKEN_CLOSE);
		return operand;
	}

	const enum st_operator operation = word == WORD_NOT		     ? ST_NOT
					   : st_sees(parser, ST_TOKEN_MINUS) ? ST_NEGATE
									     : ST_NO_OPERATOR;
	if (!operation && !st_sees(parser, ST_TOKEN_PLUS))
		return parse_literal(parser);
	st_advance(parser);
	st_descend(parser);
	operand = parse_operators(parser, operators[ST_NEGATE].precedence);
	st_ascend(parser);
	return operation ? NEW_EXPRESSION(parser, .kind = ST_UNARY, .operation = operation, .place = place,
					  .left = operand)
			 : operand;
}

static enum st_operator operator_seen(const struct st_parser *parser)
{
	static const enum st_operator of_signs[ST_TOKEN_CARET + 1] = {
		[ST_TOKEN_POWER] = ST_POWER,	   [ST_TOKEN_UNEQUAL] = ST_UNEQUAL, [ST_TOKEN_AT_MOST] = ST_AT_MOST,
		[ST_TOKEN_AT_LEAST] = ST_AT_LEAST, [ST_TOKEN_PLUS] = ST_ADD,	    [ST_TOKEN_MINUS] = ST_SUBTRACT,
		[ST_TOKEN_STAR] = ST_MULTIPLY,	   [ST_TOKEN_SLASH] = ST_DIVIDE,    [ST_TOKEN_EQUAL] = ST_EQUAL,
		[ST_TOKEN_LESS] = ST_LESS,	   [ST_TOKEN_MORE] = ST_MORE,	    [ST_TOKEN_AMPERSAND] = ST_AND,
	}, of_words[WORD_COUNT] = { [WORD_AND] = ST_AND, [WORD_OR] = ST_OR, [WORD_XOR] = ST_XOR, [WORD_MOD] = ST_MOD,
		[WORD_AND_THEN] = ST_AND_THEN, [WORD_OR_ELSE] = ST_OR_ELSE };

	if (parser->is_lost)
		return ST_NO_OPERATOR;
	return parser->token.kind == ST_TOKEN_NAME ? of_words[parser->token.name->word] : of_signs[parser->token.kind];
}

static struct st_expression *parse_operators(struct st_parser *parser, unsigned least)
{
	struct st_expression *left = parse_operand(parser);

	for (enum st_operator operation; operators[operation = operator_seen(parser)].precedence > least;) {
		const struct st_place place = parser->token.place;

		st_advance(parser);
		st_descend(parser);

		struct st_expression *right = parse_operators(parser, operators[operation].precedence);
		st_ascend(parser);
		left = NEW_EXPRESSION(parser, .kind = ST_BINARY, .operation = operation, .place = place, .left = left,
				      .right = right);
	}
	return left;
}

struct st_expression *st_parse_expression(struct st_parser *parser)
{
	st_descend(parser);

	struct st_expression *expression = parse_operators(parser, 0);
	st_ascend(parser);
	return expression;
}

struct st_expression *st_parse_list_operand(struct st_parser *parser)
{
	const struct st_place place = parser->token.place;

	if (st_is_identifier(&parser->token) || st_sees(parser, ST_TOKEN_LOCATION))
		return st_parse_variable(parser);
	if (!st_accept(parser, ST_TOKEN_PLUS) && st_accept(parser, ST_TOKEN_MINUS))
		return NEW_EXPRESSION(parser, .kind = ST_UNARY, .operation = ST_NEGATE, .place = place,
				      .left = parse_literal(parser));
	return parse_literal(parser);
}

/* ranges: expression ['..' expression] {',' expression ['..' expression]} */
struct st_range *st_parse_ranges(struct st_parser *parser)
{
	struct st_range *first = NULL, **tail = &first;

	do {
		struct st_range *range = ST_LINK(parser, tail, (struct st_range){ 0 });

		range->low = st_parse_expression(parser);
		if (st_accept(parser, ST_TOKEN_RANGE))
			range->high = st_parse_expression(parser);
	} while (st_accept(parser, ST_TOKEN_COMMA));
	return first;
}

/* element: initial | integer '(' [initial] ')' */
static void parse_element(struct st_parser *parser, struct st_argument *element)
{
	if (!st_sees(parser, ST_TOKEN_INTEGER) || parser->ahead[0].kind != ST_TOKEN_OPEN) {
		element->value = st_parse_initial(parser);
		return;
	}
	element->repeat = parse_literal(parser);
	if (parser->ahead[1].kind == ST_TOKEN_ASSIGN) {
		element->value = st_parse_initial(parser);
		return;
	}
	st_advance(parser);
	if (!st_sees(parser, ST_TOKEN_CLOSE))
		element->value = st_parse_initial(parser);
	st_expect(parser, ST_TOKEN_CLOSE);
}

struct st_expression *st_parse_elements(struct st_parser *parser)
{
	struct st_expression value = { .kind = ST_ARRAY_VALUE, .place = parser->token.place };
	struct st_argument **tail = &value.arguments;

	do
		parse_element(parser, ST_LINK(parser, tail, (struct st_argument){ 0 }));
	while (st_accept(parser, ST_TOKEN_COMMA) && !st_sees(parser, ST_TOKEN_CLOSE_INDEX));
	return st_new_expression(parser, &value);
}

/* members: name ':=' initial {',' name ':=' initial} */
static struct st_expression *parse_members(struct st_parser *parser)
{
	struct st_expression value = { .kind = ST_STRUCT_VALUE, .place = parser->token.place };
	struct st_argument **tail = &value.arguments;

	do {
		struct st_argument *member = ST_LINK(parser, tail, (struct st_argument){ 0 });

		member->id = st_parse_identifier(parser, "a member's name");
		st_expect(parser, ST_TOKEN_ASSIGN);
		member->value = st_parse_initial(parser);
	} while (st_accept(parser, ST_TOKEN_COMMA));
	return st_new_expression(parser, &value);
}

/* initial: '[' elements ']' | '(' members ')' | expression */
struct st_expression *st_parse_initial(struct st_parser *parser)
{
	const bool is_struct = st_sees(parser, ST_TOKEN_OPEN) && parser->ahead[1].kind == ST_TOKEN_ASSIGN;

	if (!is_struct && !st_sees(parser, ST_TOKEN_OPEN_INDEX))
		return st_parse_expression(parser);
	st_advance(parser);
	st_descend(parser);

	struct st_expression *value = is_struct ? parse_members(parser) : st_parse_elements(parser);
	st_ascend(parser);
	st_expect(parser, is_struct ? ST_TOKEN_CLOSE : ST_TOKEN_CLOSE_INDEX);
	return value;
}
