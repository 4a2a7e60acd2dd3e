/*
 * Statements for LD and FBD. Each element that acts takes two walks back along its wires. The first calls the blocks
 * that have not been called yet and looks for edges. The second reads the contacts, each into a variable of its own,
 * which is what the drawing shows as power.
 */
#include <stdlib.h>
#include <string.h>

#include "family/iec/plcopen/translator.h"

struct network {
	struct translator *translator;
	const char *name; /* of the action or transition, or empty */
	const char *called; /* the variable that says it has run before */
	struct buffer arming; /* statements for the rising edges that are new */
	uint64_t edges; /* a hash of their names */
	uint32_t depth;
	bool is_inline; /* contacts make one expression, and no statements */
};

/* The first walk, for one element. */
struct pull {
	const char *reader; /* tells this walk's edge memories from those of other walks */
	uint32_t stamp;
	bool calls;
};

static const char *operand(struct translator *translator, const char *text)
{
	return text[strcspn(text, " \t+-*/<>=&")] ? tr_say(translator, "(%s)", text) : text;
}

static const char *modified(struct translator *translator, const char *value, uint8_t modifiers, const char *pulse)
{
	if (pulse)
		return pulse;
	return modifiers & IS_NEGATED ? tr_say(translator, "NOT %s", operand(translator, value)) : value;
}

static const char *text_of(struct network *network, const struct element *element)
{
	const bool is_blank = !*element->text || strcmp(element->text, "???") == 0;

	if (is_blank)
		tr_error(network->translator, element->spot, "it has no %s",
			 element->kind == ELEMENT_JUMP || element->kind == ELEMENT_LABEL ? "label" : "variable");
	return is_blank ? "FALSE" : element->text;
}

static bool descend(struct network *network, const struct element *element)
{
	if (network->depth == PROJECT_MAX_PATH) {
		tr_error(network->translator, element->spot, "more elements feed one another than the limit of %d",
			 PROJECT_MAX_PATH);
		network->translator->is_over = true;
	}
	if (!tr_spend(network->translator, 1))
		return false;
	network->depth++;
	return true;
}

/* Sets `*pulse` to a variable that is on for one call after the edge, if the modifiers ask for one. */
static void detect_edge(struct network *network, const struct element *element, const char *reader, uint8_t modifiers,
			const char *value, const char **pulse)
{
	struct translator *translator = network->translator;
	struct buffer *out = translator->out;

	if (!(modifiers & (ON_RISE | ON_FALL)))
		return;

	const bool rises = modifiers & ON_RISE;
	const char *level = operand(translator, modified(translator, value, modifiers, NULL));
	const char *memory =
		tr_stable_name(translator, tr_say(translator, "%s %d %s %s", network->name, rises,
						  element->instance ? element->instance : element->text, reader));
	*pulse = *pulse ? *pulse : tr_new_wire(translator, element->spot);
	tr_declare(translator, element->spot, memory, "BOOL");
	tr_line(translator, element->spot, "%s := %s AND NOT %s; %s := %s;", *pulse, rises ? level : memory,
		rises ? memory : level, memory, level);
	if (!rises)
		return;
	network->edges += name_key(memory, strlen(memory));
	tr_declare(translator, element->spot, tr_say(translator, "%s_known", memory), "BOOL");
	translator->out = &network->arming;
	tr_line(translator, element->spot, "\t%s S= %s AND NOT %s_known; %s_known := TRUE;", memory, network->called,
		memory, memory);
	translator->out = out;
}

/* NOLINTBEGIN(misc-no-recursion): bounded by PROJECT_MAX_PATH */

static const char *read_wires(struct network *network, const struct element *element, const struct pin *input);

static const char *pass_on(struct network *network, struct element *element)
{
	struct translator *translator = network->translator;
	const char *value = read_wires(network, element, element->inputs);

	if (element->kind == ELEMENT_CONTACT) {
		const char *state = modified(translator, text_of(network, element), element->modifiers, element->pulse);

		value = strcmp(value, "TRUE") == 0 ? state
						   : tr_say(translator, "%s AND %s", operand(translator, value),
							    operand(translator, state));
	}
	if (network->is_inline)
		return value;

	const bool is_power = element->kind != ELEMENT_CONNECTOR && element->kind != ELEMENT_CONTINUATION;
	if (element->kind == ELEMENT_CONTACT || (is_power && strchr(value, ' '))) {
		element->wire = element->wire ? element->wire : tr_new_wire(translator, element->spot);
		tr_line(translator, element->spot, "%s := %s;", element->wire, value);
		value = element->wire;
	}
	return element->outputs->value = value;
}

