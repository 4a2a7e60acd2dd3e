/* The palette of a list language, from its tables of mnemonics and of help. */
#include <stdio.h>
#include <string.h>

#include "family/sketch/list_notation.h"

static const struct mnemonic *find_mnemonic(const struct dialect *dialect, const char *name)
{
	for (const struct mnemonic *const *table = dialect->tables; *table; table++) {
		for (const struct mnemonic *mnemonic = *table; mnemonic->name; mnemonic++) {
			if (strcmp(mnemonic->name, name) == 0)
				return mnemonic;
		}
	}
	return NULL;
}

static bool do_the_same(const struct mnemonic *a, const struct mnemonic *b)
{
	return a->lower == b->lower && a->instruction == b->instruction && a->parameter == b->parameter &&
	       (a->signature && b->signature ? strcmp(a->signature, b->signature) == 0 : a->signature == b->signature);
}

const struct mnemonic *list_twin(const struct list_notation *list, const struct mnemonic *mnemonic)
{
	for (const struct mnemonic *const *table = list->dialect->tables; *table; table++) {
		for (const struct mnemonic *twin = *table; twin->name; twin++) {
			if (do_the_same(twin, mnemonic))
				return twin;
		}
	}
	return mnemonic;
}

enum list_word list_word_of(const struct list_notation *list, const struct mnemonic *mnemonic, uint32_t operand_count)
{
	const char *name = operand_count ? "" : list_twin(list, mnemonic)->name;
	enum list_word word = LIST_SERIES;

	while (word < LIST_WORDS && !(list->words[word] && strcmp(list->words[word], name) == 0))
		word++;
	return word;
}

static bool takes_pulse(const struct dialect *dialect, const struct mnemonic *mnemonic)
{
	for (const struct mnemonic *const *table = dialect->tables; dialect->takes_pulse_suffix && *table; table++) {
		for (const struct mnemonic *row = *table; row->name; row++) {
			if (row == mnemonic)
				return dialect->takes_pulse_suffix(*table, mnemonic);
		}
	}
	return false;
}

/* `names` is the mnemonic's, or a contact's three. */
static struct form *add_form(struct palette *palette, const struct mnemonic *mnemonic, const char *names,
			     const char *group, const struct form_help *help)
{
	const struct dialect *dialect = palette->notation->list->dialect;
	const struct instruction *instruction = mnemonic ? mnemonic->instruction : NULL;
	struct form *form = palette_add(palette, names, group, help, mnemonic ? mnemonic->signature : "");

	form->instruction = instruction;
	form->flags |= mnemonic && takes_pulse(dialect, mnemonic) ? FORM_TAKES_PULSE : 0;
	if (instruction && form->role == FORM_BLOCK) {
		form->inputs = form->needed_inputs = MAX_OF(instruction->inputs, 1U);
		form->outputs = instruction->outputs > 0;
	}
	for (struct field *field = form->fields; dialect->unsigned_words && field < form->fields + form->field_count;
	     field++)
		field->view = field->view == VIEW_I16 ? VIEW_U16 : field->view == VIEW_I32 ? VIEW_U32 : field->view;
	return form;
}

/* Adds the 32-bit and the typed forms that the tables have of an instruction. */
static void add_variants(struct palette *palette, const char *name, const char *group, const struct form_help *help)
{
	static const struct {
		const char *prefix, *suffix, *remark;
	} variants[] = { { "D", "", "32 bits" }, { "", "(W)", "unsigned" }, { "", "(I)", "signed" } };
	const struct list_notation *list = palette->notation->list;

	for (size_t i = 0; form_is_action(&palette->forms[palette->count - 1]) && i < COUNT_OF(variants); i++) {
		const char *unused = NULL;
		char text[128];

		snprintf(text, sizeof(text), "%s%s%s", variants[i].prefix, name, variants[i].suffix);

		const struct mnemonic *mnemonic = find_mnemonic(list->dialect, text);
		if (!mnemonic || help_find(list->help, text, &unused))
			continue;

		struct form *form = add_form(palette, mnemonic, text, group, help);
		snprintf(text, sizeof(text), "%s, %s", help->title, variants[i].remark);
		form->title = arena_string(&palette->arena, text);
		form->flags &= ~FORM_IS_COMMON;
	}
}

static void add_row(struct palette *palette, const char *group, const struct form_help *help)
{
	for (const char *at = help->names; *at; at += strcspn(at, ","), at += *at == ',') {
		const char *first = at + strspn(at, "/");
		char names[64], name[32];

		snprintf(names, sizeof(names), "%.*s", (int)strcspn(at, ","), at);
		snprintf(name, sizeof(name), "%.*s", (int)strcspn(first, "/,"), first);

		const struct mnemonic *mnemonic = find_mnemonic(palette->notation->list->dialect, name);
		if (!mnemonic && !(help->flags & FORM_IS_NAMELESS))
			continue;
		add_form(palette, mnemonic, names, group, help);
		add_variants(palette, name, group, help);
	}
}

void list_list_forms(struct palette *palette)
{
	static const struct form_help unexplained = { .title = "Instruction", .text = "", .flags = FORM_TAKES_MORE };
	const struct list_notation *list = palette->notation->list;
	const struct tags none = { 0 };
	const char *group = NULL;
	enum joint joint = JOINT_NONE;

	for (const struct form_help *help = list->help; help->title; help++) {
		if (help->names)
			add_row(palette, group, help);
		else
			group = help->title;
	}
	/* An instruction that has no help yet is offered all the same. */
	for (const struct mnemonic *const *table = list->dialect->tables; *table; table++) {
		for (const struct mnemonic *mnemonic = *table; mnemonic->name; mnemonic++) {
			if (list_twin(list, mnemonic) == mnemonic && list_word_of(list, mnemonic, 0) == LIST_WORDS &&
			    !palette_find(palette, &none, mnemonic->name, NULL, 0, &joint))
				add_form(palette, mnemonic, mnemonic->name, "Other", &unexplained);
		}
	}
}
