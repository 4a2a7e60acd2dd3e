/*
 * A drawn chart as a textual one. Actions run in the order in which they are written, so that order is OpenPLC's:
 * from each initial step along its transitions, depth first.
 */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "family/iec/plcopen/translator.h"

/* Calls the blocks that feed conditions. It is an action of every step. */
#define CONDITIONS "__conditions"

struct member {
	struct member *next;
	struct element *element;
};

struct list {
	struct member *first, *last;
	uint32_t count;
};

struct chart_node {
	struct list before, after; /* steps for a transition; for a step only the transitions after it */
	struct list blocks; /* of a step's actions */
	const char *condition; /* from a diagram */
	const struct body *text; /* else */
	bool is_met, is_written;
};

struct chart {
	struct translator *translator;
	struct body *body;
	struct element **steps;
	struct keymap by_name;
	uint32_t step_count, depth;
	struct buffer conditions;
	bool has_errors; /* which explain its loose ends */
	bool is_reached; /* what is being written can become active */
};

static void add(struct chart *chart, struct list *list, struct element *element)
{
	for (const struct member *member = list->first; member && tr_spend(chart->translator, 1);
	     member = member->next) {
		if (member->element == element)
			return;
	}

	struct member *member = MAKE(chart->translator, (struct member){ .element = element });
	*(list->last ? &list->last->next : &list->first) = member;
	list->last = member;
	list->count++;
}

static bool descend(struct chart *chart, const struct element *element)
{
	if (chart->depth == 2 * PROJECT_MAX_STEPS + 2) {
		tr_error(chart->translator, element->spot, "the wires before it run in a circle");
		chart->translator->is_over = true;
	}
	if (!tr_spend(chart->translator, 16))
		return false;
	chart->depth++;
	return true;
}

/* NOLINTBEGIN(misc-no-recursion): bounded by descend() */

/* The steps or the transitions that lead to an element, through any branches. */
static void gather(struct chart *chart, const struct element *element, enum element_kind kind, struct list *found)
{
	for (const struct wire *link = element->inputs->links; link && descend(chart, element); link = link->next) {
		const enum element_kind met = link->from->kind;

		if (met == kind)
			add(chart, found, link->from);
		else if (met >= ELEMENT_CHOICE || met == ELEMENT_CONNECTOR || met == ELEMENT_CONTINUATION)
			gather(chart, link->from, kind, found);
		else
			tr_error(chart->translator, element->spot, "it must follow a %s, not a %s",
				 element_kind_names[kind], element_kind_names[met]);
		chart->depth--;
	}
}

static void meet(struct chart *chart, struct element *element);
static void find_condition(struct chart *chart, struct element *transition);

static void lead_to(struct chart *chart, const struct element *element, struct element *step)
{
	struct list transitions = { 0 };

	gather(chart, element, ELEMENT_TRANSITION, &transitions);
	for (const struct member *member = transitions.first; member; member = member->next) {
		meet(chart, member->element);
		add(chart, &member->element->node->after, step);
	}
}

static void meet(struct chart *chart, struct element *element)
{
	if (element->node->is_met || !descend(chart, element))
		return;
	element->node->is_met = true;
	if (element->kind == ELEMENT_STEP)
		lead_to(chart, element, element);
	else
		gather(chart, element, ELEMENT_STEP, &element->node->before);
	if (element->kind == ELEMENT_TRANSITION && element->node->before.first)
		find_condition(chart, element);
	else if (element->kind == ELEMENT_TRANSITION)
		tr_warn(chart->translator, element->spot, "no step leads to it, so it does nothing");
	for (const struct member *step = element->node->before.first; step; step = step->next) {
		meet(chart, step->element);
		add(chart, &step->element->node->after, element);
	}
	chart->depth--;
}

static void join_up(struct chart *chart, struct element *element)
{
	struct list steps = { 0 };
	uint32_t found = 0;

	if (element->kind == ELEMENT_STEP || element->kind == ELEMENT_TRANSITION) {
		meet(chart, element);
	} else if (element->kind == ELEMENT_STEP_JUMP) {
		if (keymap_get(&chart->by_name, name_key(element->text, strlen(element->text)), &found))
			lead_to(chart, element, chart->steps[found]);
		else
			tr_error(chart->translator, element->spot, "the chart has no such step");
	} else if (element->kind == ELEMENT_ACTIONS) {
		gather(chart, element, ELEMENT_STEP, &steps);
		if (!steps.first)
			tr_warn(chart->translator, element->spot, "it is wired to no step, so it does nothing");
		for (const struct member *step = steps.first; step; step = step->next) {
			meet(chart, step->element);
			add(chart, &step->element->node->blocks, element);
		}
	} else if (element->kind == ELEMENT_COIL || element->kind == ELEMENT_OUTPUT) {
		tr_warn(chart->translator, element->spot, "in a chart this does nothing; put it in an action");
	}
}