static const char *read_output(struct network *network, struct element *element, struct pin *output)
{
	switch (element->kind) {
	case ELEMENT_LEFT_RAIL:
		return output->value = "TRUE";
	case ELEMENT_INPUT:
	case ELEMENT_IN_OUT:
		return output->value = text_of(network, element);
	case ELEMENT_STEP:
		return tr_say(network->translator, "%s.X", element->text);
	case ELEMENT_BLOCK:
		if (output->twin)
			output->value = read_wires(network, element, output->twin);
		return output->value ? output->value : "FALSE";
	case ELEMENT_CONTACT:
	case ELEMENT_COIL:
	case ELEMENT_BRANCH:
	case ELEMENT_CONNECTOR:
	case ELEMENT_CONTINUATION:
		if (element->computed != network->translator->stamp)
			element->value = pass_on(network, element);
		element->computed = network->translator->stamp;
		return element->value;
	default:
		tr_error(network->translator, element->spot, "a wire starts here, but it gives no value");
		return "FALSE";
	}
}

static const char *read_link(struct network *network, const struct wire *link)
{
	struct element *from = link->from;

	if (from->is_open)
		tr_error(network->translator, from->spot,
			 "its wires lead back to it, with no block or variable between");
	if (from->is_open || !descend(network, from))
		return "FALSE";
	from->is_open = true;

	const char *value = read_output(network, from, link->output);
	from->is_open = false;
	network->depth--;
	return modified(network->translator, value, link->output->modifiers, link->output->pulse);
}

static const char *read_wires(struct network *network, const struct element *element, const struct pin *input)
{
	struct translator *translator = network->translator;
	struct buffer any = { 0 };

	if (!input->links) {
		tr_error(translator, element->spot, "%s%s%s",
			 element->kind == ELEMENT_CONTINUATION ? "no connector has its name"
							       : "nothing is wired to its input",
			 *input->name ? " " : "", input->name);
		return "FALSE";
	}
	if (!input->links->next)
		return read_link(network, input->links);
	for (const struct wire *link = input->links; link && tr_spend(translator, any.size / 64); link = link->next)
		buffer_format(&any, "%s%s", any.size ? " OR " : "", operand(translator, read_link(network, link)));

	const char *value = tr_say(translator, "%s", buffer_text(&any));
	buffer_free(&any);
	return value;
}

static void call(struct network *network, struct element *block);

static void prepare_wires(struct network *network, const struct pin *input, const struct pull *pull)
{
	for (const struct wire *link = input->links; link && descend(network, link->from); link = link->next) {
		struct element *from = link->from;
		const bool is_new = from->prepared != pull->stamp;

		from->prepared = pull->stamp;
		if (from->kind == ELEMENT_BLOCK) {
			tr_declare_block(network->translator, from, 0);
			if (pull->calls)
				call(network, from);
		} else if (is_new && from->kind != ELEMENT_IN_OUT && from->kind < ELEMENT_LABEL && !from->is_called) {
			if (from->kind == ELEMENT_CONTACT)
				detect_edge(network, from, pull->reader, from->modifiers, from->text, &from->pulse);
			/* All continuations of a connector share its edges. */
			from->is_called = from->kind == ELEMENT_CONNECTOR;
			prepare_wires(network, from->inputs, pull);
		}
		if (link->output->modifiers & (ON_RISE | ON_FALL))
			detect_edge(network, from, pull->reader, link->output->modifiers,
				    read_output(network, from, link->output), &link->output->pulse);
		network->depth--;
	}
}

