#include "family/iec/lexer.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/literal.h"

enum { MOST_UNCLOSED_NESTS = 16, LONGEST_NUMBER = 400 };

static const struct {
	enum st_token_kind kind;
	char text[3];
} signs[] = {
#define X(name, text) { ST_TOKEN_##name, text },
	ST_SIGNS(X)
#undef X
};

const char *st_sign_text(enum st_token_kind kind)
{
	return signs[kind - signs[0].kind].text;
}

static bool is_letter(char character)
{
	return (unsigned)((character | 0x20) - 'a') < 26 || character == '_';
}

static bool is_digit(char character)
{
	return (unsigned)(character - '0') < 10;
}

static const char *end_of_word(const char *text)
{
	while (is_letter(*text) || is_digit(*text))
		text++;
	return text;
}

static struct st_place place_of(const struct st_lexer *lexer, const char *start, const char *end)
{
	return (struct st_place){ lexer->line, (uint16_t)MIN_OF(start - lexer->line_start + 1, UINT16_MAX),
				  (uint8_t)MIN_OF(end - start, UINT8_MAX), lexer->library };
}

static void pass_to(struct st_lexer *lexer, const char *end)
{
	for (const char *feed = lexer->at; (feed = memchr(feed, '\n', (size_t)(end - feed)));) {
		lexer->line_start = ++feed;
		lexer->line++;
	}
	lexer->at = end;
}

static const char *end_of_nest(const char *text)
{
	for (size_t depth = 0; *text; text++) {
		if (text[0] == '(' && text[1] == '*') {
			depth++;
			text++;
		} else if (text[0] == '*' && text[1] == ')') {
			if (--depth == 0)
				return text + 2;
			text++;
		}
	}
	return NULL;
}

static void pass_comment(struct st_lexer *lexer)
{
	const bool nests = *lexer->at == '(' && lexer->unclosed_nests < MOST_UNCLOSED_NESTS;
	const char *end = nests ? end_of_nest(lexer->at) : NULL;

	if (!end) {
		lexer->unclosed_nests += nests;
		end = strstr(lexer->at + 2, *lexer->at == '(' ? "*)" : "*/");
		if (!end)
			st_error(lexer->source, place_of(lexer, lexer->at, lexer->at + 2), "this comment never ends");
		end = end ? end + 2 : strchr(lexer->at, 0);
	}
	pass_to(lexer, end);
}

static const char *after_blanks(const char *text)
{
	return text + strspn(text, " \t\n");
}

/* What follows `word`, if the text starts with it. */
static const char *after_word(const char *text, const char *word)
{
	const size_t length = strlen(word);

	return (size_t)(end_of_word(text) - text) == length && strncasecmp(text, word, length) == 0
		       ? after_blanks(text + length)
		       : NULL;
}

static const char *read_quoted(struct st_source *source, const char *text, const char **quoted)
{
	const char *end = text && *text == '"' ? strpbrk(text + 1, "\"\n") : NULL;

	if (!end || *end != '"')
		return NULL;
	*quoted = st_format(source, "%.*s", (int)(end - text - 1), text + 1);
	return after_blanks(end + 1);
}

static const char *read_line_number(const char *text, uint32_t *line)
{
	struct literal_integer number;

	if (!text || !literal_read_integer(text, (size_t)(end_of_word(text) - text), &number) ||
	    number.magnitude > INT32_MAX)
		return NULL;
	*line = (uint32_t)number.magnitude;
	return after_blanks(end_of_word(text));
}

