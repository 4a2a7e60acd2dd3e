/* Edits of TAG and INIT lines, and of a name wherever it stands. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "draw/guard.h"
#include "draw/names.h"
#include "family/declaration.h"
#include "util/words.h"

/* A line in parts. The comment has its sign, and the blanks before that. */
struct parted {
	char code[TEXT_MAX_LINE + 1];
	struct words words;
	const char *comment;
};

static struct parted *part_line(const struct sheet *sheet, uint32_t line)
{
	struct parted *parted = alloc_zeroed(1, sizeof(*parted));
	const char *text = sheet->outline.lines[line].text;

	snprintf(parted->code, sizeof(parted->code), "%s", text);
	words_cut_comment(parted->code, COMMENTS_SEMICOLON);
	parted->comment = text + strlen(parted->code);
	while (parted->comment > text && strchr(" \t", parted->comment[-1]))
		parted->comment--;
	words_split(skip_step_number(parted->code), &parted->words, NULL);
	return parted;
}

/* Behind the last such line; else above the first rung, where a line may have to part them. */
static uint32_t place_for(const struct sheet *sheet, const char *keyword, bool *needs_gap)
{
	const struct outline *outline = &sheet->outline;
	uint32_t same = 0, any = 0;

	for (uint32_t line = 1; line <= outline->line_count; line++) {
		const uint32_t index = sheet_piece_at(sheet, line);

		if (!outline->lines[line].is_declaration ||
		    (index < outline->piece_count && outline->pieces[index].first < line))
			continue;
		any = line;
		same = strcasestr(outline->lines[line].text, keyword) ? line : same;
	}
	*needs_gap = !any && outline->piece_count;
	if (any)
		return (same ? same : any) + 1;
	return outline->piece_count ? outline->pieces[0].head : outline->line_count + 1;
}

/* Puts declarations in place of a line, or with line 0 among their kind. Takes the text over. */
static struct sheet *declare(const struct sheet *sheet, uint32_t line, const char *keyword, struct buffer *text,
			     struct error *error)
{
	bool needs_gap = false;
	const uint32_t first = line ? line : place_for(sheet, keyword, &needs_gap);
	uint32_t end = first;

	for (size_t i = 0; i < text->size; i++)
		end += text->data[i] == '\n';
	buffer_add_text(text, needs_gap ? "\n" : "");

	struct sheet *next = sheet_splice(sheet, first, first + (line != 0), buffer_text(text));
	buffer_free(text);
	for (uint32_t i = 0; i < next->report.count; i++) {
		const struct finding *finding = &next->report.findings[i];

		if (!finding->is_warning && finding->line >= first && finding->line < end) {
			error_set(error, "%s", finding->message.text);
			sheet_close(next);
			return NULL;
		}
	}
	return next;
}

static bool is_one_word(const char *text)
{
	return *text && !strpbrk(text, " \t\r\n,;\"") && !strstr(text, "//");
}

static bool check_name(const char *name, struct error *error)
{
	return (*name && is_tag_name(name)) ||
	       FAIL(error, "'%.64s' cannot be a tag: use letters, digits and _, and start with a letter", name);
}

struct sheet *names_set_tag(const struct sheet *sheet, const char *name, const char *address, const char *comment,
			    struct error *error)
{
	const struct tag *tag = tags_find(sheet_tags(sheet), name);
	struct buffer text = { 0 };

	if (!check_name(name, error) || !(is_one_word(address) || FAIL(error, "'%.64s' is no address", address)))
		return NULL;

	struct parted *old = part_line(sheet, tag ? tag->line : 0);
	char *plain = alloc_string(comment);

	/* What stands before the address stays, so that a table stays in its columns. */
	if (tag && old->words.count > 2)
		buffer_add(&text, sheet->outline.lines[tag->line].text, (size_t)(old->words.word[2] - old->code));
	else
		buffer_format(&text, "TAG %s ", name);
	buffer_format(&text, "%-*s%s",
		      *plain && old->words.count > 3 ? (int)(old->words.word[3] - old->words.word[2]) - 1 : 0, address,
		      *plain ? " \"" : "");
	text_sanitize(plain);
	for (const char *at = plain; *at; at++)
		buffer_format(&text, "%s%c", strchr("\"\\", *at) ? "\\" : "", *at);
	buffer_format(&text, "%s%s\n", *plain ? "\"" : "", old->comment);
	free(plain);
	free(old);
	return declare(sheet, tag ? tag->line : 0, "TAG", &text, error);
}

struct renaming {
	const struct palette *palette;
	const char *name, *new_name;
	bool is_heading;
};

static const char *replace(void *context, const char *name, bool is_first, const char *rest)
{
	const struct renaming *renaming = context;
	const struct tags none = { 0 };
	enum joint joint = JOINT_NONE;

	if (strcasecmp(name, renaming->name) != 0 || renaming->is_heading)
		return NULL;
	/* A tag may have the name of an instruction. */
	rest += strspn(rest, " \t");
	if (is_first && !strchr("=,])}", *rest) && palette_find(renaming->palette, &none, name, NULL, 0, &joint))
		return NULL;
	return renaming->new_name;
}