static void prepare(struct network *network, const struct element *element, struct pin *input, uint8_t modifiers)
{
	struct translator *translator = network->translator;
	/* A block with a number takes what the others gave when they last ran. */
	const struct pull pull = { tr_say(translator, "%s.%s%u", element->instance ? element->instance : element->text,
					  input->name, (unsigned)element->modifiers),
				   ++translator->stamp, element->kind != ELEMENT_BLOCK || !element->order };

	prepare_wires(network, input, &pull);
	translator->stamp++;
	if (modifiers & (ON_RISE | ON_FALL))
		detect_edge(network, element, pull.reader, modifiers, read_wires(network, element, input),
			    &input->pulse);
}

static bool is_enabled_by_wire(const struct element *block)
{
	const struct pin *enable = block->kind == ELEMENT_BLOCK ? pin_named(block->inputs, "EN") : NULL;

	return enable && enable->links;
}

static void add_argument(struct buffer *list, const char *name, const char *sign, const char *value)
{
	buffer_format(list, "%s%s%s%s", list->size ? ", " : "", name, sign, value);
}

static const char *read_argument(struct network *network, const struct element *block, const struct pin *input)
{
	if (!input->links) {
		tr_warn(network->translator, block->spot, "nothing is wired to its input %.40s, so that is 0",
			input->name);
		return "0";
	}
	return input->pulse ? input->pulse
			    : modified(network->translator, read_wires(network, block, input), input->modifiers, NULL);
}

static void call(struct network *network, struct element *block)
{
	struct translator *translator = network->translator;
	struct buffer list = { 0 };

	if (block->is_called)
		return;
	block->is_called = true;
	tr_declare_block(translator, block, 0);
	for (struct pin *input = block->inputs; input; input = input->next) {
		if (input->links)
			prepare(network, block, input, input->modifiers);
	}

	const bool is_positional = tr_is_positional(translator, block);
	const struct pin *result = tr_result_of(translator, block);
	for (const struct pin *input = block->inputs; input && tr_spend(translator, list.size / 64);
	     input = input->next) {
		const bool is_named = !is_positional || pin_is(input, "EN");

		if (tr_is_passed(translator, block, input))
			add_argument(&list, is_named ? input->name : "", is_named ? " := " : "",
				     read_argument(network, block, input));
	}
	for (const struct pin *output = block->outputs; output && !block->instance; output = output->next) {
		if (output != result && !output->twin && !pin_is(output, "ENO"))
			add_argument(&list, output->name, " => ", output->value);
	}
	if (!block->wire && is_enabled_by_wire(block))
		block->wire = tr_new_wire(translator, block->spot);
	if (block->wire)
		add_argument(&list, "ENO", " => ", block->wire);
	tr_line(translator, block->spot, "%s%s%s(%s);", result ? result->value : "", result ? " := " : "",
		block->instance ? block->instance : block->text, buffer_text(&list));
	buffer_free(&list);
}

/* NOLINTEND(misc-no-recursion) */

/* What reaches a coil, an output, a jump or a transition. */
static const char *read_input(struct network *network, struct element *element, struct pin *input)
{
	const char *value = input->pulse		    ? input->pulse
			    : element->kind == ELEMENT_COIL ? pass_on(network, element)
							    : read_wires(network, element, input);

	return modified(network->translator, value, element->modifiers, input->pulse);
}

static void assign(struct network *network, struct element *element)
{
	struct translator *translator = network->translator;
	const struct wire *link = element->inputs->links;

	prepare(network, element, element->inputs, element->modifiers);

	const char *value = read_input(network, element, element->inputs), *variable = text_of(network, element);
	const char *sign = element->modifiers & SETS ? "S=" : element->modifiers & RESETS ? "R=" : ":=";
	if (element->kind != ELEMENT_COIL && !link->next && is_enabled_by_wire(link->from) && link->from->wire)
		tr_line(translator, element->spot, "IF %s THEN %s %s %s; END_IF;", link->from->wire, variable, sign,
			value);
	else
		tr_line(translator, element->spot, "%s %s %s;", variable, sign, value);
}