/* {line 1 "file"} and {place "file" 1 "label"}. Anything else of those names is some other tool's. */
static void note_origin(struct st_lexer *lexer, const char *text)
{
	struct st_source *source = lexer->source;
	struct st_origin origin = { .from = lexer->line + 1 };
	const char *rest = after_word(text, "line");

	if (rest) {
		rest = read_quoted(source, read_line_number(rest, &origin.line), &origin.file);
	} else {
		origin = (struct st_origin){ .from = lexer->line, .label = "" };
		rest = read_line_number(read_quoted(source, after_word(text, "place"), &origin.file), &origin.line);
		if (rest && *rest == '"')
			rest = read_quoted(source, rest, &origin.label);
	}
	if (!rest || *rest != '}')
		return;
	while (source->origin_count && source->origins[source->origin_count - 1].from >= origin.from)
		source->origin_count--;
	*APPEND(source->origins, source->origin_count) = origin;
}

static void note_dialect(struct st_lexer *lexer, const char *text, struct st_place place)
{
	const enum st_dialect dialect = after_word(text, "openplc")    ? ST_DIALECT_OPENPLC
					: after_word(text, "standard") ? ST_DIALECT_STANDARD
								       : ST_DIALECT_UNCHOSEN;

	if (!dialect)
		st_error(lexer->source, place, "the dialects are standard and openplc");
	else if (lexer->source->dialect && lexer->source->dialect != dialect)
		st_error(lexer->source, place, "another dialect was chosen above; a program has one");
	else
		lexer->source->dialect = dialect;
}

/* The closing brace. Braces nest, and those in quotes on one line do not count. */
static const char *end_of_pragma(const char *text)
{
	for (size_t depth = 0; *text; text++) {
		const char *close = NULL;

		if (*text == '"' || *text == '\'')
			close = strpbrk(text + 1, *text == '"' ? "\"\n" : "'\n");
		if (close && *close == *text)
			text = close;
		else if (*text == '{')
			depth++;
		else if (*text == '}' && --depth == 0)
			return text;
	}
	return NULL;
}

static void pass_pragma(struct st_lexer *lexer)
{
	const char *text = after_blanks(lexer->at + 1), *end = end_of_pragma(lexer->at), *last = end, *rest = NULL;
	const struct st_place place = place_of(lexer, lexer->at, end_of_word(text));

	if (!end) {
		st_error(lexer->source, place, "this pragma lacks its '}'");
		pass_to(lexer, strchr(text, 0));
		return;
	}
	while (last > text && isspace((unsigned char)last[-1]))
		last--;
	if (*text == '{' && after_word(after_blanks(text + 1), "LogMessage") && !lexer->source->logger.line)
		lexer->source->logger = place;
	else if (*text == '{' || *text == '#' || last[-1] == ';' || after_word(text, "external"))
		st_error(lexer->source, place, "embedded C and C++ are not supported; write this in Structured Text");
	else if (after_word(text, "if"))
		st_error(lexer->source, place, "conditional pragmas are not supported; use IF with a constant");
	else if ((rest = after_word(text, "dialect")))
		note_dialect(lexer, rest, place);
	else
		note_origin(lexer, text);
	pass_to(lexer, end + 1);
}

static void pass_blanks(struct st_lexer *lexer)
{
	for (;;) {
		const char *at = lexer->at;

		if (*at == '\n') {
			lexer->line++;
			lexer->line_start = ++lexer->at;
		} else if (*at == ' ' || *at == '\t' || *at == '\f') {
			lexer->at++;
		} else if (at == lexer->line_start && *at == '(' &&
			   (strncmp(at, "(*DBG:", 6) == 0 || strncmp(at, "(*FILE:", 7) == 0)) {
			lexer->source->has_trailer = true;
			lexer->at = strchrnul(at, '\n');
		} else if (*at == '/' && at[1] == '/') {
			lexer->at = strchrnul(at, '\n');
		} else if ((*at == '(' || *at == '/') && at[1] == '*') {
			pass_comment(lexer);
		} else if (*at == '{') {
			pass_pragma(lexer);
		} else {
			return;
		}
	}
}

static const char *refuse(struct st_lexer *lexer, struct st_token *token, const char *end, const char *why)
{
	st_error(lexer->source, place_of(lexer, lexer->at, end), "%s", why);
	token->kind = ST_TOKEN_BAD;
	return end;
}

