#include "draw/rungs.h"

#include <stdlib.h>
#include <string.h>

#include "util/text.h"

static bool is_blank(const struct sheet *sheet, uint32_t line)
{
	const char *text = line <= sheet->outline.line_count ? sheet->outline.lines[line].text : "";

	return !text[strspn(text, " \t")];
}

static void copy_lines(const struct sheet *sheet, const struct piece *piece, bool are_declarations, struct buffer *out)
{
	for (uint32_t line = piece->head; line <= piece->last; line++) {
		if (sheet->outline.lines[line].is_declaration == are_declarations)
			sheet_copy(sheet, line, line + 1, out);
	}
}

char *rungs_text(const struct sheet *sheet, uint32_t index)
{
	struct buffer text = { 0 };

	copy_lines(sheet, &sheet->outline.pieces[index], false, &text);
	return buffer_take(&text);
}

/* In a list, what starts without a contact belongs to whatever stands above it. */
static struct sheet *unless_joined(struct sheet *next, uint32_t expected, struct error *error)
{
	if (next->outline.piece_count >= expected)
		return next;
	sheet_close(next);
	error_set(error, "a rung without a contact would join the one above it; give it a contact first");
	return NULL;
}

struct sheet *rungs_insert(const struct sheet *sheet, uint32_t index, const char *text, struct error *error)
{
	const struct outline *outline = &sheet->outline;
	const uint32_t line = index		     ? outline->pieces[index - 1].last + 1
			      : outline->piece_count ? outline->pieces[0].head
						     : outline->line_count + 1;
	const bool is_spaced = !sheet_notation(sheet)->is_dense || *text == ';' || !outline->piece_count;
	struct sheet *alone = sheet_open(outline->palette, sheet->name, text);
	char *spaced = alloc_format("%s%s%s", is_spaced && !is_blank(sheet, line - 1) ? "\n" : "", alone->text,
				    is_spaced && !is_blank(sheet, line) ? "\n" : "");
	struct sheet *next = sheet_splice(sheet, line, line, spaced);
	const uint32_t expected = outline->piece_count + alone->outline.piece_count;

	sheet_close(alone);
	free(spaced);
	return unless_joined(next, expected, error);
}

static struct sheet *without(const struct sheet *sheet, uint32_t index)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	struct buffer kept = { 0 };

	copy_lines(sheet, piece, true, &kept);

	const bool has_gap = !kept.size && is_blank(sheet, piece->head - 1) && is_blank(sheet, piece->last + 1);
	const bool is_first = piece->head == 1;
	struct sheet *next = sheet_splice(sheet, piece->head - (has_gap && !is_first),
					  piece->last + 1 + (has_gap && is_first), buffer_text(&kept));
	buffer_free(&kept);
	return next;
}

struct sheet *rungs_delete(const struct sheet *sheet, uint32_t index, struct error *error)
{
	return unless_joined(without(sheet, index), sheet->outline.piece_count - 1, error);
}

struct sheet *rungs_move(const struct sheet *sheet, uint32_t index, uint32_t to, struct error *error)
{
	struct sheet *rest = rungs_delete(sheet, index, error);
	char *text = rungs_text(sheet, index);
	struct sheet *next = rest ? rungs_insert(rest, to, text, error) : NULL;

	sheet_close(rest);
	free(text);
	return next;
}

/* One with a title or a comment is not. */
static bool is_empty(const struct sheet *sheet, const struct piece *piece)
{
	if (piece->kind != PIECE_UNFINISHED || piece->head < piece->last)
		return false;

	const char *heading = strstr(sheet->outline.lines[piece->first].text, SKETCH_HEADING);
	const char *rest = heading ? after_word(heading, SKETCH_HEADING) : NULL;
	return rest && !*rest;
}

struct sheet *rungs_drop_empty(const struct sheet *sheet)
{
	struct buffer text = { 0 };
	uint32_t line = 1;

	for (uint32_t i = 0; i < sheet->outline.piece_count; i++) {
		const struct piece *piece = &sheet->outline.pieces[i];

		if (!is_empty(sheet, piece))
			continue;
		sheet_copy(sheet, line, piece->first - is_blank(sheet, piece->first - 1), &text);
		line = piece->last + 1;
	}
	sheet_copy(sheet, line, UINT32_MAX, &text);

	struct sheet *next = sheet_open(sheet->outline.palette, sheet->name, buffer_text(&text));
	buffer_free(&text);
	return next;
}

static const char *without_sign(const char *line)
{
	line += strspn(line, " \t");
	line += *line == ';' ? 1 : 2;
	return line + (*line == ' ');
}

char *rungs_comment(const struct sheet *sheet, uint32_t index)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	struct buffer text = { 0 };

	for (uint32_t line = piece->head; line < piece->first; line++)
		buffer_format(&text, "%s%s", line > piece->head ? "\n" : "",
			      without_sign(sheet->outline.lines[line].text));

	char *comment = alloc_string(buffer_text(&text));
	buffer_free(&text);
	return comment;
}

struct sheet *rungs_set_comment(const struct sheet *sheet, uint32_t index, const char *comment)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	char *copy = alloc_string(comment), *rest = copy;
	struct buffer text = { 0 };

	for (char *line = NULL; (line = text_next_line(&rest));) {
		uint32_t same = piece->head;

		text_sanitize(line);
		while (same < piece->first && strcmp(without_sign(sheet->outline.lines[same].text), line) != 0)
			same++;
		if (same < piece->first)
			sheet_copy(sheet, same, same + 1, &text);
		else
			buffer_format(&text, ";%s%s\n", *line ? " " : "", line);
	}

	struct sheet *next = sheet_splice(sheet, piece->head, piece->first, buffer_text(&text));
	buffer_free(&text);
	free(copy);
	return next;
}
