/* The outline of a PLCopen XML project: its POUs and its tasks, wherever an editor keeps them. */
#include "family/iec/plcopen/tc6.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/number.h"

bool tc6_is_from_beremiz(const char *source)
{
	const char *root = strstr(source, "<project");
	const size_t size = root ? strcspn(root, ">") : 0;

	return root && (memmem(root, size, "xmlns:xsd=", strlen("xmlns:xsd=")) ||
			memmem(root, size, "/tc6.xsd", strlen("/tc6.xsd")));
}

static struct body *read_named(struct translator *translator, const struct xml *list)
{
	struct body *first = NULL, **tail = &first;

	XML_EACH (node, list) {
		const struct spot spot = tr_spot(translator, node->line, translator->pou->name);

		*tail = tc6_read_body(translator, xml_child(node, "body"),
				      tr_phrase(translator, spot, xml_get(node, "name")));
		tail = &(*tail)->next;
	}
	return first;
}

static void refuse_objects(struct translator *translator, struct spot spot, const struct xml *pou)
{
	const struct xml *method = xml_extra(pou, "method"), *property = xml_extra(pou, "property");

	if (method || property)
		tr_error(translator, spot, "the %s '%.40s' is not supported: there are no methods or properties",
			 method ? "method" : "property", xml_get(method ? method : property, "name"));
	if (xml_first(xml_extra(xml_child(pou, "interface"), "pouinheritance")))
		tr_error(translator, spot, "EXTENDS and IMPLEMENTS are not supported: there is no inheritance");
}

static void note_locals(struct translator *translator, const struct xml *interface)
{
	XML_EACH (list, interface) {
		XML_EACH (variable, xml_is(list, "externalVars") ? NULL : list) {
			const char *name = xml_get(variable, "name");

			keymap_put(&translator->locals, name_key(name, strlen(name)), 0);
		}
	}
}

static void write_pou(struct translator *translator, const struct xml *node)
{
	const struct spot spot = tr_spot(translator, node->line, xml_get(node, "name"));
	const struct xml *interface = xml_child(node, "interface"), *result = xml_child(interface, "returnType");
	const struct xml *body = xml_child(node, "body");
	const char *kind = xml_get(node, "pouType");
	const char *word = strcmp(kind, "program") == 0		? "PROGRAM"
			   : strcmp(kind, "functionBlock") == 0 ? "FUNCTION_BLOCK"
								: "FUNCTION";
	struct pou *pou = tr_add_pou(translator, tr_phrase(translator, spot, xml_get(node, "name")), node->line);

	if (strcmp(word, "FUNCTION") == 0 && strcmp(kind, "function") != 0)
		tr_error(translator, spot, "its pouType must be program, functionBlock or function");
	if (body && xml_is(body->next, "body"))
		tr_error(translator, spot, "a POU with several bodies is not supported");
	refuse_objects(translator, spot, node);
	note_locals(translator, interface);
	pou->last_line = node->last_line;
	pou->body = tc6_read_body(translator, body, NULL);
	pou->actions = read_named(translator, xml_child(node, "actions"));
	pou->transitions = read_named(translator, xml_child(node, "transitions"));
	if (pou->actions && pou->body->language != LANGUAGE_SFC)
		(translator->is_openplc ? tr_warn : tr_error)(
			translator, spot, "the action '%.40s' is not supported: only the steps of a chart run actions",
			pou->actions->name);
	tr_line(translator, spot, "%s %s%s%s", word, pou->name, result ? " : " : "",
		result ? tc6_type(translator, spot, result) : "");
	XML_EACH (list, interface) {
		if (xml_is(list, "accessVars"))
			tr_error(translator, spot,
				 "VAR_ACCESS is not supported: every variable can be reached by its name");
		tc6_write_variables(translator, pou->name, list);
	}
	tr_write_pou(translator, pou);
	keymap_free(&translator->locals);
	translator->locals = (struct keymap){ 0 };
	tr_line(translator, (struct spot){ node->last_line, spot.label }, "END_%s", word);
}

