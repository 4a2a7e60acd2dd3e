/* Builds the model for the readers, joins its wires, and puts each POU's translation together. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/iec/plcopen/translator.h"

const char *const element_kind_names[ELEMENT_KIND_COUNT] = {
#define X(kind, name, tag) name,
	ELEMENT_KINDS(X)
#undef X
};

struct pou *tr_add_pou(struct translator *translator, const char *name, uint32_t line)
{
	struct pou *pou = MAKE(translator, (struct pou){ .name = name, .file = translator->file, .line = line });

	*translator->next_pou = translator->pou = pou;
	translator->next_pou = &pou->next;
	return pou;
}

struct element *tr_add_element(struct translator *translator, struct body *body, struct element ***tail,
			       enum element_kind kind)
{
	if (++translator->element_count > PROJECT_MAX_ELEMENTS) {
		tr_error(translator, (struct spot){ .line = body->line },
			 "the diagrams have more elements than the limit of %d", PROJECT_MAX_ELEMENTS);
		translator->is_over = true;
	}
	if (translator->is_over)
		return NULL;

	struct element *element =
		MAKE(translator, (struct element){ .kind = kind, .index = body->element_count, .text = "" });
	body->element_count++;
	if (kind != ELEMENT_BLOCK) {
		element->inputs = MAKE(translator, (struct pin){ .name = "" });
		element->outputs = MAKE(translator, (struct pin){ .name = "" });
	}
	**tail = element;
	*tail = &element->next;
	return element;
}

struct pin *tr_add_pin(struct translator *translator, const struct element *element, struct pin **pins,
		       const char *name)
{
	uint32_t count = 0;

	for (; *pins; pins = &(*pins)->next)
		count++;
	if (count < PROJECT_MAX_PINS)
		return *pins = MAKE(translator, (struct pin){ .name = tr_phrase(translator, element->spot, name) });
	tr_error(translator, element->spot, "it has more pins on a side than the limit of %d", PROJECT_MAX_PINS);
	translator->is_over = true;
	return NULL;
}

bool pin_is(const struct pin *pin, const char *name)
{
	return strcasecmp(pin->name, name) == 0;
}

struct pin *pin_named(struct pin *pins, const char *name)
{
	while (pins && !pin_is(pins, name))
		pins = pins->next;
	return pins;
}

struct body *body_named(struct translator *translator, struct body *bodies, const char *name)
{
	while (bodies && tr_spend(translator, 1) && strcasecmp(bodies->name, name) != 0)
		bodies = bodies->next;
	return bodies;
}

int32_t coordinate_of(double number)
{
	return (int32_t)fmax(fmin(number, PROJECT_MAX_COORDINATE), -PROJECT_MAX_COORDINATE);
}

/* Old files name no output, and only end the wire on it. */
static struct pin *output_of(const struct wire *link)
{
	const struct element *from = link->from;
	const char *name = link->from_pin ? link->from_pin + strspn(link->from_pin, " ") : "";
	struct pin *pin = pin_named(from->outputs, name);

	if (from->kind != ELEMENT_BLOCK)
		return from->outputs;
	if (pin || *name)
		return pin;
	for (pin = from->outputs; pin && link->point_count; pin = pin->next) {
		if (link->points[link->point_count - 1].y == from->at.y + pin->at.y)
			return pin;
	}
	return from->outputs && from->outputs->next && pin_is(from->outputs, "ENO") ? from->outputs->next
										    : from->outputs;
}

struct index {
	struct element **elements;
	struct keymap by_id, connectors;
};

static void connect_pin(struct translator *translator, const struct index *index, const struct element *element,
			struct pin *pin)
{
	for (struct wire **at = &pin->links; *at;) {
		struct wire *link = *at;
		uint32_t found = 0;

		link->from = keymap_get(&index->by_id, link->from_id, &found) ? index->elements[found] : NULL;
		link->output = link->from ? output_of(link) : NULL;
		if (link->output) {
			/* A variable tells more about the type of a result than another function does. */
			if (link->output == tr_result_of(translator, link->from) &&
			    (!link->from->reader || element->kind != ELEMENT_BLOCK || element->instance)) {
				link->from->reader = element;
				link->from->reader_pin = pin;
			}
			at = &link->next;
			continue;
		}
		*at = link->next;
		if (element->kind == ELEMENT_RIGHT_RAIL)
			continue;
		if (link->from)
			tr_error(translator, element->spot, "it is wired to the output '%.40s', which %.40s lacks",
				 link->from_pin ? link->from_pin : "", link->from->text);
		else
			tr_error(translator, element->spot, "it is wired to an element that is not in the diagram");
	}
}

