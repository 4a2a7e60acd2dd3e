#include "draw/rewrite.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "draw/guard.h"
#include "family/declaration.h"
#include "util/checksum.h"
#include "util/words.h"

enum { UNPAIRED = UINT16_MAX };

static uint64_t hash_script(const struct script *script)
{
	uint64_t hash = CHECKSUM_HASH_START;

	for (uint32_t i = 0; i < script->count; i++)
		hash = checksum_hash(hash, script->lines[i], strlen(script->lines[i]) + 1);
	return hash;
}

struct origin origin_of(const struct sheet *sheet, uint32_t index, struct sketch *sketch)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	struct origin origin = { .count = piece->last + 1 - piece->first };
	struct script script = { 0 };
	struct problem problem;

	origin.lines = alloc_zeroed(origin.count, sizeof(*origin.lines));
	memcpy(origin.lines, &sheet->outline.lines[piece->first], origin.count * sizeof(*origin.lines));
	if (piece->kind == PIECE_RUNG && sheet_notation(sheet)->write(sketch, &script, &problem))
		origin.drawn = hash_script(&script);
	free(script.lines);
	return origin;
}

struct merge {
	const struct origin *origin;
	const struct script *script;
	uint32_t *statements, count; /* the lines of the origin that start one */
	uint16_t *partners; /* for each line of the origin, one of the script or UNPAIRED */
	uint32_t *places; /* for each line of the script, its line in the result, from 0 */
	uint32_t written, line, indent;
	struct buffer out, early; /* the second waits for the first statement */
};

/* A statement with the same last operand is most likely the same element in another position. */
static uint16_t likeness(const char *a, const char *b)
{
	const char *end_a = strrchr(a, ' '), *end_b = strrchr(b, ' ');

	return strcmp(a, b) == 0 ? 3 : end_a && end_b && strcmp(end_a, end_b) == 0 ? 2 : 0;
}

/* Where as many statements have gone as have come, each has taken another's place. */
static void pair_gap(struct merge *merge, uint32_t old_end, uint32_t old_count, uint32_t end, uint32_t count)
{
	for (uint32_t i = 1; old_count == count && i <= count; i++)
		merge->partners[merge->statements[old_end - i]] = (uint16_t)(end - i);
}

/* The longest common subsequence, by likeness. */
static void pair_statements(struct merge *merge)
{
	const uint32_t count = merge->script->count, width = count + 1;
	uint16_t *best = alloc_zeroed((size_t)(merge->count + 1) * width, sizeof(*best));
	uint32_t a = 0, b = 0, gone = 0, come = 0;

	for (uint32_t i = merge->count; i-- > 0;) {
		for (uint32_t k = count; k-- > 0;) {
			const uint16_t own =
				likeness(merge->origin->lines[merge->statements[i]].key, merge->script->lines[k]);
			const uint16_t without = MAX_OF(best[(i + 1) * width + k], best[i * width + k + 1]);

			best[i * width + k] = MAX_OF(without, (uint16_t)(own + best[(i + 1) * width + k + 1]));
		}
	}
	while (a < merge->count && b < count) {
		const uint16_t own = likeness(merge->origin->lines[merge->statements[a]].key, merge->script->lines[b]);

		if (own && best[a * width + b] == own + best[(a + 1) * width + b + 1]) {
			pair_gap(merge, a, a - gone, b, b - come);
			merge->partners[merge->statements[a]] = (uint16_t)b;
			gone = ++a;
			come = ++b;
		} else if (best[a * width + b] == best[(a + 1) * width + b]) {
			a++;
		} else {
			b++;
		}
	}
	pair_gap(merge, merge->count, merge->count - gone, count, count - come);
	free(best);
}

/* The comment with its sign, or "". */
static const char *comment_of(const char *line)
{
	char *copy = alloc_string(line);
	const size_t length = words_cut_comment(copy, COMMENTS_SEMICOLON) ? strlen(copy) : strlen(line);

	free(copy);
	return line + length;
}

