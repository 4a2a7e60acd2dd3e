/* rungctl recipe. */
#include "ctl/tools/recipe_command.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ctl/tools/options.h"
#include "ctl/tools/output.h"
#include "ctl/tools/points.h"
#include "util/text.h"
#include "view/recipe.h"

#define USAGE "usage: rungctl recipe load|check FILE, or rungctl recipe save FILE [ADDRESS...]"

struct job {
	struct invocation invocation; /* the verb, the file and any addresses */
	struct follower follower;
	struct report report;
	bool with_port_settings;
};

static bool read_file(const struct program *program, bool with_port_settings, struct recipe *recipe,
		      struct report *report)
{
	char *text = text_load(report->file, report);

	*recipe = (struct recipe){ 0 };
	if (text)
		recipe_parse(program->family, &program->tags, text, recipe, report);
	for (uint32_t i = 0; !with_port_settings && i < recipe->count; i++) {
		const struct recipe_item *item = &recipe->items[i];
		const struct address plain = address_at(item->address.area, item->address.index);

		if (recipe_is_port_setting(program->family, &item->address))
			report_error(report, item->line,
				     "this value for %s would change a port's settings; if that is meant, "
				     "use rungctl recipe load --port-settings",
				     address_format(program->family, &plain).text);
	}
	free(text);
	if (report->errors)
		recipe_free(recipe);
	return report->errors == 0;
}

json_t *recipe_request(const struct program *program, bool with_port_settings, struct report *report)
{
	struct recipe recipe;

	if (!read_file(program, with_port_settings, &recipe, report))
		return NULL;

	json_t *writes = json_array();
	for (const struct recipe_item *item = recipe.items; item < END_OF(recipe.items, recipe.count); item++)
		json_array_append_new(writes,
				      json_pack("{s:o*, s:s, s:[o]}", "texts",
						item->value.type
							? json_pack("[o]", json_text(value_format(&item->value).text))
							: NULL,
						"address", address_format(program->family, &item->address).text,
						"values", points_json(&item->value)));
	recipe_free(&recipe);
	return json_pack("{s:s, s:o}", "command", "set", "writes", writes);
}

static enum exit_status load(struct job *job)
{
	json_t *request = recipe_request(job->follower.live.program, job->with_port_settings, &job->report);
	json_t *reply = NULL;

	if (!request)
		return EXIT_USAGE;

	const enum exit_status status = ask_daemon(&job->follower.client, request, &reply);
	if (reply && job->invocation.json)
		json_print_line(reply);
	json_decref(reply);
	return status;
}

/* Makes one point for each item, with its present value. */
static enum exit_status read_values(struct job *job, const struct recipe *recipe, struct points *points)
{
	struct error error;

	for (uint32_t i = 0; i < recipe->count; i++)
		points_add(points, job->follower.live.program->family, recipe->items[i].address);
	return points_read(&job->follower.live, points->items, points->count, &error)
		       ? EXIT_DONE
		       : follow_complain(&job->follower, &error);
}

static void print_item(const struct job *job, const struct recipe_item *item, const struct point *now)
{
	const struct value_text wanted = value_format(&item->value), present = value_format(&now->value);

	if (job->invocation.json) {
		json_t *line = json_pack("{s:s, s:s, s:s, s:b}", "address", now->name, "value", wanted.text, "now",
					 present.text, "forced", now->is_forced);

		json_print_line(line);
		json_decref(line);
	} else if (value_equals(&item->value, &now->value) && !now->is_forced) {
		printf("%s = %s\n", now->name, wanted.text);
	} else {
		printf("%s = %s ; now %s%s\n", now->name, wanted.text, now->is_forced ? "forced to " : "",
		       present.text);
	}
}

static enum exit_status check(struct job *job)
{
	struct points points = { 0 };
	struct recipe recipe;

	if (!read_file(job->follower.live.program, job->with_port_settings, &recipe, &job->report))
		return EXIT_USAGE;

	const enum exit_status status = read_values(job, &recipe, &points);
	for (uint32_t i = 0; status == EXIT_DONE && i < points.count; i++)
		print_item(job, &recipe.items[i], &points.items[i]);
	points_free(&points);
	recipe_free(&recipe);
	return status;
}

static void add_blank_line(const struct program *program, const struct point *point, struct buffer *out)
{
	const struct type *type = point->address.type;
	struct value blank = { .view = point->address.view, .type = type };
	struct error comment;

	if (type && (type->kind == TYPE_ENUM || type->kind == TYPE_SUBRANGE))
		blank.integer = type->kind == TYPE_ENUM ? type->enumerators[0].value : type->low;
	error_set(&comment, "%s", points_comment(program, &point->address));
	buffer_format(out, "%s = %s%s%s\n", point->name, value_format(&blank).text, *comment.text ? " ; " : "",
		      comment.text);
}

