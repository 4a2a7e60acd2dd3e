/* The FC4A mnemonic list: what its parts share while a program is compiled. */
#ifndef RUNGD_FAMILY_IDEC_LANGUAGE_H
#define RUNGD_FAMILY_IDEC_LANGUAGE_H

#include "family/idec/map.h"
#include "family/list.h"

enum { IDEC_LABELS = 128 };

struct idec_label {
	bool is_defined;
	bool returns; /* LRET comes after it sooner than END */
	uint32_t zone; /* the line of the last MCS that is open there, or 0 */
};

/* The context of the list reader. */
struct idec_compiler {
	struct idec_program *program;
	uint32_t zone_line, last_zone_line; /* of the first and the last MCS that are still open, or 0 */
	uint32_t jump_line, jump_bus; /* likewise for JMP, with the bus that it stands on */
	uint32_t jump_ends;
	bool after_main; /* an END has been read: subroutines may stand here */
	struct idec_label labels[IDEC_LABELS];
};

extern const struct mnemonic idec_flow_mnemonics[], idec_conversion_mnemonics[], idec_curve_mnemonics[],
	idec_week_mnemonics[], idec_interval_mnemonics[];

extern const struct dialect idec_dialect;

void idec_compile(struct builder *builder, char *text);
void idec_list_words(const struct vocabulary *out);

/* CC= and DC= open a block, as LOD does. Those left unjoined before an action can only be meant in series. */
void idec_join_comparisons(struct list *list);
/* Adds the mnemonic's instruction to the rung. */
void idec_act(struct list *list);
void idec_act_with(struct list *list, int32_t parameter);
/* The same for a function whose last operand is its result. */
void idec_lower_function(struct list *list);
/* Reports an operand that the program cannot write to. */
void idec_check_destination(struct list *list, unsigned n);
bool idec_is_register(const struct operand *operand);
/* Reports operand n unless it is a D register. */
bool idec_needs_register(struct list *list, unsigned n);
/* Warns if operand n is a constant that the instruction would flag at run time. */
void idec_warn_outside(struct list *list, unsigned n, int32_t least, int32_t most);

/* flow.c */
/* Ahead of the first statement, because a jump by a register needs them all. */
void idec_find_labels(struct list *list);
/* After the last statement. */
void idec_close_zones(struct list *list);

/* WindLDR appends the data type: (W) for unsigned words, (I) for signed ones. */
/* clang-format off */
#define IDEC_UNSIGNED(name, signature, lower, instruction, parameter) \
	{ name, signature, lower, instruction, parameter }, { name "(W)", signature, lower, instruction, parameter }
#define IDEC_TYPED(name, signature, lower, instruction, parameter) \
	IDEC_UNSIGNED(name, signature, lower, instruction, parameter), { name "(I)", signature, lower, instruction, parameter }
/* clang-format on */

#endif
