/* TRiLOGI's project files: a row of sections, each closed by a line of its own. */
#include <inttypes.h>
#include <string.h>

#include "family/tri/project.h"
#include "util/checksum.h"
#include "util/text.h"

#define HEADING "TRiLOGI Ver"
#define FUNCTION_MARK "\u00C8"

enum { HIGHEST_PRESET = INT16_MAX };

struct reader {
	struct tri_project *project;
	struct builder *builder;
	char *rest;
};

struct section {
	const char *closing;
	void (*read)(struct reader *reader, const struct section *section, char *line); /* NULL to pass over it */
	enum tri_area area;
};

bool tri_is_pc6(const char *text)
{
	/* An editor that saves the file in a code page changes the two letters before the heading. */
	while ((unsigned char)*text >= 0x80 || *text == '?')
		text++;
	return strncmp(text, HEADING, strlen(HEADING)) == 0;
}

/* Of "index,text": returns the text, or NULL after reporting. */
static char *split_row(struct reader *reader, char *line, uint32_t count, const char *what, uint32_t *index)
{
	char *comma = strchr(line, ',');
	uint64_t number = 0;

	if (!comma || !number_parse_digits(line, (size_t)(comma - line), 10, &number)) {
		builder_error(reader->builder,
			      "the project file is damaged: expected an index and a comma, not '%.40s'", line);
		return NULL;
	}
	if (number >= count && comma[1]) {
		builder_error(reader->builder, "%s %" PRIu64 " is out of range: there are %" PRIu32, what, number + 1,
			      count);
		return NULL;
	}
	*index = (uint32_t)number;
	return number < count ? text_trim(comma + 1) : NULL;
}

/* Not by builder_tag(): TRiLOGI has no addresses, so a label may look like one, and then the label counts. */
static void add_label(struct builder *builder, const char *name, struct address address)
{
	struct program *program = builder->program;
	const struct tag *twin = tags_find(&program->tags, name), *other = tags_at(&program->tags, &address);

	if (twin)
		builder_error(builder, "the label '%.64s' is already defined at line %" PRIu32, name, twin->line);
	else if (other)
		builder_error(builder, "this index already has a label, at line %" PRIu32, other->line);
	else if (strlen(name) > TAG_MAX_NAME)
		builder_error(builder, "the label is longer than the limit of %d characters", TAG_MAX_NAME);
	else
		tags_add(&program->tags,
			 &(struct tag){ arena_string(&program->arena, name), "", address, builder->line, false });
}

static void read_label(struct reader *reader, const struct section *section, char *line)
{
	const struct area *area = &tri_areas[section->area];
	struct value preset = { .view = VIEW_I16 };
	uint32_t index = 0;
	char *name = split_row(reader, line, area->count, area->name, &index);

	if (!name || !*name)
		return;

	struct address address = address_at(area, index), preset_address = address;
	char *blank = strrchr(name, ' ');
	if (blank && address_to_preset(&family_tri, &preset_address)) {
		*blank = '\0';
		if (number_parse_within(blank + 1, 0, HIGHEST_PRESET, &preset.integer))
			builder_initial(reader->builder, preset_address, &preset);
		else
			builder_error(reader->builder, "a set value runs from 0 to %d, not '%.20s'", HIGHEST_PRESET,
				      blank + 1);
	}
	add_label(reader->builder, text_trim(name), address);
}

static void read_circuit(struct reader *reader, const struct section *section, char *line)
{
	struct tri_project *project = reader->project;

	(void)section;
	*APPEND(project->equations, project->equation_count) =
		(struct tri_equation){ .text = line, .line = reader->builder->line };
}

static bool starts_with_line(const char *text, const char *line)
{
	const size_t length = strlen(line);

	return strncmp(text, line, length) == 0 && strchr("\n", text[length + strspn(text + length, " \t")]);
}

