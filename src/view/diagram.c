#include "view/diagram.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/control.h"
#include "util/text.h"
#include "view/source.h"

struct drafter {
	struct project *project;
	json_t *names, *indexes, *diagrams;
};

/* Line by line, without the characters that would reorder or hide what stands around them. */
static json_t *prose(const char *text)
{
	struct buffer out = { 0 };
	char *copy = alloc_string(text), *rest = copy;

	for (char *line = NULL; (line = text_next_line(&rest));) {
		text_sanitize(line);
		buffer_format(&out, "%s%s", out.size ? "\n" : "", line);
	}
	while (out.size && isspace((unsigned char)out.data[out.size - 1]))
		out.data[--out.size] = '\0';

	json_t *string = json_text(buffer_text(&out));
	buffer_free(&out);
	free(copy);
	return string;
}

/* Only a variable can be read, and no other expression. */
static int index_of(struct drafter *drafter, const char *name, const char *member)
{
	if (name && strcasecmp(name, "TRUE") == 0)
		return DIAGRAM_ALWAYS;
	if (!name || !(isalpha((unsigned char)*name) || *name == '_' || *name == '%') || strpbrk(name, "#('\""))
		return DIAGRAM_UNKNOWN;

	char *path = alloc_format("%s%s", name, member);
	const json_t *known = json_object_get(drafter->indexes, path);
	const int index = (int)(known ? json_integer_value(known) : (json_int_t)json_array_size(drafter->names));
	if (!known && index < LIVE_MAX_VALUES) {
		json_object_set_new(drafter->indexes, path, json_integer(index));
		json_array_append_new(drafter->names, json_text(path));
	}
	free(path);
	return index < LIVE_MAX_VALUES ? index : DIAGRAM_UNKNOWN;
}

static const char *mark_of(uint8_t modifiers)
{
	return modifiers & SETS		? "S"
	       : modifiers & RESETS	? "R"
	       : modifiers & ON_RISE	? "P"
	       : modifiers & ON_FALL	? "N"
	       : modifiers & IS_NEGATED ? "/"
					: "";
}

static json_t *describe_pins(struct drafter *drafter, const struct pin *pins)
{
	json_t *list = json_array();

	for (const struct pin *pin = pins; pin; pin = pin->next)
		json_array_append_new(list, json_pack("{s:o, s:i, s:s, s:i}", "name", prose(pin->name), "y",
						      (int)pin->at.y, "mark", mark_of(pin->modifiers), "value",
						      index_of(drafter, pin->value, "")));
	return list;
}

static json_t *describe_actions(struct drafter *drafter, const struct association *actions)
{
	json_t *list = json_array();

	for (const struct association *action = actions; action; action = action->next) {
		const bool is_text = action->body && action->body->language <= LANGUAGE_IL;

		json_array_append_new(list,
				      json_pack("{s:o, s:o, s:o, s:i}", "qualifier", prose(action->qualifier),
						"duration", prose(action->duration ? action->duration : ""), "text",
						prose(is_text ? action->body->text : action->name), "value",
						index_of(drafter, action->body ? NULL : action->name, "")));
	}
	return list;
}

static json_t *describe_element(struct drafter *drafter, const struct element *element)
{
	const enum element_kind kind = element->kind;
	const bool is_variable =
		kind == ELEMENT_CONTACT || kind == ELEMENT_COIL || (kind >= ELEMENT_INPUT && kind <= ELEMENT_IN_OUT);
	const char *text =
		element->body && element->body->language <= LANGUAGE_IL ? element->body->text : element->text;
	const int value = kind == ELEMENT_STEP	       ? index_of(drafter, text, ".X")
			  : kind == ELEMENT_TRANSITION ? index_of(drafter, element->value, "")
						       : index_of(drafter, is_variable ? text : NULL, "");
	json_t *out = json_pack("{s:s, s:o, s:i, s:i, s:i, s:i, s:i, s:o, s:s, s:i}", "kind", element_kind_names[kind],
				"label", json_text(element->spot.label), "line", (int)element->spot.line, "x",
				(int)element->at.x, "y", (int)element->at.y, "width", (int)element->size.x, "height",
				(int)element->size.y, "text", prose(text), "mark",
				mark_of(kind == ELEMENT_INPUT ? element->outputs->modifiers : element->modifiers),
				"value", value);

	if (kind == ELEMENT_BLOCK) {
		json_object_set_new(out, "instance", prose(element->instance ? element->instance : ""));
		json_object_set_new(out, "inputs", describe_pins(drafter, element->inputs));
		json_object_set_new(out, "outputs", describe_pins(drafter, element->outputs));
	}
	if (kind == ELEMENT_STEP) {
		json_object_set_new(out, "initial", json_boolean(element->is_initial));
		json_object_set_new(out, "time", json_integer(index_of(drafter, text, ".T")));
	}
	if (element->associations)
		json_object_set_new(out, "actions", describe_actions(drafter, element->associations));
	if (element->order)
		json_object_set_new(out, "order", json_integer(element->order - (kind == ELEMENT_TRANSITION)));
	return out;
}

