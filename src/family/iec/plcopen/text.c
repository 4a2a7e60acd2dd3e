/* Writes the translation's lines, and makes the project's own words safe to stand in them. */
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/iec/plcopen/translator.h"
#include "util/checksum.h"
#include "util/text.h"

enum { LONGEST_LABEL = 140 };

bool tr_spend(struct translator *translator, size_t work)
{
	if (!translator->is_over && (translator->work += work) > PROJECT_MAX_WORK) {
		report_error(translator->report, 0, "as statements the project is larger than the limit of %d bytes",
			     PROJECT_MAX_WORK);
		translator->is_over = true;
	}
	return !translator->is_over;
}

__attribute__((format(printf, 2, 0))) static char *say(struct translator *translator, const char *format,
						       va_list arguments)
{
	va_list again;

	va_copy(again, arguments);

	const size_t size = translator->is_over ? 0 : (size_t)vsnprintf(NULL, 0, format, again);
	va_end(again);
	if (!tr_spend(translator, size))
		return arena_alloc(&translator->project->arena, 1);

	char *text = arena_alloc(&translator->project->arena, size + 1);
	vsnprintf(text, size + 1, format, arguments);
	return text;
}

const char *tr_say(struct translator *translator, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);

	const char *text = say(translator, format, arguments);
	va_end(arguments);
	return text;
}

__attribute__((format(printf, 4, 0))) static void tell(struct translator *translator, struct spot spot, bool is_warning,
						       const char *format, va_list arguments)
{
	struct error message;

	vsnprintf(message.text, sizeof(message.text), format, arguments);
	if (!translator->is_over)
		report_at(translator->report, &(struct report_place){ .file = translator->file, .line = spot.line },
			  is_warning, "%s%s%s", spot.label ? spot.label : "", spot.label ? ": " : "", message.text);
}

void tr_error(struct translator *translator, struct spot spot, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	tell(translator, spot, false, format, arguments);
	va_end(arguments);
}

void tr_warn(struct translator *translator, struct spot spot, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	tell(translator, spot, true, format, arguments);
	va_end(arguments);
}

struct spot tr_spot(struct translator *translator, uint32_t line, const char *label)
{
	char plain[LONGEST_LABEL];

	snprintf(plain, sizeof(plain), "%s", label);
	text_sanitize(plain);
	for (char *at = plain; (at = strpbrk(at, "\"{}"));)
		*at = '?';
	return (struct spot){ line, tr_say(translator, "%s", plain) };
}

void tr_line(struct translator *translator, struct spot spot, const char *format, ...)
{
	const size_t before = translator->out->size;
	va_list arguments;

	va_start(arguments, format);

	const char *text = say(translator, format, arguments);
	va_end(arguments);
	if (translator->is_over)
		return;
	buffer_format(translator->out, "{place \"%s\" %u \"%s\"}%s\n", translator->file, (unsigned)spot.line,
		      spot.label ? spot.label : "", text);
	tr_spend(translator, translator->out->size - before);
}

static const char *past_nest(const char *text, const char *open, const char *close)
{
	const size_t length = strlen(open);
	const char *first = strstr(text + length, close);

	if (!first)
		return NULL;
	/* As the compiler has it, comments nest only where they then still close. */
	for (size_t depth = 0; *text; text++) {
		if (strncmp(text, open, length) == 0) {
			depth++;
			text += length - 1;
		} else if (strncmp(text, close, length) == 0 && --depth == 0) {
			return text + length;
		}
	}
	return first + length;
}

/* Past a comment or a pragma; `text` itself if none starts there, and NULL if it never ends. */
static const char *past_comment(const char *text)
{
	if (text[0] == '/' && text[1] == '/')
		return strchrnul(text, '\n');
	if ((text[0] == '(' || text[0] == '/') && text[1] == '*')
		return past_nest(text, *text == '(' ? "(*" : "/*", *text == '(' ? "*)" : "*/");
	return *text == '{' ? past_nest(text, "{", "}") : text;
}

const char *skip_blanks(const char *text)
{
	enum { MOST_COMMENTS = 50 };

	for (int i = 0; i < MOST_COMMENTS; i++) {
		const char *after = past_comment(text += strspn(text, " \t\r\n"));

		if (!after || after == text)
			break;
		text = after;
	}
	return text;
}

