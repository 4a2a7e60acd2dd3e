/*
 * An OpenPLC v4 project: project.json and the files under pous/, each after a line that names it. A POU's file is
 * text, with a diagram as JSON in the place of its statements. Early versions kept whole POUs as JSON.
 */
#include "family/iec/plcopen/v4.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/folder.h"
#include "util/file.h"

struct file {
	const char *name;
	char *text;
};

const char *v4_text(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "";
}

uint32_t v4_find(struct v4_cursor *cursor, const char *key, const char *value)
{
	char *wanted = alloc_format("\"%s\": \"%s\"", key, value);
	const char *found = cursor->at ? strstr(cursor->at, wanted) : NULL;

	for (; found && cursor->at < found; cursor->at++)
		cursor->line += *cursor->at == '\n';
	cursor->at = found;
	free(wanted);
	return cursor->line;
}

/* Reads the object at the cursor, and tells where it ends. */
static json_t *load(struct translator *translator, const struct v4_cursor *cursor, const char **end)
{
	json_error_t mistake;
	json_t *root = json_loads(cursor->at, JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL, &mistake);

	*end = cursor->at + (root ? mistake.position : 0);
	if (!root)
		tr_error(translator, (struct spot){ .line = cursor->line + (uint32_t)MAX_OF(mistake.line, 1) - 1 },
			 "the JSON is damaged or cut short: %s", mistake.text);
	return root;
}

static const char *phrase_of(struct translator *translator, struct spot spot, const json_t *object, const char *key)
{
	return tr_phrase(translator, spot, v4_text(object, key));
}

static const char *list_of(struct translator *translator, struct spot spot, const json_t *array, const char *key)
{
	struct buffer text = { 0 };

	for (size_t i = 0; i < json_array_size(array); i++)
		buffer_format(&text, "%s%s", i ? ", " : "", phrase_of(translator, spot, json_array_get(array, i), key));

	const char *list = tr_say(translator, "%s", buffer_text(&text));
	buffer_free(&text);
	return list;
}

static const char *array_of(struct translator *translator, struct spot spot, const json_t *array)
{
	const json_t *base = json_object_get(array, "baseType");

	return tr_say(translator, "ARRAY [%s] OF %s",
		      list_of(translator, spot, json_object_get(array, "dimensions"), "dimension"),
		      json_is_string(base) ? phrase_of(translator, spot, array, "baseType")
					   : phrase_of(translator, spot, base, "value"));
}

static const char *with_value(struct translator *translator, struct spot spot, const char *type, const json_t *object)
{
	const json_t *simple = json_object_get(json_object_get(object, "initialValue"), "simpleValue");
	const char *value = simple ? v4_text(simple, "value") : v4_text(object, "initialValue");
	const bool was_openplc = translator->is_openplc;

	translator->is_openplc = true;
	value = *value ? tr_start_value(translator, spot, type, value) : "";
	translator->is_openplc = was_openplc;
	return tr_say(translator, "%s%s%s", type, *value ? " := " : "", value);
}

static void write_variable(struct translator *translator, const char *owner, const json_t *variable,
			   const char *section, struct v4_cursor *cursor)
{
	const char *name = v4_text(variable, "name");
	const struct spot spot =
		tr_spot(translator, v4_find(cursor, "name", name), tr_say(translator, "%s, variable %s", owner, name));
	const json_t *type = json_object_get(variable, "type"), *array = json_object_get(type, "data");
	const char *location = phrase_of(translator, spot, variable, "location");

	tr_line(translator, spot, "%s\t%s%s%s : %s;%s", section, tr_phrase(translator, spot, name),
		*location ? " AT " : "", location,
		with_value(translator, spot,
			   array ? array_of(translator, spot, array) : phrase_of(translator, spot, type, "value"),
			   variable),
		*section ? " END_VAR" : "");
}

static void write_type(struct translator *translator, const json_t *type, struct v4_cursor *cursor)
{
	const char *name = v4_text(type, "name"), *kind = v4_text(type, "derivation");
	const struct spot spot =
		tr_spot(translator, v4_find(cursor, "name", name), tr_say(translator, "type %s", name));
	const json_t *members = json_object_get(type, "variable");

	name = tr_phrase(translator, spot, name);
	if (strcmp(kind, "structure") == 0) {
		tr_line(translator, spot, "TYPE %s : STRUCT", name);
		for (size_t i = 0; i < json_array_size(members); i++)
			write_variable(translator, spot.label, json_array_get(members, i), "", cursor);
		tr_line(translator, spot, "END_STRUCT END_TYPE");
	} else if (strcmp(kind, "array") == 0 || strcmp(kind, "enumerated") == 0) {
		const char *values = list_of(translator, spot, json_object_get(type, "values"), "description");

		tr_line(translator, spot, "TYPE %s : %s; END_TYPE", name,
			with_value(translator, spot,
				   *kind == 'a' ? array_of(translator, spot, type) : tr_say(translator, "(%s)", values),
				   type));
	} else {
		tr_error(translator, spot, "a type of the kind '%.40s' is not supported", kind);
	}
}

