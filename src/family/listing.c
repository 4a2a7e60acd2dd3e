#include "family/listing.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/declaration.h"
#include "util/words.h"

enum { MOST_STATEMENTS = 2 * PROGRAM_MAX_INSTRUCTIONS, LONGEST_COMMENT = 400 };

static bool is_column_name(const char *word)
{
	static const char *const names[] = { "step",	 "line",	"no",	     "no.",	   "#",
					     "number",	 "prgm",	"adrs",	     "adrs.",	   "addr",
					     "address",	 "instruction", "instr",     "instr.",	   "mnemonic",
					     "opcode",	 "command",	"id",	     "device",	   "operand",
					     "operands", "data",	"parameter", "parameters", "comment",
					     "comments", "description", "remarks",   "步序",	   "步号",
					     "指令",	 "软元件",	"操作数" };

	for (size_t i = 0; i < COUNT_OF(names); i++) {
		if (strcasecmp(word, names[i]) == 0)
			return true;
	}
	return false;
}

static bool is_heading(const struct words *words)
{
	uint32_t names = 0, rules = 0;

	for (uint32_t i = 0; i < words->count; i++) {
		names += is_column_name(words->word[i]);
		rules += words->word[i][strspn(words->word[i], "-=_|")] == '\0';
	}
	return rules == words->count || (names >= 2 && is_column_name(words->word[0]));
}

static void add_statements(struct listing *listing, const struct words *words, const char *separator, uint32_t line,
			   const char *comment)
{
	for (uint32_t first = 0, end = 0; first < words->count; first = ++end) {
		while (end < words->count && !(separator && strcasecmp(words->word[end], separator) == 0))
			end++;
		if (end == first)
			continue;
		*APPEND(listing->statements, listing->count) = (struct statement){
			.line = line,
			.count = end - first,
			.word = arena_copy(&listing->arena, &words->word[first],
					   (end - first) * sizeof(words->word[0])),
			.comment = comment && *comment ? arena_string(&listing->arena, comment) : NULL,
		};
		comment = NULL;
	}
}

/* A number with only digits between it and the separator is an operand. */
static char *without_step_number(char *line, const char *separator)
{
	const char *after_digits = line + strspn(line, "0123456789 \t");
	const size_t length = separator ? strlen(separator) : 0;

	return length && strncasecmp(after_digits, separator, length) == 0 && strchr(" \t", after_digits[length])
		       ? line
		       : skip_step_number(line);
}

void listing_read(struct listing *listing, struct builder *builder, char *text, const char *separator)
{
	struct words *words = alloc_zeroed(1, sizeof(*words));
	struct buffer above = { 0 };
	struct error error;
	char *line = NULL;

	if (separator && tags_find(&builder->program->tags, separator))
		separator = NULL;
	for (builder->line = 1; (line = text_next_line(&text)); builder->line++) {
		const char *comment = words_cut_comment(line, COMMENTS_SEMICOLON);

		if (!words_split(without_step_number(text_trim(line), separator), words, &error)) {
			builder_error(builder, "%s", error.text);
		} else if (words->count == 0 && comment) {
			if (above.size < LONGEST_COMMENT)
				buffer_format(&above, "%s%s", above.size ? " " : "", comment);
			continue;
		} else if (listing->count >= MOST_STATEMENTS) {
			builder_error(builder, "the program is larger than the limit of %d instructions",
				      PROGRAM_MAX_INSTRUCTIONS);
			break;
		} else if (words->count && (listing->count || !is_heading(words))) {
			add_statements(listing, words, separator, builder->line, above.size ? above.data : comment);
		}
		buffer_drop(&above, above.size);
	}
	buffer_free(&above);
	free(words);
}

void listing_free(struct listing *listing)
{
	free(listing->statements);
	arena_free(&listing->arena);
}
