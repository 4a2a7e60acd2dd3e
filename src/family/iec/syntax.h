/*
 * The syntax tree. The parser builds it, the checker resolves names and types in it and rewrites what is only
 * shorthand, and the emitter walks it, perhaps many times. Lists are linked by `next`. It lives in the source's arena.
 */
#ifndef RUNGD_FAMILY_IEC_SYNTAX_H
#define RUNGD_FAMILY_IEC_SYNTAX_H

#include "family/iec/source.h"

/* They bound the compiler's stack. */
enum { ST_MAX_NESTING = 100, ST_MAX_OPERATORS = 400 };

struct code_helper;
struct st_variable;
struct type;

/* A name where it is written. */
struct st_identifier {
	const struct st_name *name;
	const char *text; /* as spelled */
	struct st_place place;
};

/* Name, text and precedence. The logical ones, the comparisons and the shifts are told by their places here. */
/* clang-format off */
#define ST_OPERATORS(X) \
	X(OR, "OR", 1) X(OR_ELSE, "OR_ELSE", 1) X(XOR, "XOR", 2) X(AND, "AND", 3) X(AND_THEN, "AND_THEN", 3) \
	X(EQUAL, "=", 4) X(UNEQUAL, "<>", 4) X(LESS, "<", 5) X(MORE, ">", 5) X(AT_MOST, "<=", 5) \
	X(AT_LEAST, ">=", 5) X(ADD, "+", 6) X(SUBTRACT, "-", 6) X(MULTIPLY, "*", 7) X(DIVIDE, "/", 7) \
	X(MOD, "MOD", 7) X(POWER, "**", 9) X(NEGATE, "-", 8) X(NOT, "NOT", 8) X(ABS, "ABS", 0) X(SQRT, "SQRT", 0) \
	X(DIV, "DIV", 0) X(MIN, "MIN", 0) X(MAX, "MAX", 0) X(SHL, "SHL", 0) X(SHR, "SHR", 0) X(ROL, "ROL", 0) \
	X(ROR, "ROR", 0) \
	X(WITHIN, "an index", 0) /* the left one, or a fault unless it is from 0 to the right one */ \
	X(WRAP, "a conversion", 0) /* cuts what was computed in 32 bits to its type */ \
	X(TIME_OF_DAY, "a conversion", 0) X(MIDNIGHT, "a conversion", 0)
/* clang-format on */

enum st_operator {
	ST_NO_OPERATOR,
#define X(name, text, precedence) ST_##name,
	ST_OPERATORS(X)
#undef X
};

const char *st_operator_text(enum st_operator operation);

enum st_expression_kind {
	/* Only from the parser. `id` is the prefix of a literal, if it has one. */
	ST_INTEGER, /* `is_negative` may be set */
	ST_REAL,
	ST_TRUTH,
	ST_NANOSECONDS,
	ST_TEXT,
	ST_WIDE_TEXT,
	ST_NAME,
	ST_QUALIFIED, /* `id`, '#' and the name `left` */
	ST_ARRAY_VALUE, /* of `arguments`, whose `repeat` may be set */
	ST_STRUCT_VALUE,

	ST_LOCATION, /* `id` is its text */

	/* From both. */
	ST_MEMBER, /* `id` of `left`, and then `variable` */
	ST_INDEX, /* left[right] */
	ST_PART, /* `size` bits of `left`, the part numbered `integer` */
	ST_DEREFERENCE,
	ST_UNARY,
	ST_BINARY,
	ST_CALL, /* `left` with `arguments`; then `before`, `pou` for the instance `left` if `right` allows, and `after`
		  */

	/* Only from the checker. */
	ST_WRONG, /* reported already */
	ST_CONSTANT,
	ST_VARIABLE,
	ST_CONVERT, /* keeping the number as far as the processor's type holds it */
	ST_ADDRESS,
	ST_SELECT, /* `left` if the first of `arguments` is TRUE, else `right` */
	ST_HELP, /* `helper` with `arguments`; `size` is its variant */
	ST_CLOCK, /* the logic's time */
	ST_CALLEE, /* the instance of the call that this is part of */
	ST_SEQUENCE, /* `before`, then `left` */
};

struct st_argument {
	struct st_argument *next;
	struct st_identifier id; /* may be empty */
	struct st_expression *value, *repeat;
	struct st_variable *member; /* what it is for, once checked */
	bool is_output, is_negated;
};

struct st_expression {
	enum st_expression_kind kind : 8;
	enum st_operator operation : 8;
	bool is_negative : 1;
	bool is_loose : 1; /* a constant from literals without a type, so it takes the one that its place calls for */
	bool calls : 1; /* evaluating it may change variables */
	uint16_t height; /* of the tree below */
	uint16_t span; /* the bytes that a variable with its members and indexes takes in its first line */
	uint32_t size;
	struct st_place place;
	const struct type *type; /* NULL until checked */
	struct st_expression *left, *right;
	struct st_argument *arguments;
	union {
		struct st_identifier id;
		struct {
			struct st_statement *before, *after;
		};
	};
	union {
		uint64_t integer; /* of a constant: extended to 64 bits */
		double real;
		const char *text; /* `size` characters */
		struct st_variable *variable;
		struct st_pou *pou;
		const struct code_helper *helper;
	};
};