static const char *end_of_digits(const char *text)
{
	while (is_digit(*text) || (*text == '_' && is_digit(text[1])))
		text++;
	return text;
}

static const char *lex_real(struct st_lexer *lexer, struct st_token *token, const char *end)
{
	char digits[LONGEST_NUMBER + 1];
	size_t count = 0;

	if (end - lexer->at > LONGEST_NUMBER)
		return refuse(lexer, token, end, "this number has too many digits");
	for (const char *at = lexer->at; at < end; at++) {
		if (*at != '_')
			digits[count++] = *at;
	}
	digits[count] = 0;
	token->kind = ST_TOKEN_REAL;
	token->real = strtod(digits, NULL);
	return isfinite(token->real) ? end : refuse(lexer, token, end, "this number is too large even for an LREAL");
}

static const char *lex_number(struct st_lexer *lexer, struct st_token *token)
{
	const char *whole = end_of_digits(lexer->at), *end = whole;
	struct literal_integer number = { 0 };

	/* After a dot it numbers a bit, and another dot may follow. */
	if (*end == '.' && is_digit(end[1]) && !lexer->after_dot)
		end = end_of_digits(end + 1);
	if ((*end | 0x20) == 'e' && is_digit(end[1 + (end[1] == '+' || end[1] == '-')]))
		end = end_of_digits(end + 2);
	if (end != whole)
		return lex_real(lexer, token, end);
	end = end_of_word(whole + (*whole == '#'));
	if (!literal_read_integer(lexer->at, (size_t)(end - lexer->at), &number))
		return refuse(lexer, token, end,
			      *whole == '#' ? "this is no number of base 2, 8 or 16 that fits in 64 bits"
			      : end == whole
				      ? "this number does not fit in 64 bits"
				      : "this is no number; a duration is written like T#5s, and hex like 16#FF");
	token->kind = ST_TOKEN_INTEGER;
	token->integer = number.magnitude;
	return end;
}

static const char *lex_prefixed(struct st_lexer *lexer, struct st_token *token, const char *text)
{
	const struct type *type = literal_prefix(token->text, token->size);
	struct error error;
	int64_t ns = 0;

	token->kind = ST_TOKEN_PREFIX;
	/* An enumeration may be called D or T. */
	if (!type || !type_is_time(type) || is_letter(*text))
		return text;

	const char *end = end_of_word(text + (*text == '-' || *text == '+'));
	while (*end &&
	       strchr(type->kind == TYPE_TIME  ? "."
		      : type->kind == TYPE_TOD ? ":."
					       : "-:.",
		      *end) &&
	       is_digit(end[1]))
		end = end_of_word(end + 1);
	if (!literal_read_time(type->kind, text, (size_t)(end - text), &ns, &error))
		return refuse(lexer, token, end, error.text);
	token->kind = ST_TOKEN_TIME;
	token->name = st_name_of(&lexer->source->names, type->name, strlen(type->name));
	token->integer = (uint64_t)ns;
	return end;
}

static const char *lex_name(struct st_lexer *lexer, struct st_token *token)
{
	const char *end = end_of_word(lexer->at);

	if (*end & 0x80) {
		while (*end & 0x80)
			end = end_of_word(end + 1);
		return refuse(lexer, token, end,
			      "outside comments and strings, only ASCII letters and signs can be used");
	}
	if (end - lexer->at > ST_MAX_NAME)
		return refuse(lexer, token, end,
			      st_format(lexer->source, "a name has %d letters at most", ST_MAX_NAME));
	token->kind = ST_TOKEN_NAME;
	token->size = (uint32_t)(end - lexer->at);
	token->name = st_name_of(&lexer->source->names, lexer->at, token->size);
	lexer->source->mentions_eno |= token->name->word == WORD_ENO && !lexer->library;
	return *end == '#' ? lex_prefixed(lexer, token, end + 1) : end;
}