static void add_wires(struct drafter *drafter, const struct element *element, const struct pin *pin, json_t *wires)
{
	for (const struct wire *link = pin ? pin->links : NULL; link; link = link->next) {
		const struct pin *output = link->output;
		const int value = link->from->kind == ELEMENT_LEFT_RAIL ? DIAGRAM_ALWAYS
				  : link->from->kind == ELEMENT_STEP
					  ? index_of(drafter, link->from->text, ".X")
					  : index_of(drafter, output->pulse ? output->pulse : output->value, "");
		json_t *points = json_array();

		for (uint32_t i = link->point_count; i-- > 0;)
			json_array_append_new(points,
					      json_pack("[i, i]", (int)link->points[i].x, (int)link->points[i].y));
		json_array_append_new(wires, json_pack("{s:o, s:o, s:o, s:i, s:b}", "points", points, "from",
						       json_text(link->from->spot.label), "to",
						       json_text(element->spot.label), "value", value, "negated",
						       output->modifiers & IS_NEGATED && !output->pulse));
	}
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by the depth of the XML */
static void add_diagram(struct drafter *drafter, struct body *body)
{
	static const char *const languages[] = { [LANGUAGE_LD] = "LD", [LANGUAGE_FBD] = "FBD", [LANGUAGE_SFC] = "SFC" };

	if (!body || body->language <= LANGUAGE_IL)
		return;

	json_t *elements = json_array(), *wires = json_array();
	body_arrange(body, &drafter->project->arena);
	json_array_append_new(drafter->diagrams,
			      json_pack("{s:o, s:s, s:o, s:o}", "name", prose(body->name ? body->name : ""), "language",
					languages[body->language], "elements", elements, "wires", wires));
	for (const struct element *element = body->elements; element; element = element->next) {
		/* What has found no place is a rail or an empty comment. */
		if (element->kind != ELEMENT_BRANCH && (body->is_placed || element->size.y))
			json_array_append_new(elements, describe_element(drafter, element));
		for (const struct pin *pin = element->inputs; pin && element->kind != ELEMENT_CONTINUATION;
		     pin = pin->next)
			add_wires(drafter, element, pin, wires);
		add_wires(drafter, element, element->condition, wires);
		add_diagram(drafter, element->body);
		for (const struct association *action = element->associations; action; action = action->next)
			add_diagram(drafter, action->body);
	}
}

json_t *diagram_describe(struct project *project, const struct pou *pou)
{
	struct drafter drafter = { project, json_array(), json_object(), json_array() };

	add_diagram(&drafter, pou->body);
	for (struct body *action = pou->actions; action; action = action->next)
		add_diagram(&drafter, action);
	for (struct body *transition = pou->transitions; transition; transition = transition->next)
		add_diagram(&drafter, transition);
	json_decref(drafter.indexes);
	return json_pack("{s:o, s:o, s:o, s:o}", "name", prose(pou->name), "file", json_text(pou->file), "names",
			 drafter.names, "diagrams", drafter.diagrams);
}

const json_t *diagram_of(const struct ladder *ladder, const struct pou *pou)
{
	if (!json_object_get(ladder->diagrams, pou->name))
		json_object_set_new_nocheck(ladder->diagrams, pou->name, diagram_describe(ladder->project, pou));
	return json_object_get(ladder->diagrams, pou->name);
}

const struct pou *diagram_find(const struct ladder *ladder, const char *name)
{
	const struct pou *pou = ladder->project && name ? ladder->project->pous : NULL;

	while (pou && !(pou_is_drawn(pou) && strcasecmp(pou->name, name) == 0))
		pou = pou->next;
	return pou;
}

json_t *diagram_read(const struct live *live, const json_t *description, const char *instance, struct error *error)
{
	const json_t *names = json_object_get(description, "names");
	json_t *pairs = json_array(), *readings = json_array();

	for (size_t i = 0; i < json_array_size(names); i++) {
		json_array_append_new(
			pairs, json_pack("[o, o]", json_text(instance), json_deep_copy(json_array_get(names, i))));
		json_array_append_new(readings, json_object());
	}

	const bool is_answered = source_peek(live, pairs, readings, error);
	for (size_t i = 0; i < json_array_size(readings); i++) {
		if (!json_object_size(json_array_get(readings, i)))
			json_array_set_new(readings, i, json_null());
	}
	json_decref(pairs);
	if (!is_answered)
		json_decref(readings);
	return is_answered ? readings : NULL;
}
