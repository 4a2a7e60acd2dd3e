/*
 * Instruction lists become statements. The accumulator is a constant or a temporary, of whatever type the last
 * instruction gave. A label that is followed by a use of it has a temporary of its own, which every way there fills.
 */
#include <string.h>

#include "family/iec/functions.h"
#include "family/vocabulary.h"

struct bracket {
	const struct st_statement *instruction;
	struct st_expression *left;
};

struct list {
	struct st_block block;
	struct st_expression *value; /* NULL while the accumulator holds nothing */
	struct bracket brackets[ST_MAX_NESTING];
	uint32_t depth;
	bool gives_result;
};

static const struct operation {
	const char *name;
	enum st_operator operation;
	bool negates;
} operations[] = {
	{ "AND", ST_AND, false },     { "ANDN", ST_AND, true },	     { "OR", ST_OR, false },
	{ "ORN", ST_OR, true },	      { "XOR", ST_XOR, false },	     { "XORN", ST_XOR, true },
	{ "ADD", ST_ADD, false },     { "SUB", ST_SUBTRACT, false }, { "MUL", ST_MULTIPLY, false },
	{ "DIV", ST_DIV, false },     { "MOD", ST_MOD, false },	     { "GT", ST_MORE, false },
	{ "GE", ST_AT_LEAST, false }, { "EQ", ST_EQUAL, false },     { "NE", ST_UNEQUAL, false },
	{ "LE", ST_AT_MOST, false },  { "LT", ST_LESS, false },
};

static const struct operation *operation_of(const struct st_statement *instruction)
{
	for (size_t i = 0; i < COUNT_OF(operations); i++) {
		if (strcmp(instruction->id.name->upper, operations[i].name) == 0)
			return &operations[i];
	}
	return NULL;
}

static bool is_named(const struct st_statement *instruction, const char *name)
{
	return instruction->id.name && strcmp(instruction->id.name->upper, name) == 0;
}

/* The letters after `stem`, if they are none, C or CN. */
static const char *modifiers_of(const struct st_statement *instruction, const char *stem)
{
	const char *name = instruction->id.name->upper, *rest = strncmp(name, stem, 3) == 0 ? name + 3 : NULL;

	return rest && (!*rest || strcmp(rest, "C") == 0 || strcmp(rest, "CN") == 0) ? rest : NULL;
}

static struct st_expression *accumulator(struct st_compiler *compiler, struct list *list, struct st_place place)
{
	if (!list->value)
		list->value = ST_FAIL(compiler, place, "the accumulator holds nothing here; LD comes first");

	struct st_expression *value = NEW(compiler, *list->value);
	value->place = place;
	return value;
}

static void load(struct st_compiler *compiler, struct list *list, struct st_expression *value)
{
	list->value = st_once(compiler, &list->block, value);
}

static struct st_expression *negate_if(struct st_compiler *compiler, bool negates, struct st_expression *value,
				       const struct type *hint)
{
	return negates ? st_apply_unary(compiler, ST_NOT, value, hint, value->place) : value;
}

static void apply(struct st_compiler *compiler, struct list *list, const struct st_statement *instruction,
		  struct st_expression *left, struct st_expression *right)
{
	const struct operation *operation = operation_of(instruction);

	load(compiler, list,
	     st_apply(compiler, operation->operation, left, negate_if(compiler, operation->negates, right, left->type),
		      NULL, instruction->place));
}

static bool needs_value(const struct list *list, const struct st_statement *label)
{
	const struct st_statement *next = label->next;

	while (next && next->kind == ST_LABEL)
		next = next->next;
	if (!next)
		return list->gives_result;
	return !is_named(next, "LD") && !is_named(next, "LDN") && !is_named(next, "CAL") && !is_named(next, "RET") &&
	       !is_named(next, "JMP") && !(next->target && next->target->arguments && next->target->arguments->id.name);
}

/* The label's `value` is its temporary. */
static void carry_to(struct st_compiler *compiler, struct list *list, struct st_statement *label, struct st_place place)
{
	if (list->depth)
		st_report(compiler, place, "jumps and labels cannot stand between brackets");
	if (!list->value || !needs_value(list, label))
		return;
	if (!label->value)
		label->value =
			st_variable(compiler, st_temporary(compiler, st_tighten(compiler, list->value, NULL)->type));
	st_assign(compiler, &list->block, label->value,
		  st_coerce(compiler, accumulator(compiler, list, place), label->value->type));
}

