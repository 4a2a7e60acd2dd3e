#include "family/declaration.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/vocabulary.h"
#include "util/words.h"

char *skip_step_number(char *line)
{
	line += strspn(line, " \t");

	const size_t digits = strspn(line, "0123456789");
	const size_t gap = strspn(line + digits, " \t,:");
	return digits && gap && line[digits + gap] ? line + digits + gap : line;
}

bool is_tag_name(const char *name)
{
	if (isdigit((unsigned char)name[0]))
		return false;
	for (; *name; name++) {
		if (!isalnum((unsigned char)*name) && *name != '_' && (unsigned char)*name < 0x80)
			return false;
	}
	return true;
}

static void read_tag(struct builder *builder, const struct words *words)
{
	char comment[TEXT_MAX_LINE] = "";
	struct address address;
	struct error error;
	size_t length = 0;

	if (words->count < 3 || words->count > 4)
		builder_error(builder, "write TAG name address, then a \"comment\" in quotes if you like");
	else if (!is_tag_name(words->word[1]))
		builder_error(builder, "'%s' cannot be a tag: use letters, digits and _, and start with a letter",
			      words->word[1]);
	else if (words->count == 4 && !words_unquote(words->word[3], comment, sizeof(comment) - 1, &length, &error))
		builder_error(builder, "%s", error.text);
	else if (builder_address(builder, words->word[2], &address))
		builder_tag(builder, words->word[1], address, comment);
}

static void read_init(struct builder *builder, const struct words *words)
{
	struct address address;
	struct value value;
	struct error error;

	if (words->count < 3) {
		builder_error(builder, "write INIT address value, then values for the following addresses if you like");
		return;
	}
	if (!builder_address(builder, words->word[1], &address))
		return;
	if (words->count - 2 > address_room(&address)) {
		builder_error(builder, "these values run past the end of the area of %s", words->word[1]);
		return;
	}
	for (uint32_t i = 2; i < words->count; i++) {
		if (value_parse_at(words->word[i], &address, &value, &error))
			builder_initial(builder, address_plus(address, i - 2), &value);
		else
			builder_error(builder, "%s", error.text);
	}
}

static void read_period(struct builder *builder, const struct words *words)
{
	char text[64];
	int64_t ns = 0;

	snprintf(text, sizeof(text), "%.30s%.30s", words->count > 1 ? words->word[1] : "",
		 words->count > 2 ? words->word[2] : "");
	if (builder->program->period_ns)
		builder_error(builder, "the program has a PERIOD already");
	else if (words->count > 3 || (words->count == 3 && !isalpha((unsigned char)words->word[2][0])) ||
		 !number_parse_duration(text, &ns) || ns < PERIOD_SHORTEST_NS || ns > PERIOD_LONGEST_NS)
		builder_error(builder, "write PERIOD and a time from 100us to 1s, such as PERIOD 2ms");
	else
		builder->program->period_ns = ns;
}

static bool starts_with_keyword(char *line, const char *keyword)
{
	const size_t length = strlen(keyword);

	line = skip_step_number(line);
	if (strncasecmp(line, keyword, length) != 0 || !strchr(" \t,", line[length]))
		return false;

	const char next = line[length + strspn(line + length, " \t")];
	/* A program may have a tag of that name, which stands alone on its line as an operand. */
	if (strcmp(keyword, "PERIOD") == 0)
		return isdigit((unsigned char)next) || next == '.';
	/* In an equation the word would be a coil's name. */
	return next != '=';
}

static void read_all(struct builder *builder, char *text, const char *keyword,
		     void (*read)(struct builder *, const struct words *))
{
	struct words *words = alloc_zeroed(1, sizeof(*words));
	struct error error;

	for (builder->line = 1; *text && !report_is_full(builder->report); builder->line++) {
		char *end = strchrnul(text, '\n');
		const char ending = *end;

		*end = '\0';
		if (starts_with_keyword(text, keyword)) {
			words_cut_comment(text, COMMENTS_SEMICOLON);
			if (words_split(skip_step_number(text), words, &error))
				read(builder, words);
			else
				builder_error(builder, "%s", error.text);
			memset(text, ' ', (size_t)(end - text));
		}
		*end = ending;
		text = ending ? end + 1 : end;
	}
	free(words);
}

static const struct declaration {
	const char *keyword, *usage;
	void (*read)(struct builder *builder, const struct words *words);
} declarations[] = {
	{ "TAG", "name address [\"comment\"]", read_tag },
	{ "INIT", "address value", read_init },
	{ "PERIOD", "time", read_period },
};

void declarations_read(struct builder *builder, char *text)
{
	for (size_t i = 0; i < COUNT_OF(declarations); i++)
		read_all(builder, text, declarations[i].keyword, declarations[i].read);
	builder->line = 1;
}

bool is_declaration(char *line)
{
	for (size_t i = 0; i < COUNT_OF(declarations); i++) {
		if (starts_with_keyword(line, declarations[i].keyword))
			return true;
	}
	return false;
}

void declarations_list_words(const struct vocabulary *out)
{
	for (size_t i = 0; i < COUNT_OF(declarations); i++)
		vocabulary_add(out, TERM_KEYWORD, declarations[i].keyword, declarations[i].usage);
}