/* A recipe of zeros for the addresses on the command line. Complains and returns NULL if it fails. */
static char *blank_recipe(const struct job *job)
{
	const struct program *program = job->follower.live.program;
	struct points points = { 0 };
	struct buffer text = { 0 };
	struct error error = { "nothing is left to save" };
	bool good = true;

	for (int i = 2; good && i < job->invocation.count; i++)
		good = points_add_named(&points, program, job->invocation.arguments[i], RECIPE_MAX_VALUES, &error);
	for (uint32_t i = 0; good && i < points.count; i++) {
		const struct point *point = &points.items[i];

		if (!job->with_port_settings && recipe_is_port_setting(program->family, &point->address))
			complain(EXIT_DONE, "%s is a port setting and is left out; --port-settings keeps it",
				 point->name);
		else if (!(point->address.flags & ADDRESS_READ_ONLY))
			add_blank_line(program, point, &text);
	}
	points_free(&points);
	if (text.size)
		return buffer_take(&text);
	complain(EXIT_USAGE, "%s", error.text);
	return NULL;
}

static enum exit_status write_values(struct job *job, const struct recipe *recipe, const char *text)
{
	struct value *values = alloc_zeroed(recipe->count, sizeof(*values));
	struct points points = { 0 };
	struct buffer out = { 0 };
	enum exit_status status = read_values(job, recipe, &points);

	for (uint32_t i = 0; status == EXIT_DONE && i < points.count; i++) {
		values[i] = points.items[i].value;
		if (values[i].view == VIEW_F32 && !isfinite(values[i].real))
			status = complain(EXIT_REFUSED, "%s holds no number, so nothing was saved",
					  points.items[i].name);
		else if (points.items[i].address.type &&
			 (!values[i].type || (values[i].view == VIEW_TEXT && values[i].is_cut)))
			status = complain(EXIT_REFUSED,
					  "%s holds a value that could not be loaded again, so nothing was saved",
					  points.items[i].name);
	}
	if (status == EXIT_DONE) {
		recipe_rewrite(recipe, text, values, &out);

		/* Longer values can push a line over the reader's limit. */
		char *again = text_decode(out.data, out.size, &job->report);
		status = again ? output_replace(job->report.file, &out)
			       : complain(EXIT_REFUSED, "nothing was saved, because it could not be loaded again");
		free(again);
	}
	buffer_free(&out);
	points_free(&points);
	free(values);
	return status;
}

static bool may_be_replaced(const struct job *job)
{
	struct report ignored = { .file = job->report.file };
	struct recipe recipe = { 0 };
	const bool may =
		!output_is_taken(ignored.file) || read_file(job->follower.live.program, true, &recipe, &ignored);

	recipe_free(&recipe);
	report_free(&ignored);
	return may;
}

static enum exit_status save(struct job *job)
{
	const struct program *program = job->follower.live.program;
	const char *path = job->report.file;
	const bool is_new = job->invocation.count > 2;
	enum exit_status status = EXIT_USAGE;
	struct recipe recipe = { 0 };

	if (!is_new && !output_is_taken(path))
		return complain(EXIT_USAGE, "%s holds no recipe yet; name the addresses to save in it", path);
	if (is_new && !may_be_replaced(job))
		return complain(EXIT_REFUSED, "%s is not a recipe for this controller, so it is not replaced", path);

	char *text = is_new ? blank_recipe(job) : text_load(path, &job->report);
	if (text && recipe_parse(program->family, &program->tags, text, &recipe, &job->report))
		status = write_values(job, &recipe, text);
	recipe_free(&recipe);
	free(text);
	return status;
}

static const struct verb {
	const char *name;
	bool takes_addresses;
	enum exit_status (*run)(struct job *job);
} verbs[] = { { "load", false, load }, { "check", false, check }, { "save", true, save } };

static const struct verb *find_verb(const struct invocation *invocation)
{
	for (const struct verb *verb = verbs; invocation->count >= 2 && verb < verbs + COUNT_OF(verbs); verb++) {
		if (strcmp(invocation->arguments[0], verb->name) == 0)
			return invocation->count == 2 || verb->takes_addresses ? verb : NULL;
	}
	return NULL;
}

enum exit_status command_recipe(const struct invocation *invocation)
{
	struct job job = { .invocation = *invocation };
	const struct tool_option options[] = { { "--port-settings", .flag = &job.with_port_settings } };

	if (!options_take(&job.invocation, options, COUNT_OF(options)))
		return EXIT_USAGE;

	const struct verb *verb = find_verb(&job.invocation);
	if (!verb)
		return complain(EXIT_USAGE, USAGE);
	job.report.file = job.invocation.arguments[1];

	enum exit_status status = follow_open(&job.follower, invocation->socket);
	if (status == EXIT_DONE)
		status = verb->run(&job);
	report_print(&job.report, stderr);
	if (job.report.errors)
		complain(status, "nothing was written");
	report_free(&job.report);
	follow_close(&job.follower);
	return status;
}
