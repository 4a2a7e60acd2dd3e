/* Reads a .tri file, and puts the program together from rungs and functions. */
#include "family/tri/project.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/declaration.h"
#include "family/tri/coils.h"
#include "family/tri/keyword.h"
#include "family/tri/task.h"
#include "family/vocabulary.h"
#include "util/nearest.h"
#include "util/words.h"

static uint32_t function_named(const struct tri_project *project, const char *name)
{
	for (uint32_t number = 1; number <= TRI_FUNCTIONS; number++) {
		if (project->functions[number].name && strcasecmp(project->functions[number].name, name) == 0)
			return number;
	}
	return 0;
}

static void report_unknown_function(struct tri_project *project, const char *name)
{
	struct nearest nearest = { .typed = name };

	for (uint32_t number = 1; number <= TRI_FUNCTIONS; number++) {
		if (project->functions[number].name)
			nearest_offer(&nearest, project->functions[number].name);
	}
	builder_error(project->builder, "'%.64s' is neither a function's name nor a number from 1 to %d%s", name,
		      TRI_FUNCTIONS, nearest_hint(&nearest));
}

uint32_t tri_find_function(struct tri_project *project, const char *name)
{
	const char *digits = strncasecmp(name, "Fn_#", 4) == 0 ? name + 4 : name;
	int64_t number = function_named(project, name);

	if (!number && !number_parse_within(digits, 1, TRI_FUNCTIONS, &number)) {
		report_unknown_function(project, name);
		return 0;
	}
	if (project->functions[number].source)
		return (uint32_t)number;
	if (!project->is_pc6) {
		builder_error(project->builder, "there is no FUNCTION %" PRId64, number);
		return 0;
	}
	/* TRiLOGI does not save a function that is empty. */
	builder_warning(project->builder, "function %" PRId64 " is empty", number);
	project->functions[number].source = "";
	project->functions[number].line = project->builder->line;
	return (uint32_t)number;
}

void tri_name_function(struct tri_project *project, uint32_t number, const char *name)
{
	const uint32_t twin = function_named(project, name);

	if (twin)
		builder_error(project->builder, "function %" PRIu32 " is already named '%.64s'", twin, name);
	else if (strlen(name) > TAG_MAX_NAME)
		builder_error(project->builder, "the function's name is longer than the limit of %d characters",
			      TAG_MAX_NAME);
	else
		project->functions[number].name = name;
}

/* What follows the line's first word, if that is the keyword and not the name of a coil. */
static char *after_keyword(char *line, const char *keyword)
{
	const size_t length = strlen(keyword);

	line = skip_step_number(line);
	if (strncasecmp(line, keyword, length) != 0 || !strchr(" \t;'`/", line[length]))
		return NULL;
	line += length + strspn(line + length, " \t");
	return *line == '=' ? NULL : line;
}

/* Takes the lines up to ENDFUNCTION off `rest`, as one string. */
static const char *cut_body(struct builder *builder, char **rest)
{
	const uint32_t opening = builder->line;
	char *body = *rest;

	for (char *line = NULL; (line = text_next_line(rest));) {
		char *tail = after_keyword(line, "ENDFUNCTION");
		const bool opens_another = after_keyword(line, "FUNCTION");

		if (tail) {
			builder->line++;
			if (*tail && !strchr(";'`/", *tail))
				builder_error(builder, "ENDFUNCTION stands alone on its line");
			*line = '\0';
			return body;
		}
		if (line + strlen(line) < *rest)
			(*rest)[-1] = '\n';
		if (opens_another) {
			*rest = line;
			break;
		}
		builder->line++;
	}
	report_error(builder->report, opening, "this FUNCTION has no ENDFUNCTION");
	return "";
}

static void read_function(struct tri_project *project, char *heading, char **rest)
{
	struct builder *builder = project->builder;
	const uint32_t line = builder->line;
	char *place = NULL;
	int64_t number = 0;

	heading[strcspn(heading, "'`")] = '\0';

	const char *digits = strtok_r(heading, " \t,", &place);
	const char *name = digits ? strtok_r(NULL, " \t,", &place) : NULL;
	if (!digits || !number_parse_within(digits, 1, TRI_FUNCTIONS, &number) ||
	    (name && (isdigit((unsigned char)*name) || strtok_r(NULL, " \t,", &place)))) {
		builder_error(builder, "write FUNCTION and a number from 1 to %d, then a name if you like",
			      TRI_FUNCTIONS);
		number = 0;
	} else if (project->functions[number].source) {
		builder_error(builder, "FUNCTION %" PRId64 " is already defined at line %" PRIu32, number,
			      project->functions[number].line - 1);
		number = 0;
	} else if (name) {
		tri_name_function(project, (uint32_t)number, name);
	}

	const char *body = cut_body(builder, rest);
	if (number) {
		project->functions[number].source = body;
		project->functions[number].line = line + 1;
	}
}