static void refuse_language(struct translator *translator, struct spot spot, const char *language)
{
	tr_error(translator, spot, "a POU in %s is not supported; write it in Structured Text",
		 strcmp(language, "cpp") == 0	   ? "C++"
		 : strncmp(language, "py", 2) == 0 ? "Python"
						   : language);
}

static const char *section_of(const json_t *variable)
{
	static const char *const sections[][2] = { { "input", "VAR_INPUT" },
						   { "output", "VAR_OUTPUT" },
						   { "inOut", "VAR_IN_OUT" },
						   { "external", "VAR_EXTERNAL" },
						   { "temp", "VAR_TEMP" } };

	for (size_t i = 0; i < COUNT_OF(sections); i++) {
		if (strcmp(v4_text(variable, "class"), sections[i][0]) == 0)
			return sections[i][1];
	}
	return "VAR";
}

static void write_json_pou(struct translator *translator, const json_t *entry, struct v4_cursor *cursor)
{
	const json_t *data = json_object_get(entry, "data"), *body = json_object_get(data, "body");
	const json_t *variables = json_object_get(data, "variables");
	const char *name = v4_text(data, "name"), *kind = v4_text(entry, "type"), *language = v4_text(body, "language");
	const struct spot spot = tr_spot(translator, v4_find(cursor, "name", name), name);
	const char *word = strcmp(kind, "program") == 0	   ? "PROGRAM"
			   : strcmp(kind, "function") == 0 ? "FUNCTION"
							   : "FUNCTION_BLOCK";
	const char *result = strcmp(kind, "function") == 0 ? phrase_of(translator, spot, data, "returnType") : "";
	struct pou *pou = tr_add_pou(translator, tr_phrase(translator, spot, name), spot.line);

	tr_line(translator, spot, "%s %s%s%s", word, pou->name, *result ? " : " : "", result);
	for (size_t i = 0; i < json_array_size(variables); i++)
		write_variable(translator, pou->name, json_array_get(variables, i),
			       section_of(json_array_get(variables, i)), cursor);
	if (strcmp(language, "ld") == 0 || strcmp(language, "fbd") == 0)
		pou->body = v4_read_diagram(translator, json_object_get(body, "value"), cursor);
	else
		pou->body = MAKE(translator,
				 (struct body){ .line = 1, .text = tr_say(translator, "%s", v4_text(body, "value")) });
	if (pou->body->language == LANGUAGE_ST && strcmp(language, "st") != 0 && strcmp(language, "il") != 0)
		refuse_language(translator, spot, language);

	/* Its text is one line of JSON, so messages count the lines of the text itself. */
	const char *file = translator->file;
	translator->file = pou->body->language == LANGUAGE_ST ? spot.label : file;
	tr_write_pou(translator, pou);
	translator->file = file;
	tr_line(translator, spot, "END_%s", word);
}

static void write_tasks(struct translator *translator, const json_t *resource, struct v4_cursor *cursor)
{
	const json_t *tasks = json_object_get(resource, "tasks"), *instances = json_object_get(resource, "instances");
	const struct spot top = { .line = cursor->line };

	tr_line(translator, top, "CONFIGURATION project");
	for (size_t i = 0; i < json_array_size(tasks); i++) {
		const json_t *task = json_array_get(tasks, i);
		const char *name = v4_text(task, "name");
		const struct spot spot =
			tr_spot(translator, v4_find(cursor, "name", name), tr_say(translator, "task %s", name));

		if (strcmp(v4_text(task, "triggering"), "Interrupt") == 0)
			tr_error(translator, spot,
				 "an Interrupt task is not supported, since it names no signal; make it Cyclic");
		tr_line(translator, spot, "\tTASK %s (INTERVAL := %s, PRIORITY := %d);",
			tr_phrase(translator, spot, name), phrase_of(translator, spot, task, "interval"),
			(int)coordinate_of(json_number_value(json_object_get(task, "priority"))));
	}
	/* They run task by task. The last round is for those whose task is missing. */
	for (size_t round = 0; round <= json_array_size(tasks); round++) {
		const json_t *task = json_array_get(tasks, round);

		for (size_t i = 0; i < json_array_size(instances) && tr_spend(translator, 16); i++) {
			json_t *instance = json_array_get(instances, i);

			if (!json_is_object(instance) ||
			    (task && strcasecmp(v4_text(instance, "task"), v4_text(task, "name")) != 0))
				continue;

			const struct spot spot = tr_spot(translator, cursor->line,
							 tr_say(translator, "instance %s", v4_text(instance, "name")));
			tr_line(translator, spot, "\tPROGRAM %s WITH %s : %s;",
				phrase_of(translator, spot, instance, "name"),
				phrase_of(translator, spot, instance, "task"),
				phrase_of(translator, spot, instance, "program"));
			json_array_set_new((json_t *)instances, i, json_null());
		}
	}
	tr_line(translator, top, "END_CONFIGURATION");
}

