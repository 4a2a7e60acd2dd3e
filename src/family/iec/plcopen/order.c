/* The order in which the elements of a diagram act: by number where they have one, else as they are read. */
#include <stdlib.h>
#include <string.h>

#include "family/iec/plcopen/translator.h"

enum { ROW_HEIGHT = 10 };

struct turn {
	struct element *element;
	int64_t keys[4];
};

static bool steers(const struct element *element)
{
	return element->kind == ELEMENT_LABEL || element->kind == ELEMENT_JUMP || element->kind == ELEMENT_RETURN;
}

static bool assigns(const struct element *element)
{
	return element->kind == ELEMENT_COIL || element->kind == ELEMENT_OUTPUT || element->kind == ELEMENT_IN_OUT;
}

static int compare_turns(const void *a, const void *b)
{
	const struct turn *first = a, *second = b;

	for (size_t i = 0; i < COUNT_OF(first->keys); i++) {
		if (first->keys[i] != second->keys[i])
			return first->keys[i] < second->keys[i] ? -1 : 1;
	}
	return 0;
}

/* For each variable, the element furthest down the file that has read it so far, and the one that has written it. */
struct history {
	struct translator *translator;
	struct keymap readers, writers;
	const struct element *actor;
	const char *clash; /* the first variable that the two orders treat differently */
};

static void note(struct history *history, const char *variable, bool writes)
{
	const uint64_t key = name_key(variable, strlen(variable));
	struct keymap *own = writes ? &history->writers : &history->readers;
	const uint32_t index = history->actor->index;
	uint32_t other = 0;

	if ((keymap_get(&history->writers, key, &other) && other > index) ||
	    (writes && keymap_get(&history->readers, key, &other) && other > index))
		history->clash = variable;
	if (!keymap_get(own, key, &other) || other < index)
		keymap_put(own, key, index);
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by PROJECT_MAX_PATH */
static void note_reads(struct history *history, const struct element *element, uint32_t depth)
{
	for (const struct pin *pin = element->inputs; pin && depth < PROJECT_MAX_PATH; pin = pin->next) {
		for (const struct wire *link = pin->links; link && tr_spend(history->translator, 1);
		     link = link->next) {
			struct element *from = link->from;

			if (from->prepared == history->translator->stamp)
				continue;
			from->prepared = history->translator->stamp;
			if (from->kind == ELEMENT_CONTACT || from->kind == ELEMENT_INPUT ||
			    from->kind == ELEMENT_IN_OUT)
				note(history, from->text, false);
			if (from->kind != ELEMENT_IN_OUT)
				note_reads(history, from, depth + 1);
		}
	}
}

static void compare_with_file(struct translator *translator, struct element *const *elements, uint32_t count)
{
	struct history history = { .translator = translator };

	for (uint32_t i = 0; i < count && !history.clash; i++) {
		if (!assigns(elements[i]) || (elements[i]->order && elements[i]->kind != ELEMENT_COIL))
			continue;
		history.actor = elements[i];
		translator->stamp++;
		note_reads(&history, elements[i], 0);
		note(&history, elements[i]->text, true);
	}
	if (history.clash)
		tr_warn(translator, history.actor->spot,
			"rungs run from top to bottom here; OpenPLC's editor, since April 2024, runs them in the order "
			"they were drawn in, which differs for '%.40s'",
			history.clash);
	keymap_free(&history.readers);
	keymap_free(&history.writers);
}

struct element **tr_order(struct translator *translator, const struct body *body, uint32_t *count)
{
	struct turn *turns = alloc_zeroed(body->element_count + 1, sizeof(*turns));
	struct element **elements = alloc_zeroed(body->element_count + 1, sizeof(struct element *));
	bool is_mixed = translator->sorts_blocks_in || !body->is_placed;

	/* A block that a jump passes over must not be left to the end. */
	for (const struct element *element = body->elements; element; element = element->next)
		is_mixed |= steers(element);
	*count = 0;
	for (struct element *element = body->elements; element; element = element->next) {
		const bool is_numbered = element->order && element->kind != ELEMENT_COIL;
		const int64_t later = is_mixed || assigns(element) ? 0 : element->kind == ELEMENT_BLOCK ? 1 : 2;

		if (assigns(element) || steers(element) || element->kind == ELEMENT_BLOCK ||
		    element->kind == ELEMENT_CONNECTOR)
			turns[(*count)++] = is_numbered
						    ? (struct turn){ element, { element->order, 0, 0, element->index } }
						    : (struct turn){ element,
								     { INT64_MAX - 2 + later, element->at.y,
								       element->at.x, element->index } };
	}
	qsort(turns, *count, sizeof(*turns), compare_turns);
	for (uint32_t i = 1; i < *count; i++) {
		if (turns[i].keys[0] == turns[i - 1].keys[0] && turns[i].keys[1] - turns[i - 1].keys[1] < ROW_HEIGHT)
			turns[i].keys[1] = turns[i - 1].keys[1];
	}
	qsort(turns, *count, sizeof(*turns), compare_turns);
	for (uint32_t i = 0; i < *count; i++)
		elements[i] = turns[i].element;
	free(turns);
	if (translator->may_keep_file_order)
		compare_with_file(translator, elements, *count);
	return elements;
}
