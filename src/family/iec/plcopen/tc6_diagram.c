/* The bodies of PLCopen XML, into the model. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "family/iec/plcopen/tc6.h"
#include "util/number.h"

struct reader {
	struct translator *translator;
	struct body *body;
	struct element **tail;
	const char *owner; /* the POU, and the action or transition */
};

static int32_t number_of(const struct xml *node, const char *name)
{
	double number = 0;

	return number_parse_real(xml_get(node, name), &number) ? coordinate_of(number) : 0;
}

static struct point point_of(const struct xml *node)
{
	return (struct point){ number_of(node, "x"), number_of(node, "y") };
}

static uint64_t id_of(struct reader *reader, struct spot spot, const struct xml *node, const char *name)
{
	const char *text = xml_get(node, name);
	uint64_t id = 0;

	if (!number_parse_digits(text, strlen(text), 10, &id))
		tr_error(reader->translator, spot, "its %s must be a number", name);
	return id;
}

/* `side` is "In" or "Out" for a variable that has both, else empty. */
static uint8_t modifiers_of(const struct xml *node, const char *side)
{
	char negated[16], edge[16], storage[16];

	snprintf(negated, sizeof(negated), "negated%s", side);
	snprintf(edge, sizeof(edge), "edge%s", side);
	snprintf(storage, sizeof(storage), "storage%s", side);
	return (xml_flag(node, negated) ? IS_NEGATED : 0) | (strcmp(xml_get(node, edge), "rising") == 0 ? ON_RISE : 0) |
	       (strcmp(xml_get(node, edge), "falling") == 0 ? ON_FALL : 0) |
	       (strcmp(xml_get(node, storage), "set") == 0 ? SETS : 0) |
	       (strcmp(xml_get(node, storage), "reset") == 0 ? RESETS : 0);
}

static void name_element(struct reader *reader, struct element *element, uint32_t line, const char *what)
{
	element->spot = tr_spot(reader->translator, line,
				tr_say(reader->translator, "%s, %s %" PRIu64 "%s%.40s%s", reader->owner,
				       element_kind_names[element->kind], element->id, *what ? " (" : "", what,
				       *what ? ")" : ""));
}

/* CODESYS writes a variable at the pin itself. It gets an element, as other editors draw one. */
static struct element *add_variable(struct reader *reader, const struct element *owner, const struct xml *point,
				    enum element_kind kind)
{
	const char *text = tr_phrase(reader->translator, owner->spot, xml_text(xml_child(point, "expression")));
	struct element *variable = *text && strcmp(text, "???") != 0
					   ? tr_add_element(reader->translator, reader->body, &reader->tail, kind)
					   : NULL;

	if (variable) {
		variable->id = UINT64_MAX - 1 - variable->index;
		variable->text = text;
		variable->spot = owner->spot;
		variable->at = owner->at;
		variable->order = kind == ELEMENT_OUTPUT ? owner->order : 0;
	}
	return variable;
}

static void read_input(struct reader *reader, const struct element *element, struct pin *pin, const struct xml *point)
{
	struct translator *translator = reader->translator;
	const struct element *variable = add_variable(reader, element, point, ELEMENT_INPUT);
	struct wire **tail = &pin->links;

	while (*tail && tr_spend(translator, 1))
		tail = &(*tail)->next;
	pin->at = point_of(xml_child(point, "relPosition"));
	if (variable) {
		*tail = MAKE(translator, (struct wire){ .from_id = variable->id });
		return;
	}
	XML_EACH (connection, point) {
		if (!xml_is(connection, "connection"))
			continue;

		struct wire *link = *tail = MAKE(
			translator,
			(struct wire){ .from_id = id_of(reader, element->spot, connection, "refLocalId"),
				       .from_pin = tr_say(translator, "%s", xml_get(connection, "formalParameter")) });
		tail = &link->next;
		XML_EACH (position, connection)
			link->point_count += xml_is(position, "position");
		link->points =
			arena_alloc(&translator->project->arena, (link->point_count + 1) * sizeof(*link->points));
		link->point_count = 0;
		XML_EACH (position, connection) {
			if (xml_is(position, "position"))
				link->points[link->point_count++] = point_of(position);
		}
	}
}