static const char *condition_in(struct chart *chart, const struct element *transition, const struct body *body)
{
	const char *condition = NULL;

	for (struct element *element = body->elements; element && tr_spend(chart->translator, 1);
	     element = element->next) {
		if (element->kind != ELEMENT_COIL && element->kind != ELEMENT_OUTPUT)
			continue;
		if (!body->name || strcasecmp(element->text, body->name) == 0)
			condition = tr_write_condition(chart->translator, body, element, element->inputs);
		else
			tr_warn(chart->translator, element->spot,
				"in a transition this does nothing; put it in an action");
	}
	if (!condition)
		tr_error(chart->translator, transition->spot, "its diagram needs a coil or an output of that name");
	return condition;
}

static void find_condition(struct chart *chart, struct element *transition)
{
	struct translator *translator = chart->translator;
	struct chart_node *node = transition->node;
	struct buffer *out = translator->out;
	const struct body *body = transition->body
					  ? transition->body
					  : body_named(translator, translator->pou->transitions, transition->text);
	const struct wire *link = transition->condition ? transition->condition->links : NULL;

	/* CODESYS wires the name of a transition to it, as if that were a variable. */
	if (link && !link->next && link->from->kind == ELEMENT_INPUT)
		body = body_named(translator, translator->pou->transitions, link->from->text);
	translator->out = &chart->conditions;
	if (body && body->language > LANGUAGE_IL)
		node->condition = condition_in(chart, transition, body);
	else if (body)
		node->text = *skip_blanks(body->text) ? body : NULL;
	else if (link)
		node->condition = tr_write_condition(translator, chart->body, transition, transition->condition);
	else if (*transition->text)
		node->condition = transition->text;
	translator->out = out;
}

static const char *names_of(struct translator *translator, const struct list *steps)
{
	const char *names = steps->first->element->text;

	for (const struct member *member = steps->first->next; member; member = member->next)
		names = tr_say(translator, "%s, %s", names, member->element->text);
	return steps->count > 1 ? tr_say(translator, "(%s)", names) : names;
}

/* It may begin with ":=", and with its own name before that. */
static const char *condition_of(struct translator *translator, const struct element *transition)
{
	const struct body *body = transition->node->text;

	if (!body)
		return transition->node->condition;

	const char *text = tr_phrase(translator, transition->spot, body->text);
	const char *sign = skip_blanks(text + word_length(text));
	const bool is_own = sign == text || (body->name && strncasecmp(text, body->name, word_length(text)) == 0);
	text = is_own && strncmp(sign, ":=", 2) == 0 ? skip_blanks(sign + 2) : text;
	return *text && strchr(text, 0)[-1] == ';' ? tr_say(translator, "%.*s", (int)strlen(text) - 1, text) : text;
}

static void write_step(struct chart *chart, struct element *step);

static void write_transition(struct chart *chart, struct element *transition)
{
	struct translator *translator = chart->translator;
	struct chart_node *node = transition->node;
	const bool is_list = node->text && node->text->language == LANGUAGE_IL;

	if (node->is_written)
		return;
	node->is_written = true;
	if (!node->after.first || (!node->condition && !node->text)) {
		if (!chart->has_errors)
			(chart->is_reached ? tr_error : tr_warn)(translator, transition->spot, "it %s",
								 node->after.first ? "has no condition"
										   : "leads to no step");
		return;
	}

	const char *head = tr_say(
		translator, "TRANSITION %sFROM %s TO %s",
		transition->order ? tr_say(translator, "(PRIORITY := %u) ", (unsigned)transition->order - 1) : "",
		names_of(translator, &node->before), names_of(translator, &node->after));
	if (is_list) {
		tr_line(translator, transition->spot, "%s :", head);
		tr_lines(translator, (struct spot){ node->text->line, transition->spot.label }, node->text->text,
			 strlen(node->text->text));
		tr_line(translator, transition->spot, "END_TRANSITION");
	} else {
		const bool negates = node->text && transition->modifiers & IS_NEGATED;

		transition->value = condition_of(translator, transition);
		if (negates)
			transition->value = tr_say(translator, "NOT (%s)", transition->value);
		tr_line(translator, transition->spot, "%s := %s; END_TRANSITION", head, transition->value);
	}
	for (const struct member *step = node->after.first; step; step = step->next)
		write_step(chart, step->element);
}

