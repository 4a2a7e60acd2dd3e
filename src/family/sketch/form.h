/* What a family lets one put into a rung, with the words that explain it, and the reading of "OUT T0 K20". */
#ifndef RUNGD_FAMILY_SKETCH_FORM_H
#define RUNGD_FAMILY_SKETCH_FORM_H

#include "logic/program.h"

enum { FORM_MAX_OPERANDS = 64, FORM_MAX_TEXT = 1024 };

/* The kinds of address that a new name may be given. */
enum home {
	HOME_INPUT,
	HOME_OUTPUT,
	HOME_RELAY,
	HOME_TIMER,
	HOME_COUNTER,
	HOME_STEP,
	HOME_REGISTER,
	HOME_ANALOG_INPUT,
	HOME_ANALOG_OUTPUT,
	HOME_COUNT
};

struct field {
	const char *label;
	const char *usual; /* what it mostly holds, or NULL */
	char kind; /* in lower case; see struct form_help */
	uint16_t homes; /* bit n is enum home n. With none, its text is no name. */
	uint16_t items;
	enum view view;
	bool is_written, is_optional, takes_constant;
};

enum form_role {
	FORM_BLOCK,
	FORM_CONTACT,
	FORM_EDGE, /* stands among contacts, but acts on the power that it gets */
	FORM_COIL,
	FORM_ALONE, /* is a rung by itself */
};

enum form_flag {
	FORM_CLOSES = 1 << 0, /* nothing may follow it on its rung */
	FORM_MAY_STAND_ALONE = 1 << 1,
	FORM_ENDS_SCAN = 1 << 2,
	FORM_TAKES_MORE = 1 << 3, /* its last field holds any number of operands */
	FORM_IS_NAMELESS = 1 << 4, /* its operand is the whole statement: a label */
	FORM_IS_NEUTRAL = 1 << 5, /* no part of any rung, as NOP */
	FORM_TAKES_PULSE = 1 << 6, /* a P after its name makes it act once */
	FORM_IS_COMMON = 1 << 7, /* it deserves a button of its own */
	FORM_SHOWS_BIT = 1 << 8, /* it lights up with its first operand, and not with its power */
	FORM_SHOWS_INVERSE = 1 << 9,
};

/*
 * A row of a family's table of help. `kinds` is a signature as in family/list.h, where the instruction's own is
 * lacking or says too little. It has more letters: t timer, c counter, s step, l a label or other plain word, and
 * p a preset that the text keeps in an INIT line.
 */
struct form_help {
	const char *names; /* with commas between. A contact has three: "LD/AND/OR". A row without is a heading. */
	const char *title, *text;
	const char *labels; /* of the operands, with | between; "label=usual" gives a usual value */
	const char *kinds;
	const char *symbol; /* inside a contact or coil */
	const char *inputs, *outputs; /* of a block, with | between */
	enum form_role role;
	uint16_t flags;
};

/* How an element joins those before it in a list, and so how it was meant when it is typed. */
enum joint { JOINT_LOAD, JOINT_SERIES, JOINT_PARALLEL, JOINT_NONE };

struct form {
	const char *name;
	const char *spellings[JOINT_NONE]; /* of a contact or an edge; NULL where the language has none */
	const char *group, *title, *help, *symbol;
	const char *input_names[NODE_MAX_WIRES], *output_names[NODE_MAX_WIRES]; /* may be NULL */
	const struct instruction *instruction; /* may be NULL */
	enum form_role role;
	uint16_t flags;
	uint8_t inputs, outputs, field_count;
	uint8_t needed_inputs; /* without so many it hardly does its job */
	struct field fields[NODE_MAX_OPERANDS];
};

struct notation;

struct palette {
	const struct notation *notation;
	struct form *forms;
	uint32_t count;
	struct keymap by_name; /* to the first form that has the spelling */
	struct arena arena;
};

/* One use of a form. */
struct element {
	const struct form *form;
	const char **operands;
	uint32_t operand_count;
	bool is_pulsed;
	uint32_t statement; /* its place among those that were last written */
	uint32_t line, order; /* where it stands in the text; `order` counts within its rung, from 1 */
	const struct node *node; /* what it compiled to, or NULL */
	uint64_t outputs[NODE_MAX_WIRES]; /* for sketch_flow() */
};

struct palette *palette_create(const struct notation *notation);
void palette_destroy(struct palette *palette);

/* For a notation's list_forms(). */

/* The next row from `row` on that has the name, or NULL. `group` gets the last heading on the way. */
const struct form_help *help_find(const struct form_help *row, const char *name, const char **group);
/* `name` may be a contact's three. The result is valid until the next form. */
struct form *palette_add(struct palette *palette, const char *name, const char *group, const struct form_help *help,
			 const char *signature);
/* Adds the forms of a table that stands for itself. */
void palette_add_table(struct palette *palette, const struct form_help *table);

/* The form with that name which suits the operands best, or NULL. `joint` tells which spelling it was. */
const struct form *palette_find(const struct palette *palette, const struct tags *tags, const char *name,
				const char *const *operands, uint32_t count, enum joint *joint);
const struct form *palette_find_contact(const struct palette *palette, const struct instruction *instruction);
bool form_takes_count(const struct form *form, uint32_t count);

static inline const struct field *form_field(const struct form *form, uint32_t operand)
{
	static const struct field plain = { .label = "operand", .kind = 'l' };

	return form->field_count ? &form->fields[MIN_OF(operand, form->field_count - 1U)] : &plain;
}

/* How many words or bits it uses from its address on, as far as that is fixed. */
static inline uint32_t field_cells(const struct field *field)
{
	return view_words(field->view) * MAX_OF(field->items, 1U);
}

static inline bool form_is_action(const struct form *form)
{
	return form->role != FORM_CONTACT && form->role != FORM_EDGE;
}

/* The operands are copied. */
struct element *element_create(struct arena *arena, const struct form *form, const char *const *operands,
			       uint32_t count);
/* Reads a name and its operands, or a bare operand as a contact. Only their number is checked. */
struct element *element_parse(struct arena *arena, const struct palette *palette, const struct tags *tags,
			      const char *text, enum joint *joint, struct error *error);
/* What element_parse() reads back. With a joint it is the statement of a list. */
const char *element_text(struct arena *arena, const struct element *element, enum joint joint);

#endif
