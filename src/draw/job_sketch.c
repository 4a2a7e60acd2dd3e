/*
 * An edit within a rung. The reply holds the drawing as it then is, and the next edit may bring that back, so that
 * a drawing keeps its layout and its loose wires for as long as someone works on it.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "draw/job.h"
#include "draw/names.h"
#include "draw/picture.h"
#include "draw/rewrite.h"
#include "draw/rungs.h"
#include "util/control.h"
#include "util/text.h"

enum {
	MOST_HELD_LINES = 2 * SKETCH_MAX_ROWS * SKETCH_MAX_COLUMNS + 1,
	MOST_NEW_NAMES = NODE_MAX_OPERANDS,
	LONGEST_TITLE = 200
};

struct work {
	struct sketch *sketch;
	struct origin origin;
	struct edit edit;
	struct arena arena;
};

static const char *line_of(const json_t *string)
{
	const char *text = json_string_value(string);

	return text && !strpbrk(text, "\r\n") && strlen(text) <= TEXT_MAX_LINE ? text : NULL;
}

static bool take_held(struct job *job, const json_t *held, struct work *work)
{
	const json_t *lines = json_object_get(held, "lines"), *origin = json_object_get(held, "origin");
	bool is_whole = json_array_size(lines) <= MOST_HELD_LINES && json_array_size(origin) <= ORIGIN_MAX_LINES;
	struct script script = { 0 };

	for (size_t i = 0; is_whole && i < json_array_size(lines); i++) {
		script_add(&script, line_of(json_array_get(lines, i)));
		is_whole = script.lines[i];
	}
	for (size_t i = 0; is_whole && i < json_array_size(origin); i++) {
		const json_t *pair = json_array_get(origin, i);

		*APPEND(work->origin.lines, work->origin.count) =
			(struct outline_line){ .text = line_of(json_array_get(pair, 0)),
					       .key = line_of(json_array_get(pair, 1)) };
		is_whole = work->origin.lines[i].text;
	}
	work->origin.drawn = strtoull(json_get_text(held, "drawn"), NULL, 16);
	work->sketch = sketch_create(job->sheet->outline.palette);
	is_whole = is_whole ? sketch_restore(work->sketch, sheet_tags(job->sheet), &script, job->error)
			    : FAIL(job->error, "held is not as an edit has given it");
	free(script.lines);
	return is_whole;
}

static json_t *give_held(struct work *work)
{
	json_t *lines = json_array(), *origin = json_array();
	struct script script = { 0 };

	sketch_save(work->sketch, &script);
	for (uint32_t i = 0; i < script.count; i++)
		json_array_append_new(lines, json_text(script.lines[i]));
	free(script.lines);
	for (uint32_t i = 0; i < work->origin.count; i++) {
		const struct outline_line *line = &work->origin.lines[i];

		json_array_append_new(
			origin, json_pack("[o, o?]", json_text(line->text), line->key ? json_text(line->key) : NULL));
	}
	return json_pack("{s:o, s:o, s:o}", "lines", lines, "origin", origin, "drawn",
			 json_sprintf("%" PRIx64, work->origin.drawn));
}

static bool open_piece(struct job *job, struct work *work)
{
	const struct piece *piece = &job->sheet->outline.pieces[job->rung];
	struct error reason = { "it has too many lines" };

	if (piece->last - piece->first < ORIGIN_MAX_LINES)
		work->sketch = sheet_sketch(job->sheet, job->rung, &reason);
	if (!work->sketch)
		return FAIL(job->error, "this can only be edited as text: %s", reason.text);
	work->origin = origin_of(job->sheet, job->rung, work->sketch);
	return true;
}

static void close_piece(struct work *work)
{
	sketch_destroy(work->sketch);
	free(work->origin.lines);
	work->sketch = NULL;
	work->origin = (struct origin){ 0 };
}

static bool open_new_piece(struct job *job, struct work *work, uint32_t index)
{
	close_piece(work);
	job->rung = index;
	work->edit.at = (struct spot){ 0 };
	return job_advance(job, rungs_insert(job->sheet, index, SKETCH_HEADING, job->error)) &&
	       (index < job->sheet->outline.piece_count || FAIL(job->error, "no rung can stand here")) &&
	       open_piece(job, work);
}

/* Typing goes on into a new rung where a list would, and wherever there is no drawing. */
static bool open_work(struct job *job, struct work *work)
{
	const json_t *held = json_object_get(job->request, "held");
	const struct outline *outline = &job->sheet->outline;
	const struct piece *piece = job->rung < outline->piece_count ? &outline->pieces[job->rung] : NULL;

	if (piece &&
	    (json_is_object(held) && piece->kind != PIECE_TEXT ? take_held(job, held, work) : open_piece(job, work)))
		return !edit_starts_rung(work->sketch, &work->edit) ||
		       open_new_piece(job, work, job->rung + !(piece->ends_scan && work->edit.at.row == 0));
	if (work->edit.kind != EDIT_PUT || json_is_object(held))
		return piece ? false : FAIL(job->error, "there is no such rung");
	return open_new_piece(job, work, piece ? job->rung + !piece->is_code : outline->piece_count);
}