/* `skipped` is a line to leave out. */
static struct sheet *replace_everywhere(const struct sheet *sheet, const char *name, const char *new_name,
					uint32_t skipped, struct error *error)
{
	const struct outline *outline = &sheet->outline;
	struct renaming renaming = { outline->palette, name, new_name, false };
	struct buffer text = { 0 };

	for (uint32_t number = 1; number <= outline->line_count; number++) {
		const struct outline_line *line = &outline->lines[number];
		const uint32_t index = sheet_piece_at(sheet, number);
		const struct piece *piece = index < outline->piece_count ? &outline->pieces[index] : NULL;

		if (number == skipped)
			continue;
		renaming.is_heading = piece && piece->first == number &&
				      (piece->is_code || piece->kind == PIECE_UNFINISHED ||
				       (piece->kind == PIECE_RUNG && sheet_notation(sheet)->is_placed));
		replace_names(line->text, piece && piece->is_code && number > piece->first, replace, &renaming, &text);
		buffer_add_char(&text, '\n');
	}

	struct sheet *next = sheet_open(outline->palette, sheet->name, buffer_text(&text));
	buffer_free(&text);
	if (next->report.errors <= sheet->report.errors && guard_same_logic(next->outline.program, outline->program))
		return next;
	error_set(error, "'%.64s' cannot stand for '%.64s' everywhere: the program would change", new_name, name);
	for (uint32_t i = 0; !sheet->report.errors && i < next->report.count; i++) {
		if (!next->report.findings[i].is_warning) {
			error_set(error, "%s", next->report.findings[i].message.text);
			break;
		}
	}
	sheet_close(next);
	return NULL;
}

static const struct tag *find_tag(const struct sheet *sheet, const char *name, struct error *error)
{
	const struct tag *tag = tags_find(sheet_tags(sheet), name);

	if (!tag)
		error_set(error, "there is no tag '%.64s'", name);
	return tag;
}

struct sheet *names_drop_tag(const struct sheet *sheet, const char *name, struct error *error)
{
	const struct tag *tag = find_tag(sheet, name, error);

	return tag ? replace_everywhere(sheet, name, address_format(sheet_notation(sheet)->family, &tag->address).text,
					tag->line, error)
		   : NULL;
}

struct sheet *names_rename(const struct sheet *sheet, const char *name, const char *new_name, struct error *error)
{
	if (strcasecmp(name, new_name) != 0 && tags_find(sheet_tags(sheet), new_name)) {
		error_set(error, "there is a tag '%.64s' already", new_name);
		return NULL;
	}
	return find_tag(sheet, name, error) && check_name(new_name, error)
		       ? replace_everywhere(sheet, name, new_name, 0, error)
		       : NULL;
}

const struct initial *names_start_value(const struct sheet *sheet, const struct address *address)
{
	const struct program *program = sheet->outline.program;

	for (uint32_t i = program->initial_count; i-- > 0;) {
		if (address_key(&program->initials[i].address) == address_key(address))
			return &program->initials[i];
	}
	return NULL;
}

static void add_values(struct buffer *text, const char *address, char *const *values, uint32_t count)
{
	if (count)
		buffer_format(text, "%sINIT %s", text->size ? "\n" : "", address);
	for (uint32_t i = 0; i < count; i++)
		buffer_format(text, " %s", values[i]);
}

/* One line may give several addresses their values. Without the one in its middle it becomes two. */
static void change_value(const struct sheet *sheet, const struct initial *initial, const char *value,
			 struct buffer *text)
{
	struct parted *old = part_line(sheet, initial->line);
	char **values = &old->words.word[2];
	const uint32_t count = old->words.count - 2;
	struct address first = initial->address;
	uint32_t n = 0;

	sheet_address(sheet, old->words.word[1], &first);
	for (; n + 1 < count && address_key(&first) != address_key(&initial->address); n++)
		first = address_plus(first, 1);
	first = address_plus(first, 1);
	values[n] = (char *)value;
	add_values(text, old->words.word[1], values, *value ? count : n);
	if (!*value && n + 1 < count)
		add_values(text, address_format(sheet_notation(sheet)->family, &first).text, values + n + 1,
			   count - n - 1);
	buffer_add_text(text, old->comment + (text->size ? 0 : strspn(old->comment, " \t")));
	buffer_add_text(text, text->size ? "\n" : "");
	free(old);
}

struct sheet *names_set_start_value(const struct sheet *sheet, const char *address, const char *value,
				    struct error *error)
{
	struct buffer text = { 0 };
	struct address place;
	struct value parsed;

	if (!address_parse(sheet_notation(sheet)->family, sheet_tags(sheet), address, &place, error) ||
	    (*value && !value_parse_at(value, &place, &parsed, error)))
		return NULL;
	if (strpbrk(value, "\r\n")) {
		error_set(error, "a value stands on one line");
		return NULL;
	}

	const struct initial *initial = names_start_value(sheet, &place);
	if (initial ? *value && value_equals(&initial->value, &parsed) : !*value)
		return sheet_splice(sheet, 1, 1, "");
	if (initial)
		change_value(sheet, initial, value, &text);
	else
		buffer_format(&text, "INIT %s %s\n", address, value);
	return declare(sheet, initial ? initial->line : 0, "INIT", &text, error);
}
