/* Checking and making expressions and statements. All that is returned here has its type, and is never NULL. */
#ifndef RUNGD_FAMILY_IEC_TREE_H
#define RUNGD_FAMILY_IEC_TREE_H

#include "family/iec/compiler.h"

/* Statements, as they are collected. A zeroed one is empty. */
struct st_block {
	struct st_statement *first, *last;
};

static inline bool st_is_wrong(const struct type *type)
{
	return type == &st_wrong_type.type;
}

static inline bool st_is_integer(const struct type *type)
{
	return type->kind >= TYPE_SINT && type->kind <= TYPE_LWORD;
}

static inline bool st_is_real(const struct type *type)
{
	return type->kind == TYPE_REAL || type->kind == TYPE_LREAL;
}

static inline bool st_is_number(const struct type *type)
{
	return st_is_integer(type) || st_is_real(type);
}

static inline bool st_is_character(const struct type *type)
{
	return type->kind == TYPE_CHAR || type->kind == TYPE_WCHAR;
}

static inline bool st_is_scalar(const struct type *type)
{
	return !type_is_compound(type) && !type_is_text(type);
}

/* What an enumeration or a subrange is stored as. */
static inline const struct type *st_stored_type(const struct type *type)
{
	while (type->kind == TYPE_ENUM || type->kind == TYPE_SUBRANGE)
		type = type->base;
	return type;
}

static inline bool st_is_signed(const struct type *type)
{
	type = st_stored_type(type);
	return (type->kind >= TYPE_SINT && type->kind <= TYPE_LINT) || type_is_time(type);
}

/* Whatever is narrower than 32 bits is computed with a sign. */
static inline bool st_computes_unsigned(const struct type *type)
{
	return type->size >= 4 && !st_is_signed(type) && !st_is_real(type);
}

static inline int64_t st_lowest(const struct type *type)
{
	return st_is_signed(type) ? INT64_MIN >> (64 - 8 * type->size) : 0;
}

static inline uint64_t st_highest(const struct type *type)
{
	return type->kind == TYPE_BOOL ? 1 : UINT64_MAX >> (64 - 8 * type->size + st_is_signed(type));
}

/* tree.c: nodes. None of these checks anything. */

/* Copies the node, and folds it if its operands are constants. With a wrong operand it is wrong. */
struct st_expression *st_make(struct st_compiler *compiler, const struct st_expression *expression);
#define ST_MAKE(compiler, ...) st_make(compiler, &(struct st_expression){ __VA_ARGS__ })
struct st_expression *st_wrong(struct st_compiler *compiler);
struct st_expression *st_integer(struct st_compiler *compiler, const struct type *type, int64_t value);
struct st_expression *st_real(struct st_compiler *compiler, const struct type *type, double value);
struct st_expression *st_loose(struct st_compiler *compiler, int64_t value, struct st_place place);
struct st_expression *st_variable(struct st_compiler *compiler, struct st_variable *variable);
struct st_expression *st_member(struct st_compiler *compiler, struct st_expression *whole, struct st_variable *member);
struct st_expression *st_unary(struct st_compiler *compiler, enum st_operator operation, struct st_expression *operand);
/* The operands have one type, but for a shift's. */
struct st_expression *st_binary(struct st_compiler *compiler, enum st_operator operation, struct st_expression *left,
				struct st_expression *right);
struct st_expression *st_cast(struct st_compiler *compiler, struct st_expression *value, const struct type *type);
struct st_expression *st_help(struct st_compiler *compiler, const struct code_helper *helper, uint32_t variant,
			      const struct type *type, struct st_expression *const *arguments, uint32_t count);
struct st_expression *st_sequence(struct st_compiler *compiler, struct st_block before, struct st_expression *value);
/* Evaluates it in the block, and yields something that can be named again and again. */
struct st_expression *st_once(struct st_compiler *compiler, struct st_block *block, struct st_expression *value);

/* Appends a list, which may be NULL. */
void st_append(struct st_block *block, struct st_statement *statements);
void st_assign(struct st_compiler *compiler, struct st_block *block, struct st_expression *target,
	       struct st_expression *value);
void st_evaluate(struct st_compiler *compiler, struct st_block *block, struct st_expression *value);
void st_if(struct st_compiler *compiler, struct st_block *block, struct st_expression *condition,
	   struct st_statement *then, struct st_statement *otherwise);
/* `IF condition THEN target := value END_IF` */
void st_assign_if(struct st_compiler *compiler, struct st_block *block, struct st_expression *condition,
		  struct st_expression *target, struct st_expression *value);