/* T#20ms or a variable; PT0.02S; 00:00:00.02; or a number and its unit in CODESYS's own settings. */
static const char *interval_of(struct translator *translator, struct spot spot, const struct xml *task)
{
	const struct xml *settings = xml_extra(task, "tasksettings");
	const char *own = tr_phrase(translator, spot, xml_get(settings, "Interval"));
	const char *text = *own ? own : tr_phrase(translator, spot, xml_get(task, "interval"));
	const char *minutes = strchr(text, ':'), *seconds = minutes ? strchr(minutes + 1, ':') : NULL;

	if (*own && number_digit(*own) >= 0 && number_digit(*own) < 10)
		return tr_say(translator, "T#%s%s", own,
			      strcmp(xml_get(settings, "IntervalUnit"), "ms") == 0 ? "ms" : "us");
	if (strncmp(text, "PT", 2) == 0 && text[2] >= '0' && text[2] <= '9')
		return tr_say(translator, "T#%s", text + 2);
	if (seconds)
		return tr_say(translator, "T#%.*sh%.*sm%ss", (int)(minutes - text), text, (int)(seconds - minutes - 1),
			      minutes + 1, seconds + 1);
	return text;
}

static void write_task(struct translator *translator, const struct xml *task)
{
	const struct spot spot = tr_spot(translator, task->line, tr_say(translator, "task %s", xml_get(task, "name")));
	const char *kind = xml_get(xml_extra(task, "tasksettings"), "KindOfTask");
	const char *single = tr_phrase(translator, spot, xml_get(task, "single"));
	const char *priority = tr_phrase(translator, spot, xml_get(task, "priority"));
	const bool is_event = strcmp(kind, "Event") == 0 && *single;
	const char *interval = is_event || strcmp(kind, "Freewheeling") == 0 ? "" : interval_of(translator, spot, task);

	if (*kind && !is_event && strcmp(kind, "Cyclic") != 0 && strcmp(kind, "Freewheeling") != 0)
		tr_error(translator, spot, "a task of the kind %.40s is not supported", kind);
	single = *kind && !is_event ? "" : single;
	tr_line(translator, spot, "\tTASK %s (%s%s%s%s%s%sPRIORITY := %s);",
		tr_phrase(translator, spot, xml_get(task, "name")), *single ? "SINGLE := " : "", single,
		*single ? ", " : "", *interval ? "INTERVAL := " : "", interval, *interval ? ", " : "",
		*priority ? priority : "0");
}

/* CODESYS names only the program. */
static void write_instances(struct translator *translator, const struct xml *holder)
{
	XML_EACH (instance, holder) {
		if (!xml_is(instance, "pouInstance"))
			continue;

		const struct spot spot = tr_spot(translator, instance->line,
						 tr_say(translator, "instance %s", xml_get(instance, "name")));
		const char *name = tr_phrase(translator, spot, xml_get(instance, "name"));
		const char *type =
			*xml_get(instance, "typeName") ? xml_get(instance, "typeName") : xml_get(instance, "type");
		const bool has_task = xml_is(holder, "task");
		tr_line(translator, spot, "\tPROGRAM %s%s%s : %s;", name, has_task ? " WITH " : "",
			has_task ? tr_phrase(translator, spot, xml_get(holder, "name")) : "",
			*type ? tr_phrase(translator, spot, type) : name);
	}
}

struct outline {
	struct translator *translator;
	struct buffer resources;
	uint32_t resource_count;
	bool has_instances;
};

