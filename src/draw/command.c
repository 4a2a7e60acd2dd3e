#include "draw/command.h"

#include <stdlib.h>
#include <string.h>

#include "draw/guard.h"
#include "draw/job.h"
#include "draw/names.h"
#include "draw/rewrite.h"
#include "draw/rungs.h"
#include "util/control.h"
#include "util/text.h"

uint32_t job_number(const struct job *job, const char *key)
{
	const json_t *member = json_object_get(job->request, key);
	const json_int_t number = json_is_integer(member) ? json_integer_value(member) : -1;

	return number >= 0 && number < UINT32_MAX ? (uint32_t)number : UINT32_MAX;
}

static const char *text_of(const struct job *job, const char *key)
{
	return json_get_text(job->request, key);
}

/* Text of several lines from the page, as the text of a file would be read. To free. */
static char *decoded(const struct job *job, const char *key)
{
	struct report report = { .file = "" };
	char *text = text_decode(text_of(job, key), strlen(text_of(job, key)), &report);

	if (!text)
		error_set(job->error, "%s", report.count ? report.findings[0].message.text : "this is no text");
	report_free(&report);
	return text;
}

static bool insert(struct job *job)
{
	char *text = decoded(job, "text");

	job->rung = MIN_OF(job->rung, job->sheet->outline.piece_count);

	const bool is_done = text && job_advance(job, rungs_insert(job->sheet, job->rung, *text ? text : SKETCH_HEADING,
								   job->error));
	free(text);
	return is_done;
}

static bool delete_rung(struct job *job)
{
	return job_advance(job, rungs_delete(job->sheet, job->rung, job->error));
}

static bool move_rung(struct job *job)
{
	const uint32_t from = job->rung;

	job->rung = MIN_OF(job_number(job, "to"), job->sheet->outline.piece_count - 1);
	return job_advance(job, rungs_move(job->sheet, from, job->rung, job->error));
}

static bool set_comment(struct job *job)
{
	if (strlen(text_of(job, "text")) > RUNGS_MAX_COMMENT)
		return FAIL(job->error, "the comment is longer than the limit of %d bytes", RUNGS_MAX_COMMENT);

	char *text = decoded(job, "text");
	const bool is_done = text && job_advance(job, rungs_set_comment(job->sheet, job->rung, text));
	free(text);
	return is_done;
}

/* The piece's text comes without its declarations, which stay above it. */
static bool set_text(struct job *job)
{
	const struct piece *piece = &job->sheet->outline.pieces[job->rung];
	char *text = decoded(job, "text");
	struct buffer whole = { 0 };

	if (!text)
		return false;
	for (uint32_t line = piece->head; line <= piece->last; line++)
		sheet_copy(job->sheet, line, line + job->sheet->outline.lines[line].is_declaration, &whole);
	buffer_add_text(&whole, text);
	job_advance(job, sheet_splice(job->sheet, piece->head, piece->last + 1, buffer_text(&whole)));
	buffer_free(&whole);
	free(text);
	return true;
}

/* A rung may have been unfinished for a reason that has gone since. */
static bool finish(struct job *job)
{
	job_advance(job, rungs_drop_empty(job->sheet));
	for (uint32_t i = 0, tries = 0; i < job->sheet->outline.piece_count && tries < REWRITE_MAX_RETRIES; i++) {
		const struct piece *piece = &job->sheet->outline.pieces[i];
		struct sketch *sketch = piece->kind == PIECE_UNFINISHED && piece->last - piece->first < ORIGIN_MAX_LINES
						? sheet_sketch(job->sheet, i, NULL)
						: NULL;
		struct problem problem;

		if (!sketch)
			continue;

		struct origin origin = origin_of(job->sheet, i, sketch);
		job_advance(job, rewrite_rung(job->sheet, i, sketch, &origin, &problem));
		free(origin.lines);
		sketch_destroy(sketch);
		tries++;
	}
	return true;
}

static bool set_tag(struct job *job)
{
	const char *name = text_of(job, "name"), *old = text_of(job, "old_name");

	if (!*old && tags_find(sheet_tags(job->sheet), name))
		return FAIL(job->error, "there is a tag '%.64s' already", name);
	if (*old && strcmp(old, name) != 0)
		return job_advance(job, names_rename(job->sheet, old, name, job->error));
	return job_advance(
		job, names_set_tag(job->sheet, name, text_of(job, "address"), text_of(job, "comment"), job->error));
}

