/* Cuts a listing into rungs, and reads one as a circuit. It starts from the statements as the compiler took them. */
#include <string.h>

#include "family/sketch/circuit.h"
#include "family/sketch/list_notation.h"
#include "family/transcript.h"

enum { MOST_STATEMENTS = 2 * SKETCH_MAX_ROWS * SKETCH_MAX_COLUMNS };

/* What one statement is to a drawing. With neither a form nor a word it is unknown. */
struct meaning {
	const struct form *form;
	enum joint joint;
	enum list_word word;
	bool is_filler; /* it only rounds off the statement before it */
};

static const struct form *nameless_form(const struct palette *palette)
{
	for (uint32_t i = 0; i < palette->count; i++) {
		if (palette->forms[i].flags & FORM_IS_NAMELESS)
			return &palette->forms[i];
	}
	return NULL;
}

static struct meaning meaning_of(const struct outline *outline, const struct spoken *spoken)
{
	const struct palette *palette = outline->palette;
	const struct list_notation *list = palette->notation->list;
	const struct mnemonic *mnemonic = spoken->mnemonic;
	const struct tags *tags = &outline->program->tags;
	struct meaning meaning = { .word = LIST_WORDS, .joint = JOINT_NONE };

	if (!mnemonic) {
		meaning.form = spoken->is_known && spoken->count == 1 ? nameless_form(palette) : NULL;
		return meaning;
	}
	meaning.word = list_word_of(list, mnemonic, spoken->count);
	if (meaning.word != LIST_WORDS)
		return meaning;
	meaning.form = palette_find(palette, tags, mnemonic->name, spoken->words, spoken->count, &meaning.joint);
	if (!meaning.form)
		meaning.form = palette_find(palette, tags, list_twin(list, mnemonic)->name, spoken->words,
					    spoken->count, &meaning.joint);
	meaning.is_filler = spoken->count == 0 && mnemonic->signature && strcmp(mnemonic->signature, "B?") == 0;
	return meaning;
}

static struct element *element_of(struct arena *arena, const struct spoken *spoken, const struct form *form)
{
	struct element *element = element_create(arena, form, spoken->words, spoken->count);

	element->is_pulsed = spoken->is_pulsed;
	element->line = spoken->line;
	return element;
}

static void give_keys(struct outline *outline, const struct spoken *spoken, const struct meaning *meaning)
{
	const char *key = "?";

	if (meaning->is_filler)
		key = "";
	else if (meaning->form)
		key = element_text(&outline->arena, element_of(&outline->arena, spoken, meaning->form),
				   meaning->joint == JOINT_NONE ? JOINT_LOAD : meaning->joint);
	else if (meaning->word != LIST_WORDS)
		key = outline->palette->notation->list->words[meaning->word];
	for (uint32_t line = spoken->line; line <= spoken->last_line; line++) {
		if (*outline->lines[line].code)
			outline->lines[line].key = line == spoken->line ? key : "";
	}
}

static void make_text(struct piece *piece, const char *reason)
{
	piece->kind = PIECE_TEXT;
	piece->reason = piece->reason ? piece->reason : reason;
}

/* Where the splitting has got to. */
struct progress {
	bool is_open, has_acted;
	uint32_t branches;
};

static bool stands_alone(const struct meaning *meaning, const struct progress *progress)
{
	return meaning->form && (meaning->form->role == FORM_ALONE || (meaning->form->flags & FORM_MAY_STAND_ALONE &&
								       (!progress->is_open || progress->has_acted)));
}

static void advance(struct progress *progress, const struct meaning *meaning, bool is_alone)
{
	progress->has_acted = meaning->form ? form_is_action(meaning->form) : meaning->word == LIST_WORDS;
	progress->branches += meaning->word == LIST_PUSH;
	progress->branches -= meaning->word == LIST_POP && progress->branches;
	progress->is_open = !is_alone && !(meaning->form && meaning->form->flags & FORM_CLOSES);
}

void list_split(struct outline *outline)
{
	struct progress progress = { 0 };
	struct piece *piece = NULL;

	for (uint32_t i = 0; i < outline->transcript->count; i++) {
		const struct spoken *spoken = &outline->transcript->statements[i];
		const struct meaning meaning = meaning_of(outline, spoken);
		const bool is_alone = stands_alone(&meaning, &progress);
		const bool loads = meaning.joint == JOINT_LOAD || meaning.word == LIST_RAIL;

		if (meaning.form && meaning.form->flags & FORM_IS_NEUTRAL)
			continue;
		if (piece && spoken->line == piece->last) {
			make_text(piece, "it has several statements on one line");
		} else if (!piece || !progress.is_open || is_alone ||
			   (loads && progress.has_acted && !progress.branches) ||
			   outline_is_parted(outline, piece->last, spoken->line)) {
			piece = outline_add(outline, PIECE_RUNG, spoken->line);
			piece->first_statement = i;
			progress.branches = 0;
		}
		if (!meaning.form && meaning.word == LIST_WORDS)
			make_text(piece, "it has a statement that the family does not know");
		piece->last = spoken->last_line;
		piece->statement_count = i + 1 - piece->first_statement;
		piece->ends_scan |= meaning.form && meaning.form->flags & FORM_ENDS_SCAN;
		give_keys(outline, spoken, &meaning);
		advance(&progress, &meaning, is_alone);
	}
}