/* The palette tells which of the forms with one name is meant. */
static struct element *read_element(struct job *job, struct work *work)
{
	const struct palette *palette = job->sheet->outline.palette;
	const struct notation *notation = palette->notation;
	const char *typed = json_get_text(job->request, "text");
	const uint32_t chosen = job_number(job, "form");
	char *text = notation->respell ? notation->respell(typed) : alloc_string(typed);
	struct element *element =
		element_parse(&work->arena, palette, sheet_tags(job->sheet), text, &work->edit.joint, job->error);

	free(text);
	if (element && chosen < palette->count) {
		const struct form *form = &palette->forms[chosen];

		if (strcmp(form->name, element->form->name) == 0 && form_takes_count(form, element->operand_count))
			element->form = form;
		work->edit.joint =
			json_is_true(json_object_get(job->request, "parallel")) ? JOINT_PARALLEL : JOINT_NONE;
	}
	/* A contact that has one spelling only is no load by choice. */
	if (element && work->edit.joint == JOINT_LOAD && !element->form->spellings[JOINT_SERIES] &&
	    work->edit.at.column)
		work->edit.joint = JOINT_NONE;
	if (element && notation->polish)
		notation->polish(&work->arena, element);
	return element;
}

/* A name that can be of one kind only gets its address at once. For any other the user is asked. */
static bool settle_name(struct job *job, const struct element *element, uint32_t n)
{
	const struct field *field = form_field(element->form, n);
	const char *name = element->operands[n];
	const char *answer = json_get_text(json_object_get(job->request, "addresses"), name);
	const uint16_t homes = job_number(job, "form") == UINT32_MAX
				       ? names_homes(element, job->sheet->outline.palette, n)
				       : field->homes;
	json_t *choices = json_array();

	names_list_free(job->sheet, homes, field_cells(field), choices);
	if (!*answer && json_array_size(choices) == 1)
		answer = json_get_text(json_array_get(choices, 0), "address");
	job->is_asking = !*answer;
	if (job->is_asking)
		json_object_update_new(job->reply,
				       json_pack("{s:o, s:O}", "new_name", json_text(name), "choices", choices));
	else
		json_object_set_new(json_object_get(job->reply, "named"), name, json_text(answer));

	const bool is_settled =
		job->is_asking || job_advance(job, names_set_tag(job->sheet, name, answer, "", job->error));
	json_decref(choices);
	return is_settled;
}

static bool set_preset(struct job *job, const struct element *element)
{
	if (element->operand_count != 2 || element->form->fields[1].kind != 'p')
		return true;

	char *address = alloc_format("%s.preset", element->operands[0]);
	const bool is_set =
		job_advance(job, names_set_start_value(job->sheet, address, element->operands[1], job->error));
	free(address);
	return is_set;
}