static const char *lex_string(struct st_lexer *lexer, struct st_token *token)
{
	const bool is_wide = *lexer->at == '"';
	const char *end = lexer->at + 1;

	while (*end && *end != '\n' && *end != *lexer->at)
		end += 1 + (*end == '$' && end[1] && end[1] != '\n');
	if (*end != *lexer->at)
		return refuse(lexer, token, end, "this string lacks its closing quote");

	void *room = arena_alloc(&lexer->source->arena, (size_t)(end - lexer->at) * sizeof(uint16_t));
	struct error error;
	size_t count = 0;
	if (!literal_read_text(lexer->at + 1, (size_t)(end - lexer->at - 1), is_wide, room, &count, &error))
		return refuse(lexer, token, end + 1, error.text);
	token->size = (uint32_t)count;
	token->kind = is_wide ? ST_TOKEN_WSTRING : ST_TOKEN_STRING;
	token->text = room;
	return end + 1;
}

static const char *lex_location(struct st_lexer *lexer, struct st_token *token)
{
	const char *end = end_of_word(lexer->at + 1);

	if (end == lexer->at + 1 || !is_letter(lexer->at[1]))
		return refuse(lexer, token, end, "'%' starts a location such as %IX0.0; the remainder is written MOD");
	if (*end == '*' && !is_digit(end[-1]))
		end++;
	while (*end == '.' && is_digit(end[1]) && !lexer->after_dot)
		end = end_of_word(end + 1);
	token->kind = ST_TOKEN_LOCATION;
	token->size = (uint32_t)(end - lexer->at);
	return end;
}

static const char *lex_sign(struct st_lexer *lexer, struct st_token *token)
{
	static const struct {
		char text[3];
		const char *advice;
	} foreign[] = { { "==", "write = to compare" },
			{ "!=", "write <> for 'not equal'" },
			{ "&&", "write AND" },
			{ "||", "write OR" },
			{ "|", "write OR" },
			{ "!", "write NOT" } };
	const char *at = lexer->at;

	for (size_t i = 0; i < COUNT_OF(foreign); i++) {
		if (foreign[i].text[0] == *at && (!foreign[i].text[1] || foreign[i].text[1] == at[1]))
			return refuse(lexer, token, at + strlen(foreign[i].text), foreign[i].advice);
	}
	for (size_t i = 0; i < COUNT_OF(signs); i++) {
		if (signs[i].text[0] == *at && (!signs[i].text[1] || signs[i].text[1] == at[1])) {
			token->kind = signs[i].kind;
			return at + 1 + (signs[i].text[1] != 0);
		}
	}
	return refuse(lexer, token, at + 1, st_format(lexer->source, "'%c' means nothing here", *at));
}

void st_lex(struct st_lexer *lexer, struct st_token *token)
{
	pass_blanks(lexer);

	const char first = *lexer->at, *end = lexer->at;
	*token = (struct st_token){ .text = lexer->at };
	if (first && ++lexer->count > ST_MAX_TOKENS && !lexer->source->is_too_long) {
		st_error(lexer->source, place_of(lexer, end, end), "more words and signs than the limit of %d",
			 ST_MAX_TOKENS);
		lexer->source->is_too_long = true;
	}
	if (!first || st_gives_up(lexer->source))
		token->kind = ST_TOKEN_END;
	else if (is_letter(first) || (first & 0x80))
		end = lex_name(lexer, token);
	else if (is_digit(first))
		end = lex_number(lexer, token);
	else if (first == '\'' || first == '"')
		end = lex_string(lexer, token);
	else if (first == '%')
		end = lex_location(lexer, token);
	else
		end = lex_sign(lexer, token);
	token->place = place_of(lexer, lexer->at, end);
	/* The end of the text belongs to its last line. */
	if (!first && lexer->at == lexer->line_start && lexer->line > 1)
		token->place.line--;
	lexer->after_dot = token->kind == ST_TOKEN_DOT;
	lexer->at = end;
}
