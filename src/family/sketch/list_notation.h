/* The notation that the instruction-list languages share. Each brings its tables, its help and a few words. */
#ifndef RUNGD_FAMILY_SKETCH_LIST_NOTATION_H
#define RUNGD_FAMILY_SKETCH_LIST_NOTATION_H

#include "family/list.h"
#include "family/sketch/notation.h"

/* The statements that only give a rung its shape. */
enum list_word { LIST_SERIES, LIST_PARALLEL, LIST_PUSH, LIST_READ, LIST_POP, LIST_RAIL, LIST_WORDS };

struct list_notation {
	const struct dialect *dialect;
	/* Ends with a zeroed row. NAME stands for DNAME and NAME(W) too, and for what does the same as NAME. */
	const struct form_help *help;
	const char *words[LIST_WORDS]; /* NULL where the language has none */
	bool has_bus; /* a coil may follow the start of a zone without a contact */
};

void list_list_forms(struct palette *palette);
void list_split(struct outline *outline);
bool list_read(const struct outline *outline, const struct piece *piece, struct sketch *sketch, struct error *error);
bool list_write(struct sketch *sketch, struct script *script, struct problem *problem);

#define LIST_NOTATION(own) \
	.list = (own), .list_forms = list_list_forms, .split = list_split, .read = list_read, .write = list_write

/* For the parts of list notation: the first row of the tables that does the same as `mnemonic`, and has help. */
const struct mnemonic *list_twin(const struct list_notation *list, const struct mnemonic *mnemonic);
/* LIST_WORDS if the statement is none of them. */
enum list_word list_word_of(const struct list_notation *list, const struct mnemonic *mnemonic, uint32_t operand_count);

#endif
