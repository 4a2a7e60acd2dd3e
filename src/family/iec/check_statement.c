/* Checks statements in place. */
#include <stdlib.h>

#include "family/iec/tree.h"

static struct st_expression *check_condition(struct st_compiler *compiler, struct st_expression *condition)
{
	struct st_expression *value = st_check(compiler, condition, ST_TYPE(BOOL));

	if (st_is_number(st_plain(value->type)) && !value->is_loose)
		return ST_FAIL(compiler, value->place,
			       "a condition is a BOOL, and this is %s; compare it, as in n <> 0",
			       st_describe(compiler, value));
	return st_coerce(compiler, value, ST_TYPE(BOOL));
}

static void check_assignment(struct st_compiler *compiler, struct st_statement *statement)
{
	statement->target = st_check_variable(compiler, statement->target, ST_WRITES, NULL);
	statement->value = st_check_as(compiler, statement->value, statement->target->type);
}

static void check_binding(struct st_compiler *compiler, struct st_statement *statement)
{
	struct st_expression *reference = st_check_variable(compiler, statement->target, ST_REBINDS, NULL);
	struct st_expression *value = statement->value;
	const bool is_none = value->kind == ST_INTEGER && !value->integer;

	statement->kind = ST_ASSIGN;
	statement->target = reference;
	statement->value = st_integer(compiler, reference->type, 0);
	if (st_is_wrong(reference->type) || (is_none && reference->type->kind == TYPE_POINTER))
		return;
	value = st_check_variable(compiler, value, ST_POINTS, NULL);
	if (reference->type->kind != TYPE_POINTER)
		st_report(compiler, reference->place, "REF= sets a REFERENCE, and this is %s",
			  st_describe(compiler, reference));
	else if (!st_is_wrong(value->type) &&
		 !st_alike(value->type, st_target_type(compiler, reference->type, value->place)))
		st_report(compiler, value->place, "expected %s, not %s", st_type_name(compiler, reference->type->base),
			  st_describe(compiler, value));
	else
		statement->value = st_address(compiler, value);
}

/* In the order of its type, whether that has a sign or not. */
static uint64_t rank_of(const struct st_expression *constant)
{
	return constant->integer ^ (st_computes_unsigned(constant->type) ? 0 : UINT64_C(1) << 63);
}

static int compare_ranges(const void *a, const void *b)
{
	const struct st_range *first = a, *second = b;
	const uint64_t left = rank_of(first->low), right = rank_of(second->low);

	return left != right ? (left > right) - (left < right)
			     : (first->low->place.line > second->low->place.line) -
				       (first->low->place.line < second->low->place.line);
}

static void refuse_overlaps(struct st_compiler *compiler, struct st_range *ranges, uint32_t count)
{
	if (count)
		qsort(ranges, count, sizeof(*ranges), compare_ranges);
	for (uint32_t i = 1, highest = 0; i < count; i++) {
		if (rank_of(ranges[i].low) <= rank_of(ranges[highest].high))
			st_report(compiler, ranges[i].low->place, "this value is taken by the branch in line %u too",
				  (unsigned)st_origin_of(&compiler->source, ranges[highest].low->place.line).line);
		if (rank_of(ranges[i].high) > rank_of(ranges[highest].high))
			highest = i;
	}
}

static bool check_range(struct st_compiler *compiler, struct st_range *range, const struct type *type)
{
	range->low = st_check_constant(compiler, range->low, type);
	range->high = range->high ? st_check_constant(compiler, range->high, type) : range->low;
	if (st_is_wrong(range->low->type) || st_is_wrong(range->high->type))
		return false;
	if (rank_of(range->low) > rank_of(range->high))
		st_report(compiler, range->low->place, "this range is empty; write the lower end first");
	return true;
}

static void check_case(struct st_compiler *compiler, struct st_statement *statement)
{
	struct st_expression *value = st_tighten(compiler, st_check(compiler, statement->value, NULL), ST_TYPE(DINT));
	const struct type *stored = st_stored_type(value->type);
	struct st_range *ranges = NULL;
	uint32_t count = 0;

	if (!st_is_wrong(stored) && !st_is_integer(stored) && !st_is_character(stored) && stored->kind != TYPE_BOOL)
		value = ST_FAIL(compiler, value->place, "CASE works on integers and enumerations, not on %s; use IF",
				st_describe(compiler, value));
	statement->value = value;
	for (struct st_branch *branch = statement->branches; branch; branch = branch->next) {
		for (struct st_range *range = branch->ranges; range; range = range->next) {
			if (check_range(compiler, range, st_plain(value->type)))
				*APPEND(ranges, count) = *range;
		}
		branch->body = st_check_statements(compiler, branch->body);
	}
	refuse_overlaps(compiler, ranges, count);
	free(ranges);
}

