/* Writes a TRiLOGI project as a .tri file: labels become tags, and defines are put in their places. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "family/sketch/notation.h"
#include "family/tri/project.h"
#include "util/checksum.h"
#include "util/text.h"

enum { MAX_DEFINE_DEPTH = 16 };

struct converter {
	struct tri_project project;
	struct builder builder;
	struct tags renamed; /* has one for each of the program's tags, in the same order */
	struct arena arena;
	struct buffer out;
	size_t expanded; /* bytes of defines so far */
	uint32_t depth;
	bool in_function;
};

/* A label may look like an address or a coil function, or hold signs that no tag may. */
static const char *free_name(struct converter *converter, const struct tag *tag)
{
	const struct tags *tags = &converter->builder.program->tags;
	struct buffer name = { 0 };
	struct address taken;

	buffer_format(&name, "%s%s", isdigit((unsigned char)*tag->name) ? "_" : "", tag->name);
	for (char *at = name.data; *at; at++)
		*at = isalnum((unsigned char)*at) || (unsigned char)*at >= 0x80 ? *at : '_';
	for (uint32_t i = 0; tri_coil_function_name(i); i++)
		buffer_add_text(&name, after_word(name.data, tri_coil_function_name(i)) ? "_" : "");
	while (tags_find(&converter->renamed, name.data) ||
	       (tags_find(tags, name.data) && tags_find(tags, name.data) != tag) ||
	       (address_parse(&family_tri, NULL, name.data, &taken, NULL) &&
		address_key(&taken) != address_key(&tag->address)))
		buffer_add_char(&name, '_');

	const char *kept = arena_string(&converter->arena, name.data);
	buffer_free(&name);
	return kept;
}

static const char *replace(void *context, const char *name, bool is_first, const char *rest)
{
	struct converter *converter = context;
	const struct tags *tags = &converter->builder.program->tags;
	const struct tag *tag = tags_find(tags, name);
	struct buffer text = { 0 };
	uint32_t index = 0;

	(void)is_first;
	(void)rest;
	if (!converter->in_function || converter->depth == MAX_DEFINE_DEPTH || converter->expanded > TEXT_MAX_SIZE ||
	    !keymap_get(&converter->project.define_by_name, checksum_hash_name(name), &index))
		return tag && strcmp(tag->name, converter->renamed.items[tag - tags->items].name) != 0
			       ? converter->renamed.items[tag - tags->items].name
			       : NULL;
	converter->depth++;
	replace_names(converter->project.defines[index], true, replace, converter, &text);
	converter->depth--;
	converter->expanded += text.size + 1;

	const char *kept = arena_string(&converter->arena, buffer_text(&text));
	buffer_free(&text);
	return kept;
}

static void write_declarations(struct converter *converter)
{
	const struct program *program = converter->builder.program;

	for (uint32_t i = 0; i < program->tags.count; i++) {
		struct tag tag = program->tags.items[i];

		tag.name = free_name(converter, &program->tags.items[i]);
		tags_add(&converter->renamed, &tag);
		buffer_format(&converter->out, "TAG %s %s\n", tag.name, address_format(&family_tri, &tag.address).text);
	}
	for (uint32_t i = 0; i < program->initial_count; i++)
		buffer_format(&converter->out, "INIT %s %" PRId64 "\n",
			      address_format(&family_tri, &program->initials[i].address).text,
			      program->initials[i].value.integer);
	buffer_add_char(&converter->out, '\n');
}

static void write_equation(struct converter *converter, const char *text)
{
	while (*text) {
		const char *function = *text == '%' ? tri_coil_function_by_prefix(text[1]) : NULL;

		if (function)
			buffer_format(&converter->out, "%s ", function);
		text += function ? 2 : 0;

		const size_t length = strcspn(text, " \t,*+/()=");
		char *word = alloc_format("%.*s", (int)length, text);
		const char *replacement = replace(converter, word, false, "");

		buffer_add_text(&converter->out, replacement ? replacement : word);
		free(word);
		text += length;
		if (*text)
			buffer_add(&converter->out, *text == '=' ? " = " : text, *text == '=' ? 3 : 1);
		text += *text != '\0';
	}
	buffer_add_char(&converter->out, '\n');
}

static void write_function(struct converter *converter, uint32_t number)
{
	const struct tri_function *function = &converter->project.functions[number];
	char *source = alloc_string(function->source ? function->source : ""), *rest = source;

	buffer_format(&converter->out, "\nFUNCTION %" PRIu32 "%s%s\n", number, function->name ? " " : "",
		      function->name ? function->name : "");
	for (const char *line = NULL; (line = text_next_line(&rest));) {
		replace_names(line, true, replace, converter, &converter->out);
		buffer_add_char(&converter->out, '\n');
	}
	buffer_add_text(&converter->out, "ENDFUNCTION\n");
	free(source);
}

char *tri_convert(const char *text)
{
	struct converter *converter = alloc_zeroed(1, sizeof(*converter));
	struct tri_project *project = &converter->project;
	struct program *program = alloc_zeroed(1, sizeof(*program));
	struct report report = { .file = "" };
	struct program *compiled = builder_compile(&family_tri, "project.pc6", text, &report);
	char *copy = alloc_string(text);

	converter->builder = (struct builder){ .family = &family_tri, .program = program, .report = &report };
	project->builder = &converter->builder;
	project->program = builder_keep(project->builder, &(struct tri_program){ 0 }, sizeof(struct tri_program));
	project->is_pc6 = true;
	tri_read_pc6(project, copy);
	write_declarations(converter);
	for (uint32_t i = 0; i < project->equation_count; i++)
		write_equation(converter, project->equations[i].text);
	converter->in_function = true;
	/* A project leaves out a function that is empty, though it may be called. */
	for (uint32_t number = 1; compiled && number <= TRI_FUNCTIONS; number++) {
		if (((const struct tri_program *)compiled->family_data)->functions[number].hash)
			write_function(converter, number);
	}

	char *converted = report.errors ? NULL : buffer_take(&converter->out);
	buffer_free(&converter->out);
	free(project->equations);
	free(project->defines);
	keymap_free(&project->define_by_name);
	tags_free(&converter->renamed);
	arena_free(&converter->arena);
	program_free(program);
	program_free(compiled);
	report_free(&report);
	free(copy);
	free(converter);
	return converted;
}
