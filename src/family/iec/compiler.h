/*
 * What the parts of the checker share. It turns the syntax tree into a typed one that has little left to decide:
 * calls become assignments around a bare call, and charts, instruction lists and tasks become statements.
 *
 * Types and constants are worked out when first needed, so the order of declarations does not matter. A mistake is
 * reported once and yields something of the wrong type, which passes through every later check in silence.
 */
#ifndef RUNGD_FAMILY_IEC_COMPILER_H
#define RUNGD_FAMILY_IEC_COMPILER_H

#include "code/code.h"
#include "family/iec/map.h"
#include "family/iec/syntax.h"

enum { ST_MAX_STRING = INT16_MAX, ST_MAX_CALL_DEPTH = 48, ST_MAX_TASKS = 64, ST_MAX_DEPENDENCE = 400 };

/* In steps of a search. A node, for its memory, counts as several. */
enum { ST_MOST_EFFORT = 40000000, ST_NODE_EFFORT = 20 };

enum st_progress { ST_UNSEEN, ST_UNDER_WAY, ST_DONE };

/* The first scopes; structs, enumerations and POUs are numbered on from there. */
enum { ST_DEFINITIONS, ST_LIBRARY, ST_GLOBALS, ST_ENUMERATORS, ST_FUNCTIONS, ST_FIRST_SCOPE };

struct st_scope {
	uint32_t number;
	struct st_variable *first, *last;
};

/* Every type but the elementary ones is one of these. It outlives the compiler, but what it points to here does not. */
struct st_type {
	struct type type;
	const struct type *renames; /* the nearest of its other names that states a start value, or NULL */
	uint64_t bulk; /* its size if nothing overlapped or were empty: what it costs to walk it */
	struct st_definition *definition; /* NULL unless it is named */
	struct st_scope *scope; /* of its members or values. Types are alike if they share it. */
	struct st_pou *pou;
	struct st_variable *bounds[2]; /* of an ARRAY[*] */
	bool is_reference; /* a pointer that is followed wherever it is named */
	bool is_numbered; /* an enumeration that states its numbers, so that numbers can be assigned to it */
	bool is_clocked, is_step, is_union;
};

enum st_storage { ST_IN_INSTANCE, ST_IN_ROOT, ST_IN_FRAME, ST_IN_IMAGE };

/* Also a member, an enumeration's value, or a temporary. */
struct st_variable {
	struct st_variable *next;
	struct st_identifier id;
	struct st_declaration *declaration; /* NULL for the compiler's own */
	struct st_pou *pou; /* in whose text it is declared, or NULL */
	enum st_section section;
	enum st_storage storage;
	const struct type *type;
	struct st_expression *initial; /* checked; NULL leaves it to the type */
	enum st_progress type_progress, initial_progress;
	uint32_t offset; /* in its instance, the root or the frames */
	uint16_t flags; /* each an enum symbol_flag */
	struct address location;
	struct symbol *symbol; /* once it is laid out; never in a frame */
	struct st_variable *stands_for; /* the global of an external, or the pulse of an edge input */
	struct st_variable *next_parameter;
	struct st_variable *twin; /* declared in one breath with it, and earlier */
	bool is_used, is_ambiguous;
};

/* A named type or a POU. */
struct st_definition {
	struct st_definition *next;
	struct st_identifier id;
	struct st_declaration *declaration;
	struct st_pou *pou;
	struct st_type *type;
	struct st_expression *initial;
	enum st_progress progress, initial_progress;
	bool is_wrong;
};

/* Where a POU calls another, or writes to a location. */
struct st_mention {
	struct st_mention *next;
	struct st_place place;
	struct st_pou *callee;
	struct st_variable *variable;
};