static void check_loop_body(struct st_compiler *compiler, struct st_statement *statement)
{
	compiler->pou->has_loops = true;
	compiler->loops++;
	statement->body = st_check_statements(compiler, statement->body);
	compiler->loops--;
}

/* The limit and the stride get the type in which the loop is worked out, which holds them and the variable. */
static void check_for(struct st_compiler *compiler, struct st_statement *statement)
{
	check_assignment(compiler, statement);

	const struct type *type = st_stored_type(statement->target->type), *wide = st_plain(type);
	if (!st_is_wrong(type) && (!st_is_integer(type) || statement->target->calls))
		st_report(compiler, statement->target->place, "FOR counts in an integer variable, and this is %s",
			  st_describe(compiler, statement->target));

	struct st_expression *limit = st_check_integer(compiler, statement->limit);
	struct st_expression *stride = statement->stride ? st_check_integer(compiler, statement->stride)
							 : st_integer(compiler, ST_TYPE(INT), 1);
	if (st_is_integer(type)) {
		limit = limit->is_loose ? st_coerce(compiler, limit, st_plain(type)) : limit;
		if (type->size < 4)
			wide = ST_TYPE(DINT);
		if (wide->size == 4 &&
		    (limit->type->size == 8 || st_computes_unsigned(limit->type) != st_computes_unsigned(wide)))
			wide = ST_TYPE(LINT);
	}
	if (stride->kind == ST_CONSTANT && !stride->integer)
		st_report(compiler, stride->place, "with BY 0 this loop would never end");
	statement->limit = st_cast(compiler, limit, wide);
	statement->stride = st_cast(compiler, stride, wide->size == 8 ? ST_TYPE(LINT) : ST_TYPE(DINT));
	check_loop_body(compiler, statement);
}

void st_open_labels(struct st_compiler *compiler, struct st_statement *statements)
{
	for (struct st_statement *statement = statements; statement; statement = statement->next) {
		if (statement->kind == ST_LABEL && st_find(compiler, compiler->label_scope, statement->id.name)) {
			st_report(compiler, statement->place, "there is a label '%s' already", statement->id.text);
		} else if (statement->kind == ST_LABEL) {
			statement->label = compiler->pou->label_count++;
			st_bind(compiler, compiler->label_scope, statement->id.name, statement);
		}
		st_open_labels(compiler, statement->body);
		for (const struct st_branch *branch = statement->branches; branch; branch = branch->next)
			st_open_labels(compiler, branch->body);
	}
}

struct st_statement *st_check_jump(struct st_compiler *compiler, struct st_statement *jump)
{
	struct st_statement *label = st_find(compiler, compiler->label_scope, jump->id.name);

	if (!label) {
		if (!compiler->pou->syntax->lacks_statements)
			st_report(compiler, jump->id.place, "there is no label '%s'", jump->id.text);
		return NULL;
	}
	jump->label = label->label;
	jump->goes_back = label->goes_back;
	compiler->pou->has_loops |= jump->goes_back;
	return label;
}

static void check_statement(struct st_compiler *compiler, struct st_statement *statement)
{
	switch (statement->kind) {
	case ST_ASSIGN:
		check_assignment(compiler, statement);
		break;
	case ST_BIND:
		check_binding(compiler, statement);
		break;
	case ST_EVALUATE:
		statement->value = st_check_call(compiler, statement->value, NULL);
		break;
	case ST_IF:
		for (struct st_branch *branch = statement->branches; branch; branch = branch->next) {
			if (branch->condition)
				branch->condition = check_condition(compiler, branch->condition);
			branch->body = st_check_statements(compiler, branch->body);
		}
		break;
	case ST_CASE:
		check_case(compiler, statement);
		break;
	case ST_FOR:
		check_for(compiler, statement);
		break;
	case ST_WHILE:
	case ST_REPEAT:
		statement->value = check_condition(compiler, statement->value);
		check_loop_body(compiler, statement);
		break;
	case ST_EXIT:
	case ST_CONTINUE:
		if (!compiler->loops)
			st_report(compiler, statement->place, "this is outside of any loop; RETURN leaves a POU");
		break;
	case ST_LABEL:
		statement->goes_back = true;
		break;
	case ST_JUMP:
		st_check_jump(compiler, statement);
		break;
	case ST_LIST:
		statement->body = st_check_list(compiler, statement->body, NULL);
		break;
	default:
		break;
	}
}

struct st_statement *st_check_statements(struct st_compiler *compiler, struct st_statement *statements)
{
	for (struct st_statement *statement = statements; statement; statement = statement->next) {
		const uint32_t weight = compiler->pou->weight++;

		check_statement(compiler, statement);
		statement->weight = compiler->pou->weight - weight;
	}
	return statements;
}

struct st_statement *st_check_body(struct st_compiler *compiler, struct st_statement *body)
{
	compiler->label_scope = st_new_scope(compiler);
	st_open_labels(compiler, body);
	return st_check_statements(compiler, body);
}