enum st_statement_kind {
	ST_ASSIGN, /* `value` to `target` */
	ST_BIND, /* REF= */
	ST_EVALUATE, /* `value`, a call */
	ST_IF, /* `branches`; one without a condition is the ELSE */
	ST_CASE, /* `value` and `branches` */
	ST_FOR, /* `target` from `value` to `limit` by `stride` */
	ST_WHILE,
	ST_REPEAT,
	ST_EXIT,
	ST_CONTINUE,
	ST_RETURN,
	ST_LABEL,
	ST_JUMP, /* to `id`, and then `label` */
	ST_RESET, /* `target` to its start value */
	ST_ACTION, /* `body`, which RETURN leaves */
	ST_LIST, /* `body` is an instruction list, and once checked plain statements */
	ST_INSTRUCTION, /* the operator `id`, with `value` as its operand, or `target` if it names a function */
};

struct st_range {
	struct st_range *next;
	struct st_expression *low, *high; /* the second may be NULL */
};

struct st_branch {
	struct st_branch *next;
	struct st_expression *condition;
	struct st_range *ranges;
	struct st_statement *body;
};

struct st_statement {
	struct st_statement *next;
	enum st_statement_kind kind;
	struct st_place place;
	struct st_identifier id;
	struct st_expression *target, *value, *limit, *stride;
	struct st_branch *branches;
	struct st_statement *body;
	uint32_t label; /* numbered in its POU */
	uint32_t weight; /* about the operations in it */
	bool opens; /* an instruction with '(' */
	bool goes_back; /* a jump that does, or a label that the checker has passed */
};

enum st_form {
	ST_NAMED,
	ST_SUBRANGE,
	ST_ENUMERATION,
	ST_ARRAY,
	ST_OPEN_ARRAY, /* its ranges are empty */
	ST_STRUCT,
	ST_UNION,
	ST_STRING,
	ST_TYPE_OF, /* what the sample `ranges->low` gives where the variable `ranges->high`, if any, is to take it */
	ST_POINTER,
	ST_REFERENCE
};

/* A type as it is written. */
struct st_specification {
	enum st_form form;
	struct st_place place;
	struct st_identifier id; /* the named type, or the base */
	struct st_range *ranges; /* of an array, a subrange or, with `low` alone, a string's length */
	struct st_specification *element;
	struct st_declaration *members; /* an enumeration's values are their `initial` */
	const struct type *type; /* once resolved */
};

enum st_section {
	ST_VAR,
	ST_VAR_INPUT,
	ST_VAR_OUTPUT,
	ST_VAR_IN_OUT,
	ST_VAR_TEMP,
	ST_VAR_EXTERNAL,
	ST_VAR_GLOBAL,
	ST_VAR_ACCESS,
	ST_VAR_CONFIG,
};

enum st_qualifier {
	ST_IS_CONSTANT = 1,
	ST_RETAIN = 2,
	ST_NON_RETAIN = 4,
	ST_R_EDGE = 8,
	ST_F_EDGE = 16,
	ST_READ_WRITE = 32
};

struct st_declaration {
	struct st_declaration *next;
	struct st_identifier id;
	struct st_identifier location;
	const char *comment; /* what follows it in its line, or NULL */
	struct st_specification *specification; /* NULL after a syntax error */
	struct st_expression *initial;
	struct st_expression *path; /* in VAR_ACCESS and VAR_CONFIG */
	enum st_section section;
	uint8_t qualifiers;
};

struct st_association {
	struct st_association *next;
	struct st_expression *action;
	struct st_identifier qualifier;
	struct st_expression *duration;
};

struct st_step {
	struct st_step *next;
	struct st_identifier id;
	struct st_association *associations;
	bool is_initial;
};

struct st_transition {
	struct st_transition *next;
	struct st_place place;
	struct st_argument *from, *to; /* their `id` */
	struct st_expression *condition;
	struct st_statement *list; /* the condition, if it is written in IL */
	uint64_t priority;
};

struct st_action {
	struct st_action *next;
	struct st_identifier id;
	struct st_statement *body;
};

enum st_pou_kind { ST_FUNCTION, ST_FUNCTION_BLOCK, ST_PROGRAM };

struct st_pou_syntax {
	struct st_pou_syntax *next;
	enum st_pou_kind kind;
	struct st_identifier id;
	struct st_specification *result;
	struct st_declaration *declarations;
	struct st_statement *body;
	struct st_step *steps;
	struct st_transition *transitions;
	struct st_action *actions;
	uint32_t last_line;
	bool lacks_declarations, lacks_statements; /* for a syntax error */
};

struct st_task {
	struct st_task *next;
	struct st_identifier id;
	struct st_expression *interval, *single, *priority;
};

struct st_instance {
	struct st_instance *next;
	struct st_declaration declaration;
	struct st_variable *variable; /* once declared */
	struct st_identifier task;
	struct st_argument *arguments;
};

struct st_resource {
	struct st_resource *next;
	struct st_identifier id;
	struct st_task *tasks;
	struct st_instance *instances;
};

struct st_syntax {
	struct st_declaration *types, *globals; /* the second with those of VAR_ACCESS and VAR_CONFIG */
	struct st_pou_syntax *pous;
	struct st_identifier configuration;
	struct st_resource *resources;
	bool lacks_names; /* a syntax error may have hidden a declaration */
};

/* Reads `text`, which starts at that line. With `only_one`, it stops after the first POU or TYPE. */
void st_parse(struct st_source *source, const char *text, struct st_place start, bool only_one,
	      struct st_syntax *syntax);

#endif