/* Contacts that hang on the end of a limb, or on the rail. */
struct open_block {
	struct limb *parent;
	struct term *term;
};

struct reader {
	struct sketch *sketch;
	struct limb *root;
	struct open_block blocks[LIST_MAX_BLOCKS];
	struct limb *branches[LIST_MAX_BRANCHES];
	uint32_t block_count, branch_count;
	bool has_acted;
};

static bool load(struct reader *reader, struct term *term)
{
	if (reader->block_count == LIST_MAX_BLOCKS || reader->has_acted)
		return false;
	reader->blocks[reader->block_count++] = (struct open_block){ NULL, term };
	return true;
}

static bool join(struct reader *reader, enum term_shape kind)
{
	if (reader->block_count < 2)
		return false;

	struct open_block *pair = &reader->blocks[--reader->block_count - 1];
	if (pair[1].parent || (kind == TERM_PARALLEL && (pair->parent || !pair[0].term || !pair[1].term)))
		return false;
	pair->term = term_join(reader->sketch, kind, pair[0].term, pair[1].term);
	return true;
}

/* Makes the one open block a point that branches can hang on. */
static struct limb *settle(struct reader *reader)
{
	struct open_block *block = reader->blocks;

	if (reader->block_count != 1 || (!block->parent && reader->root))
		return NULL;
	if (block->term || !block->parent)
		*block = (struct open_block){ limb_add(reader->sketch, block->parent, block->term, NULL), NULL };
	reader->root = reader->root ? reader->root : block->parent;
	return block->parent;
}

static bool act(struct reader *reader, struct element *element)
{
	const struct form *form = element->form;
	struct limb *limb = NULL;

	if (reader->block_count == 0)
		load(reader, NULL);
	/* Comparisons that are left unjoined are in series. */
	while (reader->block_count > form->inputs) {
		if (!join(reader, TERM_SERIES))
			return false;
	}
	if (form->inputs > 1) {
		if (reader->root || reader->block_count < form->inputs)
			return false;
		limb = reader->root = limb_add(reader->sketch, NULL, NULL, element);
		for (uint32_t i = 0; i < form->inputs; i++)
			limb->feeds[i] = reader->blocks[i].term;
	} else if (settle(reader)) {
		limb = limb_add(reader->sketch, reader->blocks[0].parent, NULL, element);
	}
	if (form->outputs || form->inputs > 1)
		reader->blocks[0] = (struct open_block){ limb, NULL };
	reader->block_count = 1;
	return limb;
}

static bool read_word(struct reader *reader, enum list_word word)
{
	if (word == LIST_RAIL)
		return load(reader, NULL);
	if (word == LIST_SERIES || word == LIST_PARALLEL)
		return join(reader, word == LIST_SERIES ? TERM_SERIES : TERM_PARALLEL);
	if (word == LIST_PUSH)
		return reader->branch_count < LIST_MAX_BRANCHES &&
		       (reader->branches[reader->branch_count++] = settle(reader));
	if (reader->branch_count == 0 || !reader->has_acted)
		return false;
	reader->blocks[0] = (struct open_block){ reader->branches[reader->branch_count - 1], NULL };
	reader->branch_count -= word == LIST_POP;
	return true;
}

static bool read_element(struct reader *reader, struct element *element, enum joint joint)
{
	if (form_is_action(element->form))
		return act(reader, element);
	if (joint == JOINT_LOAD)
		return load(reader, term_of(reader->sketch, element));
	reader->has_acted = false;
	return load(reader, term_of(reader->sketch, element)) &&
	       join(reader, joint == JOINT_SERIES ? TERM_SERIES : TERM_PARALLEL);
}

bool list_read(const struct outline *outline, const struct piece *piece, struct sketch *sketch, struct error *error)
{
	struct reader reader = { .sketch = sketch };

	if (piece->statement_count > MOST_STATEMENTS)
		return FAIL(error, "it is too large to draw");
	for (uint32_t i = 0; i < piece->statement_count; i++) {
		const struct spoken *spoken = &outline->transcript->statements[piece->first_statement + i];
		const struct meaning meaning = meaning_of(outline, spoken);
		struct element *element = meaning.form ? element_of(&sketch->arena, spoken, meaning.form) : NULL;

		if (meaning.is_filler || (element && meaning.form->flags & FORM_IS_NEUTRAL))
			continue;
		if (element && !form_takes_count(meaning.form, spoken->count))
			return FAIL(error, "%s has the wrong number of operands", meaning.form->name);
		if (element)
			element->order = i + 1;
		if (element ? !read_element(&reader, element, meaning.joint) : !read_word(&reader, meaning.word))
			return FAIL(error, "no wires can show how line %u joins those before it",
				    (unsigned)spoken->line);
		reader.has_acted = element && form_is_action(meaning.form);
	}
	if (!reader.has_acted || reader.branch_count)
		return FAIL(error, "a branch of it drives nothing");
	return circuit_draw(sketch, reader.root, error);
}
