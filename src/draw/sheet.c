#include "draw/sheet.h"

#include <stdlib.h>
#include <string.h>

#include "draw/guard.h"
#include "draw/names.h"
#include "family/declaration.h"
#include "family/transcript.h"
#include "util/checksum.h"
#include "util/words.h"

static char *code_of(struct arena *arena, const char *line)
{
	char *code = arena_string(arena, line);

	words_cut_comment(code, COMMENTS_SEMICOLON);
	return skip_step_number(text_trim(code));
}

static bool is_heading(const char *code)
{
	return strncmp(code, SKETCH_HEADING, strlen(SKETCH_HEADING)) == 0 && after_word(code, SKETCH_HEADING) &&
	       *after_word(code, SKETCH_HEADING) != '=';
}

/* Cuts the text into lines, and gives back what there is to compile. */
static char *read_lines(struct sheet *sheet)
{
	struct outline *outline = &sheet->outline;
	char *rest = arena_string(&outline->arena, sheet->text);
	struct buffer finished = { 0 };
	uint32_t count = 0;
	bool is_unfinished = false;

	*APPEND(outline->lines, count) = (struct outline_line){ .text = "", .code = "" };
	for (char *text = NULL; (text = text_next_line(&rest));) {
		struct outline_line *line = APPEND(outline->lines, count);
		char *code = code_of(&outline->arena, text);

		*line = (struct outline_line){ .text = text, .code = code, .is_declaration = is_declaration(code) };
		if (*code && !line->is_declaration) {
			is_unfinished = is_heading(code) || (is_unfinished && *code == '?');
			line->is_unfinished = is_unfinished;
		}
		line->key = line->is_unfinished ? code : NULL;
		line->code = line->is_unfinished || line->is_declaration ? "" : code;
		buffer_add_text(&finished, line->is_unfinished ? "" : text);
		buffer_add_char(&finished, '\n');
	}
	outline->line_count = count - 1;
	return buffer_take(&finished);
}

static void add_unfinished(struct sheet *sheet)
{
	struct outline *outline = &sheet->outline;
	struct piece *piece = NULL;

	for (uint32_t number = 1; number <= outline->line_count; number++) {
		if (!outline->lines[number].is_unfinished)
			continue;
		if (!piece || *outline->lines[number].key != '?') {
			piece = outline_add(outline, PIECE_UNFINISHED, number);
			sheet->unfinished_count++;
		}
		piece->last = number;
	}
}

static int by_line(const void *a, const void *b)
{
	const uint32_t first = ((const struct piece *)a)->first, second = ((const struct piece *)b)->first;

	return (first > second) - (first < second);
}

static bool is_comment(const char *text)
{
	text += strspn(text, " \t");
	return *text == ';' || strncmp(text, "//", 2) == 0;
}

static void finish_pieces(struct sheet *sheet)
{
	struct outline *outline = &sheet->outline;
	const struct program *program = outline->program;
	uint32_t above = 0, count = 0;

	if (sheet->unfinished_count)
		qsort(outline->pieces, outline->piece_count, sizeof(*outline->pieces), by_line);
	for (uint32_t i = 0; i < outline->piece_count; i++) {
		struct piece piece = outline->pieces[i];

		/* An unfinished rung in the middle of a statement leaves only text. */
		if (piece.first <= above) {
			struct piece *outer = &outline->pieces[count - 1];

			outer->kind = PIECE_TEXT;
			outer->reason = "an unfinished rung stands within it";
			above = outer->last = MAX_OF(outer->last, piece.last);
			continue;
		}
		while (piece.head > above + 1 && is_comment(outline->lines[piece.head - 1].text))
			piece.head--;
		above = piece.last;
		outline->pieces[count++] = piece;
	}
	outline->piece_count = count;
	for (uint32_t i = 0; i < program->node_count; i++) {
		const uint32_t index = sheet_piece_at(sheet, program->nodes[i].line);

		if (index == count || program->nodes[i].instruction->shape == SHAPE_HIDDEN)
			continue;

		struct piece *piece = &outline->pieces[index];
		piece->first_node = piece->end_node ? piece->first_node : i;
		piece->end_node = i + 1;
	}
}

