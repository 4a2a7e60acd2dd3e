/* The diagrams of OpenPLC v4, which are lists of nodes and edges, into the model. Rungs go one below the other. */
#include <string.h>

#include "family/iec/plcopen/v4.h"
#include "util/checksum.h"

enum { TITLE_HEIGHT = 30, RUNG_GAP = 16 };

struct reader {
	struct translator *translator;
	struct v4_cursor *cursor;
	struct body *body;
	struct element **tail;
	const char *owner; /* the POU and the rung */
	uint32_t rung;
	int32_t top, bottom;
	struct element **elements; /* of this rung */
	struct keymap by_id;
	uint32_t count;
};

static int32_t number_of(const json_t *object, const char *key)
{
	return coordinate_of(json_number_value(json_object_get(object, key)));
}

static struct point point_of(const json_t *object, const char *key)
{
	return (struct point){ number_of(json_object_get(object, key), "x"),
			       number_of(json_object_get(object, key), "y") };
}

/* A copied rung may repeat the ids of its model. */
static uint64_t id_of(const struct reader *reader, const char *text)
{
	return checksum_hash(CHECKSUM_HASH_START + reader->rung, text, strlen(text));
}

static struct element *find(const struct reader *reader, const char *id)
{
	uint32_t index = 0;

	return keymap_get(&reader->by_id, id_of(reader, id), &index) && index < reader->count ? reader->elements[index]
											      : NULL;
}

/* ELEMENT_KIND_COUNT if it is unknown. */
static enum element_kind kind_of(const char *type, const char *variant)
{
	static const struct {
		const char *type, *variant;
		enum element_kind kind;
	} kinds[] = {
		{ "powerRail", "left", ELEMENT_LEFT_RAIL },	{ "powerRail", NULL, ELEMENT_RIGHT_RAIL },
		{ "contact", NULL, ELEMENT_CONTACT },		{ "coil", NULL, ELEMENT_COIL },
		{ "parallel", NULL, ELEMENT_BRANCH },		{ "block", NULL, ELEMENT_BLOCK },
		{ "variable", "input", ELEMENT_INPUT },		{ "variable", "output", ELEMENT_OUTPUT },
		{ "input-variable", NULL, ELEMENT_INPUT },	{ "output-variable", NULL, ELEMENT_OUTPUT },
		{ "inout-variable", NULL, ELEMENT_IN_OUT },	{ "connector", NULL, ELEMENT_CONNECTOR },
		{ "continuation", NULL, ELEMENT_CONTINUATION }, { "comment", NULL, ELEMENT_COMMENT },
	};

	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		if (strcmp(type, kinds[i].type) == 0 && (!kinds[i].variant || strcmp(variant, kinds[i].variant) == 0))
			return kinds[i].kind;
	}
	return ELEMENT_KIND_COUNT;
}

static uint8_t modifiers_of(const json_t *data)
{
	static const char *const variants[] = { "negated", "risingEdge", "fallingEdge", "set", "reset" };

	for (size_t i = 0; i < COUNT_OF(variants); i++) {
		if (strcmp(v4_text(data, "variant"), variants[i]) == 0)
			return (uint8_t)(1U << i);
	}
	return json_is_true(json_object_get(data, "negated")) ? IS_NEGATED : 0;
}

static void read_pins(struct reader *reader, struct element *element, const json_t *handles, struct pin **pins)
{
	if (element->kind != ELEMENT_BLOCK)
		(*pins)->at = point_of(json_array_get(handles, 0), "relPosition");
	for (size_t i = 0; element->kind == ELEMENT_BLOCK && i < json_array_size(handles); i++) {
		struct pin *pin =
			tr_add_pin(reader->translator, element, pins, v4_text(json_array_get(handles, i), "id"));

		if (!pin)
			return;
		pin->at = point_of(json_array_get(handles, i), "relPosition");
	}
}

static void describe(struct reader *reader, struct element *element, const json_t *data, uint32_t line)
{
	struct translator *translator = reader->translator;
	const json_t *variant = json_object_get(data, "variant");
	const char *variable = v4_text(json_object_get(data, "variable"), "name");
	const bool has_instance = strcmp(v4_text(variant, "type"), "function-block") == 0;
	const char *text = element->kind == ELEMENT_BLOCK ? v4_text(variant, "name") : variable;

	element->spot = tr_spot(translator, line,
				tr_say(translator, "%s, %s%s%.40s", reader->owner, element_kind_names[element->kind],
				       *text ? " " : "", has_instance && *variable ? variable : text));
	element->text = element->kind == ELEMENT_COMMENT ? tr_say(translator, "%s", v4_text(data, "content"))
							 : tr_phrase(translator, element->spot, text);
	if (has_instance && !*variable)
		tr_error(translator, element->spot, "it has no name for its instance");
	else if (has_instance)
		element->instance = tr_phrase(translator, element->spot, variable);
	element->order = (uint32_t)MAX_OF(number_of(data, "executionOrder"), 0);
	*(element->kind == ELEMENT_INPUT ? &element->outputs->modifiers : &element->modifiers) = modifiers_of(data);
}