size_t word_length(const char *text)
{
	size_t length = 0;

	while (isalnum((unsigned char)text[length]) || text[length] == '_')
		length++;
	return length;
}

uint64_t name_key(const char *name, size_t length)
{
	uint64_t key = CHECKSUM_HASH_START;

	for (size_t i = 0; i < length; i++)
		key = checksum_hash(key, &(char){ (char)tolower((unsigned char)name[i]) }, 1);
	return key;
}

static const char *past_string(const char *text)
{
	const char quote = *text++;

	for (; *text && *text != quote && *text != '\n'; text++)
		text += *text == '$' && text[1] && text[1] != '\n';
	return text + (*text == quote);
}

/* Copies a word, a string or a sign. All globals share one scope here, so the names of their lists are left out. */
static const char *copy_token(struct translator *translator, const char *at, bool is_member, struct buffer *out)
{
	const size_t length = word_length(at);
	const char *end = *at == '\'' || *at == '"' ? past_string(at) : at + MAX_OF(length, 1);
	uint32_t unused = 0;

	if (length && *end == '.' && !is_member && keymap_get(&translator->lists, name_key(at, length), &unused) &&
	    !keymap_get(&translator->locals, name_key(at, length), &unused)) {
		const size_t member = word_length(end + 1);

		if (keymap_get(&translator->locals, name_key(end + 1, member), &unused))
			tr_error(translator, tr_spot(translator, translator->pou->line, translator->pou->name),
				 "%.*s is hidden by its own variable of that name; rename one of them",
				 (int)MIN_OF(length + 1 + member, 100U), at);
		return end + 1;
	}
	buffer_add(out, at, (size_t)(end - at));
	return end;
}

/* Returns false if a comment stays open. */
static bool copy_text(struct translator *translator, const char *text, bool is_phrase, struct buffer *out)
{
	const char *end = strchr(text, 0);

	for (const char *at = text; *at && !translator->is_over;) {
		const char *after = past_comment(at);

		if (!after)
			return false;
		if (after == at) {
			at = copy_token(translator, at, at > text && at[-1] == '.', out);
			continue;
		}
		/* One that nests without closing has cost a walk to the end. */
		if (*at != '/' || at[1] != '/')
			tr_spend(translator,
				 memchr(at + 1, *at, (size_t)(after - at - 1)) ? (size_t)(end - at) / 16 : 0);
		buffer_add(out, is_phrase ? " " : at, is_phrase ? 1 : (size_t)(after - at));
		at = after;
	}
	return true;
}

void tr_lines(struct translator *translator, struct spot spot, const char *text, size_t size)
{
	const char *own = tr_say(translator, "%.*s", (int)size, text);
	struct buffer lines = { 0 };

	if (!copy_text(translator, own, false, &lines))
		tr_error(translator, spot, "a comment or a pragma in this text is never closed");
	while (lines.size && isspace((unsigned char)lines.data[lines.size - 1]))
		lines.data[--lines.size] = '\0';
	buffer_format(translator->out, "{line %u \"%s\"}\n%s\n", (unsigned)spot.line, translator->file,
		      buffer_text(&lines));
	buffer_free(&lines);
}

const char *tr_phrase(struct translator *translator, struct spot spot, const char *text)
{
	struct buffer out = { 0 };

	if (!copy_text(translator, text, true, &out))
		tr_error(translator, spot, "a comment in '%.40s' is never closed", text);

	char *copy = buffer_take(&out);
	for (char *at = copy; (at = strpbrk(at, "\r\n"));)
		*at = ' ';

	const char *phrase = tr_say(translator, "%s", text_trim(copy));
	free(copy);
	return phrase;
}

const char *tr_start_value(struct translator *translator, struct spot spot, const char *type, const char *value)
{
	const size_t length = word_length(type);
	const char *quote = length == 6 && strncasecmp(type, "STRING", 6) == 0	  ? "'"
			    : length == 7 && strncasecmp(type, "WSTRING", 7) == 0 ? "\""
										  : "";
	const bool is_bare = *quote && translator->is_openplc && !strchr(value, *quote);

	return tr_phrase(translator, spot, is_bare ? tr_say(translator, "%s%s%s", quote, value, quote) : value);
}