struct sheet *sheet_open(const struct palette *palette, const char *name, const char *text)
{
	const struct notation *notation = palette->notation;
	struct sheet *sheet = alloc_zeroed(1, sizeof(*sheet));
	struct outline *outline = &sheet->outline;
	char *ended = alloc_format("%s%s", text, *text && text[strlen(text) - 1] != '\n' ? "\n" : "");

	outline->palette = palette;
	outline->transcript = alloc_zeroed(1, sizeof(*outline->transcript));
	sheet->text = arena_string(&outline->arena, ended);
	sheet->report.file = sheet->name = arena_string(&outline->arena, name);
	sheet->is_foreign = notation->is_foreign && notation->is_foreign(text);
	free(ended);

	char *finished = read_lines(sheet);
	outline->program =
		builder_read(notation->family, name, finished ? finished : "", outline->transcript, &sheet->report);
	free(finished);
	if (!sheet->is_foreign) {
		notation->split(outline);
		add_unfinished(sheet);
		finish_pieces(sheet);
	}
	return sheet;
}

void sheet_close(struct sheet *sheet)
{
	if (!sheet)
		return;
	program_free(sheet->outline.program);
	free(sheet->outline.transcript->statements);
	arena_free(&sheet->outline.transcript->arena);
	free(sheet->outline.transcript);
	free(sheet->outline.lines);
	free(sheet->outline.pieces);
	report_free(&sheet->report);
	arena_free(&sheet->outline.arena);
	free(sheet);
}

bool sheet_address(const struct sheet *sheet, const char *text, struct address *address)
{
	return address_parse(sheet_notation(sheet)->family, sheet_tags(sheet), text, address, NULL);
}

uint32_t sheet_piece_at(const struct sheet *sheet, uint32_t line)
{
	uint32_t low = 0, high = sheet->outline.piece_count;

	while (low < high) {
		const uint32_t middle = low + (high - low) / 2;

		if (sheet->outline.pieces[middle].last < line)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool read_unfinished(const struct sheet *sheet, const struct piece *piece, struct sketch *sketch,
			    struct error *error)
{
	struct script script = { 0 };

	for (uint32_t line = piece->first; line <= piece->last; line++) {
		if (sheet->outline.lines[line].key)
			script_add(&script, sheet->outline.lines[line].key);
	}

	const bool is_read = sketch_restore(sketch, sheet_tags(sheet), &script, error);
	free(script.lines);
	return is_read;
}

static bool read_rung(const struct sheet *sheet, const struct piece *piece, struct sketch *sketch, struct error *error)
{
	struct problem problem;

	if (!sheet_notation(sheet)->read(&sheet->outline, piece, sketch, error))
		return false;
	/* A rung that did not compile is drawn all the same, so that it can be mended there. */
	return !guard_bind(sheet, piece, sketch, &problem) || guard_agrees(sheet, piece, sketch, &problem) ||
	       FAIL(error, "no drawing would show what it does");
}

struct sketch *sheet_sketch(const struct sheet *sheet, uint32_t index, struct error *error)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	struct sketch *sketch = sketch_create(sheet->outline.palette);

	if (piece->kind == PIECE_TEXT)
		error_set(error, "%s", piece->reason);
	else if ((piece->kind == PIECE_RUNG ? read_rung : read_unfinished)(sheet, piece, sketch, error))
		return sketch;
	sketch_destroy(sketch);
	return NULL;
}

void sheet_copy(const struct sheet *sheet, uint32_t first, uint32_t end, struct buffer *out)
{
	for (uint32_t line = first; line < end && line <= sheet->outline.line_count; line++) {
		buffer_add_text(out, sheet->outline.lines[line].text);
		buffer_add_char(out, '\n');
	}
}

struct sheet *sheet_splice(const struct sheet *sheet, uint32_t first, uint32_t end, const char *text)
{
	struct buffer whole = { 0 };

	sheet_copy(sheet, 1, first, &whole);
	buffer_add_text(&whole, text);
	if (*text && text[strlen(text) - 1] != '\n')
		buffer_add_char(&whole, '\n');
	sheet_copy(sheet, end, UINT32_MAX, &whole);

	struct sheet *next = sheet_open(sheet->outline.palette, sheet->name, buffer_text(&whole));
	buffer_free(&whole);
	return next;
}

/* The addresses count too, since a tag may have been given another. */
static uint64_t hash_piece(const struct sheet *sheet, uint32_t index)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	const struct node *nodes = sheet->outline.program->nodes;
	uint64_t hash = CHECKSUM_HASH_START;

	for (uint32_t line = piece->head; line <= piece->last; line++) {
		const char *text = sheet->outline.lines[line].text;

		hash = checksum_hash(hash, text, strlen(text) + 1);
	}
	for (uint32_t i = piece->first_node; i < piece->end_node; i++) {
		for (uint8_t n = 0; n < nodes[i].operand_count; n++) {
			const struct operand *operand = &nodes[i].operands[n];
			struct address preset = operand->address;

			if (operand->kind != OPERAND_ADDRESS || !operand->address.area)
				continue;
			hash = checksum_hash_number(hash, address_key(&operand->address));
			if (operand->written && sheet_notation(sheet)->has_start_presets &&
			    address_to_preset(sheet_notation(sheet)->family, &preset) &&
			    names_start_value(sheet, &preset))
				hash = checksum_hash_number(hash,
							    (uint64_t)names_start_value(sheet, &preset)->value.integer);
		}
	}
	return hash;
}

