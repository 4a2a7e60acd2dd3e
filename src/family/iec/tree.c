/* Makes typed nodes. Constants are folded by emitting them, so that they cannot differ from what would run. */
#include "family/iec/tree.h"

#include "family/iec/emitter.h"

struct st_expression *st_wrong(struct st_compiler *compiler)
{
	return NEW(compiler, (struct st_expression){ .kind = ST_WRONG, .type = &st_wrong_type.type });
}

static void take_in(struct st_expression *whole, const struct st_expression *part, bool *is_constant)
{
	if (!part)
		return;
	whole->calls |= part->calls;
	*is_constant &= part->kind == ST_CONSTANT && st_is_scalar(part->type);
	if (st_is_wrong(part->type))
		whole->type = part->type;
	if (!whole->place.line)
		whole->place = part->place;
}

struct st_expression *st_make(struct st_compiler *compiler, const struct st_expression *expression)
{
	struct st_expression *made = NEW(compiler, *expression);
	const enum st_expression_kind kind = made->kind;
	bool is_constant = kind == ST_UNARY || kind == ST_BINARY || kind == ST_CONVERT || kind == ST_SELECT ||
			   (kind == ST_HELP && !made->helper->reads && !made->helper->writes);

	take_in(made, made->left, &is_constant);
	take_in(made, made->right, &is_constant);
	for (const struct st_argument *argument = made->arguments; argument; argument = argument->next)
		take_in(made, argument->value, &is_constant);
	st_spend(compiler, made->place, ST_NODE_EFFORT);
	if (st_is_wrong(made->type))
		made->kind = ST_WRONG;
	else if (is_constant)
		st_fold(compiler, made);
	else if (compiler->pou && kind != ST_CONSTANT)
		compiler->pou->weight++;
	return made;
}

struct st_expression *st_integer(struct st_compiler *compiler, const struct type *type, int64_t value)
{
	return ST_MAKE(compiler, .kind = ST_CONSTANT, .type = type, .integer = (uint64_t)value);
}

struct st_expression *st_real(struct st_compiler *compiler, const struct type *type, double value)
{
	return ST_MAKE(compiler, .kind = ST_CONSTANT, .type = type,
		       .real = type->kind == TYPE_REAL ? (float)value : value);
}

struct st_expression *st_loose(struct st_compiler *compiler, int64_t value, struct st_place place)
{
	return ST_MAKE(compiler, .kind = ST_CONSTANT, .type = ST_TYPE(LINT), .integer = (uint64_t)value,
		       .is_loose = true, .place = place);
}

struct st_expression *st_variable(struct st_compiler *compiler, struct st_variable *variable)
{
	return ST_MAKE(compiler, .kind = ST_VARIABLE, .type = st_variable_type(compiler, variable),
		       .variable = variable);
}

struct st_expression *st_member(struct st_compiler *compiler, struct st_expression *whole, struct st_variable *member)
{
	if (member->section == ST_VAR_EXTERNAL && member->stands_for)
		return st_variable(compiler, member->stands_for);
	if (member->storage != ST_IN_INSTANCE)
		return st_variable(compiler, member);
	return ST_MAKE(compiler, .kind = ST_MEMBER, .type = member->type, .left = whole, .variable = member);
}

struct st_expression *st_unary(struct st_compiler *compiler, enum st_operator operation, struct st_expression *operand)
{
	if (operation == ST_WRAP && (operand->type->size >= 4 || !st_is_integer(st_stored_type(operand->type))))
		return operand;
	return ST_MAKE(compiler, .kind = ST_UNARY, .operation = operation, .type = operand->type, .left = operand);
}

struct st_expression *st_binary(struct st_compiler *compiler, enum st_operator operation, struct st_expression *left,
				struct st_expression *right)
{
	const bool compares = operation >= ST_EQUAL && operation <= ST_AT_LEAST;

	return ST_MAKE(compiler, .kind = ST_BINARY, .operation = operation,
		       .type = compares ? ST_TYPE(BOOL) : st_plain(left->type), .left = left, .right = right);
}

struct st_expression *st_cast(struct st_compiler *compiler, struct st_expression *value, const struct type *type)
{
	if (value->type == type && !value->is_loose)
		return value;
	return ST_MAKE(compiler, .kind = ST_CONVERT, .type = type, .left = value);
}

struct st_expression *st_help(struct st_compiler *compiler, const struct code_helper *helper, uint32_t variant,
			      const struct type *type, struct st_expression *const *arguments, uint32_t count)
{
	struct st_argument *list = NULL;

	while (count--)
		list = NEW(compiler, (struct st_argument){ .next = list, .value = arguments[count] });
	return ST_MAKE(compiler, .kind = ST_HELP, .type = type, .helper = helper, .size = variant, .arguments = list);
}

struct st_expression *st_sequence(struct st_compiler *compiler, struct st_block before, struct st_expression *value)
{
	if (!before.first)
		return value;
	return ST_MAKE(compiler, .kind = ST_SEQUENCE, .type = value->type, .before = before.first, .left = value,
		       .calls = true);
}

struct st_expression *st_once(struct st_compiler *compiler, struct st_block *block, struct st_expression *value)
{
	if (value->kind == ST_CONSTANT || value->kind == ST_WRONG)
		return value;

	struct st_expression *copy = st_variable(compiler, st_temporary(compiler, value->type));
	copy->place = value->place;
	st_assign(compiler, block, copy, value);
	return copy;
}

void st_append(struct st_block *block, struct st_statement *statements)
{
	if (!statements)
		return;
	*(block->last ? &block->last->next : &block->first) = statements;
	for (block->last = statements; block->last->next;)
		block->last = block->last->next;
}

void st_assign(struct st_compiler *compiler, struct st_block *block, struct st_expression *target,
	       struct st_expression *value)
{
	st_append(block, NEW(compiler, (struct st_statement){ .kind = ST_ASSIGN, .target = target, .value = value }));
}

void st_evaluate(struct st_compiler *compiler, struct st_block *block, struct st_expression *value)
{
	st_append(block, NEW(compiler, (struct st_statement){ .kind = ST_EVALUATE, .value = value }));
}

void st_if(struct st_compiler *compiler, struct st_block *block, struct st_expression *condition,
	   struct st_statement *then, struct st_statement *otherwise)
{
	struct st_branch *branch = NEW(compiler, (struct st_branch){ .condition = condition, .body = then });

	if (otherwise)
		branch->next = NEW(compiler, (struct st_branch){ .body = otherwise });
	st_append(block, NEW(compiler, (struct st_statement){ .kind = ST_IF, .branches = branch }));
}

void st_assign_if(struct st_compiler *compiler, struct st_block *block, struct st_expression *condition,
		  struct st_expression *target, struct st_expression *value)
{
	struct st_block then = { 0 };

	st_assign(compiler, &then, target, value);
	st_if(compiler, block, condition, then.first, NULL);
}

void st_reset(struct st_compiler *compiler, struct st_block *block, struct st_variable *variable)
{
	struct st_expression *target = st_variable(compiler, variable),
			     *initial = st_variable_initial(compiler, variable);

	if (st_is_scalar(target->type))
		st_assign(compiler, block, target, initial ? initial : st_default_value(compiler, target->type));
	else
		st_append(block, NEW(compiler, (struct st_statement){ .kind = ST_RESET, .target = target }));
}
