/* The expressions of Structured Text, as the parser leaves them, against the values of a running program. */
#ifndef RUNGD_VIEW_TERMS_H
#define RUNGD_VIEW_TERMS_H

#include "family/iec/syntax.h"
#include "view/source.h"
#include "view/why_parts.h"

/* One instance's body. */
struct terms {
	struct why *why;
	const struct source_scope *scope; /* NULL in a function */
	json_t *found; /* the addresses of the names that were asked for */
};

struct terms_name {
	char text[256];
};

/* A variable with its members and subscripts, as it is written; "" for any other expression. */
struct terms_name terms_name(const struct terms *terms, const struct st_expression *expression);
/* Where the name leads now, through subscripts and references. Fails for a compound. */
bool terms_find(const struct terms *terms, const char *name, struct address *address);
enum truth terms_truth(const struct terms *terms, const struct st_expression *condition);
/* Whether one of a CASE's ranges holds its selector. */
enum truth terms_select(const struct terms *terms, const struct st_expression *selector, const struct st_range *ranges);
/* Follows the variables that decide its value: of an AND that is FALSE, say, only those of the FALSE terms. */
void terms_explain(const struct terms *terms, const struct st_expression *expression, json_t *causes);

#endif
