/* Writes a circuit as the statements of a list. */
#include "family/sketch/circuit.h"
#include "family/sketch/list_notation.h"

struct writer {
	struct sketch *sketch;
	const struct list_notation *list;
	struct script *script;
	struct problem *problem;
	const struct element *closer; /* it has ended the rung */
	uint32_t element_count;
};

#define REFUSE(writer, element, ...) PROBLEM_AT((writer)->problem, sketch_find((writer)->sketch, element), __VA_ARGS__)

static bool write_element(struct writer *writer, struct element *element, enum joint joint)
{
	const struct form *form = element->form;

	if (writer->closer)
		return REFUSE(writer, element, "nothing may follow %s on its rung", writer->closer->form->name);
	if (form->role == FORM_ALONE && writer->script->count)
		return REFUSE(writer, element, "%s stands alone; give it a rung of its own", form->name);
	element->statement = writer->script->count;
	element->order = ++writer->element_count;
	script_add(writer->script, element_text(&writer->sketch->arena, element, joint));
	writer->closer = form->role == FORM_ALONE || form->flags & FORM_CLOSES ? element : NULL;
	return true;
}

static bool write_word(struct writer *writer, enum list_word word)
{
	script_add(writer->script, writer->list->words[word]);
	return true;
}

/* Whether a term can be joined without opening a block. */
static bool joins_at_once(const struct term *term, enum joint joint)
{
	if (term->kind == TERM_SERIES && joint == JOINT_SERIES)
		term = term->first;
	return term->kind == TERM_ELEMENT && term->element->form->spellings[joint];
}

static bool write_term(struct writer *writer, const struct term *term, enum joint joint)
{
	const enum joint inner = term->kind == TERM_SERIES ? JOINT_SERIES : JOINT_PARALLEL;

	if (term->kind == TERM_ELEMENT && term->element->form->spellings[joint])
		return write_element(writer, term->element, joint);
	if (term->kind == TERM_ELEMENT && joint == JOINT_LOAD)
		return REFUSE(writer, term->element, "%s needs a contact before it on its own branch",
			      term->element->form->name);
	if (joint != JOINT_LOAD && (term->kind == TERM_ELEMENT || joint != inner))
		return write_term(writer, term, JOINT_LOAD) &&
		       write_word(writer, joint == JOINT_SERIES ? LIST_SERIES : LIST_PARALLEL);
	for (const struct term *part = term->first; part; part = part->next) {
		if (!write_term(writer, part, part == term->first ? joint : inner))
			return false;
	}
	return true;
}

static struct element *first_element(const struct limb *limb)
{
	return limb->feeds[0] ? term_first_element(limb->feeds[0]) : limb->action;
}

/* A load after a coil would start the next rung, and contacts change what the branches below would get. */
static const struct limb *needs_stack(const struct limb *fork)
{
	for (const struct limb *limb = fork->first; limb; limb = limb->next) {
		if (limb->next ? limb->feeds[0] || limb->action->form->outputs
			       : limb != fork->first && limb->feeds[0] && !joins_at_once(limb->feeds[0], JOINT_SERIES))
			return limb;
	}
	return NULL;
}

static bool write_branches(struct writer *writer, const struct limb *fork)
{
	const struct limb *awkward = needs_stack(fork), *first = fork->first;

	if (awkward && !writer->list->words[LIST_PUSH])
		return REFUSE(
			writer, first_element(awkward),
			"this language cannot return to a branch point: only the lowest branch may have contacts, "
			"and it starts with a single one. Give this branch a rung of its own");
	if (!awkward && fork->action && first && first->feeds[0] && !joins_at_once(first->feeds[0], JOINT_SERIES))
		return REFUSE(writer, first_element(first),
			      "straight behind %s this would start a new rung; put a single contact before it",
			      fork->action->form->name);
	for (const struct limb *limb = first; limb; limb = limb->next) {
		if (awkward)
			write_word(writer, limb == first ? LIST_PUSH : limb->next ? LIST_READ : LIST_POP);
		if ((limb->feeds[0] && !write_term(writer, limb->feeds[0], JOINT_SERIES)) ||
		    (limb->action && !write_element(writer, limb->action, JOINT_LOAD)) || !write_branches(writer, limb))
			return false;
	}
	return true;
}

static bool write_feed(struct writer *writer, const struct limb *root, uint32_t input)
{
	const struct element *action = root->action ? root->action : first_element(root->first);

	if (root->feeds[input])
		return write_term(writer, root->feeds[input], JOINT_LOAD);
	if (action->form->role == FORM_ALONE || action->form->flags & FORM_MAY_STAND_ALONE)
		return true;
	if (writer->list->words[LIST_RAIL])
		return write_word(writer, LIST_RAIL);
	return writer->list->has_bus || REFUSE(writer, action, "%s needs a contact before %s", action->form->name,
					       action->form->inputs > 1 ? "each of its inputs" : "it");
}

bool list_write(struct sketch *sketch, struct script *script, struct problem *problem)
{
	struct writer writer = {
		.sketch = sketch, .list = sketch->palette->notation->list, .script = script, .problem = problem
	};
	const struct limb *root = circuit_trace(sketch, problem);

	if (!root)
		return false;
	for (uint32_t i = 0; i < (root->action ? root->action->form->inputs : 1U); i++) {
		if (!write_feed(&writer, root, i))
			return false;
	}
	return (!root->action || write_element(&writer, root->action, JOINT_LOAD)) && write_branches(&writer, root);
}