static bool drop_tag(struct job *job)
{
	return job_advance(job, names_drop_tag(job->sheet, text_of(job, "name"), job->error));
}

static bool set_start_value(struct job *job)
{
	return job_advance(
		job, names_set_start_value(job->sheet, text_of(job, "address"), text_of(job, "value"), job->error));
}

static bool convert(struct job *job)
{
	const struct sheet *old = job->sheet;
	const struct notation *notation = sheet_notation(old);
	char *text = old->is_foreign && !old->report.errors ? notation->convert(old->text) : NULL;
	const char *dot = strrchr(old->name, '.');

	if (!text)
		return FAIL(job->error, "only a project without errors can be converted");

	char *name = alloc_format("%.*s.%s", dot ? (int)(dot - old->name) : (int)strlen(old->name), old->name,
				  notation->family->extensions[0]);
	job_advance(job, sheet_open(old->outline.palette, name, text));
	free(name);
	free(text);
	return (!job->sheet->report.errors && guard_same_logic(job->sheet->outline.program, old->outline.program)) ||
	       FAIL(job->error,
		    "the converted program would not do the same, so this project can only be edited as text");
}

static const struct command {
	const char *name;
	bool (*run)(struct job *job); /* NULL for an edit within a rung */
	enum edit_kind kind;
	bool needs_rung;
} commands[] = {
	{ "put", .kind = EDIT_PUT },
	{ "change", .kind = EDIT_CHANGE },
	{ "erase", .kind = EDIT_ERASE },
	{ "move", .kind = EDIT_MOVE },
	{ "line", .kind = EDIT_LINE },
	{ "insert_row", .kind = EDIT_INSERT_ROW },
	{ "delete_row", .kind = EDIT_DELETE_ROW },
	{ "insert_column", .kind = EDIT_INSERT_COLUMN },
	{ "delete_column", .kind = EDIT_DELETE_COLUMN },
	{ "title", .kind = EDIT_KINDS },
	{ "insert_rung", .run = insert },
	{ "delete_rung", delete_rung, .needs_rung = true },
	{ "move_rung", move_rung, .needs_rung = true },
	{ "comment", set_comment, .needs_rung = true },
	{ "text", set_text, .needs_rung = true },
	{ "finish", .run = finish },
	{ "tag", .run = set_tag },
	{ "drop_tag", .run = drop_tag },
	{ "start_value", .run = set_start_value },
	{ "convert", .run = convert },
};

static bool run(struct job *job)
{
	const char *name = text_of(job, "action");

	for (const struct command *command = commands; command < commands + COUNT_OF(commands); command++) {
		if (strcmp(name, command->name) != 0)
			continue;
		if (job->sheet->is_foreign && command->run != convert)
			return FAIL(job->error, "%s is converted before it is drawn",
				    sheet_notation(job->sheet)->foreign_name);
		if (command->needs_rung && job->rung >= job->sheet->outline.piece_count)
			return FAIL(job->error, "there is no such rung");
		return command->run ? command->run(job) : job_edit_sketch(job, command->kind);
	}
	return FAIL(job->error, "there is no action '%.40s'", name);
}

json_t *command_apply(const struct sheet *sheet, const json_t *request, struct sheet **next, struct error *error)
{
	struct job job = { .request = request, .reply = json_object(), .error = error, .sheet = sheet };

	job.rung = job_number(&job, "rung");

	const bool is_done =
		run(&job) && (strlen(job.sheet->text) <= TEXT_MAX_SIZE ||
			      FAIL(error, "the program would be larger than the limit of %d bytes", TEXT_MAX_SIZE));
	*next = is_done && !job.is_asking ? job.made[--job.made_count] : NULL;
	if (*next)
		json_object_set_new(job.reply, "rung",
				    json_integer(MIN_OF(job.rung, MAX_OF((*next)->outline.piece_count, 1U) - 1)));
	while (job.made_count)
		sheet_close(job.made[--job.made_count]);
	free(job.made);
	if (is_done)
		return job.reply;
	json_decref(job.reply);
	return NULL;
}
