/*
 * CSS loads only through a function or an at-rule, and can hide their names only with a backslash.
 * So there is no need to parse it: both are held to lists, and backslashes are refused.
 */
#include "gateway/web/panel/style.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "util/alloc.h"

static const char *const functions[] = { "",
					 "rgb",
					 "rgba",
					 "hsl",
					 "hsla",
					 "hwb",
					 "light-dark",
					 "color-mix",
					 "var",
					 "calc",
					 "min",
					 "max",
					 "clamp",
					 "matrix",
					 "translate",
					 "translateX",
					 "translateY",
					 "scale",
					 "scaleX",
					 "scaleY",
					 "rotate",
					 "skewX",
					 "skewY",
					 "blur",
					 "drop-shadow",
					 "linear-gradient",
					 "radial-gradient",
					 "cubic-bezier",
					 "steps",
					 "not",
					 "is",
					 "nth-child" };
static const char *const at_rules[] = { "media", "supports", "keyframes" };

static bool is_of_name(char character)
{
	return isalnum((unsigned char)character) || character == '-' || character == '_' || character & 0x80;
}

static bool is_among(const char *const *names, size_t count, const char *name, size_t length)
{
	for (size_t i = 0; i < count; i++) {
		if (strlen(names[i]) == length && strncasecmp(names[i], name, length) == 0)
			return true;
	}
	return false;
}

static bool is_harmless_call(const char *text, size_t opening, size_t length)
{
	size_t start = opening, argument = opening + 1;

	while (start > 0 && is_of_name(text[start - 1]))
		start--;
	if (opening - start != strlen("url") || strncasecmp(text + start, "url", opening - start) != 0)
		return is_among(functions, COUNT_OF(functions), text + start, opening - start);
	while (argument < length && text[argument] == ' ')
		argument++;
	argument += argument < length && (text[argument] == '"' || text[argument] == '\'');
	return argument < length && text[argument] == '#';
}

bool style_is_harmless(const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		size_t name = 0;

		while (text[i] == '@' && i + 1 + name < length && is_of_name(text[i + 1 + name]))
			name++;
		if (text[i] == '\\' || (text[i] == '(' && !is_harmless_call(text, i, length)) ||
		    (text[i] == '@' && !is_among(at_rules, COUNT_OF(at_rules), text + i + 1, name)))
			return false;
	}
	return true;
}

/* Up to a semicolon or a brace that is not in parentheses, where a data URL has its semicolon. */
static size_t piece_length(const char *text)
{
	size_t length = 0;

	for (size_t depth = 0; text[length] && (depth || !strchr(";{}", text[length])); length++)
		depth += (size_t)(text[length] == '(') - (size_t)(text[length] == ')' && depth);
	return length;
}

/* The separators stay, so two pieces never join into a name that neither has. */
bool style_filter(const char *text, struct buffer *out)
{
	bool is_whole = true;

	while (*text) {
		const size_t length = piece_length(text);

		if (style_is_harmless(text, length))
			buffer_add(out, text, length);
		else
			is_whole = false;
		text += length;
		if (*text)
			buffer_add_char(out, *text++);
	}
	return is_whole;
}