/* A new tag may make it another form, so the element is read again after each. */
static bool take_element(struct job *job, struct work *work)
{
	json_object_set_new(job->reply, "named", json_object());
	for (uint32_t names = 0; names <= MOST_NEW_NAMES; names++) {
		struct element *element = work->edit.element = read_element(job, work);
		enum operand_state state = OPERAND_FITS;
		uint32_t n = 0;

		while (element && n < element->operand_count &&
		       (state = names_check_operand(job->sheet, element, n, job->error)) == OPERAND_FITS)
			n++;
		if (!element || state != OPERAND_IS_NEW_NAME)
			return element && state == OPERAND_FITS && set_preset(job, element);
		if (!settle_name(job, element, n) || job->is_asking)
			return job->is_asking;
	}
	return FAIL(job->error, "more new names at once than the limit of %d", MOST_NEW_NAMES);
}

static bool set_title(struct job *job, struct sketch *sketch)
{
	char *title = arena_string(&sketch->arena, json_get_text(job->request, "text"));

	if (!sheet_notation(job->sheet)->is_placed)
		return FAIL(job->error, "the rungs of this family have comments, but no titles");
	if (strlen(title) > LONGEST_TITLE || strchr(title, ';') || strstr(title, "//") || strchr(title, '"') ||
	    *title == '=')
		return FAIL(job->error, "a title has up to %d bytes, and neither ; nor // nor quotes", LONGEST_TITLE);
	text_sanitize(title);
	sketch->title = text_trim(title);
	return true;
}

static bool run(struct job *job, struct work *work)
{
	const enum edit_kind kind = work->edit.kind;
	struct spot cursor = work->edit.at;
	struct problem problem;

	if ((kind == EDIT_PUT || kind == EDIT_CHANGE) && (!take_element(job, work) || job->is_asking))
		return job->is_asking;
	if (!open_work(job, work) || !(kind == EDIT_KINDS ? set_title(job, work->sketch)
							  : edit_apply(work->sketch, &work->edit, &cursor, job->error)))
		return false;

	const uint32_t first = job->sheet->outline.pieces[job->rung].first;
	job_advance(job, rewrite_rung(job->sheet, job->rung, work->sketch, &work->origin, &problem));
	if (job->rung >= job->sheet->outline.piece_count)
		return FAIL(job->error, "no rung can stand here");
	json_object_update_new(job->reply,
			       json_pack("{s:i, s:i, s:o}", "row", (int)cursor.row, "column", (int)cursor.column,
					 "picture", picture_of_sketch(job->sheet, job->rung, work->sketch, &problem)));
	/* Comments and declarations that have moved above a rung of one line must not be written into it again. */
	if (job->sheet->outline.pieces[job->rung].first != first) {
		free(work->origin.lines);
		work->origin = origin_of(job->sheet, job->rung, work->sketch);
	}
	json_object_set_new(job->reply, "held", give_held(work));
	return true;
}

bool job_edit_sketch(struct job *job, enum edit_kind kind)
{
	const bool has_end = kind == EDIT_MOVE || kind == EDIT_LINE;
	struct work work = {
		.edit = { .kind = kind,
			  .at = { MIN_OF(job_number(job, "row"), (uint32_t)SKETCH_MAX_ROWS),
				  MIN_OF(job_number(job, "column"), (uint32_t)SKETCH_MAX_COLUMNS) },
			  .to = { has_end ? MIN_OF(job_number(job, "to_row"), (uint32_t)SKETCH_MAX_ROWS) : 0,
				  has_end ? MIN_OF(job_number(job, "to_column"), (uint32_t)SKETCH_MAX_COLUMNS) : 0 } }
	};
	const bool is_done = run(job, &work);

	close_piece(&work);
	arena_free(&work.arena);
	return is_done;
}