/* Keeps the longest run of twins that are still in their order. */
static void drop_moved(uint32_t *twins, uint32_t count)
{
	uint32_t *ends = alloc_zeroed(count + 1, sizeof(*ends)), *before = alloc_zeroed(count + 1, sizeof(*before));
	uint32_t length = 0;

	for (uint32_t i = 0; i < count; i++) {
		uint32_t low = 0, high = length;

		if (twins[i] == UINT32_MAX)
			continue;
		while (low < high) {
			const uint32_t middle = low + (high - low) / 2;

			if (twins[ends[middle]] < twins[i])
				low = middle + 1;
			else
				high = middle;
		}
		before[i] = low ? ends[low - 1] : UINT32_MAX;
		ends[low] = i;
		length = MAX_OF(length, low + 1);
	}
	for (uint32_t i = count, kept = length ? ends[length - 1] : UINT32_MAX; i-- > 0;) {
		if (i == kept)
			kept = before[i];
		else
			twins[i] = UINT32_MAX;
	}
	free(ends);
	free(before);
}

uint32_t *sheet_twins(const struct sheet *sheet, const struct sheet *old)
{
	uint32_t count = sheet->outline.piece_count, old_count = old->outline.piece_count;
	uint32_t *twins = alloc_zeroed(count + 1, sizeof(*twins)), *next = alloc_zeroed(old_count + 1, sizeof(*next));
	struct keymap first = { 0 };

	/* Rungs that look alike are paired from both ends, so that the mark falls where the change is. */
	while (count && old_count && hash_piece(sheet, count - 1) == hash_piece(old, old_count - 1))
		twins[--count] = --old_count;
	for (uint32_t i = old_count; i-- > 0;) {
		const uint64_t hash = hash_piece(old, i);

		next[i] = UINT32_MAX;
		keymap_get(&first, hash, &next[i]);
		keymap_put(&first, hash, i);
	}
	for (uint32_t i = 0; i < count; i++) {
		const uint64_t hash = hash_piece(sheet, i);

		twins[i] = UINT32_MAX;
		if (keymap_get(&first, hash, &twins[i]) && twins[i] != UINT32_MAX)
			keymap_put(&first, hash, next[twins[i]]);
	}
	drop_moved(twins, count);
	keymap_free(&first);
	free(next);
	return twins;
}