struct st_pou {
	struct st_pou_syntax *syntax;
	struct st_definition *definition;
	struct st_scope scope;
	const struct type *counts_in; /* what ANY_INT stands for in a block of the library */
	struct st_variable *first_parameter, *result, *eno;
	struct st_variable *instance; /* of a program: the one that its name stands for */
	struct st_statement *body;
	struct st_mention *mentions;
	uint32_t weight; /* about the operations in its body */
	uint32_t label_count;
	bool has_loops;
	bool is_called, is_scheduled; /* by another POU, and by the configuration */

	/* From the graph of calls. */
	enum st_progress progress;
	uint32_t depth, total_weight;
	uint64_t visitors; /* a bit for each task */

	/* The emitter's. */
	struct code_function *shared;
	uint32_t lowest_instance, highest_instance; /* their offsets */
	bool has_own_copy, has_code;
};

struct st_use {
	struct symbol_use use;
	const struct st_variable *variable;
};

/* A start value from VAR_CONFIG. */
struct st_setting {
	struct st_expression *target, *initial;
};

struct st_compiler {
	struct st_source source;
	struct st_syntax syntax;
	struct builder *builder;

	struct keymap bindings; /* from a scope and a name to an index in `bound` */
	void **bound;
	uint32_t bound_count, scope_count;
	struct st_definition *definitions, *last_definition;
	struct st_scope globals, frames;
	struct st_pou scan; /* its body runs the tasks */
	const struct type *step_type;
	struct st_scope *structs;
	struct st_setting *settings;
	struct st_use *uses;
	uint32_t struct_count, setting_count, use_count;
	uint32_t hints_left;
	uint64_t effort;

	/* Of what is being checked. */
	struct st_pou *pou;
	uint32_t dependence; /* how deep the checker has recursed */
	uint32_t loops, label_scope;
	struct code_unit folding;
	bool has_warned_of_dialect;
};

#define NEW(compiler, ...) ST_NEW(&(compiler)->source, __VA_ARGS__)
#define st_say(compiler, ...) st_format(&(compiler)->source, __VA_ARGS__)
#define st_report(compiler, ...) st_error(&(compiler)->source, __VA_ARGS__)
#define st_warn(compiler, ...) st_warning(&(compiler)->source, __VA_ARGS__)
/* Reports, and yields an expression of the wrong type. */
#define ST_FAIL(compiler, place, ...) (st_report(compiler, place, __VA_ARGS__), st_wrong(compiler))
#define ST_TYPE(NAME) (&elementary_types[TYPE_##NAME])

/* The library means the same in both dialects, unless it asks. */
static inline bool st_is_openplc(const struct st_compiler *compiler, struct st_place place)
{
	return compiler->source.dialect == ST_DIALECT_OPENPLC && !place.library;
}

static inline bool st_is_parameter(const struct st_variable *variable)
{
	return variable->section >= ST_VAR_INPUT && variable->section <= ST_VAR_IN_OUT;
}

/* scope.c: names. */

uint32_t st_new_scope(struct st_compiler *compiler);
void *st_find(const struct st_compiler *compiler, uint32_t scope, const struct st_name *name);
void st_bind(struct st_compiler *compiler, uint32_t scope, const struct st_name *name, void *thing);
struct st_identifier st_identifier_for(struct st_compiler *compiler, const char *text, struct st_place place);
/* Copies it to the end of a scope. One whose name is taken is reported, and cannot be found. */
struct st_variable *st_add_variable(struct st_compiler *compiler, struct st_scope *scope,
				    const struct st_variable *variable);
/* Adds the types and POUs of a text, and returns the last. */
struct st_definition *st_define(struct st_compiler *compiler, const struct st_syntax *syntax);
/* The user's, or else the library's, which is read now if need be. */
struct st_definition *st_find_definition(struct st_compiler *compiler, struct st_identifier id);
/* Reports a name that is not declared, with the nearest of that kind. `members` is for ST_WANTS_MEMBER. */
enum st_wanted { ST_WANTS_VARIABLE, ST_WANTS_TYPE, ST_WANTS_CALLEE, ST_WANTS_MEMBER };
void st_report_unknown(struct st_compiler *compiler, struct st_identifier id, enum st_wanted wanted,
		       const struct st_scope *members, const char *what);