/* Appends the statement, to run if the modifiers allow. */
static void add_conditional(struct st_compiler *compiler, struct list *list, const char *modifiers,
			    const struct st_statement *statement)
{
	struct st_statement *added = NEW(compiler, *statement);

	if (!*modifiers) {
		st_append(&list->block, added);
		return;
	}

	struct st_expression *condition =
		st_coerce(compiler, accumulator(compiler, list, statement->place), ST_TYPE(BOOL));
	st_if(compiler, &list->block, negate_if(compiler, modifiers[1], condition, NULL), added, NULL);
}

static bool check_flow(struct st_compiler *compiler, struct list *list, struct st_statement *instruction)
{
	struct st_statement statement = { .place = instruction->place };
	const char *modifiers = modifiers_of(instruction, "CAL");

	if (modifiers) {
		statement.kind = ST_EVALUATE;
		statement.value = st_check_call(compiler, instruction->value, NULL);
	} else if ((modifiers = modifiers_of(instruction, "RET"))) {
		statement.kind = ST_RETURN;
		if (list->gives_result)
			st_report(compiler, instruction->place, "a transition's condition cannot return");
	} else if (!(modifiers = modifiers_of(instruction, "JMP"))) {
		return false;
	} else if (!instruction->value || instruction->value->kind != ST_NAME) {
		st_report(compiler, instruction->place, "%s needs a label", instruction->id.text);
		return true;
	} else {
		statement.kind = ST_JUMP;
		statement.id = instruction->value->id;

		struct st_statement *label = st_check_jump(compiler, &statement);
		if (label)
			carry_to(compiler, list, label, instruction->place);
	}
	add_conditional(compiler, list, modifiers, &statement);
	if (!*modifiers && statement.kind != ST_EVALUATE)
		list->value = NULL;
	return true;
}

/* `CLK trigger`, `PT timer` and the like pass one input and call the block. */
static bool check_input_operator(struct st_compiler *compiler, struct list *list,
				 const struct st_statement *instruction)
{
	static const char *const inputs[] = { "S", "R", "S1", "R1", "CLK", "CU", "CD", "PV", "IN", "PT", "LD" };
	struct st_expression *operand = instruction->value;
	struct st_variable *variable =
		operand && operand->kind == ST_NAME ? st_find_variable(compiler, operand->id) : NULL;

	for (size_t i = 0; variable && i < COUNT_OF(inputs); i++) {
		if (!is_named(instruction, inputs[i]) || st_variable_type(compiler, variable)->kind != TYPE_BLOCK)
			continue;

		struct st_argument input = { .id = instruction->id,
					     .value = accumulator(compiler, list, instruction->place) };
		struct st_expression call = {
			.kind = ST_CALL, .place = instruction->place, .left = operand, .arguments = &input
		};
		st_evaluate(compiler, &list->block, st_check_call(compiler, &call, NULL));
		return true;
	}
	return false;
}

static bool check_transfer(struct st_compiler *compiler, struct list *list, const struct st_statement *instruction)
{
	const bool loads = is_named(instruction, "LD") || is_named(instruction, "LDN");
	const bool latches = is_named(instruction, "S") || is_named(instruction, "R");
	const bool negates = is_named(instruction, "LDN") || is_named(instruction, "STN");

	if (!loads && !latches && !negates && !is_named(instruction, "ST"))
		return false;
	if (!instruction->value || instruction->target->arguments->next || instruction->opens) {
		list->value = ST_FAIL(compiler, instruction->place, "%s takes one operand", instruction->id.text);
		return true;
	}
	if (loads) {
		load(compiler, list,
		     negate_if(compiler, negates, st_check(compiler, instruction->value, NULL), ST_TYPE(BOOL)));
		return true;
	}

	struct st_expression *value = accumulator(compiler, list, instruction->place);
	struct st_expression *target = st_check_variable(compiler, instruction->value, ST_WRITES, NULL);
	struct st_expression *level = st_integer(compiler, ST_TYPE(BOOL), is_named(instruction, "S"));
	level->place = target->place;
	if (latches)
		st_assign_if(compiler, &list->block, st_coerce(compiler, value, ST_TYPE(BOOL)), target,
			     st_coerce(compiler, level, target->type));
	else
		st_assign(compiler, &list->block, target,
			  st_coerce(compiler, negate_if(compiler, negates, value, target->type), target->type));
	return true;
}

