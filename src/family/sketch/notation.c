#include "family/sketch/notation.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

extern const struct notation xc_notation, ge_notation, modicon_notation, idec_notation, tri_notation;

const struct notation *notation_of(const struct family *family)
{
	static const struct notation *const notations[] = { &xc_notation, &ge_notation, &modicon_notation,
							    &idec_notation, &tri_notation };

	for (size_t i = 0; i < COUNT_OF(notations); i++) {
		if (notations[i]->family == family)
			return notations[i];
	}
	return NULL;
}

bool outline_is_parted(const struct outline *outline, uint32_t above, uint32_t below)
{
	while (++above < below) {
		if (outline->lines[above].is_unfinished)
			return true;
	}
	return false;
}

const char *after_word(const char *code, const char *word)
{
	const size_t length = strlen(word);

	if (strncasecmp(code, word, length) != 0 || !strchr(" \t,", code[length]))
		return NULL;
	return code + length + strspn(code + length, " \t,");
}

static bool is_name_character(char character)
{
	return isalnum((unsigned char)character) || character == '_' || (unsigned char)character >= 0x80;
}

/* The length of the text in quotes that starts there. */
static size_t quoted_length(const char *text)
{
	size_t length = 1;

	while (text[length] && text[length] != '"')
		length += text[length] == '\\' && text[length + 1] ? 2 : 1;
	return length + (text[length] != '\0');
}

void replace_names(const char *line, bool is_code, name_replacer *replace, void *context, struct buffer *out)
{
	bool is_first = true;

	for (const char *at = line; *at;) {
		char name[TAG_MAX_NAME + 2];
		const char *replacement = NULL;
		size_t length = 0;

		while (is_name_character(at[length]))
			length++;
		snprintf(name, sizeof(name), "%.*s", (int)MIN_OF(length, sizeof(name) - 1), at);
		/* What follows a dot is a member, and a $ makes another word. */
		if (length && (at == line || at[-1] != '.') && at[length] != '$')
			replacement = replace(context, name, is_first, at + length);
		is_first &= length == 0 || isdigit((unsigned char)*at);
		if (strncmp(at, "//", 2) == 0 || strchr(is_code ? "'`" : ";", *at) ||
		    (is_code && strcasecmp(name, "REM") == 0))
			length = strlen(at);
		length = *at == '"' ? quoted_length(at) : MAX_OF(length, 1U);
		if (replacement)
			buffer_add_text(out, replacement);
		else
			buffer_add(out, at, length);
		at += length;
	}
}
