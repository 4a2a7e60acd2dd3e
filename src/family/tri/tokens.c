#include "family/tri/tokens.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/checksum.h"

/* Defines may multiply the text, so the limit is on what has been read for the whole program. */
enum { MAX_TOKENS = 1000000, MAX_DEFINE_DEPTH = 16 };

struct reader {
	struct tokens *tokens;
	struct tri_project *project;
	struct builder *builder;
};

static bool is_name_character(char character)
{
	return isalnum((unsigned char)character) || character == '_' || (unsigned char)character >= 0x80;
}

static size_t word_length(const char *text)
{
	size_t length = 0;

	while (is_name_character(text[length]))
		length++;
	return length;
}

/* Takes in Norm.ON, Timer1.preset, Fn_#5, Seq1:5, Clk:.01s and A$. */
static size_t name_length(const char *text)
{
	size_t length = word_length(text);
	const bool takes_colon = (length == 3 && strncasecmp(text, "Clk", 3) == 0) ||
				 (length == 4 && strncasecmp(text, "Seq", 3) == 0 && isdigit((unsigned char)text[3]));

	if (takes_colon && text[length] == ':' && (isdigit((unsigned char)text[length + 1]) || text[length + 1] == '.'))
		length += 1 + word_length(text + length + 1);
	while ((text[length] == '.' || (text[length] == '#' && text[length - 1] == '_')) &&
	       is_name_character(text[length + 1]))
		length += 1 + word_length(text + length + 1);
	return length + (text[length] == '$');
}

static char *copy_of(struct reader *reader, const char *text, size_t length)
{
	char *copy = arena_alloc(&reader->tokens->arena, length + 1);

	memcpy(copy, text, length);
	copy[length] = '\0';
	return copy;
}

static bool add(struct reader *reader, enum token_kind kind, const char *text, int32_t number)
{
	struct tokens *tokens = reader->tokens;

	if (kind == TOKEN_SEPARATOR && (!tokens->count || tokens->items[tokens->count - 1].kind == TOKEN_SEPARATOR))
		return true;
	*APPEND(tokens->items, tokens->count) = (struct token){ kind, reader->builder->line, number, text };
	tokens->hash =
		checksum_hash_number(tokens->hash, kind == TOKEN_SEPARATOR ? 0 : checksum_hash_name(text) + kind);
	return true;
}

/* A backslash and two hex digits stand for that character. */
static bool read_text(struct reader *reader, const char **at)
{
	char text[TEXT_CAPACITY];
	size_t length = 0;
	const char *next = *at + 1;

	for (uint64_t code = 0; *next != '"'; next++) {
		if (!*next || *next == '\n')
			return BUILDER_FAIL(reader->builder, "this text has no closing quote");
		if (length == sizeof(text))
			return BUILDER_FAIL(reader->builder, "the text is longer than the limit of %d characters",
					    TEXT_CAPACITY);
		if (*next == '\\' && next[1] && number_parse_digits(next + 1, 2, 16, &code))
			next += 2;
		else
			code = (unsigned char)*next;
		text[length++] = (char)code;
	}
	*at = next + 1;
	return add(reader, TOKEN_TEXT, copy_of(reader, text, length), (int32_t)length);
}

static bool read_number(struct reader *reader, const char *word, size_t prefix, unsigned base)
{
	uint64_t value = 0;

	if (!number_parse_digits(word + prefix, strlen(word + prefix), base, &value) || value > UINT32_MAX)
		return BUILDER_FAIL(reader->builder, "%.40s is not a whole number of 32 bits", word);
	return add(reader, TOKEN_NUMBER, word, (int32_t)(uint32_t)value);
}

static bool read_line(struct reader *reader, const char *at, uint32_t depth);

static bool read_word(struct reader *reader, const char *word, uint32_t depth)
{
	const struct tri_project *project = reader->project;
	uint32_t index = 0;

	if (!word[strspn(word, "0123456789.")])
		return read_number(reader, word, 0, 10);
	if (!keymap_get(&project->define_by_name, checksum_hash_name(word), &index))
		return add(reader, TOKEN_NAME, word, 0);
	if (depth == MAX_DEFINE_DEPTH)
		return BUILDER_FAIL(reader->builder,
				    "the define '%.64s' holds itself, or defines are nested more than %d deep", word,
				    MAX_DEFINE_DEPTH);
	/* Long text in a define costs time even where it yields no token. */
	reader->project->tokens_read += (uint32_t)strlen(project->defines[index]) / 8;
	return read_line(reader, project->defines[index], depth + 1);
}

static bool read_symbol(struct reader *reader, const char **at)
{
	static const char *const symbols[] = { "<=", ">=", "<>", "<", ">", "=", "+", "-", "*", "/", "&", "|",
					       "^",  "~",  "(",	 ")", "[", "]", ",", ";", "#", "@", ":" };

	for (size_t i = 0; i < COUNT_OF(symbols); i++) {
		if (strncmp(*at, symbols[i], strlen(symbols[i])) == 0) {
			*at += strlen(symbols[i]);
			return add(reader, symbols[i][0] == ':' ? TOKEN_SEPARATOR : TOKEN_SYMBOL, symbols[i], 0);
		}
	}
	return BUILDER_FAIL(reader->builder, "'%c' has no meaning in TBASIC", **at);
}

static bool read_token(struct reader *reader, const char **at, uint32_t depth)
{
	const char *start = *at;

	if (*start == '"')
		return read_text(reader, at);
	if (is_name_character(*start)) {
		*at += name_length(start);
		return read_word(reader, copy_of(reader, start, (size_t)(*at - start)), depth);
	}

	/* In A&HSCPV[1] the & is an operator. */
	const size_t digits = strncasecmp(start, "&H", 2) == 0 ? strspn(start + 2, "0123456789ABCDEFabcdef") : 0;
	if (!digits || is_name_character(start[2 + digits]))
		return read_symbol(reader, at);
	*at += 2 + digits;
	return read_number(reader, copy_of(reader, start, 2 + digits), 2, 16);
}

static bool ends_line(const char *at)
{
	return !*at || *at == '\n' || *at == '\'' || *at == '`' || strncmp(at, "//", 2) == 0 ||
	       (strncasecmp(at, "REM", 3) == 0 && !is_name_character(at[3]));
}

static bool read_line(struct reader *reader, const char *at, uint32_t depth)
{
	for (at += strspn(at, " \t"); !ends_line(at); at += strspn(at, " \t")) {
		if (++reader->project->tokens_read > MAX_TOKENS)
			return BUILDER_FAIL(reader->builder,
					    "the functions are larger than the limit of %d words and symbols",
					    MAX_TOKENS);
		if (!read_token(reader, &at, depth))
			return false;
	}
	return true;
}

bool tri_tokens_read(struct tokens *tokens, struct tri_project *project, const struct tri_function *function)
{
	struct reader reader = { tokens, project, project->builder };
	bool valid = true;

	reader.builder->line = function->line;
	for (const char *line = function->source; *line && project->tokens_read <= MAX_TOKENS; reader.builder->line++) {
		valid &= read_line(&reader, line, 0);
		add(&reader, TOKEN_SEPARATOR, "", 0);
		line = strchrnul(line, '\n');
		line += *line == '\n';
	}
	add(&reader, TOKEN_END, "", 0);
	return valid;
}

void tri_tokens_free(struct tokens *tokens)
{
	free(tokens->items);
	arena_free(&tokens->arena);
}
