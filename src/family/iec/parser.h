/*
 * What the parts of the parser share. It descends recursively, with three tokens in view.
 *
 * After an error the parser is lost: it reports nothing more, and every rule returns at once with whatever it has,
 * until a list of statements, declarations or POUs finds a place to go on from. So no rule checks for failure.
 */
#ifndef RUNGD_FAMILY_IEC_PARSER_H
#define RUNGD_FAMILY_IEC_PARSER_H

#include "family/iec/lexer.h"
#include "family/iec/syntax.h"

struct st_parser {
	struct st_source *source;
	struct st_lexer lexer;
	struct st_token token, ahead[2];
	struct st_place last; /* of the token before */
	uint32_t depth;
	uint32_t slips; /* how often it has been lost */
	bool is_lost;
	uint8_t open[WORD_COUNT]; /* how many enclosing statements each END_ word would close */
};

/* Appends to a list through a pointer to its last link, and yields the item. */
#define ST_LINK(parser, tail, ...) \
	(*(tail) = ST_NEW((parser)->source, __VA_ARGS__), st_unlinked((tail) = &(*(tail))->next))

/* Every item of a list starts with its `next`. */
static inline void *st_unlinked(void *next)
{
	return next;
}

static inline enum st_word st_word_of(const struct st_token *token)
{
	return token->kind == ST_TOKEN_NAME ? token->name->word : WORD_NONE;
}

static inline bool st_is_identifier(const struct st_token *token)
{
	return token->kind == ST_TOKEN_NAME &&
	       (token->name->word == WORD_NONE || token->name->word > WORD_LAST_RESERVED);
}

static inline bool st_sees(const struct st_parser *parser, enum st_token_kind kind)
{
	return !parser->is_lost && parser->token.kind == kind;
}

static inline bool st_sees_word(const struct st_parser *parser, enum st_word word)
{
	return !parser->is_lost && st_word_of(&parser->token) == word;
}

static inline bool st_starts_line(const struct st_parser *parser)
{
	return parser->token.place.line != parser->last.line;
}

void st_advance(struct st_parser *parser);
bool st_accept(struct st_parser *parser, enum st_token_kind kind);
bool st_accept_word(struct st_parser *parser, enum st_word word);
void st_expect(struct st_parser *parser, enum st_token_kind kind);
void st_expect_word(struct st_parser *parser, enum st_word word);
/* One that is missing at the end of a line is reported without getting lost. */
void st_expect_semicolon(struct st_parser *parser);
/* These report at the token, and get lost. */
void st_expected(struct st_parser *parser, const char *what);
void st_refuse(struct st_parser *parser, const char *why);
/* Takes the token, whatever it is. */
struct st_identifier st_take_identifier(struct st_parser *parser);
struct st_identifier st_parse_identifier(struct st_parser *parser, const char *what);
/* Around whatever nests. The first gets lost if that is too deep. */
void st_descend(struct st_parser *parser);
void st_ascend(struct st_parser *parser);
/* Whether the token starts or ends a POU, a section or the like, so that no statement goes on beyond it. */
bool st_sees_boundary(const struct st_parser *parser);
bool st_sees_chart(const struct st_parser *parser);

struct st_expression *st_parse_expression(struct st_parser *parser);
/* A name with its members and indexes, but no call. */
struct st_expression *st_parse_variable(struct st_parser *parser);
struct st_expression *st_parse_initial(struct st_parser *parser);
/* Those of an array's initial value, without the brackets. */
struct st_expression *st_parse_elements(struct st_parser *parser);
/* A variable or a literal. */
struct st_expression *st_parse_list_operand(struct st_parser *parser);
/* From '(' to ')'. */
struct st_argument *st_parse_arguments(struct st_parser *parser);
struct st_expression *st_new_expression(struct st_parser *parser, const struct st_expression *expression);
struct st_range *st_parse_ranges(struct st_parser *parser);

struct st_statement *st_parse_statements(struct st_parser *parser);
/* Structured Text or an instruction list. */
struct st_statement *st_parse_body(struct st_parser *parser);
void st_parse_chart(struct st_parser *parser, struct st_pou_syntax *pou);

struct st_specification *st_parse_specification(struct st_parser *parser);
/* Each appends to a list and returns its new end. */
struct st_declaration **st_parse_sections(struct st_parser *parser, struct st_declaration **tail);
struct st_declaration **st_parse_types(struct st_parser *parser, struct st_declaration **tail);

#endif
