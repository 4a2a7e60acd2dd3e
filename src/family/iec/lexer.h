/*
 * Cuts Structured Text into tokens, one at a time. Comments and pragmas end here.
 * Any text may come. A mistake is reported here, and lexing goes on behind it. A token's text points into the source,
 * or into its arena.
 */
#ifndef RUNGD_FAMILY_IEC_LEXER_H
#define RUNGD_FAMILY_IEC_LEXER_H

#include "family/iec/source.h"

enum { ST_MAX_NAME = 127, ST_MAX_TOKENS = 1000000 };

/* Longer ones come before their beginnings. */
/* clang-format off */
#define ST_SIGNS(X) \
	X(ASSIGN, ":=") X(ARROW, "=>") X(RANGE, "..") X(POWER, "**") X(UNEQUAL, "<>") X(AT_MOST, "<=") \
	X(AT_LEAST, ">=") X(SEMICOLON, ";") X(OPEN, "(") X(CLOSE, ")") X(COMMA, ",") X(COLON, ":") X(DOT, ".") \
	X(OPEN_INDEX, "[") X(CLOSE_INDEX, "]") X(PLUS, "+") X(MINUS, "-") X(STAR, "*") X(SLASH, "/") X(EQUAL, "=") \
	X(LESS, "<") X(MORE, ">") X(AMPERSAND, "&") X(CARET, "^")
/* clang-format on */

enum st_token_kind {
	ST_TOKEN_END,
	ST_TOKEN_BAD, /* reported already */
	ST_TOKEN_NAME,
	ST_TOKEN_PREFIX, /* a name and '#' */
	ST_TOKEN_INTEGER,
	ST_TOKEN_REAL,
	ST_TOKEN_TIME, /* a duration, date or time of day in nanoseconds; `name` is its type */
	ST_TOKEN_STRING, /* `text` is its bytes */
	ST_TOKEN_WSTRING, /* `text` is its UTF-16 units */
	ST_TOKEN_LOCATION,
#define X(name, text) ST_TOKEN_##name,
	ST_SIGNS(X)
#undef X
};

struct st_token {
	enum st_token_kind kind;
	struct st_place place;
	const struct st_name *name;
	const char *text; /* not terminated */
	uint32_t size;
	union {
		uint64_t integer;
		double real;
	};
};

struct st_lexer {
	struct st_source *source;
	const char *at, *line_start;
	uint32_t line;
	uint8_t library;
	uint8_t unclosed_nests; /* each cost a walk to the end of the text */
	bool after_dot;
	uint32_t count; /* of tokens */
};

void st_lex(struct st_lexer *lexer, struct st_token *token);
const char *st_sign_text(enum st_token_kind kind);

#endif