static void read_pins(struct reader *reader, struct element *block, const struct xml *list, bool is_output)
{
	struct translator *translator = reader->translator;

	XML_EACH (node, list) {
		const struct xml *point = xml_child(node, is_output ? "connectionPointOut" : "connectionPointIn");
		const char *name = xml_get(node, "formalParameter");
		/* OpenPLC v4 repeats an input for each of its wires. */
		struct pin *pin = is_output || !*name ? NULL : pin_named(block->inputs, name);

		pin = pin ? pin : tr_add_pin(translator, block, is_output ? &block->outputs : &block->inputs, name);
		if (!pin)
			return;
		pin->modifiers = is_output && xml_is(list, "inOutVariables") ? 0 : modifiers_of(node, "");
		if (pin->modifiers & (SETS | RESETS))
			tr_error(translator, block->spot, "a pin that sets or resets is not supported; use a coil");
		if (!is_output) {
			read_input(reader, block, pin, point);
			continue;
		}
		pin->at = point_of(xml_child(point, "relPosition"));

		struct element *variable = add_variable(reader, block, point, ELEMENT_OUTPUT);
		if (variable)
			variable->inputs->links =
				MAKE(translator, (struct wire){ .from_id = block->id, .from_pin = pin->name });
	}
}

static void read_block(struct reader *reader, struct element *block, const struct xml *node)
{
	const char *instance = tr_phrase(reader->translator, block->spot, xml_get(node, "instanceName"));

	block->instance = *instance ? instance : NULL;
	if (xml_extra(node, "stcode"))
		tr_error(reader->translator, block->spot, "an EXECUTE box is not supported; put its text in a block");
	read_pins(reader, block, xml_child(node, "inputVariables"), false);
	read_pins(reader, block, xml_child(node, "inOutVariables"), false);
	read_pins(reader, block, xml_child(node, "outputVariables"), true);
	read_pins(reader, block, xml_child(node, "inOutVariables"), true);
}

/* NOLINTBEGIN(misc-no-recursion): bounded by XML_MAX_DEPTH */

static void read_actions(struct reader *reader, struct element *block, const struct xml *node)
{
	struct translator *translator = reader->translator;
	struct association **tail = &block->associations;

	XML_EACH (action, node) {
		if (!xml_is(action, "action"))
			continue;

		const char *qualifier = tr_phrase(translator, block->spot, xml_get(action, "qualifier"));
		const char *duration = tr_phrase(translator, block->spot, xml_get(action, "duration"));
		const struct xml *written = xml_child(action, "inline");
		const bool is_timed = strpbrk(qualifier, "LD");
		if (*xml_get(action, "indicator"))
			tr_error(translator, block->spot, "indicator variables are not supported");
		*tail = MAKE(translator,
			     (struct association){ .qualifier = *qualifier ? qualifier : "N",
						   .duration = *duration && is_timed ? duration : NULL,
						   .name = tr_phrase(translator, block->spot,
								     xml_get(xml_child(action, "reference"), "name")),
						   .body = written ? tc6_read_body(translator, written, NULL) : NULL });
		tail = &(*tail)->next;
	}
}

/* CODESYS keeps a step's own actions among its attributes, which it tells apart by these numbers. */
static void read_step(struct reader *reader, struct element *step, const struct xml *node)
{
	static const char *const kinds[][2] = { { "a2621e18-7de3-4ea6-ae6d-89e9e0b7befd", "P0" },
						{ "700a583f-b4d4-43e4-8c14-629c7cd3bec8", "N" },
						{ "a6b08bd8-b696-47e3-9cbf-7408b61c9ff8", "P1" } };

	step->is_initial = xml_flag(node, "initialStep");
	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		XML_EACH (attribute, xml_extra(node, "element")) {
			if (*attribute->text && strcmp(xml_get(attribute, "guid"), kinds[i][0]) == 0)
				step->associations =
					MAKE(reader->translator,
					     (struct association){ .next = step->associations,
								   .qualifier = kinds[i][1],
								   .name = tr_phrase(reader->translator, step->spot,
										     attribute->text) });
		}
	}
}

static void read_transition(struct reader *reader, struct element *transition, const struct xml *node)
{
	const struct xml *condition = xml_child(node, "condition"), *written = xml_child(condition, "inline");
	const struct xml *wired =
		xml_child(condition, "connection") ? condition : xml_child(condition, "connectionPointIn");

	transition->order = *xml_get(node, "priority") ? (uint32_t)MAX_OF(number_of(node, "priority"), 0) + 1 : 0;
	transition->modifiers = modifiers_of(condition, "");
	if (written)
		transition->body = tc6_read_body(reader->translator, written, NULL);
	if (wired) {
		transition->condition = MAKE(reader->translator, (struct pin){ .name = "" });
		read_input(reader, transition, transition->condition, wired);
	}
}

static const char *text_of(const struct xml *node)
{
	static const char *const attributes[] = { "typeName", "name", "targetName", "label" };
	static const char *const children[] = { "variable", "expression", "content" };

	for (size_t i = 0; i < COUNT_OF(attributes); i++) {
		if (*xml_get(node, attributes[i]))
			return xml_get(node, attributes[i]);
	}
	for (size_t i = 0; i < COUNT_OF(children); i++) {
		if (xml_child(node, children[i]))
			return xml_text(xml_child(node, children[i]));
	}
	return xml_get(xml_child(xml_child(node, "condition"), "reference"), "name");
}