static void leave(struct network *network, struct element *element)
{
	const char *condition = "TRUE";

	if (element->inputs->links) {
		prepare(network, element, element->inputs, element->modifiers);
		condition = read_input(network, element, element->inputs);
	}
	tr_line(network->translator, element->spot, "IF %s THEN %s%s; END_IF;", condition,
		element->kind == ELEMENT_JUMP ? "JMP " : "RETURN",
		element->kind == ELEMENT_JUMP ? text_of(network, element) : "");
}

static bool is_loose_function(const struct element *block)
{
	bool has_inputs = false;

	for (const struct pin *input = block->inputs; input; input = input->next) {
		if (input->links)
			return false;
		has_inputs |= !pin_is(input, "EN");
	}
	return has_inputs && !block->instance && !block->is_called;
}

static void act(struct network *network, struct element *element)
{
	if (element->kind == ELEMENT_LABEL) {
		tr_line(network->translator, element->spot, "%s:", text_of(network, element));
	} else if (element->kind == ELEMENT_JUMP || element->kind == ELEMENT_RETURN) {
		leave(network, element);
	} else if (element->kind == ELEMENT_BLOCK ? is_loose_function(element) : !element->inputs->links) {
		if (element->kind != ELEMENT_IN_OUT)
			tr_warn(network->translator, element->spot, "nothing is wired to it, so it does nothing");
	} else if (element->kind == ELEMENT_BLOCK) {
		call(network, element);
	} else if (element->kind != ELEMENT_CONNECTOR) {
		assign(network, element);
	} else if (!element->is_called) {
		element->is_called = true;
		prepare(network, element, element->inputs, 0);
	}
}

/* Statements go to `held` until finish(), which knows what must come before them. */
static struct buffer *begin(struct network *network, const char *name, struct spot spot, struct buffer *held)
{
	struct translator *translator = network->translator;
	struct buffer *out = translator->out;

	network->name = name ? name : "";
	network->called = tr_stable_name(translator, network->name);
	tr_declare(translator, spot, network->called, "BOOL");
	translator->out = held;
	return out;
}

/*
 * A rising edge that an online change brings in must not take a signal that is on already for a pulse. The flag that
 * guards this is named after all the edges, so it is new, and off, whenever one of them is.
 */
static void finish(struct network *network, struct spot spot, struct buffer *held, struct buffer *out)
{
	struct translator *translator = network->translator;

	translator->out = out;
	if (network->arming.size) {
		const char *armed = tr_stable_name(
			translator, tr_say(translator, "%s %llx", network->name, (unsigned long long)network->edges));

		tr_declare(translator, spot, armed, "BOOL");
		tr_line(translator, spot, "IF NOT %s THEN (* the first call with these edges *)", armed);
		buffer_add_text(out, network->arming.data);
		tr_line(translator, spot, "\t%s := TRUE;", armed);
		tr_line(translator, spot, "END_IF;");
	}
	tr_line(translator, spot, "%s := TRUE; (* it has been called *)", network->called);
	buffer_add_text(out, buffer_text(held));
	buffer_free(held);
	buffer_free(&network->arming);
}

void tr_write_network(struct translator *translator, struct body *body)
{
	const struct spot spot = tr_spot(translator, body->line, translator->pou->name);
	struct network network = { .translator = translator };
	struct buffer held = { 0 }, *out = begin(&network, body->name, spot, &held);
	uint32_t count = 0;
	struct element **elements = tr_order(translator, body, &count);

	for (const struct element *element = body->elements; element; element = element->next) {
		if (element->kind >= ELEMENT_STEP)
			tr_error(translator, element->spot, "this belongs in a chart");
	}
	for (uint32_t i = 0; i < count && !translator->is_over; i++)
		act(&network, elements[i]);
	free(elements);
	finish(&network, spot, &held, out);
}

const char *tr_write_condition(struct translator *translator, const struct body *body, struct element *element,
			       struct pin *input)
{
	struct network network = { .translator = translator };
	struct buffer held = { 0 },
		      *out = begin(&network, body->name ? body->name : element->text, element->spot, &held);

	prepare(&network, element, input, element->modifiers);
	read_input(&network, element, input);
	finish(&network, element->spot, &held, out);
	/* The contacts count as they are when the transition is tested. */
	network.is_inline = true;
	translator->stamp++;
	return read_input(&network, element, input);
}