/* The length after "Fn#index," is of no use once line ends have been converted, so the source runs to the next mark. */
static void read_function(struct reader *reader, const struct section *section, char *line)
{
	struct tri_function function = { .source = "", .line = reader->builder->line + 1 };
	uint32_t index = 0;

	if (strcmp(line, FUNCTION_MARK) == 0)
		return;

	const bool valid =
		strncmp(line, "Fn#", 3) == 0
			? split_row(reader, line + 3, TRI_FUNCTIONS, "function", &index) != NULL
			: BUILDER_FAIL(reader->builder,
				       "the project file is damaged: expected Fn# and an index, not '%.40s'", line);
	if (valid && reader->project->functions[index + 1].source)
		builder_error(reader->builder, "function %" PRIu32 " is defined twice", index + 1);

	char *start = reader->rest, *end = start;
	for (; *end && !starts_with_line(end, FUNCTION_MARK) && !starts_with_line(end, section->closing);
	     reader->builder->line++) {
		end = strchrnul(end, '\n');
		end += *end == '\n';
	}
	if (end > start) {
		end[-1] = '\0';
		function.source = start;
	}
	reader->rest = end;
	if (valid)
		reader->project->functions[index + 1] = function;
}

static void read_function_name(struct reader *reader, const struct section *section, char *line)
{
	uint32_t index = 0;
	const char *name = split_row(reader, line, TRI_FUNCTIONS, "function", &index);

	(void)section;
	if (name && *name)
		tri_name_function(reader->project, index + 1, name);
}

/* One that stands for an address is a tag too, so that hosts and scenarios can name it. A label of that name wins. */
static void tag_define(struct builder *builder, const char *name, const char *text)
{
	struct program *program = builder->program;
	struct address address;
	struct buffer packed = { 0 };

	for (; *text; text++)
		buffer_add(&packed, text, *text != ' ' && *text != '\t');
	if (strlen(name) <= TAG_MAX_NAME && !address_parse(&family_tri, &program->tags, name, &address, NULL) &&
	    address_parse(&family_tri, &program->tags, buffer_text(&packed), &address, NULL))
		tags_add(&program->tags,
			 &(struct tag){ arena_string(&program->arena, name), "", address, builder->line, true });
	buffer_free(&packed);
}

static void read_define(struct reader *reader, const struct section *section, char *line)
{
	struct tri_project *project = reader->project;
	uint32_t index = 0;
	char *name = split_row(reader, line, TRI_MAX_DEFINES, "define", &index);
	char *comma = name ? strchr(name, ',') : NULL;

	(void)section;
	if (!comma || comma == name)
		return;
	*comma = '\0';

	const uint64_t key = checksum_hash_name(text_trim(name));
	if (keymap_get(&project->define_by_name, key, &index)) {
		builder_error(reader->builder, "'%.64s' is defined twice", name);
		return;
	}
	if (project->define_count == TRI_MAX_DEFINES) {
		builder_error(reader->builder, "more defines than the limit of %d", TRI_MAX_DEFINES);
		return;
	}
	keymap_put(&project->define_by_name, key, project->define_count);
	*APPEND(project->defines, project->define_count) = comma + 1;
	tag_define(reader->builder, text_trim(name), comma + 1);
}

static bool read_section(struct reader *reader, const struct section *section)
{
	for (char *line = NULL; !report_is_full(reader->builder->report) && (line = text_next_line(&reader->rest));) {
		reader->builder->line++;
		line = text_trim(line);
		if (strcmp(line, section->closing) == 0)
			return true;
		if (*line && section->read)
			section->read(reader, section, line);
	}
	return false;
}

void tri_read_pc6(struct tri_project *project, char *text)
{
	static const struct section sections[] = {
		{ "~", read_label, TRI_AREA_IN },	   { "~", read_label, TRI_AREA_OUT },
		{ "~", read_label, TRI_AREA_RELAY },	   { "~", read_label, TRI_AREA_TIMER },
		{ "~", read_label, TRI_AREA_COUNTER },	   { "~END_CIRCUIT~", .read = read_circuit },
		{ "~END_CUSTFN~", .read = read_function }, { "~END_CUSTFNLABEL~", .read = read_function_name },
		{ "~END_QUICKTAGS~", .read = NULL },	   { "~END_DEFINES~", .read = read_define },
	};
	/* Files of older versions end before these. */
	enum { OPTIONAL_SECTIONS = 2 };
	struct reader reader = { project, project->builder, text };

	text_next_line(&reader.rest);
	reader.builder->line = 1;
	for (size_t i = 0; i < COUNT_OF(sections); i++) {
		if (i >= COUNT_OF(sections) - OPTIONAL_SECTIONS && !reader.rest[strspn(reader.rest, " \n")])
			return;
		if (!read_section(&reader, &sections[i])) {
			builder_error(reader.builder, "the project file is cut short: the line %s is missing",
				      sections[i].closing);
			return;
		}
	}
}