/* The blanks and the step number before its statement. */
static int margin_of(const char *line)
{
	char *copy = alloc_string(line);

	words_cut_comment(copy, COMMENTS_SEMICOLON);

	const int margin = (int)(skip_step_number(copy) - copy);
	free(copy);
	return margin;
}

static void add_line(struct merge *merge, const char *text)
{
	buffer_format(&merge->out, "%s\n%s", text, buffer_text(&merge->early));
	merge->line++;
	for (size_t i = 0; i < merge->early.size; i++)
		merge->line += merge->early.data[i] == '\n';
	buffer_free(&merge->early);
}

/* Blanks as wide as the first line's margin. */
static void add_indent(const struct merge *merge, struct buffer *out)
{
	const char *first = merge->origin->count ? merge->origin->lines[0].text : "";

	for (uint32_t i = 0; i < merge->indent; i++)
		buffer_add_char(out, first[i] == '\t' ? '\t' : ' ');
}

static void add_new_statements(struct merge *merge, uint32_t end)
{
	for (; merge->written < end; merge->written++) {
		merge->places[merge->written] = merge->line;
		add_indent(merge, &merge->out);
		add_line(merge, merge->script->lines[merge->written]);
	}
}

static void add_changed(struct merge *merge, const char *old, const char *statement)
{
	const char *comment = comment_of(old);
	const int margin = margin_of(old), room = *comment ? (int)(comment - old) - margin - 1 : 0;

	buffer_format(&merge->out, "%.*s%-*s%s", margin, old, MAX_OF(room, 0), statement, *comment ? " " : "");
	add_line(merge, comment);
}

/* A line that holds no statement. */
static void add_aside(struct merge *merge, const char *text, bool is_indented)
{
	const bool is_early = merge->written == 0 && merge->script->count > 1;
	struct buffer *out = is_early ? &merge->early : &merge->out;

	if (is_indented)
		add_indent(merge, out);
	buffer_format(out, "%s\n", text);
	merge->line += !is_early;
}

/*
 * The rung begins and ends with a statement, so that no comment is taken for that of another rung. What would stand
 * before the first or behind the last moves inside; a rung of one line has it above.
 */
static void add_lines(struct merge *merge)
{
	const struct origin *origin = merge->origin;
	const uint32_t last = merge->script->count - 1;
	uint32_t final = UINT32_MAX; /* the origin's line that becomes the last statement */
	bool is_kept = false;

	for (uint32_t i = 0; i < origin->count; i++) {
		const struct outline_line *line = &origin->lines[i];
		const uint16_t partner = merge->partners[i];

		if (line->key && *line->key)
			is_kept = partner != UNPAIRED && strcmp(line->key, merge->script->lines[partner]) == 0;
		if (partner == last && i + 1 < origin->count &&
		    !(is_kept && i == merge->statements[merge->count - 1])) {
			add_new_statements(merge, last);
			final = i;
			is_kept = false;
		} else if (partner != UNPAIRED) {
			add_new_statements(merge, partner);
			merge->places[merge->written++] = merge->line;
			if (is_kept)
				add_line(merge, line->text);
			else
				add_changed(merge, line->text, merge->script->lines[partner]);
		} else if (!line->key || is_kept) {
			add_aside(merge, line->text, false);
		} else if (*comment_of(line->text)) {
			add_aside(merge, comment_of(line->text), true);
		}
	}
	if (final != UINT32_MAX) {
		merge->places[merge->written++] = merge->line;
		add_changed(merge, origin->lines[final].text, merge->script->lines[last]);
	}
	add_new_statements(merge, last + 1);
}

