/* The reader that the instruction-list languages share. Each brings a dialect: tables and a few hooks. */
#ifndef RUNGD_FAMILY_LIST_H
#define RUNGD_FAMILY_LIST_H

#include "family/listing.h"

enum { LIST_MAX_BLOCKS = 64, LIST_MAX_BRANCHES = 64 };

struct list;

/*
 * A signature has one code for each operand, with spaces between:
 *
 *   b bit    w word    d two words    q four words    f float    k constant    x any address
 *
 * A capital is written to. After the letter may come a number (so many items from the address),
 * @ (no constant) and ? (may be left out). A NULL signature leaves the words to `lower`.
 */
struct mnemonic {
	const char *name; /* may be two words */
	const char *signature;
	void (*lower)(struct list *list);
	const struct instruction *instruction;
	int32_t parameter;
};

struct dialect {
	const struct mnemonic *const *tables; /* ends with NULL; each table ends with a zeroed entry */
	bool unsigned_words;
	bool bits_as_words; /* where a word is wanted, a bit's address means the 16 from it */
	bool operands_below; /* missing operands may follow, each on a line of its own */

	/* All optional. */
	const char *separator; /* a word that ends a statement, unless a tag has that name */
	/* Runs before the first statement, and may rewrite list->listing. */
	void (*begin)(struct list *list);
	/* Reads a constant or an address in the dialect's spelling, else list_plain_operand() does. Reports if it
	 * fails. */
	bool (*read_operand)(struct list *list, const char *text, enum view wanted, struct operand *operand);
	/* Whether a P after that mnemonic makes it act only when its rung comes on. */
	bool (*takes_pulse_suffix)(const struct mnemonic *table, const struct mnemonic *mnemonic);
	/* Sees a statement that is in no table, such as a label. Returns whether it knew it. */
	bool (*read_other)(struct list *list);
	/* Runs after the last statement, before labels are resolved. */
	void (*finish)(struct list *list);
};

struct list_block {
	uint32_t wire, line;
};

struct list {
	struct builder *builder;
	const struct dialect *dialect;
	void *context; /* the dialect's own */

	/* The statement being lowered. */
	const struct statement *statement;
	const struct mnemonic *mnemonic;
	bool is_pulsed; /* it has the suffix */
	char **arguments; /* its words after the mnemonic */
	uint32_t argument_count;
	struct operand operands[NODE_MAX_OPERANDS]; /* `lower` may add to them */
	uint8_t operand_count;

	uint32_t bus; /* the wire that a new block starts from */
	struct list_block blocks[LIST_MAX_BLOCKS], branches[LIST_MAX_BRANCHES];
	uint32_t block_count, branch_count;
	bool acted; /* the last statement was an action, so a load starts a new rung */
	bool confused; /* after an error in this rung, its structure is not worth reporting */

	/* The reader's own. */
	struct listing listing;
	uint32_t next_statement;
	char *gathered[NODE_MAX_OPERANDS]; /* the arguments of a statement that takes several lines */
	struct keymap mnemonics, labels;
	struct list_reference *references;
	uint32_t reference_count;
};

/* A family's compile(): declarations, then every statement. */
void list_compile(struct builder *builder, char *text, const struct dialect *dialect, void *context);

/* For the `lower` column. Each uses list->mnemonic and list->operands; a contact may lack an instruction. */
void list_load(struct list *list); /* a contact that opens a block */
void list_and(struct list *list); /* a contact in series */
void list_or(struct list *list); /* a contact in parallel */
void list_and_block(struct list *list);
void list_or_block(struct list *list);
void list_action(struct list *list); /* list_act() with the mnemonic's instruction */
void list_push_branch(struct list *list);
void list_read_branch(struct list *list);
void list_pop_branch(struct list *list);
void list_nothing(struct list *list);

/* For a dialect's own `lower`. */

/*
 * Adds a coil or function that takes as many blocks as it has inputs, the oldest first. What
 * follows on the rung sees its first output if it has one, else its first input.
 */
struct node *list_act(struct list *list, const struct instruction *instruction, int32_t parameter);
/* Ends the rung and adds one that holds just this instruction, fed by `wire`. */
struct node *list_alone(struct list *list, const struct instruction *instruction, uint32_t wire);
/* Ends the rung, reporting blocks and branches left open. */
void list_close_rung(struct list *list);
/* Ends the rung and starts an empty one to jump to. Returns its index. */
uint32_t list_mark(struct list *list, const char *title);
/* The same, under a name that list_refer() can use before or after. */
uint32_t list_label(struct list *list, const char *name);
/* Makes the newest node's target the label of that name. */
void list_refer(struct list *list, const char *name);
/* Takes the next statement if it starts with this word; else returns NULL. */
const struct statement *list_take_next(struct list *list, const char *word);

/* Takes operands that stand alone on the next lines, until the statement has so many. */
void list_take_operands(struct list *list, uint32_t wanted);
/* Appends to list->operands by a signature. Reports if it fails. */
bool list_read_operands(struct list *list, const char *signature, char *const *words, uint32_t count);
/* Warns if operand n is a constant for which the instruction would only set that flag. */
void list_warn_outside(struct list *list, unsigned n, int32_t least, int32_t most, const char *flag);
/* A plain number, an address or a tag. */
bool list_plain_operand(struct list *list, const char *text, enum view wanted, struct operand *operand);
/* A constant, if it fits the view signed or unsigned. */
bool list_integer_operand(struct list *list, const char *text, int64_t integer, enum view wanted,
			  struct operand *operand);

#endif