/* types.c */

extern const struct st_type st_wrong_type;

const struct st_type *st_details(const struct type *type);
const char *st_type_name(struct st_compiler *compiler, const struct type *type);
struct st_type *st_new_type(struct st_compiler *compiler, const struct type *like);
const struct type *st_resolve(struct st_compiler *compiler, struct st_specification *specification);
const struct type *st_defined_type(struct st_compiler *compiler, struct st_definition *definition,
				   struct st_place place);
/* What a pointer points to, complete. */
const struct type *st_target_type(struct st_compiler *compiler, const struct type *pointer, struct st_place place);
const struct type *st_pointer_to(struct st_compiler *compiler, const struct type *target, bool is_reference);
const struct type *st_text_type(struct st_compiler *compiler, enum type_kind kind, uint64_t capacity);
/* Makes symbols of a scope's variables, and gives them their offsets. */
bool st_lay_out(struct st_compiler *compiler, struct st_type *type, struct st_place place);
/* Bounds what a short text can make the compiler do. False once it has given up. */
bool st_spend(struct st_compiler *compiler, struct st_place place, uint32_t effort);
/* Guards the stack while one declaration waits for another. After true, take `depth` off `dependence` again. */
bool st_may_depend(struct st_compiler *compiler, struct st_place place, uint32_t depth);

/* declare.c: variables. */

struct st_variable *st_declare(struct st_compiler *compiler, struct st_scope *scope, struct st_declaration *declaration,
			       enum st_storage storage);
/* State of the compiler's own, that goes through an online change under `name`. */
struct st_variable *st_declare_hidden(struct st_compiler *compiler, struct st_scope *scope, const char *name,
				      const struct type *type);
/* It has one place, in the frames, whatever the instance. */
struct st_variable *st_temporary(struct st_compiler *compiler, const struct type *type);
struct st_variable *st_location(struct st_compiler *compiler, struct st_identifier id, const struct type *type);
void st_declare_pou(struct st_compiler *compiler, struct st_pou *pou);
const struct type *st_variable_type(struct st_compiler *compiler, struct st_variable *variable);
void st_check_pou(struct st_compiler *compiler, struct st_pou *pou);
void st_warn_of_unused(struct st_compiler *compiler);

/* initial.c: start values. */

struct st_expression *st_check_initial(struct st_compiler *compiler, struct st_expression *value,
				       const struct type *type);
/* These are NULL where there is none. */
struct st_expression *st_variable_initial(struct st_compiler *compiler, struct st_variable *variable);
struct st_expression *st_definition_initial(struct st_compiler *compiler, struct st_definition *definition);
/* Whether a place is known without running anything, given the instance. */
bool st_is_fixed(const struct st_expression *place);
/* Of a scalar type. */
struct st_expression *st_default_value(struct st_compiler *compiler, const struct type *type);
void st_write_start_values(struct st_compiler *compiler, struct variables *variables);

/* chart.c, list.c and tasks.c */

void st_declare_chart(struct st_compiler *compiler, struct st_pou *pou);
struct st_statement *st_check_chart(struct st_compiler *compiler, struct st_pou *pou);
/* `result` gets what is in the accumulator at the end, unless it is NULL. */
struct st_statement *st_check_list(struct st_compiler *compiler, struct st_statement *instructions,
				   struct st_expression **result);
void st_declare_instances(struct st_compiler *compiler);
struct st_variable *st_instance_of(struct st_compiler *compiler, struct st_pou *program);
void st_check_tasks(struct st_compiler *compiler);

/* graph.c: who calls whom. */

void st_mention(struct st_compiler *compiler, struct st_mention mention);
void st_check_calls(struct st_compiler *compiler);
/* Warns of the outputs that another task writes too. `writers` is kept from one call to the next. */
void st_check_outputs(struct st_compiler *compiler, struct st_pou *pou, const struct st_identifier *tasks,
		      uint32_t task, struct keymap *writers);

#endif