static void open_bracket(struct st_compiler *compiler, struct list *list, const struct st_statement *instruction)
{
	if (!operation_of(instruction) || list->depth == ST_MAX_NESTING) {
		list->value = ST_FAIL(compiler, instruction->place,
				      "only operators such as AND take a bracket, up to %d deep", ST_MAX_NESTING);
		return;
	}
	list->brackets[list->depth++] =
		(struct bracket){ instruction, accumulator(compiler, list, instruction->place) };
	list->value = NULL;
	if (instruction->value)
		load(compiler, list, st_check(compiler, instruction->value, NULL));
}

static void close_bracket(struct st_compiler *compiler, struct list *list, struct st_place place)
{
	if (!list->depth) {
		st_report(compiler, place, "no bracket is open here");
		return;
	}

	const struct bracket *bracket = &list->brackets[--list->depth];
	apply(compiler, list, bracket->instruction, bracket->left, accumulator(compiler, list, place));
}

/* The accumulator is the first argument, unless they are named. */
static void call_function(struct st_compiler *compiler, struct list *list, const struct st_statement *instruction)
{
	struct st_expression *call = instruction->target;

	if (!call->arguments || !call->arguments->id.name)
		call->arguments =
			NEW(compiler, (struct st_argument){ .next = call->arguments,
							    .value = accumulator(compiler, list, instruction->place) });
	load(compiler, list, st_check(compiler, call, NULL));
}

static void check_instruction(struct st_compiler *compiler, struct list *list, struct st_statement *instruction)
{
	if (!instruction->id.name) {
		close_bracket(compiler, list, instruction->place);
	} else if (check_flow(compiler, list, instruction) || check_input_operator(compiler, list, instruction) ||
		   check_transfer(compiler, list, instruction)) {
		return;
	} else if (instruction->opens) {
		open_bracket(compiler, list, instruction);
	} else if (operation_of(instruction) && instruction->value && !instruction->target->arguments->next) {
		struct st_expression *left = accumulator(compiler, list, instruction->place);

		apply(compiler, list, instruction, left,
		      st_check(compiler, instruction->value, left->is_loose ? NULL : left->type));
	} else {
		call_function(compiler, list, instruction);
	}
}

struct st_statement *st_check_list(struct st_compiler *compiler, struct st_statement *instructions,
				   struct st_expression **result)
{
	struct list *list = &(struct list){ .gives_result = result };
	struct st_place place = { 0 };

	for (struct st_statement *instruction = instructions; instruction; instruction = instruction->next) {
		const struct st_statement *last = list->block.last;

		place = instruction->place;
		if (instruction->kind == ST_LABEL) {
			carry_to(compiler, list, instruction, place);
			instruction->goes_back = true;
			list->value = instruction->value;
			st_append(&list->block, NEW(compiler, (struct st_statement){ .kind = ST_LABEL,
										     .label = instruction->label }));
			/* It changes when a jump back is prepared, though that may not be taken. */
			if (list->value)
				load(compiler, list, list->value);
		} else {
			check_instruction(compiler, list, instruction);
		}
		for (struct st_statement *added = last ? last->next : list->block.first; added; added = added->next)
			added->place = place;
	}
	if (list->depth)
		st_report(compiler, list->brackets[0].instruction->place, "this bracket is never closed");
	if (result)
		*result = accumulator(compiler, list, place);
	return list->block.first;
}

void st_list_operators(const struct vocabulary *out)
{
	static const char *const others[] = { "LD",    "LDN", "ST",   "STN",   "S",   "R",    "CAL",  "CALC",
					      "CALCN", "JMP", "JMPC", "JMPCN", "RET", "RETC", "RETCN" };

	for (size_t i = 0; i < COUNT_OF(operations); i++)
		vocabulary_add(out, TERM_INSTRUCTION, operations[i].name, "");
	for (size_t i = 0; i < COUNT_OF(others); i++)
		vocabulary_add(out, TERM_INSTRUCTION, others[i], "");
}