static void read_node(struct reader *reader, const json_t *node)
{
	struct translator *translator = reader->translator;
	const json_t *data = json_object_get(node, "data"), *measured = json_object_get(node, "measured");
	const char *type = v4_text(node, "type");
	const enum element_kind kind = kind_of(type, v4_text(data, "variant"));
	const uint32_t line = v4_find(reader->cursor, "id", v4_text(node, "id"));

	/* Each pin of a block in a ladder has a box for a variable, used or not. */
	if (strcasestr(type, "placeholder") ||
	    (strcmp(type, "variable") == 0 && !*v4_text(json_object_get(data, "variable"), "name")))
		return;
	if (kind == ELEMENT_KIND_COUNT) {
		tr_error(translator, tr_spot(translator, line, reader->owner), "the element '%.40s' is not supported",
			 type);
		return;
	}

	struct element *element = tr_add_element(translator, reader->body, &reader->tail, kind);
	if (!element)
		return;
	describe(reader, element, data, line);
	element->id = id_of(reader, v4_text(node, "id"));
	element->at = point_of(node, "position");
	element->at.y = coordinate_of((double)element->at.y + reader->top);
	measured = json_object_get(node, "width") ? node : measured;
	element->size =
		(struct point){ MAX_OF(number_of(measured, "width"), 0), MAX_OF(number_of(measured, "height"), 0) };
	reader->bottom = MAX_OF(reader->bottom, element->at.y + element->size.y);
	read_pins(reader, element, json_object_get(data, "inputHandles"), &element->inputs);
	read_pins(reader, element, json_object_get(data, "outputHandles"), &element->outputs);
	keymap_put(&reader->by_id, element->id, reader->count);
	reader->elements[reader->count++] = element;
}

/* In a ladder, an edge can outlive the pin that it names; it then stands for the one that power passes through. */
static void add_link(struct reader *reader, struct element *from, const char *output, struct element *to,
		     const char *input)
{
	const bool is_ladder = reader->body->language == LANGUAGE_LD;

	if (!from || !to)
		return;

	struct pin *pin = to->kind == ELEMENT_BLOCK ? pin_named(to->inputs, input) : to->inputs;
	if (!pin && is_ladder && from->kind != ELEMENT_INPUT)
		pin = to->inputs;
	if (is_ladder && to->kind != ELEMENT_OUTPUT && from->outputs && !pin_named(from->outputs, output))
		output = from->outputs->name;
	if (!pin)
		return;

	struct wire **tail = &pin->links;
	for (; *tail && tr_spend(reader->translator, 1); tail = &(*tail)->next) {
		if ((*tail)->from_id == from->id && (is_ladder || strcmp((*tail)->from_pin, output) == 0))
			return;
	}
	*tail = MAKE(reader->translator,
		     (struct wire){ .from_id = from->id, .from_pin = tr_say(reader->translator, "%s", output) });
}

static void read_links(struct reader *reader, const json_t *nodes, const json_t *edges)
{
	for (size_t i = 0; i < json_array_size(edges); i++) {
		const json_t *edge = json_array_get(edges, i);
		struct element *from = find(reader, v4_text(edge, "source")),
			       *to = find(reader, v4_text(edge, "target"));

		if (reader->body->language == LANGUAGE_FBD ||
		    (from && to && from->kind != ELEMENT_INPUT && to->kind != ELEMENT_OUTPUT))
			add_link(reader, from, v4_text(edge, "sourceHandle"), to, v4_text(edge, "targetHandle"));
	}
	/* A ladder's variables name their pins themselves. */
	for (size_t i = 0; reader->body->language == LANGUAGE_LD && i < json_array_size(nodes); i++) {
		const json_t *node = json_array_get(nodes, i),
			     *pin = json_object_get(json_object_get(node, "data"), "block");
		struct element *variable = find(reader, v4_text(node, "id")), *block = find(reader, v4_text(pin, "id"));

		if (variable && variable->kind == ELEMENT_INPUT)
			add_link(reader, variable, "", block, v4_text(pin, "handleId"));
		else if (variable && variable->kind == ELEMENT_OUTPUT)
			add_link(reader, block, v4_text(pin, "handleId"), variable, "");
	}
}

static void add_title(struct reader *reader, const json_t *rung)
{
	struct element *title = tr_add_element(reader->translator, reader->body, &reader->tail, ELEMENT_TITLE);

	if (!title)
		return;
	title->spot = tr_spot(reader->translator, reader->cursor->line, reader->owner);
	title->text = tr_say(reader->translator, "%u  %s", (unsigned)reader->rung, v4_text(rung, "comment"));
	title->at.y = reader->top;
	title->size.y = TITLE_HEIGHT;
	reader->bottom = reader->top += TITLE_HEIGHT;
}

static void read_rung(struct reader *reader, const json_t *rung)
{
	const json_t *nodes = json_object_get(rung, "nodes");

	reader->elements = arena_alloc(&reader->translator->project->arena,
				       (json_array_size(nodes) + 1) * sizeof(struct element *));
	reader->count = 0;
	for (size_t i = 0; i < json_array_size(nodes); i++)
		read_node(reader, json_array_get(nodes, i));
	read_links(reader, nodes, json_object_get(rung, "edges"));
	reader->top = coordinate_of((double)reader->bottom + RUNG_GAP);
}

struct body *v4_read_diagram(struct translator *translator, const json_t *flow, struct v4_cursor *cursor)
{
	const json_t *rungs = json_object_get(flow, "rungs"), *sheet = json_object_get(flow, "rung");
	struct body *body =
		MAKE(translator, (struct body){ .language = rungs ? LANGUAGE_LD : LANGUAGE_FBD, .line = cursor->line });
	struct reader reader = { translator, cursor, body, &body->elements, .owner = translator->pou->name };

	if (!json_is_array(rungs) && !json_is_object(sheet))
		tr_error(translator, tr_spot(translator, body->line, reader.owner), "its diagram has no rungs");
	if (!rungs)
		read_rung(&reader, sheet);
	while (reader.rung < json_array_size(rungs) && !translator->is_over) {
		const json_t *rung = json_array_get(rungs, reader.rung++);

		reader.owner = tr_say(translator, "%s, rung %u", translator->pou->name, (unsigned)reader.rung);
		add_title(&reader, rung);
		read_rung(&reader, rung);
	}
	keymap_free(&reader.by_id);
	tr_connect(translator, body);
	return body;
}