static void read_option(struct builder *builder, const char *option)
{
	if (strcasecmp(option, "RETENTIVE") != 0) {
		builder_error(builder, "the only option is OPTION RETENTIVE");
		return;
	}
	if (builder->program->kept_count)
		return;
	for (size_t area = TRI_AREA_OUT; area <= TRI_AREA_EMEVENT; area++)
		builder_keep_range(builder, (struct range){ &tri_areas[area], 0, tri_areas[area].count });
}

static void read_text(struct tri_project *project, char *text)
{
	struct builder *builder = project->builder;
	const char *above = NULL;

	declarations_read(builder, text);
	for (char *line = NULL; !report_is_full(builder->report) && (line = text_next_line(&text)); builder->line++) {
		char *comment = words_cut_comment(line, COMMENTS_SEMICOLON), *rest = NULL;

		line = text_trim(skip_step_number(line));
		if ((rest = after_keyword(line, "FUNCTION")))
			read_function(project, rest, &text);
		else if (after_keyword(line, "ENDFUNCTION"))
			builder_error(builder, "this ENDFUNCTION has no FUNCTION");
		else if (!strchr(line, '=') && (rest = after_keyword(line, "OPTION")))
			read_option(builder, rest);
		else if (*line)
			*APPEND(project->equations, project->equation_count) =
				(struct tri_equation){ line, above ? above : comment, builder->line };
		above = *line ? NULL : comment;
	}
}

static void lower_functions(struct tri_project *project)
{
	struct builder *builder = project->builder;

	/* A call of an empty function adds it, perhaps under a number that has been passed. */
	for (uint32_t number = 1; number <= TRI_FUNCTIONS && !report_is_full(builder->report); number++) {
		if (!project->functions[number].source || project->program->functions[number].hash)
			continue;
		if (!builder->program->routine_count) {
			builder_begin_rung(builder, NULL);
			builder_add(builder,
				    &(struct node){ .instruction = &tri_end_of_ladder, .inputs = { WIRE_RAIL } });
		}
		tri_lower_function(project, number);
		number = 0;
	}
}

static void link_calls(const struct tri_project *project)
{
	const struct program *program = project->builder->program;

	for (uint32_t i = 0; i < program->node_count; i++) {
		struct node *node = &program->nodes[i];

		if (node->instruction == &tri_call || node->instruction == &tri_call_powered ||
		    node->instruction == &tri_call_rising)
			node->target = project->program->functions[node->operands[0].integer].rung;
	}
}

static void collect_presets(const struct tri_project *project)
{
	const struct program *program = project->builder->program;

	for (uint32_t i = 0; i < program->initial_count; i++) {
		const struct initial *initial = &program->initials[i];

		if (tri_is_in(&initial->address, TRI_AREA_TIMER_PRESET) ||
		    tri_is_in(&initial->address, TRI_AREA_COUNTER_PRESET))
			project->program->presets[address_cell(&initial->address) - TRI_TIMER_PRESET] =
				(uint16_t)initial->value.integer;
	}
}

/* Not .pc6, under which equations are read as well. */
static bool promises_a_project(const char *name)
{
	const char *dot = strrchr(name, '.');

	return dot && (strcasecmp(dot, ".pc5") == 0 || strcasecmp(dot, ".pc7") == 0);
}

/* Only for warnings, so a look at the text will do. */
static void guess_fast_timers(const struct tri_project *project)
{
	for (uint32_t number = 1; number <= TRI_FUNCTIONS; number++) {
		const char *source = project->functions[number].source;
		const char *found = source ? strcasestr(source, "HSTIMER") : NULL;
		const unsigned long count = found ? strtoul(found + strlen("HSTIMER"), NULL, 10) : 0;

		if (count > project->program->stated_fast_timers)
			project->program->stated_fast_timers = (uint8_t)MIN_OF(count, (unsigned long)TRI_TIMED);
	}
}

void tri_compile(struct builder *builder, char *text)
{
	struct tri_project *project = alloc_zeroed(1, sizeof(*project));

	project->builder = builder;
	project->program = builder_keep(builder, &(struct tri_program){ 0 }, sizeof(struct tri_program));
	builder->program->family_data = project->program;
	project->is_pc6 = tri_is_pc6(text);
	if (project->is_pc6)
		tri_read_pc6(project, text);
	else if (promises_a_project(builder->program->name))
		report_error(builder->report, 1, "this does not start as a TRiLOGI project does; " TRI_CONVERT_ADVICE);
	else
		read_text(project, text);
	collect_presets(project);
	guess_fast_timers(project);
	tri_lower_equations(project);
	lower_functions(project);
	link_calls(project);
	free(project->equations);
	free(project->defines);
	keymap_free(&project->define_by_name);
	free(project);
}

void tri_list_words(const struct vocabulary *out)
{
	static const char *const headings[] = { "FUNCTION", "ENDFUNCTION", "OPTION", "RETENTIVE" };

	for (size_t i = 0; i < COUNT_OF(headings); i++)
		vocabulary_add(out, TERM_KEYWORD, headings[i], "");
	declarations_list_words(out);
	tri_list_statements(out);
	tri_list_operators(out);
	tri_list_keywords(out);
	tri_list_coils(out);
	tri_list_memory(out);
}