static void write_action(struct translator *translator, const struct element *block, struct body *body)
{
	if (!body || body->is_written)
		return;
	body->is_written = true;
	tr_line(translator, block->spot, "ACTION %s:", body->name);
	tr_write_body(translator, body);
	tr_line(translator, block->spot, "END_ACTION");
}

static void write_associations(struct chart *chart, const struct element *step, const struct element *block,
			       uint32_t *inline_count)
{
	struct translator *translator = chart->translator;

	for (struct association *action = block->associations; action; action = action->next) {
		if (action->body && !action->body->name)
			action->name = action->body->name =
				tr_say(translator, "%s__%u", step->text, (unsigned)++*inline_count);
		tr_line(translator, block->spot, "\t%s(%s%s%s);", action->name, action->qualifier,
			action->duration ? ", " : "", action->duration ? action->duration : "");
	}
}

static void write_actions(struct translator *translator, const struct element *block)
{
	for (const struct association *action = block->associations; action; action = action->next)
		write_action(translator, block,
			     action->body ? action->body
					  : body_named(translator, translator->pou->actions, action->name));
}

/* In OpenPLC all branches that are true fire, and the standard tests them from left to right. */
static struct element *next_transition(struct chart *chart, const struct element *step)
{
	struct element *next = NULL;

	for (const struct member *member = step->node->after.first; member && tr_spend(chart->translator, 1);
	     member = member->next) {
		const struct element *one = member->element;

		if (!one->node->is_written &&
		    (!next || (!chart->translator->is_openplc &&
			       (one->at.x != next->at.x ? one->at.x < next->at.x : one->index < next->index))))
			next = member->element;
	}
	return next;
}

static void write_step(struct chart *chart, struct element *step)
{
	struct translator *translator = chart->translator;
	uint32_t inline_count = 0;

	if (step->node->is_written || !descend(chart, step))
		return;
	step->node->is_written = true;
	if (!chart->is_reached)
		tr_warn(translator, step->spot, "no way leads here from an initial step");
	tr_line(translator, step->spot, "%sSTEP %s:", step->is_initial ? "INITIAL_" : "", step->text);
	write_associations(chart, step, step, &inline_count);
	for (const struct member *block = step->node->blocks.first; block; block = block->next)
		write_associations(chart, step, block->element, &inline_count);
	if (chart->conditions.size)
		tr_line(translator, step->spot, "\t" CONDITIONS "(N);");
	tr_line(translator, step->spot, "END_STEP");
	write_actions(translator, step);
	for (const struct member *block = step->node->blocks.first; block; block = block->next)
		write_actions(translator, block->element);
	if (chart->conditions.size && !chart->body->is_written) {
		chart->body->is_written = true;
		tr_line(translator, step->spot, "ACTION " CONDITIONS ":");
		buffer_add_text(translator->out, chart->conditions.data);
		tr_line(translator, step->spot, "END_ACTION");
	}
	for (struct element *next = NULL; (next = next_transition(chart, step));)
		write_transition(chart, next);
	chart->depth--;
}

void tr_write_chart(struct translator *translator, struct body *body)
{
	struct chart chart = { .translator = translator, .body = body, .is_reached = true };

	for (struct element *element = body->elements; element; element = element->next) {
		element->node = MAKE(translator, (struct chart_node){ 0 });
		if (element->kind != ELEMENT_STEP)
			continue;
		keymap_put(&chart.by_name, name_key(element->text, strlen(element->text)), chart.step_count);
		chart.steps = alloc_grow(chart.steps, chart.step_count, sizeof(struct element *));
		chart.steps[chart.step_count++] = element;
		if (chart.step_count > PROJECT_MAX_STEPS) {
			tr_error(translator, element->spot, "more steps than the limit of %d", PROJECT_MAX_STEPS);
			translator->is_over = true;
		}
	}
	for (struct element *element = body->elements; element; element = element->next)
		join_up(&chart, element);
	chart.has_errors = translator->report->errors;
	for (uint32_t i = 0; i < chart.step_count; i++) {
		if (chart.steps[i]->is_initial)
			write_step(&chart, chart.steps[i]);
	}
	/* One of these may be active when an online change cuts it off. */
	chart.is_reached = false;
	for (uint32_t i = 0; i < chart.step_count; i++)
		write_step(&chart, chart.steps[i]);
	free(chart.steps);
	keymap_free(&chart.by_name);
	buffer_free(&chart.conditions);
}

/* NOLINTEND(misc-no-recursion) */