static void write_resource(struct outline *outline, const struct xml *resource)
{
	struct translator *translator = outline->translator;
	const struct spot spot = { .line = resource->line };
	const char *name = xml_get(resource, "name");

	translator->out = &outline->resources;
	/* The name of a TwinCAT project may be any text. */
	if (!*name || name[word_length(name)] || (*name >= '0' && *name <= '9'))
		name = tr_say(translator, "resource%u", (unsigned)outline->resource_count++);
	tr_line(translator, spot, "RESOURCE %s ON PLC", name);
	XML_EACH (task, resource) {
		if (xml_is(task, "task"))
			write_task(translator, task);
	}

	const size_t before = outline->resources.size;
	XML_EACH (task, resource) {
		if (xml_is(task, "task"))
			write_instances(translator, task);
	}
	write_instances(translator, resource);
	outline->has_instances |= outline->resources.size > before;
	tr_line(translator, spot, "END_RESOURCE");
	translator->out = &translator->text;
}

static void write_settings(struct outline *outline, const struct xml *list)
{
	struct translator *translator = outline->translator;

	XML_EACH (variable, list) {
		const char *path = xml_get(variable, "instancePathAndName"), *address = xml_get(variable, "address");
		const char *value = xml_get(xml_first(xml_child(variable, "initialValue")), "value");
		const struct spot spot = tr_spot(translator, variable->line, path);

		if (xml_is(variable, "configVariable"))
			tr_line(translator, spot, "VAR_CONFIG %s%s%s : %s%s%s; END_VAR",
				tr_phrase(translator, spot, path), *address ? " AT " : "",
				tr_phrase(translator, spot, address),
				tc6_type(translator, spot, xml_child(variable, "type")), *value ? " := " : "",
				tr_phrase(translator, spot, value));
	}
}

/* NOLINTBEGIN(misc-no-recursion): bounded by XML_MAX_DEPTH */

static void note_names(struct translator *translator, const struct xml *parent)
{
	XML_EACH (node, parent) {
		const char *name = xml_get(node, "name");

		if (xml_is(node, "pou"))
			keymap_put(&translator->own_pous, name_key(name, strlen(name)), 0);
		else if (xml_is(node, "globalVars") && *name)
			keymap_put(&translator->lists, name_key(name, strlen(name)), 0);
		else
			note_names(translator, node);
	}
}

static void write_all(struct outline *outline, const struct xml *parent)
{
	struct translator *translator = outline->translator;

	XML_EACH (node, parent) {
		if (translator->is_over)
			return;
		if (xml_is(node, "resource"))
			write_resource(outline, node);
		if (xml_is(node, "pou"))
			write_pou(translator, node);
		else if (xml_is(node, "dataType") || xml_is(node, "union"))
			tc6_write_type(translator, node);
		else if (xml_is(node, "globalVars"))
			tc6_write_variables(translator, "globals", node);
		else if (xml_is(node, "configVars"))
			write_settings(outline, node);
		else if (xml_is(node, "Interface") && *xml_get(node, "name") && xml_is(parent, "data"))
			tr_error(translator, (struct spot){ .line = node->line },
				 "the interface '%.40s' is not supported: there are no methods", xml_get(node, "name"));
		else
			write_all(outline, node);
	}
}

/* NOLINTEND(misc-no-recursion) */

void tc6_read(struct translator *translator, const char *source)
{
	struct arena tree = { 0 };
	struct outline outline = { .translator = translator };
	const struct xml *root = xml_read(source, translator->file, &tree, translator->report);
	const struct spot top = { .line = root ? root->line : 0 };

	if (xml_is(root, "project")) {
		translator->may_keep_file_order =
			tc6_is_from_beremiz(source) &&
			strcmp(xml_get(xml_child(root, "contentHeader"), "modificationDateTime"), "2024-04") >= 0;
		note_names(translator, root);
		write_all(&outline, root);
	} else if (root) {
		tr_error(translator, top,
			 "this is not PLCopen XML: it begins with <%.40s>, not <project>; export the project as "
			 "PLCopen XML",
			 root->name);
	}
	if (outline.has_instances) {
		tr_line(translator, top, "CONFIGURATION project");
		buffer_add_text(translator->out, buffer_text(&outline.resources));
		tr_line(translator, top, "END_CONFIGURATION");
	}
	buffer_free(&outline.resources);
	arena_free(&tree);
}