static void read_element(struct reader *reader, const struct xml *node, enum element_kind kind)
{
	struct translator *translator = reader->translator;
	struct element *element = tr_add_element(translator, reader->body, &reader->tail, kind);
	const bool is_prose = kind == ELEMENT_COMMENT || kind == ELEMENT_TITLE;

	if (!element)
		return;
	element->id = id_of(reader, tr_spot(translator, node->line, reader->owner), node, "localId");
	name_element(reader, element, node->line,
		     is_prose			      ? ""
		     : *xml_get(node, "instanceName") ? xml_get(node, "instanceName")
						      : text_of(node));
	element->text = kind == ELEMENT_TITLE ? tr_say(translator, "%s", xml_text(xml_child(node, "alternativeText")))
			: is_prose	      ? tr_say(translator, "%s", text_of(node))
					      : tr_phrase(translator, element->spot, text_of(node));
	element->at = point_of(xml_child(node, "position"));
	element->size = (struct point){ MAX_OF(number_of(node, "width"), 0), MAX_OF(number_of(node, "height"), 0) };
	element->order = (uint32_t)MAX_OF(number_of(node, "executionOrderId"), 0);
	if (kind == ELEMENT_BLOCK) {
		read_block(reader, element, node);
		return;
	}
	element->modifiers = kind == ELEMENT_INPUT ? 0 : modifiers_of(node, kind == ELEMENT_IN_OUT ? "In" : "");
	if (kind == ELEMENT_INPUT || kind == ELEMENT_IN_OUT)
		element->outputs->modifiers = modifiers_of(node, kind == ELEMENT_IN_OUT ? "Out" : "");
	element->outputs->at = point_of(xml_child(xml_child(node, "connectionPointOut"), "relPosition"));
	XML_EACH (point, node) {
		if (xml_is(point, "connectionPointIn"))
			read_input(reader, element, element->inputs, point);
	}
	if (kind == ELEMENT_STEP)
		read_step(reader, element, node);
	else if (kind == ELEMENT_TRANSITION)
		read_transition(reader, element, node);
	else if (kind == ELEMENT_ACTIONS)
		read_actions(reader, element, node);
}

static void read_diagram(struct reader *reader, const struct xml *diagram)
{
	static const char *const tags[ELEMENT_KIND_COUNT] = {
#define X(kind, name, tag) tag,
		ELEMENT_KINDS(X)
#undef X
	};

	XML_EACH (node, diagram) {
		const struct xml *vendors = xml_extra(node, "fbdelementtype");
		enum element_kind kind = 0;

		while (kind < ELEMENT_KIND_COUNT && !xml_is(node, tags[kind]))
			kind++;
		if (strcmp(xml_text(vendors), "networktitle") == 0)
			kind = ELEMENT_TITLE;
		if (kind < ELEMENT_KIND_COUNT)
			read_element(reader, node, kind);
		else if (!xml_extra(node, "implementationattributes") && !xml_is(node, "addData") &&
			 !xml_is(node, "documentation"))
			tr_error(reader->translator, tr_spot(reader->translator, node->line, reader->owner),
				 "the element <%.40s> %.80s is not supported", node->name,
				 vendors ? vendors->text : xml_get(xml_first(xml_child(node, "addData")), "name"));
	}
	tr_connect(reader->translator, reader->body);
}

struct body *tc6_read_body(struct translator *translator, const struct xml *holder, const char *name)
{
	static const char *const languages[] = { "ST", "IL", "LD", "FBD", "SFC" };
	const struct pou *pou = translator->pou;
	struct body *body =
		MAKE(translator, (struct body){ .name = name, .line = holder ? holder->line : pou->line, .text = "" });
	struct reader reader = { translator, body, &body->elements,
				 name ? tr_say(translator, "%s.%s", pou->name, name) : pou->name };
	const struct xml *content = NULL, *foreign = xml_first(xml_first(xml_child(holder, "addData")));

	for (size_t i = 0; i < COUNT_OF(languages) && !content; i++) {
		content = xml_child(holder, languages[i]);
		body->language = content ? (enum language)i : LANGUAGE_ST;
	}
	if (body->language > LANGUAGE_IL) {
		read_diagram(&reader, content);
	} else if (content) {
		body->line = content->text_line;
		body->text = tr_say(translator, "%s", content->text);
	}
	/* CODESYS puts an empty text in the place of a language that PLCopen lacks. */
	if (!content && !foreign)
		foreign = xml_first(holder);
	if (foreign && !body->elements && !*skip_blanks(body->text) && !xml_is(foreign, "documentation"))
		tr_error(translator, tr_spot(translator, body->line, reader.owner),
			 "a body in %.40s is not supported; the languages are ST, IL, LD, FBD and SFC", foreign->name);
	return body;
}

/* NOLINTEND(misc-no-recursion) */
