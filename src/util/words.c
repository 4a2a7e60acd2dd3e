#include "util/words.h"

#include <string.h>

#include "util/alloc.h"
#include "util/number.h"

#define SEPARATORS " \t,"

/* Returns the closing quote, or the string's end. */
static char *closing_quote(char *opening)
{
	char *at = opening + 1;

	while (*at && *at != '"')
		at += at[0] == '\\' && at[1] ? 2 : 1;
	return at;
}

char *words_cut_comment(char *line, enum comment_style style)
{
	for (char *at = line; *at; at++) {
		if (*at == '"') {
			at = closing_quote(at);
			if (!*at)
				break;
		} else if (style == COMMENTS_HASH ? *at == '#' : *at == ';' || (at[0] == '/' && at[1] == '/')) {
			char *comment = at + (*at == '/' ? 2 : 1);

			*at = '\0';
			return text_trim(comment);
		}
	}
	return NULL;
}

bool words_split(char *line, struct words *words, struct error *error)
{
	words->count = 0;
	for (char *at = line + strspn(line, SEPARATORS); *at; at += strspn(at, SEPARATORS)) {
		if (words->count == COUNT_OF(words->word))
			return FAIL(error, "too many words on one line");
		words->word[words->count++] = at;
		if (*at == '"') {
			at = closing_quote(at);
			if (!*at)
				return FAIL(error, "a quote is never closed; add the second \"");
		}
		at += strcspn(at, SEPARATORS);
		if (*at)
			*at++ = '\0';
	}
	return true;
}

static bool starts_remark(const char *at, enum comment_style style)
{
	return style == COMMENTS_SEMICOLON && (*at == ';' || (at[0] == '/' && at[1] == '/'));
}

/* Returns NULL if a quote is never closed. */
static char *end_of_literal(char *at, enum comment_style style)
{
	for (size_t depth = 0; *at && !starts_remark(at, style) && (depth || !strchr(SEPARATORS, *at)); at++) {
		const char first = *at;

		depth += (first == '[') - (size_t)(first == ']' && depth);
		if (first != '\'' && first != '"')
			continue;
		for (at++; *at != first; at += at[0] == '$' && at[1] ? 2 : 1) {
			if (!*at)
				return NULL;
		}
	}
	return at;
}

bool words_split_literals(char *line, enum comment_style style, struct words *words, struct error *error)
{
	words->count = 0;
	for (char *at = line + strspn(line, SEPARATORS);
	     *at && (style == COMMENTS_HASH ? *at != '#' : !starts_remark(at, style)); at += strspn(at, SEPARATORS)) {
		if (words->count == COUNT_OF(words->word))
			return FAIL(error, "too many words on one line");
		words->word[words->count++] = at;
		at = end_of_literal(at, style);
		if (!at)
			return FAIL(error, "a quote is never closed");
		if (starts_remark(at, style))
			*at = '\0';
		if (*at)
			*at++ = '\0';
	}
	return true;
}

/* Reads the escape after a backslash. An unknown one stands for itself, as in a Windows path. */
static const char *read_escape(const char *at, char *character)
{
	static const char names[] = "\"\\rnt", meanings[] = "\"\\\r\n\t";
	const char *known = *at ? strchr(names, *at) : NULL;
	uint64_t code = 0;

	if (known) {
		*character = meanings[known - names];
		return at + 1;
	}
	if (*at == 'x' && number_parse_digits(at + 1, 2, 16, &code)) {
		*character = (char)code;
		return at + 3;
	}
	return at;
}

bool words_unquote(const char *word, char *out, size_t room, size_t *size, struct error *error)
{
	const char *at = word + 1;

	if (*word != '"')
		return FAIL(error, "expected text in quotes, found '%.60s'", word);
	for (*size = 0; *at && *at != '"';) {
		char character = *at++;

		if (character == '\\')
			at = read_escape(at, &character);
		if (*size == room)
			return FAIL(error, "the text is longer than the limit of %zu characters", room);
		out[(*size)++] = character;
	}
	return (at[0] == '"' && !at[1]) || FAIL(error, "%.60s should end with its closing quote", word);
}