/* Gives a variable its start value. */
void st_reset(struct st_compiler *compiler, struct st_block *block, struct st_variable *variable);

/* coerce.c: what converts by itself. */

/* The type that its values are computed in: without a subrange, and without another name for an elementary one. */
const struct type *st_plain(const struct type *type);
bool st_alike(const struct type *a, const struct type *b);
bool st_fits(const struct st_expression *constant, const struct type *type);
/* Gives a loose constant the type hinted at if it can have it, else the least of INT and wider, or LREAL. */
struct st_expression *st_tighten(struct st_compiler *compiler, struct st_expression *value, const struct type *hint);
struct st_expression *st_coerce(struct st_compiler *compiler, struct st_expression *value, const struct type *type);
/* The type that both can be coerced to, or NULL. */
const struct type *st_common_type(const struct st_expression *a, const struct st_expression *b,
				  const struct type *hint);
const char *st_describe(struct st_compiler *compiler, const struct st_expression *value);

/* check_expression.c. A hint is the type that the place of an expression calls for, or NULL. */

struct st_expression *st_check(struct st_compiler *compiler, struct st_expression *expression, const struct type *hint);
struct st_expression *st_check_as(struct st_compiler *compiler, struct st_expression *expression,
				  const struct type *type);
/* Any integer, or a loose one. */
struct st_expression *st_check_integer(struct st_compiler *compiler, struct st_expression *expression);
struct st_expression *st_check_constant(struct st_compiler *compiler, struct st_expression *expression,
					const struct type *type);

/* check_variable.c */

enum st_access {
	ST_READS, /* a constant yields its value */
	ST_POINTS, /* it stays a place */
	ST_CALLS,
	ST_WRITES,
	ST_REBINDS, /* a reference is not followed */
};

struct st_expression *st_check_variable(struct st_compiler *compiler, struct st_expression *expression,
					enum st_access access, const struct type *hint);
/* The variable that a name stands for here, or NULL. */
struct st_variable *st_find_variable(struct st_compiler *compiler, struct st_identifier id);
struct st_variable *st_find_in_pou(struct st_compiler *compiler, const struct st_pou *pou, struct st_identifier id);
/* Reports one that is missing. */
struct st_variable *st_find_member(struct st_compiler *compiler, const struct type *type, struct st_identifier id);
/* Whether a pointer can reach it. */
bool st_has_address(const struct st_expression *place);
struct st_expression *st_address(struct st_compiler *compiler, struct st_expression *place);

/* operators.c */

struct st_expression *st_apply_unary(struct st_compiler *compiler, enum st_operator operation,
				     struct st_expression *operand, const struct type *hint, struct st_place place);
struct st_expression *st_apply(struct st_compiler *compiler, enum st_operator operation, struct st_expression *left,
			       struct st_expression *right, const struct type *hint, struct st_place place);
/* A number as a REAL or an LREAL, for a function that takes those. */
struct st_expression *st_as_real(struct st_compiler *compiler, struct st_expression *value, const struct type *hint);
/* Calls a helper that takes and gives LREALs, and yields the type of the first argument. */
struct st_expression *st_help_real(struct st_compiler *compiler, const struct code_helper *helper, uint32_t variant,
				   struct st_expression *first, struct st_expression *second);

/* open_array.c */

static inline bool st_is_open(const struct type *type)
{
	return st_details(type)->bounds[0];
}

const struct type *st_declare_open_array(struct st_compiler *compiler, const struct st_variable *parameter);
struct st_expression *st_open_element(struct st_compiler *compiler, struct st_expression *array,
				      struct st_expression *index);
bool st_fits_open_array(const struct type *given, const struct type *open);
/* These two take any array and any type, and are loose constants unless it is open. */
struct st_expression *st_bound(struct st_compiler *compiler, const struct type *array, bool upper);
struct st_expression *st_size_of(struct st_compiler *compiler, const struct type *type);

/* calls.c. The result has no size if the callee gives none. */

extern const struct st_type st_no_type;

struct st_expression *st_check_call(struct st_compiler *compiler, struct st_expression *call, const struct type *hint);

/* check_statement.c */

struct st_statement *st_check_statements(struct st_compiler *compiler, struct st_statement *statements);
/* A POU's or an action's, with labels of its own. */
struct st_statement *st_check_body(struct st_compiler *compiler, struct st_statement *body);
/* Numbers the labels among the statements, for the jumps that are checked next. */
void st_open_labels(struct st_compiler *compiler, struct st_statement *statements);
/* Returns the label, or NULL after reporting. */
struct st_statement *st_check_jump(struct st_compiler *compiler, struct st_statement *jump);

#endif