static void note_pou(struct translator *translator, const char *name, size_t length)
{
	keymap_put(&translator->own_pous, name_key(name, length), 0);
}

static void write_project(struct translator *translator, const json_t *root, const struct v4_cursor *start)
{
	const json_t *data = json_object_get(root, "data"), *pous = json_object_get(data, "pous");
	const json_t *resource = json_object_get(json_object_get(data, "configuration"), "resource");
	const json_t *types = json_object_get(data, "dataTypes"),
		     *globals = json_object_get(resource, "globalVariables");
	struct v4_cursor cursor = *start;

	if (!resource)
		tr_error(translator, (struct spot){ .line = 1 },
			 "this is no OpenPLC project: it lacks data.configuration");
	for (size_t i = 0; i < json_array_size(types); i++)
		write_type(translator, json_array_get(types, i), &cursor);
	for (size_t i = 0; i < json_array_size(pous); i++) {
		const char *name = v4_text(json_object_get(json_array_get(pous, i), "data"), "name");

		note_pou(translator, name, strlen(name));
	}
	cursor = *start;
	for (size_t i = 0; i < json_array_size(pous); i++)
		write_json_pou(translator, json_array_get(pous, i), &cursor);
	cursor = *start;
	if (json_array_size(json_object_get(resource, "instances")))
		write_tasks(translator, resource, &cursor);
	for (size_t i = 0; i < json_array_size(globals); i++)
		write_variable(translator, "globals", json_array_get(globals, i), "VAR_GLOBAL", &cursor);
}

static void advance(struct v4_cursor *cursor, const char *to)
{
	for (; cursor->at < to; cursor->at++)
		cursor->line += *cursor->at == '\n';
}

static void write_drawn(struct translator *translator, const char *text)
{
	const char *word = skip_blanks(text), *name = skip_blanks(word + word_length(word)), *start = name, *end = NULL;
	struct v4_cursor cursor = { text, 1 };

	/* A pragma has no quote after its brace. */
	while ((start = strstr(start, "\n{")) && start[2 + strspn(start + 2, " \t\n")] != '"')
		start += 2;
	if (!start) {
		tr_error(translator, (struct spot){ .line = 1 }, "the file has no diagram");
		return;
	}
	advance(&cursor, start + 1);

	json_t *flow = load(translator, &cursor, &end);
	struct v4_cursor tail = cursor;
	if (!flow)
		return;

	struct pou *pou = tr_add_pou(translator, tr_say(translator, "%.*s", (int)word_length(name), name), 1);
	tr_lines(translator, (struct spot){ .line = 1 }, text, (size_t)(start - text));
	pou->body = v4_read_diagram(translator, flow, &cursor);
	tr_write_pou(translator, pou);
	advance(&tail, end + strspn(end, " \t\n"));
	tr_lines(translator, (struct spot){ .line = tail.line }, tail.at, strlen(tail.at));
	json_decref(flow);
}

static void write_file(struct translator *translator, const struct file *file, bool is_first)
{
	const char *dot = strrchr(file->name, '.'), *kind = dot ? dot + 1 : "", *end = NULL;
	struct v4_cursor cursor = { file->text, 1 };

	translator->file = file->name;
	if (strcasecmp(kind, "json") == 0) {
		json_t *root = load(translator, &cursor, &end);

		if (root && is_first)
			write_project(translator, root, &cursor);
		else if (root)
			write_json_pou(translator, root, &cursor);
		json_decref(root);
	} else if (strcasecmp(kind, "ld") == 0 || strcasecmp(kind, "fbd") == 0) {
		write_drawn(translator, file->text);
	} else if (strcasecmp(kind, "st") == 0 || strcasecmp(kind, "il") == 0 || strcasecmp(kind, "sfc") == 0) {
		tr_lines(translator, (struct spot){ .line = 1 }, file->text, strlen(file->text));
	} else {
		refuse_language(translator, (struct spot){ .line = 1 }, kind);
	}
}

void v4_read(struct translator *translator, const char *source)
{
	char *text = alloc_string(source);
	struct file *files = NULL;
	uint32_t count = 0;

	for (char *line = text, *next = NULL; *line; line = next) {
		struct line_origin origin = { 0 };

		next = strchrnul(line, '\n');
		next += *next != '\0';
		if (strncmp(line, "{line 1 \"", strlen("{line 1 \"")) != 0)
			continue;
		origin_advance(&origin, line);

		const char *base = file_base_name(origin.file);
		note_pou(translator, base, count ? strcspn(base, ".") : 0);
		*APPEND(files, count) = (struct file){ tr_spot(translator, 0, origin.file).label, next };
		*line = '\0';
	}
	translator->sorts_blocks_in = true;
	for (uint32_t i = 0; i < count && !translator->is_over; i++)
		write_file(translator, &files[i], i == 0);
	free(files);
	free(text);
}
