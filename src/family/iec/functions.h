/* The functions that are built in, because they take many types or need C. The library has the others. */
#ifndef RUNGD_FAMILY_IEC_FUNCTIONS_H
#define RUNGD_FAMILY_IEC_FUNCTIONS_H

#include "family/iec/tree.h"

struct st_call;

struct st_function {
	const char *name;
	const char *parameters; /* between blanks. After the last, '+' allows more that count on from it. */
	struct st_expression *(*check)(struct st_compiler *compiler, struct st_call *call);
	uint32_t variant;
};

struct st_call {
	const struct st_function *function;
	struct st_identifier id;
	const struct type *hint;
	struct st_expression **arguments; /* in the order of the parameters, and not yet checked */
	uint32_t count;
	bool wants_eno;

	/* For check() to fill, if it likes. */
	struct st_block before;
	struct st_expression *eno; /* NULL: it cannot fail */
};

const struct st_function *st_find_function(struct st_compiler *compiler, struct st_identifier id);
/* NULL past the last. */
const struct st_function *st_function_at(size_t index);
/* list.c: those of an instruction list. */
void st_list_operators(const struct vocabulary *out);

/* conversions.c: INT_TO_REAL, TO_REAL, WORD_BCD_TO_INT, LREAL_TRUNC_DINT and so on. */
const struct st_function *st_find_conversion(const char *name);

#endif