/* Tells each element its new line. */
static struct sheet *splice_script(const struct sheet *sheet, const struct piece *piece, struct sketch *sketch,
				   const struct origin *origin, const struct script *script, uint32_t span[2])
{
	struct merge merge = { .origin = origin, .script = script };
	struct element *element = NULL;
	struct spot spot;

	merge.statements = alloc_zeroed(origin->count + 1, sizeof(*merge.statements));
	merge.partners = alloc_zeroed(origin->count + 1, sizeof(*merge.partners));
	merge.places = alloc_zeroed(script->count, sizeof(*merge.places));
	merge.indent = origin->count ? (uint32_t)margin_of(origin->lines[0].text) : 0;
	for (uint32_t i = 0; i < origin->count; i++) {
		merge.partners[i] = UNPAIRED;
		if (origin->lines[i].key && *origin->lines[i].key)
			merge.statements[merge.count++] = i;
	}
	pair_statements(&merge);
	add_lines(&merge);
	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));)
		element->line = piece->first + merge.places[element->statement];
	span[0] = piece->first + merge.places[0];
	span[1] = piece->first + merge.line - 1;

	struct sheet *next = sheet_splice(sheet, piece->first, piece->last + 1, buffer_text(&merge.out));
	buffer_free(&merge.out);
	free(merge.statements);
	free(merge.partners);
	free(merge.places);
	return next;
}

/* Whether the rung is one piece, on just the lines that were written for it. */
static bool keeps_apart(const struct sheet *next, uint32_t index, const uint32_t span[2], const struct sketch *sketch,
			struct problem *problem)
{
	const uint32_t found = sheet_piece_at(next, span[0]);
	const struct piece *piece = found < next->outline.piece_count ? &next->outline.pieces[found] : NULL;
	const struct element *element = NULL;
	struct spot spot = { 0 }, stray = { 0 };

	if (piece && found == index && piece->kind == PIECE_RUNG && piece->first == span[0] && piece->last == span[1])
		return true;
	for (uint32_t cursor = 0; piece && (element = sketch_next(sketch, &cursor, &spot));) {
		if (piece->first < span[0] || element->line > piece->last)
			return PROBLEM_AT(problem, spot, "%s",
					  piece->first < span[0]
						  ? "this needs a contact before it, or it would join the "
						    "rung above"
						  : "this would start another rung");
		stray = spot;
	}
	return PROBLEM_AT(problem, stray, "%s",
			  piece && piece->last > span[1] ? "the rung below has no contact, and would join this one"
							 : "the text for this would be read as something else");
}

static struct sheet *restore(const struct sheet *sheet, const struct piece *piece, const struct origin *origin)
{
	struct buffer text = { 0 };

	for (uint32_t i = 0; i < origin->count; i++)
		buffer_format(&text, "%s\n", origin->lines[i].text);

	struct sheet *next = sheet_splice(sheet, piece->first, piece->last + 1, buffer_text(&text));
	buffer_free(&text);
	return next;
}

static void unbind(struct sketch *sketch)
{
	struct element *element = NULL;
	struct spot spot;

	for (uint32_t cursor = 0; (element = sketch_next(sketch, &cursor, &spot));)
		element->node = NULL;
}

struct sheet *rewrite_rung(const struct sheet *sheet, uint32_t index, struct sketch *sketch,
			   const struct origin *origin, struct problem *problem)
{
	const struct piece *piece = &sheet->outline.pieces[index];
	struct script script = { 0 };
	struct sheet *next = NULL;
	uint32_t span[2];

	*problem = (struct problem){ 0 };
	if (sheet_notation(sheet)->write(sketch, &script, problem)) {
		next = splice_script(sheet, piece, sketch, origin, &script, span);
		if (!keeps_apart(next, index, span, sketch, problem) ||
		    !guard_bind(next, &next->outline.pieces[index], sketch, problem) ||
		    !guard_agrees(next, &next->outline.pieces[index], sketch, problem)) {
			sheet_close(next);
			next = NULL;
		}
	}
	/* The same drawing keeps its text, however that was spelt. */
	if (next && hash_script(&script) == origin->drawn) {
		sheet_close(next);
		next = restore(sheet, piece, origin);
		unbind(sketch);
	}
	if (!next) {
		free(script.lines);
		script = (struct script){ 0 };
		sketch_save(sketch, &script);
		unbind(sketch);
		next = splice_script(sheet, piece, sketch, origin, &script, span);
	}
	free(script.lines);
	return next;
}