static void connect_element(struct translator *translator, const struct index *index, struct element *element)
{
	uint32_t found = 0;

	for (struct pin *pin = element->inputs; pin; pin = pin->next)
		connect_pin(translator, index, element, pin);
	if (element->condition)
		connect_pin(translator, index, element, element->condition);
	if (element->kind == ELEMENT_CONTINUATION && element->inputs &&
	    keymap_get(&index->connectors, name_key(element->text, strlen(element->text)), &found))
		element->inputs->links = MAKE(translator, (struct wire){ .from = index->elements[found],
									 .output = index->elements[found]->outputs });
}

static void pair_pins(struct element *block)
{
	for (struct pin *input = block->inputs; input; input = input->next) {
		input->twin = *input->name ? pin_named(block->outputs, input->name) : NULL;
		if (input->twin)
			input->twin->twin = input;
	}
}

void tr_connect(struct translator *translator, struct body *body)
{
	struct index index = { .elements = alloc_zeroed(body->element_count + 1, sizeof(struct element *)) };
	uint32_t found = 0;

	for (struct element *element = body->elements; element; element = element->next) {
		const uint64_t key = name_key(element->text, strlen(element->text));
		const bool gives = element->kind != ELEMENT_COMMENT && element->kind != ELEMENT_TITLE;

		index.elements[element->index] = element;
		body->is_placed |= element->at.x || element->at.y;
		pair_pins(element);
		if (gives && keymap_get(&index.by_id, element->id, &found))
			tr_error(translator, element->spot, "another element has the same id");
		if (gives)
			keymap_put(&index.by_id, element->id, element->index);
		if (element->kind == ELEMENT_CONNECTOR && keymap_get(&index.connectors, key, &found))
			tr_error(translator, element->spot, "another connector has the same name");
		if (element->kind == ELEMENT_CONNECTOR)
			keymap_put(&index.connectors, key, element->index);
	}
	for (struct element *element = body->elements; element; element = element->next)
		connect_element(translator, &index, element);
	keymap_free(&index.by_id);
	keymap_free(&index.connectors);
	free(index.elements);
}

/* NOLINTNEXTLINE(misc-no-recursion): the action of a chart is no chart */
void tr_write_body(struct translator *translator, struct body *body)
{
	const struct spot spot = tr_spot(translator, body->line, translator->pou->name);

	if (body->language <= LANGUAGE_IL)
		tr_lines(translator, spot, body->text, strlen(body->text));
	else if (body->language != LANGUAGE_SFC)
		tr_write_network(translator, body);
	else if (body == translator->pou->body)
		tr_write_chart(translator, body);
	else
		tr_error(translator, spot, "an action that is itself a chart is not supported");
}

static uint32_t next_line(struct translator *translator)
{
	for (; translator->counted < translator->text.size; translator->counted++)
		translator->line_count += translator->text.data[translator->counted] == '\n';
	return translator->line_count + 1;
}

void tr_write_pou(struct translator *translator, struct pou *pou)
{
	const struct spot spot = tr_spot(translator, pou->line, pou->name);
	struct buffer statements = { 0 };

	translator->out = &statements;
	translator->wire_count = 0;
	tr_write_body(translator, pou->body);
	translator->out = &translator->text;
	pou->wires_line = next_line(translator);
	if (translator->wires.size) {
		tr_line(translator, spot, "VAR");
		buffer_add_text(translator->out, translator->wires.data);
		tr_line(translator, spot, "END_VAR");
	}
	pou->body_line = next_line(translator);
	buffer_add_text(translator->out, buffer_text(&statements));
	pou->end_line = next_line(translator);
	buffer_free(&statements);
	buffer_free(&translator->wires);
	keymap_free(&translator->names);
	translator->names = (struct keymap){ 0 };
}
